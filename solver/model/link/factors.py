"""The factors whose product is the SNR, each with its exact value and its local model."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from solver.model.state import State
from solver.scenario import Array, Indices, Scenario, place_m, user_places_m

_NONE = np.zeros(())


class Slopes(NamedTuple):
    """A local model: a gradient [east, north] for each part of the state, and how fast the first falls off."""

    by_position: Array
    by_velocity: Array = _NONE
    by_acceleration: Array = _NONE
    position_curvature: Array = _NONE


class Factor(ABC):
    """`users` broadcasts against the state's rows: a column gives users × rows, and a row one user for each.

    A gain is at most 1, or the proofs that a scenario is impossible would not hold. Put the rest in the fixed gains.
    """

    name: str  # in the link budget

    @abstractmethod
    def gain(self, state: State, users: Indices) -> Array:
        """What the SNR is multiplied by."""

    def slopes(self, state: State, users: Indices) -> Slopes:
        """Of the gain's logarithm, with one user for each row. By differences, unless a factor knows better."""

        def slope(part: str, nudge: Array) -> Array:
            ahead, behind = (state._replace(**{part: getattr(state, part) + way}) for way in (nudge, -nudge))
            return np.log((self.gain(ahead, users) + 1e-300) / (self.gain(behind, users) + 1e-300)) / (2 * nudge.sum())

        return Slopes(*(np.column_stack([slope(part, way) for way in 1e-3 * np.eye(2)]) for part in state._fields[:3]))


class Spreading(Factor):
    """1 / (d_user·d_server)^α beyond the first metre of each hop. An airborne server has no second hop."""

    name = "Spreading"

    def __init__(self, scenario: Scenario, carries_server: bool) -> None:
        self._altitude_m, places_m = scenario.flight.altitude_m, user_places_m(scenario)
        self.exponent = scenario.radio.path_loss_exponent
        self.users_m = np.ascontiguousarray(places_m[:, :2])
        self.user_rise_m = self._altitude_m - places_m[:, 2]
        self.server_m = None if carries_server else np.array(scenario.server.position_m)
        self.server_rise_m = self._altitude_m - float(place_m(scenario, scenario.server)[2])

    def _squared_hops_m2(self, state: State, users: Indices) -> tuple[Array, Array]:
        points_m, above_m = state.position_m, 0.0 if state.altitude_m is None else state.altitude_m - self._altitude_m
        east_m, north_m = points_m[:, 0] - self.users_m[users, 0], points_m[:, 1] - self.users_m[users, 1]
        to_user_m2 = east_m**2 + north_m**2 + (self.user_rise_m[users] + above_m) ** 2
        if self.server_m is None:
            return to_user_m2, np.ones(1)
        east_m, north_m = points_m[:, 0] - self.server_m[0], points_m[:, 1] - self.server_m[1]
        return to_user_m2, east_m**2 + north_m**2 + (self.server_rise_m + above_m) ** 2

    def gain(self, state: State, users: Indices) -> Array:
        return 1 / np.multiply(*self._squared_hops_m2(state, users)) ** (self.exponent / 2)

    def slopes(self, state: State, users: Indices) -> Slopes:
        """The tangent in the squared lengths. The rate is convex in them, so this model is a lower bound on it."""
        user_pull, server_pull = (self.exponent / hop_m2 for hop_m2 in self._squared_hops_m2(state, users))
        slope = user_pull[:, None] * (self.users_m[users] - state.position_m)
        if self.server_m is None:
            return Slopes(slope, position_curvature=user_pull)
        slope += server_pull[:, None] * (self.server_m - state.position_m)
        return Slopes(slope, position_curvature=user_pull + server_pull)
