"""Reading logs off the window's thread, with a bar that shows how far that has come."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QProgressBar

from solver.trial.logs.scanning import Progress
from uris_gui.features.context import Context
from uris_gui.state.threads import Job


class _Stopped(BaseException):
    """Not an Exception, so that no reader takes it for damage in the file."""


class Reading(Job):
    """Runs `work`, which tells of the bytes that it has read. `result` stays None if it fails or is stopped."""

    advanced = Signal(int)  # per cent

    def __init__(self, work: Callable[[Progress], Any], total_bytes: int, context: Context) -> None:
        super().__init__(context.parent)
        context.closing.connect(self._end)
        self._task = work
        self._total_bytes = max(total_bytes, 1)
        self._told = 0
        self.result: Any = None

    def _work(self) -> None:
        try:
            self.result = self._task(self._progress)
        except _Stopped:
            return

    def _end(self) -> None:
        self.requestInterruption()
        self.wait()

    def _progress(self, read_bytes: int) -> None:
        if self.isInterruptionRequested():
            raise _Stopped
        if (percent := 100 * read_bytes // self._total_bytes) > self._told:
            self._told = percent
            self.advanced.emit(percent)


class Reader(QProgressBar):
    """Shows while a job runs. Only the latest job's end is told, and none outlives the window."""

    failed = Signal(str)
    busy_changed = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._job: Reading | None = None
        self._then: Callable[[Any], None] = lambda _: None
        self.setAccessibleName("Progress")
        self.hide()

    @property
    def busy(self) -> bool:
        return self._job is not None

    def start(self, work: Callable[[Progress], Any], total_bytes: int, then: Callable[[Any], None]) -> None:
        self.stop()
        self._job = Reading(work, total_bytes, self._context)
        self._then = then
        self._job.advanced.connect(self.setValue)
        self._job.finished.connect(self._finish)
        self._job.finished.connect(self._job.deleteLater)
        self.setRange(0, 100 if total_bytes else 0)
        self.setValue(0)
        self.show()
        self._job.start()
        self.busy_changed.emit()

    def stop(self) -> None:
        if self._job:
            self._job.requestInterruption()
            self._job = None
            self.hide()
            self.busy_changed.emit()

    def _finish(self) -> None:
        if (job := self._job) is None or self.sender() is not job:
            return
        self.stop()
        if job.error:
            self.failed.emit(job.error)
        elif job.result is not None:
            self._then(job.result)
