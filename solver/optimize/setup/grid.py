"""The set-ups that are scored: every station, at every altitude, with every way to face the panel."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.geometry.vectors import lengths
from solver.model.payload import Payload
from solver.optimize.setup.stations import Stations
from solver.scenario import Array, Mask, Scenario, user_places_m
from solver.scenario.setup import Setup

LEAST_RISE_M = 15  # of the aircraft above the station
MOST_RISE_M = 120  # the usual legal ceiling, unless the scenario already flies higher
ALTITUDE_STEP_M = 5
MOST_TILT_DEG = 75
_MOST_ALTITUDES = 24
_TILT_STEP_DEG = 15
_HEADING_STEP_DEG = 30
# Set-ups that are nearer than all of these count as the same choice.
_SAME_STATION_M = 20
_SAME_ALTITUDE_M = 10
_SAME_FACING_DEG = 40


def panel_matters(scenario: Scenario, payload: Payload) -> bool:
    """The paper's isotropic panel is the same whichever way it faces."""
    return payload is Payload.PANEL and scenario.ris.model == "aperture"


@dataclass(frozen=True, eq=False)
class Grid:
    stations: Stations
    altitudes_m: Array
    panels_deg: Array  # panels × [tilt, heading]
    rises_m: tuple[float, float] = (0, math.inf)  # the least and the most, above the station

    @classmethod
    def of(cls, scenario: Scenario, payload: Payload, free: Collection[str]) -> Self:
        """What is not free keeps the scenario's value."""
        ris = scenario.ris
        stations = Stations.given(scenario)
        if "station" in free:
            stations = Stations.permitted(scenario)
        panels_deg = [(ris.tilt_deg, ris.heading_deg)]
        if "panel" in free and panel_matters(scenario, payload):
            panels_deg = [(0, ris.heading_deg)]
            for tilt_deg in range(_TILT_STEP_DEG, MOST_TILT_DEG + 1, _TILT_STEP_DEG):
                panels_deg += [(tilt_deg, heading) for heading in range(0, 360, _HEADING_STEP_DEG)]
        if "altitude" not in free or not len(stations.points_m):
            return cls(stations, np.array([scenario.flight.altitude_m]), np.array(panels_deg))

        given_rise_m = scenario.flight.altitude_m - Stations.given(scenario).feet_m(scenario)[0]
        rises_m = (LEAST_RISE_M - 1, max(MOST_RISE_M, given_rise_m))
        altitudes_m = _altitudes_m(scenario, stations.feet_m(scenario), rises_m)
        return cls(stations, altitudes_m, np.array(panels_deg), rises_m)

    @classmethod
    def at(cls, scenario: Scenario, stations: Stations) -> Self:
        """These stations, with the scenario's altitude and panel."""
        ris = scenario.ris
        return cls(stations, np.array([scenario.flight.altitude_m]), np.array([(ris.tilt_deg, ris.heading_deg)]))

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.stations.points_m), len(self.altitudes_m), len(self.panels_deg)

    def setup(self, station: int, altitude: int, panel: int) -> Setup:
        east_m, north_m = self.stations.points_m[station].tolist()
        return Setup(
            station_m=(east_m, north_m),
            station_height_m=float(self.stations.heights_m[station]),
            altitude_m=float(self.altitudes_m[altitude]),
            tilt_deg=float(self.panels_deg[panel, 0]),
            heading_deg=float(self.panels_deg[panel, 1]),
        )

    @property
    def same_station_m(self) -> float:
        return min(_SAME_STATION_M, 2.5 * self.stations.step_m)

    @property
    def _same_facing(self) -> float:
        """A cosine. With one station, the panel is all that is left to vary."""
        return math.cos(math.radians(_SAME_FACING_DEG / 2 if self.shape[0] == 1 else _SAME_FACING_DEG))

    def like(self, setup: Setup) -> Mask:
        """Stations × altitudes × panels: those that count as the same choice."""
        stations = lengths(self.stations.points_m - setup.station_m) < self.same_station_m
        altitudes = np.abs(self.altitudes_m - setup.altitude_m) < _SAME_ALTITUDE_M
        panels = normals(self.panels_deg) @ _normal(setup) > self._same_facing
        return stations[:, None, None] & altitudes[:, None] & panels

    def are_alike(self, first: Setup, second: Setup) -> bool:
        return bool(
            math.dist(first.station_m, second.station_m) < self.same_station_m
            and abs(first.altitude_m - second.altitude_m) < _SAME_ALTITUDE_M
            and _normal(first) @ _normal(second) > self._same_facing
        )

    def at_place_of(self, setup: Setup) -> Mask:
        """Stations × altitudes: those that differ from it by one step of the station at most."""
        stations = lengths(self.stations.points_m - setup.station_m) < 1.1 * self.stations.step_m
        return stations[:, None] & (self.altitudes_m == setup.altitude_m)


def _normal(setup: Setup) -> Array:
    return normals(np.array([(setup.tilt_deg, setup.heading_deg)]))[0]


def _altitudes_m(scenario: Scenario, feet_m: Array, rises_m: tuple[float, float]) -> Array:
    """Round ones, and above every user."""
    lowest_m = max(feet_m.min() + rises_m[0], user_places_m(scenario)[:, 2].max() + 1, 1)
    highest_m = feet_m.max() + min(rises_m[1], scenario.tether.cable_m or math.inf)
    step_m = ALTITUDE_STEP_M * math.ceil(max(highest_m - lowest_m, 1) / ALTITUDE_STEP_M / _MOST_ALTITUDES)
    altitudes_m = step_m * np.arange(math.ceil(lowest_m / step_m), math.floor(highest_m / step_m) + 1.0)
    return altitudes_m if len(altitudes_m) else np.array([scenario.flight.altitude_m])


def normals(panels_deg: Array) -> Array:
    """Panels × [east, north, up], of an aircraft that is level."""
    tilt_rad, heading_rad = np.radians(panels_deg).T
    level = np.sin(tilt_rad)
    return np.column_stack([level * np.sin(heading_rad), level * np.cos(heading_rad), -np.cos(tilt_rad)])
