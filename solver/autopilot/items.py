"""What goes to an autopilot over MAVLink: mission items, fence items and parameters."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pymavlink.dialects.v20 import common as mav

from solver.autopilot.fence import corners_m, zone_room_m
from solver.geometry.geodesy import to_degrees
from solver.scenario import Array, Scenario, Zone, tether_range_m

START_HOLD_S = 10  # any sway left from the transit shifts the timing; ArduPilot keeps only whole seconds


class Item(NamedTuple):
    command: int
    params: tuple[float, float, float, float] = (0, 0, 0, 0)
    frame: int = mav.MAV_FRAME_MISSION
    place: tuple[float, float, float] = (0, 0, 0)  # latitude, longitude, altitude


@dataclass(frozen=True)
class Loadout:
    """All that one autopilot is given. An item's index is its `seq`."""

    items: tuple[Item, ...]
    start_hold: int
    way_home: int  # the first item after the timed ones
    fence: tuple[Item, ...]
    parameters: dict[str, float]  # what the timing and the heading rely on


def home_item(scenario: Scenario) -> Item:
    """The aircraft takes off from the tether station."""
    lat, lon = to_degrees(scenario.origin, scenario.tether.position_m).tolist()
    return Item(mav.MAV_CMD_NAV_WAYPOINT, frame=mav.MAV_FRAME_GLOBAL, place=(lat, lon, scenario.origin.ground_amsl_m))


def waypoint_items(scenario: Scenario, points_m: Array, params: tuple[float, float, float, float]) -> list[Item]:
    return [
        Item(
            mav.MAV_CMD_NAV_WAYPOINT, params, mav.MAV_FRAME_GLOBAL_RELATIVE_ALT, (lat, lon, scenario.flight.altitude_m)
        )
        for lat, lon in to_degrees(scenario.origin, points_m).tolist()
    ]


def fence_items(scenario: Scenario, zones: tuple[Zone, ...]) -> tuple[Item, ...]:
    """The tether's range, then the zones."""
    shapes = [
        (mav.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION, tether_range_m(scenario), np.array([scenario.tether.position_m]))
    ]
    for zone in zones:
        if zone.radius_m is not None:
            shapes.append((mav.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION, zone.radius_m, np.array([zone.centre_m])))
        else:
            shapes.append((mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION, len(ring_m := corners_m(zone)), ring_m))
    return tuple(
        Item(command, (size, 0, 0, 0), mav.MAV_FRAME_GLOBAL, (lat, lon, 0))
        for command, size, points_m in shapes
        for lat, lon in to_degrees(scenario.origin, points_m).tolist()
    )


def fenced_zones(scenario: Scenario, most_points: int) -> tuple[Zone, ...]:
    """Every zone; or, if an autopilot has no room for that, those that reach into the tether's range."""
    zones, station_m = scenario.no_fly_zones, np.array([scenario.tether.position_m])
    if len(fence_items(scenario, zones)) <= most_points:
        return zones
    return tuple(zone for zone in zones if zone_room_m(zone, station_m)[0] < tether_range_m(scenario))
