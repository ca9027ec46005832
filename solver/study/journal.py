"""journal.jsonl: what a study is, which points are finished, and which files in its folder are its own."""

import hashlib
import json
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel, TypeAdapter, ValidationError

from solver.files.atomic import append_text
from solver.files.documents import scenario_data
from solver.files.matlab import MAT_HEADER
from solver.model.plan import Plan
from solver.scenario import Scenario
from solver.scenario.errors import InputError
from solver.study.design import Scheme, Study, StudyPoint
from solver.study.rows import OK, Row

JOURNAL = "journal.jsonl"
# Its lines name no version and no figures, and its digest has the version in it.
_FIRST_RELEASE = "1.0.0"
_TABLE_HEADING = re.compile(rb"[^\n]*,(time_s,plan,reason|std_total_bits_per_j)[,\r\n]")


class Entry(BaseModel):
    study: str  # the digest of the scenario
    point: str
    status: str
    reason: str
    time_s: float
    version: str = _FIRST_RELEASE
    libraries: dict[str, str] = {}
    recipe: str = ""
    labelled_reason: str = ""
    figures: dict[str, float] = {}  # only where no plan holds them
    broken_path_m: tuple[tuple[float, float], ...] = ()

    def row(self, point: StudyPoint, plan: Plan | None = None) -> Row:
        row = Row(
            point,
            self.status,
            self.reason,
            labelled_reason=self.labelled_reason,
            figures=self.figures,
            broken_path_m=self.broken_path_m,
        )
        if plan:
            row = Row.of(point, plan)
        return replace(row, time_s=self.time_s, version=self.version, libraries=self.libraries)


class Varied(BaseModel):
    values: str  # as --vary takes them
    unit: str
    scale: float


class Design(BaseModel):
    """The study that the folder's tables show, but for its scenario."""

    schemes: list[Scheme]
    axes: list[Varied]
    layouts: int
    seed: int
    seeks: str
    rivals: dict[str, str]  # each one's digest, by name
    plotted: tuple[str, ...]

    @classmethod
    def of(cls, study: Study) -> "Design":
        axes = []
        for axis in study.axes:
            values = ",".join(map(axis.text, axis.values))
            axes.append(Varied(values=f"{axis.spelling}={values}", unit=axis.unit, scale=axis.scale))
        return cls(
            schemes=list(study.schemes),
            axes=axes,
            layouts=study.layouts,
            seed=study.seed,
            seeks=study.seeks,
            rivals={rival.name: rival.digest for rival in study.rivals},
            plotted=study.plotted,
        )


class Site(BaseModel):
    study: str
    scenario: dict[str, Any]  # as in its file


class _Figure(BaseModel):
    figure: str  # the digest of a file that was drawn


Line = Entry | Design | Site | _Figure


def read_lines(content: bytes) -> list[Line]:
    lines = []
    form = TypeAdapter[Line](Line)
    for text in content.splitlines():
        with suppress(ValidationError):  # a line cut off by a kill: that point is run again
            lines.append(form.validate_json(text))
    return lines


class Journal:
    """Reading it changes nothing. Raises InputError if it is not a study's, or holds another scenario's plans."""

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self._path = folder / JOURNAL
        # Without the defaults, so that a key which a later release adds leaves the digest as it is.
        keys = scenario.model_dump(mode="json", exclude_defaults=True)
        self._digest = _digest(json.dumps(keys, sort_keys=True).encode())
        content = self._path.read_bytes() if self._path.is_file() else b""
        self.exists = bool(content)
        self._is_cut = content[-1:] not in b"\n"
        lines = read_lines(content)
        if content and not lines and not b'{"study":"'.startswith(content[:10]):
            remedy = "Move it away, or choose another folder."
            raise InputError(f"{self._path}: is not a study's journal. {remedy}")
        self._figures = {line.figure for line in lines if isinstance(line, _Figure)}
        self._design = None
        self._site_digest = ""
        for line in lines:
            if isinstance(line, Design):
                self._design = line
            elif isinstance(line, Site):
                self._site_digest = line.study
        entries = [line for line in lines if isinstance(line, Entry)]
        self._from_first_release = any("version" not in entry.model_fields_set for entry in entries)
        ours = {self._digest}
        if self._from_first_release:
            ours.add(_digest(json.dumps([_FIRST_RELEASE, scenario_data(scenario)]).encode()))
        latest = {entry.point: entry for entry in entries}
        if any(entry.study not in ours and entry.status == OK for entry in latest.values()):
            raise InputError(
                f"{folder}: holds plans of a different scenario, and the two must not be mixed. "
                "Choose another folder, or remove that study's files from this one."
            )
        # A scenario that had no plan at all may have been mended since.
        self.entries = {name: entry for name, entry in latest.items() if entry.study in ours}

    def wrote(self, path: Path) -> bool:
        """Whether a file is as a study left it, and not the user's own or edited by the user."""
        if not (self.exists and path.is_file()):
            return False
        content = path.read_bytes()
        if path.suffix == ".csv":
            return bool(_TABLE_HEADING.match(content))
        if path.suffix == ".mat":
            return content.startswith(MAT_HEADER)
        if self._from_first_release and b"Matplotlib" in content:
            return True
        return _digest(content) in self._figures

    def note_study(self, study: Study) -> None:
        """So that the window can open it."""
        if self._site_digest != self._digest:
            self._append(Site(study=self._digest, scenario=scenario_data(study.scenario)))
            self._site_digest = self._digest
        design = Design.of(study)
        if design != self._design:
            self._append(design)
            self._design = design

    def note_row(self, name: str, row: Row, recipe: str) -> None:
        entry = Entry(
            study=self._digest,
            point=name,
            status=row.status,
            reason=row.reason,
            time_s=row.time_s,
            version=row.version,
            libraries=row.libraries,
            recipe=recipe,
            labelled_reason=row.labelled_reason,
            figures={} if row.plan else row.figures,
            broken_path_m=row.broken_path_m,
        )
        self._append(entry)

    def note_figure(self, content: bytes) -> None:
        digest = _digest(content)
        if digest not in self._figures:
            self._figures.add(digest)
            self._append(_Figure(figure=digest))

    def _append(self, line: BaseModel) -> None:
        text = line.model_dump_json(exclude_unset=True) + "\n"
        if self._is_cut:
            text = "\n" + text
        append_text(self._path, text)
        self._is_cut = False


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
