"""Go to a pasted coordinate, or move the whole site to it."""

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit

from solver import Scenario
from solver.files.coordinates import parse_coordinate
from solver.geometry.geodesy import to_metres
from uris_gui.canvas.view import MapCanvas
from uris_gui.state.scene import Point
from uris_gui.widgets.controls import NumberEdit, plain_label, set_tone
from uris_gui.widgets.units import distance

_FAR_M = 20_000
_HELP = "Paste decimal degrees, degrees with minutes and seconds, or the address of a web map."
_MOVING = "Moving the site puts its origin (0 m east, 0 m north) there, with every object and zone around it."


class PlaceDialog(QDialog):
    def __init__(self, canvas: MapCanvas, moving: bool, text: str = "") -> None:
        super().__init__(canvas.window())
        self._canvas = canvas
        self._document = canvas.document
        self._moving = moving
        self.setWindowTitle("Move the whole site" if moving else "Go to a coordinate")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.coordinate = QLineEdit(text, placeholderText="47.3977, 8.5456   or   47°23′52″N 8°32′44″E")
        self.coordinate.setMinimumWidth(self.fontMetrics().averageCharWidth() * 56)
        self.ground = NumberEdit(self._document.scenario.origin.ground_amsl_m, "m above sea level")
        self.leave = QCheckBox("&Leave the buildings and terrain where they are on Earth")
        self.leave.setChecked(True)
        self.leave.toggled.connect(self._read)
        self.reading = plain_label(wrap=True)
        self.reading.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.reading.setMinimumHeight(4 * self.fontMetrics().lineSpacing())
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.go_button = buttons.addButton("Go there", QDialogButtonBox.ButtonRole.ActionRole)
        self.move_button = buttons.addButton("Move the site there", QDialogButtonBox.ButtonRole.ActionRole)
        self.go_button.setVisible(not moving)
        self._form = QFormLayout(self)
        self._form.addRow("Coordinate", self.coordinate)
        self._form.addRow("Ground level", self.ground)
        self._form.addRow(self.leave)
        self._form.addRow(self.reading)
        self._form.addRow(buttons)
        for button in (self.go_button, self.move_button, buttons.button(QDialogButtonBox.StandardButton.Cancel)):
            button.setAutoDefault(False)
        (self.move_button if moving else self.go_button).setDefault(True)
        buttons.rejected.connect(self.reject)
        self.go_button.clicked.connect(self._go)
        self.move_button.clicked.connect(self._move)
        self.coordinate.textChanged.connect(self._read)
        self.ground.textChanged.connect(self._read)
        self._read()

    def _place_m(self) -> Point:
        east_m, north_m = to_metres(self._document.scenario.origin, parse_coordinate(self.coordinate.text()))
        return float(east_m), float(north_m)

    def _moved(self) -> tuple[Scenario, list[str]]:
        lat_deg, lon_deg = parse_coordinate(self.coordinate.text())
        origin = {"lat_deg": lat_deg, "lon_deg": lon_deg, "ground_amsl_m": self.ground.value()}
        carried = self._document.scenario.edited({"origin": origin})
        if not (self.leave.isChecked() and (carried.buildings or carried.terrain)):
            return carried, []
        from solver.geometry.relocation import moved

        return moved(self._document.scenario, carried.origin)

    def _read(self) -> None:
        text = _HELP
        tone = "muted"
        valid = False
        far = False
        notes: list[str] = []
        if self.coordinate.text().strip():
            try:
                away_m = math.hypot(*self._place_m())
                far = away_m > _FAR_M
                result, notes = self._moved()
                origin = result.origin
            except ValueError as error:
                text = str(error)
                tone = "danger"
            else:
                text = f"{origin.lat_deg:.6f}°, {origin.lon_deg:.6f}° is {distance(away_m)} from the site’s origin."
                tone = ""
                valid = True
        # The map is true to scale only near the origin, so a distant place is better made the new one.
        may_move = self._moving or far
        self.reading.setText(" ".join([f"{text}\n{_MOVING}", *notes]) if valid and may_move else text)
        set_tone(self.reading, tone)
        self._form.setRowVisible(self.ground, may_move)
        scenario = self._document.scenario
        self._form.setRowVisible(self.leave, may_move and bool(scenario.buildings or scenario.terrain))
        self.move_button.setVisible(may_move)
        self.go_button.setEnabled(valid)
        self.move_button.setEnabled(valid)

    def _go(self) -> None:
        self._canvas.go_to(self._place_m())
        self.accept()

    def _move(self) -> None:
        self._document.edit(self._moved()[0], "move the whole site")
        self._canvas.fit()
        self.accept()
