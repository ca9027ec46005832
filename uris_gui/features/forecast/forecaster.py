"""Forecasts each plan in the background, whenever the optimiser rests."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from solver.forecast import answer
from solver.forecast.causes import Causes, finding_causes
from solver.forecast.chances import Forecast, forecasting
from solver.forecast.direct import aircraft_rates_bps
from solver.model.plan import Plan
from solver.scenario import Array
from uris_gui.state.document import Document
from uris_gui.state.runs import Runner
from uris_gui.state.task import Task, failure_text

_REST_MS = 200  # so that a burst of edits or of undos starts nothing


@dataclass(frozen=True, eq=False)
class Findings:
    """What is known of one plan. The slow parts arrive later."""

    plan: Plan
    aircraft_bps: Array | None = None  # users
    limits: Sequence[str] = ()
    forecast: Forecast | None = None
    causes: Causes | None = None
    failure: str = ""

    @property
    def complete(self) -> bool:
        return self.causes is not None or bool(self.failure)


def _finding(plan: Plan, known: Findings | None, task: Task) -> Generator[object, None, None]:
    """It carries on from what is known. The parts done that it also yields are only places to stop."""
    found = known or Findings(plan, aircraft_rates_bps(plan), answer.what_limits(plan))
    yield found
    forecast = found.forecast or (yield from forecasting(plan))
    found = replace(found, forecast=forecast)
    yield found
    causes = yield from finding_causes(forecast)
    yield replace(found, causes=causes)


class Forecaster(QObject):
    changed = Signal()  # the findings, or whether they are current

    def __init__(self, document: Document, runner: Runner, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self.findings: Findings | None = None  # perhaps of an earlier plan
        self._task: Task | None = None
        self._task_plan: Plan | None = None
        self._closed = False
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self._launch)
        for signal in (document.plan_changed, document.following_changed, runner.started, runner.finished):
            signal.connect(self._follow)

    @property
    def current(self) -> Findings | None:
        """The findings, if they are of the plan for the scenario as it stands."""
        if self.findings and self.findings.plan is self._document.fresh_plan:
            return self.findings
        return None

    @property
    def idle(self) -> bool:
        return self._task is None and self._wanted() is None

    def close(self) -> None:
        self._closed = True

    def _wanted(self) -> Plan | None:
        """The plan to work on now, if any."""
        plan = self._document.fresh_plan
        if plan is None or self._closed or self._document.optimising or answer.is_empty_world(plan.scenario):
            return None
        if self.current and self.current.complete:
            return None
        return plan

    def _follow(self) -> None:
        if self._document.plan is None:
            self.findings = None
        if self._task and self._task_plan is not self._wanted():
            self._task.cancel()
        self._rest.start()
        self.changed.emit()

    def _launch(self) -> None:
        plan = self._wanted()
        if plan is None or self._task:
            return
        self._task_plan = plan
        self._task = Task(self, partial(_finding, plan, self.current))
        self._task.yielded.connect(self._take)
        self._task.failed.connect(self._fail)
        self._task.ended.connect(self._retire)
        self._task.start()

    def _take(self, news: object) -> None:
        if isinstance(news, Findings):
            self.findings = news
            self.changed.emit()

    def _fail(self, error: Exception) -> None:
        plan = self._task_plan
        assert plan is not None
        known = self.current or Findings(plan)
        self._take(replace(known, failure=failure_text(error)))

    def _retire(self) -> None:
        self._task = None
        self._task_plan = None
        self._rest.start()
