"""ArduCopter's items and parameters. Time 0 is the end of the hold at the first of the route's waypoints."""

from pymavlink.dialects.v20 import common as mav

from solver.autopilot.ardupilot import ARDUPILOT
from solver.autopilot.ardupilot.legs import INPUT_TIME_S
from solver.autopilot.ardupilot.route import ArduPilotRoute
from solver.autopilot.fence.limits import flight_height_m
from solver.autopilot.items import START_HOLD_S, Item, Loadout, geofence_for, home_item, waypoint_items
from solver.autopilot.route import Course

METRIC_VERSION = (4, 7)  # Copter renamed these parameters then, and gave them metres for centimetres
_IN_CENTIMETRES = {
    "WP_ACC": "WPNAV_ACCEL",
    "WP_ACC_CNR": "WPNAV_ACCEL_C",
    "WP_RADIUS_M": "WPNAV_RADIUS",
    "WP_SPD": "WPNAV_SPEED",
    "RTL_ALT_M": "RTL_ALT",
    "RTL_CLIMB_MIN_M": "RTL_CLIMB_MIN",
}
_CEILING_AND_SHAPES = 0b101
_BRAKE = 4


def ardupilot_loadout(course: Course, route: ArduPilotRoute, version: tuple[int, ...]) -> Loadout:
    scenario = course.scenario
    navigation = route.navigation
    height_m = flight_height_m(course.scenario)
    start, *timed = waypoint_items(scenario, route.waypoints_m, (0, 0, 0, 0))
    # A hold makes the aircraft stop at each corner of a transit, where it would otherwise cut toward the zone.
    above_home, *outbound = waypoint_items(scenario, course.outbound_m[:-1], (1, 0, 0, 0))
    items = [
        home_item(scenario),
        above_home._replace(command=mav.MAV_CMD_NAV_TAKEOFF, params=(0, 0, 0, 0)),
        # After the hold, this would be reported as reached in the hold's place.
        Item(mav.MAV_CMD_DO_CHANGE_SPEED, (1, navigation.ceiling_m_s, -1, 0)),
        # Not a region of interest, which would turn the panel's gimbal in place of the aircraft.
        Item(mav.MAV_CMD_CONDITION_YAW, (scenario.ris.heading_deg % 360, 0, 0, 0)),
        *outbound,
        start._replace(params=(START_HOLD_S, 0, 0, 0)),
    ]
    start_hold = len(items) - 1
    for wait_s, following in zip(route.waits_s.tolist(), [*timed, None], strict=True):
        # The autopilot ignores a delay's altitude, but Mission Planner refuses one that is below its warning height.
        items += [Item(mav.MAV_CMD_NAV_DELAY, (wait_s, -1, -1, -1), place=(0, 0, height_m))] if wait_s else []
        items += [following] if following else []
    inbound = *waypoint_items(scenario, course.inbound_m[1:-1], (1, 0, 0, 0)), Item(mav.MAV_CMD_NAV_RETURN_TO_LAUNCH)
    timing = {  # no limit or check is eased
        "ATC_INPUT_TC": INPUT_TIME_S,
        "WP_ACC": navigation.accel_m_s2,
        "WP_ACC_CNR": 0,  # the default, which means twice WP_ACC
        "WP_JERK" if version >= METRIC_VERSION else "WPNAV_JERK": navigation.jerk_m_s3,
        "WP_RADIUS_M": navigation.corner_radius_m,
        "WP_SPD": navigation.ceiling_m_s,
        "WP_YAW_BEHAVIOR": 0,
    }
    fencing = {
        "FENCE_ACTION": _BRAKE,  # a return flies straight, whatever is in the way
        "FENCE_ALT_MAX": course.fence.ceiling_m,
        "FENCE_ENABLE": 1,
        "FENCE_TYPE": _CEILING_AND_SHAPES,  # the default adds a circle of 300 m about home
        "RALLY_LIMIT_KM": 0.001,  # a rally point that is further away does not take over a return
        "RTL_ALT_M": height_m,
        "RTL_ALT_TYPE": 0,  # above home
        "RTL_CLIMB_MIN_M": 0,
    }
    parameters = (values if version >= METRIC_VERSION else _in_centimetres(values) for values in (timing, fencing))
    return Loadout((*items, *inbound), start_hold, len(items), geofence_for(ARDUPILOT, course, route), *parameters)


def _in_centimetres(values: dict[str, float]) -> dict[str, float]:
    return {
        _IN_CENTIMETRES.get(name, name): round(100 * value) if name in _IN_CENTIMETRES else value
        for name, value in values.items()
    }
