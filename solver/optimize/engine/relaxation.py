"""The problem that a descent solves: users may share a step, and needs and zones have a price."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from solver.geometry.obstacles import Obstacles
from solver.model.lean_margin import LeanMargin
from solver.optimize.engine.leaning import Leaning
from solver.optimize.engine.loiter import Loiter
from solver.optimize.engine.minimum import Minimum
from solver.optimize.engine.needs import Need
from solver.optimize.engine.strain import Strain
from solver.optimize.engine.tuning import TUNING
from solver.optimize.problem import Problem
from solver.scenario import Array
from solver.scenario.methods import METHOD_TABLE


def needs_of(problem: Problem) -> tuple[Need, ...]:
    """A new need is listed here, and nowhere else."""
    needs: list[Need] = [Minimum()]
    method = METHOD_TABLE.get(problem.method)
    if method and method.plans_margins:
        margin = LeanMargin.of(problem.scenario)
        if margin:
            needs.append(Leaning(margin, problem.kept_share))
    return tuple(needs)


class Crawling(NamedTuple):
    """A made-up power in each step for flying slowly, with its derivatives in the speed."""

    power_w: Array
    slope: Array
    curvature: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Relaxation:
    """A problem on one grid, with what every point on it needs."""

    problem: Problem
    loiter: Loiter
    obstacles: Obstacles | None
    needs: tuple[Need, ...] = (Minimum(),)
    minds_the_path: bool = True  # False for a given path, whose faults are for the audit to tell
    shuns_crawling: bool = False
    zone_price: float = TUNING.zone_price
    restoring_damping: float = 0.0  # the least, for a step that restores the flight limits

    @classmethod
    def of(cls, problem: Problem, *, lookout: float = 0.5) -> Self:
        """A step keeps off obstacles within `lookout` length units, and the line search off the rest."""
        obstacles = Obstacles.of(problem.scenario, lookout * problem.length_unit_m, problem.spare_m)
        return cls(problem=problem, loiter=Loiter.of(problem), obstacles=obstacles)

    def on_grid(self, steps: int) -> Self:
        return replace(self, problem=self.problem.on_grid(steps))

    @cached_property
    def strain(self) -> Strain | None:
        return Strain.of(self.problem) if self.minds_the_path else None

    @cached_property
    def sketches_loops(self) -> bool:
        """Whether the grid is too coarse for circles. A wait then counts as if it were flown in them."""
        return not self.problem.exact and self.problem.step_s > self.loiter.period_s / 7

    def neediness(self, peak_bps: Array) -> Array:
        """The part of the flight that each user's needs take even at its best rate."""
        least_bits = np.max([need.least_bits(self.problem) for need in self.needs], axis=0)
        return least_bits / (self.problem.tasks.deadline_s * peak_bps + 1e-300)

    def crawling(self, speed_m_s: Array) -> Crawling:
        """Near the start and the end, where the aircraft must be slow, it is not charged."""
        problem = self.problem
        crawl_m_s = self.loiter.crawl_m_s
        lack = np.maximum(1 - speed_m_s / crawl_m_s, 0)
        ramp_m_s = problem.flight.max_accel_m_s2 * problem.step_s * np.arange(problem.steps)
        under_way = np.minimum(ramp_m_s, ramp_m_s[::-1]) > crawl_m_s
        weight_w = 0.5 * problem.vehicle.rotors.induced_power_w * under_way
        return Crawling(
            power_w=weight_w * lack**2,
            slope=-2 * weight_w * lack / crawl_m_s,
            curvature=2 * weight_w * (lack > 0) / crawl_m_s**2,
        )
