"""What the imports of buildings and of terrain share: where they read, and what they leave in the scenario."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from solver.files.site.readers.content import Box, Pair, Reading, clean_name
from solver.geometry.geodesy import to_degrees, to_metres
from solver.geometry.relocation import Kind, middle_deg, moved, open_ground_m, origin_for, without
from solver.scenario import Origin, Scenario
from solver.scenario.errors import InputError

_SEARCH_M = 60.0


def box_about(origin: Origin, area: shapely.Polygon) -> Box:
    lat_deg, lon_deg = to_degrees(origin, area.envelope.segmentize(area.length / 40).exterior.coords).T
    lon_deg = (lon_deg - origin.lon_deg + 180) % 360 - 180 + origin.lon_deg
    return Box(float(lat_deg.min()), float(lon_deg.min()), float(lat_deg.max()), float(lon_deg.max()))


def elsewhere(scenario: Scenario, reading: Reading, what: str) -> InputError:
    """The refusal of a file that has `what` only in other places. The command or the window says what to do."""
    reading.missed = True
    lat_deg, lon_deg = heart_deg(reading)
    away_km = math.dist(to_metres(scenario.origin, (lat_deg, lon_deg)), scenario.tether.position_m) / 1e3
    where = f"about {lat_deg:.4f}, {lon_deg:.4f}, which is {away_km:,.{int(away_km < 100)}f} km away"
    return InputError(f"has no {what} at the site, only {where}.")


def heart_deg(reading: Reading) -> Pair:
    """The known place nearest to the middle, which may itself lie in a bay or between two towns."""
    places_deg = np.array(reading.elsewhere_deg[:: len(reading.elsewhere_deg) // 20_000 + 1])
    lat_deg, lon_deg = middle_deg(places_deg)
    away_m = np.hypot(*to_metres(Origin(lat_deg=lat_deg, lon_deg=lon_deg, ground_amsl_m=0), places_deg).T)
    return middle_deg(places_deg[[away_m.argmin()]])


def read_at(
    read: Callable[[Scenario], Any], scenario: Scenario, place_deg: Pair, is_exact: bool
) -> tuple[Scenario, Any, list[str]]:
    """The scene moved to a place, what `read` finds there, and notes. Among buildings, it stands on open ground."""
    there, notes = moved(scenario, origin_for(scenario, place_deg))
    found = read(there)
    has_buildings = found.reading.clip is not None
    polygons = [polygon for each in found.found for polygon in each.polygons] if has_buildings else []
    station_m = open_ground_m(there, polygons, search_m=0 if is_exact else _SEARCH_M)
    shift_m = math.dist(station_m, there.tether.position_m)
    if shift_m:
        there, notes = moved(scenario, origin_for(scenario, tuple(to_degrees(there.origin, station_m))))
        notes += [f"The station stands {shift_m:.0f} m from that place, clear of the buildings."] if is_exact else []
        found = read(there)
    return there, found, [move_note(there, level_stays=has_buildings), *notes]


def move_note(scenario: Scenario, level_stays: bool) -> str:
    """For the scenario as moved."""
    origin = scenario.origin
    text = f"The site moves to {origin.lat_deg:.6f}, {origin.lon_deg:.6f}, with all that was not imported."
    if level_stays and scenario.terrain is None:
        text += f" Its ground is still {origin.ground_amsl_m:g} m above sea level: check that."
    return text


def survey_changes(scenario: Scenario, kind: Kind, area: Any, credit: str, keep_present: bool) -> dict[str, Any]:
    """The extent and the credits after an import. A credit starts with what it is for, so that it can go with that."""
    credits = list(scenario.credits if keep_present else without(scenario, kind)["credits"])
    if credit.strip():
        credits.append(f"{kind.capitalize()}: {clean_name(credit)}")
    if keep_present and kind == "buildings":
        earlier = shapely.union_all([*map(shapely.Polygon, scenario.surveyed.buildings_m)])
        area = earlier if earlier.buffer(0.1).covers(area) else earlier | area
    rings = [shapely.get_coordinates(part.exterior)[:-1].round(2).tolist() for part in shapely.get_parts(area)]
    return {"credits": list(dict.fromkeys(credits)), f"surveyed.{kind}_m": rings}
