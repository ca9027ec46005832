"""The three time grids of the search, and moving a line from one to another."""

import numpy as np

from solver.geometry.vectors import along
from solver.optimize.engine.descent import Descent
from solver.optimize.engine.point import Relaxation
from solver.optimize.engine.tuning import TUNING
from solver.scenario import Array


def coarse_grid(relaxation: Relaxation) -> Relaxation:
    """About a step for each stretch over which the link changes, and a few within the shortest time window."""
    problem = relaxation.problem
    steps = relaxation.loiter.cruise_m_s * problem.flight.duration_s / (TUNING.coarse_stretch * problem.length_unit_m)
    steps = float(np.clip(steps, *TUNING.coarse_steps))
    if problem.tasks.timeline:
        steps = max(steps, TUNING.steps_per_window * problem.flight.duration_s / problem.tasks.deadline_s.min())
    return relaxation.on_grid(int(min(steps, problem.steps)))


def middle_grid(coarse: Relaxation) -> Relaxation:
    """Enough steps to hold circles; the slots themselves if those are not many more."""
    problem, circles = coarse.problem, coarse.problem.flight.duration_s / coarse.loiter.period_s
    steps = max(int(TUNING.steps_per_circle * circles) + 1, 3 * problem.steps // 2)
    return coarse.on_grid(steps if 1.5 * steps < problem.flight.slot_count else problem.flight.slot_count)


def resampled(path_m: Array, relaxation: Relaxation) -> Array:
    """The path on another grid, with its corners eased."""
    problem = relaxation.problem
    if len(path_m) != problem.steps + 1:
        while len(path_m) <= problem.steps:  # the four-point scheme, which passes through the points that it has
            padded = np.vstack([2 * path_m[0] - path_m[1], path_m, 2 * path_m[-1] - path_m[-2]])
            finer = np.empty((2 * len(path_m) - 1, 2))
            finer[::2], finer[1::2] = path_m, (9 * (padded[1:-2] + padded[2:-1]) - padded[:-3] - padded[3:]) / 16
            path_m = finer
        path_m = along(path_m, np.linspace(0, 1, len(path_m)), np.linspace(0, 1, problem.steps + 1))
    pinned_m = problem.direct_path_m.copy()
    pinned_m[problem.movable] = path_m[problem.movable]
    return pinned_m


def refined_to(relaxation: Relaxation, descent: Descent, path_m: Array | None = None) -> Descent:
    """The line continued on a finer grid, from its own path or from `path_m`."""
    steps, time_shares = relaxation.problem.steps, descent.point.time_shares
    time_shares = time_shares[:, ((np.arange(steps) + 0.5) * time_shares.shape[1] / steps).astype(int)]
    return descent.branch(
        relaxation,
        resampled(descent.point.path_m, relaxation) if path_m is None else path_m,
        time_shares,
        descent.freedom,
    )
