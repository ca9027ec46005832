"""A study's folder: its tables, plans and figures, and going on from what it holds."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from pathlib import Path

from solver.files.atomic import append_text, write_bytes, write_error, write_text
from solver.files.documents import load_plan_for, save_plan
from solver.files.folder import OutputFolder
from solver.files.text import EXCEL_MARK, excel_name
from solver.model.plan import Plan
from solver.scenario.errors import InputError
from solver.study.design import Study, StudyPoint
from solver.study.journal import JOURNAL, Journal
from solver.study.quantities import QUANTITIES
from solver.study.rows import FAILED, INVALID, OK, Row
from solver.study.run import Run
from solver.study.tables import RESULTS, plan_file, result_line, results_csv, results_mat, summary_csv

_SUMMARY = "summary.csv"
_MATLAB = "results.mat"


def _files(figures: Iterable[str]) -> list[str]:
    return [f"{name}.{kind}" for name in figures for kind in ("png", "svg", "pdf")]


# What is made from the table, and would not fit another.
_DERIVED = (_SUMMARY, _MATLAB, excel_name(RESULTS), *_files(["efficiency", "paths", "convergence", *QUANTITIES]))


def figure_names(study: Study) -> list[str]:
    names = ["efficiency", *study.plotted]
    if study.has_few_paths:
        names.append("paths")
    if not study.axes:
        names.append("convergence")
    return names


def study_files(study: Study, figures: Sequence[str] | None = None) -> list[str]:
    """The tables and figures that a study may write. `figures` are in place of its usual ones."""
    names = [RESULTS, excel_name(RESULTS), _MATLAB]
    if study.layouts:
        names.append(_SUMMARY)
    return names + _files(figures or figure_names(study))


@contextmanager
def study_folder(
    path: Path, study: Study, overwrite: bool = False, figures: Sequence[str] | None = None
) -> Iterator["Folder"]:
    """Hold a folder for a study. A refusal, by InputError, leaves it as it was.

    Files in the way that no study wrote, or that were edited since, are replaced only if `overwrite` is set.
    """
    with OutputFolder(path, [JOURNAL], "study", overwrite=True).holding():
        try:
            journal = Journal(path, study.scenario)
            names = study_files(study, figures)
            own = [name for name in dict.fromkeys([*names, *_DERIVED]) if journal.wrote(path / name)]
            if not journal.exists:
                names += [plan_file(study, point) for point in study.points()]
                endings = tuple(f"{method}_{objective}.json" for method, objective in study.schemes)
                names += [f"plans/{file.name}" for file in path.glob("plans/*") if file.name.endswith(endings)]
        except OSError as error:
            raise write_error(path, error) from error
        remedy = "Those are not a study's, or were edited. Choose another folder, or replace them with --overwrite."
        foreign = [name for name in dict.fromkeys(names) if name not in own]
        OutputFolder(path, foreign, "files", overwrite, remedy).check()
        OutputFolder(path, own, "study", overwrite=True).check()
        OutputFolder(path / "plans", (), "plans").check()
        yield Folder(path, study, journal, [name for name in own if name in _DERIVED])


class Folder:
    """Holds points of one scenario only. Any study of that scenario, by any release, reuses those that it shares."""

    def __init__(self, path: Path, study: Study, journal: Journal, derived: list[str]) -> None:
        self.path = path
        self.results = path / RESULTS
        self._study = study
        self._journal = journal
        self._derived = derived  # from the table as it was found
        self.recalled: set[StudyPoint] = set()

    def finish(self, run: Run, executor: Executor) -> Iterator[Row]:
        """Run what the folder lacks, and store each row before it is yielded."""
        listed = -1  # rows in results.csv
        # A mistyped value must not cost an earlier table.
        spared = bool(self._journal.entries) and self.results.exists()
        for row in run.finish(executor, self._recall):
            spared = spared and row.status == INVALID
            if row.point not in self.recalled and not spared:
                if listed < 0:
                    self._journal.note_study(run.study)
                self._keep(row)
                if listed == len(run.rows) - 1:
                    append_text(self.results, result_line(run.study, row))
                else:
                    self._write_results(results_csv(run.study, run.table()))
                listed = len(run.rows)
            yield row
        if spared:
            raise InputError(f"No point is valid, so {self.path} is left as it was. {run.table()[0].reason}")
        self._write_tables(run.study, run.table())

    def store(self, rows: Sequence[Row]) -> None:
        """Store rows that were run elsewhere, with their plans."""
        for row in rows:
            self._keep(row)
        self._write_tables(self._study, rows)

    def store_figures(self, figures: dict[str, dict[str, bytes]]) -> None:
        for name, files in figures.items():
            for kind, content in files.items():
                self._journal.note_figure(content)
                write_bytes(self.path / f"{name}.{kind}", content)

    def plan(self, point: StudyPoint) -> Plan:
        return load_plan_for(self._study.scenario_at(point), self.path / plan_file(self._study, point))

    def _recall(self, point: StudyPoint) -> Row | None:
        """The row of a finished point. One that failed, or whose plan is gone or altered, is not finished."""
        entry = self._journal.entries.get(plan_file(self._study, point))
        if entry is None or entry.status in (INVALID, FAILED):
            return None
        if entry.recipe != self._study.recipe(point.scheme):
            return None
        plan = None
        if entry.status == OK and point.scheme.flies:
            try:
                plan = self.plan(point)
            except InputError:
                return None
            if (plan.method, plan.objective) != point.scheme:
                return None
        self.recalled.add(point)
        return entry.row(point, plan)

    def _keep(self, row: Row) -> None:
        """The journal comes first, so that a point whose plan can be seen is sure to be recalled."""
        name = plan_file(self._study, row.point)
        self._journal.note_row(name, row, self._study.recipe(row.point.scheme))
        (self.path / "plans").mkdir(exist_ok=True)
        if row.plan:
            save_plan(row.plan, self.path / name)

    def _write_results(self, table: str) -> None:
        with suppress(OSError):
            if self.results.read_bytes() == table.encode():
                return
        write_text(self.results, table)
        while self._derived:
            with suppress(OSError):
                (self.path / self._derived.pop()).unlink()

    def _write_tables(self, study: Study, rows: Sequence[Row]) -> None:
        self._journal.note_study(study)
        table = results_csv(study, rows)
        self._write_results(table)
        write_bytes(self.path / _MATLAB, results_mat(study, rows))
        if not table.isascii():
            write_text(self.path / excel_name(RESULTS), EXCEL_MARK + table)
        if study.layouts:
            write_text(self.path / _SUMMARY, summary_csv(study, rows))
