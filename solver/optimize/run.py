"""The one loop behind the window, the command line and scripts: run a method, audit, keep the best."""

import importlib
from collections.abc import Generator
from dataclasses import replace

from solver.errors import Infeasible
from solver.model.audit import broken
from solver.optimize.problem import Problem
from solver.plan import METHODS, OBJECTIVES, Plan, Step
from solver.scenario import Scenario
from solver.validation import require_choice


def iterate(
    scenario: Scenario, method: str = "refined", objective: str = "total", *, start: Plan | None = None
) -> Generator[Step, None, None]:
    """Optimise step by step. The last step's `plan` is the result; stop early to keep the best so far."""
    require_choice("method", method, METHODS)
    require_choice("objective", objective, OBJECTIVES)
    problem = Problem.of(scenario, method, objective)
    best: Plan | None = None
    history: list[float] = []
    for attempt in importlib.import_module("solver.optimize.paper").attempts(problem, start):
        plan = attempt.plan
        if plan and (best is None or plan.efficiency_bits_per_j > best.efficiency_bits_per_j) and not broken(plan):
            best = plan
        if best is not None:
            history.append(best.efficiency_bits_per_j)
            best = replace(best, history_bits_per_j=tuple(history))
        yield Step(attempt.stage, attempt.path_m, attempt.schedule, best)
    if best is None:
        raise Infeasible("No schedule on the straight line carries every user's minimum.", "Lower the minimums.")


def solve(scenario: Scenario, method: str = "refined", objective: str = "total", *, start: Plan | None = None) -> Plan:
    """The result of `iterate`."""
    plan = None
    for step in iterate(scenario, method, objective, start=start):
        plan = step.plan
    assert plan is not None  # a run that ends without a plan raises
    return plan
