"""Method `heuristic`: the shortest tour through the users, with schedule, bits and CPU optimised on it."""

from collections.abc import Iterator

import cvxpy as cp
import numpy as np

from solver.geometry.tour import shortest_order
from solver.geometry.vectors import along, distances_m
from solver.model.plan import Plan
from solver.optimize.attempt import Attempt
from solver.optimize.diagnose import solver_failure
from solver.optimize.modelling import PathVariable, solved
from solver.optimize.problem import Problem
from solver.optimize.refined.point import LIMIT_TOLERANCE, Space
from solver.optimize.refined.settle import on_fixed_path
from solver.scenario import Array


def attempts(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    """The path depends on the scenario alone, so `start` is of no use."""
    yield from on_fixed_path(Space.of(problem), tour_path(problem))


def tour_path(problem: Problem) -> Array:
    """The flyable path nearest to the shortest tour flown at constant speed."""
    direct_m, users_m = problem.direct_path_m, problem.nodes.users_m
    if not problem.path_is_free:
        return direct_m
    corners_m = np.vstack([direct_m[0], users_m[shortest_order(direct_m[0], users_m, direct_m[-1])], direct_m[-1]])
    flown_m = distances_m(corners_m)
    path = PathVariable(problem)
    wanted = path.scaled(along(corners_m, flown_m, np.linspace(0, flown_m[-1], problem.steps + 1)))
    if solved(cp.Problem(cp.Minimize(cp.sum_squares(path.points - wanted) / problem.steps), path.limits())):
        # The straight line keeps the limits, so a nudge towards it removes the solver's round-off.
        for nudge in (0, 1e-6, 1e-4, 1e-2):
            path_m = path.value_m + nudge * (direct_m - path.value_m)
            if all(use.max() <= 1 + LIMIT_TOLERANCE for use in problem.limit_use(path_m)):
                return path_m
    raise solver_failure("while fitting the tour to the flight limits")
