"""How near a flight comes to the buildings and the ground, and how much cable it takes."""

from typing import NamedTuple

import numpy as np
import shapely

from solver.geometry.buildings import town
from solver.geometry.catenary import Winch, cable_points_m
from solver.geometry.hanging import RAMP
from solver.geometry.sight import GROUND
from solver.geometry.vectors import along, distances_m, lengths
from solver.scenario import Array, Scenario, ground_m, place_m

_STEP_M = 0.5  # between the places that are tried along a path
_MOST_PLACES = 4_000
_CABLE_PARTS = np.linspace(0, 1, 200)


class Clearance(NamedTuple):
    """The nearest approach. To the ground it is the height above it."""

    gap_m: float
    building: int  # or GROUND
    time_s: float
    place_m: Array  # [east, north, up] of the aircraft, or of that point of the cable


def cable_lengths_m(scenario: Scenario, points_m: Array) -> Array:
    """The cable that is out with the aircraft at each point, rows × [east, north]."""
    places_m = _aloft(scenario, points_m)
    winch = Winch.of(scenario)
    if winch:
        return winch.hang(places_m).length_m
    return np.linalg.norm(places_m - place_m(scenario, scenario.tether), axis=1)


def aircraft_clearance(scenario: Scenario, path_m: Array) -> Clearance:
    """Along a plan's path."""
    time_s, places_m = _sampled(scenario, path_m)
    everywhere = np.ones(len(places_m), dtype=bool)
    return _nearest(scenario, time_s, places_m, everywhere, lowest_roof_m=-np.inf)


def cable_clearance(scenario: Scenario, path_m: Array) -> Clearance | None:
    """Along a plan's path. None if the cable stays by the station, and no building is above that.

    The ground near the station is left out, since the cable has to start there.
    """
    time_s, places_m = _sampled(scenario, path_m)
    points_m = cable_points_m(scenario, places_m, _CABLE_PARTS).reshape(-1, 3)
    foot_m = place_m(scenario, scenario.tether)
    away = lengths(points_m[:, :2] - foot_m[:2]) >= max(scenario.tether.clearance_m, 1) / RAMP
    found = _nearest(scenario, time_s.repeat(len(_CABLE_PARTS)), points_m, away, foot_m[2])
    return found if np.isfinite(found.gap_m) else None


def swept_ground(scenario: Scenario, path_m: Array) -> shapely.Geometry:
    """The ground that the aircraft and its cable pass over, as one convex shape."""
    cables_m = cable_points_m(scenario, _aloft(scenario, path_m), _CABLE_PARTS[::20])
    return shapely.MultiPoint(np.vstack([cables_m[..., :2].reshape(-1, 2), path_m])).convex_hull


def _aloft(scenario: Scenario, points_m: Array) -> Array:
    return np.column_stack([points_m, np.full(len(points_m), scenario.flight.altitude_m)])


def _sampled(scenario: Scenario, path_m: Array) -> tuple[Array, Array]:
    """Times, and the aircraft's places then."""
    flown_m = distances_m(path_m)
    marks_m = np.linspace(0, flown_m[-1], int(min(flown_m[-1] / _STEP_M + 2, _MOST_PLACES)))
    slots = np.union1d(np.interp(marks_m, flown_m, np.arange(len(path_m))), [0])
    points_m = along(path_m, np.arange(len(path_m), dtype=float), slots)
    return slots * scenario.flight.slot_s, _aloft(scenario, points_m)


def _nearest(
    scenario: Scenario, time_s: Array, places_m: Array, over_ground: np.ndarray, lowest_roof_m: float
) -> Clearance:
    """Of the ground under the places `over_ground`, and of the buildings above `lowest_roof_m`."""
    heights_m = np.where(over_ground, places_m[:, 2] - ground_m(scenario, places_m[:, :2]), np.inf)
    row = int(heights_m.argmin())
    best = Clearance(float(heights_m[row]), GROUND, float(time_s[row]), places_m[row])

    built = town(scenario)
    box = shapely.box(*places_m[:, :2].min(axis=0), *places_m[:, :2].max(axis=0))
    counted = np.flatnonzero(built.roof_m > lowest_roof_m)
    apart_m = shapely.distance(built.footprints[counted], box)
    for least_m, building in sorted(zip(apart_m, counted.tolist(), strict=True)):
        if least_m >= best.gap_m:
            break
        footprint = built.footprints[building]
        corners_m = np.reshape(footprint.bounds, (2, 2))
        above_m = np.maximum(places_m[:, 2] - built.roof_m[building], 0)
        # The distance to the footprint's box is quick, and rules out most places.
        beside_m = lengths(places_m[:, :2] - places_m[:, :2].clip(*corners_m))
        rows = np.flatnonzero(np.hypot(beside_m, above_m) < best.gap_m)
        if not len(rows):
            continue
        gaps_m = np.hypot(shapely.distance(footprint, shapely.points(places_m[rows, :2])), above_m[rows])
        if gaps_m.min() < best.gap_m:
            row = int(rows[gaps_m.argmin()])
            best = Clearance(float(gaps_m.min()), building, float(time_s[row]), places_m[row])
    return best
