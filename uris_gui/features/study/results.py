"""One study in the window: its rows as they come in, and the row that the user has picked."""

from PySide6.QtCore import QObject, QTimer, Signal

from solver.scenario.messages import labelled
from solver.study.curves import Curve, best_of, curves
from solver.study.design import Study, StudyPoint
from solver.study.rows import FAILED, Row
from solver.study.run import Run
from uris_gui.features.study.threads import ProcessThread

_POLL_MS = 100


def why_no_plan(row: Row) -> str:
    """Empty for a row that has a plan."""
    return f"Failed: {row.reason}" if row.status == FAILED else labelled(row.reason)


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
        self.choice: Row | None = None
        self.error = ""
        self.safe_rows = 0  # how many were saved, or given up
        self._progress = Run(study)
        self._thread: ProcessThread | None = None
        self._poll = QTimer(self, interval=_POLL_MS)
        self._poll.timeout.connect(self._collect)

    @property
    def running(self) -> bool:
        return self._thread is not None

    @property
    def unfinished(self) -> bool:
        return len(self.rows) < self.study.size

    @property
    def has_plans(self) -> bool:
        return any(row.plan for row in self.rows.values())

    def table(self) -> list[Row]:
        return [self.rows[point] for point in self.study.points() if point in self.rows]

    def start(self) -> None:
        """Run the points that have no row yet."""
        if self._thread is None:
            self._thread = ProcessThread(self, self._progress.finish)
            self.error = ""
            self._thread.start()
            self._poll.start()
            self.changed.emit()

    def stop(self) -> None:
        """Keeps the finished rows. The processes are gone when this returns."""
        if self._thread is not None:
            self._thread.stop()
            self._collect(stopped=True)

    def pick(self, row: Row) -> None:
        self.choice = row
        self.picked.emit()

    def pick_on_curve(self, curve: Curve, index: int) -> None:
        """Of several layouts, take the one in the middle of the ranking."""
        group = curve.rows[index]
        ranked = sorted((row for row in group if row.plan), key=lambda row: row.figures["efficiency_bits_per_j"])
        self.pick(ranked[len(ranked) // 2] if ranked else group[0])

    def pick_best(self) -> None:
        if best := best_of(self.curves):
            self.pick_on_curve(*best)

    def _collect(self, stopped: bool = False) -> None:
        thread = self._thread
        assert thread is not None
        over = thread.isFinished()
        fresh = [thread.arrived.popleft() for _ in range(len(thread.arrived))]
        self.study = self._progress.study
        if fresh:
            self.rows.update((row.point, row) for row in fresh)
            self.curves = curves(self.study, self.rows.values())
            self._poll.setInterval(_POLL_MS + len(self.rows) // 2)  # a long study takes longer to redraw
            self.added.emit(fresh)
        if over:
            self._poll.stop()
            thread.wait()
            thread.deleteLater()
            self._thread = None
            self.error = thread.error
        if fresh or over:
            self.changed.emit()
        if over and not stopped:
            self.ended.emit()
