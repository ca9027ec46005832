"""From a fractional schedule to whole slots."""

import numpy as np

from solver.model.lean_margin import kept_share
from solver.optimize.engine.leaning import Leaning
from solver.optimize.engine.point import Prices, SearchPoint
from solver.optimize.watch import checkpoint
from solver.scenario import Array, Indices

_MOST_SWAP_SLOTS = 160
_LEAST_GAIN = 1e-7
_NUDGE = 1e-6
_PRICES = np.concatenate([np.linspace(0.02, 0.98, 25), [0.999], np.geomspace(1.001, 300, 40)])  # over the present one


class _Worth:
    """What a user's slots are worth if they carry another part of what they do now: concave, with its price as slope.

    A user held to a floor (its minimum, or the common level under `min`) can make up a lack in two ways. More CPU
    leaves longer to upload, ever less so. Bending the path gives `flex` parts more for each doubling of the price.
    """

    def __init__(self, point: SearchPoint, prices: Prices, carried_bits: Array, elasticity: float) -> None:
        problem = point.relaxation.problem
        offload_bits = np.maximum(point.offload_bits, 1e-9)
        floor_bits = problem.tasks.min_offload_bits
        if problem.objective == "min":
            floor_bits = np.maximum(floor_bits, point.bits.min() - point.local_bits)
            free_price = np.zeros(len(floor_bits))
        else:
            free_price = 1 / (1 + prices.minimum * point.bits.sum() / np.maximum(floor_bits, 1))
        held = np.minimum(floor_bits / offload_bits, 1)[:, None]  # the part at which the floor begins to bind
        upload = np.minimum(offload_bits / carried_bits, 0.98)[:, None]  # the upload's part of the deadline
        parts = held * (upload + (1 - upload) / np.sqrt(_PRICES) - elasticity * (_PRICES - 1))
        parts = np.where(_PRICES < 1, np.maximum(parts, 1) + 10 * np.maximum(free_price[:, None] - _PRICES, 0), parts)
        parts[:, -1] = np.minimum(parts[:, -1], 0)
        worth = np.zeros(parts.shape)
        worth[:, 1:] = np.cumsum(np.diff(parts, axis=1) * (_PRICES[1:] + _PRICES[:-1]) / 2, axis=1)
        self.stake = np.maximum(prices.carried * carried_bits, 1e-9)
        # Nothing that another user gains is worth leaving one with far less than its minimum.
        self._starved = np.minimum(0.3 * problem.tasks.min_offload_bits / carried_bits, 0.3)
        self._starving = (1 + 2 * self.stake.sum()) / np.maximum(self._starved, 1e-12)
        self._most = parts[:, 0]
        # All users' curves lie side by side on one axis, so that a single interpolation serves them.
        self._offsets = np.cumsum(parts[:, 0] - parts[:, -1] + 1) - parts[:, 0]
        self._table = (parts + self._offsets[:, None])[:, ::-1].ravel(), (self.stake[:, None] * worth)[:, ::-1].ravel()

    def __call__(self, users: Indices, parts: Array) -> Array:
        worth = np.interp(np.minimum(np.maximum(parts, 0), self._most[users]) + self._offsets[users], *self._table)
        return worth - self._starving[users] * np.maximum(self._starved[users] - parts, 0)


class _Kept:
    """What changes of schedule gain in the shares that users keep under the lean margin."""

    def __init__(self, leaning: Leaning, duals: Array) -> None:
        self._parts, self._cost, self._duals = np.array(leaning.parts), leaning.cost, duals

    def _gain(self, schedule: Indices, users: Indices, change: Array) -> Array:
        """If these users' two sums change by so much."""
        own = self._parts[:, schedule, np.arange(len(schedule))]
        sums = np.array([np.bincount(schedule, each, len(self._duals))[users] for each in own])
        before, after = (self._cost(kept_share(*each), self._duals[users]) for each in (sums, sums + change))
        return before - after

    def moves(self, schedule: Indices) -> Array:
        """Users × slots: if the user takes the slot from its owner."""
        taking = self._gain(schedule, np.arange(len(self._duals))[:, None], self._parts)
        return taking + self._gain(schedule, schedule, -self._parts[:, schedule, np.arange(len(schedule))])

    def swaps(self, schedule: Indices, some: Indices) -> Array:
        """For each pair of these slots: if they change hands."""
        owners = schedule[some, None]
        gain = self._gain(schedule, owners, self._parts[:, owners, some] - self._parts[:, owners, some[:, None]])
        return gain + gain.T


def whole_slots(point: SearchPoint, prices: Prices, elasticity: float) -> Indices:
    """Round, then move and swap slots while that adds worth. `flex` is how far the path is trusted to adapt."""
    worth_bits = point.rates_bps * point.airtime_s
    # A user with next to nothing is measured against one good slot.
    carried_bits = np.maximum((worth_bits * point.time_shares).sum(axis=1), 1e-3 * worth_bits.max(axis=1) + 1e-9)
    parts = worth_bits / carried_bits[:, None]
    value = _Worth(point, prices, carried_bits, elasticity)
    count, slots = parts.shape
    kept = point.leaning and _Kept(point.leaning, prices.lean)
    users, every, schedule = np.arange(count), np.arange(slots), _carried_over(point.time_shares)
    bids = value.stake[:, None] * parts
    keenest, (second_bid, first_bid) = bids.argmax(axis=0), np.sort(np.vstack([bids, 0 * every]), axis=0)[-2:]
    taking, changed = np.empty(parts.shape), users  # what each slot would add for each user
    for _ in range(4 * count + 20):
        checkpoint()
        own = parts[schedule, every]
        got = np.bincount(schedule, own, count).astype(float)
        now = value(users, got)
        released = value(schedule, got[schedule] - own) - now[schedule]
        taking[changed] = value(changed[:, None], got[changed, None] + parts[changed]) - now[changed, None]
        gain = taking + released
        if kept:
            gain += kept.moves(schedule)
        gain[schedule, every] = 0
        user, slot = divmod(int(gain.argmax()), slots)
        if gain[user, slot] > _LEAST_GAIN:
            changed, schedule[slot] = np.array([user, schedule[slot]]), user
            continue
        # Swaps are tried among the slots that another user values almost as much.
        margin = bids[schedule, every] - np.where(keenest == schedule, second_bid, first_bid)
        some = np.argsort(margin, kind="stable")[:_MOST_SWAP_SLOTS]
        besides = kept.swaps(schedule, some) if kept else 0.0
        if (best := _best_swap(value, schedule[some], got, parts[:, some], besides)) is None:
            break
        pair = some[best]
        schedule[pair] = changed = schedule[pair[::-1]]
    return schedule


def _best_swap(value: _Worth, owners: Indices, got: Array, parts: Array, besides: Array | float) -> Indices | None:
    """Which two of these slots gain most by changing hands. Worth is concave, so its slopes rule out most pairs.

    `besides` is what else each pair would gain.
    """
    change = parts[owners]
    change -= change.diagonal()[:, None].copy()  # for the owner of each row's slot, if it has the column's instead
    less, now, more = value(owners[:, None], got[owners, None] + [-_NUDGE, 0, _NUDGE]).T[..., None]
    most = change * np.where(change > 0, (more - now) / _NUDGE, (now - less) / _NUDGE)
    pairs = np.array(((most + most.T + besides > _LEAST_GAIN) & (owners[:, None] < owners)).nonzero())
    gain = (value(owners[pairs], got[owners[pairs]] + change[pairs, pairs[::-1]]) - now[pairs, 0]).sum(axis=0)
    gain += np.broadcast_to(besides, most.shape)[*pairs]
    return pairs[:, gain.argmax()] if gain.max(initial=0) > _LEAST_GAIN else None


def _carried_over(time_shares: Array) -> Indices:
    """Give each shared slot to the sharer who is owed most, so that nobody gains or loses more than about one."""
    schedule, owed = time_shares.argmax(axis=0), np.zeros(len(time_shares))
    for slot in np.flatnonzero(time_shares.max(axis=0) < 1):
        owed += time_shares[:, slot]
        schedule[slot] = np.where(time_shares[:, slot] > 0, owed, -np.inf).argmax()
        owed[schedule[slot]] -= 1
    return schedule
