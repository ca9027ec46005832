"""What goes to an autopilot over MAVLink: mission items, fence items and parameters."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from pymavlink.dialects.v20 import common as mav

from solver.autopilot.fence.flight import flight_shape
from solver.autopilot.fence.shapes import Geofence, Store, geofence
from solver.autopilot.route import Course, Route, as_vectors
from solver.geometry.geodesy import to_degrees
from solver.geometry.take_off import flight_height_m, take_off_level_m
from solver.scenario import Array, Scenario

START_HOLD_S = 10  # any sway left from the transit shifts the timing; ArduPilot keeps only whole seconds
_FENCE_COMMANDS = {  # by whether the shape is a circle, and an inclusion
    (True, True): mav.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION,
    (True, False): mav.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION,
    (False, True): mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION,
    (False, False): mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION,
}


class Autopilot(NamedTuple):
    key: str
    name: str
    earth_radius_m: float
    most_items: int
    small_most_items: int  # on a small board
    fence_store: Store


class Item(NamedTuple):
    command: int
    params: tuple[float, float, float, float] = (0, 0, 0, 0)
    frame: int = mav.MAV_FRAME_MISSION
    place: tuple[float, float, float] = (0, 0, 0)  # latitude, longitude, altitude


@dataclass(frozen=True, eq=False)
class Loadout:
    """All that one autopilot is given. An item's index is its `seq`. To PX4, an int is a parameter of type INT32."""

    items: tuple[Item, ...]
    start_hold: int
    way_home: int  # the first item after the timed ones
    geofence: Geofence
    parameters: dict[str, float]  # what the timing and the heading rely on
    fence_parameters: dict[str, float]  # these switch the fence on, and keep a return within the tether

    @property
    def fence(self) -> tuple[Item, ...]:
        items = []
        for inclusion, points_deg, radius_m in self.geofence.shapes:
            command = _FENCE_COMMANDS[radius_m > 0, inclusion]
            params = (radius_m or len(points_deg), 0, 0, 0)
            for lat_deg, lon_deg in points_deg.tolist():
                items.append(Item(command, params, mav.MAV_FRAME_GLOBAL, (lat_deg, lon_deg, 0)))
        return tuple(items)


def home_item(scenario: Scenario) -> Item:
    """The aircraft takes off from the tether station."""
    lat_deg, lon_deg = to_degrees(scenario.origin, scenario.tether.position_m).tolist()
    amsl_m = round(scenario.origin.ground_amsl_m + take_off_level_m(scenario), 3)
    place = (lat_deg, lon_deg, amsl_m)
    return Item(mav.MAV_CMD_NAV_WAYPOINT, frame=mav.MAV_FRAME_GLOBAL, place=place)


def waypoint_items(scenario: Scenario, points_m: Array, params: tuple[float, float, float, float]) -> list[Item]:
    height_m = flight_height_m(scenario)
    return [
        Item(mav.MAV_CMD_NAV_WAYPOINT, params, mav.MAV_FRAME_GLOBAL_RELATIVE_ALT, (lat_deg, lon_deg, height_m))
        for lat_deg, lon_deg in to_degrees(scenario.origin, points_m).tolist()
    ]


@lru_cache(maxsize=4)
def geofence_for(autopilot: Autopilot, course: Course, route: Route) -> Geofence:
    """A fence that holds the route's waypoints and track, the setpoints, and the ways out and home."""
    lines_m = [course.outbound_m, route.predicted_m, as_vectors(course.track_m), course.inbound_m]
    flight = flight_shape(lines_m, route.waypoints_m)
    return geofence(course.fence, flight, autopilot.fence_store, autopilot.earth_radius_m)
