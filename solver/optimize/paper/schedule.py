"""The first half of the paper's Algorithm 1: the schedule LP, and a rounding that starves no one."""

import math

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from solver.optimize.modelling import solved
from solver.optimize.problem import Problem
from solver.scenario import Array, Indices

_MOST_AT_ONCE = 30_000  # users × slots
_GAP = 1e-4  # by which the schedule of a larger problem may miss the LP's optimum
_LENDING_PRICE = 1e4


def needed_bps(problem: Problem, offload_bits: Array, share_hz: Array) -> Array:
    """The mean rate at which these offloads meet their deadlines: l / (T − lχ/f)."""
    left_s = problem.tasks.deadline_s - problem.tasks.compute_s(offload_bits, share_hz)
    return offload_bits / np.maximum(left_s, 1e-12)


def relaxed_schedule(problem: Problem, rates_bps: Array, keep_bps: Array) -> Array | None:
    """The fractional schedule with the highest sum rate that keeps each user's mean rate at `keep_bps`.

    For the `min` objective the sum gives way to the bits of the worst-served user.
    """
    peak_bps = np.maximum(rates_bps.max(axis=1), 1e-30)
    parts, floors = rates_bps / (peak_bps[:, None] * problem.steps), keep_bps * (1 - 1e-6) / peak_bps
    # Clarabel takes seconds to set up a large LP, and cannot be stopped meanwhile. So a sample of the slots gives
    # prices, and users enter for the slots in which they bid highest, until none would outbid those who have entered.
    sample = parts[:, :: math.ceil(parts.size / _MOST_AT_ONCE)]
    sample = sample * (problem.steps / sample.shape[1])
    whole = sample.shape == parts.shape
    found = _among(problem, np.ones(sample.shape, dtype=bool), sample, peak_bps, floors, lending=not whole)
    entered = np.full(parts.shape, whole)
    while found:
        turns, bids = found[0], found[1][:, None] * parts + 1e-300
        highest = bids.max(axis=0)
        if (highest - (bids * entered).max(axis=0)).sum() <= _GAP * highest.sum():
            return turns if whole or ((turns * parts).sum(axis=1) >= floors * (1 - 1e-4) - 1e-8).all() else None
        np.put_along_axis(entered, bids.argsort(axis=0)[-2:], True, axis=0)
        np.put_along_axis(entered, (bids / highest).argsort()[:, -2 * problem.steps // len(parts) :], True, axis=1)
        found = _among(problem, entered, parts, peak_bps, floors, lending=True)
    return None


def _among(
    problem: Problem, entered: NDArray[np.bool_], parts: Array, peak_bps: Array, floors: Array, lending: bool
) -> tuple[Array, Array] | None:
    """The LP's turns if only these users contest each slot, and the price of each user's mean rate over its peak."""
    slots, users = entered.T.nonzero()
    shares, mean, each = cp.Variable(len(slots), nonneg=True), cp.Variable(len(parts)), np.arange(len(slots))
    goal = peak_bps / peak_bps.max() @ mean
    if problem.objective == "min":
        tasks, peak_bits = problem.tasks, problem.tasks.deadline_s * peak_bps
        head_start_bits = np.minimum(tasks.max_local_bits - tasks.max_local_bits.min(), peak_bits.max())
        goal = 1e-3 * goal + cp.min(cp.multiply(peak_bits, mean) + head_start_bits) / peak_bits.min()
    carried = sparse.csr_array((parts[users, slots], (users, each)), (len(parts), len(slots))) @ shares
    if lending:  # a floor may be out of reach only for want of entries
        lent = cp.Variable(len(parts), nonneg=True)
        carried, goal = carried + lent, goal - _LENDING_PRICE * cp.sum(lent)
    whole, rates = sparse.csr_array((np.ones(len(slots)), (slots, each))) @ shares == 1, mean == carried
    if not solved(cp.Problem(cp.Maximize(goal), [whole, rates, mean >= floors])):
        return None
    turns = np.zeros(parts.shape)
    turns[users, slots] = shares.value
    return turns, np.abs(rates.dual_value)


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
