"""Reads a file on a thread of its own."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar

from solver.files.site.readers.content import Cancelled
from uris_gui.features.context import Context
from uris_gui.state.threads import Job

Progress = Callable[[float | None], None]


class ReadJob(Job):
    """Starts at once, and outlives a dialog that cancels it. Else it calls `done` on the window's thread."""

    def __init__(
        self, context: Context, work: Callable[[Progress], Any], bar: QProgressBar, done: Callable[[Any, str], None]
    ) -> None:
        super().__init__(context.parent)
        self._read, self._bar, self._done = work, bar, done
        self._result: Any = None
        self._share: float | None = None
        self._cancelled = False
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._show_progress)
        self.finished.connect(self._finish)
        context.closing.connect(self._shut_down)
        self._show_progress()
        self._timer.start()
        self.start()

    def cancel(self) -> None:
        self._cancelled = True

    def _work(self) -> None:
        with suppress(Cancelled):
            self._result = self._read(self._report)

    def _report(self, share: float | None) -> None:
        if self._cancelled:
            raise Cancelled
        self._share = self._share if share is None else share

    def _show_progress(self) -> None:
        if not self._cancelled:
            self._bar.setRange(0, 0 if self._share is None else 100)
            self._bar.setValue(round(100 * (self._share or 0)))

    def _finish(self) -> None:
        self._timer.stop()
        self.wait()
        self.deleteLater()
        if not self._cancelled:
            self._done(self._result, self.error)

    def _shut_down(self) -> None:
        self.cancel()
        self.wait()
