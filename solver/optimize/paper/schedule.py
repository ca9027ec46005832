"""The first half of the paper's Algorithm 1: the schedule LP, and a rounding that starves no one."""

import math
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from solver.optimize.modelling import solved
from solver.optimize.problem import Problem
from solver.scenario import Array, Indices, Mask

_MOST_AT_ONCE = 30_000  # users × slots
_GAP = 1e-4  # by which the schedule of a larger problem may miss the LP's optimum
_LENDING_PRICE = 1e4


def needed_bps(problem: Problem, offload_bits: Array, share_hz: Array) -> Array:
    """The mean rate at which these offloads meet their deadlines: l / (T − lχ/f)."""
    left_s = problem.tasks.deadline_s - problem.tasks.compute_s(offload_bits, share_hz)
    return offload_bits / np.maximum(left_s, 1e-12)


class _Relaxed(NamedTuple):
    time_shares: Array  # users × slots
    prices: Array  # of each user's mean rate over its peak


def relaxed_schedule(problem: Problem, rates_bps: Array, keep_bps: Array) -> Array | None:
    """Users × slots: the time shares with the highest sum rate that keep each mean at `keep_bps`.

    For the `min` objective the sum gives way to the bits of the worst-served user.
    """
    peak_bps = np.maximum(rates_bps.max(axis=1), 1e-30)
    worth = rates_bps / (peak_bps[:, None] * problem.steps)  # of a slot, to the mean over the peak
    floors = keep_bps * (1 - 1e-6) / peak_bps

    # Clarabel takes seconds to set up a large LP, and cannot be stopped meanwhile. So a sample of
    # the slots gives prices, and users enter for the slots in which they bid highest, until none
    # would outbid those who have entered.
    sample = worth[:, :: math.ceil(worth.size / _MOST_AT_ONCE)]
    sample = sample * (problem.steps / sample.shape[1])
    is_whole = sample.shape == worth.shape
    everyone = np.ones(sample.shape, dtype=bool)
    found = _among(problem, everyone, sample, peak_bps, floors, lending=not is_whole)
    entered = np.full(worth.shape, is_whole)
    while found:
        bids = found.prices[:, None] * worth + 1e-300
        highest = bids.max(axis=0)
        outbid = (highest - (bids * entered).max(axis=0)).sum()
        if outbid <= _GAP * highest.sum():
            break
        best_two_users = bids.argsort(axis=0)[-2:]
        best_slots = (bids / highest).argsort()[:, -2 * problem.steps // len(worth) :]
        np.put_along_axis(entered, best_two_users, True, axis=0)
        np.put_along_axis(entered, best_slots, True, axis=1)
        found = _among(problem, entered, worth, peak_bps, floors, lending=True)
    if found is None:
        return None
    means = (found.time_shares * worth).sum(axis=1)
    if not is_whole and (means < floors * (1 - 1e-4) - 1e-8).any():
        return None
    return found.time_shares


def _among(
    problem: Problem,
    entered: Mask,
    worth: Array,
    peak_bps: Array,
    floors: Array,
    lending: bool,
) -> _Relaxed | None:
    """The LP's solution if only the users who have `entered` contest each slot."""
    slots, users = entered.T.nonzero()
    entries = np.arange(len(slots))
    shares = cp.Variable(len(entries), nonneg=True)
    mean = cp.Variable(len(worth))
    goal = peak_bps / peak_bps.max() @ mean
    if problem.objective == "min":
        local_bits = problem.tasks.max_local_bits
        peak_bits = problem.tasks.deadline_s * peak_bps
        head_start_bits = np.minimum(local_bits - local_bits.min(), peak_bits.max())
        least_bits = cp.min(cp.multiply(peak_bits, mean) + head_start_bits)
        goal = 1e-3 * goal + least_bits / peak_bits.min()
    by_user = sparse.csr_array((worth[users, slots], (users, entries)), (len(worth), len(entries)))
    by_slot = sparse.csr_array((np.ones(len(entries)), (slots, entries)))
    carried = by_user @ shares
    if lending:  # a floor may be out of reach only for want of entries
        lent = cp.Variable(len(worth), nonneg=True)
        carried = carried + lent
        goal = goal - _LENDING_PRICE * cp.sum(lent)
    slots_are_full = by_slot @ shares == 1
    means_are_carried = mean == carried
    if not solved(cp.Problem(cp.Maximize(goal), [slots_are_full, means_are_carried, mean >= floors])):
        return None
    time_shares = np.zeros(worth.shape)
    time_shares[users, slots] = shares.value
    return _Relaxed(time_shares, np.abs(means_are_carried.dual_value))


def rounded_schedule(rates_bps: Array, time_shares: Array, floor_bps: Array) -> Indices | None:
    """Round, then hand each user below its floor the cheapest slots that others can spare.

    Gives None if that is not enough.
    """
    users, slots = rates_bps.shape
    schedule = time_shares.argmax(axis=0)
    # Rounding takes most from those with the fewest slots, so they are served first.
    for user in np.argsort(time_shares.sum(axis=1)):
        while True:
            own_bps = rates_bps[schedule, np.arange(slots)]
            spare_bps = np.bincount(schedule, own_bps, users) - floor_bps * slots
            if spare_bps[user] >= 0:
                break
            gain_bps = np.minimum(rates_bps[user], -spare_bps[user])
            cost = own_bps / np.maximum(gain_bps, 1e-30)
            cost[(spare_bps[schedule] < own_bps) | (schedule == user)] = np.inf
            if not np.isfinite(cost.min()):
                return None
            schedule[cost.argmin()] = user
    return schedule
