"""A thread that waits on worker processes. The work itself never competes with the window for the interpreter."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, Executor
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QObject

from solver.study.executors import LocalProcesses
from uris_gui.state.threads import Job


class ProcessThread(Job):
    """Gathers in `arrived` what `produce` gets from the processes. They are gone by the time it has finished."""

    def __init__(self, parent: QObject, produce: Callable[[Executor], Iterable[Any]]) -> None:
        super().__init__(parent)
        self._produce = produce
        self._processes = LocalProcesses()
        self.arrived: deque[Any] = deque()

    def _work(self) -> None:
        with suppress(CancelledError), self._processes:
            for result in self._produce(self._processes):
                self.arrived.append(result)
                if self.isInterruptionRequested():
                    return

    def stop(self) -> None:
        self.requestInterruption()
        self._processes.stop()
        self.wait()
