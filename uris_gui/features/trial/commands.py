"""What the Trial menu and tab do, and which of it is allowed when."""

import time
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from solver import Plan
from solver.model.payload import Payload
from solver.scenario import Origin
from solver.scenario.messages import labelled
from solver.trial.datalink.missions import Entry
from solver.trial.flight.status import ALARMS, Status
from solver.trial.flight.tally import Tally
from solver.trial.record import TELEMETRY
from solver.trial.upload.backup import new_backup_path
from solver.trial.upload.transfer import Upload
from uris_gui.canvas import Layer
from uris_gui.features.context import Context
from uris_gui.features.trial.dialogs import ChangesDialog, FlyDialog
from uris_gui.features.trial.fence import FenceMark
from uris_gui.features.trial.figures import aircraft_figures, flight_figures, lost_text
from uris_gui.features.trial.mark import AircraftMark, LostBanner
from uris_gui.features.trial.panel import TrialPanel
from uris_gui.features.trial.session import Session
from uris_gui.state.storage import cache_folder, data_folder
from uris_gui.widgets.controls import message_box, scrolling
from uris_gui.widgets.paths import ask_file_to_open

_ADDRESS_KEY = "trial/address"
_SHOW_MS = 30
_NEEDS_PLAN = "There is no plan for the scenario as it stands. Press F5 to optimise."
_NEW_STAND_IN = "Disconnect and rehearse again for a new stand-in."
_IN_TIME = "Fly must be ready before the start hold ends."
_COSTS = {
    "upload": "An upload is under way. If it is cut off, the aircraft must not fly until one is complete.",
    "fly": "A flight is being served. If that stops, the panel is not aimed, and a guided aircraft stops and holds.",
}


class Trial(QObject):
    def __init__(self, context: Context) -> None:
        super().__init__(context.parent)
        self._context = context
        self._document = context.document
        self.session: Session | None = None
        self.task = ""  # "connect", "survey", "upload" or "fly"; empty between tasks
        self._linked = False
        self._failed = False
        self._ready = False
        self._armed = False
        self._has_panel = False
        self._tally: Tally | None = None
        self._sending: Plan | None = None  # None for a restore
        self._uploaded: Plan | None = None
        self._survey: Upload | None = None
        self._flown: Plan | None = None
        self._folder_in_use = Path()
        self._record: tuple[Plan, Path] | None = None  # of the last flight that reached time 0
        self._latest: tuple[Status, Origin] | None = None
        # Only the latest status is shown, so that a busy window never falls behind the aircraft.
        self._showing = QTimer(self, singleShot=True, interval=_SHOW_MS)
        self._showing.timeout.connect(self._show_latest)
        self.panel = TrialPanel()
        self.mark = AircraftMark(context.document)
        self.fence = FenceMark(context.document)
        self.banner = LostBanner()
        self._tab = scrolling(self.panel)
        context.docks.add_tab("Trial", self._tab)
        context.canvas.add(self.mark, Layer.NODES)
        self.mark.setZValue(Layer.NODES + 2)
        context.canvas.add(self.fence, Layer.OVERLAY)
        context.canvas.add(self.banner, Layer.TOOL)
        self.panel.address.setText(str(context.settings.value(_ADDRESS_KEY, "")))
        self.panel.commanded.connect(self.run)
        self.panel.pace.currentIndexChanged.connect(self._set_rehearsal)
        self.panel.cut.toggled.connect(self._set_rehearsal)
        for signal in (self._document.plan_changed, context.runner.started, context.runner.finished):
            signal.connect(self._advise)
        self._document.replaced.connect(self._end_rehearsal)
        context.parent.installEventFilter(self)
        self._advise()

    def allows(self, command: str) -> bool:
        idle = self._linked and not self.task
        planned = self._plan() is not None
        return {
            "connect": self.session is None,
            "dial": self.session is None,
            "rehearse": self.session is None and planned,
            "upload": idle and planned,
            "restore": idle,
            "fly": idle and planned,
            "disconnect": self._linked and self.task not in _COSTS,
            "stop": bool(self.task),
            "take_off": self._rehearsing and self._ready and not self._armed,
            "replay": not self.task and self._record is not None and self._record[0] is self._document.plan,
        }[command]

    def run(self, command: str) -> None:
        self._context.docks.show_tab(self._tab)
        session = self.session
        plan = self._plan()
        match command:
            case "dial":
                self._connect(self.panel.address.text())
            case "connect":  # an address from last time is not contacted unasked
                self.panel.address.setFocus()
                self.panel.address.selectAll()
            case "rehearse" if plan:
                self._connect(plan)
            case "upload" if session and plan:
                self._sending = plan
                self._begin("survey")
                session.survey(plan)
            case "restore" if session:
                self._restore(session)
            case "fly" if session and plan:
                self._ask_to_fly(session, plan)
            case "take_off" if session:
                session.take_off()
            case "stop" if session and self._may_cut_off("Stop"):
                session.stop_task()
            case "disconnect" if session:
                session.close()
            case "replay" if self._record:
                self._context.drops.hand_over(self._record[1] / TELEMETRY)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Close and not self._may_cut_off("Quit"):
            event.ignore()
            return True
        return False

    @property
    def _rehearsing(self) -> bool:
        return self.session is not None and self.session.rehearsing

    @property
    def _verb(self) -> str:
        return "Upload" if self._sending else "Restore"

    def _plan(self) -> Plan | None:
        return None if self._context.runner.running else self._document.fresh_plan

    def _folder(self, name: str) -> Path:
        """A rehearsal's files are kept apart from those of real flights."""
        return (cache_folder() / "rehearsal" if self._rehearsing else data_folder()) / name

    def _may_cut_off(self, verb: str) -> bool:
        if self.task not in _COSTS or self._rehearsing or (self.task == "fly" and not self._armed):
            return True
        box = message_box(self._context.parent, QMessageBox.Icon.Warning, f"{verb} now?", _COSTS[self.task])
        go_ahead = box.addButton(f"{verb} anyway", QMessageBox.ButtonRole.DestructiveRole)
        box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
        box.exec()
        box.deleteLater()
        return box.clickedButton() is go_ahead

    def _connect(self, source: str | Plan) -> None:
        real = isinstance(source, str)
        system = (self.panel.system.value() or None) if real else None
        session = Session(self, source, system, self._document.scenario.origin)
        self.session = session
        self.mark.name = "Aircraft" if real else "Stand-in"
        self._uploaded = None
        session.connected.connect(self._connected)
        session.progressed.connect(self.panel.show_progress)
        session.surveyed.connect(self._surveyed)
        session.told.connect(self._told)
        session.seen.connect(self._seen)
        session.task_ended.connect(self._task_ended)
        session.fenced.connect(self._fenced)
        session.closed.connect(self._disconnected)
        self.panel.events.clear()
        self.panel.cut.setChecked(False)
        self._set_rehearsal()
        self._begin("connect")
        session.start()

    def _restore(self, session: Session) -> None:
        folder = self._folder("backups")
        path = ask_file_to_open(self._context.parent, "Restore from a backup", folder, "Backups", [".json"])
        if path:
            self._sending = None
            self._begin("survey")
            session.survey_backup(path)

    def _surveyed(self, upload: Upload) -> None:
        self._survey = upload

    def _ask_to_upload(self, session: Session, upload: Upload) -> None:
        if not upload.changes:
            self._uploaded = self._sending
            self.panel.add_event("The aircraft holds all of this already. Nothing was changed.", None, False)
            return
        backup = new_backup_path(self._folder("backups"))
        dialog = ChangesDialog(self._context.parent, upload, self._verb, backup, self._rehearsing)

        def go_ahead() -> None:
            self._uploaded = None
            self._begin("upload")
            self.panel.add_event(f"Backup: {backup}", None, False)
            session.upload(upload, backup)

        dialog.accepted.connect(go_ahead)
        dialog.open()

    def _ask_to_fly(self, session: Session, plan: Plan) -> None:
        path = self._document.path
        real = not self._rehearsing
        folder = (path.parent if path and real else self._folder("flights")) / time.strftime("flight-%Y%m%d-%H%M%S")
        dialog = FlyDialog(
            self._context.parent, self._context.settings, folder, plan.payload is Payload.PANEL, not real
        )

        def go_ahead() -> None:
            device = dialog.panel.text().strip()
            self._flown = plan
            self._tally = Tally(plan)
            self.mark.flown = plan.scenario
            self._has_panel = bool(device)
            self.mark.trail_m.clear()
            self._folder_in_use = Path(dialog.folder.text().strip()).expanduser()
            self._record = None
            self._begin("fly")
            session.fly(plan, self._folder_in_use, device, dialog.guided.isChecked())

        dialog.accepted.connect(go_ahead)
        dialog.open()

    def _begin(self, task: str) -> None:
        self.task = task
        self._refresh()

    def _connected(self, title: str) -> None:
        self._linked = True
        self.panel.title.setText(title)
        if not self._rehearsing:
            self._context.settings.setValue(_ADDRESS_KEY, self.panel.address.text().strip())

    def _told(self, kind: str, text: str, time_s: float | None) -> None:
        if kind == "ready":
            self._ready = True
            self._uploaded = self._flown
            self.panel.say("Ready. Press Take off to play the pilot." if self._rehearsing else text, "good")
            self._refresh()
        elif kind != "serving":
            self.panel.add_event(text, time_s, kind in ALARMS)
        if kind == "time_zero" and self._flown:
            self._record = self._flown, self._folder_in_use
        if kind in ("armed", "guided_stop"):
            self.panel.say(text if kind in ALARMS else "", "danger")
        if kind in ALARMS and not self._tab.isVisible():
            self._context.notify(text)

    def _seen(self, status: Status, origin: Origin) -> None:
        self.mark.show_status(status, origin)
        if self._flown and self._tally:
            self._tally.add(status)
        self._latest = status, origin
        if not self._showing.isActive():
            self._showing.start()

    def _show_latest(self) -> None:
        if self._latest is None:
            return
        status, origin = self._latest
        self._latest = None
        self._show_figures(status, origin)
        self._show_lost(lost_text(status))
        if status.time_s is not None and self._flown and self._flown is self._document.plan:
            self._context.playhead.move_to(min(status.time_s, self._flown.scenario.flight.duration_s))
        if status.armed != self._armed:
            self._armed = status.armed
            self._advise()

    def _show_figures(self, status: Status, origin: Origin) -> None:
        scenario = self._flown.scenario if self._flown else self._document.scenario
        figures = aircraft_figures(status, scenario)
        if origin != scenario.origin:
            figures.pop("Cable out", None)
        if self._flown and self._tally:
            figures |= flight_figures(status, self._flown, self._tally, self._has_panel)
        self.panel.show_figures(figures, last_known=status.health.state == "lost")

    def _show_lost(self, text: str) -> None:
        """Whoever watches the aircraft, or another window, must learn of it too."""
        if text and not self.banner.text:
            QApplication.beep()
            QApplication.alert(self._context.parent)
        self.banner.show_text(text)

    def _fenced(self, entries: tuple[Entry, ...]) -> None:
        self.fence.show_fence(entries)

    def _task_ended(self, outcome: str, cause: str) -> None:
        self._show_latest()
        task = self.task
        self.task = ""
        self._flown = None
        self._ready = False
        survey = self._survey
        self._survey = None
        self._failed = bool(cause)
        if cause:
            self.panel.say(labelled(cause), "danger")
            if outcome == "unfinished":
                self._context.show_error("The aircraft must not fly", cause)
        elif survey and self.session:
            self._ask_to_upload(self.session, survey)
        elif task == "upload":
            self._uploaded = self._sending
            self.panel.add_event(f"{self._verb} done: everything reads back as it was sent.", None, False)
        self._advise()

    def _next_step(self) -> str:
        if self._armed:
            return f"It is armed, and nobody is served. {_NEW_STAND_IN if self._rehearsing else _IN_TIME}"
        plan = self._plan()
        if plan is None:
            return "" if self._context.runner.running else _NEEDS_PLAN
        if not self._linked:
            return "Connect to the aircraft, or rehearse without one."
        return "The plan is on the aircraft. Next: Fly." if self._uploaded is plan else "Next: Upload, and then Fly."

    def _advise(self) -> None:
        """An error stays in view until the next task."""
        if not self.task and not self._failed:
            self.panel.say(self._next_step(), "muted")
        self._refresh()

    def _disconnected(self) -> None:
        if self.session:
            self.session.deleteLater()
        self._failed &= not self._linked
        self.session = None
        self._latest = None
        self.task = ""
        self._linked = False
        self._armed = False
        self.mark.show_status(None, self._document.scenario.origin)
        self.fence.show_fence(())
        self.banner.show_text("")
        self._advise()

    def _set_rehearsal(self) -> None:
        if self.session:
            self.session.set_rehearsal(self.panel.pace.currentData(), self.panel.cut.isChecked())

    def _refresh(self) -> None:
        self.panel.arrange(self.allows, self._linked, self._rehearsing, bool(self.task))
        self._context.actions.refresh()

    def _end_rehearsal(self) -> None:
        if self.session and self._rehearsing:
            self.session.close()
