"""The thread that drains `solver.iterate`, and the object that starts and stops it."""

import logging
import time
from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal

import solver
from solver import Infeasible, InputError, Plan, Scenario, Step
from uris_gui.state import scene
from uris_gui.state.document import Diagnosis, Document
from uris_gui.state.threads import Thread


@dataclass(frozen=True, eq=False)
class _Job:
    scenario: Scenario
    method: str
    objective: str
    start: Plan | None


class _Worker(Thread):
    stepped = Signal(object, object)  # the job, the step

    def __init__(self, job: _Job, parent: QObject) -> None:
        super().__init__(parent)
        self.job = job
        self.diagnosis: Diagnosis | None = None

    def run(self) -> None:
        job, stop = self.job, self.isInterruptionRequested
        try:
            for step in solver.iterate(job.scenario, job.method, job.objective, start=job.start, stop=stop):
                self.stepped.emit(job, step)
        except Infeasible as error:
            verdict = "Proved impossible" if error.proved else "No plan found (not proved impossible)"
            culprits = tuple(item for key in error.culprits if (item := scene.item_at_key(key)))
            self.diagnosis = Diagnosis(job.scenario, verdict, error.reason, error.remedy, culprits)
        except InputError as error:
            self.diagnosis = Diagnosis(job.scenario, "This cannot be optimised as it is", str(error))
        except Exception as error:
            logging.getLogger(__name__).exception("The optimiser failed")
            remedy = "Your scenario is unharmed. Try another method."
            self.diagnosis = Diagnosis(job.scenario, "The optimiser failed", f"{type(error).__name__}: {error}", remedy)


class Runner(QObject):
    """Runs one job at a time. A stopped thread ends unheard, and the next job waits for that."""

    started = Signal()
    finished = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._job: _Job | None = None
        self._worker: _Worker | None = None
        self._began_s = 0.0
        self.elapsed_s = 0.0
        self.was_stopped = self.was_in_background = False
        document.replaced.connect(self.stop)
        document.plan_chosen.connect(self.stop)

    @property
    def running(self) -> bool:
        return self._job is not None

    def start(self, start: Plan | None = None, in_background: bool = False) -> None:
        """Optimise the document's scenario, from an earlier plan if one is given."""
        self.stop()
        document = self._document
        self._job = _Job(document.scenario, document.method, document.objective, start)
        self._began_s = time.perf_counter()
        document.begin_run(in_background)
        self._launch()
        self.started.emit()

    def stop(self) -> None:
        """End the run at once. The document keeps the best plan so far."""
        if self._worker is not None:
            self._worker.requestInterruption()
        if self.running:
            self._end(None, stopped=True)

    def shut_down(self) -> None:
        """Stop, and wait for the thread: Qt aborts the process if a running one is destroyed."""
        self.stop()
        if self._worker is not None:
            self._worker.wait()

    def _launch(self) -> None:
        if self._worker is None and self._job is not None:
            self._worker = _Worker(self._job, self)
            self._worker.stepped.connect(self._take_step)
            self._worker.finished.connect(self._retire)
            self._worker.start()

    def _take_step(self, job: _Job, step: Step) -> None:
        if job is self._job:
            self._document.take_step(step)

    def _retire(self) -> None:
        worker, self._worker = self._worker, None
        assert worker is not None
        worker.wait()
        worker.deleteLater()
        if worker.job is self._job:
            self._end(worker.diagnosis, stopped=False)
        self._launch()

    def _end(self, diagnosis: Diagnosis | None, stopped: bool) -> None:
        self._job, self.was_stopped, self.elapsed_s = None, stopped, time.perf_counter() - self._began_s
        self.was_in_background = self._document.in_background
        self._document.end_run(diagnosis)
        self.finished.emit()
