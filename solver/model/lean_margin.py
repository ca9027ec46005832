"""A second aircraft, less ideal than the scenario's, on which a plan should deliver its bits too.

A panel on the airframe leans with it, and no aiming helps one that has turned its back on an
antenna. The model's drag grows with the square of the airspeed, but rotors also drag in proportion
to it, so real aircraft lean further. They also rock and stray a little, and move on within a slot.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver.geometry.vectors import lengths
from solver.model.link.link import Link
from solver.model.rotors import GRAVITY_M_S2
from solver.model.state import Slopes, State
from solver.model.vehicle import Vehicle
from solver.scenario import Array, Indices, Scenario

# ArduCopter's simulated quadcopter leans so much more than the Matrice 100's preset, at 3 to 8 m/s.
USUAL_DEG_PER_M_S = 2.0
KEPT_SHARE = 0.97  # of each user's bits: the goal
_ROCKING_M_S2 = 0.5  # in a mission the lean rocks by 3°,
_ROCKING_PART = 0.5  # and by this part of the acceleration

# Four moments of a slot: how much of it has passed, whether the aircraft rocks towards the server
# or away, and where it strays.
_PARTS = np.array([0.125, 0.375, 0.625, 0.875])[:, None, None]
_SIDES = np.array([1.0, -1.0, -1.0, 1.0])[:, None, None]
_STRAYING_M = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]])[:, None]
# From the worst moment to the best. A user with few slots cannot count on mean luck.
_WEIGHTS = np.array([0.36, 0.3, 0.2, 0.14])
_MOMENTS = len(_PARTS)


@dataclass(frozen=True, eq=False)
class LeanMargin:
    deg_per_m_s: float
    firm: bool  # asked for, and so kept whatever it costs; otherwise only as far as that is cheap
    link: Link
    vehicle: Vehicle
    server_m: tuple[float, float]
    slot_s: float  # 0 for states that are already in the middle of their steps

    @classmethod
    def of(cls, scenario: Scenario) -> Self | None:
        """None if the lean does not matter, or the margin is switched off."""
        ris = scenario.ris
        asked = ris.lean_margin_deg_per_m_s
        if ris.model != "aperture" or ris.mount != "body" or asked == 0:
            return None
        return cls(
            deg_per_m_s=asked or USUAL_DEG_PER_M_S,
            firm=asked is not None,
            link=Link.of(scenario),
            vehicle=Vehicle.of(scenario),
            server_m=scenario.server.position_m,
            slot_s=scenario.flight.slot_s,
        )

    @property
    def _drag_per_s(self) -> float:
        return GRAVITY_M_S2 * math.radians(self.deg_per_m_s)

    def _rocking_ways(self, state: State) -> Array:
        """Moments × rows × 2: unit vectors towards the server, or away."""
        way_m = self.server_m - state.position_m
        return _SIDES * way_m / lengths(way_m).clip(1)[:, None]

    def dragged(self, state: State) -> State:
        """To the panel, more drag is the same as more acceleration."""
        drag_m_s2 = self._drag_per_s * self.vehicle.air_m_s(state.velocity_m_s)
        return replace(state, acceleration_m_s2=state.acceleration_m_s2 + drag_m_s2)

    def _moments(self, state: State) -> State:
        """The rows once for each moment."""
        rocking_m_s2 = _ROCKING_M_S2 + _ROCKING_PART * lengths(state.acceleration_m_s2)
        acceleration_m_s2 = self.dragged(state).acceleration_m_s2
        acceleration_m_s2 = acceleration_m_s2 + self._rocking_ways(state) * rocking_m_s2[:, None]
        position_m = state.position_m + self.slot_s * _PARTS * state.velocity_m_s + _STRAYING_M
        return State(
            position_m=position_m.reshape(-1, 2),
            velocity_m_s=np.tile(state.velocity_m_s, (_MOMENTS, 1)),
            acceleration_m_s2=acceleration_m_s2.reshape(-1, 2),
        )

    def rates_bps(self, state: State, users: Indices | None = None) -> Array:
        """As `Link.rates_bps`, for the second aircraft. The state's acceleration is to be `eased`."""
        if users is not None and users.ndim == 1:
            users = np.tile(users, _MOMENTS)
        rates_bps = self.link.rates_bps(self._moments(state), users)
        by_moment_bps = rates_bps.reshape(*rates_bps.shape[:-1], _MOMENTS, -1)
        return _WEIGHTS @ np.sort(by_moment_bps, axis=-2)

    def slopes(self, state: State, users: Indices) -> Slopes:
        """Of `rates_bps`, but for the slow turning of the way to the server."""
        moments = self._moments(state)
        users = np.tile(users, _MOMENTS)
        rates_bps = self.link.rates_bps(moments, users).reshape(_MOMENTS, -1)
        weights = _WEIGHTS[rates_bps.argsort(axis=0).argsort(axis=0), None]

        slopes = self.link.slopes(moments, users)
        by_position = slopes.by_position.reshape(_MOMENTS, -1, 2)
        by_lean = slopes.by_acceleration.reshape(_MOMENTS, -1, 2)
        by_velocity = slopes.by_velocity.reshape(_MOMENTS, -1, 2)
        by_velocity = by_velocity + self._drag_per_s * by_lean + self.slot_s * _PARTS * by_position
        size_m_s2 = lengths(state.acceleration_m_s2).clip(1e-9)[:, None]
        more_rocking = _ROCKING_PART * state.acceleration_m_s2 / size_m_s2
        by_rocking = np.vecdot(by_lean, self._rocking_ways(state))[..., None]
        return Slopes(
            by_position=(weights * by_position).sum(axis=0),
            by_velocity=(weights * by_velocity).sum(axis=0),
            by_acceleration=(weights * (by_lean + by_rocking * more_rocking)).sum(axis=0),
        )


def eased(acceleration_m_s2: Array) -> Array:
    """The acceleration within each slot, of a path or a stack of them.

    A plan's own is a step in velocity at the slot's end, and takes no time.
    """
    within = acceleration_m_s2 / 2
    within[..., 1:, :] += acceleration_m_s2[..., :-1, :] / 2
    return within


def kept_share(leant_bits: Array, planned_bits: Array) -> Array:
    """A user who is promised nothing loses nothing."""
    whole = np.ones(planned_bits.shape)
    return np.divide(leant_bits, planned_bits, out=whole, where=planned_bits > 1e-6)
