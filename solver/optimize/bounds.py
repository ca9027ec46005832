"""Upper bounds that hold on every flyable path, by which a scenario is proved impossible."""

import numpy as np

from solver.model.link.factors import Disc
from solver.optimize.problem import Problem
from solver.optimize.watch import checkpoint
from solver.scenario import Array, Indices


def rate_bounds_bps(problem: Problem) -> Array:
    """Users × slots: no path gives a user more than this in that slot."""
    checkpoint()
    flown_m = problem.furthest_m[:-1]
    discs = [
        Disc(problem.anchor_m, problem.reach_m),
        Disc(problem.direct_path_m[0], flown_m),
        Disc(problem.direct_path_m[-1], problem.furthest_m[-1] - flown_m),
    ]
    return problem.link.upper_bound_bps(discs)


def offload_bounds_bits(problem: Problem, rates_bps: Array) -> Array:
    """What each user could offload with every slot and the whole server to itself."""
    whole_server_hz = np.full(problem.user_count, problem.tasks.server_hz)
    return problem.tasks.max_offload_bits(rates_bps, whole_server_hz)


def fewest_slots(problem: Problem, rates_bps: Array) -> Indices:
    """How many slots each user needs for its minimum.

    The others are taken to use as little of the server as they can.
    """
    tasks = problem.tasks
    wanted_bits = tasks.min_offload_bits
    least_hz = tasks.least_share_hz(rates_bps, wanted_bits)
    most_hz = tasks.server_hz - least_hz.sum() + least_hz
    upload_s = tasks.deadline_s - tasks.compute_s(wanted_bits, most_hz)
    if tasks.timeline:
        slot_starts_s = problem.step_s * np.arange(problem.steps)
        open_s = np.clip((tasks.release_s + upload_s)[:, None] - slot_starts_s, 0, problem.step_s)
        slot_bits = rates_bps * tasks.released(problem.steps) * open_s
    else:
        slot_bits = rates_bps * upload_s[:, None] / problem.steps
    best_first_bits = np.sort(slot_bits, axis=1)[:, ::-1]
    too_few = np.cumsum(best_first_bits, axis=1) < wanted_bits[:, None] * (1 - 1e-6)
    return too_few.sum(axis=1) + (wanted_bits > 0)
