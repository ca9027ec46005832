"""A study's folder: its tables and plans, and the journal from which an interrupted study goes on."""

import hashlib
import json
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, ValidationError

from solver.files.atomic import write_error, write_text
from solver.files.documents import load_plan, save_plan, scenario_data
from solver.model.plan import Plan
from solver.scenario.errors import InputError
from solver.study.design import Study, StudyPoint
from solver.study.rows import INFEASIBLE, OK, Row
from solver.study.run import Run
from solver.study.tables import plan_file, result_line, results_csv, summary_csv
from solver.version import VERSION

# What an earlier study drew from its table would not fit the new table.
_DERIVED = ("summary.csv", *(f"{name}.{kind}" for name in ("efficiency", "paths") for kind in ("png", "svg", "pdf")))


class _Entry(BaseModel):
    """A line of the journal."""

    study: str  # the digest of the scenario and the program's version
    point: str
    status: str
    reason: str
    time_s: float


class Folder:
    """Holds points of one scenario only. Any study of that scenario reuses those that it shares."""

    def __init__(self, path: Path, study: Study) -> None:
        self.path, self._study = path, study
        self.recalled: set[StudyPoint] = set()
        self._journal, self.results = path / "journal.jsonl", path / "results.csv"
        self._digest = hashlib.sha256(json.dumps([VERSION, scenario_data(study.scenario)]).encode()).hexdigest()[:16]
        try:
            self._entries = self._read_journal()
            (path / "plans").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise write_error(path, error) from error
        for name in _DERIVED if self._entries else ():
            with suppress(OSError):
                (path / name).unlink()

    def finish(self, run: Run, executor: Executor) -> Iterator[Row]:
        """Run what the folder lacks, and store each row before it is yielded."""
        listed = -1  # rows in results.csv
        for row in run.finish(executor, self._recall):
            if row.point not in self.recalled:
                self._keep(row)
                if listed == len(run.rows) - 1:
                    _append(self.results, result_line(run.study, row))
                else:
                    write_text(self.results, results_csv(run.study, run.table()))
                listed = len(run.rows)
            yield row
        self._write_tables(run.study, run.table())

    def store(self, rows: Sequence[Row]) -> None:
        """Store rows that were run elsewhere, with their plans."""
        for row in rows:
            self._keep(row)
        self._write_tables(self._study, rows)

    def plan(self, point: StudyPoint) -> Plan:
        return load_plan(self.path / plan_file(self._study, point))

    def _recall(self, point: StudyPoint) -> Row | None:
        """The row of a finished point. One that failed, or whose plan is gone or altered, is not finished."""
        entry = self._entries.get(plan_file(self._study, point))
        row = None
        if entry and entry.status == INFEASIBLE:
            row = Row(point, INFEASIBLE, entry.reason, entry.time_s)
        elif entry and entry.status == OK:
            with suppress(InputError):
                plan = self.plan(point)
                if (plan.scenario, plan.method, plan.objective) == (self._study.scenario_at(point), *point.scheme):
                    row = Row.of(point, plan, entry.time_s)
        if row:
            self.recalled.add(point)
        return row

    def _keep(self, row: Row) -> None:
        """The journal comes first, so that a point whose plan can be seen is sure to be recalled."""
        name = plan_file(self._study, row.point)
        entry = _Entry(study=self._digest, point=name, status=row.status, reason=row.reason, time_s=row.time_s)
        _append(self._journal, entry.model_dump_json() + "\n")
        if row.plan:
            save_plan(row.plan, self.path / name)

    def _write_tables(self, study: Study, rows: Sequence[Row]) -> None:
        write_text(self.results, results_csv(study, rows))
        if study.layouts:
            write_text(self.path / "summary.csv", summary_csv(study, rows))

    def _read_journal(self) -> dict[str, _Entry]:
        entries, line = {}, b"\n"
        with suppress(FileNotFoundError), self._journal.open("rb") as lines:
            for line in lines:
                with suppress(ValidationError):  # a line cut off by a kill: that point is run again
                    entry = _Entry.model_validate_json(line)
                    entries[entry.point] = entry
        if any(entry.study != self._digest and entry.status == OK for entry in entries.values()):
            raise InputError(
                f"{self.path}: holds plans of a different scenario, or from another version of the program, and the "
                "two must not be mixed. Choose another folder, or remove that study's files from this one."
            )
        if not line.endswith(b"\n"):
            _append(self._journal, "\n")
        # A scenario that had no plan at all may have been mended since.
        return {name: entry for name, entry in entries.items() if entry.study == self._digest}


def _append(path: Path, text: str) -> None:
    try:
        with path.open("ab") as stream:
            stream.write(text.encode())
            stream.flush()
            os.fsync(stream.fileno())
    except OSError as error:
        raise write_error(path, error) from error
