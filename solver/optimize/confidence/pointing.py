"""What errors of position and heading cost a narrow beam, as a factor of the link that a search can descend."""

import math

import numpy as np

from solver.model.attitude import leaning_axes
from solver.model.link.factors import Factor
from solver.model.link.phases import TURN_RAD, wavelength_m
from solver.model.state import Slopes, State
from solver.scenario import Array, Indices, Scenario, place_m, user_places_m


class Pointing(Factor):
    """The gain that is left in all but the worst flights, for a panel that hovers level.

    An offset turns the beam most when a node is near, and a wrong heading when both lie to one side.
    """

    name = "Beam off its target"

    def __init__(self, scenario: Scenario, confidence: float) -> None:
        ris = scenario.ris
        self._altitude_m = scenario.flight.altitude_m
        self._users_m = user_places_m(scenario)
        self._server_m = place_m(scenario, scenario.server)
        self._position_m = scenario.uncertainty.position_m
        self._heading_rad = math.radians(scenario.uncertainty.heading_deg)
        # Along the panel's x and y: the spread of the elements' phases for each unit of error in direction.
        steps_rad = TURN_RAD * np.array(ris.pitch_m) / wavelength_m(scenario)
        spreads_rad = steps_rad * np.sqrt((np.array(ris.elements) ** 2 - 1) / 12)
        self._axes_rad = spreads_rad[:, None] * leaning_axes(ris, np.zeros((1, 2)))[0, :2]
        # The square of an error on two axes passes so many times its mean in the worst flights.
        self._bad_luck = -math.log(1 - confidence)

    def gain(self, state: State, users: Indices) -> Array:
        here_m = state.places_m(self._altitude_m)
        by_offset: Array = np.zeros(())  # … × the panel's 2 axes × [east, north]
        level: Array = np.zeros(())  # … × [east, north]: the sum of both directions
        for way_m in (self._users_m[users] - here_m, self._server_m - here_m):
            length_m = np.sqrt(np.vecdot(way_m, way_m))[..., None].clip(1e-3)
            direction = way_m / length_m
            along = (direction @ self._axes_rad.T)[..., None] * direction[..., None, :2]
            by_offset = by_offset + (self._axes_rad[:, :2] - along) / length_m[..., None]
            level = level + direction[..., :2]
        by_heading = (level[..., ::-1] * [1, -1]) @ self._axes_rad[:, :2].T
        variance = self._position_m**2 * (by_offset**2).sum(axis=(-2, -1))
        variance += self._heading_rad**2 * (by_heading**2).sum(axis=-1)
        # Near its top the beam falls as e^(−variance). This has a tail in place of its nulls.
        worst = self._bad_luck * variance
        return 1 / (1 + worst + worst**2 / 2)

    def slopes(self, state: State, users: Indices) -> Slopes:
        return Slopes(by_position=self._differences(state, users, "position_m"))
