"""One study in the window: its rows as they come in, and the row that the user has picked."""

from concurrent.futures import Executor
from dataclasses import replace

from PySide6.QtCore import QObject, QTimer, Signal

from solver.study.curves import Curve, best_of, curves, efficiency_of
from solver.study.design import Study, StudyPoint
from solver.study.rows import FAILED, Row
from solver.study.run import Run
from uris_gui.features.study.processes import on_processes
from uris_gui.state.task import Task, failure_text

_POLL_MS = 100


def why_no_plan(row: Row) -> str:
    """Empty for a row that has a plan."""
    if row.status == FAILED:
        return f"Failed: {row.reason}"
    return row.labelled_reason or row.reason


class StudyResults(QObject):
    added = Signal(list)  # rows
    changed = Signal()  # the rows, the study's values, or whether it runs
    picked = Signal()
    ended = Signal()  # by itself, not by `stop`

    def __init__(self, title: str, study: Study, parent: QObject) -> None:
        super().__init__(parent)
        self.title = title
        self.study = study
        self.rows: dict[StudyPoint, Row] = {}
        self.curves: list[Curve] = []
        self.quantity = (*study.plotted, efficiency_of(study))[0]  # that the curves show
        self.choice: Row | None = None
        self.error = ""
        self.safe_rows = 0  # how many were saved, or given up
        self._run = Run(study)
        self._arrived: list[Row] = []
        self._task: Task | None = None
        self._poll = QTimer(self, interval=_POLL_MS)
        self._poll.timeout.connect(self._collect)

    @property
    def running(self) -> bool:
        return self._task is not None

    @property
    def unfinished(self) -> bool:
        return len(self.rows) < self.study.size

    @property
    def has_figures(self) -> bool:
        return any(row.figures for row in self.rows.values())

    @property
    def as_shown(self) -> Study:
        """The study, with a figure of the quantity on the y axis."""
        if self.quantity in (efficiency_of(self.study), *self.study.plotted):
            return self.study
        return replace(self.study, plotted=(self.quantity, *self.study.plotted))

    def best(self) -> tuple[Curve, int] | None:
        """The most efficient flight's curve, and the index of its peak."""
        found = self.curves
        if self.quantity != efficiency_of(self.study):
            found = curves(self.study, self.rows.values())
        return best_of(curve for curve in found if curve.scheme.flies)

    def plot(self, quantity: str) -> None:
        self.quantity = quantity
        self.curves = curves(self.study, self.rows.values(), quantity)
        self.changed.emit()

    def take_saved(self, rows: list[Row]) -> None:
        """Rows that were read from the study's folder."""
        self._add(rows)
        self.safe_rows = len(self.rows)
        self.changed.emit()

    def table(self) -> list[Row]:
        return [self.rows[point] for point in self.study.points() if point in self.rows]

    def start(self) -> None:
        """Run the points that have no row yet."""
        if self._task is not None:
            return
        run = self._run = Run(self.study)
        run.rows.update(self.rows)

        def work(task: Task, processes: Executor) -> None:
            for row in run.finish(processes):
                task.report(row)

        self.error = ""
        self._task = on_processes(self, work)
        self._task.yielded.connect(self._arrived.append)
        self._task.ended.connect(self._end)
        self._task.start()
        self._poll.start()
        self.changed.emit()

    def stop(self) -> None:
        """Keeps the finished rows. The processes are gone when this returns."""
        if self._task is not None:
            self._task.shut_down()

    def pick(self, row: Row) -> None:
        self.choice = row
        self.picked.emit()

    def pick_on_curve(self, curve: Curve, index: int) -> None:
        """Of several layouts, take the one in the middle of the ranking."""
        group = curve.rows[index]
        ranked = sorted(curve.compared[index], key=lambda row: row.value("efficiency_bits_per_j"))
        self.pick(ranked[len(ranked) // 2] if ranked else group[0])

    def pick_best(self) -> None:
        best = self.best()
        if best:
            self.pick_on_curve(*best)

    def _add(self, rows: list[Row]) -> None:
        self.rows.update((row.point, row) for row in rows)
        self.curves = curves(self.study, self.rows.values(), self.quantity)
        self.added.emit(rows)

    def _collect(self) -> None:
        """Rows are shown in batches, since a long study takes longer to redraw than a point to run."""
        self.study = self._run.study
        if self._arrived:
            self._add(self._arrived.copy())
            self._arrived.clear()
            self._poll.setInterval(_POLL_MS + len(self.rows) // 2)
            self.changed.emit()

    def _end(self) -> None:
        task = self._task
        assert task is not None
        self._poll.stop()
        self._collect()
        self._task = None
        if task.error:
            self.error = failure_text(task.error)
        self.changed.emit()
        if not task.cancelled:
            self.ended.emit()
