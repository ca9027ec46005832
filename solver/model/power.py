"""The power that the rotors draw: its exact value, and its local model."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.geometry.vectors import lengths
from solver.scenario import Array, Scenario

GRAVITY_M_S2 = 9.8


@dataclass(frozen=True, eq=False)
class PowerSlopes:
    """The exact gradient of each step's power, and its main curvatures, which may be negative."""

    by_velocity: Array
    by_acceleration: Array
    heading: Array  # unit vectors; zero in a hover
    along: Array  # curvature for a change of speed
    across: Array  # for a change of heading
    thrust: Array  # for a change of acceleration; always positive


@dataclass(frozen=True)
class Rotor:
    """P = P0·(1 + 3v²/U²) + ½·d0·ρ·s·A·v³ + Pi·κ·√(√(κ² + x²) − x), where x = v²/2v0².

    κ is thrust over weight: κ² = 1 + ‖a + ρS‖v‖v/2m‖²/g².
    Here v is through the air, but the methods take it over the ground.
    """

    blade_power_w: float  # P0
    blade_w_s2_m2: float  # 3·P0/U²
    parasite_w_s3_m3: float  # ½·d0·ρ·s·A
    induced_power_w: float  # Pi
    induced_speed_m_s: float  # v0
    drag_per_m: float  # ρS/2m
    wind_m_s: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of(cls, scenario: Scenario, carries_server: bool = False) -> Self:
        craft = scenario.aircraft
        mass_kg = craft.mass_kg + (scenario.server.mass_kg if carries_server else scenario.ris.mass_kg)
        mass_kg += scenario.tether.mass_kg_per_m * (scenario.tether.cable_m or 0)
        weight_n, density = mass_kg * GRAVITY_M_S2, craft.air_density_kg_m3
        induced_speed_m_s = (weight_n / (2 * density * craft.disc_area_m2)) ** 0.5
        return cls(
            blade_power_w=craft.blade_power_w,
            blade_w_s2_m2=3 * craft.blade_power_w / craft.tip_speed_m_s**2,
            parasite_w_s3_m3=0.5 * craft.drag_ratio * density * craft.solidity * craft.disc_area_m2,
            induced_power_w=(1 + craft.induced_correction) * weight_n * induced_speed_m_s,
            induced_speed_m_s=induced_speed_m_s,
            drag_per_m=density * craft.flat_plate_area_m2 / (2 * mass_kg),
            wind_m_s=scenario.wind_m_s,
        )

    def air_m_s(self, velocity_m_s: Array) -> Array:
        return velocity_m_s - self.wind_m_s if any(self.wind_m_s) else velocity_m_s

    def lean_m_s2(self, velocity_m_s: Array, acceleration_m_s2: Array) -> Array:
        """The level part of the thrust, over the mass."""
        air_m_s = self.air_m_s(velocity_m_s)
        return acceleration_m_s2 + self.drag_per_m * lengths(air_m_s)[..., None] * air_m_s

    def through_drag(self, velocity_m_s: Array, by_lean: Array) -> Array:
        """Turns a slope in the lean into one in the velocity."""
        air_m_s = self.air_m_s(velocity_m_s)
        speed = np.maximum(lengths(air_m_s), 1e-9)[:, None]
        return self.drag_per_m * (speed * by_lean + air_m_s * (air_m_s * by_lean).sum(axis=1, keepdims=True) / speed)

    def _induced(self, speed_m_s: Array, lean_m_s2: Array) -> tuple[Array, Array, Array, Array]:
        """The induced power, with κ², x and √(κ² + x²). The printed form has a cancellation at high speed."""
        thrust_squared = 1 + (lengths(lean_m_s2) / GRAVITY_M_S2) ** 2
        advance = speed_m_s**2 / (2 * self.induced_speed_m_s**2)
        root = np.sqrt(thrust_squared + advance**2)
        return self.induced_power_w * (thrust_squared / np.sqrt(root + advance)), thrust_squared, advance, root

    def power_w(self, velocity_m_s: Array, acceleration_m_s2: Array) -> Array:
        speed = lengths(self.air_m_s(velocity_m_s))
        induced_w = self._induced(speed, self.lean_m_s2(velocity_m_s, acceleration_m_s2))[0]
        return self.blade_power_w + speed**2 * (self.blade_w_s2_m2 + self.parasite_w_s3_m3 * speed) + induced_w

    def slopes(self, velocity_m_s: Array, acceleration_m_s2: Array) -> PowerSlopes:
        air_m_s = self.air_m_s(velocity_m_s)
        speed, lean = lengths(air_m_s), self.lean_m_s2(velocity_m_s, acceleration_m_s2)
        heading, drag = air_m_s / np.maximum(speed, 1e-9)[:, None], self.drag_per_m * speed
        induced_w, thrust_squared, advance, root = self._induced(speed, lean)
        thrust = induced_w * (1 / thrust_squared - 1 / (4 * root * (root + advance))) * (2 / GRAVITY_M_S2**2)
        by_acceleration = thrust[:, None] * lean
        parasite = 3 * self.parasite_w_s3_m3 * speed
        relief = induced_w / (2 * root * self.induced_speed_m_s**2)
        across = 2 * self.blade_w_s2_m2 + parasite - relief
        forward = self.drag_per_m * (heading * by_acceleration).sum(axis=1)
        by_velocity = (across + forward)[:, None] * air_m_s + drag[:, None] * by_acceleration
        along = across + parasite + relief * advance / root * (1 + 2 * advance / root) + 6 * thrust * drag**2
        return PowerSlopes(by_velocity, by_acceleration, heading, along, across + 2 * thrust * drag**2, thrust)
