"""The part of the sweep's form that picks one parameter and its values."""

import math
import re
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from solver.scenario import Scenario
from solver.scenario.errors import InputError
from solver.study.axes import Axis, make_axis, stepped
from solver.study.keys import PHASE_BITS
from uris_gui.features.study.parameters import Parameter, parameters, suggested_range
from uris_gui.state.scene import single_line
from uris_gui.widgets.controls import NumberEdit, column, plain_label, plain_tip, row
from uris_gui.widgets.units import parse_number


class KeyForm(QWidget):
    changed = Signal()

    def __init__(self, scenario: Scenario, optional: bool) -> None:
        super().__init__()
        self._scenario = scenario
        offered = parameters(scenario)
        self._parameters = {parameter.field.key: parameter for parameter in offered}
        self.key = QComboBox(maxVisibleItems=22)
        self.key.setAccessibleName("Parameter")
        self.key.setStyleSheet("combobox-popup: 0")  # a list that scrolls, not one as high as the screen
        if optional:
            self.key.addItem("Nothing else")
        for parameter in offered:
            self.key.addItem(parameter.title, parameter.field.key)
        self.whose = QComboBox(minimumContentsLength=12)
        self.whose.setAccessibleName("Whose")
        self.whose.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.whose.addItems(["of all users", *(f"of {single_line(user.name, 60)}" for user in scenario.users)])
        self.mode = QComboBox()
        self.mode.setAccessibleName("Kind")
        self.mode.addItems(["Range", "List"])
        self.first = NumberEdit()
        self.last = NumberEdit()
        self.step = NumberEdit()
        self.listed = QLineEdit(placeholderText="Values with spaces between: 50 70 90")
        self.listed.setAccessibleName("Values")
        self.continuous = QCheckBox("and continuous")
        self.continuous.setChecked(True)
        self.words = [QCheckBox() for _ in range(max(len(parameter.words) for parameter in offered))]
        self._unit = plain_label(tone="muted")
        self._range: list[QWidget] = []
        for name, edit in (("from", self.first), ("to", self.last), ("step", self.step)):
            edit.setAccessibleName(name)
            self._range += [plain_label(name), edit]
        values = row(self.mode, *self._range, self.listed, self._unit, self.continuous, *self.words)
        layout = column(row((self.key, 1), self.whose), values)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.key.currentIndexChanged.connect(self._suggest)
        for box in (self.whose, self.mode):
            box.currentIndexChanged.connect(self._refresh)
        for text in (self.first, self.last, self.step, self.listed):
            text.textChanged.connect(self.changed)
        for tick in (self.continuous, *self.words):
            tick.toggled.connect(self.changed)
        self._suggest()

    @property
    def _parameter(self) -> Parameter | None:
        return self._parameters.get(self.key.currentData())

    def axis(self) -> Axis | None:
        """Raises InputError if the values cannot be read."""
        if self._parameter is None:
            return None
        _, field, words = self._parameter
        key = field.key
        if words:
            ticked = [index for index in range(len(words)) if self.words[index].isChecked()]
            if not ticked:
                raise InputError(f"{field.label}: has no values. Tick some.")
            return make_axis(self._scenario, key, ticked)
        if key.startswith("users.*") and self.whose.currentIndex():
            key = key.replace("*", str(self.whose.currentIndex() - 1))
        stored = [field.changes(self._scenario, key, value)[key] for value in self._numbers(field.label)]
        if key == PHASE_BITS and self.continuous.isChecked():
            stored.append(math.inf)
        return replace(make_axis(self._scenario, key, stored), unit=field.unit, scale=field.scale)

    def copy(self, other: "KeyForm") -> None:
        """Take over the entries of an earlier form."""
        self.key.setCurrentIndex(max(self.key.findText(other.key.currentText()), 0))
        if self.key.currentText() != other.key.currentText():
            return
        self.whose.setCurrentText(other.whose.currentText())
        self.mode.setCurrentIndex(other.mode.currentIndex())
        for name in ("first", "last", "step", "listed"):
            getattr(self, name).setText(getattr(other, name).text())
        for mine, theirs in zip((self.continuous, *self.words), (other.continuous, *other.words), strict=True):
            mine.setChecked(theirs.isChecked())

    def _numbers(self, name: str) -> list[float]:
        try:
            if self.mode.currentText() == "Range":
                return stepped(name, self.first.value(), self.last.value(), self.step.value())
            values = [parse_number(part) for part in _parts(self.listed.text())]
        except ValueError as error:
            raise InputError(str(error)) from None
        if not values:
            raise InputError(f"{name}: has no values. Type some, with spaces between.")
        return values

    def _suggest(self) -> None:
        if self._parameter:
            _, field, words = self._parameter
            self.key.setToolTip(plain_tip(field.tip))
            for tick, word in zip(self.words, words, strict=False):
                tick.setText(word)
                tick.setChecked(True)
            if not words:
                suggestion = suggested_range(self._scenario, field)
                for edit, value in zip((self.first, self.last, self.step), suggestion, strict=True):
                    edit.setText(f"{value:.10g}")
                self.listed.clear()
                self._unit.setText(field.unit)
        self._refresh()

    def _refresh(self) -> None:
        key = self.key.currentData() or ""
        words = self._parameter.words if self._parameter else ()
        is_number = bool(key) and not words
        is_range = self.mode.currentText() == "Range"
        self.whose.setVisible(key.startswith("users.*"))
        for widget in (self.mode, self._unit):
            widget.setVisible(is_number)
        for part in self._range:
            part.setVisible(is_number and is_range)
        self.listed.setVisible(is_number and not is_range)
        self.continuous.setVisible(key == PHASE_BITS)
        for index, tick in enumerate(self.words):
            tick.setVisible(index < len(words))
        self.changed.emit()


def _parts(text: str) -> list[str]:
    """A comma with a space after it parts two values, and so do several in a row of digits: 50,70,90."""
    parts: list[str] = []
    for word in re.split(r",?\s+|;", text + " "):
        parts += word.split(",") if word.count(",") > 1 else [word]
    return [part for part in parts if part]
