"""A point of the search: path, fractional schedule and CPU shares, valued by the exact model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.geometry.obstacles import Contacts, Obstacles
from solver.geometry.vectors import lengths
from solver.model.lean_margin import LeanMargin
from solver.model.state import State
from solver.optimize.engine.leaning import Leaning
from solver.optimize.engine.loiter import Loiter
from solver.optimize.engine.stacks import like_time_shares, rows_at, taken
from solver.optimize.engine.tuning import TUNING
from solver.optimize.problem import Problem
from solver.scenario import Array, Indices

LIMIT_TOLERANCE = 2e-7


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A problem on one grid, with what every point on it needs."""

    problem: Problem
    loiter: Loiter
    obstacles: Obstacles | None
    shuns_crawling: bool = False
    priority: Array | float = 1.0  # of each user's minimum, when not all can be met
    zone_price: float = TUNING.zone_price
    restoring_damping: float = 0.0  # the least, for a step that restores the flight limits and is taken unseen
    lean_margin: LeanMargin | None = None

    @classmethod
    def of(cls, problem: Problem) -> "Relaxation":
        return cls(problem, Loiter.of(problem), Obstacles.of(problem.scenario, problem.length_unit_m / 2))

    @cached_property
    def sketches_loops(self) -> bool:
        """Whether the grid is too coarse to hold circles, so that waiting is credited with what they would save."""
        return not self.problem.exact and self.problem.step_s > self.loiter.period_s / 7

    def crawling_w(self, speed_m_s: Array) -> tuple[Array, Array, Array]:
        """A made-up power for flying slowly away from the ends, with its slope and curvature in the speed."""
        problem, crawl_m_s = self.problem, self.loiter.crawl_m_s
        lack = np.maximum(1 - speed_m_s / crawl_m_s, 0)
        ramp_m_s = problem.flight.max_accel_m_s2 * problem.step_s * np.arange(problem.steps)
        weight_w = 0.5 * problem.rotor.induced_power_w * (np.minimum(ramp_m_s, ramp_m_s[::-1]) > crawl_m_s)
        return weight_w * lack**2, -2 * weight_w * lack / crawl_m_s, 2 * weight_w * (lack > 0) / crawl_m_s**2

    def on_grid(self, steps: int) -> "Relaxation":
        return replace(self, problem=self.problem.on_grid(steps))


class Prices(NamedTuple):
    """Duals of the last convex step, in relative efficiency. A value a user."""

    carried: Array  # per bit that the user's slots can carry
    minimum: Array  # per relative shortfall of its minimum offload
    weight: Array  # its part in the `min` objective
    lean: Array  # per share of its bits that it keeps under the lean margin

    def at(self, descents: Indices | int) -> "Prices":
        """Of some of a stack."""
        return Prices._make(part[descents] for part in self)


class SearchPoint:
    """Each user offloads all that its slots and its CPU share allow. Minimums and zones may be broken, at a price.

    With one more axis in front of every array this is a stack of points, and each number is an array. NumPy takes
    about as long for twenty small points as for one, which is why the lines of a race step together.
    """

    _VALUES = (
        "path_m", "time_shares", "share_hz", "local_bits", "position_m", "velocity", "acceleration", "served_bps",
        "offload_bits", "bits", "credit_j", "energy_j", "shortfall", "intrusion_m",
    )  # fmt: skip

    def __init__(
        self, relaxation: Relaxation, path_m: Array, time_shares: Array, share_hz: Array, local_bits: Array
    ) -> None:
        problem, tasks = relaxation.problem, relaxation.problem.tasks
        self.relaxation, self.path_m, self.time_shares, self.share_hz, self.local_bits = (
            relaxation,
            path_m,
            time_shares,
            share_hz,
            local_bits,
        )
        self.position_m, self.velocity, self.acceleration, *_ = problem.state(path_m)
        served, rows, users = taken(time_shares)
        self.served_bps = np.zeros(time_shares.shape)
        self.served_bps[served] = problem.link.rates_bps(rows_at(self.state, rows), users)
        self.served_bps *= time_shares
        self.offload_bits = tasks.max_offload_bits(self.served_bps, share_hz)
        self.bits = self.offload_bits + local_bits
        power_w = problem.rotor.power_w(self.velocity, self.acceleration)
        if relaxation.shuns_crawling:
            power_w += relaxation.crawling_w(lengths(self.velocity))[0]
        joules_per_w = problem.scenario.flight_energy_weight * problem.step_s
        self.credit_j = self.intrusion_m = np.zeros(path_m.shape[:-2])
        if relaxation.sketches_loops:
            self.credit_j = joules_per_w * relaxation.loiter.saving_w(lengths(self.velocity)).sum(axis=-1)
        computing_j = tasks.user_energy_j(local_bits) + tasks.server_energy_j(self.offload_bits, share_hz)
        self.energy_j = joules_per_w * power_w.sum(axis=-1) - self.credit_j + computing_j.sum(axis=-1)
        needed_bits = tasks.min_offload_bits
        self.shortfall = np.maximum(needed_bits - self.offload_bits, 0) / np.maximum(needed_bits, 1)
        if contacts := self.contacts:  # how deep the legs cut into zones, summed
            depths_m = np.bincount(contacts.legs, np.maximum(-contacts.gap_m, 0), path_m.size // 2)
            self.intrusion_m = depths_m.reshape(path_m.shape[:-1]).sum(axis=-1)

    @classmethod
    def stacked(cls, points: Sequence["SearchPoint"]) -> "SearchPoint":
        return points[0]._with({name: np.array([getattr(each, name) for each in points]) for name in cls._VALUES})

    def __getitem__(self, index: int) -> "SearchPoint":
        return self._with({name: getattr(self, name)[index] for name in self._VALUES})

    def _with(self, values: dict[str, Array]) -> "SearchPoint":
        point = object.__new__(SearchPoint)
        vars(point).update(values, relaxation=self.relaxation)
        return point

    @property
    def state(self) -> State:
        """A row for each step, of one point after another."""
        return State(self.position_m.reshape(-1, 2), self.velocity.reshape(-1, 2), self.acceleration.reshape(-1, 2))

    @cached_property
    def leaning(self) -> Leaning | None:
        margin = self.relaxation.lean_margin
        return (
            Leaning(margin, self.relaxation.problem, self.state, self.time_shares, self.airtime_s) if margin else None
        )

    @cached_property
    def rates_bps(self) -> Array:
        """Of every user in every step, whether it is served or not."""
        return like_time_shares(self.relaxation.problem.link.rates_bps(self.state), self.time_shares)

    @property
    def objective_bits(self) -> Array:
        return self.bits.min(axis=-1) if self.relaxation.problem.objective == "min" else self.bits.sum(axis=-1)

    @property
    def schedule(self) -> Indices:
        return self.time_shares.argmax(axis=-2)

    @cached_property
    def limit_use(self) -> tuple[Array, ...]:
        return self.relaxation.problem.limit_use(self.path_m)

    @cached_property
    def flyable(self) -> NDArray[np.bool_]:
        tolerance = LIMIT_TOLERANCE if self.relaxation.problem.exact else 1e-3
        return np.concatenate(self.limit_use, axis=-1).max(axis=-1) <= 1 + tolerance

    @cached_property
    def contacts(self) -> Contacts | None:
        """The paths of a stack are taken as one, and the legs that join them are left out."""
        if not self.relaxation.obstacles:
            return None
        found, steps = self.relaxation.obstacles.contacts(self.path_m.reshape(-1, 2)), self.relaxation.problem.steps
        real = found.legs % (steps + 1) < steps
        return Contacts(found.legs[real], found.normals[real], found.offsets_m[real], found.gap_m[real])

    @cached_property
    def upload_end_s(self) -> Array:
        """On a timeline: when each upload must end, to leave the server its time."""
        tasks = self.relaxation.problem.tasks
        return tasks.release_s + tasks.deadline_s - tasks.compute_s(self.offload_bits, self.share_hz)

    @cached_property
    def airtime_s(self) -> Array:
        """The seconds for which each step's rate counts towards a user's upload. It broadcasts to users × steps."""
        problem, tasks = self.relaxation.problem, self.relaxation.problem.tasks
        if not tasks.timeline:
            return tasks.deadline_s[:, None] / problem.steps
        left_s = self.upload_end_s[..., None] - problem.step_s * np.arange(problem.steps)
        return tasks.released(problem.steps) * left_s.clip(0, problem.step_s)

    def merit(self, prices: Prices, stiffness: Array) -> Array:
        """Log efficiency, less penalties that are just above the prices, so that they bind without blocking a step."""
        problem, bits = self.relaxation.problem, self.objective_bits
        if problem.objective == "min":
            mean_bits = np.vecdot(prices.weight, self.bits)
            spread_bits = np.vecdot(prices.weight, np.abs(self.bits - mean_bits[..., None]))
            bits = mean_bits - 0.3 * spread_bits - 1e-3 * (mean_bits - bits)
        price = np.minimum(1.3 * prices.minimum + 0.01, stiffness[..., None] * self.relaxation.priority)
        penalty = np.vecdot(price, self.shortfall)
        if self.relaxation.obstacles:
            penalty += stiffness * self.relaxation.zone_price * self.intrusion_m / problem.length_unit_m
        if self.leaning:
            penalty += self.leaning.penalty(prices.lean)
        return np.log(np.maximum(bits, 1e-300) / self.energy_j) - penalty
