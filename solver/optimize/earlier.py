"""How an earlier plan relates to the present problem."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver.geometry.vectors import lengths
from solver.model.delivery import TOLERANCE
from solver.model.plan import Plan
from solver.model.score import with_true_efficiency
from solver.optimize.attempt import Attempt
from solver.optimize.engine.descent import Descent
from solver.optimize.engine.grids import coarse_grid, refined_to, resampled
from solver.optimize.engine.point import SearchPoint
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.step import FREE
from solver.optimize.engine.tuning import TUNING
from solver.optimize.problem import Problem
from solver.scenario import Array

_NUDGE_M = 60.0  # users that move no further than this, or the length unit, need no full search


def as_it_stands(problem: Problem, start: Plan) -> Iterator[Attempt]:
    """The earlier plan in the present scenario. The run keeps it if it still passes the audit."""
    if not _fits(problem, start):
        return
    if (start.offload_bits < problem.tasks.min_offload_bits * (1 - TOLERANCE)).any():
        return
    plan = replace(start, scenario=problem.scenario, method=problem.method, objective=problem.objective)
    plan = with_true_efficiency(plan)
    yield Attempt(stage="Re-planning", path_m=plan.path_m, schedule=plan.schedule, plan=plan)


def followed_path_m(relaxation: Relaxation, start: Plan) -> Array:
    """The earlier path on this grid, drawn over to the present start and end."""
    moved_m = relaxation.problem.direct_path_m[[0, -1]] - start.path_m[[0, -1]]
    drawn_m = start.path_m + np.linspace(moved_m[0], moved_m[1], len(start.path_m))
    return resampled(drawn_m, relaxation)


def resumed(relaxation: Relaxation, start: Plan) -> Descent:
    """A descent from the earlier path, with the prices of one step on it."""
    problem = relaxation.problem
    path_m = followed_path_m(relaxation, start)
    if problem.tasks.timeline and _fits(problem, start):
        # Steps hardly change the order in which users are served, so the earlier one is kept.
        time_shares = problem.time_shares(start.schedule)
        point = SearchPoint(relaxation, path_m, time_shares, start.server_hz + 1, start.local_bits)
        descent = Descent(point, None, FREE, TUNING.first_stiffness)
        descent.step()
        return descent
    coarse = coarse_grid(relaxation)
    descent = Descent.from_path(coarse, resampled(path_m, coarse), FREE)
    descent.step()
    return refined_to(relaxation, descent, path_m)


def _fits(problem: Problem, start: Plan) -> bool:
    return (len(start.schedule), len(start.offload_bits)) == (problem.steps, problem.user_count)


def nudged(problem: Problem, start: Plan) -> bool:
    """Whether so little has changed since `start` that re-planning from it needs no full search."""
    if start.stopped_early:
        return False
    return moved_m(problem, start) <= max(problem.length_unit_m, _NUDGE_M)


def moved_m(problem: Problem, start: Plan) -> float:
    """How far the users have moved in all since `start`; infinite if more than that has changed."""
    now = problem.scenario
    before = start.scenario
    same_task = (start.method, start.objective) == (problem.method, problem.objective)
    if not same_task or len(before.users) != len(now.users):
        return np.inf
    users = tuple(
        old.model_copy(update={"name": new.name, "position_m": new.position_m})
        for old, new in zip(before.users, now.users, strict=True)
    )
    if now != before.model_copy(update={"name": now.name, "origin": now.origin, "users": users}):
        return np.inf
    return float(lengths(problem.nodes.users_m - [user.position_m for user in before.users]).sum())
