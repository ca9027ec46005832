"""Motion along a path, and the power that the rotors draw."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.geometry.vectors import lengths
from solver.scenario import Array, Flight, Scenario

GRAVITY_M_S2 = 9.8


def reach_m(scenario: Scenario) -> float:
    """How far from the tether station the path may go."""
    return scenario.tether.range_m - scenario.flight.clearance_m


def differences(path_m: Array, step_s: float, at_rest: bool) -> tuple[Array, Array]:
    """Velocity and acceleration on each leg. After the last leg the aircraft stops, or else flies on."""
    velocity = (path_m[1:] - path_m[:-1]) / step_s
    acceleration = np.empty_like(velocity)
    acceleration[:-1] = (velocity[1:] - velocity[:-1]) / step_s
    acceleration[-1] = -velocity[-1] / step_s if at_rest else 0.0
    return velocity, acceleration


def motion(flight: Flight, path_m: Array) -> tuple[Array, Array]:
    """Velocity (m/s) and acceleration (m/s²) in each slot."""
    return differences(path_m, flight.slot_s, flight.at_rest)


@dataclass(frozen=True)
class Rotor:
    """P = P0·(1 + 3v²/U²) + ½·d0·ρ·s·A·v³ + Pi·κ·√(√(κ² + x²) − x), where x = v²/2v0².

    κ is thrust over weight: κ² = 1 + ‖a + ρS‖v‖v/2m‖²/g².
    """

    blade_power_w: float  # P0
    blade_w_s2_m2: float  # 3·P0/U²
    parasite_w_s3_m3: float  # ½·d0·ρ·s·A
    induced_power_w: float  # Pi
    induced_speed_m_s: float  # v0
    drag_per_m: float  # ρS/2m

    @classmethod
    def of(cls, scenario: Scenario, carries_server: bool = False) -> Self:
        craft = scenario.aircraft
        mass_kg = craft.mass_kg + (scenario.server.mass_kg if carries_server else scenario.ris.mass_kg)
        weight_n, density = mass_kg * GRAVITY_M_S2, craft.air_density_kg_m3
        induced_speed_m_s = (weight_n / (2 * density * craft.disc_area_m2)) ** 0.5
        return cls(
            blade_power_w=craft.blade_power_w,
            blade_w_s2_m2=3 * craft.blade_power_w / craft.tip_speed_m_s**2,
            parasite_w_s3_m3=0.5 * craft.drag_ratio * density * craft.solidity * craft.disc_area_m2,
            induced_power_w=(1 + craft.induced_correction) * weight_n * induced_speed_m_s,
            induced_speed_m_s=induced_speed_m_s,
            drag_per_m=density * craft.flat_plate_area_m2 / (2 * mass_kg),
        )

    def power_w(self, velocity_m_s: Array, acceleration_m_s2: Array) -> Array:
        speed = lengths(velocity_m_s)
        lateral = lengths(acceleration_m_s2 + self.drag_per_m * speed[..., None] * velocity_m_s)
        thrust_squared = 1 + (lateral / GRAVITY_M_S2) ** 2
        advance = speed**2 / (2 * self.induced_speed_m_s**2)
        # The same as the printed form, without its cancellation at high speed.
        induced = thrust_squared / np.sqrt(np.sqrt(thrust_squared + advance**2) + advance)
        return (
            self.blade_power_w
            + speed**2 * (self.blade_w_s2_m2 + self.parasite_w_s3_m3 * speed)
            + self.induced_power_w * induced
        )
