"""track.kml: the timed track, the nodes, the tether range, the zones, the buildings and the cable."""

from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from xml.sax.saxutils import escape

import numpy as np
import shapely
from numpy.typing import ArrayLike

from solver.autopilot.room import allowed_area
from solver.geometry.buildings import town
from solver.geometry.catenary import cable_points_m
from solver.geometry.geodesy import to_degrees
from solver.model.payload import Payload
from solver.model.plan import Plan
from solver.scenario import Array, Node, Origin, Scenario, Zone, ground_m, place_m, tether_range_m
from solver.scenario.colours import user_colour

_TIME_ZERO = datetime(2000, 1, 1)  # KML needs a date, and a plan has none
_LONGEST_S = 1e11  # the format's years have four digits
_POINTS_PER_SLOT = 4
_MOST_CABLES = 200
_HANGING_POINTS = 25
_AREA_DETAIL_M = 0.1
_TETHER_COLOUR = "#ffffff"
_ZONE_COLOUR = "#e53935"
_NODE_COLOUR = "#ffd600"
_BUILDING_COLOUR = "#b8bec7"
_ABSOLUTE = "<altitudeMode>absolute</altitudeMode>"
_ALOFT = f"<extrude>1</extrude>{_ABSOLUTE}"


def kml_bytes(scenario: Scenario) -> int:
    """About how large the file is."""
    slots = scenario.flight.slot_count
    corners = sum(len(zone.polygon_m or ()) for zone in scenario.no_fly_zones)
    shapes = 5_000 * (1 + len(scenario.no_fly_zones)) + 400 * len(scenario.buildings) + 500 * len(scenario.users)
    if scenario.tether.tension_n:
        shapes += 10_000 + 40 * _HANGING_POINTS * min(slots, _MOST_CABLES)
    return 400 * (slots + min(slots, _MOST_CABLES)) + shapes + 40 * (corners + len(town(scenario).walls_m))


def track_kml(plan: Plan, track: Callable[[Array], Array]) -> Iterator[str]:
    scenario = plan.scenario
    tether = plan.scenario.tether
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">\n'
    yield f"<Document>{_name(scenario.name)}\n"
    if scenario.credits:  # a viewer reads a description as HTML
        yield f"<description>{escape(escape('; '.join(scenario.credits)))}</description>\n"
    yield _placemark("Flight", _NODE_COLOUR, _timed_track(scenario, track))
    users = enumerate(scenario.users)
    pins = [_placemark(user.name, user_colour(at), _point(scenario, user)) for at, user in users]
    yield from _folder("Users", pins)
    if plan.payload is Payload.PANEL:
        yield _placemark("Server", _NODE_COLOUR, _point(scenario, scenario.server))
    yield _placemark("Tether station", _TETHER_COLOUR, _point(scenario, tether))
    range_m = circle_m(tether.position_m, tether_range_m(scenario))
    yield _placemark("Tether range", _TETHER_COLOUR, _draped(scenario, range_m))
    if tether.tension_n:
        yield from _folder("Where the hanging cable allows flight", _allowed(scenario))
    zones = [
        _placemark(zone.name, _ZONE_COLOUR, _draped(scenario, outline_m(zone)), opacity="50")
        for zone in scenario.no_fly_zones
    ]
    yield from _folder("No-fly zones", zones)
    yield from _folder("Buildings", _buildings(scenario))
    yield from _folder("Cable", _cables(scenario, track))
    yield "</Document>\n</kml>\n"


def circle_m(centre_m: ArrayLike, radius_m: float) -> Array:
    """A closed ring, anticlockwise."""
    angle_rad = np.radians(np.arange(0, 361, 3) % 360)
    return np.asarray(centre_m) + radius_m * np.column_stack([np.cos(angle_rad), np.sin(angle_rad)])


def outline_m(zone: Zone) -> Array:
    """A closed ring, anticlockwise as KML asks."""
    if zone.radius_m is not None and zone.centre_m is not None:
        return circle_m(zone.centre_m, zone.radius_m)
    return shapely.get_coordinates(shapely.orient_polygons(shapely.Polygon(zone.polygon_m)))


def _name(text: str) -> str:
    return "<name>" + escape(text, {"\r": "&#13;"}) + "</name>"


def _folder(name: str, placemarks: list[str]) -> list[str]:
    if not placemarks:
        return []
    return [f"<Folder>{_name(name)}\n", "".join(placemarks), "</Folder>\n"]


def _placemark(name: str, colour: str, geometry: str, opacity: str = "18", when: str = "") -> str:
    bgr = colour[5:7] + colour[3:5] + colour[1:3]
    style = (
        f"<Style><IconStyle><color>ff{bgr}</color></IconStyle>"
        f"<LineStyle><color>ff{bgr}</color><width>2</width></LineStyle>"
        f"<PolyStyle><color>{opacity}{bgr}</color></PolyStyle></Style>"
    )
    return f"<Placemark>{_name(name)}{when}\n{style}\n{geometry}\n</Placemark>\n"


def _coordinates(origin: Origin, points_m: ArrayLike, up_m: ArrayLike, separator: str = ",") -> list[str]:
    """`up_m` is above the origin's level."""
    places_deg = to_degrees(origin, points_m)
    amsl_m = origin.ground_amsl_m + np.broadcast_to(up_m, len(places_deg))
    rows = np.column_stack([places_deg, amsl_m]).tolist()
    return [f"{lon:.9f}{separator}{lat:.9f}{separator}{height:.2f}" for lat, lon, height in rows]


def _point(scenario: Scenario, node: Node) -> str:
    """Among buildings or hills an antenna is shown at its height, on a mast. On open ground a pin does."""
    mode = _ALOFT if scenario.buildings or scenario.terrain else ""
    (at,) = _coordinates(scenario.origin, [node.position_m], place_m(scenario, node)[2])
    return f"<Point>{mode}<coordinates>{at}</coordinates></Point>"


def _polygon(mode: str, rings: list[list[str]]) -> str:
    outer, *holes = (f"<LinearRing><coordinates>{' '.join(ring)}</coordinates></LinearRing>" for ring in rings)
    inner = "".join(f"<innerBoundaryIs>{hole}</innerBoundaryIs>" for hole in holes)
    return f"<Polygon>{mode}<outerBoundaryIs>{outer}</outerBoundaryIs>{inner}</Polygon>"


def _draped(scenario: Scenario, ring_m: Array) -> str:
    return _polygon("<tessellate>1</tessellate>", [_coordinates(scenario.origin, ring_m, ground_m(scenario, ring_m))])


def _allowed(scenario: Scenario) -> list[str]:
    """At the flight's altitude."""
    area = allowed_area(scenario).simplify(_AREA_DETAIL_M)
    placemarks = []
    for part in shapely.get_parts(shapely.orient_polygons(area)):
        outlines = shapely.get_rings(part)
        if len(outlines):
            rings = [_coordinates(scenario.origin, ring.coords, scenario.flight.altitude_m) for ring in outlines]
            placemarks.append(_placemark("Allowed area", _TETHER_COLOUR, _polygon(_ABSOLUTE, rings)))
    return placemarks


def _buildings(scenario: Scenario) -> list[str]:
    """Each is its roof, with walls down to the viewer's ground."""
    built = town(scenario)
    placemarks = []
    shapes = zip(scenario.buildings, shapely.orient_polygons(built.footprints), built.roof_m, strict=True)
    for building, shape, roof_m in shapes:
        rings = [_coordinates(scenario.origin, ring.coords, roof_m) for ring in shapely.get_rings(shape)]
        placemarks.append(_placemark(building.name, _BUILDING_COLOUR, _polygon(_ALOFT, rings), opacity="e0"))
    return placemarks


def _when(time_s: float) -> str:
    return (_TIME_ZERO + timedelta(seconds=time_s)).isoformat(timespec="milliseconds") + "Z"


def _cables(scenario: Scenario, track: Callable[[Array], Array]) -> list[str]:
    """The cable as it hangs, once for each stretch of time, so that it follows the viewer's time slider."""
    flight = scenario.flight
    time_s = np.linspace(0, min(flight.duration_s, _LONGEST_S), min(flight.slot_count, _MOST_CABLES) + 1)
    tops_m = np.column_stack([track(time_s[:-1]), np.full(len(time_s) - 1, flight.altitude_m)])
    parts = np.linspace(0, 1, _HANGING_POINTS if scenario.tether.tension_n else 2)
    cables_m = cable_points_m(scenario, tops_m, parts)
    placemarks = []
    for cable_m, (begin_s, end_s) in zip(cables_m, pairwise(time_s.tolist()), strict=True):
        points = " ".join(_coordinates(scenario.origin, cable_m[:, :2], cable_m[:, 2]))
        line = f"<LineString>{_ABSOLUTE}<coordinates>{points}</coordinates></LineString>"
        span = f"<TimeSpan><begin>{_when(begin_s)}</begin><end>{_when(end_s)}</end></TimeSpan>"
        placemarks.append(_placemark(f"Cable at {begin_s:.6g} s", _TETHER_COLOUR, line, when=span))
    return placemarks


def _timed_track(scenario: Scenario, track: Callable[[Array], Array]) -> str:
    flight = scenario.flight
    time_s = np.linspace(0, min(flight.duration_s, _LONGEST_S), flight.slot_count * _POINTS_PER_SLOT + 1)
    lines = [
        "<gx:Track><altitudeMode>absolute</altitudeMode>",
        *(f"<when>{_when(seconds)}</when>" for seconds in time_s.tolist()),
        *(f"<gx:coord>{at}</gx:coord>" for at in _coordinates(scenario.origin, track(time_s), flight.altitude_m, " ")),
        "</gx:Track>",
    ]
    return "\n".join(lines)
