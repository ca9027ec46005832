"""The one loop behind the window, the command line and scripts: run a method, audit, keep the best."""

import importlib
from collections.abc import Generator, Iterator
from dataclasses import replace
from types import ModuleType

import numpy as np

from solver.geometry.obstacles import zones_in_reach
from solver.model.audit import broken
from solver.model.plan import METHODS, OBJECTIVES, Plan, Step
from solver.optimize.attempt import Attempt
from solver.optimize.bounds import offload_bounds_bits, rate_bounds_bps
from solver.optimize.diagnose import diagnosis, require_flight
from solver.optimize.problem import Problem
from solver.scenario import Scenario
from solver.scenario.errors import InputError
from solver.scenario.validation import require_choice

_MODULES = {
    "refined": "refined.search",
    "paper": "paper.algorithm",
    "heuristic": "heuristic",
    "uav-server": "refined.search",
}


def iterate(
    scenario: Scenario, method: str = "refined", objective: str = "total", *, start: Plan | None = None
) -> Generator[Step, None, None]:
    """Optimise step by step. The last step's `plan` is the result; stop early to keep the best so far.

    `start` is an earlier plan to re-plan from, which is quicker after a small edit. Raises Infeasible if the run
    ends without a plan, and InputError if the method cannot honour the scenario.
    """
    require_choice("method", method, METHODS)
    require_choice("objective", objective, OBJECTIVES)
    problem = Problem.of(scenario, method, objective)
    _require_support(problem)
    require_flight(problem)
    best: Plan | None = None
    attempt: Attempt | None = None
    history: list[float] = []
    for attempt in _attempts(problem, start):
        plan = attempt.plan
        if plan and (best is None or plan.efficiency_bits_per_j > best.efficiency_bits_per_j) and not broken(plan):
            best = plan
        if best is not None:
            history.append(best.efficiency_bits_per_j)
            best = replace(best, history_bits_per_j=tuple(history))
        yield Step(attempt.stage, attempt.path_m, attempt.schedule, best, attempt.trial_bits_per_j)
    if best is None:
        raise diagnosis(problem, attempt)
    yield Step("Done", best.path_m, best.schedule, best)


def solve(scenario: Scenario, method: str = "refined", objective: str = "total", *, start: Plan | None = None) -> Plan:
    """The result of `iterate`: the best audited plan."""
    plan = None
    for step in iterate(scenario, method, objective, start=start):
        plan = step.plan
    assert plan is not None  # a run that ends without a plan raises
    return plan


def method_module(method: str) -> ModuleType:
    """Imported on use, since two of them load CVXPY. An airborne server is `refined` on another link and mass."""
    return importlib.import_module(f"solver.optimize.{_MODULES[method]}")


def _require_support(problem: Problem) -> None:
    method = problem.method
    if method == "paper" and problem.tasks.timeline:
        raise InputError(
            'deadline_model: the method paper cannot honour "timeline" deadlines. Use the method refined, or "average".'
        )
    if method in ("paper", "heuristic") and (zones := zones_in_reach(problem.scenario)):
        raise InputError(
            f"no_fly_zones: the method {method} cannot honour no-fly zones, and "
            f"{problem.scenario.no_fly_zones[zones[0]].name!r} is within the tether's range. "
            "Use the method refined, or remove the zones."
        )


def _attempts(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    """A minimum that is out of all reach is cut to its bound, so that the search still finds how much can be had."""
    bound_bits = offload_bounds_bits(problem, rate_bounds_bps(problem))
    tasks = replace(problem.tasks, min_offload_bits=np.minimum(problem.tasks.min_offload_bits, bound_bits))
    module = method_module(problem.method)
    if problem.link.has_shadows and module is method_module("refined"):
        module = importlib.import_module("solver.optimize.shadows.search")
    return module.attempts(replace(problem, tasks=tasks), start)
