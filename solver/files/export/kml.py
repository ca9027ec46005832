"""track.kml: the timed track, the nodes, the tether range and the zones."""

from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from xml.sax.saxutils import escape

import numpy as np
from numpy.typing import ArrayLike

from solver.geometry.geodesy import to_degrees
from solver.model.plan import Plan, carries_server
from solver.scenario import Array, Origin, Scenario, Zone, tether_range_m
from solver.scenario.colours import user_colour

_TIME_ZERO = datetime(2000, 1, 1)  # KML needs a date, and a plan has none
_LONGEST_S = 1e11  # the format's years have four digits
_POINTS_PER_SLOT = 4
_TETHER_COLOUR, _ZONE_COLOUR, _NODE_COLOUR = "#ffffff", "#e53935", "#ffd600"


def track_kml(plan: Plan, track: Callable[[Array], Array]) -> Iterator[str]:
    scenario = plan.scenario
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">\n'
    yield f"<Document>{_name(scenario.name)}\n"
    yield _placemark("Flight", _NODE_COLOUR, _timed_track(scenario, track))
    yield f"<Folder>{_name('Users')}\n"
    for index, user in enumerate(scenario.users):
        yield _placemark(user.name, user_colour(index), _point(scenario.origin, user.position_m, user.height_m))
    yield "</Folder>\n"
    if not carries_server(plan.method):
        server = scenario.server
        yield _placemark("Server", _NODE_COLOUR, _point(scenario.origin, server.position_m, server.height_m))
    tether = scenario.tether
    yield _placemark("Tether station", _TETHER_COLOUR, _point(scenario.origin, tether.position_m, 0))
    range_m = circle_m(tether.position_m, tether_range_m(scenario))
    yield _placemark("Tether range", _TETHER_COLOUR, _polygon(scenario.origin, range_m))
    if scenario.no_fly_zones:
        yield f"<Folder>{_name('No-fly zones')}\n"
        for zone in scenario.no_fly_zones:
            yield _placemark(zone.name, _ZONE_COLOUR, _polygon(scenario.origin, outline_m(zone)), fill="50")
        yield "</Folder>\n"
    yield "</Document>\n</kml>\n"


def circle_m(centre_m: ArrayLike, radius_m: float) -> Array:
    """A closed ring, anticlockwise."""
    angle_rad = np.radians(np.arange(0, 361, 3) % 360)
    return np.asarray(centre_m) + radius_m * np.column_stack([np.cos(angle_rad), np.sin(angle_rad)])


def outline_m(zone: Zone) -> Array:
    """A closed ring, anticlockwise as KML asks."""
    import shapely

    if zone.radius_m is not None and zone.centre_m is not None:
        return circle_m(zone.centre_m, zone.radius_m)
    return shapely.get_coordinates(shapely.orient_polygons(shapely.Polygon(zone.polygon_m)))


def _name(text: str) -> str:
    return "<name>" + escape(text, {"\r": "&#13;"}) + "</name>"


def _placemark(name: str, colour: str, geometry: str, fill: str = "18") -> str:
    bgr = colour[5:7] + colour[3:5] + colour[1:3]
    style = (
        f"<Style><IconStyle><color>ff{bgr}</color></IconStyle>"
        f"<LineStyle><color>ff{bgr}</color><width>2</width></LineStyle>"
        f"<PolyStyle><color>{fill}{bgr}</color></PolyStyle></Style>"
    )
    return f"<Placemark>{_name(name)}\n{style}\n{geometry}\n</Placemark>\n"


def _coordinates(origin: Origin, points_m: ArrayLike, height_m: float, separator: str = ",") -> list[str]:
    amsl_m = origin.ground_amsl_m + height_m
    return [f"{lon:.9f}{separator}{lat:.9f}{separator}{amsl_m:.2f}" for lat, lon in to_degrees(origin, points_m)]


def _point(origin: Origin, position_m: tuple[float, float], height_m: float) -> str:
    return f"<Point><coordinates>{_coordinates(origin, [position_m], height_m)[0]}</coordinates></Point>"


def _polygon(origin: Origin, ring_m: Array) -> str:
    ring = f"<LinearRing><coordinates>{' '.join(_coordinates(origin, ring_m, 0))}</coordinates></LinearRing>"
    return f"<Polygon><tessellate>1</tessellate><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"


def _timed_track(scenario: Scenario, track: Callable[[Array], Array]) -> str:
    flight = scenario.flight
    time_s = np.linspace(0, min(flight.duration_s, _LONGEST_S), flight.slot_count * _POINTS_PER_SLOT + 1)
    instants = (_TIME_ZERO + timedelta(seconds=seconds) for seconds in time_s.tolist())
    lines = [
        "<gx:Track><altitudeMode>absolute</altitudeMode>",
        *(f"<when>{instant.isoformat(timespec='milliseconds')}Z</when>" for instant in instants),
        *(f"<gx:coord>{at}</gx:coord>" for at in _coordinates(scenario.origin, track(time_s), flight.altitude_m, " ")),
        "</gx:Track>",
    ]
    return "\n".join(lines)
