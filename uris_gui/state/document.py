"""The scenario, its plan and the undo stack: the one owner of the window's state."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from solver.model.plan import METHODS, OBJECTIVES, Plan, Step
from solver.scenario import Scenario
from uris_gui.state import scene
from uris_gui.state.history import RunHistory
from uris_gui.state.scene import Item

_UNDO_STEPS = 1000
_MOST_FOLLOWED_BUILDINGS = 500
_PLAN_INTERVAL_S = 0.15
_LEAST_GAIN = 1e-4


@dataclass(frozen=True)
class Diagnosis:
    """Why the last run on `scenario` ended without a result."""

    scenario: Scenario
    verdict: str
    reason: str
    remedy: str = ""
    culprits: tuple[Item, ...] = ()


@dataclass(frozen=True)
class Work:
    """Something that is not saved, and that closing the scenario would lose."""

    name: str  # such as "the plan"
    save: Callable[[], bool]  # returns once it is on disk, or False if it is not
    give_up: Callable[[], None] = lambda: None


@dataclass(frozen=True)
class _Result:
    plan: Plan | None
    history: RunHistory


@dataclass
class _State:
    scenario: Scenario
    selection: tuple[Item, ...]
    result: _Result | None = None  # what the scenario had when it was left


class _Edit(QUndoCommand):
    def __init__(self, document: "Document", text: str, before: _State, after: _State, continues: bool) -> None:
        super().__init__(text)
        self._document = document
        self._before = before
        self._after = after
        self._continues = continues

    def id(self) -> int:
        return 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not (isinstance(other, _Edit) and other._continues and other.text() == self.text()):
            return False
        self._after = other._after
        return True

    def redo(self) -> None:
        self._document._remember_result(self._before)
        self._document._restore(self._after)

    def undo(self) -> None:
        self._document._remember_result(self._after)
        self._document._restore(self._before)


def _stands(plan: Plan, rival: Plan) -> bool:
    """Whether both answer the same question, and the rival is no better to speak of."""
    same = (plan.scenario, plan.method, plan.objective) == (rival.scenario, rival.method, rival.objective)
    return same and plan.efficiency_bits_per_j * (1 + _LEAST_GAIN) >= rival.efficiency_bits_per_j


class Document(QObject):
    scenario_changed = Signal()  # also at each mouse move of a drag
    plan_changed = Signal()  # also when the plan goes out of date, or is up to date again
    selection_changed = Signal()
    progress_changed = Signal()  # `step`, `history` or `diagnosis`
    following_changed = Signal()  # `followed`
    choice_changed = Signal()  # `method` or `objective`
    file_changed = Signal()  # `path`, or what counts as saved
    plan_chosen = Signal()  # a plan is about to be shown or brought back, so a run must make way
    replaced = Signal()  # another scenario was opened

    def __init__(self, scenario: Scenario, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self, undoLimit=_UNDO_STEPS)
        self.scenario = scenario
        self.selection: tuple[Item, ...] = ()
        self.path: Path | None = None
        self.method = METHODS[0]
        self.objective = OBJECTIVES[0]
        self.plan: Plan | None = None
        self.plan_is_stale = False
        self.step: Step | None = None  # what a run is trying now
        self.history = RunHistory()  # of the run that is going, or else of the plan
        self.in_background = False  # whether the run leaves the plan as it is, until it has a better one
        self.diagnosis: Diagnosis | None = None
        self._saved: Scenario | None = scenario
        self._saved_plan: Plan | None = None
        self.other_work: list[Callable[[], Work | None]] = []  # each says what a feature would lose
        self._before_drag: _State | None = None
        self._plan_set_s = 0.0
        self._before_run = _Result(None, self.history)
        self._run_is_going = False
        self.followed = False  # whether a run is about to follow the edits

    @property
    def title(self) -> str:
        return self.path.name if self.path else scene.single_line(self.scenario.name, 80)

    @property
    def modified(self) -> bool:
        return self.scenario != self._saved

    @property
    def unsaved_plan(self) -> Plan | None:
        return None if self.fresh_plan == self._saved_plan else self.fresh_plan

    @property
    def dragging(self) -> bool:
        return self._before_drag is not None

    @property
    def optimising(self) -> bool:
        """Whether a run is going, or is about to follow the edits."""
        return self._run_is_going or self.followed

    @property
    def steady_scenario(self) -> Scenario:
        """For views that trace rays. A large town is too slow to index anew at each move of one of its buildings."""
        before = self._before_drag.scenario if self._before_drag else self.scenario
        waits = len(before.buildings) > _MOST_FOLLOWED_BUILDINGS and before.buildings is not self.scenario.buildings
        return before if waits else self.scenario

    @property
    def fresh_plan(self) -> Plan | None:
        """The plan, if it is for the scenario as it stands."""
        return None if self.plan_is_stale else self.plan

    @property
    def fresh_diagnosis(self) -> Diagnosis | None:
        """The diagnosis, if it is for the scenario as it stands."""
        return self.diagnosis if self.diagnosis and self.diagnosis.scenario == self.scenario else None

    @property
    def selected_user(self) -> int | None:
        return next((item.index for item in self.selection if item.kind == "user"), None)

    def replace(self, scenario: Scenario, path: Path | None = None, saved: bool = True) -> None:
        """Begin afresh with another scenario."""
        self.undo_stack.clear()
        self.plan = None
        self.plan_is_stale = False
        self.step = None
        self.diagnosis = None
        self.history = RunHistory()
        self._before_run = _Result(None, self.history)
        self.path = path
        self._saved = scenario if saved else None
        self._restore(_State(scenario, ()))
        for signal in (self.plan_changed, self.progress_changed, self.file_changed, self.replaced):
            signal.emit()

    def mark_saved(self, path: Path) -> None:
        self.path = path
        self._saved = self.scenario
        self.file_changed.emit()

    def mark_plan_saved(self, plan: Plan) -> None:
        self._saved_plan = plan
        self.file_changed.emit()

    def select(self, selection: Iterable[Item]) -> None:
        chosen = tuple(item for item in dict.fromkeys(selection) if scene.exists(self.scenario, item))
        if chosen != self.selection:
            self.selection = chosen
            self.selection_changed.emit()

    def choose(self, method: str, objective: str) -> None:
        if (method, objective) != (self.method, self.objective):
            self.method = method
            self.objective = objective
            self.diagnosis = None  # It was that of another method.
            self.choice_changed.emit()
            self.progress_changed.emit()

    def edit(
        self, scenario: Scenario, undo_text: str, select: Iterable[Item] | None = None, continues: bool = False
    ) -> None:
        """Make one undo step. An edit that `continues` joins the last step, if that has the same text."""
        before = self._before_drag or _State(self.scenario, self.selection)
        after = _State(scenario, self.selection if select is None else tuple(select))
        if scenario != before.scenario:
            self.undo_stack.push(_Edit(self, undo_text, before, after, continues))
        elif self.dragging:
            self._restore(replace(before, selection=after.selection))

    def begin_drag(self) -> None:
        """Until the next `edit` or `cancel_drag`, `drag_to` changes the scenario without making undo steps."""
        before = _State(self.scenario, self.selection)
        self._remember_result(before)
        self._before_drag = before

    def drag_to(self, scenario: Scenario) -> None:
        self._show(_State(scenario, self.selection))

    def cancel_drag(self) -> None:
        if self._before_drag is not None:
            self._restore(self._before_drag)

    def show_plan(self, plan: Plan) -> None:
        """Show an audited plan. If it is for another scenario, adopt that as one undo step."""
        self.plan_chosen.emit()
        self.choose(plan.method if plan.method in METHODS else self.method, plan.objective)
        self.edit(plan.scenario, "use the plan’s scenario")
        self.history = RunHistory.of(plan)
        self.diagnosis = None
        self._set_plan(plan)
        self.progress_changed.emit()

    def expect_run(self, expected: bool) -> None:
        """Say whether a run will follow the edits unasked."""
        if expected != self.followed:
            self.followed = expected
            self.following_changed.emit()
            self.progress_changed.emit()

    def begin_run(self, in_background: bool = False) -> None:
        if in_background:
            self.history.search_followed = True
        self._before_run = _Result(self.plan, self.history)
        self._run_is_going = True
        self.in_background = in_background
        self.history = RunHistory(self.method)
        self.step = None
        self.diagnosis = None
        self.progress_changed.emit()

    def take_step(self, step: Step) -> None:
        is_first = not self.history.audited
        self.step = step
        self.history.take(step)
        if step.plan is not None and not self.in_background:
            # Many views follow the plan. Most steps leave it as it was, and a burst of gains need not all be drawn.
            changed = self.plan and step.plan.efficiency_bits_per_j != self.plan.efficiency_bits_per_j
            if is_first or (changed and time.monotonic() - self._plan_set_s > _PLAN_INTERVAL_S):
                self._set_plan(step.plan)
        self.progress_changed.emit()

    def end_run(self, diagnosis: Diagnosis | None) -> None:
        earlier = self._before_run.plan
        plan = self.step.plan if self.step else None
        if plan is None or (earlier and (plan.stopped_early or self.in_background) and _stands(earlier, plan)):
            plan = earlier
            self.history = self._before_run.history
        self.step = None
        self.diagnosis = None if self.in_background else diagnosis
        self.in_background = False
        self._run_is_going = False
        if plan is not None and plan is not self.plan:
            self._set_plan(plan)  # with the last gains, and the whole history
        self.progress_changed.emit()

    def _set_plan(self, plan: Plan) -> None:
        self.plan = plan
        self.plan_is_stale = plan.scenario != self.scenario
        self._plan_set_s = time.monotonic()
        self.plan_changed.emit()

    def _remember_result(self, state: _State) -> None:
        """So that coming back to the state brings back its plan."""
        result = _Result(self.plan, self.history)
        if self._run_is_going and self.plan is self._before_run.plan:
            result = self._before_run
        is_kept = state.result is not None and self.dragging
        if result.plan is not None and result.plan.scenario == state.scenario and not is_kept:
            state.result = result

    def _restore(self, state: _State) -> None:
        self._before_drag = None
        if state.result is None or (state.scenario == self.scenario and state.result.plan is self.plan):
            self._show(state)
            return
        self.plan_chosen.emit()
        self.plan = state.result.plan
        self.history = state.result.history
        self._show(state)
        self.plan_changed.emit()
        self.progress_changed.emit()

    def _show(self, state: _State) -> None:
        # All state is set before the first signal, so that no listener sees half of a change.
        selection = self.selection
        was_stale = self.plan_is_stale
        self.scenario = state.scenario
        self.selection = tuple(item for item in state.selection if scene.exists(state.scenario, item))
        self.plan_is_stale = self.plan is not None and self.plan.scenario != state.scenario
        self.scenario_changed.emit()
        if self.selection != selection:
            self.selection_changed.emit()
        if self.plan_is_stale != was_stale:
            self.plan_changed.emit()
