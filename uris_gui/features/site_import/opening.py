"""From a file's name to the preview that suits it."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QProgressBar

from solver.files.site.placing import screen
from solver.files.site.readers import BUILDING_SUFFIXES
from solver.files.site.readers.content import Site
from solver.files.site.readers.read import likely_kind, read_site
from uris_gui.features.context import Context
from uris_gui.features.site_import.dialog import ImportDialog
from uris_gui.features.site_import.job import ReportFraction, start_reading
from uris_gui.features.site_import.surroundings import SYSTEM_HINT, BuildingsDialog, TerrainDialog
from uris_gui.state.task import Task
from uris_gui.widgets.controls import column, plain_label


def open_preview(context: Context, path: Path, kind: str) -> None:
    """`kind` is "buildings", "terrain", "points" (with zones), or empty to go by what the file holds."""
    if kind == "terrain":
        TerrainDialog(context, path).open()
    elif kind == "buildings":
        dialog = BuildingsDialog(context, path)
        dialog.other_kind.connect(partial(open_preview, context, path, "points"))
        dialog.open()
    else:
        ReadingDialog(context, path, may_be_other=not kind).open()


class ReadingDialog(QDialog):
    """Shown while a file of points and zones is read. It asks for the coordinate system if the file names none."""

    def __init__(self, context: Context, path: Path, may_be_other: bool) -> None:
        super().__init__(context.parent)
        self._context = context
        self._path = path
        self._may_be_other = may_be_other
        self._job: Task | None = None
        self.setWindowTitle("Import")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(28 * self.fontMetrics().height())
        self.text = plain_label(wrap=True)
        self.bar = QProgressBar(textVisible=False)
        self.system = QLineEdit(placeholderText=SYSTEM_HINT)
        self.system.setAccessibleName("Coordinate system")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.again = buttons.addButton("&Read again", QDialogButtonBox.ButtonRole.AcceptRole)
        self.setLayout(column(self.text, self.bar, self.system, buttons))
        buttons.accepted.connect(self._start)
        buttons.rejected.connect(self.reject)
        self._start()

    def _start(self) -> None:
        scenario = self._context.document.scenario
        path = self._path
        may_be_other = self._may_be_other
        self._site = site = Site(system=self.system.text(), near_deg=(scenario.origin.lat_deg, scenario.origin.lon_deg))

        def read(progress: ReportFraction) -> str:
            if may_be_other and (kind := likely_kind(path)):
                return kind
            site.progress = progress
            screen(read_site(path, site), scenario)
            only_polygons = all(feature.kind == "polygon" for feature in site.features)
            return "buildings" if may_be_other and site.has_buildings and only_polygons else ""

        self._ask_for_system(f"Reading {path.name}…", False)
        self._job = start_reading(self._context, read, self.bar, self._take)

    def _ask_for_system(self, text: str, asking: bool) -> None:
        self.text.setText(text)
        self.bar.setVisible(not asking)
        self.system.setVisible(asking)
        self.again.setVisible(asking)
        if asking:
            self.again.setDefault(True)
            self.system.setFocus()
            self.adjustSize()

    def _take(self, kind: str, error: str) -> None:
        context = self._context
        path = self._path
        self._job = None
        if error and (self._site.lacks_system or self._site.system):
            self._ask_for_system(f"{error}\n\nWhich coordinate system is it in?", True)
            return
        self.accept()
        may_be_buildings = path.suffix.lower() in (*BUILDING_SUFFIXES, ".json")
        if error:
            if may_be_buildings and path.suffix.lower() != ".csv":
                error += "\n\nIf it holds buildings, use File › Import buildings…"
            context.show_error("Nothing was imported", error)
        elif kind:
            open_preview(context, path, kind)
        else:
            dialog = ImportDialog(context, self._site, path.name, may_be_buildings)
            dialog.other_kind.connect(partial(open_preview, context, path, "buildings"))
            dialog.open()

    def done(self, result: int) -> None:
        if self._job:
            self._job.cancel()
        super().done(result)
