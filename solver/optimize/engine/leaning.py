"""The lean margin as a need: each user should keep most of its bits on the second aircraft.

That retention is a ratio of two sums over a user's slots. So slots flown away from the server
make up for those flown towards it.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from solver.model.lean_advice import kept_shares
from solver.model.lean_margin import LeanMargin, eased, kept_share
from solver.model.link.link import Link
from solver.model.plan import Plan
from solver.model.state import Slopes, State
from solver.optimize.engine.conic import Cone
from solver.optimize.engine.needs import ConvexStep, DualsReader, Exchange, Need, Service, Standing
from solver.optimize.engine.stacks import Entries, like_time_shares, rows_at
from solver.optimize.engine.tuning import TUNING
from solver.optimize.watch import checkpoint
from solver.scenario import Array, Indices

_USERS_AT_ONCE = 32  # between two chances to stop
_CAUTION = 0.4  # the weight of the second aircraft's rates on the lattice,
_REQUIRED_CAUTION = 1.3  # and when the margin was asked for
_MOST_DISCOUNT = 0.98  # of a leg's rate, so that a user who has no safer place is still visited


@dataclass(frozen=True, eq=False)
class Leaning(Need):
    margin: LeanMargin
    goal: float  # the share of its bits that each user is to keep
    optional = True  # the minimums come first, and the plan then warns

    @property
    def demanding(self) -> bool:  # type: ignore[override]
        return self.margin.firm

    def full_price(self, user_count: int) -> float:
        """In merit, for all of one user's bits."""
        if self.margin.firm:
            return TUNING.required_lean_price
        return TUNING.lean_budget / max(user_count, TUNING.lean_sharers)

    def standing(self, service: Service) -> "Retention":
        return Retention(self, service)

    def lattice_rates_bps(self, state: State, rates_bps: Array) -> Array:
        caution = _REQUIRED_CAUTION if self.margin.firm else _CAUTION
        change_bps = caution * (self.margin.rates_bps(state) - rates_bps)
        return rates_bps + np.maximum(change_bps, -_MOST_DISCOUNT * rates_bps)

    def judged_on(self, link: Link, *, mid_step: bool) -> Self:
        slot_s = 0.0 if mid_step else self.margin.slot_s
        return replace(self, margin=replace(self.margin, link=link, slot_s=slot_s))

    def cost(self, plan: Plan) -> float:
        """Only a margin that was asked for counts against a plan."""
        if not self.margin.firm:
            return 0.0
        lack = np.maximum(self.goal - kept_shares(plan, self.margin), 0)
        return self.full_price(len(lack)) * float(lack.sum())


class Retention(Standing):
    """`value` is the part of its bits that each user keeps. It is a `SlotSum`."""

    def __init__(self, need: Leaning, service: Service) -> None:
        problem = service.problem
        time_shares = service.time_shares
        self._margin = need.margin
        self._goal = need.goal
        self._state = service.state
        self._airtime_s = service.airtime_s
        self._served_s = time_shares * service.airtime_s
        self._full_price = need.full_price(problem.user_count)
        acceleration = self._state.acceleration_m_s2.reshape(*time_shares.shape[:-2], -1, 2)
        self._eased = replace(self._state, acceleration_m_s2=eased(acceleration).reshape(-1, 2))

        # On paper it pays to nod the panel from slot to slot. No autopilot flies that.
        self._jolt_price = 0.0
        if problem.exact:
            price = TUNING.required_jolt_price if need.margin.firm else TUNING.jolt_price
            self._jolt_price = price / problem.steps
        if not problem.at_rest:  # the last step then has no acceleration
            acceleration = acceleration[..., :-1, :]
        self._jolts = np.diff(acceleration, axis=-2) / problem.flight.max_accel_m_s2

        is_served = time_shares > 0
        served = Entries.of(is_served)
        rows = served.rows(problem.steps)
        rates_bps = np.zeros((2, *time_shares.shape))
        rates_bps[0][is_served] = self._margin.rates_bps(rows_at(self._eased, rows), served.users)
        rates_bps[1][is_served] = self._margin.link.rates_bps(rows_at(self._state, rows), served.users)
        leant_bits, planned_bits = (rates_bps * self._served_s).sum(axis=-1)
        self.value = kept_share(leant_bits, planned_bits)
        self.unit_bits = planned_bits.clip(1e-3 * problem.bit_units)
        # The ratio is made linear about this. At the goal, the line's zero is then the ratio's own.
        self.base = np.minimum(self.value, need.goal)

    def cost(self, retention: Array, duals: Array) -> Array:
        """Of each user. A small lack costs just over its dual, and a large one the full price."""
        lack = np.maximum(self._goal - retention, 0)
        price = 1.3 * duals + self._full_price * (0.01 + lack / TUNING.lean_elasticity)
        return lack * np.minimum(price, self._full_price)

    def penalty(self, duals: Array, stiffness: Array) -> Array:
        jolting = self._jolt_price * (self._jolts**2).sum(axis=(-2, -1))
        return self.cost(self.value, duals).sum(axis=-1) + jolting

    def constrain(self, step: ConvexStep) -> DualsReader | None:
        rows = step.at_least(self, self._goal)
        if rows is None:
            return None
        programs = step.programs
        lack = programs.variables(np.full(rows.shape, self._full_price))
        programs.add(rows, lack)
        programs.add(programs.rows(Cone.NONNEGATIVE, np.zeros(rows.shape)), lack)
        step.price_jolts(self._jolts, self._jolt_price)
        return lambda: programs.duals[rows]

    def bids(self, duals: Array) -> Array:
        return duals[..., None] * self.adds

    def exchange(self, duals: Array) -> Exchange:
        return _Exchange(self, duals)

    @cached_property
    def parts(self) -> Array:
        """2 × users × steps, in `unit_bits`: what a step carries on the second aircraft, and as planned."""
        users = np.arange(self._served_s.shape[-2])[:, None]
        leant_bps = []
        for some in np.array_split(users, len(users) // _USERS_AT_ONCE + 1):
            checkpoint()
            leant_bps.append(self._margin.rates_bps(self._eased, some))
        both_bps = (np.vstack(leant_bps), self._margin.link.rates_bps(self._state))
        per_bps = self._airtime_s / self.unit_bits[..., None]
        return np.array([like_time_shares(each, self._served_s) * per_bps for each in both_bps])

    @cached_property
    def adds(self) -> Array:
        leant, planned = self.parts
        return leant - self.base[..., None] * planned

    def slopes(self, served: Entries) -> tuple[Slopes, Array]:
        rows = served.rows(self._served_s.shape[-1])
        leant = self._margin.slopes(rows_at(self._eased, rows), served.users)
        planned = self._margin.link.slopes(rows_at(self._state, rows), served.users)
        base = self.base[served.points, served.users, None]
        per_bps = (self._served_s[served] / self.unit_bits[served.points, served.users])[:, None]
        # An eased acceleration is half the step's own, and half that of the step before.
        by_half = leant.by_acceleration / 2
        own = Slopes(
            by_position=per_bps * (leant.by_position - base * planned.by_position),
            by_velocity=per_bps * (leant.by_velocity - base * planned.by_velocity),
            by_acceleration=per_bps * (by_half - base * planned.by_acceleration),
        )
        return own, per_bps * by_half


class _Exchange:
    def __init__(self, retention: Retention, duals: Array) -> None:
        self._parts = retention.parts
        self._cost = retention.cost
        self._duals = duals

    def _held(self, schedule: Indices) -> Array:
        """2 × slots: what each slot carries for its owner."""
        return self._parts[:, schedule, np.arange(len(schedule))]

    def _gain(self, schedule: Indices, users: Indices, change: Array) -> Array:
        """If these users' two sums change by so much."""
        count = len(self._duals)
        sums = np.array([np.bincount(schedule, each, count)[users] for each in self._held(schedule)])
        before = self._cost(kept_share(*sums), self._duals[users])
        after = self._cost(kept_share(*(sums + change)), self._duals[users])
        return before - after

    def moves(self, schedule: Indices) -> Array:
        taking = self._gain(schedule, np.arange(len(self._duals))[:, None], self._parts)
        return taking + self._gain(schedule, schedule, -self._held(schedule))

    def swaps(self, schedule: Indices, some: Indices) -> Array:
        owners = schedule[some, None]
        change = self._parts[:, owners, some] - self._parts[:, owners, some[:, None]]
        gain = self._gain(schedule, owners, change)
        return gain + gain.T
