"""Work that a view needs and that is too slow for a frame of a drag."""

import sys
from collections.abc import Callable
from typing import Generic, TypeVar

from PySide6.QtCore import QElapsedTimer, QObject, QTimer, Signal

from uris_gui.state.threads import Thread

T = TypeVar("T")
# A thread rests twice as long as it has worked, within these, so that a long drag keeps most of the interpreter's time.
_REST_MS = (30, 250)


class _Worker(Thread):
    def __init__(self, work: Callable[[], object], parent: QObject) -> None:
        super().__init__(parent)
        self._work = work
        self.clock = QElapsedTimer()
        self.clock.start()
        self.value: object = None
        self.error: Exception | None = None

    def run(self) -> None:
        try:
            self.value = self._work()
        except Exception as error:
            self.error = error


class Latest(QObject, Generic[T]):
    """Works out a value on a thread, and meanwhile keeps the one before. Of the wishes that pile up, the last counts.

    Give it a parent within the window, which awaits the thread as it closes.
    """

    ready = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.value: T | None = None
        self._wanted: object = None
        self._waiting: Callable[[], T] | None = None
        self._worker: _Worker | None = None
        self._heeded = self._closed = False
        self._rest = QTimer(self, singleShot=True)
        self._rest.timeout.connect(self._launch)

    @property
    def idle(self) -> bool:
        return self._worker is None and self._waiting is None

    def want(self, state: object, work: Callable[[], T], at_once: bool = False) -> T | None:
        """The newest value. `work` runs only if `state` has changed; `at_once` is for work known to be quick."""
        if state != self._wanted:
            if at_once:
                self.forget()
                self.value = work()
            else:
                self._waiting = work
                self._launch()
            self._wanted = state
        return self.value

    def forget(self) -> None:
        self.value = self._wanted = self._waiting = None
        self._heeded = False

    def shut_down(self) -> None:
        self._closed = True
        self.forget()
        if self._worker is not None:
            self._worker.wait()

    def _launch(self) -> None:
        if self._waiting is not None and self._worker is None and not self._rest.isActive() and not self._closed:
            self._worker, self._waiting, self._heeded = _Worker(self._waiting, self), None, True
            self._worker.finished.connect(self._retire)
            self._worker.start()

    def _retire(self) -> None:
        worker, self._worker = self._worker, None
        assert worker is not None
        worker.wait()
        worker.deleteLater()
        self._rest.start(min(max(2 * worker.clock.elapsed(), _REST_MS[0]), _REST_MS[1]))
        if worker.error is not None:
            sys.excepthook(type(worker.error), worker.error, worker.error.__traceback__)
        elif self._heeded:
            self.value = worker.value  # type: ignore[assignment]
            self.ready.emit()
