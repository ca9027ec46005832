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

from solver.trial.datalink.wire import ADDRESS_FORMS
from uris_gui.features.trial.dialogs import REHEARSAL
from uris_gui.features.trial.figures import TIPS, Figure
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
_PACES = (1, 2, 5, 10)
_MOST_EVENTS = 500
_FROM_THE_AIRCRAFT = ("Aircraft", "Battery", "GPS", "Cable out")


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
        buttons = {command: QPushButton(text) for command, text in _BUTTONS.items()}
        self.buttons = buttons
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
        holder = QWidget()
        form = QFormLayout(holder)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Address", self.address)
        form.addRow("System", self.system)
        form.addRow(plain_label(f"Use {ADDRESS_FORMS}.", "muted", wrap=True))
        form.addRow(_row(self.buttons["dial"], self.buttons["rehearse"]))
        return holder

    def _figure_form(self) -> QWidget:
        holder = QWidget()
        self._form = QFormLayout(holder)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setVerticalSpacing(2)
        self.figures = {name: plain_label(wrap=True) for name in TIPS}
        for name, label in self.figures.items():
            label.setToolTip(TIPS[name])
            self._form.addRow(plain_label(name, "muted"), label)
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

    def show_figures(self, figures: dict[str, Figure], last_known: bool) -> None:
        """Those that are only the last known are greyed."""
        for name, label in self.figures.items():
            self._form.setRowVisible(label, name in figures)
            if name in figures:
                label.setText(figures[name].text)
                set_tone(label, figures[name].tone)
                label.setEnabled(not last_known or name not in _FROM_THE_AIRCRAFT)
