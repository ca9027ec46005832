"""The best way to wait in one place."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver.geometry.vectors import lengths
from solver.model.state import State
from solver.optimize.engine.tuning import TUNING
from solver.optimize.problem import Problem
from solver.scenario import Array


def _steady_power_w(problem: Problem, speed_m_s: Array, sideways_m_s2: Array | float = 0.0) -> Array:
    """At a constant speed in still air over the station, on a straight line or in a turn."""
    state = State(
        position_m=problem.anchor_m[None],
        velocity_m_s=speed_m_s[..., None] * [1.0, 0.0],
        acceleration_m_s2=np.multiply.outer(sideways_m_s2, [0.0, 1.0]),
    )
    return replace(problem.vehicle, wind_m_s=(0, 0)).power_w(state)


@dataclass(frozen=True, eq=False)
class Loiter:
    """Circling costs less power than hovering, but strays from the best spot.

    This is the circle that balances the two. A coarse grid cannot show circles, so what they
    would save is taken off its energy.
    """

    cruise_m_s: float  # the speed of least power
    speed_m_s: float  # 0 if hovering is best
    radius_m: float
    table_speeds_m_s: Array
    table_savings_w: Array

    @classmethod
    def of(cls, problem: Problem) -> Self:
        flight = problem.flight
        induced_m_s = problem.vehicle.rotors.induced_speed_m_s
        top_m_s = min(flight.max_speed_m_s, flight.max_airspeed_m_s or np.inf, 8 * induced_m_s)
        speeds_m_s = np.linspace(0, top_m_s, 65)
        straight_w = _steady_power_w(problem, speeds_m_s)
        up_to_cruise = slice(int(straight_w.argmin()) + 1)
        speeds_m_s = speeds_m_s[up_to_cruise]
        straight_w = straight_w[up_to_cruise]
        hover_w = straight_w[0]
        cruise_w = straight_w[-1]

        joules_per_w = problem.scenario.flight_energy_weight * flight.duration_s
        per_w = joules_per_w / (joules_per_w * cruise_w + problem.tasks.transmit_j.sum())
        rise_m = problem.length_unit_m
        radii_m = rise_m * np.geomspace(0.02, 1.5, 32)[:, None]
        sideways_m_s2 = speeds_m_s**2 / radii_m
        # About half of the bits depend on the link, and the link on the square of the distance.
        link_cost = 0.4 * radii_m**2 / (radii_m**2 + rise_m**2)
        cost = per_w * _steady_power_w(problem, speeds_m_s, sideways_m_s2) + link_cost
        cost[sideways_m_s2 > flight.max_accel_m_s2] = np.inf
        radius, speed = np.unravel_index(cost.argmin(), cost.shape)
        saved_part = (per_w * hover_w - cost.min()) / max(per_w * (hover_w - cruise_w), 1e-12)
        return cls(
            cruise_m_s=float(speeds_m_s[-1]),
            speed_m_s=float(speeds_m_s[speed]),
            radius_m=float(radii_m[radius, 0]),
            table_speeds_m_s=speeds_m_s,
            table_savings_w=TUNING.circle_trust * np.clip(saved_part, 0, 1) * (straight_w - cruise_w),
        )

    @property
    def period_s(self) -> float:
        if not self.speed_m_s:
            return np.inf
        return 2 * np.pi * self.radius_m / self.speed_m_s

    @property
    def crawl_m_s(self) -> float:
        """Below this speed a change of direction is a reversal, not a turn."""
        return 0.45 * self.cruise_m_s

    def saving_w(self, speed_m_s: Array) -> Array:
        return np.interp(speed_m_s, self.table_speeds_m_s, self.table_savings_w)

    def saving_slope(self, speed_m_s: Array) -> Array:
        nudge_m_s = max(self.cruise_m_s, 1e-6) / 50
        faster_w = self.saving_w(speed_m_s + nudge_m_s)
        slower_w = self.saving_w(np.abs(speed_m_s - nudge_m_s))
        return (faster_w - slower_w) / (2 * nudge_m_s)

    def looped(self, problem: Problem, path_m: Array) -> list[Array]:
        """The path with circles where it waits, once in each sense; or itself, if it hardly waits."""
        if not self.speed_m_s:
            return [path_m]
        speed_m_s = lengths(problem.state(path_m).velocity_m_s)
        idle = np.sqrt(np.clip(1 - (speed_m_s / self.speed_m_s) ** 2, 0, 1))
        if idle.sum() * problem.step_s < 0.2 * self.period_s:
            return [path_m]
        window = np.hanning(2 * min(int(self.period_s / 6 / problem.step_s), problem.steps) + 3)
        eased = np.convolve(np.r_[idle, 0], window / window.sum())
        idle = eased[len(window) // 2 :][: problem.steps + 1]
        angle_rad = np.cumsum(idle > 0.1) * 2 * np.pi * problem.step_s / self.period_s
        round_m = idle * self.radius_m * np.array([np.cos(angle_rad), np.sin(angle_rad)])
        circles_m = np.zeros(path_m.shape)
        circles_m[problem.movable] = round_m.T[problem.movable]
        return [path_m + circles_m, path_m + circles_m * [1, -1]]
