"""Threads that wait on worker processes. The work itself never competes with the window for the interpreter."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QObject

from solver.study.executors import LocalProcesses
from solver.study.rows import Row
from solver.study.run import Run
from uris_gui.state.threads import Job


class ProcessThread(Job):
    """Its processes are gone by the time it has finished."""

    def __init__(self, parent: QObject, workers: int | None = None) -> None:
        super().__init__(parent)
        self._processes = LocalProcesses(workers)

    def _work(self) -> None:
        with suppress(CancelledError), self._processes:
            self._await_processes()

    def stop(self) -> None:
        self.requestInterruption()
        self._processes.stop()
        self.wait()

    def _await_processes(self) -> None:
        raise NotImplementedError


class StudyThread(ProcessThread):
    def __init__(self, parent: QObject, progress: Run) -> None:
        super().__init__(parent)
        self.progress = progress
        self.arrived: deque[Row] = deque()

    def _await_processes(self) -> None:
        for row in self.progress.finish(self._processes):
            self.arrived.append(row)
            if self.isInterruptionRequested():
                return


class CallThread(ProcessThread):
    def __init__(self, parent: QObject, call: Callable[[], Any]) -> None:
        super().__init__(parent, 1)
        self._call = call
        self.result: Any = None

    def _await_processes(self) -> None:
        self.result = self._processes.submit(self._call).result()
