"""A radio map: the rate that one user would get with the aircraft hovering at each place."""

import math

import numpy as np
import shapely

from solver.geometry.strikes import strike_area
from solver.model.payload import payload_of
from solver.model.state import hovering
from solver.model.world import World
from solver.scenario import Array, Mask, Scenario, tether_range_m

_SCALE_SAMPLES = 81  # across the tether's range, from which the ends of the scale are found
_MOST_GROUND_SAMPLES = 1000  # on a hop, or a far node over a fine terrain would take gigabytes
_SCALE_DEPTH = 1e-5  # Behind the panel the rate is 0, which would leave no colours for the rest.
_NO_RATE_BPS = 1e-200


class RateMap:
    """The rates, with a logarithmic scale from `low_bps` to `high_bps`.

    It covers the tether's range, less the places that a hanging cable rules out. The scale spans
    all of that and not what is in view, so that panning changes no colour.
    """

    def __init__(self, scenario: Scenario, method: str, user: int) -> None:
        self.scenario = scenario
        self.user = user
        self._nodes_m = np.array([scenario.users[user].position_m, scenario.server.position_m])
        self._station_m = np.array(scenario.tether.position_m)
        self._range_m = tether_range_m(scenario)
        self.ruled_out = shapely.Polygon()
        if scenario.tether.tension_n:
            self.ruled_out = strike_area(scenario)

        longest_hop_m = self._range_m + np.linalg.norm(self._nodes_m - self._station_m, axis=1).max()
        world = World.of(scenario, payload_of(method))
        self._link = world.link.coarsened(finest_m=longest_hop_m / _MOST_GROUND_SAMPLES)

        points_m = self._scale_points_m()
        rates_bps = self.rates_bps(points_m[~shapely.contains_xy(self.ruled_out, points_m)])
        self.high_bps = float(rates_bps.max(initial=_NO_RATE_BPS))
        least_bps = float(rates_bps.min(initial=self.high_bps))
        self.low_bps = max(least_bps, _SCALE_DEPTH * self.high_bps)
        self.falls_below_scale = least_bps < self.low_bps
        self.has_link = bool(rates_bps.any())

    def covers(self, points_m: Array) -> Mask:
        """For each [east, north], whether it is a part of the map."""
        in_range = np.linalg.norm(points_m - self._station_m, axis=-1) <= self._range_m
        return in_range & ~shapely.contains_xy(self.ruled_out, points_m[..., 0], points_m[..., 1])

    def _scale_points_m(self) -> Array:
        steps_m = np.linspace(-self._range_m, self._range_m, _SCALE_SAMPLES)
        grid_m = np.stack(np.meshgrid(steps_m, steps_m), axis=-1).reshape(-1, 2)
        # The peaks lie on the line from the user to the server, and may be narrower than the grid.
        user_m, server_m = self._nodes_m
        line_m = np.linspace(user_m, server_m, num=4 * _SCALE_SAMPLES) - self._station_m
        offsets_m = np.vstack([grid_m, line_m])
        out_m = np.linalg.norm(offsets_m, axis=1, keepdims=True)
        return self._station_m + offsets_m * self._range_m / np.maximum(out_m, self._range_m)

    def rates_bps(self, points_m: Array) -> Array:
        """One rate for each row of [east, north]."""
        return self._link.rates_bps(hovering(points_m), np.array(self.user))

    def grid_bps(self, east_m: Array, north_m: Array) -> Array:
        """The rates on a grid: a row for each of `north_m`, and a column for each of `east_m`."""
        points_m = np.stack(np.meshgrid(east_m, north_m), axis=-1)
        return self.rates_bps(points_m.reshape(-1, 2)).reshape(points_m.shape[:2])

    def on_scale(self, rates_bps: Array) -> Array:
        """Where on the scale each rate lies, from 0 to 1."""
        span = math.log(self.high_bps / self.low_bps) or 1
        return np.log(rates_bps.clip(self.low_bps, self.high_bps) / self.low_bps) / span
