"""Where the aircraft or its straight cable would come too near a building or the ground."""

from typing import NamedTuple

import numpy as np
import shapely

from solver.geometry.buildings import town
from solver.geometry.rays import crossings, ground_samples
from solver.geometry.sight import GROUND
from solver.geometry.vectors import lengths
from solver.geometry.zones import GRAZE_M
from solver.scenario import Array, Indices, Scenario, Terrain, ground_m, place_m, tether_range_m

_LEG_PARTS = 10  # at least, when a leg is sampled against the ground


class Strike(NamedTuple):
    what: str  # "aircraft" or "cable"
    building: int  # or GROUND

    def told(self, scenario: Scenario) -> str:
        thing = "the ground" if self.building == GROUND else repr(scenario.buildings[self.building].name)
        return f"the {self.what} comes too near {thing}"


def strikes(scenario: Scenario, path_m: Array) -> list[Strike]:
    """What is struck anywhere along the legs of a path, or at its only point."""
    legs_m = np.stack([path_m[:-1], path_m[1:]] if len(path_m) > 1 else [path_m, path_m], axis=1)
    found = _building_strikes(scenario, legs_m) if scenario.buildings else []
    return found + _ground_strikes(scenario, scenario.terrain, legs_m) if scenario.terrain else found


def _low_parts(scenario: Scenario, radius_m: float, clearance_m: float) -> tuple[Indices, Array]:
    """The buildings near the station that rise above the cable's foot, and the part of the cable too low for each."""
    built, (*station_m, foot_m) = town(scenario), place_m(scenario, scenario.tether)
    near = built.tree.query(shapely.Point(station_m), "dwithin", radius_m + clearance_m)
    near = np.sort(near[built.roof_m[near] > foot_m])
    return near, np.minimum((built.roof_m[near] + clearance_m - foot_m) / (scenario.flight.altitude_m - foot_m), 1)


def _tall(scenario: Scenario, radius_m: float, clearance_m: float) -> Indices:
    """The buildings near the station that the aircraft cannot pass over."""
    built = town(scenario)
    near = built.tree.query(shapely.Point(scenario.tether.position_m), "dwithin", radius_m + clearance_m)
    return np.sort(near[built.roof_m[near] + clearance_m > scenario.flight.altitude_m])


def _building_strikes(scenario: Scenario, legs_m: Array) -> list[Strike]:
    footprints, station_m = town(scenario).footprints, np.array(scenario.tether.position_m)
    ways_m, clearance_m, cable_m = legs_m - station_m, scenario.flight.clearance_m, scenario.tether.clearance_m
    radius_m = float(lengths(ways_m).max())
    tall = _tall(scenario, radius_m, clearance_m)
    track = shapely.multilinestrings(shapely.linestrings(legs_m))
    near = tall[shapely.distance(footprints[tall], track) <= max(clearance_m - GRAZE_M, 0)]
    found = [Strike("aircraft", int(building)) for building in near]
    low, parts = _low_parts(scenario, radius_m, cable_m)
    gaps_m = shapely.distance(footprints[low], shapely.Point(station_m)) - cable_m
    for building, part, gap_m in zip(low, parts, gaps_m, strict=True):
        # Along a leg, the low part of the cable sweeps a triangle.
        corners_m = part * ways_m[part * lengths(ways_m).max(axis=1) >= gap_m]
        if len(corners_m):
            swept = shapely.polygons(station_m + np.pad(corners_m, ((0, 0), (1, 1), (0, 0))))
            if shapely.distance(footprints[building], shapely.multipolygons(swept)) <= max(cable_m - GRAZE_M, 0):
                found.append(Strike("cable", int(building)))
    return found


def _ground_strikes(scenario: Scenario, terrain: Terrain, legs_m: Array) -> list[Strike]:
    foot_m, flight, moves_m = place_m(scenario, scenario.tether), scenario.flight, legs_m[:, 1] - legs_m[:, 0]
    parts = _LEG_PARTS * int(np.clip(np.ceil(lengths(moves_m).max() / (_LEG_PARTS * terrain.step_m / 2)), 1, 20))
    points_m = (legs_m[:, 0] + np.linspace(0, 1, parts + 1)[:, None, None] * moves_m).reshape(-1, 2)
    found = []
    if terrain.ground_m(points_m).max() + flight.clearance_m > flight.altitude_m + GRAZE_M:
        found.append(Strike("aircraft", GROUND))
    rise_m = flight.altitude_m - foot_m[2]
    up_to = float(np.clip((terrain.heights_m.highest - foot_m[2]) / rise_m, 0, 1))
    for ways_m in np.array_split(points_m - foot_m[:2], len(points_m) // 2048 + 1):
        _, part, top_m = ground_samples(terrain, foot_m[:2], ways_m, terrain.step_m, up_to)
        if (top_m - foot_m[2] - part * rise_m > GRAZE_M).any():
            return [*found, Strike("cable", GROUND)]
    return found


def strike_area(
    scenario: Scenario, aircraft_clearance_m: float | None = None, cable_clearance_m: float | None = None
) -> shapely.Geometry:
    """Where, up to a little beyond the tether's range, the aircraft may not be. It errs on the safe side.

    The clearances default to the scenario's. The area may be empty.
    """
    if not (scenario.buildings or scenario.terrain):
        return shapely.Polygon()
    clearance_m = scenario.flight.clearance_m if aircraft_clearance_m is None else aircraft_clearance_m
    cable_m = scenario.tether.clearance_m if cable_clearance_m is None else cable_clearance_m
    station_m, outer_m = np.array(scenario.tether.position_m), 1.05 * tether_range_m(scenario)
    bearings = np.linspace(0, 2 * np.pi, int(np.clip(8 * outer_m, 1440, 5760)), endpoint=False)
    ways = np.column_stack([np.cos(bearings), np.sin(bearings)])
    # Beyond the first strike on a bearing the cable only gets lower, so what is free is star-shaped.
    free_m = np.full(len(ways), outer_m)
    if scenario.buildings:
        free_m = np.minimum(free_m, _free_of_buildings_m(scenario, ways, outer_m, cable_m))
    if scenario.terrain:
        free_m = np.minimum(free_m, _free_of_ground_m(scenario, ways, outer_m, clearance_m))
    free_m = np.maximum(np.minimum.reduce([np.roll(free_m, 1), free_m, np.roll(free_m, -1)]), 1e-3)
    parts = list(_grown(town(scenario).footprints[_tall(scenario, outer_m, clearance_m)], clearance_m))
    disc = shapely.Polygon(station_m + (outer_m * (1 - 1e-4)) * ways[::8])
    if free_m.min() < outer_m:
        parts.append(disc.difference(shapely.Polygon(station_m + free_m[:, None] * ways).simplify(1e-3).buffer(0)))
    return shapely.union_all(parts).intersection(disc).buffer(0)


def _grown(footprints: np.ndarray, clearance_m: float) -> np.ndarray:
    """A buffer's arcs are chords, so it is made larger by what they cut off."""
    return shapely.buffer(shapely.make_valid(footprints), 1.011 * clearance_m + 1e-3, quad_segs=8)


def _free_of_buildings_m(scenario: Scenario, ways: Array, outer_m: float, clearance_m: float) -> Array:
    station_m, free_m = np.array(scenario.tether.position_m), np.full(len(ways), np.inf)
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
    np.minimum.at(free_m, rays, part * outer_m)
    nearest = np.round(np.arctan2(corners_m[:, 1], corners_m[:, 0]) / (2 * np.pi) * len(ways)).astype(int)
    np.minimum.at(free_m, nearest % len(ways), lengths(corners_m))
    return free_m


def _free_of_ground_m(scenario: Scenario, ways: Array, outer_m: float, clearance_m: float) -> Array:
    assert scenario.terrain
    foot_m, altitude_m = place_m(scenario, scenario.tether), scenario.flight.altitude_m
    step_m = max(scenario.terrain.step_m / 5, outer_m / 1000)
    out_m = np.union1d(np.geomspace(0.02, outer_m, 100), np.arange(step_m, outer_m, step_m))
    top_m = ground_m(scenario, foot_m[:2] + out_m[:, None, None] * ways)
    # Each height is taken to begin at the sample before, so that no ridge slips between two.
    before_m = np.r_[out_m[0], out_m[:-1]][:, None]
    cable_m = before_m * np.maximum((altitude_m - foot_m[2]) / np.maximum(top_m - foot_m[2], 1e-9), 1)
    return np.where(top_m + clearance_m > altitude_m, before_m, cable_m).min(axis=0)
