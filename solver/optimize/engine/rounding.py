"""From time shares to one user a slot."""

import numpy as np

from solver.optimize.engine.needs import Exchange, Floor
from solver.optimize.engine.point import Prices, SearchPoint
from solver.optimize.watch import checkpoint
from solver.scenario import Array, Indices

_MOST_SWAP_SLOTS = 160
_LEAST_GAIN = 1e-7
_NUDGE = 1e-6
# Prices at which a user's worth is tabulated, over its present one.
_PRICES = np.concatenate([np.linspace(0.02, 0.98, 25), [0.999], np.geomspace(1.001, 300, 40)])


class _Worth:
    """What a user's slots are worth if they carry another part of what they do now.

    It is concave, with the user's price as its slope. A user held to a floor (a need, or the
    common level under `min`) can make up a lack in two ways. More CPU leaves longer to upload,
    ever less so. Bending the path gives `elasticity` parts more for each doubling of the price.
    """

    def __init__(
        self,
        point: SearchPoint,
        prices: Prices,
        carried_bits: Array,
        elasticity: float,
    ) -> None:
        floor = _floor(point, prices)
        parts = _parts_at_prices(point, floor, carried_bits, elasticity)
        worth = np.zeros(parts.shape)
        worth[:, 1:] = np.cumsum(np.diff(parts, axis=1) * (_PRICES[1:] + _PRICES[:-1]) / 2, axis=1)
        self.stake = np.maximum(prices.carried * carried_bits, 1e-9)
        # Nothing that another user gains is worth leaving one with far less than it needs.
        self._starved = np.minimum(0.3 * floor.bits / carried_bits, 0.3)
        self._starving = (1 + 2 * self.stake.sum()) / np.maximum(self._starved, 1e-12)
        self._most = parts[:, 0]
        # All users' curves lie side by side on one axis, so that one interpolation serves them.
        self._offsets = np.cumsum(parts[:, 0] - parts[:, -1] + 1) - parts[:, 0]
        self._table_parts = (parts + self._offsets[:, None])[:, ::-1].ravel()
        self._table_worth = (self.stake[:, None] * worth)[:, ::-1].ravel()

    def __call__(self, users: Indices, parts: Array) -> Array:
        places = np.minimum(np.maximum(parts, 0), self._most[users]) + self._offsets[users]
        worth = np.interp(places, self._table_parts, self._table_worth)
        return worth - self._starving[users] * np.maximum(self._starved[users] - parts, 0)


def _floor(point: SearchPoint, prices: Prices) -> Floor:
    """Of all needs together."""
    bits = np.zeros(point.problem.user_count)
    price = np.zeros(point.problem.user_count)
    for standing, duals in point.priced_standings(prices):
        floor = standing.floor(duals)
        if floor:
            bits = np.maximum(bits, floor.bits)
            price += floor.price
    return Floor(bits=bits, price=price)


def _parts_at_prices(point: SearchPoint, floor: Floor, carried_bits: Array, elasticity: float) -> Array:
    """Users × `_PRICES`: the part of its present slots that each user would buy."""
    offload_bits = np.maximum(point.offload_bits, 1e-9)
    floor_bits = floor.bits
    if point.problem.objective == "min":
        floor_bits = np.maximum(floor_bits, point.bits.min() - point.local_bits)
        price_above_floor = np.zeros(len(floor_bits))
    else:
        price_above_floor = 1 / (1 + floor.price * point.bits.sum() / np.maximum(floor_bits, 1))
    held = np.minimum(floor_bits / offload_bits, 1)[:, None]  # the part at which the floor binds
    upload = np.minimum(offload_bits / carried_bits, 0.98)[:, None]  # its part of the deadline
    parts = held * (upload + (1 - upload) / np.sqrt(_PRICES) - elasticity * (_PRICES - 1))
    cheaper = np.maximum(parts, 1) + 10 * np.maximum(price_above_floor[:, None] - _PRICES, 0)
    parts = np.where(_PRICES < 1, cheaper, parts)
    parts[:, -1] = np.minimum(parts[:, -1], 0)
    return parts


def whole_slots(point: SearchPoint, prices: Prices, elasticity: float) -> Indices:
    """Round, then move and swap slots while that adds worth.

    `elasticity` is how far the path is trusted to adapt.
    """
    slot_bits = point.rates_bps * point.airtime_s
    # A user with next to nothing is measured against one good slot.
    least_bits = 1e-3 * slot_bits.max(axis=1) + 1e-9
    carried_bits = np.maximum((slot_bits * point.time_shares).sum(axis=1), least_bits)
    parts = slot_bits / carried_bits[:, None]
    worth = _Worth(point, prices, carried_bits, elasticity)
    offered = [standing.exchange(duals) for standing, duals in point.priced_standings(prices)]
    exchanges = [each for each in offered if each]

    users = np.arange(point.problem.user_count)
    slots = np.arange(point.problem.steps)
    bids = worth.stake[:, None] * parts
    keenest = bids.argmax(axis=0)
    second_bid, first_bid = np.sort(np.vstack([bids, 0 * slots]), axis=0)[-2:]
    schedule = carried_over(point.time_shares)
    taking = np.empty(parts.shape)  # what each slot would add for each user
    changed = users
    for _ in range(4 * len(users) + 20):
        checkpoint()
        own = parts[schedule, slots]
        held = np.bincount(schedule, own, len(users)).astype(float)
        now = worth(users, held)
        releasing = worth(schedule, held[schedule] - own) - now[schedule]
        with_one_more = worth(changed[:, None], held[changed, None] + parts[changed])
        taking[changed] = with_one_more - now[changed, None]
        gain = taking + releasing
        for exchange in exchanges:
            gain += exchange.moves(schedule)
        gain[schedule, slots] = 0
        user, slot = divmod(int(gain.argmax()), len(slots))
        if gain[user, slot] > _LEAST_GAIN:
            changed = np.array([user, schedule[slot]])
            schedule[slot] = user
            continue

        # Swaps are tried among the slots that another user values almost as much.
        lead = bids[schedule, slots] - np.where(keenest == schedule, second_bid, first_bid)
        some = np.argsort(lead, kind="stable")[:_MOST_SWAP_SLOTS]
        pair = _best_swap(worth, exchanges, schedule, some, held, parts)
        if pair is None:
            break
        changed = schedule[pair[::-1]]
        schedule[pair] = changed
    return schedule


def _best_swap(
    worth: _Worth,
    exchanges: list[Exchange],
    schedule: Indices,
    some: Indices,
    held: Array,
    parts: Array,
) -> Indices | None:
    """Which two of some slots gain most by changing hands."""
    owners = schedule[some]
    besides = sum((each.swaps(schedule, some) for each in exchanges), start=np.zeros(()))
    # For the owner of each row's slot, if it has the column's instead.
    change = parts[:, some][owners]
    change -= change.diagonal()[:, None].copy()
    # Worth is concave, so its slopes rule out most pairs.
    less, now, more = worth(owners[:, None], held[owners, None] + [-_NUDGE, 0, _NUDGE]).T[..., None]
    most = change * np.where(change > 0, (more - now) / _NUDGE, (now - less) / _NUDGE)
    hopeful = (most + most.T + besides > _LEAST_GAIN) & (owners[:, None] < owners)
    pairs = np.array(hopeful.nonzero())
    after = worth(owners[pairs], held[owners[pairs]] + change[pairs, pairs[::-1]])
    gain = (after - now[pairs, 0]).sum(axis=0) + np.broadcast_to(besides, most.shape)[*pairs]
    if gain.max(initial=0) <= _LEAST_GAIN:
        return None
    return some[pairs[:, gain.argmax()]]


def carried_over(time_shares: Array) -> Indices:
    """Give each shared slot to the sharer who is owed most. Nobody gains or loses much over one."""
    schedule = time_shares.argmax(axis=0)
    owed = np.zeros(len(time_shares))
    for slot in np.flatnonzero(time_shares.max(axis=0) < 1):
        owed += time_shares[:, slot]
        schedule[slot] = np.where(time_shares[:, slot] > 0, owed, -np.inf).argmax()
        owed[schedule[slot]] -= 1
    return schedule
