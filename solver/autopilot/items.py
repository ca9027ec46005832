"""Missions and fences as lists of MAVLink mission items."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from solver.autopilot.fence import corners_m
from solver.autopilot.mission import Mission
from solver.geometry.geodesy import to_degrees
from solver.scenario import Array, Scenario, Zone

START_HOLD_S = 10  # any sway left from the transit shifts the timing; ArduPilot keeps only whole seconds
FIXED_ITEMS = 5  # the most that either mission has besides its route and the corners of its transits


class Command(IntEnum):
    WAYPOINT = 16
    RETURN_TO_LAUNCH = 20
    TAKEOFF = 22
    DELAY = 93
    CONDITION_YAW = 115
    CHANGE_SPEED = 178
    POLYGON_EXCLUSION = 5002
    CIRCLE_INCLUSION = 5003
    CIRCLE_EXCLUSION = 5004


class Frame(IntEnum):
    ABOVE_SEA = 0
    NO_POSITION = 2
    ABOVE_HOME = 3


class Item(NamedTuple):
    command: Command
    params: tuple[float, float, float, float] = (0, 0, 0, 0)
    frame: Frame = Frame.NO_POSITION
    place: tuple[float, float, float] = (0, 0, 0)  # latitude, longitude, altitude


def home_item(scenario: Scenario) -> Item:
    """The aircraft takes off from the tether station."""
    lat_deg, lon_deg = to_degrees(scenario.origin, scenario.tether.position_m).tolist()
    return Item(Command.WAYPOINT, frame=Frame.ABOVE_SEA, place=(lat_deg, lon_deg, scenario.origin.ground_amsl_m))


def _waypoints(scenario: Scenario, points_m: Array, params: tuple[float, float, float, float]) -> list[Item]:
    return [
        Item(Command.WAYPOINT, params, Frame.ABOVE_HOME, (lat_deg, lon_deg, scenario.flight.altitude_m))
        for lat_deg, lon_deg in to_degrees(scenario.origin, points_m).tolist()
    ]


def ardupilot_items(mission: Mission) -> list[Item]:
    """The items after the home row. Time 0 is the end of the hold at the first of the route's waypoints."""
    scenario = mission.plan.scenario
    start, *route = _waypoints(scenario, mission.waypoints_m, (0, 0, 0, 0))
    # A hold makes the aircraft stop at each corner of a transit, where it would otherwise cut toward the zone.
    home, *outbound = _waypoints(scenario, mission.outbound_m[:-1], (1, 0, 0, 0))
    items = [
        home._replace(command=Command.TAKEOFF, params=(0, 0, 0, 0)),
        # Not a region of interest, which would turn the panel's gimbal in place of the aircraft.
        Item(Command.CONDITION_YAW, (scenario.ris.heading_deg % 360, 0, 0, 0)),
        *outbound,
        start._replace(params=(START_HOLD_S, 0, 0, 0)),
        Item(Command.CHANGE_SPEED, (1, mission.navigation.ceiling_m_s, -1, 0)),
    ]
    for stop_s, following in zip(mission.stops_s.tolist(), [*route, None], strict=True):
        items += [Item(Command.DELAY, (stop_s, -1, -1, -1))] if stop_s else []
        items += [following] if following else []
    return [*items, *_waypoints(scenario, mission.inbound_m[1:-1], (1, 0, 0, 0)), Item(Command.RETURN_TO_LAUNCH)]


def px4_items(mission: Mission) -> list[Item]:
    """PX4 takes the heading from each position, and refuses a parameter that it does not use unless it is 0."""
    scenario, route = mission.plan.scenario, mission.px4
    heading_deg = scenario.ris.heading_deg % 360
    corner = (1, 1, 0, heading_deg)
    home, *outbound = _waypoints(scenario, mission.outbound_m[:-1], corner)
    start, *rest = _waypoints(scenario, route.waypoints_m, (START_HOLD_S, 1, 0, heading_deg))
    items = [home._replace(command=Command.TAKEOFF, params=(0, 0, 0, heading_deg)), *outbound, start]
    if route.stops_s[0]:
        items.append(start._replace(params=(float(route.stops_s[0]), 1, 0, heading_deg)))
    legs = np.column_stack([route.speeds_m_s, route.stops_s[1:], route.radii_m[1:]]).tolist()
    cruise_m_s = None
    for waypoint, (speed_m_s, stop_s, radius_m) in zip(rest, legs, strict=True):
        if speed_m_s != cruise_m_s:
            items.append(Item(Command.CHANGE_SPEED, (1, cruise_m_s := speed_m_s, 0, 0)))
        items.append(waypoint._replace(params=(stop_s, radius_m, 0, heading_deg)))
    return [*items, *_waypoints(scenario, mission.inbound_m[1:-1], corner), Item(Command.RETURN_TO_LAUNCH)]


def fence_shapes(scenario: Scenario, zones: tuple[Zone, ...]) -> list[list[Item]]:
    """The items of each shape: the tether's range, then the zones."""

    def shape(command: Command, size: float, points_m: Array) -> list[Item]:
        places = to_degrees(scenario.origin, points_m).tolist()
        return [Item(command, (size, 0, 0, 0), Frame.ABOVE_SEA, (lat_deg, lon_deg, 0)) for lat_deg, lon_deg in places]

    shapes = [shape(Command.CIRCLE_INCLUSION, scenario.tether.range_m, np.array([scenario.tether.position_m]))]
    for zone in zones:
        if zone.radius_m is not None:
            shapes.append(shape(Command.CIRCLE_EXCLUSION, zone.radius_m, np.array([zone.centre_m])))
        else:
            ring_m = corners_m(zone)
            shapes.append(shape(Command.POLYGON_EXCLUSION, len(ring_m), ring_m))
    return shapes
