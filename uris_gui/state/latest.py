"""Work that a view needs and that is too slow for a frame of a drag."""

import sys
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from PySide6.QtCore import QElapsedTimer, QObject, QTimer, Signal

from uris_gui.state.task import Task

T = TypeVar("T")
# It rests twice as long as it has worked, within these, so that a long drag keeps most of the time.
_LEAST_REST_MS = 30
_MOST_REST_MS = 250
# The views take turns. Each further thread would keep the window waiting for the interpreter's lock.
_turn = threading.Lock()


def _in_turn(work: Callable[[], T]) -> T:
    with _turn:
        return work()


class Latest(QObject, Generic[T]):
    """Works out a value in a Task, and meanwhile keeps the one before.

    Of the wishes that pile up, the last counts. Give it a parent within the window.
    """

    ready = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.value: T | None = None
        self._wanted: object = None
        self._waiting: Callable[[], T] | None = None
        self._task: Task | None = None
        self._closed = False
        self._clock = QElapsedTimer()
        self._rest = QTimer(self, singleShot=True)
        self._rest.timeout.connect(self._launch)

    @property
    def idle(self) -> bool:
        return self._task is None and self._waiting is None

    def want(self, state: object, work: Callable[[], T], at_once: bool = False) -> T | None:
        """The newest value. `work` runs only if `state` has changed; `at_once` is for quick work."""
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
        self.value = None
        self._wanted = None
        self._waiting = None
        if self._task:
            self._task.cancel()

    def shut_down(self) -> None:
        self._closed = True
        self.forget()
        if self._task:
            self._task.wait()

    def _launch(self) -> None:
        work = self._waiting
        if work is None or self._task or self._rest.isActive() or self._closed:
            return
        self._waiting = None
        self._task = Task(self, lambda _: _in_turn(work))
        self._task.ended.connect(self._retire)
        self._clock.start()
        self._task.start()

    def _retire(self) -> None:
        task = self._task
        assert task is not None
        self._task = None
        self._rest.start(min(max(2 * self._clock.elapsed(), _LEAST_REST_MS), _MOST_REST_MS))
        if task.error is not None:
            sys.excepthook(type(task.error), task.error, task.error.__traceback__)
        elif not task.cancelled:
            self.value = task.result
            self.ready.emit()
