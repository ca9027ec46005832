"""The Trial tab: the link, the steps of a trial, the live figures and the events."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QTextBlockFormat, QTextCharFormat
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QSpinBox,
    QTextEdit,
    QWidget,
)

from solver import Plan
from solver.trial.datalink.wire import ADDRESS_FORMS
from solver.trial.flight.status import Status
from uris_gui.features.trial.dialogs import REHEARSAL
from uris_gui.state.scene import single_line
from uris_gui.widgets import theme
from uris_gui.widgets.controls import plain_label, set_tone, stack

_BUTTONS = {
    "dial": "Connect",
    "rehearse": "Rehearse",
    "upload": "Upload…",
    "fly": "Fly…",
    "disconnect": "Disconnect",
    "take_off": "Take off",
    "stop": "Stop",
    "replay": "Replay this flight",
}
_LINK_TONES = {"good": "good", "slow": "warning", "stale": "danger", "lost": "danger"}
_PACES = (1, 2, 5, 10)
_OFF_PLAN_M = 5.0
_MOST_EVENTS = 500


def _row(*widgets: QWidget) -> QWidget:
    holder = QWidget()
    layout = QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(4)
    for widget in widgets:
        layout.addWidget(widget)
    return holder


class TrialPanel(QWidget):
    commanded = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.buttons = buttons = {command: QPushButton(text) for command, text in _BUTTONS.items()}
        for command, button in buttons.items():
            button.clicked.connect(lambda _=False, command=command: self.commanded.emit(command))
        buttons["take_off"].setToolTip("Do what the pilot does: arm the stand-in, and start its mission.")
        self.address = QLineEdit(placeholderText="udpin:0.0.0.0:14550")
        self.address.returnPressed.connect(buttons["dial"].click)
        self.system = QSpinBox(maximum=255)
        self.system.setSpecialValueText("The only one")
        self.system.setToolTip("The aircraft's MAVLink system number, if the link carries several.")
        self.pace = QComboBox()
        self.pace.setToolTip("How fast the rehearsal runs.")
        self.pace.setAccessibleName("Speed of the rehearsal")
        for pace in _PACES:
            self.pace.addItem(f"{pace}×", pace)
        self.cut = QCheckBox("Cut the stand-in’s link")
        self.cut.setToolTip("See what a lost link does to an upload or a flight.")
        self.rehearsal = plain_label(REHEARSAL, "warning", "note", wrap=True)
        self.title = plain_label(style="heading", wrap=True)
        self.note = plain_label(wrap=True)
        self.note.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.bar = QProgressBar(textVisible=False)
        self.bar.setFixedHeight(6)
        self.events = QTextEdit(readOnly=True)
        self.events.document().setMaximumBlockCount(_MOST_EVENTS)
        self.events.setAccessibleName("Events")
        self.events.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.events.setMinimumHeight(3 * self.fontMetrics().height())
        self._offline = self._connection_form()
        self._figures = self._figure_form()
        self._online = _row(buttons["upload"], buttons["fly"], buttons["disconnect"])
        self._pilot = _row(buttons["take_off"], self.pace, buttons["stop"])
        controls = self.rehearsal, self.title, self._offline, self._online, self._pilot, self.cut
        news = self.note, self.bar, buttons["replay"], self._figures
        column = stack(self, *controls, *news, spacing=6, margins=(10, 8, 10, 8))
        column.addWidget(self.events, 1)
        column.addStretch()

    def _connection_form(self) -> QWidget:
        form = QFormLayout(holder := QWidget())
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Address", self.address)
        form.addRow("System", self.system)
        form.addRow(plain_label(f"Use {ADDRESS_FORMS}.", "muted", wrap=True))
        form.addRow(_row(self.buttons["dial"], self.buttons["rehearse"]))
        return holder

    def _figure_form(self) -> QWidget:
        self._form = form = QFormLayout(holder := QWidget())
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(2)
        self.figures = {
            name: plain_label(wrap=True) for name in ("Aircraft", "Link", "Time", "Serving", "Error", "Panel")
        }
        for name, label in self.figures.items():
            form.addRow(plain_label(name, "muted"), label)
        self.figures["Link"].setToolTip("Attitudes a second, the delay one way, and the packets lost.")
        self.figures["Error"].setToolTip("From where the plan has the aircraft now, by the aircraft’s own position.")
        return holder

    def arrange(self, allows: Callable[[str], bool], linked: bool, rehearsing: bool, busy: bool) -> None:
        for command, button in self.buttons.items():
            button.setEnabled(allows(command))
        self._offline.setVisible(not linked)
        self._offline.setEnabled(not busy)
        self._pilot.setVisible(rehearsing or busy)
        self.buttons["replay"].setVisible(allows("replay"))
        self.events.setVisible(not self.events.document().isEmpty())
        for widget in (self._online, self._figures):
            widget.setVisible(linked)
        self.title.setVisible(linked and not rehearsing)
        for widget in (self.rehearsal, self.buttons["take_off"], self.pace, self.cut):
            widget.setVisible(rehearsing)
        if not busy:
            self.bar.hide()

    def say(self, text: str, tone: str = "") -> None:
        self.note.setText(text)
        self.note.setVisible(bool(text))
        set_tone(self.note, tone)
        self.bar.hide()

    def show_progress(self, stage: str, done: int, total: int) -> None:
        self.say(f"{stage}…")
        self.bar.setRange(0, total)
        self.bar.setValue(done)
        self.bar.show()

    def add_event(self, text: str, time_s: float | None, alarm: bool) -> None:
        style = QTextCharFormat()
        if alarm:
            style.setForeground(QColor(theme.colours().danger))
        cursor = self.events.textCursor()
        cursor.movePosition(cursor.MoveOperation.End)
        if not self.events.document().isEmpty():
            apart = QTextBlockFormat()
            apart.setTopMargin(4)
            cursor.insertBlock(apart)
        cursor.insertText(text if time_s is None else f"{time_s:.0f} s: {text}", style)
        self.events.show()
        self.events.verticalScrollBar().setValue(self.events.verticalScrollBar().maximum())

    def show_status(self, status: Status, plan: Plan | None, has_panel: bool) -> None:
        """`plan` is the one being flown, if one is."""
        height = "no position" if status.position_m is None else f"{round(status.position_m[2])} m up"
        rows = {
            "Aircraft": (f"{'Armed' if status.armed else 'Disarmed'}, {status.mode}, {height}", ""),
            "Link": (str(status.health)[0].upper() + str(status.health)[1:], _LINK_TONES[status.health.state]),
        }
        if plan:
            user = "Nobody" if status.user is None else single_line(plan.scenario.users[status.user].name, 40)
            rows |= {"Time": (_time_text(status, plan), ""), "Serving": (user, ""), "Error": _error_text(status)}
            if has_panel:
                rows["Panel"] = (
                    (f"Lost: {status.panel_fault}", "danger") if status.panel_fault else ("No fault", "good")
                )
        for name, label in self.figures.items():
            self._form.setRowVisible(label, name in rows)
            if name in rows:
                label.setText(rows[name][0])
                set_tone(label, rows[name][1])


def _time_text(status: Status, plan: Plan) -> str:
    duration_s = plan.scenario.flight.duration_s
    if status.time_s is None:
        return "Waiting for time 0"
    return f"{status.time_s:.0f} of {duration_s:g} s" if status.time_s < duration_s else "The plan is over"


def _error_text(status: Status) -> tuple[str, str]:
    if status.error_m is None:
        return "–", ""
    late_s = round(status.late_s or 0.0, 1)
    timing = f"{abs(late_s):.1f} s {'late' if late_s > 0 else 'early'}" if late_s else "on time"
    text = f"{status.error_m:.1f} m" if status.late_s is None else f"{status.error_m:.1f} m, {timing}"
    return text, "warning" if status.error_m > _OFF_PLAN_M else ""
