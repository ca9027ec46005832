"""The window's one way to work in the background."""

import logging
from collections import deque
from collections.abc import Callable, Generator
from typing import Any

from PySide6.QtCore import QObject, QThread, Signal

from solver import Infeasible, InputError
from solver.progress import Cancelled, Progress, finished

# macOS gives a thread 512 kB, which OpenBLAS overflows.
_STACK_BYTES = 16 * 2**20


class _Thread(QThread):
    reported = Signal()

    def __init__(self, run: Callable[[], None], parent: QObject) -> None:
        super().__init__(parent)
        self._run = run
        self.setStackSize(_STACK_BYTES)

    def run(self) -> None:
        self._run()


class Task(QObject):
    """Runs `work(task)` on a thread: a function, or a generator whose `return` is the result.

    Each `yield`, and each call of `task.report`, is both news and a place to stop. Every signal
    arrives on the window's thread, and after `cancel` only `ended` does. Give it a parent within
    the window, which cancels and awaits it as it closes. It deletes itself once it has ended.
    """

    progressed = Signal(object)  # the latest Progress; those that pile up are dropped
    yielded = Signal(object)  # everything else that is reported, in order
    succeeded = Signal(object)  # the result
    failed = Signal(object)  # the exception; `failure_text` words it
    ended = Signal()  # last, however it ended

    def __init__(
        self,
        parent: QObject,
        work: Callable[["Task"], Any],
        *,
        on_cancel: Callable[[], object] | None = None,
        must_finish: bool = False,
    ) -> None:
        """`on_cancel` wakes work that waits on something. Work that `must_finish` outlasts a close."""
        super().__init__(parent)
        self._work = work
        self._on_cancel = on_cancel
        self._must_finish = must_finish
        self._reports: deque[Any] = deque()
        self._thread = _Thread(self._run, self)
        self._thread.reported.connect(self._deliver)
        self._thread.finished.connect(self._end)
        self.running = False
        self.cancelled = False
        self.result: Any = None
        self.error: Exception | None = None

    def start(self) -> "Task":
        self.running = True
        self._thread.start()
        return self

    def host(self, resident: QObject) -> QThread:
        """Move an object to the task's thread, for work that runs that thread's event loop."""
        resident.moveToThread(self._thread)
        return self._thread

    def cancel(self) -> None:
        """Returns at once. The work stops at its next report."""
        if self.running and not self.cancelled:
            self.cancelled = True
            if self._on_cancel:
                self._on_cancel()

    def wait(self) -> None:
        """Block until the work has ended, and give the signals that are due."""
        if self.running:
            self._thread.wait()
            self._end()

    def shut_down(self) -> None:
        """Qt aborts the process if a running thread is destroyed."""
        if not self._must_finish:
            self.cancel()
        self.wait()

    def report(self, news: Any = None) -> None:
        """For the work to call. It raises Cancelled if the task was cancelled."""
        if self.cancelled:
            raise Cancelled
        if news is not None:
            self._reports.append(news)
            self._thread.reported.emit()

    def _run(self) -> None:
        try:
            result = self._work(self)
            self.result = finished(result, self.report) if isinstance(result, Generator) else result
        except Cancelled:
            self.cancelled = True
        except Exception as error:
            self.error = error

    def _deliver(self) -> None:
        # Only what is there now, or quick work would keep the window here.
        waiting = [self._reports.popleft() for _ in range(len(self._reports))]
        progress = None
        for news in waiting:
            if isinstance(news, Progress):
                progress = news
            elif not self.cancelled:
                self.yielded.emit(news)
        if progress is not None and not self.cancelled:
            self.progressed.emit(progress)

    def _end(self) -> None:
        if not self.running:
            return
        self._thread.wait()
        self._deliver()
        self.running = False
        if self.cancelled:
            pass
        elif self.error is None:
            self.succeeded.emit(self.result)
        else:
            if not isinstance(self.error, InputError | Infeasible):
                logging.getLogger(__name__).error("Background work failed", exc_info=self.error)
            self.failed.emit(self.error)
        self.ended.emit()
        self.deleteLater()


def failure_text(error: Exception) -> str:
    if isinstance(error, InputError | Infeasible):
        return error.labelled
    return f"Something went wrong ({type(error).__name__}: {error}). Your work is unharmed."
