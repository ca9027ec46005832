"""A Task that waits on worker processes, so that the work never competes with the window for the interpreter."""

from collections.abc import Callable
from concurrent.futures import CancelledError, Executor
from typing import Any

from PySide6.QtCore import QObject

from solver.progress import Cancelled
from solver.study.executors import LocalProcesses
from uris_gui.state.task import Task


def on_processes(parent: QObject, work: Callable[[Task, Executor], Any], must_finish: bool = False) -> Task:
    """It is not started yet. The processes are gone by the time that it has ended."""
    processes = LocalProcesses()

    def run(task: Task) -> Any:
        try:
            with processes:
                return work(task, processes)
        except CancelledError:
            raise Cancelled from None

    return Task(parent, run, on_cancel=processes.stop, must_finish=must_finish)
