"""Method `heuristic`: the shortest tour through the users, and the best schedule on it."""

from collections.abc import Iterator
from itertools import pairwise

import cvxpy as cp
import numpy as np

from solver.geometry.obstacles import MARGIN_M, Obstacles
from solver.geometry.roads import Roads
from solver.geometry.tour import shortest_order
from solver.geometry.vectors import along, distances_m
from solver.model.plan import Plan
from solver.optimize.attempt import Attempt
from solver.optimize.engine.point import LIMIT_TOLERANCE
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.settle import on_fixed_path
from solver.optimize.engine.strain import SPARE, Strain
from solver.optimize.modelling import PathVariable, solved
from solver.optimize.problem import Problem
from solver.optimize.refusal.wording import solver_failure
from solver.optimize.shadows.survey import Survey
from solver.optimize.watch import checkpoint
from solver.scenario import Array

_FITS = 5  # of a tour to what is in the way, before it is drawn in towards the straight line
_DRAWN_IN = (0, 0.2, 0.4, 0.7, 1)
_EXCESS_PRICE = 3


def attempts(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    """The path depends on the scenario alone, so `start` is of no use."""
    relaxation = Relaxation.of(problem)
    path_m = tour_path(problem, problem.nodes.users_m, relaxation.obstacles)
    found = False
    for attempt in on_fixed_path(relaxation, path_m):
        found |= attempt.plan is not None
        yield attempt
    if found or not problem.link.has_shadows:
        return
    # As near as the cable allows, a user may still be hidden.
    spots_m = Survey(problem, np.arange(problem.user_count)).best_spots_m
    yield from on_fixed_path(relaxation, tour_path(problem, spots_m, relaxation.obstacles))


def tour_path(problem: Problem, stops_m: Array, obstacles: Obstacles | None) -> Array:
    """The flyable path nearest to the shortest tour through the stops, flown at constant speed."""
    if not problem.path_is_free:
        return problem.direct_path_m
    strain = Strain.of(problem)
    roads = Roads(obstacles) if obstacles else None
    middle_m = problem.direct_path_m[[0, -1]].mean(axis=0)
    for part in _DRAWN_IN:
        drawn_in_m = stops_m + part * (middle_m - stops_m)
        if roads:
            drawn_in_m = np.array([roads.nearest_free_m(stop_m) for stop_m in drawn_in_m])
        wanted_m = _toured(problem, drawn_in_m, roads)
        path_m = wanted_m
        if strain:  # whose tangents mean something only on a path that can be flown
            path_m = _nearest_flyable(problem, wanted_m, wanted_m, obstacles, strain=None)
        for _ in range(_FITS):
            path_m = _nearest_flyable(problem, wanted_m, path_m, obstacles, strain)
            is_clear = not obstacles or (obstacles.contacts(path_m).gap_m > -MARGIN_M).all()
            if is_clear and (not strain or strain(problem.state(path_m)).max() <= SPARE):
                return path_m
    return path_m


def _toured(problem: Problem, stops_m: Array, roads: Roads | None) -> Array:
    start_m, end_m = problem.direct_path_m[[0, -1]]
    order = shortest_order(start_m, stops_m, end_m)
    corners_m = np.vstack([start_m, stops_m[order], end_m])
    if roads:
        pieces_m = [start_m]
        for from_m, to_m in pairwise(corners_m):
            pieces_m += [roads.route_m(from_m, to_m), to_m]
        corners_m = np.vstack(pieces_m)
    flown_m = distances_m(corners_m)
    return along(corners_m, flown_m, np.linspace(0, flown_m[-1], problem.steps + 1))


def _nearest_flyable(
    problem: Problem,
    wanted_m: Array,
    about_m: Array,
    obstacles: Obstacles | None,
    strain: Strain | None,
) -> Array:
    """The obstacles and the strain are not convex, and are taken as they are near `about_m`."""
    checkpoint()
    path = PathVariable(problem)
    cost = cp.sum_squares(path.points - path.scaled(wanted_m)) / problem.steps
    limits = path.limits()
    softs = []
    if obstacles:
        softs.append(path.clear_of(obstacles.contacts(about_m)))
    if strain:
        softs.append(path.unstrained(strain, about_m))
    for soft in softs:
        limits += soft.constraints
        cost += _EXCESS_PRICE * soft.excess
    if solved(cp.Problem(cp.Minimize(cost), limits)):
        # The straight line keeps the limits, so a nudge towards it removes the solver's round-off.
        for nudge in (0, 1e-6, 1e-4, 1e-2):
            path_m = path.value_m + nudge * (problem.direct_path_m - path.value_m)
            if all(use.max() <= 1 + LIMIT_TOLERANCE for use in problem.limit_use(path_m)):
                return path_m
    raise solver_failure("while fitting the tour to the flight limits")
