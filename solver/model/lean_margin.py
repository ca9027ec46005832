"""A second aircraft, less ideal than the scenario's, on which a plan is meant to deliver its bits too.

A panel on the airframe leans with it, and no aiming helps one that has turned its back on an antenna. The model's drag
grows with the square of the airspeed, but rotors also drag in proportion to it, so real aircraft lean further.
They also rock and stray a little, and move on within a slot.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.geometry.vectors import lengths
from solver.model.link.factors import Slopes
from solver.model.link.link import Link
from solver.model.power import GRAVITY_M_S2, Rotor
from solver.model.state import State
from solver.scenario import Array, Indices, Scenario

USUAL_DEG_PER_M_S = 2.0  # ArduCopter's simulated quadcopter, over the Matrice 100's preset, from 3 to 8 m/s
KEPT_SHARE = 0.97  # of each user's bits: the goal
_ROCKING_M_S2, _ROCKING_PART = 0.5, 0.5  # of the lean in a mission: 3°, and a part of the acceleration
# Four moments of a slot: its part that has passed, whether the aircraft rocks towards the server, and where it strays.
_PARTS = np.array([0.125, 0.375, 0.625, 0.875])[:, None, None]
_SIDES = np.array([1.0, -1.0, -1.0, 1.0])[:, None, None]
_STRAYING_M = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]])[:, None]
_WEIGHTS = np.array([0.36, 0.3, 0.2, 0.14])  # from the worst moment to the best: a user with few slots has no mean luck


@dataclass(frozen=True, eq=False)
class LeanMargin:
    deg_per_m_s: float
    firm: bool  # asked for, and so kept whatever it costs; otherwise only as far as that is cheap
    link: Link
    rotor: Rotor
    server_m: tuple[float, float]
    slot_s: float  # 0 for states that are already in the middle of their steps

    @classmethod
    def of(cls, scenario: Scenario) -> Self | None:
        """None if the lean does not matter, or the margin is switched off."""
        ris, asked = scenario.ris, scenario.ris.lean_margin_deg_per_m_s
        if (ris.model, ris.mount) != ("aperture", "body") or asked == 0:
            return None
        parts = Link.of(scenario), Rotor.of(scenario), scenario.server.position_m, scenario.flight.slot_s
        return cls(asked or USUAL_DEG_PER_M_S, asked is not None, *parts)

    @property
    def _drag_hz(self) -> float:
        return GRAVITY_M_S2 * math.radians(self.deg_per_m_s)

    def _ways(self, state: State) -> Array:
        way_m = self.server_m - state.position_m
        return _SIDES * way_m / lengths(way_m).clip(1)[:, None]

    def dragged(self, state: State) -> State:
        """To the panel, more drag is the same as more acceleration."""
        drag_m_s2 = self._drag_hz * self.rotor.air_m_s(state.velocity_m_s)
        return state._replace(acceleration_m_s2=state.acceleration_m_s2 + drag_m_s2)

    def _moments(self, state: State) -> State:
        """The rows once for each moment."""
        position_m, velocity, acceleration, *_ = state
        rocking = self._ways(state) * (_ROCKING_M_S2 + _ROCKING_PART * lengths(acceleration))[:, None]
        lean = self.dragged(state).acceleration_m_s2 + rocking
        places_m = position_m + self.slot_s * _PARTS * velocity + _STRAYING_M
        return State(places_m.reshape(-1, 2), np.tile(velocity, (len(_PARTS), 1)), lean.reshape(-1, 2))

    def rates_bps(self, state: State, users: Indices | None = None) -> Array:
        """As `Link.rates_bps`, for the second aircraft. The state's acceleration is to be `eased`."""
        if users is not None and users.ndim == 1:
            users = np.tile(users, len(_PARTS))
        rates_bps = self.link.rates_bps(self._moments(state), users)
        return _WEIGHTS @ np.sort(rates_bps.reshape(*rates_bps.shape[:-1], len(_PARTS), -1), axis=-2)

    def slopes(self, state: State, users: Indices) -> Slopes:
        """Of `rates_bps`, but for the slow turning of the way to the server."""
        moments = self._moments(state), np.tile(users, len(_PARTS))
        ranks = self.link.rates_bps(*moments).reshape(len(_PARTS), -1).argsort(axis=0).argsort(axis=0)
        position, velocity, lean = (each.reshape(*ranks.shape, 2) for each in self.link.slopes(*moments)[:3])
        velocity = velocity + self._drag_hz * lean + self.slot_s * _PARTS * position
        growing = _ROCKING_PART * state.acceleration_m_s2 / lengths(state.acceleration_m_s2).clip(1e-9)[:, None]
        lean = lean + np.vecdot(lean, self._ways(state))[..., None] * growing
        return Slopes(*((_WEIGHTS[ranks, None] * each).sum(axis=0) for each in (position, velocity, lean)))


def eased(acceleration_m_s2: Array) -> Array:
    """Within each slot, of a path or a stack. A plan's is a step in velocity at the slot's end, and takes no time."""
    within = acceleration_m_s2 / 2
    within[..., 1:, :] += acceleration_m_s2[..., :-1, :] / 2
    return within


def kept_share(leant_bits: Array, planned_bits: Array) -> Array:
    """A user who is promised nothing loses nothing."""
    return np.divide(leant_bits, planned_bits, out=np.ones(planned_bits.shape), where=planned_bits > 1e-6)
