"""Warnings, each with a button for its remedy if it has one."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLabel, QPushButton, QSizePolicy, QWidget

from solver.scenario.messages import Advice, labelled
from uris_gui.widgets.controls import plain_label, stack


class WarningList(QWidget):
    remedy_chosen = Signal(object)  # the Advice

    def __init__(self) -> None:
        super().__init__()
        self._warnings: Sequence[str] = ()
        self._labels: list[QLabel] = []
        self.buttons: list[QPushButton] = []  # one a label, hidden where there is no remedy
        self._column = stack(self, spacing=4)

    def text(self) -> str:
        return "\n\n".join(map(labelled, self._warnings))

    def show_warnings(self, warnings: Sequence[str]) -> None:
        self._warnings = warnings
        while len(self._labels) < len(warnings):
            self._add_row()
        for row, (label, button) in enumerate(zip(self._labels, self.buttons, strict=True)):
            warning = warnings[row] if row < len(warnings) else ""
            label.setText(labelled(warning))
            label.setVisible(bool(warning))
            button.setText(warning.action if isinstance(warning, Advice) else "")
            button.setVisible(bool(button.text()))

    def _add_row(self) -> None:
        label = plain_label(tone="warning", style="note", wrap=True)
        button = QPushButton()
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        button.clicked.connect(partial(self._choose, len(self.buttons)))
        self._labels.append(label)
        self.buttons.append(button)
        self._column.addWidget(label)
        self._column.addWidget(button)

    def _choose(self, row: int, _checked: bool = False) -> None:
        self.remedy_chosen.emit(self._warnings[row])
