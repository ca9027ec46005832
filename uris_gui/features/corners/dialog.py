"""A polygon's corners as lines of text, in metres or in degrees."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QPlainTextEdit

from solver import InputError, Scenario
from solver.files.coordinates import parse_coordinate
from solver.geometry.geodesy import to_degrees, to_metres
from solver.geometry.vectors import cross
from uris_gui.features.context import Context
from uris_gui.state import scene
from uris_gui.state.scene import Item, Point
from uris_gui.widgets.controls import plain_label, set_tone, stack
from uris_gui.widgets.units import distance, parse_numbers

_UNITS = {
    "Metres: east, north": "20, 35\n60, 35\n60, 80",
    "Degrees: latitude, longitude": "47.39770, 8.54560\n47.39770, 8.54610\n47°23′53″N 8°32′46″E",
}
_HELP = "One corner a line, in order round the outline. You can paste two columns of a spreadsheet."
_LEAST_SIZE_M = 0.1


class CornersDialog(QDialog):
    def __init__(self, context: Context) -> None:
        super().__init__(context.parent)
        self._context = context
        self._scenario = context.document.scenario
        chosen = context.document.selection
        rings = scene.ring_keys(self._scenario, chosen[0]) if len(chosen) == 1 else []
        self._item = chosen[0] if rings else None
        self._exact_m: dict[tuple[int, str], Point] = {}  # A line that is left alone keeps all its digits.
        self._corners_m: list[Point] = []
        self._result: tuple[Scenario, Item] | None = None
        self.setWindowTitle(f"Corners of {scene.describe(self._scenario, chosen)}" if rings else "New polygon zone")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.units = QComboBox()
        self.units.setAccessibleName("Units")
        self.units.addItems([*_UNITS])
        self.text = QPlainTextEdit(tabChangesFocus=True)
        self.text.setAccessibleName("Corners")
        self.reading = plain_label(wrap=True)
        self.reading.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.reading.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        text = f"&Change the {chosen[0].kind}" if rings else "&Add the zone"
        self.use_button = buttons.addButton(text, QDialogButtonBox.ButtonRole.AcceptRole)
        self.use_button.setToolTip("Ctrl+Enter")
        stack(self, self.units, self.text, self.reading, buttons, spacing=6, margins=(10, 10, 10, 10))
        self.resize(28 * self.fontMetrics().height(), 26 * self.fontMetrics().height())
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        QShortcut(QKeySequence("Ctrl+Return"), self).activated.connect(self.accept)
        self.text.textChanged.connect(self._read)
        self.units.currentIndexChanged.connect(self._convert)
        self._corners_m = [*scene.value_at(self._scenario, rings[0])] if rings else []
        self._convert()
        self.text.setFocus()

    def _convert(self) -> None:
        """Write a sound outline in the chosen units. Any other text stays, since the units may be what was wrong."""
        self.text.setPlaceholderText(_UNITS[self.units.currentText()])
        if not self._corners_m:
            self._read()
            return
        degrees = self.units.currentIndex()
        shown = to_degrees(self._scenario.origin, self._corners_m).round(7) if degrees else np.round(self._corners_m, 3)
        lines = [f"{first + 0.0:.10g}, {second + 0.0:.10g}" for first, second in shown.tolist()]
        self._exact_m = {(degrees, line): at_m for line, at_m in zip(lines, self._corners_m, strict=True)}
        self.text.setPlainText("\n".join(lines))

    def _corner_m(self, number: int, line: str) -> Point:
        degrees = self.units.currentIndex()
        if exact_m := self._exact_m.get((degrees, line)):
            return exact_m
        try:
            pair = to_metres(self._scenario.origin, parse_coordinate(line)).round(4) if degrees else parse_numbers(line)
            if len(pair) != 2:
                raise InputError("Give two numbers, east and then north.")
        except InputError as error:
            raise InputError(f"Line {number}: {error}") from None
        return float(pair[0]), float(pair[1])

    def _outline_m(self) -> list[Point]:
        lines = enumerate(map(str.strip, self.text.toPlainText().splitlines()), 1)
        corners_m = [self._corner_m(number, line) for number, line in lines if line]
        if len(corners_m) > 3 and corners_m[0] == corners_m[-1]:
            corners_m.pop()
        if len(corners_m) >= 3 and not self.units.currentIndex() and np.ptp(corners_m, axis=0).max() < _LEAST_SIZE_M:
            raise InputError("As metres, these corners are a hand’s breadth apart. Choose degrees above.")
        return corners_m

    def _read(self) -> None:
        self._result = None
        self._corners_m = []
        text = _HELP
        tone = "muted"
        try:
            if len(corners_m := self._outline_m()) >= 3:
                self._result = self._with(corners_m)
                self._corners_m = corners_m
                text, tone = self._account(np.array(corners_m) - self._scenario.tether.position_m)
        except InputError as error:
            text = error.beside_field
            tone = "danger"
        self.reading.setText(text)
        set_tone(self.reading, tone)
        self.use_button.setEnabled(self._result is not None)

    def _with(self, corners_m: list[Point]) -> tuple[Scenario, Item]:
        if self._item is None:
            return scene.with_zone(self._scenario, {"polygon_m": corners_m})
        key = scene.points_key(self._scenario, self._item)
        return self._scenario.edited(scene.reshaping(self._scenario, self._item, key, corners_m)), self._item

    def _account(self, from_station_m: np.ndarray) -> tuple[str, str]:
        area_m2 = abs(cross(from_station_m, np.roll(from_station_m, 1, axis=0)).sum()) / 2
        away_m = float(np.hypot(*from_station_m.T).min())
        text = f"{len(from_station_m)} corners round {area_m2:,.0f} m², {distance(away_m)} from the station."
        return text, "warning" if away_m > scene.far_m(self._scenario) else ""

    def accept(self) -> None:
        if self._result is not None:
            scenario, item = self._result
            verb = "reshape" if self._item else "add"
            self._context.document.edit(scenario, f"{verb} {scene.describe(scenario, [item])}", select=[item])
            super().accept()
