"""journal.jsonl: which points of a study are finished, and which files in its folder are its own."""

import hashlib
import json
import re
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, TypeAdapter, ValidationError

from solver.files.atomic import append_text
from solver.files.documents import scenario_data
from solver.scenario import Scenario
from solver.scenario.errors import InputError
from solver.study.rows import OK, Row

JOURNAL = "journal.jsonl"
_FIRST_RELEASE = "1.0.0"  # its lines name no version and no figures, and its digest has the version in it
_TABLE_HEADING = re.compile(rb"[^\n]*,(time_s,plan,reason(,program_version)?|std_total_bits_per_j)\r?\n")


class Entry(BaseModel):
    study: str  # the digest of the scenario
    point: str
    status: str
    reason: str
    time_s: float
    version: str = _FIRST_RELEASE


class _Figure(BaseModel):
    figure: str  # the digest of a file that was drawn


class Journal:
    """Reading it changes nothing. Raises InputError if it is not a study's, or holds plans of another scenario."""

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self._path = folder / JOURNAL
        # Without the defaults, so that a key which a later release adds leaves the digest as it is.
        self._digest = _digest(json.dumps(scenario.model_dump(mode="json", exclude_defaults=True), sort_keys=True))
        content = self._path.read_bytes() if self._path.is_file() else b""
        self.exists = bool(content)
        self._is_cut = content[-1:] not in b"\n"
        lines = []
        form = TypeAdapter[Entry | _Figure](Entry | _Figure)
        for line in content.splitlines():
            with suppress(ValidationError):  # a line cut off by a kill: that point is run again
                lines.append(form.validate_json(line))
        if content and not lines and not b'{"study":"'.startswith(content[:10]):
            raise InputError(f"{self._path}: is not a study's journal. Move it away, or choose another folder.")
        self._figures = {line.figure for line in lines if isinstance(line, _Figure)}
        entries = [line for line in lines if isinstance(line, Entry)]
        self._from_first_release = any("version" not in entry.model_fields_set for entry in entries)
        ours = {self._digest}
        if self._from_first_release:
            ours.add(_digest(json.dumps([_FIRST_RELEASE, scenario_data(scenario)])))
        latest = {entry.point: entry for entry in entries}
        if any(entry.study not in ours and entry.status == OK for entry in latest.values()):
            raise InputError(
                f"{folder}: holds plans of a different scenario, and the two must not be mixed. "
                "Choose another folder, or remove that study's files from this one."
            )
        # A scenario that had no plan at all may have been mended since.
        self.entries = {name: entry for name, entry in latest.items() if entry.study in ours}

    def wrote(self, path: Path) -> bool:
        """Whether a table or a figure is as a study left it, and not the user's own or edited by the user."""
        if not (self.exists and path.is_file()):
            return False
        content = path.read_bytes()
        if path.suffix == ".csv":
            return bool(_TABLE_HEADING.match(content))
        return _digest(content) in self._figures or (self._from_first_release and b"Matplotlib" in content)

    def note_row(self, point: str, row: Row) -> None:
        facts = {name: getattr(row, name) for name in ("status", "reason", "time_s", "version")}
        self._append(Entry(study=self._digest, point=point, **facts))

    def note_figure(self, content: bytes) -> None:
        if (digest := _digest(content)) not in self._figures:
            self._figures.add(digest)
            self._append(_Figure(figure=digest))

    def _append(self, line: BaseModel) -> None:
        append_text(self._path, "\n" * self._is_cut + line.model_dump_json() + "\n")
        self._is_cut = False


def _digest(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()[:16]
