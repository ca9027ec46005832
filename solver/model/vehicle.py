"""The aircraft with its payload and cable. Its thrust is the one source of lean and power."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.geometry.vectors import lengths
from solver.model.attitude import leaning_axes
from solver.model.cable import Cable, cable_of
from solver.model.payload import Payload
from solver.model.rotors import GRAVITY_M_S2, Rotors
from solver.model.state import Slopes, State
from solver.scenario import Array, Ris, Scenario


@dataclass(frozen=True, eq=False)
class PowerSlopes:
    """The exact gradient of each row's power, and its main curvatures, which may be negative."""

    by_position: Array  # rows × 2, as are the next three
    by_velocity: Array
    by_acceleration: Array
    heading: Array  # unit vectors through the air; zero in a hover
    along: Array  # rows: the curvature for a change of speed
    across: Array  # for a change of heading
    thrust: Array  # for a change of acceleration; always positive


@dataclass(frozen=True, eq=False)
class Vehicle:
    """The methods that give no slopes also take a state with more axes in front of its rows."""

    mass_kg: float  # with the payload, and what it carries of the cable
    rotors: Rotors
    cable: Cable
    ris: Ris
    altitude_m: float  # as planned
    body_drag_per_m: float  # ρS/2m, times the square of the airspeed
    rotor_drag_per_s: float = 0.0  # times the airspeed
    wind_m_s: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of(cls, scenario: Scenario, payload: Payload = Payload.PANEL) -> Self:
        craft = scenario.aircraft
        cable = cable_of(scenario)
        carried = scenario.server if payload is Payload.SERVER else scenario.ris
        mass_kg = craft.mass_kg + carried.mass_kg + cable.carried_kg
        return cls(
            mass_kg=mass_kg,
            rotors=Rotors.of(craft, mass_kg),
            cable=cable,
            ris=scenario.ris,
            altitude_m=scenario.flight.altitude_m,
            body_drag_per_m=craft.air_density_kg_m3 * craft.flat_plate_area_m2 / (2 * mass_kg),
            rotor_drag_per_s=craft.rotor_drag_per_s,
            wind_m_s=scenario.wind_m_s,
        )

    def air_m_s(self, velocity_m_s: Array) -> Array:
        """The velocity through the air, from that over the ground."""
        return velocity_m_s - self.wind_m_s if any(self.wind_m_s) else velocity_m_s

    def _thrust(self, state: State) -> tuple[Array, Array]:
        """Its level part (rows × 2) and its upward part (rows, or one for all), over the mass."""
        air_m_s = self.air_m_s(state.velocity_m_s)
        drag_per_s = self.body_drag_per_m * lengths(air_m_s)[..., None] + self.rotor_drag_per_s
        level_m_s2 = state.acceleration_m_s2 + drag_per_s * air_m_s
        if not self.cable.pulls:
            return level_m_s2, np.asarray(GRAVITY_M_S2)
        pull_m_s2 = self.cable.pull_n(state.places_m(self.altitude_m)) / self.mass_kg
        return level_m_s2 - pull_m_s2[..., :2], GRAVITY_M_S2 - pull_m_s2[..., 2]

    def thrust_m_s2(self, state: State) -> Array:
        """Rows × [east, north, up], over the mass: acceleration, drag and weight, less the pull."""
        level_m_s2, up_m_s2 = self._thrust(state)
        thrust_m_s2 = np.empty((*level_m_s2.shape[:-1], 3))
        thrust_m_s2[..., :2] = level_m_s2
        thrust_m_s2[..., 2] = up_m_s2
        return thrust_m_s2

    def lean_m_s2(self, state: State) -> Array:
        """Rows × 2: the level part of the thrust, scaled so that its upward part is g."""
        level_m_s2, up_m_s2 = self._thrust(state)
        return level_m_s2 * (GRAVITY_M_S2 / up_m_s2)[..., None]

    def tilt_deg(self, state: State) -> Array:
        """The thrust's angle from the vertical, in each row."""
        level_m_s2, up_m_s2 = self._thrust(state)
        return np.degrees(np.arctan2(lengths(level_m_s2), up_m_s2))

    def load_kg(self, state: State) -> Array:
        """What the rotors hold up in each row: the mass, and the cable's downward pull over g."""
        return self.mass_kg * self.thrust_m_s2(state)[..., 2] / GRAVITY_M_S2

    def axes(self, state: State) -> Array:
        """The panel's, rows × 3 × 3: as measured if the state has them, and otherwise as it leans."""
        if state.axes is not None:
            return state.axes
        if self.ris.mount == "level":
            return leaning_axes(self.ris, np.zeros(state.position_m.shape))
        return leaning_axes(self.ris, self.lean_m_s2(state))

    def power_w(self, state: State) -> Array:
        """In each row."""
        speed_m_s = lengths(self.air_m_s(state.velocity_m_s))
        return self.rotors.power_w(speed_m_s, _load_squared(*self._thrust(state)))

    def slopes(self, state: State) -> PowerSlopes:
        """Of the power."""
        air_m_s = self.air_m_s(state.velocity_m_s)
        speed_m_s = lengths(air_m_s)
        heading = air_m_s / np.maximum(speed_m_s, 1e-9)[:, None]
        level_m_s2, up_m_s2 = self._thrust(state)
        rotors = self.rotors.slopes(speed_m_s, _load_squared(level_m_s2, up_m_s2))
        by_level = rotors.thrust[:, None] * level_m_s2

        # Speed also costs through the drag that the thrust must overcome.
        body_per_s = self.body_drag_per_m * speed_m_s
        rotor_per_s = self.rotor_drag_per_s
        forward = self.body_drag_per_m * (heading * by_level).sum(axis=1)
        by_velocity = (rotors.across + forward)[:, None] * air_m_s
        by_velocity += (body_per_s + rotor_per_s)[:, None] * by_level
        along = rotors.along + 6 * rotors.thrust * body_per_s**2
        across = rotors.across + 2 * rotors.thrust * body_per_s**2
        return PowerSlopes(
            by_position=self._through_pull(state, by_level, rotors.thrust * up_m_s2),
            by_velocity=by_velocity,
            by_acceleration=by_level,
            heading=heading,
            along=along + rotors.thrust * rotor_per_s * (6 * body_per_s + rotor_per_s),
            across=across + rotors.thrust * rotor_per_s * (3 * body_per_s + rotor_per_s),
            thrust=rotors.thrust,
        )

    def through_lean(self, state: State, by_lean: Array) -> Slopes:
        """Turns anything's gradient in the lean (rows × 2) into its gradients in the state."""
        level_m_s2, up_m_s2 = self._thrust(state)
        by_level = by_lean * (GRAVITY_M_S2 / up_m_s2)[..., None]
        by_up = -(by_level * level_m_s2).sum(axis=1) / up_m_s2
        air_m_s = self.air_m_s(state.velocity_m_s)
        speed_m_s = np.maximum(lengths(air_m_s), 1e-9)[:, None]
        forward = air_m_s * (air_m_s * by_level).sum(axis=1, keepdims=True) / speed_m_s
        by_body_drag = self.body_drag_per_m * (speed_m_s * by_level + forward)
        return Slopes(
            by_position=self._through_pull(state, by_level, by_up),
            by_velocity=by_body_drag + self.rotor_drag_per_s * by_level,
            by_acceleration=by_level,
        )

    def _through_pull(self, state: State, by_level: Array, by_up: Array) -> Array:
        """Turns a gradient in the thrust into one in the position."""
        if not self.cable.pulls:
            return np.zeros(by_level.shape)
        by_thrust = np.column_stack([by_level, by_up])
        changes_n_per_m = self.cable.pull_slopes_n_per_m(state.places_m(self.altitude_m))
        return np.einsum("nij,nj->ni", changes_n_per_m, by_thrust) / -self.mass_kg


def _load_squared(level_m_s2: Array, up_m_s2: Array) -> Array:
    """κ²: the square of thrust over weight."""
    return (up_m_s2 / GRAVITY_M_S2) ** 2 + (lengths(level_m_s2) / GRAVITY_M_S2) ** 2
