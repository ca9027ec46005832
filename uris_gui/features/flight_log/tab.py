"""The Log tab: what a flight delivered, and how it stood at the moment that is being played."""

import math
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QMessageBox, QPushButton, QWidget

from solver import InputError, Plan
from solver.trial.logs.read import size_bytes
from solver.trial.logs.scanning import Progress
from solver.trial.replay.matching import STRAYED
from solver.trial.replay.outcome import Replay
from solver.trial.replay.wording import facts, user_outcomes
from uris_gui.canvas import Layer
from uris_gui.features.context import Context
from uris_gui.features.flight_log.jobs import Reader
from uris_gui.features.flight_log.track import FlownTrack, sample_at
from uris_gui.state.scene import single_line
from uris_gui.widgets.controls import message_box, plain_label, scrolling, stack
from uris_gui.widgets.paths import ask_folder
from uris_gui.widgets.units import quantity

_MOST_USERS_LISTED = 40


def _read(plan: Plan, path: Path, flight: int | None, progress: Progress) -> tuple[Path, Replay | InputError]:
    """The log's path, and its replay or a refusal that the user may waive."""
    from solver.trial.record import TELEMETRY, is_record
    from solver.trial.replay.run import replay

    log = path.parent if path.name == TELEMETRY and is_record(path.parent) else path
    try:
        return log, replay(plan, log, flight, progress)
    except InputError as error:
        if error.key != STRAYED:
            raise
        return log, error


def _write(replay: Replay, log: Path, folder: Path, _: Progress) -> Path:
    from solver.figures.replay_report import write_replay
    from solver.trial.replay.files import REPORT, replay_folder

    write_replay(replay, log, replay_folder(folder, True, log))
    return folder / REPORT


def _users(replay: Replay) -> dict[str, str]:
    """Worst first, under each one's number and name."""
    shares = replay.shares
    outcomes = user_outcomes(replay)
    met = replay.deadlines_met
    texts = {}
    for index in np.argsort(shares)[:_MOST_USERS_LISTED].tolist():
        text = f"{outcomes[index]}."
        if math.isfinite(shares[index]):
            verdict = "met" if met[index] else "missed"
            text += f" It had {shares[index]:.0%} of its planned bits, and its planned task {verdict} the deadline."
        texts[f"{index + 1}. {single_line(replay.plan.scenario.users[index].name, 24)}"] = text
    return texts


class LogTab(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._log = Path()
        self._failure = ""
        self._choosing = False  # whether what is being read is another flight of the open log
        self.replay: Replay | None = None
        self.track = FlownTrack(context.playhead)
        self.reader = Reader(context)
        self.title = plain_label(style="heading", wrap=True)
        self.now = plain_label(tone="muted")
        self.now.setMinimumWidth(40)
        self.other_plan = plain_label("This log was set beside another plan. Open it again.", "warning", "note", True)
        self.figures = QWidget()
        self._figures = stack(self.figures, spacing=2)
        self.save = QPushButton("Save report…")
        self.dismiss = QPushButton()
        self.flights = QComboBox()
        self.flights.setAccessibleName("Flight")
        parts = (self.title, self.flights, self.reader, self.other_plan, self.now)
        column = stack(self, *parts, spacing=6, margins=(10, 8, 10, 8))
        buttons = QHBoxLayout()
        column.addLayout(buttons)
        buttons.addWidget(self.save)
        buttons.addWidget(self.dismiss)
        column.addWidget(self.figures)
        column.addStretch()
        self._area = scrolling(self)
        context.docks.add_tab("Log", self._area)
        context.canvas.add(self.track, Layer.NODES)
        self.track.setZValue(Layer.NODES + 2)
        self.flights.activated.connect(self._choose_flight)
        self.save.clicked.connect(self._save)
        self.dismiss.clicked.connect(self._dismiss)
        self.reader.failed.connect(self._fail)
        self.reader.busy_changed.connect(self._refresh)
        context.playhead.moved.connect(self._follow)
        context.document.plan_changed.connect(self._refresh)
        context.document.replaced.connect(self._close_log)

    def open_log(self, plan: Plan, path: Path) -> None:
        """The log that is open stays until this one has been read."""
        self._start(plan, path, None)

    def _choose_flight(self) -> None:
        flight = self.flights.currentData()
        if self.replay and flight != self.replay.match.flight:
            self._start(self.replay.plan, self._log, flight, choosing=True)

    def _start(self, plan: Plan, path: Path, flight: int | None, choosing: bool = False) -> None:
        self._choosing = choosing
        self._failure = "The log was not opened"
        self.title.setText(f"Reading {single_line(path.name, 60)}…")
        self.reader.start(partial(_read, plan, path, flight), size_bytes(path), partial(self._take, plan))
        self._set_listed(True)
        self._context.docks.show_tab(self._area)

    def _set_listed(self, listed: bool) -> None:
        tabs = self._context.docks.tabs
        tabs.setTabVisible(tabs.indexOf(self._area), listed)

    def _take(self, plan: Plan, found: tuple[Path, Replay | InputError]) -> None:
        log, replay = found
        if isinstance(replay, InputError):
            self._offer_anyway(plan, log, replay)
            return
        if not self._choosing:
            self.flights.clear()
            for number in replay.flights:
                self.flights.addItem(f"Flight {number}", number)
        self._log = log
        self.replay = replay
        self._settle()
        self._list(replay)
        self._refresh()
        self._context.notify("The flown track is over the plan. Press Space to play both.")

    def _offer_anyway(self, plan: Plan, log: Path, refusal: InputError) -> None:
        self._settle()
        box = message_box(self.window(), QMessageBox.Icon.Warning, self._failure, f"{log.name} {refusal.problem}")
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setStandardButtons(QMessageBox.StandardButton.Cancel)
        anyway = box.addButton("Play it anyway", QMessageBox.ButtonRole.AcceptRole)
        anyway.clicked.connect(lambda: self._start(plan, log, refusal.value))
        box.open()

    def _list(self, replay: Replay) -> None:
        while self._figures.count():
            item = self._figures.takeAt(0)
            label = item.widget() if item else None
            if label:
                label.deleteLater()
        for name, value in (facts(replay) | _users(replay)).items():
            heading = plain_label(name, tone="muted")
            heading.setContentsMargins(0, 4, 0, 0)
            self._figures.addWidget(heading)
            self._figures.addWidget(plain_label(value, wrap=True))
        for place, note in enumerate(replay.notes):
            self._figures.insertWidget(place, plain_label(note, "warning", "note", wrap=True))

    def _refresh(self) -> None:
        current = self.replay is not None and self.replay.plan == self._context.document.plan
        self.track.show_replay(self.replay if current else None)
        self.other_plan.setVisible(self.replay is not None and not current)
        self.now.setVisible(current)
        self.flights.setVisible(self.replay is not None and self.flights.count() > 1)
        for widget in (self.figures, self.save):
            widget.setVisible(self.replay is not None)
        self.save.setEnabled(not self.reader.busy)
        self.dismiss.setText("Cancel" if self.reader.busy else "Close log")
        self._follow()

    def _follow(self) -> None:
        replay = self.track.replay
        if replay is None:
            return
        now = sample_at(replay, self._context.playhead.time_s)
        rate_bps = replay.rate_bps[now]
        if not math.isfinite(rate_bps):
            self.now.setText("The log has no position at this time.\n\n")
            return
        off_m = math.dist(replay.flown_m[now, :2], replay.planned_m[now])
        behind_s = replay.behind_s[now]
        timing = ""
        if math.isfinite(behind_s):
            side = "behind" if behind_s > 0 else "ahead"
            timing = f", {abs(behind_s):.1f} s {side}"
        planned_bps = replay.planned.rate_bps[now * len(replay.plan.schedule) // len(replay.time_s)]
        lean = f"{replay.lean_deg[now]:.0f}°" if math.isfinite(replay.lean_deg[now]) else "not known"
        self.now.setText(
            f"{off_m:.1f} m off the plan{timing}\n"
            f"{quantity(round(rate_bps), 'bit/s')}, planned {quantity(planned_bps, 'bit/s')}\n"
            f"Lean {lean}, planned {replay.planned_lean_deg[now]:.0f}°"
        )

    def _save(self) -> None:
        from solver.trial.replay.files import replay_folder

        replay = self.replay
        folder = ask_folder(self, "Save the replay report into", self._log.parent)
        if replay is None or folder is None:
            return
        earlier = replay_folder(folder, True).earlier()
        if earlier:
            box = message_box(self, QMessageBox.Icon.Question, "Replace?", f"Replace {', '.join(earlier)} in {folder}?")
            box.setStandardButtons(QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.Cancel)
            if box.exec() != QMessageBox.StandardButton.Yes:
                return
        self._failure = "The report was not saved"
        self.reader.start(
            partial(_write, replay, self._log, folder), 0, lambda path: self._context.notify(f"Saved {path}")
        )

    def _fail(self, text: str) -> None:
        self._settle()
        self._context.show_error(self._failure, text)

    def _settle(self) -> None:
        """With no reading under way, show the log that is open, or else nothing."""
        self.reader.stop()
        if self.replay is None:
            self._close_log()
            return
        self.title.setText(single_line(self._log.absolute().name, 60))
        self.flights.setCurrentIndex(self.flights.findData(self.replay.match.flight))

    def _dismiss(self) -> None:
        if self.reader.busy:
            self._settle()
        else:
            self._close_log()

    def _close_log(self) -> None:
        self.replay = None
        self.reader.stop()
        self._refresh()
        self._context.docks.leave_tab(self._area)
        self._set_listed(False)
