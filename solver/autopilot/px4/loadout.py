"""PX4's items. It takes the heading from each position, and refuses a parameter that it does not use unless it is 0."""

import math

from pymavlink.dialects.v20 import common as mav

from solver.autopilot.items import START_HOLD_S, Item, Loadout, geofence_for, waypoint_items
from solver.autopilot.px4 import PX4
from solver.autopilot.px4.airframe import ACCEL_M_S2, JERK_M_S3, MOST_LAG_M
from solver.autopilot.px4.route import Px4Route
from solver.autopilot.px4.safety import px4_safety
from solver.autopilot.route import Course
from solver.autopilot.ways import transit_speed_m_s

_NEAR_HOME_M = 1.0


def px4_loadout(course: Course, route: Px4Route) -> Loadout:
    scenario = course.scenario
    heading_deg = course.scenario.ris.heading_deg % 360
    corner = (1, 1, 0, heading_deg)
    above_home, *outbound = waypoint_items(scenario, course.outbound_m[:-1], corner)
    start, *timed = waypoint_items(scenario, route.waypoints_m, (START_HOLD_S, 1, 0, heading_deg))
    transit_speed = _speed_item(transit_speed_m_s(course.plan))
    items = [
        above_home._replace(command=mav.MAV_CMD_NAV_TAKEOFF, params=(0, 0, 0, heading_deg)),
        transit_speed,
        *outbound,
        start,
    ]
    start_hold = len(items) - 1
    for waypoint, wait_s, radius_m in zip(timed, route.waits_s[1:].tolist(), route.radii_m[1:].tolist(), strict=True):
        items.append(waypoint._replace(params=(wait_s, radius_m, 0, heading_deg)))
    # After the first timed waypoint. Straight after the hold, this would be reported as reached in the hold's place.
    items.insert(start_hold + 2, _speed_item(route.ceiling_m_s))
    inbound = waypoint_items(scenario, course.inbound_m[1:-1], corner)
    if math.dist(*course.inbound_m[[0, -1]]) > _NEAR_HOME_M:
        items.append(transit_speed)
    inbound.append(Item(mav.MAV_CMD_NAV_RETURN_TO_LAUNCH))
    timing = {  # no tilt limit or check is eased
        "MIS_YAW_TMT": 0.1,  # this and NAV_MC_ALT_RAD: a wobble in heading or height must not hold up a timer
        "MPC_ACC_HOR": ACCEL_M_S2,
        "MPC_JERK_AUTO": JERK_M_S3,
        "MPC_XY_ERR_MAX": MOST_LAG_M,  # at the default of 2 m, drag slows the aircraft's target
        "NAV_MC_ALT_RAD": 2.0,
    }
    return Loadout(
        items=(*items, *inbound),
        start_hold=start_hold,
        way_home=len(items),
        geofence=geofence_for(PX4, course, route),
        parameters=timing,
        fence_parameters=px4_safety(course.plan),
    )


def _speed_item(speed_m_s: float) -> Item:
    return Item(mav.MAV_CMD_DO_CHANGE_SPEED, (1, speed_m_s, 0, 0))
