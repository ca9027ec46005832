"""Live re-planning: soon after each edit, optimise again from the last plan, and then search afresh."""

from PySide6.QtCore import QObject, QTimer

from uris_gui.state.document import Document
from uris_gui.state.runs import Runner

# Long enough that a drag in motion starts no runs, short enough that a pause in it does.
_SETTLE_MS = 120


class LiveReplanning(QObject):
    def __init__(self, document: Document, runner: Runner, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._runner = document, runner
        self.on = False
        self._seen = self._wanted()
        self._owes_search = False
        self._timer = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._timer.timeout.connect(self._replan)
        document.scenario_changed.connect(self._follow)
        document.choice_changed.connect(self._follow)
        document.replaced.connect(self._schedule)
        runner.started.connect(self._timer.stop)
        runner.finished.connect(self._follow_up)

    @property
    def idle(self) -> bool:
        """Whether no run is about to start."""
        return not self._timer.isActive()

    def switch(self, on: bool) -> None:
        self.on = on
        self._timer.stop()
        if on and not self._runner.running:
            self._replan()

    def _wanted(self) -> tuple[object, ...]:
        return self._document.scenario, self._document.method, self._document.objective

    def _follow(self) -> None:
        # The end of a drag reports the scenario of its last move again, which must not cancel that move's run.
        if self._wanted() != self._seen:
            self._seen = self._wanted()
            self._schedule()
        elif self.on and self._owes_search and not self._runner.running:
            self._timer.start()

    def _follow_up(self) -> None:
        """A re-plan keeps to its route, and another may have become the best."""
        document, runner = self._document, self._runner
        made_plan = document.fresh_plan is not None and not (runner.was_stopped or document.diagnosis)
        self._owes_search = made_plan and document.history.only_replanned and not runner.was_in_background
        if self.on and self._owes_search:
            self._timer.start()

    def _schedule(self) -> None:
        if self.on:
            self._runner.stop()
            self._timer.start()

    def _replan(self) -> None:
        document, plan = self._document, self._document.plan
        if plan is None or (plan.method, plan.objective) != (document.method, document.objective):
            self._runner.start()
        elif document.plan_is_stale or plan.stopped_early:
            self._runner.start(plan)
        elif self._owes_search and not document.dragging:
            self._runner.start(in_background=True)
