"""Fits the mission once the plan has come to rest, and gives the verdict."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from solver import InputError, Plan
from solver.scenario.messages import labelled
from uris_gui.features.context import Context
from uris_gui.state.task import Task, failure_text
from uris_gui.widgets.controls import plain_label, plain_tip, set_tone, stack

if TYPE_CHECKING:
    from solver.autopilot.verdict import Verdict

_REST_MS = 1200  # so that the fit does not compete with a user who is still editing


def _fit(plan: Plan, task: Task) -> "Verdict":
    from solver.autopilot import build_mission
    from solver.autopilot.verdict import verdict_on

    return verdict_on(build_mission(plan, task.report))


def _is_for_flying(plan: Plan) -> bool:
    """The paper's flight starts at speed in an empty world, and nobody means to fly it."""
    scenario = plan.scenario
    return bool(scenario.flight.at_rest or scenario.buildings or scenario.terrain or scenario.tether.tension_n)


class MissionCard(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._plan: Plan | None = None  # that the card is about
        self._task: Task | None = None
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self.verdict = plain_label(tone="muted", wrap=True)
        stack(self, self.verdict, margins=(10, 0, 10, 8))
        self.hide()
        self._rest.timeout.connect(self._start)
        context.closing.connect(self._rest.stop)
        document = context.document
        runner = context.runner
        for signal in (document.plan_changed, document.following_changed, runner.started, runner.finished):
            signal.connect(self._follow)

    def _follow(self) -> None:
        plan = self._context.document.fresh_plan
        if self._context.document.optimising or plan is None or not _is_for_flying(plan):
            plan = None
        if plan is self._plan:
            return
        self._plan = plan
        self._rest.stop()
        if self._task:
            self._task.cancel()
        self.setVisible(plan is not None)
        if plan is not None:
            self._say("Checking whether an autopilot keeps time…", "muted", "")
            self._rest.start()

    def _start(self) -> None:
        if self._plan is None:
            return
        if self._task or self._context.document.dragging:
            self._rest.start()
            return
        self._task = Task(self, partial(_fit, self._plan))
        self._task.succeeded.connect(self._show_verdict)
        self._task.failed.connect(self._show_failure)
        self._task.ended.connect(self._retire)
        self._task.start()

    def _retire(self) -> None:
        self._task = None

    def _show_verdict(self, verdict: "Verdict") -> None:
        self._say(verdict.text, "muted" if verdict.is_good else "warning", labelled(verdict.reason))

    def _show_failure(self, error: Exception) -> None:
        text = "The mission could not be fitted."
        if isinstance(error, InputError):
            text = "No mission can fly this plan. Export says why."
        self._say(text, "warning", failure_text(error))

    def _say(self, text: str, tone: str, tip: str) -> None:
        self.verdict.setText(text)
        self.verdict.setToolTip(plain_tip(tip) if tip else "")
        set_tone(self.verdict, tone)
