"""The set-up search in Result: its progress, and the choices that it has found."""

import math
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QProgressBar, QPushButton, QSizePolicy, QWidget

from solver import Scenario
from solver.scenario.messages import labelled
from solver.scenario.setup import FREEDOMS, Setup, access_note
from uris_gui.features.setup.search import SetupSearch
from uris_gui.widgets.controls import plain_label, plain_tip, row, set_tone, stack
from uris_gui.widgets.units import quantity

if TYPE_CHECKING:
    from solver.optimize.setup.search import Choice

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def _button(text: str) -> QPushButton:
    button = QPushButton(text)
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return button


def _compass_point(bearing_deg: float) -> str:
    return _COMPASS[round(bearing_deg / 45) % len(_COMPASS)]


def described(setup: Setup, given: Scenario) -> str:
    """Such as "14 m NE, 40 m up, 45° to W". The station is told from where it was given."""
    east_m = setup.station_m[0] - given.tether.position_m[0]
    north_m = setup.station_m[1] - given.tether.position_m[1]
    parts = []
    if east_m or north_m:
        parts.append(
            f"{math.hypot(east_m, north_m):,.0f} m {_compass_point(math.degrees(math.atan2(east_m, north_m)))}"
        )
    parts.append(f"{setup.altitude_m:g} m up")
    if setup.tilt_deg:
        parts.append(f"{setup.tilt_deg:g}° to {_compass_point(setup.heading_deg)}")
    return ", ".join(parts)


class ChoiceRow(QWidget):
    def __init__(self, search: SetupSearch, number: int, choice: "Choice", given: "Choice | None") -> None:
        super().__init__()
        assert choice.plan is not None and search.searched is not None
        self.choice = choice
        efficiency = choice.plan.efficiency_bits_per_j
        figure = quantity(efficiency, "bit/J", digits=4)
        if choice.is_given:
            figure += ", as given"
        elif given and given.plan and given.plan.efficiency_bits_per_j:
            figure += f", {efficiency / given.plan.efficiency_bits_per_j - 1:+.1%}"
        self.figure = plain_label(figure)
        self.setup = plain_label(described(choice.setup, search.searched), tone="muted")
        for label in (self.figure, self.setup):
            label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.button = _button("Use")
        self.button.setAccessibleName(f"Use set-up {number}")
        self.button.setFixedWidth(self.fontMetrics().horizontalAdvance("In use") + 20)
        self.button.clicked.connect(partial(search.take, choice))
        self.setToolTip(plain_tip(f"With {choice.setup.told()}."))
        title = row(plain_label(str(number), style="heading"), (self.figure, 1), self.button)
        title.setSpacing(6)
        stack(self, self.setup).insertLayout(0, title)


class SetupCard(QWidget):
    """Hidden until a search starts, but for one button when there is no plan."""

    def __init__(self, search: SetupSearch) -> None:
        super().__init__()
        self._search = search
        self.rows: list[ChoiceRow] = []
        self.rescue_button = _button("Search for a set-up with a plan")
        self.rescue_button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.rescue_button.clicked.connect(self._rescue)
        self.close_button = _button("Close")
        self.close_button.clicked.connect(self._stop_or_close)
        self.bar = QProgressBar(textVisible=False)
        self.bar.setMaximumHeight(6)
        self.bar.setAccessibleName("Progress of the set-up search")
        self.note = plain_label(tone="muted", wrap=True)
        self.boxes = {name: QCheckBox(name.capitalize()) for name in FREEDOMS}
        for box in self.boxes.values():
            box.setChecked(True)
            box.setToolTip("Whether the next search may change it.")
            box.toggled.connect(self._choose_freedoms)
        self.again_button = _button("Search again")
        self.again_button.clicked.connect(search.start)
        self.draw_button = _button("Draw ground")
        self.draw_button.setToolTip("Draw where the station may stand.")

        self._options = QWidget()
        options = stack(self._options, spacing=4)
        options.addLayout(row(*self.boxes.values(), None))
        options.addLayout(row(self.again_button, self.draw_button))
        table = QWidget()
        self._table = stack(table, spacing=4)
        self._body = QWidget()
        body = stack(self._body, self.bar, table, self.note, self._options, spacing=6, margins=(0, 0, 0, 8))
        body.insertLayout(0, row(plain_label("Set-ups", style="heading"), None, self.close_button))
        stack(self, self.rescue_button, self._body, spacing=6)

        document = search.document
        for signal in (search.changed, document.progress_changed, document.scenario_changed, document.plan_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _rescue(self) -> None:
        for box in self.boxes.values():
            box.setChecked(True)
        self._search.start()

    def _stop_or_close(self) -> None:
        if self._search.running:
            self._search.stop()
        else:
            self._search.close()

    def _choose_freedoms(self) -> None:
        self._search.free = {name for name, box in self.boxes.items() if box.isChecked()}
        self.again_button.setEnabled(bool(self._search.free))

    def _refresh(self) -> None:
        search = self._search
        is_open = search.searched is not None
        may_rescue = search.document.fresh_diagnosis is not None and not search.is_current
        self.rescue_button.setVisible(may_rescue)
        self._body.setVisible(is_open)
        self.setVisible(is_open or may_rescue)
        self._show_choices()
        if not is_open:
            return
        self.close_button.setText("Stop" if search.running else "Close")
        self.bar.setVisible(search.running)
        self.bar.setValue(round(100 * search.news.step.progress) if search.news else 0)
        self._options.setVisible(not search.running)
        note = self._note()
        self.note.setText(note)
        self.note.setVisible(bool(note))
        set_tone(self.note, "danger" if search.failure and search.is_current else "muted")

    def _note(self) -> str:
        search = self._search
        news = search.news
        if not search.is_current:
            return "The scenario has changed since the search."
        if search.running:
            return f"{news.step.stage}…" if news else "Scoring…"
        if search.failure:
            return search.failure
        if news is None or not news.is_last:
            return "The search was stopped, so there may be better set-ups."
        if "station" in search.searched_free:
            return labelled(access_note(search.document.scenario))
        return ""

    def _show_choices(self) -> None:
        search = self._search
        solved = search.news.solved if search.news and search.is_current else []
        if solved != [each.choice for each in self.rows]:
            for each in self.rows:
                each.hide()
                each.deleteLater()
            given = next((choice for choice in solved if choice.is_given), None)
            self.rows = [ChoiceRow(search, number, choice, given) for number, choice in enumerate(solved, 1)]
            for each in self.rows:
                self._table.addWidget(each)
        for each in self.rows:
            is_used = each.choice.plan is search.document.fresh_plan
            each.button.setText("In use" if is_used else "Use")
            each.button.setEnabled(not is_used)
