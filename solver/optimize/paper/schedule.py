"""The first half of the paper's Algorithm 1: the schedule LP, and a rounding that starves no one."""

import cvxpy as cp
import numpy as np

from solver.optimize.modelling import solved
from solver.optimize.problem import Problem
from solver.scenario import Array, Indices


def needed_bps(problem: Problem, offload_bits: Array, share_hz: Array) -> Array:
    """The mean rate at which these offloads meet their deadlines: l / (T − lχ/f)."""
    left_s = problem.tasks.deadline_s - problem.tasks.compute_s(offload_bits, share_hz)
    return offload_bits / np.maximum(left_s, 1e-12)


def relaxed_schedule(problem: Problem, rates_bps: Array, keep_bps: Array) -> Array | None:
    """The fractional schedule with the highest sum rate that keeps each user's mean rate at `keep_bps`.

    For the `min` objective the sum gives way to the bits of the worst-served user.
    """
    turns = cp.Variable(rates_bps.shape, nonneg=True)
    peak_bps = np.maximum(rates_bps.max(axis=1), 1e-30)
    mean = cp.sum(cp.multiply(rates_bps / peak_bps[:, None], turns), axis=1) / problem.steps
    goal = peak_bps / peak_bps.max() @ mean
    if problem.objective == "min":
        tasks, peak_bits = problem.tasks, problem.tasks.deadline_s * peak_bps
        head_start_bits = np.minimum(tasks.max_local_bits - tasks.max_local_bits.min(), peak_bits.max())
        goal = 1e-3 * goal + cp.min(cp.multiply(peak_bits, mean) + head_start_bits) / peak_bits.min()
    program = cp.Problem(cp.Maximize(goal), [cp.sum(turns, axis=0) == 1, mean >= keep_bps * (1 - 1e-6) / peak_bps])
    return turns.value if solved(program) else None


def rounded_schedule(rates_bps: Array, turns: Array, floor_bps: Array) -> Indices | None:
    """Round, then hand each user below `floor_bps` the cheapest slots that others can spare. None if that fails."""
    users, slots = rates_bps.shape
    schedule, every = turns.argmax(axis=0), np.arange(slots)
    # Rounding takes most from those with the fewest slots, so they are served first.
    for user in np.argsort(turns.sum(axis=1)):
        while True:
            own_bps = rates_bps[schedule, every]
            spare_bps = np.bincount(schedule, own_bps, users) - floor_bps * slots
            if spare_bps[user] >= 0:
                break
            cost = own_bps / np.maximum(np.minimum(rates_bps[user], -spare_bps[user]), 1e-30)
            cost[(spare_bps[schedule] < own_bps) | (schedule == user)] = np.inf
            if not np.isfinite(cost.min()):
                return None
            schedule[cost.argmin()] = user
    return schedule
