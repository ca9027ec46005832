"""The part of the sweep's form that picks one parameter and its values."""

import re
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from solver.scenario import Scenario, tether_range_m
from solver.scenario.errors import InputError
from solver.study.axes import DURATION, WIND_FROM, WIND_SPEED, Axis, make_axis, stepped
from uris_gui.state.field_types import CableLength, Dbm, Field, Metres
from uris_gui.state.fields import PAGES, SECTIONS
from uris_gui.state.scene import single_line
from uris_gui.widgets.controls import NumberEdit, column, plain_label, plain_tip, row
from uris_gui.widgets.units import parse_number

_OWNERS = {"users": "Users", "server": "Server", "tether": "Tether", "start": "Start", "end": "End", "circle": "Zones"}
_FIXED_RANGES = {
    "ris.phase_bits": (1, 4, 1),
    "ris.lean_margin_deg_per_m_s": (0, 3, 1),
    "ris.heading_deg": (0, 315, 45),
    "ris.tilt_deg": (-45, 45, 15),
    WIND_SPEED: (0, 6, 2),
    WIND_FROM: (0, 315, 45),
}


def _choices(scenario: Scenario) -> list[tuple[str, Field]]:
    """Each number that can be swept, with the group that it belongs to."""
    groups = {"Flight": SECTIONS["Flight"], **{name: PAGES[page] for page, name in _OWNERS.items()}, **SECTIONS}
    groups["Users"] += tuple(field for field in PAGES["user"] if isinstance(field, Metres))
    speed, source = SECTIONS["Wind"]
    groups["Wind"] = (Field(WIND_SPEED, "Speed", speed.unit, ""), Field(WIND_FROM, source.label, source.unit, ""))
    has_circles = bool(scenario.no_fly_zones) and all(zone.radius_m for zone in scenario.no_fly_zones)
    return [
        (group, field if field.key != "ris.phase_bits" else Field(field.key, "Phase bits", "", field.tip))
        for group, fields in groups.items()
        if group != "Site" and (group != "Zones" or has_circles)
        for field in fields
        if type(field) in (Field, Metres, Dbm, CableLength) or field.key == "ris.phase_bits"
        if field.key != "tether.mass_kg_per_m" or scenario.tether.cable_m
    ]


class KeyForm(QWidget):
    changed = Signal()

    def __init__(self, scenario: Scenario, optional: bool) -> None:
        super().__init__()
        self._scenario = scenario
        self._fields: list[Field | None] = [None] * optional
        self.key = QComboBox(maxVisibleItems=22)
        self.key.setStyleSheet("combobox-popup: 0")  # a list that scrolls, not one as high as the screen
        self.key.addItems(["Nothing else"] * optional)
        for group, field in _choices(scenario):
            self._fields.append(field)
            self.key.addItem(f"{group}: {field.label}", field.key)
        self.whose = QComboBox(minimumContentsLength=12)
        self.whose.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.whose.addItems(["of all users", *(f"of {single_line(user.name, 60)}" for user in scenario.users)])
        self.mode = QComboBox()
        self.mode.addItems(["Range", "List"])
        self.first = NumberEdit()
        self.last = NumberEdit()
        self.step = NumberEdit()
        self.listed = QLineEdit(placeholderText="Values with spaces between: 50 70 90")
        for name, entry in {
            "Parameter": self.key,
            "Whose": self.whose,
            "Kind": self.mode,
            "Values": self.listed,
        }.items():
            entry.setAccessibleName(name)
        self._unit = plain_label(tone="muted")
        self._range: list[QWidget] = []
        for name, edit in (("from", self.first), ("to", self.last), ("step", self.step)):
            edit.setAccessibleName(name)
            self._range += [plain_label(name), edit]
        values = row(self.mode, *self._range, self.listed, self._unit)
        self.setLayout(layout := column(row((self.key, 1), self.whose), values))
        layout.setContentsMargins(0, 0, 0, 0)
        self.key.currentIndexChanged.connect(self._suggest)
        for box in (self.whose, self.mode):
            box.currentIndexChanged.connect(self._refresh)
        for text in (self.first, self.last, self.step, self.listed):
            text.textChanged.connect(self.changed)
        self._suggest()

    @property
    def _field(self) -> Field | None:
        return self._fields[self.key.currentIndex()]

    def axis(self) -> Axis | None:
        """Raises InputError if the values cannot be read."""
        if (field := self._field) is None:
            return None
        key = field.key
        if key.startswith("users.") and self.whose.currentIndex():
            key = key.replace("*", str(self.whose.currentIndex() - 1))
        stored = (field.changes(self._scenario, key, value)[key] for value in self._values(field.label))
        axis = make_axis(self._scenario, key, stored)
        return replace(axis, unit=field.unit, scale=field.scale)

    def copy(self, other: "KeyForm") -> None:
        """Take over the entries of an earlier form."""
        self.key.setCurrentIndex(max(self.key.findText(other.key.currentText()), 0))
        if self.key.currentText() == other.key.currentText():
            self.whose.setCurrentText(other.whose.currentText())
            self.mode.setCurrentIndex(other.mode.currentIndex())
            for name in ("first", "last", "step", "listed"):
                getattr(self, name).setText(getattr(other, name).text())

    def _values(self, name: str) -> list[float]:
        try:
            if self.mode.currentText() == "Range":
                return stepped(name, self.first.value(), self.last.value(), self.step.value())
            # A comma with a space after it parts two values, and so do several in a row of digits: 50,70,90.
            words = re.split(r",?\s+|;", self.listed.text() + " ")
            parts = [part for word in words for part in (word.split(",") if word.count(",") > 1 else [word])]
            if values := [parse_number(part) for part in parts if part]:
                return values
        except ValueError as error:
            raise InputError(str(error)) from None
        raise InputError(f"{name}: has no values. Type some, with spaces between.")

    def _suggest(self) -> None:
        """Offer a range around the present value."""
        if field := self._field:
            first, last, step = self._around(field)
            for edit, value in ((self.first, first), (self.last, last), (self.step, step)):
                edit.setText(f"{value:.10g}")
            self.listed.clear()
            self._unit.setText(field.unit)
            self.key.setToolTip(plain_tip(field.tip))
        self._refresh()

    def _around(self, field: Field) -> tuple[float, float, float]:
        if fixed := _FIXED_RANGES.get(field.key):
            return fixed
        present = field.read(self._scenario, field.key.replace("*", "0"))
        if present is None:  # Begin where the limit would begin to matter.
            flight = self._scenario.flight
            range_m = tether_range_m(self._scenario)
            lengths_m = {"tether.range_m": range_m, "tether.cable_m": range_m + flight.altitude_m}
            present = round(lengths_m.get(field.key, flight.max_speed_m_s))
        if field.unit.startswith("dB"):
            return present - 10, present + 10, 5
        if not present:
            return 0, 20, 5
        step = float(f"{abs(present) / 7:.1g}")
        if grain := {DURATION: self._scenario.flight.slot_s, "ris.elements.0": 1, "ris.elements.1": 1}.get(field.key):
            step = max(1, round(step / grain)) * grain
        return present - 3 * step, present + 3 * step, step

    def _refresh(self) -> None:
        field = self._field
        is_range = self.mode.currentText() == "Range"
        self.whose.setVisible(field is not None and field.key.startswith("users."))
        for widget in (self.mode, self._unit):
            widget.setVisible(field is not None)
        for part in self._range:
            part.setVisible(field is not None and is_range)
        self.listed.setVisible(field is not None and not is_range)
        self.changed.emit()
