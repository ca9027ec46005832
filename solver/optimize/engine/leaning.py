"""The lean margin's part in a search: each user should keep its share of the bits on the second aircraft.

The share is a ratio of two sums over a user's slots, so slots flown away from the server make up for those towards it.
"""

from functools import cached_property

import numpy as np

from solver.model.lean_margin import KEPT_SHARE, LeanMargin, eased, kept_share
from solver.model.link.factors import Slopes
from solver.model.state import State
from solver.optimize.engine.stacks import like_time_shares, rows_at, taken
from solver.optimize.engine.tuning import TUNING
from solver.optimize.problem import Problem
from solver.optimize.watch import checkpoint
from solver.scenario import Array, Indices

_USERS_AT_ONCE = 32  # between two chances to stop


def most_price(margin: LeanMargin, users: int) -> float:
    """In relative efficiency, for all of one user's share."""
    return TUNING.firm_lean_price if margin.firm else TUNING.lean_budget / max(users, TUNING.lean_sharers)


class Leaning:
    """Of a point, or of a stack of them."""

    def __init__(
        self, margin: LeanMargin, problem: Problem, state: State, time_shares: Array, airtime_s: Array
    ) -> None:
        self._margin, self._state, self._airtime_s, self._seconds = margin, state, airtime_s, time_shares * airtime_s
        acceleration = state.acceleration_m_s2.reshape(*time_shares.shape[:-2], -1, 2)
        self._eased = state._replace(acceleration_m_s2=eased(acceleration).reshape(-1, 2))
        self.most_price = most_price(margin, problem.user_count)
        # On paper it pays to nod the panel from slot to slot. No autopilot flies that, so each jolt has a price.
        self.jolt_price = problem.exact * TUNING.jolt_prices[margin.firm] / problem.steps
        turning = acceleration[..., : problem.steps - 1 + problem.at_rest, :]  # the last step only if it stops
        self.jolts = np.diff(turning, axis=-2) / problem.flight.max_accel_m_s2

        served, rows, users = taken(time_shares)
        rates_bps = np.zeros((2, *time_shares.shape))
        rates_bps[:, served] = (
            margin.rates_bps(rows_at(self._eased, rows), users),
            margin.link.rates_bps(rows_at(state, rows), users),
        )
        leant_bits, planned_bits = (rates_bps * self._seconds).sum(axis=-1)
        self.share, self.unit_bits = kept_share(leant_bits, planned_bits), planned_bits.clip(1e-3 * problem.bit_units)
        # The ratio is made linear about this. At the goal, the line's zero is then the ratio's own.
        self.level = np.minimum(self.share, KEPT_SHARE)

    def cost(self, shares: Array, duals: Array) -> Array:
        """A small lack costs just over its dual, so that it binds without blocking a step. A large one, the most."""
        lack = np.maximum(KEPT_SHARE - shares, 0)
        return lack * np.minimum(1.3 * duals + self.most_price * (0.01 + lack / TUNING.lean_flex), self.most_price)

    def penalty(self, duals: Array) -> Array:
        jolting = self.jolt_price * (self.jolts**2).sum(axis=(-2, -1))
        return self.cost(self.share, duals).sum(axis=-1) + jolting

    @cached_property
    def parts(self) -> tuple[Array, Array]:
        """What each step would carry for each user, in its `unit_bits`: on the second aircraft, and as planned."""
        seconds, per_bps = self._seconds, self._airtime_s / self.unit_bits[..., None]
        users, leant_bps = np.arange(seconds.shape[-2])[:, None], []
        for some in np.array_split(users, len(users) // _USERS_AT_ONCE + 1):
            checkpoint()
            leant_bps.append(self._margin.rates_bps(self._eased, some))
        planned_bps = self._margin.link.rates_bps(self._state)
        return like_time_shares(np.vstack(leant_bps), seconds) * per_bps, like_time_shares(
            planned_bps, seconds
        ) * per_bps

    @cached_property
    def adds(self) -> Array:
        """What each step would add to each user's share, above its level."""
        return self.parts[0] - self.level[..., None] * self.parts[1]

    def slopes(self, served: tuple[Indices, Indices, Indices]) -> tuple[Slopes, Array]:
        """Of the shares of a stack: in the state of each served step, and in the acceleration of the step before."""
        descents, users, steps = served
        rows, level = descents * self._seconds.shape[-1] + steps, self.level[descents, users, None]
        position, velocity, lean, _ = self._margin.slopes(rows_at(self._eased, rows), users)
        planned = self._margin.link.slopes(rows_at(self._state, rows), users)
        per_bps = (self._seconds[served] / self.unit_bits[descents, users])[:, None]
        parts = zip((position, velocity, lean / 2), planned[:3], strict=True)
        return Slopes(*(per_bps * (more - level * less) for more, less in parts)), per_bps * lean / 2
