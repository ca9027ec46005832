"""What buildings and terrain share: how far round the scene they matter, their credit, and their place on Earth."""

import math
from typing import Any, Literal

import numpy as np
import shapely

from solver.files.site.readers.content import Box, Pair, Reading, clean_name
from solver.geometry.buildings import town
from solver.geometry.geodesy import to_degrees, to_metres
from solver.scenario import Array, Origin, Scenario, place_m, tether_range_m
from solver.scenario.errors import InputError

Kind = Literal["buildings", "terrain"]

MARGIN_M = 100.0
_MOST_MARGIN_M = 20_000.0
_ABOVE_NODES_M = 10.0


def site_area(scenario: Scenario, margin_m: float) -> shapely.Polygon:
    """Holds every hop, the cable and the flight, with room to move things."""
    if not 0 <= margin_m <= _MOST_MARGIN_M:
        raise InputError(f"The margin is {margin_m:g} m. Give 0 to {_MOST_MARGIN_M:,.0f}.")
    flight, tether = scenario.flight, scenario.tether
    reach_m = 1.01 * tether_range_m(scenario) + flight.clearance_m + tether.clearance_m
    nodes_m = [scenario.server.position_m, flight.start_m, flight.end_m, *(user.position_m for user in scenario.users)]
    parts = [shapely.Point(tether.position_m).buffer(reach_m), shapely.MultiPoint(nodes_m)]
    return shapely.GeometryCollection(parts).convex_hull.buffer(margin_m)


def box_about(origin: Origin, area: shapely.Polygon) -> Box:
    lat_deg, lon_deg = to_degrees(origin, area.envelope.segmentize(area.length / 40).exterior.coords).T
    lon_deg = (lon_deg - origin.lon_deg + 180) % 360 - 180 + origin.lon_deg
    return Box(float(lat_deg.min()), float(lon_deg.min()), float(lat_deg.max()), float(lon_deg.max()))


def middle_deg(places_deg: Array) -> Pair:
    """The median is taken in metres, which also holds across the date line and shrugs off a stray point."""
    first = Origin(lat_deg=float(places_deg[0, 0]), lon_deg=math.remainder(places_deg[0, 1], 360), ground_amsl_m=0)
    lat_deg, lon_deg = to_degrees(first, np.median(to_metres(first, places_deg), axis=0)).tolist()
    return lat_deg, lon_deg


def origin_for(scenario: Scenario, station_deg: Pair) -> Origin:
    """The origin that puts the tether station at this place."""
    origin = scenario.origin.model_copy(update={"lat_deg": station_deg[0], "lon_deg": station_deg[1]})
    for _ in range(4):  # North at the origin is not quite north at the station.
        shift_m = to_metres(origin, station_deg) - scenario.tether.position_m
        lat_deg, lon_deg = to_degrees(origin, shift_m).round(8).tolist()
        origin = origin.model_copy(update={"lat_deg": lat_deg, "lon_deg": lon_deg})
    return origin


def elsewhere(scenario: Scenario, reading: Reading, what: str) -> InputError:
    """The refusal of a file that has `what` only in other places."""
    reading.missed = True
    lat_deg, lon_deg = _heart_deg(reading)
    away_km = math.dist(to_metres(scenario.origin, (lat_deg, lon_deg)), scenario.tether.position_m) / 1e3
    where = f"about {lat_deg:.4f}, {lon_deg:.4f}, which is {away_km:,.{int(away_km < 100)}f} km away"
    return InputError(f"has no {what} at the site, only {where}. Move the site there, or choose another file.")


def _heart_deg(reading: Reading) -> Pair:
    """The known place nearest to the middle, which may itself lie in a bay or between two towns."""
    places_deg = np.array(reading.elsewhere_deg)
    lat_deg, lon_deg = middle_deg(places_deg)
    away_m = np.hypot(*to_metres(Origin(lat_deg=lat_deg, lon_deg=lon_deg, ground_amsl_m=0), places_deg).T)
    return (lat_deg, lon_deg) if away_m.min() < MARGIN_M else middle_deg(places_deg[[away_m.argmin()]])


def moved_to_file(scenario: Scenario, reading: Reading) -> tuple[Scenario, list[str]]:
    """The scene amid what a reading found elsewhere."""
    scenario, notes = moved(scenario, origin_for(scenario, _heart_deg(reading)))
    is_terrain = reading.clip is None  # which brings its own level
    return scenario, [move_note(scenario, level_stays=not is_terrain), *notes]


def moved(scenario: Scenario, origin: Origin) -> tuple[Scenario, list[str]]:
    """The scene at another origin, and notes. Buildings and terrain stay where they are on Earth, if still in use."""
    before, notes = scenario.origin, list[str]()
    if (origin.lat_deg, origin.lon_deg) == (before.lat_deg, before.lon_deg) and not scenario.terrain:
        return scenario.edited({"origin": origin}), notes
    changes: dict[str, Any] = {"origin": origin, "credits": scenario.credits}

    def carried(points_m: Any) -> Array:
        return to_metres(origin, to_degrees(before, points_m)).round(2) + 0.0

    def leave_behind(kind: Kind, nothing: Any) -> None:
        changes.update({kind: nothing, "credits": _without(changes["credits"], kind)})
        notes.append(f"The {kind} of the old place {'are' if kind == 'buildings' else 'is'} removed.")

    if scenario.buildings:
        walls_m = carried(town(scenario).walls_m[:, 0])
        if shapely.intersects_xy(site_area(scenario, MARGIN_M).envelope, walls_m).any():
            sizes = [len(ring) for each in scenario.buildings for ring in (each.polygon_m, *each.holes_m)]
            rings = (ring.tolist() for ring in np.split(walls_m, np.cumsum(sizes)))
            changes["buildings"] = [
                dict(each) | {"polygon_m": next(rings), "holes_m": [next(rings) for _ in each.holes_m]}
                for each in scenario.buildings
            ]
            notes.append("The buildings stay where they are on Earth. Import them again to cover the new site.")
        else:
            leave_behind("buildings", ())
    if terrain := scenario.terrain:
        heights_m, station_m = np.asarray(terrain.heights_m), np.array(scenario.tether.position_m)
        half_m = (np.array(heights_m.shape[::-1]) - 1) * terrain.step_m / 2
        middle_m = carried(terrain.corner_m + half_m)
        if (np.abs(station_m - middle_m) <= half_m).all():
            if origin.ground_amsl_m == before.ground_amsl_m:  # keep the flight as high above the station
                old_m, new_m = terrain.ground_m([station_m, station_m - middle_m + terrain.corner_m + half_m])
                level_m = round(float(before.ground_amsl_m + new_m - old_m), 2)
                origin = changes["origin"] = origin.model_copy(update={"ground_amsl_m": level_m})
            changes["terrain.corner_m"] = (middle_m - half_m).round(2)
            changes["terrain.heights_m"] = (heights_m + before.ground_amsl_m - origin.ground_amsl_m).round(2)
            notes.append(f"The terrain stays where it is on Earth. The ground level is {origin.ground_amsl_m:g} m.")
        else:
            leave_behind("terrain", None)
    return with_headroom(scenario, changes, notes), notes


def with_headroom(scenario: Scenario, changes: dict[str, Any], notes: list[str]) -> Scenario:
    """The edited scenario, flown higher if new ground lifts an antenna to the flight's altitude."""
    # At this altitude and with no cable, any ground is allowed.
    loose = scenario.edited(changes | {"flight.altitude_m": 1e6, "tether.cable_m": 1e7})
    if (top_m := max(place_m(loose, node)[2] for _, node in named_nodes(loose))) >= scenario.flight.altitude_m:
        changes = changes | {"flight.altitude_m": math.ceil(top_m + _ABOVE_NODES_M)}
        notes.append(
            f"Warning: on this ground an antenna stands {top_m:.0f} m above the origin's level, so the flight's "
            f"altitude is raised from {scenario.flight.altitude_m:g} to {changes['flight.altitude_m']} m."
        )
    return scenario.edited(changes)


def named_nodes(scenario: Scenario) -> list[tuple[str, Any]]:
    """All that stands on the ground, as messages call it."""
    users = [(f"“{user.name[:40]}”", user) for user in scenario.users]
    return [("the tether station", scenario.tether), ("the server", scenario.server), *users]


def credited(scenario: Scenario, kind: Kind, credit: str, keep_present: bool) -> tuple[str, ...]:
    """The credits after an import. Each starts with what it is for, so that it can go when its data does."""
    kept = scenario.credits if keep_present else _without(scenario.credits, kind)
    return tuple(dict.fromkeys((*kept, *([f"{kind.capitalize()}: {clean_name(credit)}"] if credit.strip() else []))))


def _without(credits: tuple[str, ...], kind: Kind) -> tuple[str, ...]:
    return tuple(each for each in credits if not each.startswith(f"{kind.capitalize()}: "))


def move_note(scenario: Scenario, level_stays: bool) -> str:
    """For the scenario as moved."""
    origin = scenario.origin
    text = f"The site moves to {origin.lat_deg:.6f}, {origin.lon_deg:.6f}, with all that was not imported."
    check = f" Its ground is still {origin.ground_amsl_m:g} m above sea level: check that."
    return text + check * (level_stays and scenario.terrain is None)
