"""The schedule's part of a convex step. Only a few users contest each step, however many there are."""

import numpy as np

from solver.optimize.engine.conic import Cone, Programs, UserRows
from solver.optimize.engine.point import Prices, SearchPoint
from solver.optimize.engine.stacks import Entries
from solver.optimize.engine.tuning import TUNING
from solver.scenario import Array, Mask


class Contest:
    """Its arrays are points × users × steps."""

    def __init__(self, point: SearchPoint, prices: Prices | None) -> None:
        self.entered = _entrants(point, prices)
        alone = self.entered.sum(axis=1, keepdims=True) == 1
        self.settled = (self.entered & alone).astype(float)  # time shares that nobody contests
        self._contested = self.entered & ~alone
        self._bids = Entries.of(self._contested)

    def state(self, programs: Programs) -> None:
        """The variables are the contested time shares. Those of a step add up to 1."""
        bids = self._bids
        self._programs = programs
        zeros = np.zeros(len(bids.points))
        self._columns = programs.variables(zeros, bids.points)
        is_open = self._contested.any(axis=1)
        whole = np.zeros(is_open.shape, dtype=np.intp)
        whole[is_open] = programs.rows(Cone.ZERO, np.full(is_open.sum(), -1.0), is_open.nonzero()[0])
        programs.add(whole[bids.points, bids.steps], self._columns)
        programs.add(programs.rows(Cone.NONNEGATIVE, zeros, bids.points), self._columns)

    def add(self, rows: UserRows, per_step: Array) -> None:
        """Count in each user's row what it wins of the contested steps."""
        self._programs.add(rows.of(self._bids), self._columns, per_step[self._bids])

    def time_shares(self) -> Array:
        """As last solved."""
        time_shares = self.settled.copy()
        time_shares[self._bids] = self._programs.values[self._columns]
        return time_shares


def _entrants(point: SearchPoint, prices: Prices | None) -> Mask:
    worth_bits = point.rates_bps * point.airtime_s
    if prices is None:
        return _unpriced_entrants(worth_bits)
    bids = (prices.carried[..., None] + 1e-30) * worth_bits
    for standing, duals in point.priced_standings(prices):
        more = standing.bids(duals)
        if more is not None:  # a bid may then be negative, so each counts from the lowest
            bids = bids + more
            bids -= bids.min(axis=1, keepdims=True).clip(max=0)
    return (point.time_shares > 0) | _bidders(bids, TUNING.own_steps)


def _unpriced_entrants(worth_bits: Array) -> Mask:
    _, users, steps = worth_bits.shape
    if users <= TUNING.open_contest_users and users * steps <= TUNING.open_contest_time_shares:
        return np.ones(worth_bits.shape, dtype=bool)
    # The prices will lie between two ends: all bits are worth the same, or all users are.
    equal_users = worth_bits / np.maximum(worth_bits.mean(axis=2, keepdims=True), 1e-300)
    entered = _bidders(worth_bits, TUNING.own_steps_unpriced)
    entered |= _bidders(equal_users, TUNING.own_steps_unpriced)
    # Weak users all do best in the same few steps, so each also gets some spread over the flight.
    apart = np.clip(steps // TUNING.spread_steps, 1, users)
    return entered | ((np.arange(users)[:, None] + np.arange(steps)) % apart == 0)


def _bidders(bids: Array, own_steps: int) -> Mask:
    """The highest bidders for each step. However low it bids, a user also enters where it does best."""
    count, users, _ = bids.shape
    bids = bids / np.maximum(bids.max(axis=1, keepdims=True), 1e-300)
    lowest_rival = np.sort(bids, axis=1)[:, -min(TUNING.bidders, users), None]
    entered = bids >= np.maximum(lowest_rival, TUNING.least_bid)
    best_steps = bids.argsort()[..., -own_steps:]
    entered[np.arange(count)[:, None, None], np.arange(users)[:, None], best_steps] = True
    return entered
