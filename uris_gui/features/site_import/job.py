"""Reads a file in the background, with a progress bar."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QProgressBar

from solver.progress import Progress
from uris_gui.features.context import Context
from uris_gui.state.task import Task, failure_text

# Takes the fraction that is done, if that is known. It raises Cancelled to stop the reading.
ReportFraction = Callable[[float | None], None]


def start_reading(
    context: Context, work: Callable[[ReportFraction], Any], bar: QProgressBar, done: Callable[[Any, str], None]
) -> Task:
    """`done` gets the result, or None and the error. The task outlives a dialog that cancels it."""

    def run(task: Task) -> Any:
        return work(lambda fraction: task.report(None if fraction is None else Progress(fraction=fraction)))

    def show(progress: Progress) -> None:
        bar.setRange(0, 100)
        bar.setValue(round(100 * (progress.fraction or 0)))

    bar.setRange(0, 0)
    task = Task(context.parent, run)
    task.progressed.connect(show)
    task.succeeded.connect(lambda result: done(result, ""))
    task.failed.connect(lambda error: done(None, failure_text(error)))
    return task.start()
