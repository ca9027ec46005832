"""The time grids of a search, and moving a descent from one to another."""

import numpy as np

from solver.geometry.vectors import along
from solver.optimize.engine.descent import Descent
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.tuning import TUNING
from solver.scenario import Array


def coarse_grid(relaxation: Relaxation) -> Relaxation:
    """A step for each stretch over which the link changes, and a few in the shortest time window."""
    problem = relaxation.problem
    duration_s = problem.flight.duration_s
    stretch_m = TUNING.coarse_stretch * problem.length_unit_m
    steps = relaxation.loiter.cruise_m_s * duration_s / stretch_m
    steps = min(max(steps, TUNING.fewest_coarse_steps), TUNING.most_coarse_steps)
    if problem.tasks.timeline:
        steps = max(steps, TUNING.steps_per_window * duration_s / problem.tasks.deadline_s.min())
    return relaxation.on_grid(int(min(steps, problem.steps)))


def middle_grid(coarse: Relaxation) -> Relaxation:
    """Enough steps to hold circles; the slots themselves if those are not many more."""
    flight = coarse.problem.flight
    circles = flight.duration_s / coarse.loiter.period_s
    steps = max(int(TUNING.steps_per_circle * circles) + 1, 3 * coarse.problem.steps // 2)
    if 1.5 * steps >= flight.slot_count:
        steps = flight.slot_count
    return coarse.on_grid(steps)


def resampled(path_m: Array, relaxation: Relaxation) -> Array:
    """The path on another grid, with its corners eased."""
    problem = relaxation.problem
    if len(path_m) != problem.steps + 1:
        while len(path_m) <= problem.steps:
            path_m = _subdivided(path_m)
        path_m = stretched(path_m, problem.steps)
    pinned_m = problem.direct_path_m.copy()
    pinned_m[problem.movable] = path_m[problem.movable]
    return pinned_m


def stretched(path_m: Array, steps: int) -> Array:
    """The same legs, cut into so many steps of equal time."""
    return along(path_m, np.linspace(0, 1, len(path_m)), np.linspace(0, 1, steps + 1))


def _subdivided(path_m: Array) -> Array:
    """By the four-point scheme, which passes through the points that it has."""
    padded_m = np.vstack([2 * path_m[0] - path_m[1], path_m, 2 * path_m[-1] - path_m[-2]])
    finer_m = np.empty((2 * len(path_m) - 1, 2))
    finer_m[::2] = path_m
    finer_m[1::2] = (9 * (padded_m[1:-2] + padded_m[2:-1]) - padded_m[:-3] - padded_m[3:]) / 16
    return finer_m


def refined_to(relaxation: Relaxation, descent: Descent, path_m: Array | None = None) -> Descent:
    """The descent continued on a finer grid, from its own path or from `path_m`."""
    if path_m is None:
        path_m = resampled(descent.point.path_m, relaxation)
    steps = relaxation.problem.steps
    coarse_steps = ((np.arange(steps) + 0.5) * descent.point.problem.steps / steps).astype(int)
    time_shares = descent.point.time_shares[:, coarse_steps]
    return descent.branch(relaxation, path_m, time_shares, descent.freedom)


def with_circles(relaxation: Relaxation, descent: Descent) -> list[Descent]:
    """The descent continued on a finer grid, with circles where it waits: once in each sense."""
    path_m = resampled(descent.point.path_m, relaxation)
    paths_m = relaxation.loiter.looped(relaxation.problem, path_m)
    return [refined_to(relaxation, descent, each) for each in paths_m]
