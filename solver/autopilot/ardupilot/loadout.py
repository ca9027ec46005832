"""ArduCopter's items and parameters. Time 0 is the end of the hold at the first of the route's waypoints."""

from pymavlink.dialects.v20 import common as mav

from solver.autopilot.ardupilot import MOST_FENCE_POINTS
from solver.autopilot.ardupilot.legs import INPUT_TIME_S
from solver.autopilot.ardupilot.route import ArduPilotRoute
from solver.autopilot.items import START_HOLD_S, Item, Loadout, fence_items, fenced_zones, home_item, waypoint_items
from solver.autopilot.route import Course


def ardupilot_loadout(course: Course, route: ArduPilotRoute) -> Loadout:
    scenario, navigation = course.scenario, route.navigation
    start, *timed = waypoint_items(scenario, route.waypoints_m, (0, 0, 0, 0))
    # A hold makes the aircraft stop at each corner of a transit, where it would otherwise cut toward the zone.
    above_home, *outbound = waypoint_items(scenario, course.outbound_m[:-1], (1, 0, 0, 0))
    take_off = above_home._replace(command=mav.MAV_CMD_NAV_TAKEOFF, params=(0, 0, 0, 0))
    # Not a region of interest, which would turn the panel's gimbal in place of the aircraft.
    turn = Item(mav.MAV_CMD_CONDITION_YAW, (scenario.ris.heading_deg % 360, 0, 0, 0))
    items = [home_item(scenario), take_off, turn, *outbound, start._replace(params=(START_HOLD_S, 0, 0, 0))]
    start_hold = len(items) - 1
    items.append(Item(mav.MAV_CMD_DO_CHANGE_SPEED, (1, navigation.ceiling_m_s, -1, 0)))
    for wait_s, following in zip(route.waits_s.tolist(), [*timed, None], strict=True):
        items += [Item(mav.MAV_CMD_NAV_DELAY, (wait_s, -1, -1, -1))] if wait_s else []
        items += [following] if following else []
    inbound = *waypoint_items(scenario, course.inbound_m[1:-1], (1, 0, 0, 0)), Item(mav.MAV_CMD_NAV_RETURN_TO_LAUNCH)
    parameters = {  # in the names and units of Copter 4.6. No limit or check is eased
        "ATC_INPUT_TC": INPUT_TIME_S,
        "WPNAV_ACCEL": round(100 * navigation.accel_m_s2),
        "WPNAV_ACCEL_C": 0,  # the default, which means twice WPNAV_ACCEL
        "WPNAV_JERK": navigation.jerk_m_s3,
        "WPNAV_RADIUS": round(100 * navigation.corner_radius_m),
        "WPNAV_SPEED": round(100 * navigation.ceiling_m_s),
        "WP_YAW_BEHAVIOR": 0,
    }
    fence = fence_items(scenario, fenced_zones(scenario, MOST_FENCE_POINTS))
    return Loadout((*items, *inbound), start_hold, len(items), fence, parameters)
