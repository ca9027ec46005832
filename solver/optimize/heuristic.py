"""Method `heuristic`: the shortest tour through the users, and the best schedule on it."""

from collections.abc import Iterator
from itertools import pairwise

import cvxpy as cp
import numpy as np

from solver.geometry.obstacles import MARGIN_M, Contacts, Obstacles
from solver.geometry.roads import Roads
from solver.geometry.tour import shortest_order
from solver.geometry.vectors import along, distances_m
from solver.model.plan import Plan
from solver.optimize.attempt import Attempt
from solver.optimize.engine.point import LIMIT_TOLERANCE
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.settle import on_fixed_path
from solver.optimize.modelling import PathVariable, solved
from solver.optimize.problem import Problem
from solver.optimize.refusal.wording import solver_failure
from solver.optimize.shadows.survey import Survey
from solver.optimize.watch import checkpoint
from solver.scenario import Array

_FITS = 5  # of a tour to what is in the way, before it is drawn in towards the straight line
_DRAWN_IN = (0, 0.2, 0.4, 0.7, 1)
_INTRUSION_PRICE = 3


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
    if obstacles is None:
        return _nearest_flyable(problem, _toured(problem, stops_m, roads=None), contacts=None)
    roads = Roads(obstacles)
    middle_m = problem.direct_path_m[[0, -1]].mean(axis=0)
    for part in _DRAWN_IN:
        drawn_in_m = stops_m + part * (middle_m - stops_m)
        free_stops_m = np.array([roads.nearest_free_m(stop_m) for stop_m in drawn_in_m])
        wanted_m = _toured(problem, free_stops_m, roads)
        path_m = wanted_m
        for _ in range(_FITS):
            path_m = _nearest_flyable(problem, wanted_m, obstacles.contacts(path_m))
            if (obstacles.contacts(path_m).gap_m > -MARGIN_M).all():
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


def _nearest_flyable(problem: Problem, wanted_m: Array, contacts: Contacts | None) -> Array:
    checkpoint()
    path = PathVariable(problem)
    cost = cp.sum_squares(path.points - path.scaled(wanted_m)) / problem.steps
    limits = path.limits()
    if contacts and len(contacts.legs):
        depth = cp.Variable(len(contacts.legs), nonneg=True)
        offsets_m = contacts.offsets_m + 5 * MARGIN_M - contacts.normals @ problem.anchor_m
        for ends in (contacts.legs, contacts.legs + 1):
            beyond = cp.sum(cp.multiply(contacts.normals, path.points[ends]), axis=1)
            limits.append(beyond + depth >= offsets_m / problem.reach_m)
        cost += _INTRUSION_PRICE * cp.sum(depth)
    if solved(cp.Problem(cp.Minimize(cost), limits)):
        # The straight line keeps the limits, so a nudge towards it removes the solver's round-off.
        for nudge in (0, 1e-6, 1e-4, 1e-2):
            path_m = path.value_m + nudge * (problem.direct_path_m - path.value_m)
            if all(use.max() <= 1 + LIMIT_TOLERANCE for use in problem.limit_use(path_m)):
                return path_m
    raise solver_failure("while fitting the tour to the flight limits")
