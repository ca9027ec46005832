"""The one loop behind the window, the command line and scripts: run a method, audit, keep the best."""

import importlib
import math
from collections.abc import Callable, Generator, Iterator
from copy import copy
from dataclasses import replace
from types import ModuleType

import numpy as np

from solver.geometry.obstacles import zones_in_reach
from solver.model.audit import broken
from solver.model.lean_advice import kept_shares
from solver.model.lean_margin import KEPT_SHARE
from solver.model.plan import METHODS, OBJECTIVES, Plan, Step
from solver.optimize.attempt import Attempt
from solver.optimize.diagnose import diagnosis, require_capacity, require_flight
from solver.optimize.engine.leaning import most_price
from solver.optimize.problem import Problem
from solver.optimize.shadows.explain import explained
from solver.optimize.watch import Stopped, Watch
from solver.scenario import Scenario
from solver.scenario.errors import Infeasible, InputError
from solver.scenario.methods import METHOD_TABLE
from solver.scenario.validation import require_choice


def iterate(
    scenario: Scenario,
    method: str = "refined",
    objective: str = "total",
    *,
    start: Plan | None = None,
    stop: Callable[[], bool] | None = None,
) -> Generator[Step, None, None]:
    """Optimise step by step. The last step's `plan` is the result; stop early to keep the best so far.

    `start` is an earlier plan to re-plan from, which is quicker after a small edit. `stop` is asked often, also
    within a step and from another thread, and the steps end once it says yes. Raises Infeasible if the run ends by
    itself without a plan, and InputError if the method cannot honour the scenario.
    """
    require_choice("method", method, METHODS)
    require_choice("objective", objective, OBJECTIVES)
    problem = Problem.of(scenario, method, objective)
    _require_support(problem)
    require_flight(problem)
    watch, progress, best_worth = Watch(stop), 0.0, -math.inf
    best: Plan | None = None
    attempt: Attempt | None = None
    history: list[float] = []
    starts: dict[int, int] = {}
    branches: dict[int, int] = {}
    try:
        for attempt in watch.over(attempts_of(problem, start)):
            plan = attempt.plan
            if plan and (worth := _worth(problem, plan)) > best_worth and not broken(plan):
                best, best_worth = plan, worth
                history = [min(each, plan.efficiency_bits_per_j) for each in history]  # it may displace a riskier one
            if best is not None:
                history.append(best.efficiency_bits_per_j)
                best = _with(
                    best, history_bits_per_j=tuple(history), stopped_early=True, solver_failures=watch.failures
                )
            progress = max(progress, min(attempt.progress, 0.99))
            line = (*_numbered(attempt.lineage[:1], starts), *_numbered(attempt.lineage[1:], branches))
            label = attempt.label or (f"start {line[0]}" if line else "")
            tried = attempt.stage, attempt.path_m, attempt.schedule
            yield Step(*tried, best, attempt.estimate_bits_per_j, progress, label, line, attempt.leaders_m)
    except Stopped:
        return
    if best is None:
        error = diagnosis(problem, attempt)
        raise _with_failures(explained(problem, error) if problem.link.has_shadows else error, watch.failures)
    best = _with(best, stopped_early=False, solver_failures=watch.failures)
    yield Step("Done", best.path_m, best.schedule, best, progress=1.0)


def _worth(problem: Problem, plan: Plan) -> float:
    """The efficiency, less the search's price for what users lack under a lean margin that was asked for."""
    if (margin := problem.lean_margin) is None or not margin.firm:
        return plan.efficiency_bits_per_j
    lack = np.maximum(KEPT_SHARE - kept_shares(plan, margin), 0).sum()
    return plan.efficiency_bits_per_j * math.exp(-most_price(margin, problem.user_count) * lack)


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
    reason = f"{error.reason} The numerical solver failed in {failures:,} of the steps, which may be why."
    return Infeasible(reason, error.remedy, False, error.culprits)


def solve(scenario: Scenario, method: str = "refined", objective: str = "total", *, start: Plan | None = None) -> Plan:
    """The result of `iterate`: the best audited plan."""
    plan = None
    for step in iterate(scenario, method, objective, start=start):
        plan = step.plan
    assert plan is not None  # a run that ends without a plan raises
    return plan


def method_module(method: str) -> ModuleType:
    """Imported on use, since some methods load CVXPY."""
    module = METHOD_TABLE[method].attempts.partition(":")[0]
    return importlib.import_module(f"solver.optimize.{module}")


def _require_support(problem: Problem) -> None:
    method = problem.method
    if not METHOD_TABLE[method].honours_timeline and problem.tasks.timeline:
        raise InputError(
            f'deadline_model: the method {method} cannot honour "timeline" deadlines. '
            'Use the method refined, or "average".'
        )
    if not METHOD_TABLE[method].honours_zones and (zones := zones_in_reach(problem.scenario)):
        raise InputError(
            f"no_fly_zones: the method {method} cannot honour no-fly zones, and "
            f"{problem.scenario.no_fly_zones[zones[0]].name!r} is within the tether's range. "
            "Use the method refined, or remove the zones."
        )


def attempts_of(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    """A minimum that is out of all reach is cut to its bound, so that the search still finds how much can be had."""
    tasks = replace(problem.tasks, min_offload_bits=require_capacity(problem))
    function = METHOD_TABLE[problem.method].attempts.partition(":")[2]
    attempts = getattr(method_module(problem.method), function)
    yield from attempts(replace(problem, tasks=tasks), start)
