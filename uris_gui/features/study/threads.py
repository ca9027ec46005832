"""Threads that wait on worker processes. The work itself never competes with the window for the interpreter."""

import logging
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any

from PySide6.QtCore import QObject, QThread

from solver.errors import InputError
from solver.study.executors import LocalProcesses
from solver.study.rows import Row
from solver.study.run import Run


class ProcessThread(QThread):
    """Its processes are gone by the time it has finished."""

    def __init__(self, parent: QObject, workers: int | None = None) -> None:
        super().__init__(parent)
        self._processes = LocalProcesses(workers)
        self.error = ""

    def run(self) -> None:
        try:
            with self._processes:
                self._work()
        except CancelledError:
            pass
        except InputError as error:
            self.error = str(error)
        except Exception as error:
            logging.getLogger(__name__).exception("A background job failed")
            self.error = f"{type(error).__name__}: {error}"

    def stop(self) -> None:
        self.requestInterruption()
        self._processes.stop()
        self.wait()

    def _work(self) -> None:
        raise NotImplementedError


class StudyThread(ProcessThread):
    def __init__(self, parent: QObject, progress: Run) -> None:
        super().__init__(parent)
        self.progress = progress
        self.arrived: deque[Row] = deque()

    def _work(self) -> None:
        for row in self.progress.finish(self._processes):
            self.arrived.append(row)
            if self.isInterruptionRequested():
                return


class CallThread(ProcessThread):
    def __init__(self, parent: QObject, call: Callable[[], Any]) -> None:
        super().__init__(parent, 1)
        self._call = call
        self.result: Any = None

    def _work(self) -> None:
        self.result = self._processes.submit(self._call).result()
