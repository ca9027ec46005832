"""The best way to wait in one place."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver.model.power import Rotor
from solver.optimize.engine.tuning import TUNING
from solver.optimize.problem import Problem
from solver.scenario import Array


def steady_power_w(rotor: Rotor, speed_m_s: Array, sideways_m_s2: Array | float = 0.0) -> Array:
    """The power at a constant speed, on a straight line or in a turn."""
    return rotor.power_w(speed_m_s[..., None] * [1.0, 0.0], np.multiply.outer(sideways_m_s2, [0.0, 1.0]))


@dataclass(frozen=True, eq=False)
class Loiter:
    """Circling costs less power than hovering, but strays from the best spot. This is the circle that balances them.

    A coarse grid cannot show circles, so it is credited with what they would save (`saving_w`).
    """

    cruise_m_s: float  # the speed of least power
    speed_m_s: float  # 0 if hovering is best
    radius_m: float
    _speeds_m_s: Array
    _savings_w: Array

    @classmethod
    def of(cls, problem: Problem) -> Self:
        flight, rotor, rise_m = problem.flight, replace(problem.rotor, wind_m_s=(0, 0)), problem.length_unit_m
        speeds = np.linspace(
            0, min(flight.max_speed_m_s, flight.max_airspeed_m_s or np.inf, 8 * rotor.induced_speed_m_s), 65
        )
        straight_w = steady_power_w(rotor, speeds)
        cruise = int(straight_w.argmin())
        speeds, straight_w = speeds[: cruise + 1], straight_w[: cruise + 1]
        joules_per_w = problem.scenario.flight_energy_weight * flight.duration_s
        per_w = joules_per_w / (joules_per_w * straight_w[-1] + problem.tasks.transmit_j.sum())
        radii_m = rise_m * np.geomspace(0.02, 1.5, 32)[:, None]
        sideways = speeds**2 / radii_m
        # About half of the bits depend on the link, and the link on the square of the distance.
        cost = per_w * steady_power_w(rotor, speeds, sideways) + 0.4 * radii_m**2 / (radii_m**2 + rise_m**2)
        cost[sideways > flight.max_accel_m_s2] = np.inf
        radius, speed = np.unravel_index(cost.argmin(), cost.shape)
        part = (per_w * straight_w[0] - cost.min()) / max(per_w * (straight_w[0] - straight_w[-1]), 1e-12)
        savings_w = TUNING.circle_trust * np.clip(part, 0, 1) * (straight_w - straight_w[-1])
        return cls(float(speeds[-1]), float(speeds[speed]), float(radii_m[radius, 0]), speeds, savings_w)

    @property
    def period_s(self) -> float:
        return 2 * np.pi * self.radius_m / self.speed_m_s if self.speed_m_s else np.inf

    @property
    def crawl_m_s(self) -> float:
        """Below this speed a change of direction is a reversal, not a turn."""
        return 0.45 * self.cruise_m_s

    def saving_w(self, speed_m_s: Array) -> Array:
        return np.interp(speed_m_s, self._speeds_m_s, self._savings_w)

    def saving_slope(self, speed_m_s: Array) -> Array:
        step_m_s = max(self.cruise_m_s, 1e-6) / 50
        return (self.saving_w(speed_m_s + step_m_s) - self.saving_w(np.abs(speed_m_s - step_m_s))) / (2 * step_m_s)
