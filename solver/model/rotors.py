"""The power that the rotors draw at an airspeed and a thrust."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from solver.geometry.catenary import GRAVITY_M_S2
from solver.scenario import Aircraft, Array


class RotorSlopes(NamedTuple):
    """Of the power P, a value a row. Each is also a curvature, since P depends on sizes alone."""

    across: Array  # (dP/dv)/v: for a change of the air's direction
    along: Array  # d²P/dv²: for a change of the airspeed
    thrust: Array  # (dP/df)/f, where f is the thrust over the mass; always positive


@dataclass(frozen=True)
class Rotors:
    """P = P0·(1 + 3v²/U²) + ½·d0·ρ·s·A·v³ + Pi·κ·√(√(κ² + x²) − x), where x = v²/2v0².

    Here v is the airspeed, and κ the load factor: thrust over weight.
    """

    blade_power_w: float  # P0
    blade_w_s2_m2: float  # 3·P0/U²
    parasite_w_s3_m3: float  # ½·d0·ρ·s·A
    induced_power_w: float  # Pi
    induced_speed_m_s: float  # v0

    @classmethod
    def of(cls, craft: Aircraft, mass_kg: float) -> Self:
        weight_n = mass_kg * GRAVITY_M_S2
        density = craft.air_density_kg_m3
        induced_speed_m_s = (weight_n / (2 * density * craft.disc_area_m2)) ** 0.5
        return cls(
            blade_power_w=craft.blade_power_w,
            blade_w_s2_m2=3 * craft.blade_power_w / craft.tip_speed_m_s**2,
            parasite_w_s3_m3=0.5 * craft.drag_ratio * density * craft.solidity * craft.disc_area_m2,
            induced_power_w=(1 + craft.induced_correction) * weight_n * induced_speed_m_s,
            induced_speed_m_s=induced_speed_m_s,
        )

    def _induced(self, speed_m_s: Array, load_squared: Array) -> tuple[Array, Array, Array]:
        """The induced power, x and √(κ² + x²). The printed form cancels badly at high speed."""
        advance = speed_m_s**2 / (2 * self.induced_speed_m_s**2)
        root = np.sqrt(load_squared + advance**2)
        induced_w = self.induced_power_w * (load_squared / np.sqrt(root + advance))
        return induced_w, advance, root

    def power_w(self, speed_m_s: Array, load_squared: Array) -> Array:
        """At an airspeed and κ²."""
        moving_w = speed_m_s**2 * (self.blade_w_s2_m2 + self.parasite_w_s3_m3 * speed_m_s)
        return self.blade_power_w + moving_w + self._induced(speed_m_s, load_squared)[0]

    def slopes(self, speed_m_s: Array, load_squared: Array) -> RotorSlopes:
        induced_w, advance, root = self._induced(speed_m_s, load_squared)
        by_load_squared = induced_w * (1 / load_squared - 1 / (4 * root * (root + advance)))
        parasite = 3 * self.parasite_w_s3_m3 * speed_m_s
        relief = induced_w / (2 * root * self.induced_speed_m_s**2)
        across = 2 * self.blade_w_s2_m2 + parasite - relief
        return RotorSlopes(
            across=across,
            along=across + parasite + relief * advance / root * (1 + 2 * advance / root),
            thrust=by_load_squared * (2 / GRAVITY_M_S2**2),
        )
