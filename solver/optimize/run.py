"""The one loop behind the window, the commands and scripts: run a method, audit, keep the best."""

import importlib
import math
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace
from types import ModuleType

from solver.geometry.obstacles import zones_in_reach
from solver.model.audit import broken
from solver.model.plan import METHODS, OBJECTIVES, Plan, Step
from solver.optimize import follow
from solver.optimize.attempt import Attempt
from solver.optimize.confidence import rounds as confidence
from solver.optimize.confidence.caution import Caution
from solver.optimize.engine.relaxation import needs_of
from solver.optimize.problem import Problem
from solver.optimize.refusal.diagnosis import diagnosis, require_minimums
from solver.optimize.refusal.proofs import require_capacity, require_flight
from solver.optimize.setup.search import News, Run, Search, no_setup
from solver.optimize.watch import Stopped, Watch
from solver.scenario import Scenario
from solver.scenario.errors import Infeasible, InputError
from solver.scenario.messages import Message
from solver.scenario.methods import METHOD_TABLE
from solver.scenario.setup import checked_freedoms
from solver.scenario.validation import require_choice


def iterate(
    scenario: Scenario,
    method: str = "refined",
    objective: str = "total",
    *,
    start: Plan | None = None,
    stop: Callable[[], bool] | None = None,
    free: Iterable[str] = (),
) -> Generator[Step, None, None]:
    """Optimise step by step. The last step's `plan` is the result; stop early for the best so far.

    `start` is an earlier plan to re-plan from, which is quicker after a small edit. If it still
    holds, `refined` and `uav-server` return no less. `stop` is asked often, also within a step and
    from another thread, and the steps end once it says yes.

    `free` names any of "station", "altitude" and "panel". Those are then chosen too, and the
    plan's `scenario` holds the choice.

    Raises Infeasible if the run ends by itself without a plan, and InputError if the method
    cannot honour the scenario.
    """
    require_choice("method", method, METHODS)
    require_choice("objective", objective, OBJECTIVES)
    freedoms = checked_freedoms(free)
    if freedoms:
        for news in setup_news(scenario, method, objective, freedoms, start=start, stop=stop):
            yield news.step
    else:
        yield from _run(Problem.of(scenario, method, objective), start, stop, explains=True)


def quick_run(
    scenario: Scenario,
    method: str = "refined",
    objective: str = "total",
    *,
    start: Plan,
    stop: Callable[[], bool] | None = None,
) -> Generator[Step, None, None]:
    """Only bend the path of `start` to the scenario, as a drag needs. It is for a method that `has_quick_run`.

    The plan is marked as stopped early, and the last step may have none.
    """
    problem = Problem.of(scenario, method, objective)
    require_flight(problem)
    watch = Watch(stop)
    record = _Record(problem, watch)
    with suppress(Stopped):
        for attempt in watch.over(follow.attempts(problem, start)):
            yield record.step(attempt)


def _run(problem: Problem, start: Plan | None, stop: Callable[[], bool] | None, *, explains: bool) -> Run:
    """Gives the worth of its plan. Unless it `explains`, a run without one may just end."""
    _require_support(problem)
    require_flight(problem)
    watch = Watch(stop)
    record = _Record(problem, watch)

    def attempts() -> Iterator[Attempt]:
        if explains:
            require_minimums(problem, attempts_of)
        attempt = None
        for attempt in _confident_attempts(problem, start):
            yield attempt
        if explains and record.best is None:
            failures = watch.failures
            raise _with_failures(diagnosis(problem, attempt, attempts_of), failures)

    try:
        for attempt in watch.over(attempts()):
            yield record.step(attempt)
    except Stopped:
        return record.best_worth
    if record.best is not None:
        best = _with(record.best, stopped_early=False, solver_failures=watch.failures)
        yield Step(stage="Done", path_m=best.path_m, schedule=best.schedule, plan=best, progress=1.0)
    return record.best_worth


def _confident_attempts(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    if problem.scenario.uncertainty.confidence is not None:
        return confidence.attempts(problem, start, attempts_of)
    return attempts_of(problem, start)


def scored_scenario(problem: Problem) -> Scenario:
    """Under a confidence, set-ups are scored with the higher roofs and minimums that it will take."""
    confidence = problem.scenario.uncertainty.confidence
    if confidence is None:
        return problem.scenario
    return Caution.first_guess(problem, confidence).on(problem.scenario)


def setup_news(
    scenario: Scenario,
    method: str,
    objective: str,
    free: tuple[str, ...],
    *,
    start: Plan | None = None,
    stop: Callable[[], bool] | None = None,
) -> Generator[News, None, None]:
    """The set-up search, with its map and its choices. It raises as `iterate` does."""

    def optimise(changed: Scenario, earlier: Plan | None) -> Run:
        return _run(Problem.of(changed, method, objective), earlier, stop, explains=False)

    problem = Problem.of(scenario, method, objective)
    _require_support(problem)
    news = None
    for news in Search(problem, free, optimise, scored_scenario(problem)).news(start, stop):
        yield news
    if news is None or not news.is_last or news.solved:
        return
    try:
        deque(_run(problem, start, stop, explains=True), maxlen=0)  # only for its refusal
    except Infeasible as error:
        raise no_setup(news, error) from None
    if not (stop and stop()):
        raise no_setup(news, None)


class _Record:
    """Turns a method's attempts into a run's steps, and keeps the best plan that passes the audit."""

    def __init__(self, problem: Problem, watch: Watch) -> None:
        self.best: Plan | None = None
        self.best_worth = (0.0, -math.inf)
        self._needs = needs_of(problem)
        self._watch = watch
        self._history: list[float] = []
        self._progress = 0.0
        self._starts: dict[int, int] = {}
        self._branches: dict[int, int] = {}

    def step(self, attempt: Attempt) -> Step:
        if attempt.plan:
            self._consider(attempt.plan, attempt.sureness)
        if self.best is not None:
            self._history.append(self.best.efficiency_bits_per_j)
            self.best = _with(
                self.best,
                history_bits_per_j=tuple(self._history),
                stopped_early=True,
                solver_failures=self._watch.failures,
            )
        self._progress = max(self._progress, min(attempt.progress, 0.99))
        start = _numbered(attempt.lineage[:1], self._starts)
        label = attempt.label
        if start and not label:
            label = f"start {start[0]}"
        return Step(
            stage=attempt.stage,
            path_m=attempt.path_m,
            schedule=attempt.schedule,
            plan=self.best,
            trial_bits_per_j=attempt.estimate_bits_per_j,
            progress=self._progress,
            label=label,
            line=(*start, *_numbered(attempt.lineage[1:], self._branches)),
            leaders_m=attempt.leaders_m,
        )

    def _consider(self, plan: Plan, sureness: float) -> None:
        efficiency = plan.efficiency_bits_per_j
        worth = (sureness, efficiency * math.exp(-sum(need.cost(plan) for need in self._needs)))
        if worth > self.best_worth and not broken(plan):
            self.best = plan
            self.best_worth = worth
            # It may displace a more efficient plan that met the needs less well.
            self._history = [min(each, efficiency) for each in self._history]


def _with(plan: Plan, **notes: object) -> Plan:
    """`replace` would copy the arrays, at each step."""
    plan = copy(plan)
    vars(plan).update(notes)
    return plan


def _numbered(keys: tuple[int, ...], numbers: dict[int, int]) -> list[int]:
    """From 1, in the order in which they are first seen."""
    return [numbers.setdefault(key, len(numbers) + 1) for key in keys]


def _with_failures(error: Infeasible, failures: int) -> Infeasible:
    if error.proved or not failures or "numerical solver" in error.reason:
        return error
    reason = Message("{} The numerical solver failed in {:,} of the steps, which may be why.", error.reason, failures)
    return Infeasible(reason, error.remedy, False, error.culprits)


def solve(
    scenario: Scenario,
    method: str = "refined",
    objective: str = "total",
    *,
    start: Plan | None = None,
    free: Iterable[str] = (),
) -> Plan:
    """The result of `iterate`: the best audited plan."""
    plan = None
    for step in iterate(scenario, method, objective, start=start, free=free):
        plan = step.plan
    assert plan is not None  # a run that ends without a plan raises
    return plan


def method_module(method: str) -> ModuleType:
    """Imported on use, since some methods load CVXPY."""
    module = METHOD_TABLE[method].attempts.partition(":")[0]
    return importlib.import_module(f"solver.optimize.{module}")


def _require_support(problem: Problem) -> None:
    method = problem.method
    named = Message(f"{{method={method}}}")
    if not METHOD_TABLE[method].honours_timeline and problem.tasks.timeline:
        raise InputError(
            Message(
                "{deadline_model}: the method {} cannot honour {deadline_model=timeline} deadlines. "
                "Use the method {method=refined}, or {deadline_model=average}.",
                named,
            )
        )
    if METHOD_TABLE[method].honours_zones:
        return
    zones = zones_in_reach(problem.scenario)
    if zones:
        raise InputError(
            Message(
                "{no_fly_zones}: the method {} cannot honour no-fly zones, and {} is within the "
                "tether's range. Use the method {method=refined}, or remove the zones.",
                named,
                repr(problem.scenario.no_fly_zones[zones[0]].name),
            )
        )


def attempts_of(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    """By the problem's method.

    A minimum that is out of all reach is cut to its bound, so that the search still finds how
    much can be had.
    """
    tasks = replace(problem.tasks, min_offload_bits=require_capacity(problem))
    function = METHOD_TABLE[problem.method].attempts.partition(":")[2]
    attempts = getattr(method_module(problem.method), function)
    yield from attempts(replace(problem, tasks=tasks), start)
