"""Where the aircraft or its cable would come too near a building or the ground."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import shapely

from solver.geometry import hanging
from solver.geometry.buildings import town
from solver.geometry.hanging import Rigging
from solver.geometry.rays import crossings, ground_samples, runs
from solver.geometry.sight import GROUND
from solver.geometry.vectors import lengths
from solver.geometry.zones import GRAZE_M
from solver.scenario import Array, Indices, Scenario, Terrain, ground_m, place_m, tether_range_m

_LEG_PARTS = 10  # at least, when a leg is sampled
_HANGING_STEP_M = 1.0  # at most, between the places at which a hanging cable is tried


class Strike(NamedTuple):
    # The last two are a hanging cable that is too short for a place, and a winch that is too weak.
    what: Literal["aircraft", "cable", "length", "winch"]
    building: int = GROUND

    def told(self, scenario: Scenario) -> str:
        if self.what == "length":
            return "the cable is too short as it hangs"
        if self.what == "winch":
            return "the winch is too weak to hold the cable up"
        if self.building == GROUND:
            return f"the {self.what} comes too near the ground"
        return f"the {self.what} comes too near {scenario.buildings[self.building].name!r}"


def can_strike(scenario: Scenario) -> bool:
    """Whether anything but the tether's range and the zones limits where the aircraft may be."""
    return bool(scenario.buildings or scenario.terrain or scenario.tether.tension_n)


def strikes(scenario: Scenario, path_m: Array) -> list[Strike]:
    """What is struck anywhere along the legs of a path (points × 2), or at its only point."""
    if len(path_m) == 1:
        path_m = np.vstack([path_m, path_m])
    legs_m = np.stack([path_m[:-1], path_m[1:]], axis=1)
    rigging = Rigging.of(scenario)
    found = []
    if scenario.buildings:
        found += _aircraft_on_buildings(scenario, legs_m)
        if rigging is None:
            found += _straight_cable_on_buildings(scenario, legs_m)
    if scenario.terrain:
        points_m = _over_terrain_m(scenario.terrain, legs_m)
        lowest_m = scenario.terrain.ground_m(points_m).max() + scenario.flight.clearance_m
        if lowest_m > scenario.flight.altitude_m + GRAZE_M:
            found.append(Strike("aircraft"))
        if rigging is None and _straight_cable_on_ground(scenario, scenario.terrain, points_m):
            found.append(Strike("cable"))
    if rigging:
        found += _hanging_strikes(rigging, legs_m)
    return found


def _hanging_strikes(rigging: Rigging, legs_m: Array) -> list[Strike]:
    moves_m = legs_m[:, 1] - legs_m[:, 0]
    tens = np.ceil((lengths(moves_m) - GRAZE_M) / (_LEG_PARTS * _HANGING_STEP_M)).clip(0, 100)
    parts = np.maximum(_LEG_PARTS * tens.astype(np.intp), 1)
    legs, nth = runs(parts)
    points_m = legs_m[legs, 0] + (nth / parts[legs])[:, None] * moves_m[legs]
    named = {hanging.TOO_SHORT: Strike("length"), hanging.TOO_WEAK: Strike("winch")}
    faults = np.unique(rigging.faults(np.vstack([points_m, legs_m[-1, 1]]))).tolist()
    return [named.get(fault, Strike("cable", fault)) for fault in faults if fault != hanging.FREE]


def _low_parts(scenario: Scenario, radius_m: float, clearance_m: float) -> tuple[Indices, Array]:
    """The buildings that rise above a straight cable's foot, and the part of it too low for each."""
    built = town(scenario)
    *station_m, foot_m = place_m(scenario, scenario.tether)
    near = built.tree.query(shapely.Point(station_m), "dwithin", radius_m + clearance_m)
    near = np.sort(near[built.roof_m[near] > foot_m])
    parts = (built.roof_m[near] + clearance_m - foot_m) / (scenario.flight.altitude_m - foot_m)
    return near, np.minimum(parts, 1)


def _tall(scenario: Scenario, radius_m: float, clearance_m: float) -> Indices:
    """The buildings near the station that the aircraft cannot pass over."""
    built = town(scenario)
    station = shapely.Point(scenario.tether.position_m)
    near = built.tree.query(station, "dwithin", radius_m + clearance_m)
    return np.sort(near[built.roof_m[near] + clearance_m > scenario.flight.altitude_m])


def _aircraft_on_buildings(scenario: Scenario, legs_m: Array) -> list[Strike]:
    clearance_m = scenario.flight.clearance_m
    tall = _tall(scenario, float(lengths(legs_m - scenario.tether.position_m).max()), clearance_m)
    track = shapely.multilinestrings(shapely.linestrings(legs_m))
    gaps_m = shapely.distance(town(scenario).footprints[tall], track)
    near = tall[gaps_m <= max(clearance_m - GRAZE_M, 0)]
    return [Strike("aircraft", int(building)) for building in near]


def _straight_cable_on_buildings(scenario: Scenario, legs_m: Array) -> list[Strike]:
    footprints = town(scenario).footprints
    station_m = np.array(scenario.tether.position_m)
    clearance_m = scenario.tether.clearance_m
    ways_m = legs_m - station_m
    out_m = lengths(ways_m).max(axis=1)
    low, parts = _low_parts(scenario, float(out_m.max()), clearance_m)
    gaps_m = shapely.distance(footprints[low], shapely.Point(station_m)) - clearance_m
    found = []
    for building, part, gap_m in zip(low, parts, gaps_m, strict=True):
        # Along a leg, the low part of the cable sweeps a triangle.
        corners_m = part * ways_m[part * out_m >= gap_m]
        if not len(corners_m):
            continue
        swept = shapely.polygons(station_m + np.pad(corners_m, ((0, 0), (1, 1), (0, 0))))
        nearest_m = shapely.distance(footprints[building], shapely.multipolygons(swept))
        if nearest_m <= max(clearance_m - GRAZE_M, 0):
            found.append(Strike("cable", int(building)))
    return found


def _over_terrain_m(terrain: Terrain, legs_m: Array) -> Array:
    """Points along the legs, two or more to each step of the terrain."""
    moves_m = legs_m[:, 1] - legs_m[:, 0]
    tens = np.ceil(lengths(moves_m).max() / (_LEG_PARTS * terrain.step_m / 2))
    parts = np.linspace(0, 1, _LEG_PARTS * int(np.clip(tens, 1, 20)) + 1)
    return (legs_m[:, 0] + parts[:, None, None] * moves_m).reshape(-1, 2)


def _straight_cable_on_ground(scenario: Scenario, terrain: Terrain, points_m: Array) -> bool:
    foot_m = place_m(scenario, scenario.tether)
    rise_m = scenario.flight.altitude_m - foot_m[2]
    up_to = float(np.clip((terrain.heights_m.highest - foot_m[2]) / rise_m, 0, 1))
    for ways_m in np.array_split(points_m - foot_m[:2], len(points_m) // 2048 + 1):
        _, part, top_m = ground_samples(terrain, foot_m[:2], ways_m, terrain.step_m, up_to)
        if (top_m - foot_m[2] - part * rise_m > GRAZE_M).any():
            return True
    return False


def strike_area(
    scenario: Scenario,
    aircraft_clearance_m: float | None = None,
    cable_clearance_m: float | None = None,
) -> shapely.Geometry:
    """Where, up to a little beyond the tether's range, the aircraft may not be.

    It errs on the safe side, and may be empty. The clearances default to the scenario's.
    """
    if not can_strike(scenario):
        return shapely.Polygon()
    if aircraft_clearance_m is None:
        aircraft_clearance_m = scenario.flight.clearance_m
    if cable_clearance_m is None:
        cable_clearance_m = scenario.tether.clearance_m
    station_m = np.array(scenario.tether.position_m)
    outer_m = 1.05 * tether_range_m(scenario)
    bearings = np.linspace(0, 2 * np.pi, int(np.clip(8 * outer_m, 1440, 5760)), endpoint=False)
    ways = np.column_stack([np.cos(bearings), np.sin(bearings)])
    tall = _tall(scenario, outer_m, aircraft_clearance_m)
    parts = list(_grown(town(scenario).footprints[tall], aircraft_clearance_m))

    # A straight cable only gets lower beyond its first strike, so it leaves a star shape free.
    # A cable that hangs is lower still.
    rigging = Rigging.of(scenario)
    free_m = np.full(len(ways), outer_m)
    if scenario.buildings and rigging is None:
        free_m = np.minimum(free_m, _free_of_buildings_m(scenario, ways, outer_m, cable_clearance_m))
    if scenario.terrain:
        free_m = np.minimum(free_m, _free_of_ground_m(scenario, ways, outer_m, aircraft_clearance_m))
    if free_m.min() < outer_m:
        parts.append(hanging.beyond(station_m, free_m, outer_m))
    if rigging:
        longest_m = (scenario.tether.cable_m or np.inf) - aircraft_clearance_m
        rigging = replace(rigging, longest_m=longest_m, clearance_m=cable_clearance_m)
        parts.append(hanging.fouled_area(rigging, outer_m))
    return shapely.union_all(parts).intersection(hanging.disc(station_m, outer_m, len(ways))).buffer(0)


def _grown(footprints: np.ndarray, clearance_m: float) -> np.ndarray:
    """A buffer's arcs are chords, so it is made larger by what they cut off."""
    return shapely.buffer(shapely.make_valid(footprints), 1.011 * clearance_m + 1e-3, quad_segs=8)


def _free_of_buildings_m(scenario: Scenario, ways: Array, outer_m: float, clearance_m: float) -> Array:
    """How far a straight cable lets the aircraft go along each of the ways."""
    station_m = np.array(scenario.tether.position_m)
    low, parts = _low_parts(scenario, outer_m, clearance_m)
    footprints = town(scenario).footprints[low]
    gaps_m = shapely.distance(footprints, shapely.Point(station_m)) - clearance_m
    if (gaps_m < -GRAZE_M).any():
        return np.zeros(len(ways))
    matter = gaps_m < parts * outer_m
    # Where the station only just keeps its clearance, the larger buffer must not swallow it.
    shapes = np.where(
        gaps_m[matter] > 0.02 * clearance_m + 2e-3,
        _grown(footprints[matter], clearance_m),
        shapely.buffer(shapely.make_valid(footprints[matter]), clearance_m - 2 * GRAZE_M, quad_segs=8),
    )
    polygons, owners = shapely.get_parts(shapes, return_index=True)
    rings, of_polygon = shapely.get_rings(polygons, return_index=True)
    corners_m, of_ring = shapely.get_coordinates(rings, return_index=True)
    # Seen from the aircraft's altitude, each outline is larger by 1 / part.
    corners_m = (corners_m - station_m) / parts[matter][owners[of_polygon[of_ring]], None]
    walls_m = np.stack([corners_m[:-1], corners_m[1:]], axis=1)[of_ring[:-1] == of_ring[1:]]
    rays, _, part = crossings(walls_m, outer_m * ways)
    free_m = np.full(len(ways), np.inf)
    np.minimum.at(free_m, rays, part * outer_m)
    turns = np.arctan2(corners_m[:, 1], corners_m[:, 0]) / (2 * np.pi)
    nearest = np.round(turns * len(ways)).astype(int)
    np.minimum.at(free_m, nearest % len(ways), lengths(corners_m))
    return free_m


def _free_of_ground_m(scenario: Scenario, ways: Array, outer_m: float, clearance_m: float) -> Array:
    """How far the ground lets the aircraft and a straight cable go along each of the ways."""
    assert scenario.terrain
    foot_m = place_m(scenario, scenario.tether)
    altitude_m = scenario.flight.altitude_m
    step_m = max(scenario.terrain.step_m / 5, outer_m / 1000)
    out_m = np.union1d(np.geomspace(0.02, outer_m, 100), np.arange(step_m, outer_m, step_m))
    top_m = ground_m(scenario, foot_m[:2] + out_m[:, None, None] * ways)
    # Each height is taken to begin at the sample before, so that no ridge slips between two.
    before_m = np.r_[out_m[0], out_m[:-1]][:, None]
    steepness = (altitude_m - foot_m[2]) / np.maximum(top_m - foot_m[2], 1e-9)
    cable_m = before_m * np.maximum(steepness, 1)
    return np.where(top_m + clearance_m > altitude_m, before_m, cable_m).min(axis=0)
