"""Moving a scene on the Earth. Its layout goes along, and its buildings and terrain stay where they are."""

import math
from typing import Any, Literal

import numpy as np
import shapely
from numpy.typing import ArrayLike

from solver.geometry.buildings import town
from solver.geometry.geodesy import to_degrees, to_metres
from solver.geometry.surveyed import known_ground
from solver.scenario import Array, Origin, Scenario, Terrain, place_m, tether_range_m
from solver.scenario.errors import InputError

Kind = Literal["buildings", "terrain"]

MARGIN_M = 100.0
MOST_MARGIN_M = 20_000.0
_ABOVE_NODES_M = 10.0
_STATION_ROOM_M = 5.0
_SEARCH_STEP_M = 2.0


def site_area(scenario: Scenario, margin_m: float) -> shapely.Polygon:
    """Holds every hop, the cable and the flight, with room to move things."""
    if not 0 <= margin_m <= MOST_MARGIN_M:
        raise InputError(f"The margin is {margin_m:g} m. Give 0 to {MOST_MARGIN_M:,.0f}.")
    flight = scenario.flight
    reach_m = 1.01 * tether_range_m(scenario) + flight.clearance_m + scenario.tether.clearance_m
    points_m = [flight.start_m, flight.end_m, *(node.position_m for _, node in named_nodes(scenario))]
    parts = [shapely.Point(scenario.tether.position_m).buffer(reach_m), shapely.MultiPoint(points_m)]
    return shapely.GeometryCollection(parts).convex_hull.buffer(margin_m)


def outgrown(scenario: Scenario) -> list[Kind]:
    """Of the buildings and the terrain, those that were imported for less ground than the scene now covers."""
    area = site_area(scenario, margin_m=0)
    alone: dict[Kind, dict[str, Any]] = {
        "buildings": {"terrain": None},
        "terrain": {"buildings": (), "surveyed": scenario.surveyed.model_copy(update={"buildings_m": ()})},
    }
    extents = {kind: known_ground(scenario.model_copy(update=changes)) for kind, changes in alone.items()}
    return [kind for kind, known in extents.items() if known is not None and not known.covers(area)]


def named_nodes(scenario: Scenario) -> list[tuple[str, Any]]:
    """All that stands on the ground, as messages call it."""
    users = [(f"“{user.name[:40]}”", user) for user in scenario.users]
    return [("the tether station", scenario.tether), ("the server", scenario.server), *users]


def middle_deg(places_deg: Array) -> tuple[float, float]:
    """The median is taken in metres, which also holds across the date line and shrugs off a stray point."""
    first = Origin(lat_deg=float(places_deg[0, 0]), lon_deg=math.remainder(places_deg[0, 1], 360), ground_amsl_m=0)
    lat_deg, lon_deg = to_degrees(first, np.median(to_metres(first, places_deg), axis=0)).tolist()
    return lat_deg, lon_deg


def origin_for(scenario: Scenario, station_deg: tuple[float, float]) -> Origin:
    """The origin that puts the tether station at this place."""
    origin = scenario.origin.model_copy(update={"lat_deg": station_deg[0], "lon_deg": station_deg[1]})
    for _ in range(4):  # North at the origin is not quite north at the station.
        shift_m = to_metres(origin, station_deg) - scenario.tether.position_m
        lat_deg, lon_deg = to_degrees(origin, shift_m).round(8).tolist()
        origin = origin.model_copy(update={"lat_deg": lat_deg, "lon_deg": lon_deg})
    return origin


def open_ground_m(scenario: Scenario, footprints: list[shapely.Polygon], search_m: float) -> Array:
    """[east, north] for the station: 5 m from every building, and as near to its present place as can be.

    Within `search_m`, a place wins if the scene, shifted there, has fewer antennas inside buildings.
    """
    station_m = np.array(scenario.tether.position_m)
    if not footprints:
        return station_m
    tree = shapely.STRtree(footprints)
    nodes_m = np.array([node.position_m for _, node in named_nodes(scenario)])
    for reach_m in (max(search_m, 20), 150, 1_000):
        across_m = np.linspace(-reach_m, reach_m, 2 * min(int(reach_m / _SEARCH_STEP_M), 30) + 1)
        shifts_m = np.stack(np.meshgrid(across_m, across_m), axis=-1).reshape(-1, 2)
        cramped, _ = tree.query(shapely.points(station_m + shifts_m), "dwithin", _STATION_ROOM_M)
        shifts_m = np.delete(shifts_m, cramped, axis=0)
        if len(shifts_m):
            break
    else:
        return station_m
    indoors = np.zeros(len(shifts_m))
    if search_m:
        for node_m in nodes_m[:20]:  # more would not all find room anyway
            inside, _ = tree.query(shapely.points(node_m + shifts_m), "intersects")
            indoors[inside] += 1
    return station_m + shifts_m[np.lexsort((np.hypot(*shifts_m.T), indoors))[0]]


def without(scenario: Scenario, kind: Kind) -> dict[str, Any]:
    """The changes that remove the buildings or the terrain. Their credit and their extent go with them."""
    credits = [each for each in scenario.credits if not each.startswith(f"{kind.capitalize()}: ")]
    return {kind: () if kind == "buildings" else None, "credits": credits, f"surveyed.{kind}_m": ()}


def carried_m(points_m: ArrayLike, before: Origin, after: Origin) -> Array:
    """The same places on the Earth, as [east, north] from another origin."""
    return to_metres(after, to_degrees(before, points_m)).round(2) + 0.0


def moved(scenario: Scenario, origin: Origin) -> tuple[Scenario, list[str]]:
    """The scene at another origin, and notes. Buildings and terrain are removed if it leaves them."""
    before = scenario.origin
    notes: list[str] = []
    if (origin.lat_deg, origin.lon_deg) == (before.lat_deg, before.lon_deg) and not scenario.terrain:
        return scenario.edited({"origin": origin}), notes
    changes: dict[str, Any] = {"origin": origin}
    kinds: tuple[Kind, ...] = ("buildings", "terrain")
    for kind in kinds:
        if not getattr(scenario, kind):
            changes[f"surveyed.{kind}_m"] = ()
            continue
        if kind == "buildings":
            kept = _carried_buildings(scenario, origin, notes)
        else:
            kept = _carried_terrain(scenario, scenario.terrain, origin, notes)
        if kept:
            rings = getattr(scenario.surveyed, f"{kind}_m")
            changes |= kept
            changes[f"surveyed.{kind}_m"] = [carried_m(ring, before, origin).tolist() for ring in rings]
        else:
            credits = changes.get("credits", scenario.credits)
            changes |= without(scenario.model_copy(update={"credits": credits}), kind)
            notes.append(f"The {kind} of the old place {'are' if kind == 'buildings' else 'is'} removed.")
    return with_headroom(scenario, changes, notes), notes


def _carried_buildings(scenario: Scenario, origin: Origin, notes: list[str]) -> dict[str, Any]:
    """No changes if none is at the new site."""
    corners_m = carried_m(town(scenario).walls_m[:, 0], scenario.origin, origin)
    if not shapely.intersects_xy(site_area(scenario, MARGIN_M).envelope, corners_m).any():
        return {}
    sizes = [len(ring) for each in scenario.buildings for ring in (each.polygon_m, *each.holes_m)]
    rings = (ring.tolist() for ring in np.split(corners_m, np.cumsum(sizes)))
    buildings = [
        dict(each) | {"polygon_m": next(rings), "holes_m": [next(rings) for _ in each.holes_m]}
        for each in scenario.buildings
    ]
    notes.append("The buildings stay where they are on Earth. Import them again to cover the new site.")
    return {"buildings": buildings}


def _carried_terrain(scenario: Scenario, terrain: Terrain | Any, origin: Origin, notes: list[str]) -> dict[str, Any]:
    """No changes if the station leaves it."""
    before = scenario.origin
    heights_m = np.asarray(terrain.heights_m)
    station_m = np.array(scenario.tether.position_m)
    half_m = (np.array(heights_m.shape[::-1]) - 1) * terrain.step_m / 2
    middle_m = carried_m(terrain.corner_m + half_m, before, origin)
    if (np.abs(station_m - middle_m) > half_m).any():
        return {}
    level_m = origin.ground_amsl_m
    if level_m == before.ground_amsl_m:  # keep the flight as high above the station
        old_m, new_m = terrain.ground_m([station_m, station_m - middle_m + terrain.corner_m + half_m])
        level_m = round(float(level_m + new_m - old_m), 2)
    notes.append(f"The terrain stays where it is on Earth. The ground level is {level_m:g} m.")
    return {
        "origin": origin.model_copy(update={"ground_amsl_m": level_m}),
        "terrain.corner_m": (middle_m - half_m).round(2),
        "terrain.heights_m": (heights_m + before.ground_amsl_m - level_m).round(2),
    }


def with_headroom(scenario: Scenario, changes: dict[str, Any], notes: list[str]) -> Scenario:
    """The edited scenario, flown higher if new ground lifts an antenna to the flight's altitude."""
    # At this altitude and with so long a cable, any ground is allowed.
    loose = scenario.edited(changes | {"flight.altitude_m": 1e6, "tether.cable_m": 1e7})
    top_m = max(place_m(loose, node)[2] for _, node in named_nodes(loose))
    if top_m >= scenario.flight.altitude_m:
        changes = changes | {"flight.altitude_m": math.ceil(top_m + _ABOVE_NODES_M)}
        notes.append(
            f"Warning: on this ground an antenna stands {top_m:.0f} m above the origin's level, so the flight's "
            f"altitude is raised from {scenario.flight.altitude_m:g} to {changes['flight.altitude_m']} m."
        )
    return scenario.edited(changes)
