"""Live re-planning: the path follows each edit from the last plan, and a full search comes after."""

import numpy as np
from PySide6.QtCore import QObject, QTimer

from uris_gui.state.document import Document
from uris_gui.state.runs import Runner

# With no edit for this long, the hand is at rest, and a run for an earlier place is not waited for.
_REST_MS = 150


class LiveReplanning(QObject):
    """While the hand moves, each run goes on until it has a new path, and the next starts from that.

    Starting afresh at each move would never show a path, since moves come quicker than paths.
    """

    def __init__(self, document: Document, runner: Runner, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._runner = runner
        self.on = False
        self._seen = self._question()
        self._is_behind = False  # whether there was an edit since the last run began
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
        self._is_behind = on and not self._runner.running
        self._advance()

    def _question(self) -> tuple[object, ...]:
        document = self._document
        return document.scenario, document.method, document.objective

    def _note_edit(self) -> None:
        if self._question() != self._seen:
            self._seen = self._question()
            self._fall_behind()
        else:  # The end of a drag reports the scenario of its last move again.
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

    def _look_again(self) -> None:
        if self.on:
            self._soon.start()

    def _advance(self) -> None:
        if self.on and self._is_behind:
            if not self._awaits_path():
                self._follow()
        elif self.on and self._owes_search():
            self._runner.start(in_background=True)
        self._document.expect_run(self.on and (self._is_behind or self._hand.isActive()))

    def _awaits_path(self) -> bool:
        """Whether the run that is going is worth waiting for, though the hand has moved on."""
        document = self._document
        if not self._runner.running or document.in_background or not self._hand.isActive():
            return False
        if document.step is None or document.step.plan is None:
            return True
        start = self._runner.start_plan
        return start is not None and np.array_equal(document.step.plan.path_m, start.path_m)

    def _follow(self) -> None:
        document = self._document
        self._runner.stop()
        self._is_behind = False
        plan = document.plan
        if plan is None or (plan.method, plan.objective) != (document.method, document.objective):
            self._runner.start()
        elif document.plan_is_stale or plan.stopped_early:
            self._runner.start(plan)

    def _owes_search(self) -> bool:
        """A re-plan keeps to its route, and another may have become the best."""
        document = self._document
        if self._runner.running or document.dragging or self._hand.isActive():
            return False
        plan = document.fresh_plan
        if plan is None or plan.stopped_early or document.fresh_diagnosis:
            return False
        return document.history.only_replanned and not document.history.search_followed
