"""The previews of buildings and of terrain. Each change is tried on a thread, and shown before it is accepted."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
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
from solver.files.site.buildings import number_fields, place_buildings
from solver.files.site.footprints import read_footprints
from solver.files.site.heights import HeightRules
from solver.files.site.readers.columns import FOOT_M
from solver.files.site.readers.content import Reading
from solver.files.site.relief import read_relief
from solver.files.site.surroundings import MARGIN_M, moved_to_file
from solver.files.site.terrain import place_terrain
from solver.scenario.wording import counted
from uris_gui.features.context import Context
from uris_gui.features.site_import.job import Progress, ReadJob
from uris_gui.features.site_import.notes import Notes
from uris_gui.features.site_import.sketch import Sketch
from uris_gui.widgets.controls import NumberEdit, column, plain_label, row, set_tone

SYSTEM_HINT = "such as EPSG:32755"
_TYPING_MS = 400


@dataclass
class _Source:
    """What was read, kept while only the choices that need no new reading change."""

    choices: tuple[Any, ...]
    scenario: Scenario
    reading: Reading
    found: Any = None
    notes: list[str] = field(default_factory=list)
    is_moved: bool = False


@dataclass(frozen=True)
class _Preview:
    scenario: Scenario
    outcome: str
    notes: list[str]
    doubtful: Any  # for the sketch
    guess_m: float = 0.0


Placer = Callable[[_Source], _Preview]


class _SurroundingsDialog(QDialog):
    def __init__(self, context: Context, path: Path, kind: str, has_some: bool, keep_text: str) -> None:
        super().__init__(context.parent)
        self._context, self._path, self._kind, self._has_some = context, path, kind, has_some
        self._job: ReadJob | None = None
        self._source: _Source | None = None
        self._result: Scenario | None = None
        self.margin, self.credit = NumberEdit(MARGIN_M, "m"), QLineEdit(placeholderText="as the file gives it")
        self.system = QLineEdit(placeholderText="as the file gives it")
        self.system.setToolTip(f"Only if the file names none, or a wrong one: a code {SYSTEM_HINT}.")
        self.margin.setToolTip("How far beyond the users, the server and the tether’s range the file is read.")
        self.unit = _choice({"as the file gives it": None, "metres": 1.0, "feet": FOOT_M})
        self.keep, self.move_site = QCheckBox(keep_text), QCheckBox("&Move the site to the file’s place")
        self.sketch, self._bar, self.outcome = Sketch(), QProgressBar(textVisible=False), plain_label(wrap=True)
        self.notes = Notes()
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = self._buttons.addButton("&Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_MS)
        self.setWindowTitle(f"Import {kind}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

    def _begin(self, own: dict[str, QWidget]) -> None:
        """Lay out the shared fields after the kind's `own`, and start reading."""
        form, line = QFormLayout(), self.fontMetrics().height()
        shared = {"Height &unit": self.unit, "Mar&gin": self.margin, "Coordinate s&ystem": self.system}
        for label, widget in (own | shared | {"C&redit": self.credit}).items():
            form.addRow(label, widget)
            if isinstance(widget, QComboBox):
                widget.activated.connect(self._try)
            elif isinstance(widget, QLineEdit):
                widget.textEdited.connect(self._try_soon)
        for box in (self.keep, self.move_site):
            form.addRow(box)
            box.toggled.connect(self._try)
        heading = plain_label(f"{self._kind.capitalize()} from {self._path.name}", style="heading", wrap=True)
        middle = row((column(form, (self.notes, 1)), 1), (self.sketch, 1))
        self.setLayout(column(heading, (middle, 1), row((self.outcome, 3), (self._bar, 1), self._buttons)))
        self.keep.setVisible(self._has_some)
        self.move_site.hide()
        self.import_button.setDefault(True)
        self.resize((QSize(66, 38) * line).boundedTo(self._context.parent.size() - QSize(40, 60)))
        self._pause.timeout.connect(self._try)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)
        self._context.document.scenario_changed.connect(self._try)
        self._try()

    def _reader(self) -> partial[Any]:
        """Called with a scenario and a reading. Raises InputError for a field that holds no number."""
        raise NotImplementedError

    def _placer(self) -> Placer:
        raise NotImplementedError

    def _stop(self) -> None:
        self._pause.stop()
        if self._job:
            self._job.cancel()
        self._job = self._result = None
        self.import_button.setEnabled(False)

    def _try_soon(self) -> None:
        self._stop()
        self._pause.start()

    def _try(self) -> None:
        self._stop()
        try:
            read, place = self._reader(), self._placer()
        except InputError as error:
            self._take(None, str(error))
            return
        scenario, system, moving = self._context.document.scenario, self.system.text(), self.move_site.isChecked()
        choices, credit = (scenario, system, moving, read.keywords), self.credit.text()
        if self._source is None or self._source.choices != choices or self._source.found is None:
            self._source = _Source(choices, scenario, Reading(system=system))
        source = self._source

        def work(progress: Progress) -> _Preview:
            if source.found is None:
                _read(source, read, moving, progress)
            found = replace(source.found, reading=replace(source.reading, credit=credit or source.reading.credit))
            preview = place(replace(source, found=found))
            return replace(preview, notes=[*source.notes, *preview.notes])

        self._say(f"Reading {self._path.name}…", "muted")
        self._bar.show()
        self._job = ReadJob(self._context, work, self._bar, self._take)

    def _take(self, preview: _Preview | None, error: str) -> None:
        self._job, self._result = None, preview.scenario if preview else None
        self._bar.hide()
        self.import_button.setEnabled(preview is not None)
        self.sketch.show_scenario(self._result, preview and preview.doubtful)
        if preview is not None:
            self.notes.show_notes(preview.notes)
            self._say(preview.outcome, "")
            return
        reading = self._source.reading if self._source else Reading()
        self.notes.clear()
        hint = f" Give its coordinate system above, {SYSTEM_HINT}." * reading.lacks_system
        self._say(error.replace(str(self._path), self._path.name) + hint, "danger")
        if reading.missed:
            self.move_site.show()

    def _say(self, text: str, tone: str) -> None:
        self.outcome.setText(text)
        set_tone(self.outcome, tone)

    def accept(self) -> None:
        context, result = self._context, self._result
        if result is not None:
            super().accept()
            context.document.edit(result, f"import {self._path.name}", select=())
            context.canvas.fit()
            context.notify(f"Imported {self._path.name}")

    def done(self, result: int) -> None:
        self._stop()
        self._context.document.scenario_changed.disconnect(self._try)
        super().done(result)


def _read(source: _Source, read: Callable[[Scenario, Reading], Any], moving: bool, progress: Progress) -> None:
    source.reading.progress = progress
    try:
        source.found = read(source.scenario, source.reading)
    except InputError:
        if not (moving and source.reading.missed):
            raise
        source.scenario, source.notes = moved_to_file(source.scenario, source.reading)
        source.reading, source.is_moved = Reading(system=source.reading.system, progress=progress), True
        source.found = read(source.scenario, source.reading)


def _choice(entries: dict[str, Any]) -> QComboBox:
    box = QComboBox()
    for text, value in entries.items():
        box.addItem(text, value)
    return box


def _optional(edit: NumberEdit) -> float | None:
    return edit.value() if edit.text().strip() else None


class BuildingsDialog(_SurroundingsDialog):
    other_kind = Signal()

    def __init__(self, context: Context, path: Path) -> None:
        has_some = bool(context.document.scenario.buildings)
        super().__init__(context, path, "buildings", has_some, "&Keep the present buildings")
        self.field = _choice({"the usual attributes": ""})
        self.level, self.guess = NumberEdit(HeightRules.level_m, "m"), NumberEdit(None, "m")
        self.level.setToolTip("For buildings that give only their number of levels.")
        self.guess.setToolTip("For buildings that give neither a height nor levels. They are outlined in the sketch.")
        self.zones_button = self._buttons.addButton("As no-fly &zones…", QDialogButtonBox.ButtonRole.ActionRole)
        self.zones_button.setVisible(not {".osm", ".pbf"} & set(map(str.lower, path.suffixes)))
        self.zones_button.clicked.connect(self.reject)
        self.zones_button.clicked.connect(self.other_kind)
        self._begin({"&Heights from": self.field, "Height of a &level": self.level, "Gu&essed height": self.guess})

    def _reader(self) -> partial[Any]:
        return partial(read_footprints, self._path, margin_m=self.margin.value())

    def _placer(self) -> Placer:
        rules = HeightRules(
            self.field.currentData(), self.unit.currentData(), self.level.value(), _optional(self.guess)
        )
        keep = self.keep.isChecked()

        def place(source: _Source) -> _Preview:
            built, before = place_buildings(source.found, source.scenario, rules, keep), source.scenario.buildings
            does = "adds" if keep or not before else f"replaces {counted(len(before), 'building')} with"
            return _Preview(built.scenario, f"This {does} {built.what}.", built.notes, built.guessed, built.guess_m)

        return place

    def _take(self, preview: _Preview | None, error: str) -> None:
        super()._take(preview, error)
        if preview is not None and self._source is not None:
            self.guess.setPlaceholderText(f"{preview.guess_m:g}")
            for name in number_fields(self._source.found):
                if self.field.findData(name) < 0:
                    self.field.addItem(name[:40], name)


class TerrainDialog(_SurroundingsDialog):
    def __init__(self, context: Context, path: Path) -> None:
        has_some = context.document.scenario.terrain is not None
        super().__init__(context, path, "terrain", has_some, "&Keep the present terrain where the file has none")
        self.step = NumberEdit(None, "m")
        self.step.setToolTip("Between the terrain’s nodes. A shorter step is truer, and slower to plan with.")
        self.level = _choice({"keep it if it fits the terrain": None, "keep it": False, "take it from the file": True})
        self._begin({"&Step": self.step, "Origin’s ground &level": self.level})

    def _reader(self) -> partial[Any]:
        return partial(read_relief, self._path, margin_m=self.margin.value(), step_m=_optional(self.step))

    def _placer(self) -> Placer:
        unit_m, from_file, keep = self.unit.currentData(), self.level.currentData(), self.keep.isChecked()

        def place(source: _Source) -> _Preview:
            own_level = (source.is_moved or None) if from_file is None else from_file
            ground = place_terrain(source.found, source.scenario, unit_m, own_level, keep)
            does = "adds" if source.scenario.terrain is None else "extends" if keep else "replaces"
            return _Preview(ground.scenario, f"This {does} the terrain.", ground.notes, ground.filled)

        return place

    def _take(self, preview: _Preview | None, error: str) -> None:
        super()._take(preview, error)
        if preview is not None and (terrain := preview.scenario.terrain):
            self.step.setPlaceholderText(f"{terrain.step_m:g}")
