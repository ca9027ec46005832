"""Live re-planning: the path follows each edit from the last plan, and a full search comes after."""

from PySide6.QtCore import QObject, QTimer

from solver import Plan
from solver.scenario.methods import METHOD_TABLE
from uris_gui.state.document import Document
from uris_gui.state.runs import Runner

_REST_MS = 250  # With no edit for this long, the hand is at rest.


class LiveReplanning(QObject):
    """While the hand moves, quick runs follow one another. At rest comes a re-plan, and then a full search.

    A quick run is left to finish: moves come quicker than paths, so starting afresh would never show one.
    """

    def __init__(self, document: Document, runner: Runner, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._runner = runner
        self.on = False
        self._seen = self._question()
        self._is_behind = False  # whether there was an edit since the last run began
        self._owes_replan = False  # whether the last run was a quick one
        self._hand = QTimer(self, singleShot=True, interval=_REST_MS)
        self._hand.timeout.connect(self._advance)
        # No run may start or stop within a signal of the document or the runner.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._advance)
        document.scenario_changed.connect(self._note_edit)
        document.choice_changed.connect(self._note_edit)
        document.replaced.connect(self._fall_behind)
        document.progress_changed.connect(self._look_again)
        runner.started.connect(self._catch_up)

    @property
    def idle(self) -> bool:
        """Whether no run is about to start."""
        return not (self._hand.isActive() or self._soon.isActive())

    def switch(self, on: bool) -> None:
        self.on = on
        self._hand.stop()
        self._owes_replan = False
        self._is_behind = on and not self._runner.running
        self._advance()

    def _question(self) -> tuple[object, ...]:
        document = self._document
        return document.scenario, document.method, document.objective

    def _note_edit(self) -> None:
        if self._question() != self._seen:
            self._seen = self._question()
            self._fall_behind()
        elif not self._document.dragging:  # The end of a drag reports the scenario of its last move again.
            self._hand.stop()
            self._look_again()

    def _fall_behind(self) -> None:
        if self.on:
            self._is_behind = True
            self._hand.start()
            self._soon.start()
            self._document.expect_run(True)

    def _catch_up(self) -> None:
        self._is_behind = False
        self._owes_replan = self._runner.is_quick

    def _look_again(self) -> None:
        if self.on:
            self._soon.start()

    def _advance(self) -> None:
        if self.on and self._is_behind:
            if not self._awaits_path():
                self._follow(quick=self._hand.isActive() or self._document.dragging)
        elif self.on and not self._runner.running and not self._hand.isActive():
            if self._owes_replan and not self._runner.was_stopped:
                self._follow(quick=False)
            elif self._owes_search():
                self._runner.start(in_background=True)
        if not self._runner.running and not self._hand.isActive():
            self._owes_replan = False
        self._document.expect_run(self.on and (self._is_behind or self._owes_replan))

    def _awaits_path(self) -> bool:
        """Whether the run that is going is worth waiting for, though the hand has moved on."""
        if not self._runner.running:
            return False
        if self._runner.is_quick and METHOD_TABLE[self._document.method].has_quick_run:
            return True
        return self._hand.isActive() and (self._runner.is_quick or self._start() is None)

    def _start(self) -> Plan | None:
        """The plan to go on from."""
        document = self._document
        plan = document.plan
        if plan is None or (plan.method, plan.objective) != (document.method, document.objective):
            return None
        return plan

    def _follow(self, *, quick: bool) -> None:
        document = self._document
        self._runner.stop()
        self._is_behind = False
        self._owes_replan = False
        start = self._start()
        if document.fresh_diagnosis:
            return
        if start is None:
            self._runner.start()
        elif document.plan_is_stale or start.stopped_early:
            self._runner.start(start, quick=quick)

    def _owes_search(self) -> bool:
        """A re-plan keeps to its route, and another may have become the best."""
        document = self._document
        plan = document.fresh_plan
        if plan is None or plan.stopped_early or document.dragging or document.fresh_diagnosis:
            return False
        return document.history.only_replanned and not document.history.search_followed
