"""A point of the search: path, fractional schedule and CPU shares, valued by the exact model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver.geometry.obstacles import Contacts, Obstacles
from solver.geometry.vectors import lengths
from solver.optimize.problem import Problem
from solver.optimize.refined.loiter import Loiter
from solver.optimize.refined.tuning import TUNING
from solver.scenario import Array, Indices

LIMIT_TOLERANCE = 2e-7


@dataclass(frozen=True, eq=False)
class Space:
    """A problem on one grid, with what every point on it needs."""

    problem: Problem
    loiter: Loiter
    obstacles: Obstacles | None
    shuns_crawling: bool = False
    priority: Array | float = 1.0  # of each user's minimum, when not all can be met

    @classmethod
    def of(cls, problem: Problem) -> "Space":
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

    def on_grid(self, steps: int) -> "Space":
        return replace(self, problem=self.problem.on_grid(steps))


@dataclass(frozen=True, eq=False)
class Prices:
    """Duals of the last convex step, in relative efficiency. A value a user."""

    carried: Array  # per bit that the user's slots can carry
    minimum: Array  # per relative shortfall of its minimum offload
    weight: Array  # its part in the `min` objective


class SearchPoint:
    """Each user offloads all that its slots and its CPU share allow. Minimums and zones may be broken, at a price."""

    def __init__(self, space: Space, path_m: Array, turns: Array, share_hz: Array, local_bits: Array) -> None:
        problem, tasks = space.problem, space.problem.tasks
        self.space, self.path_m, self.turns, self.share_hz, self.local_bits = space, path_m, turns, share_hz, local_bits
        _, self.velocity, self.acceleration, *_ = self.state = problem.state(path_m)
        self.rates_bps = problem.link.rates_bps(self.state)
        self.served_bps = self.rates_bps * turns
        self.offload_bits = tasks.max_offload_bits(self.served_bps, share_hz)
        self.bits = self.offload_bits + local_bits
        power_w = problem.rotor.power_w(self.velocity, self.acceleration)
        if space.shuns_crawling:
            power_w += space.crawling_w(lengths(self.velocity))[0]
        joules_per_w = problem.scenario.flight_energy_weight * problem.step_s
        self.credit_j = (
            joules_per_w * space.loiter.saving_w(lengths(self.velocity)).sum() if space.sketches_loops else 0
        )
        self.energy_j = float(
            joules_per_w * power_w.sum()
            - self.credit_j
            + (tasks.user_energy_j(local_bits) + tasks.server_energy_j(self.offload_bits, share_hz)).sum()
        )
        self.shortfall = np.maximum(tasks.min_offload_bits - self.offload_bits, 0) / np.maximum(
            tasks.min_offload_bits, 1
        )

    @property
    def objective_bits(self) -> float:
        return float(self.bits.min() if self.space.problem.objective == "min" else self.bits.sum())

    @property
    def schedule(self) -> Indices:
        return self.turns.argmax(axis=0)

    @cached_property
    def limit_use(self) -> tuple[Array, Array, Array]:
        return self.space.problem.limit_use(self.path_m)

    @cached_property
    def flyable(self) -> bool:
        tolerance = LIMIT_TOLERANCE if self.space.problem.exact else 1e-3
        return all(use.max() <= 1 + tolerance for use in self.limit_use)

    @cached_property
    def contacts(self) -> Contacts | None:
        return self.space.obstacles.contacts(self.path_m) if self.space.obstacles else None

    @property
    def intrusion_m(self) -> float:
        """How deep the legs cut into zones, summed."""
        return float(np.maximum(-self.contacts.gap_m, 0).sum()) if self.contacts else 0.0

    @cached_property
    def upload_end_s(self) -> Array:
        """On a timeline: when each upload must end, to leave the server its time."""
        tasks = self.space.problem.tasks
        return tasks.release_s + tasks.deadline_s - tasks.compute_s(self.offload_bits, self.share_hz)

    @cached_property
    def airtime_s(self) -> Array:
        """Users × steps: the seconds for which each step's rate counts towards a user's upload."""
        problem, tasks = self.space.problem, self.space.problem.tasks
        if not tasks.timeline:
            return np.repeat(tasks.deadline_s[:, None] / problem.steps, problem.steps, axis=1)
        left_s = self.upload_end_s[:, None] - problem.step_s * np.arange(problem.steps)
        return tasks.released(problem.steps) * np.clip(left_s, 0, problem.step_s)

    def merit(self, prices: Prices, stiffness: float) -> float:
        """Log efficiency, less penalties that are just above the prices, so that they bind without blocking a step."""
        problem = self.space.problem
        bits = self.objective_bits
        if problem.objective == "min":
            mean_bits = float(prices.weight @ self.bits)
            bits = mean_bits - 0.3 * float(prices.weight @ np.abs(self.bits - mean_bits)) - 1e-3 * (mean_bits - bits)
        penalty = np.minimum(1.3 * prices.minimum + 0.01, stiffness * self.space.priority) @ self.shortfall
        penalty += stiffness * TUNING.zone_price * self.intrusion_m / problem.length_unit_m
        return float(np.log(max(bits, 1e-300) / self.energy_j) - penalty)
