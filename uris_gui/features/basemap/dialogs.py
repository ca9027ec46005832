"""Asks for a tile server."""

from PySide6.QtCore import QSettings, Qt, Signal
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QSpinBox,
    QWidget,
)

from solver.files.maps.mercator import MAX_ZOOM
from solver.files.maps.tile_server import TileServer
from solver.scenario.errors import InputError
from uris_gui.widgets.controls import plain_label

PRIVACY = "The server learns which places you look at. Only the tiles in view are fetched, and they are kept on disk."
_KEYS = ("background/template", "background/credit", "background/max_zoom")


def remembered_server(settings: QSettings) -> TileServer | None:
    template, credit, max_zoom = (str(settings.value(key, "")) for key in _KEYS)
    try:
        return TileServer(template, credit, min(max(int(max_zoom), 0), MAX_ZOOM))
    except ValueError:
        return None


class ServerDialog(QDialog):
    chosen = Signal(object)

    def __init__(self, parent: QWidget, settings: QSettings) -> None:
        super().__init__(parent)
        self._settings = settings
        self.setWindowTitle("Tile server")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(520)
        self.template = QLineEdit(placeholderText="https://tiles.example.org/{z}/{x}/{y}.png")
        self.credit = QLineEdit(placeholderText="As the provider asks; shown on the map", maxLength=200)
        self.max_zoom = QSpinBox(minimum=0, maximum=MAX_ZOOM, value=TileServer.max_zoom)
        server = remembered_server(settings)
        if server:
            self.template.setText(server.template)
            self.credit.setText(server.credit)
            self.max_zoom.setValue(server.max_zoom)
        self.error = plain_label(tone="danger", style="note", wrap=True)
        self.error.hide()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton("Show tiles", QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        form.addRow("&Address", self.template)
        form.addRow("", plain_label("Write {-y} for {y} if the rows count from the south (TMS).", "muted"))
        form.addRow("C&redit", self.credit)
        form.addRow("&Deepest zoom", self.max_zoom)
        for row in (plain_label(PRIVACY, "muted", wrap=True), self.error, buttons):
            form.addRow(row)

    def accept(self) -> None:
        values = (self.template.text().strip(), " ".join(self.credit.text().split()), self.max_zoom.value())
        try:
            server = TileServer(*values)
        except InputError as error:
            self.error.setText(str(error))
            self.error.show()
            self.adjustSize()
            return
        for key, value in zip(_KEYS, values, strict=True):
            self._settings.setValue(key, value)
        self.chosen.emit(server)
        super().accept()
