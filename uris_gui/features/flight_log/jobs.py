"""Reading logs off the window's thread, with a bar that shows how far that has come."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QProgressBar

from solver.progress import Progress
from uris_gui.features.context import Context
from uris_gui.state.task import Task, failure_text

TellBytes = Callable[[int], object]  # is told how many bytes have been read


class Reader(QProgressBar):
    """Shows while its work runs. Only the latest work's end is told."""

    failed = Signal(str)
    busy_changed = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._task: Task | None = None
        self._then: Callable[[Any], None] = lambda _: None
        self.setAccessibleName("Progress")
        self.hide()

    @property
    def busy(self) -> bool:
        return self._task is not None

    def start(self, work: Callable[[TellBytes], Any], total_bytes: int, then: Callable[[Any], None]) -> None:
        def run(task: Task) -> Any:
            return work(lambda read_bytes: task.report(Progress(fraction=read_bytes / max(total_bytes, 1))))

        self.stop()
        self._then = then
        self._task = Task(self._context.parent, run)
        self._task.progressed.connect(self._advance)
        self._task.succeeded.connect(self._succeed)
        self._task.failed.connect(self._fail)
        self.setRange(0, 100 if total_bytes else 0)
        self.setValue(0)
        self.show()
        self._task.start()
        self.busy_changed.emit()

    def stop(self) -> None:
        if self._task:
            self._task.cancel()
            self._task = None
            self.hide()
            self.busy_changed.emit()

    def _advance(self, progress: Progress) -> None:
        self.setValue(max(int(100 * (progress.fraction or 0)), self.value()))

    def _succeed(self, result: Any) -> None:
        self.stop()
        self._then(result)

    def _fail(self, error: Exception) -> None:
        self.stop()
        self.failed.emit(failure_text(error))
