"""The previews of buildings and of terrain. Each change is tried on a thread, and shown before it is accepted."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QProgressBar,
    QWidget,
)

from solver import InputError, Scenario
from solver.files.coordinates import parse_coordinate
from solver.files.site.buildings import number_fields, place_buildings
from solver.files.site.footprints import read_footprints
from solver.files.site.heights import HeightRules
from solver.files.site.readers.columns import FOOT_M
from solver.files.site.relief import read_relief
from solver.files.site.terrain import place_terrain
from solver.geometry.geodesy import to_metres
from solver.geometry.relocation import MARGIN_M, Kind
from solver.scenario.wording import counted
from uris_gui.features.context import Context
from uris_gui.features.site_import.job import ReportFraction, start_reading
from uris_gui.features.site_import.last_files import remember_file
from uris_gui.features.site_import.notes import Notes
from uris_gui.features.site_import.sketch import Sketch
from uris_gui.features.site_import.source import Source
from uris_gui.state.task import Task
from uris_gui.widgets.controls import NumberEdit, column, plain_label, row, set_tone
from uris_gui.widgets.units import distance

SYSTEM_HINT = "such as EPSG:32755"
_TYPING_MS = 400


@dataclass(frozen=True)
class _Preview:
    scenario: Scenario
    does: str  # such as "adds 3 buildings"
    notes: list[str]
    filled: Any = None  # true at the terrain's nodes that had no height
    guess_m: float | None = None


Placer = Callable[[Source], _Preview]


class _SurroundingsDialog(QDialog):
    other_file = Signal()

    def __init__(self, context: Context, path: Path, kind: Kind, keep_text: str, reads_more: bool) -> None:
        """If it `reads_more`, it keeps what the scenario has, and the site stays where it is."""
        super().__init__(context.parent)
        self._context = context
        self._path = path
        self._kind = kind
        self._reads_more = reads_more
        self._job: Task | None = None
        self._source: Source | None = None
        self._result: Scenario | None = None
        self.margin = NumberEdit(MARGIN_M, "m")
        self.margin.setToolTip("How far beyond the users, the server and the tether’s range the file is read.")
        self.credit = QLineEdit(placeholderText="as the file gives it")
        self.system = QLineEdit(placeholderText="as the file gives it")
        self.system.setToolTip(f"Only if the file names none, or a wrong one: a code {SYSTEM_HINT}.")
        self.station = QLineEdit(placeholderText="click the map, or type a place", clearButtonEnabled=True)
        self.station.setToolTip("The latitude and longitude of the tether station. The whole scene moves with it.")
        self.unit = _choice({"as the file gives it": None, "metres": 1.0, "feet": FOOT_M})
        self.keep = QCheckBox(keep_text)
        self.keep.setChecked(reads_more)
        self.whole = QCheckBox("Show the &whole file")
        self.sketch = Sketch()
        self.notes = Notes()
        self.outcome = plain_label(wrap=True)
        self._bar = QProgressBar(textVisible=False)
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = self._buttons.addButton("&Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self.file_button = self._buttons.addButton("Another &file…", QDialogButtonBox.ButtonRole.ActionRole)
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_MS)
        self.setWindowTitle(f"Import {kind}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

    def _begin(self, own: dict[str, QWidget]) -> None:
        """Lay out the kind's `own` fields among the shared ones, and start reading."""
        form = QFormLayout()
        fields = {"&Move the site to": self.station, "Mar&gin": self.margin, **own, "Height &unit": self.unit}
        for label, widget in (fields | {"Coordinate s&ystem": self.system, "C&redit": self.credit}).items():
            form.addRow(label, widget)
            if isinstance(widget, QComboBox):
                widget.activated.connect(self._try)
            elif isinstance(widget, QLineEdit):
                widget.textEdited.connect(self._try_soon)
        form.addRow(self.keep)
        heading = plain_label(f"{self._kind.capitalize()} from {self._path.name}", style="heading", wrap=True)
        hint = plain_label("Click or drag to move the site. Scroll to zoom.", tone="muted")
        the_map = column((self.sketch, 1), row(hint, None, self.whole))
        middle = row((column(form, (self.notes, 1)), 2), (the_map, 3))
        self.setLayout(column(heading, (middle, 1), row((self.outcome, 3), (self._bar, 1), self._buttons)))
        self.keep.setVisible(bool(getattr(self._context.document.scenario, self._kind)))
        self.file_button.setVisible(self._reads_more)
        self.import_button.setDefault(True)
        size = QSize(72, 42) * self.fontMetrics().height()
        self.resize(size.boundedTo(self._context.parent.size() - QSize(40, 60)))
        self.keep.toggled.connect(self._try)
        self.whole.toggled.connect(self.sketch.show_whole)
        # Terrain mostly comes for a site that is settled, and in tiles far larger than that.
        self.whole.setChecked(self._kind == "buildings")
        self.sketch.place_chosen.connect(self._move_to)
        self._pause.timeout.connect(self._try)
        self.file_button.clicked.connect(self.reject)
        self.file_button.clicked.connect(self.other_file)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)
        self._context.document.scenario_changed.connect(self._try)
        self._try()

    def _reader(self) -> partial[Any]:
        """Called with a scenario and a reading. Raises InputError for a field that holds no number."""
        raise NotImplementedError

    def _placer(self) -> Placer:
        raise NotImplementedError

    def _move_to(self, lat_deg: float, lon_deg: float) -> None:
        self.station.setText(f"{lat_deg:.6f}, {lon_deg:.6f}")
        self._try()

    def _stop(self) -> None:
        self._pause.stop()
        if self._job:
            self._job.cancel()
        self._job = None
        self._result = None
        self.import_button.setEnabled(False)

    def _try_soon(self) -> None:
        self._stop()
        self._pause.start()

    def _try(self) -> None:
        self._stop()
        try:
            read = self._reader()
            place = self._placer()
            place_deg = parse_coordinate(self.station.text()) if self.station.text().strip() else None
        except InputError as error:
            self._refuse(str(error))
            return
        source = self._source_for(read.keywords, place_deg)
        credit = self.credit.text()
        may_move = not self._reads_more
        is_terrain = self._kind == "terrain"
        path = self._path

        def work(progress: ReportFraction) -> _Preview:
            if source.found is None:
                source.read(read, place_deg, may_move, progress)
            if is_terrain:
                source.add_relief(path, progress)
            reading = replace(source.found.reading, credit=credit or source.found.reading.credit)
            preview = place(replace(source, found=replace(source.found, reading=reading)))
            return replace(preview, notes=[*source.notes, *preview.notes])

        self._say(f"Reading {self._path.name}…", "muted")
        self._bar.show()
        self._job = start_reading(self._context, work, self._bar, self._take)

    def _source_for(self, *choices: Any) -> Source:
        scenario = self._context.document.scenario
        system = self.system.text()
        choices = (scenario, system, *choices)
        last = self._source
        if last is None or last.choices != choices or last.found is None:
            file_map = last.file_map if last and last.system == system else None
            last = self._source = Source(choices, scenario, system, file_map)
        return last

    def _take(self, preview: _Preview | None, error: str) -> None:
        assert self._source is not None
        source = self._source
        self._job = None
        if preview is None:
            if source.reading.lacks_system:
                error += f" Give its coordinate system above, {SYSTEM_HINT}."
            self._refuse(error.replace(str(self._path), self._path.name))
            if not (source.file_map and self.station.text()):  # else the last map stays, to try another place on
                self.sketch.show_scenario(source.scenario if source.file_map else None, file_map=source.file_map)
            return
        self._result = preview.scenario
        self._bar.hide()
        self.import_button.setEnabled(True)
        self.sketch.show_scenario(preview.scenario, preview.filled, source.file_map)
        self.notes.show_notes(preview.notes)
        if source.is_moved:
            origin = preview.scenario.origin
            away_m = math.hypot(*to_metres(self._context.document.scenario.origin, (origin.lat_deg, origin.lon_deg)))
            tone = "" if self.station.text() else "warning"
            self.whole.setChecked(self.whole.isChecked() or not self.station.text())
            self._say(f"This moves the site {distance(round(away_m))}, and {preview.does}.", tone)
        else:
            self._say(f"This {preview.does}.", "")

    def _refuse(self, why: str) -> None:
        self._bar.hide()
        self.notes.clear()
        self._say(why, "danger")

    def _say(self, text: str, tone: str) -> None:
        self.outcome.setText(text)
        set_tone(self.outcome, tone)

    def accept(self) -> None:
        context = self._context
        result = self._result
        if result is not None:
            context.document.scenario_changed.disconnect(self._try)
            context.document.edit(result, f"import {self._path.name}", select=())
            remember_file(context, self._kind, self._path)
            context.canvas.fit()
            context.notify(f"Imported {self._path.name}")
            super().accept()

    def reject(self) -> None:
        self._stop()
        self._context.document.scenario_changed.disconnect(self._try)
        super().reject()


def _choice(entries: dict[str, Any]) -> QComboBox:
    box = QComboBox()
    for text, value in entries.items():
        box.addItem(text, value)
    return box


def _optional(edit: NumberEdit) -> float | None:
    return edit.value() if edit.text().strip() else None


class BuildingsDialog(_SurroundingsDialog):
    other_kind = Signal()

    def __init__(self, context: Context, path: Path, reads_more: bool = False) -> None:
        super().__init__(context, path, "buildings", "&Keep the present buildings", reads_more)
        self.field = _choice({"the usual attributes": ""})
        self.level = NumberEdit(HeightRules.level_m, "m")
        self.guess = NumberEdit(None, "m")
        self.level.setToolTip("For buildings that give only their number of levels.")
        self.guess.setToolTip("For buildings that give neither a height nor levels. They are outlined in the sketch.")
        self.zones_button = self._buttons.addButton("As no-fly &zones…", QDialogButtonBox.ButtonRole.ActionRole)
        self.zones_button.setVisible(not (reads_more or {".osm", ".pbf"} & set(map(str.lower, path.suffixes))))
        self.zones_button.clicked.connect(self.reject)
        self.zones_button.clicked.connect(self.other_kind)
        self._begin({"&Heights from": self.field, "Height of a &level": self.level, "Gu&essed height": self.guess})

    def _reader(self) -> partial[Any]:
        return partial(read_footprints, self._path, margin_m=self.margin.value())

    def _placer(self) -> Placer:
        rules = HeightRules(
            field=self.field.currentData(),
            unit_m=self.unit.currentData(),
            level_m=self.level.value(),
            guess_m=_optional(self.guess),
        )
        keep = self.keep.isChecked()

        def place(source: Source) -> _Preview:
            built = place_buildings(source.found, source.scenario, rules, keep)
            before = source.scenario.buildings
            does = "adds" if keep or not before else f"replaces {counted(len(before), 'building')} with"
            return _Preview(built.scenario, f"{does} {built.what}", built.notes, guess_m=built.guess_m)

        return place

    def _take(self, preview: _Preview | None, error: str) -> None:
        super()._take(preview, error)
        if preview is not None and self._source is not None:
            self.guess.setPlaceholderText(f"{preview.guess_m:g}" if preview.guess_m else "")
            for name in number_fields(self._source.found):
                if self.field.findData(name) < 0:
                    self.field.addItem(name[:40], name)


class TerrainDialog(_SurroundingsDialog):
    def __init__(self, context: Context, path: Path, reads_more: bool = False) -> None:
        super().__init__(context, path, "terrain", "&Keep the present terrain where the file has none", reads_more)
        self.step = NumberEdit(None, "m")
        self.step.setToolTip("Between the terrain’s nodes. A shorter step is truer, and slower to plan with.")
        self.level = _choice({"keep it if it fits the terrain": None, "keep it": False, "take it from the file": True})
        self._begin({"&Step": self.step, "Origin’s ground &level": self.level})

    def _reader(self) -> partial[Any]:
        return partial(read_relief, self._path, margin_m=self.margin.value(), step_m=_optional(self.step))

    def _placer(self) -> Placer:
        unit_m = self.unit.currentData()
        from_file = self.level.currentData()
        keep = self.keep.isChecked()

        def place(source: Source) -> _Preview:
            own_level = (source.is_moved or None) if from_file is None else from_file
            ground = place_terrain(source.found, source.scenario, unit_m, own_level, keep)
            does = "adds" if source.scenario.terrain is None else "extends" if keep else "replaces"
            return _Preview(ground.scenario, f"{does} the terrain", ground.notes, ground.filled)

        return place

    def _take(self, preview: _Preview | None, error: str) -> None:
        super()._take(preview, error)
        if preview is not None and (terrain := preview.scenario.terrain):
            self.step.setPlaceholderText(f"{terrain.step_m:g}")
