"""A point of the search: path, time shares and CPU shares, valued by the exact model."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.geometry.obstacles import Contacts
from solver.geometry.vectors import lengths
from solver.model.state import State
from solver.optimize.engine.needs import Standing
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.stacks import Entries, like_time_shares, rows_at
from solver.optimize.engine.strain import SPARE
from solver.optimize.engine.tuning import TUNING
from solver.optimize.problem import LimitUse, Problem
from solver.scenario import Array, Indices, Mask

LIMIT_TOLERANCE = 2e-7
_COARSE_LIMIT_TOLERANCE = 1e-3


class Prices(NamedTuple):
    """The duals of the last convex step, in merit."""

    carried: Array  # users: for each bit that the user's slots can carry
    weight: Array  # users: its part in the `min` objective
    needs: Array  # needs × users

    def at(self, points: Indices | int) -> "Prices":
        """Of some of a stack."""
        return Prices._make(part[points] for part in self)


class SearchPoint:
    """Each user offloads all that its slots and its CPU share allow.

    With one more axis in front of every array this is a stack of points, and each number is an
    array. NumPy takes about as long for twenty small points as for one, which is why the descents
    of a race step together.
    """

    _VALUES = (
        "path_m", "time_shares", "share_hz", "local_bits", "position_m", "velocity",
        "acceleration", "served_bps", "offload_bits", "bits", "credit_j", "energy_j",
        "intrusion_m", "strains",
    )  # fmt: skip

    def __init__(
        self,
        relaxation: Relaxation,
        path_m: Array,
        time_shares: Array,
        share_hz: Array,
        local_bits: Array,
    ) -> None:
        problem = relaxation.problem
        tasks = problem.tasks
        self.relaxation = relaxation
        self.path_m = path_m  # (steps + 1) × [east, north]
        self.time_shares = time_shares  # users × steps; those of a step add up to 1
        self.share_hz = share_hz  # users: of the server's CPU
        self.local_bits = local_bits  # users
        state = problem.state(path_m)
        self.position_m = state.position_m
        self.velocity = state.velocity_m_s
        self.acceleration = state.acceleration_m_s2

        self.served_bps = self._served_bps()
        self.offload_bits = tasks.max_offload_bits(self.served_bps, share_hz)
        self.bits = self.offload_bits + local_bits

        power_w = problem.vehicle.power_w(state)
        if relaxation.shuns_crawling:
            power_w += relaxation.crawling(lengths(self.velocity)).power_w
        self.credit_j = np.zeros(path_m.shape[:-2])  # for circles that the grid cannot show
        if relaxation.sketches_loops:
            saving_w = relaxation.loiter.saving_w(lengths(self.velocity))
            self.credit_j = problem.joules_per_w * saving_w.sum(axis=-1)
        flight_j = problem.joules_per_w * power_w.sum(axis=-1) - self.credit_j
        server_j = tasks.server_energy_j(self.offload_bits, share_hz)
        self.energy_j = flight_j + (tasks.user_energy_j(local_bits) + server_j).sum(axis=-1)
        self.intrusion_m = self._intrusion_m()
        self.strains = np.zeros(power_w.shape)  # steps
        if relaxation.strain:
            self.strains = relaxation.strain(state)

    def _served_bps(self) -> Array:
        """Users × steps: each rate times its time share."""
        is_served = self.time_shares > 0
        served = Entries.of(is_served)
        state = rows_at(self.state, served.rows(self.problem.steps))
        rates_bps = np.zeros(self.time_shares.shape)
        rates_bps[is_served] = self.problem.link.rates_bps(state, served.users)
        return rates_bps * self.time_shares

    def _intrusion_m(self) -> Array:
        """How deep the legs cut into obstacles, summed."""
        if not self.contacts:
            return np.zeros(self.path_m.shape[:-2])
        depths_m = np.maximum(-self.contacts.gap_m, 0)
        of_legs_m = np.bincount(self.contacts.legs, depths_m, self.path_m.size // 2)
        return of_legs_m.reshape(self.path_m.shape[:-1]).sum(axis=-1)

    @classmethod
    def stacked(cls, points: Sequence["SearchPoint"]) -> "SearchPoint":
        values = {name: np.array([getattr(each, name) for each in points]) for name in cls._VALUES}
        return points[0]._with(values)

    def __getitem__(self, index: int) -> "SearchPoint":
        return self._with({name: getattr(self, name)[index] for name in self._VALUES})

    def _with(self, values: dict[str, Array]) -> "SearchPoint":
        point = object.__new__(SearchPoint)
        vars(point).update(values, relaxation=self.relaxation)
        return point

    @property
    def problem(self) -> Problem:
        return self.relaxation.problem

    @cached_property
    def state(self) -> State:
        """A row for each step, of one point after another."""
        return State(
            position_m=self.position_m.reshape(-1, 2),
            velocity_m_s=self.velocity.reshape(-1, 2),
            acceleration_m_s2=self.acceleration.reshape(-1, 2),
        )

    @cached_property
    def standings(self) -> list[Standing]:
        """Of each need."""
        return [need.standing(self) for need in self.relaxation.needs]

    def priced_standings(self, prices: Prices) -> list[tuple[Standing, Array]]:
        """Each with its duals."""
        return [(each, prices.needs[..., index, :]) for index, each in enumerate(self.standings)]

    @cached_property
    def shortfall(self) -> Array:
        """Of each user, from 0 to 1, in the needs that a plan must meet."""
        worst = np.zeros(self.offload_bits.shape)
        for need in self.relaxation.needs:
            if not need.optional:
                worst = np.maximum(worst, need.standing(self).shortfall)
        return worst

    @cached_property
    def rates_bps(self) -> Array:
        """Users × steps, whether served or not."""
        return like_time_shares(self.problem.link.rates_bps(self.state), self.time_shares)

    @property
    def objective_bits(self) -> Array:
        if self.problem.objective == "min":
            return self.bits.min(axis=-1)
        return self.bits.sum(axis=-1)

    @property
    def schedule(self) -> Indices:
        return self.time_shares.argmax(axis=-2)

    @cached_property
    def limit_use(self) -> LimitUse:
        return self.problem.limit_use(self.path_m)

    @cached_property
    def flyable(self) -> Mask:
        tolerance = LIMIT_TOLERANCE if self.problem.exact else _COARSE_LIMIT_TOLERANCE
        return np.concatenate(self.limit_use, axis=-1).max(axis=-1) <= 1 + tolerance

    def is_clear(self, within_m: float) -> bool:
        """Whether a single point keeps the flight's limits, and cuts no deeper into obstacles."""
        return bool(self.flyable and self.intrusion_m <= within_m and self.strains.max() <= SPARE)

    @cached_property
    def contacts(self) -> Contacts | None:
        """The paths of a stack are taken as one, and the legs that join them are left out."""
        if not self.relaxation.obstacles:
            return None
        found = self.relaxation.obstacles.contacts(self.path_m.reshape(-1, 2))
        real = found.legs % (self.problem.steps + 1) < self.problem.steps
        return Contacts(
            legs=found.legs[real],
            normals=found.normals[real],
            offsets_m=found.offsets_m[real],
            gap_m=found.gap_m[real],
        )

    @cached_property
    def upload_end_s(self) -> Array:
        """On a timeline: when each upload must end, to leave the server its time."""
        tasks = self.problem.tasks
        compute_s = tasks.compute_s(self.offload_bits, self.share_hz)
        return tasks.release_s + tasks.deadline_s - compute_s

    @cached_property
    def airtime_s(self) -> Array:
        """For how long each step's rate counts towards an upload. It broadcasts to users × steps."""
        problem = self.problem
        if not problem.tasks.timeline:
            return problem.tasks.deadline_s[:, None] / problem.steps
        left_s = self.upload_end_s[..., None] - problem.step_s * np.arange(problem.steps)
        return problem.tasks.released(problem.steps) * left_s.clip(0, problem.step_s)

    def merit(self, prices: Prices, stiffness: Array) -> Array:
        """The logarithm of the efficiency, less the penalties for what the point breaks."""
        bits = self.objective_bits
        if self.problem.objective == "min":
            # The true minimum has a kink that would block most steps.
            mean_bits = np.vecdot(prices.weight, self.bits)
            spread_bits = np.vecdot(prices.weight, np.abs(self.bits - mean_bits[..., None]))
            bits = mean_bits - 0.3 * spread_bits - 1e-3 * (mean_bits - bits)
        zone_price = stiffness * self.relaxation.zone_price
        penalty = zone_price * self.intrusion_m / self.problem.length_unit_m
        if self.relaxation.strain:
            penalty = penalty + stiffness * TUNING.strain_price * self.strains.mean(axis=-1)
        for standing, duals in self.priced_standings(prices):
            penalty = penalty + standing.penalty(duals, stiffness)
        return np.log(np.maximum(bits, 1e-300) / self.energy_j) - penalty
