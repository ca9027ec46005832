"""Starting and stopping the optimiser for the document's scenario."""

import time
from collections.abc import Generator
from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal

import solver
from solver import Infeasible, InputError, Plan, Scenario, Step
from solver.scenario.messages import labelled
from solver.scenario.methods import METHOD_TABLE
from uris_gui.state import scene
from uris_gui.state.document import Diagnosis, Document
from uris_gui.state.task import Task


@dataclass(frozen=True, eq=False)
class _Run:
    scenario: Scenario
    method: str
    objective: str
    start: Plan | None
    quick: bool

    def steps(self, task: Task) -> Generator[Step, None, None]:
        from solver.optimize.run import quick_run  # the window starts without the optimiser

        asked = (self.scenario, self.method, self.objective)
        if self.quick and self.start is not None and METHOD_TABLE[self.method].has_quick_run:
            return quick_run(*asked, start=self.start, stop=lambda: task.cancelled)
        return solver.iterate(*asked, start=self.start, stop=lambda: task.cancelled)


def _diagnosis(scenario: Scenario, error: Exception) -> Diagnosis:
    if isinstance(error, Infeasible):
        verdict = "Proved impossible" if error.proved else "No plan found (not proved impossible)"
        culprits = tuple(filter(None, map(scene.item_at_key, error.culprits)))
        return Diagnosis(scenario, verdict, labelled(error.reason), labelled(error.remedy), culprits)
    if isinstance(error, InputError):
        return Diagnosis(scenario, "This cannot be optimised as it is", error.labelled)
    remedy = "Your scenario is unharmed. Try another method."
    return Diagnosis(scenario, "The optimiser failed", f"{type(error).__name__}: {error}", remedy)


class Runner(QObject):
    """One run at a time. A stopped one ends unheard, and the next waits for that."""

    started = Signal()
    finished = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._run: _Run | None = None
        self._task: Task | None = None
        self._began_s = 0.0
        self.elapsed_s = 0.0
        self.was_stopped = False
        self.was_in_background = False
        document.replaced.connect(self.stop)
        document.plan_chosen.connect(self.stop)

    @property
    def running(self) -> bool:
        return self._run is not None

    @property
    def is_quick(self) -> bool:
        return self._run is not None and self._run.quick

    def start(self, start: Plan | None = None, *, in_background: bool = False, quick: bool = False) -> None:
        """Optimise the document's scenario, from an earlier plan if one is given. A `quick` run only follows that."""
        self.stop()
        document = self._document
        self._run = _Run(document.scenario, document.method, document.objective, start, quick)
        self._began_s = time.perf_counter()
        document.begin_run(in_background)
        self._launch()
        self.started.emit()

    def stop(self) -> None:
        """End the run at once. The document keeps the best plan so far."""
        if self._task:
            self._task.cancel()
        if self.running:
            self._end(None, stopped=True)

    def _launch(self) -> None:
        if self._task is None and self._run is not None:
            self._task = Task(self, self._run.steps)
            self._task.yielded.connect(self._document.take_step)
            self._task.ended.connect(self._retire)
            self._task.start()

    def _retire(self) -> None:
        task = self._task
        assert task is not None
        self._task = None
        if self._run and not task.cancelled:
            diagnosis = _diagnosis(self._run.scenario, task.error) if task.error else None
            self._end(diagnosis, stopped=False)
        self._launch()

    def _end(self, diagnosis: Diagnosis | None, stopped: bool) -> None:
        self._run = None
        self.was_stopped = stopped
        self.elapsed_s = time.perf_counter() - self._began_s
        self.was_in_background = self._document.in_background
        self._document.end_run(diagnosis)
        self.finished.emit()
