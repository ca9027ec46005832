"""PX4's items. It takes the heading from each position, and refuses a parameter that it does not use unless it is 0."""

from pymavlink.dialects.v20 import common as mav

from solver.autopilot.items import START_HOLD_S, Item, Loadout, fence_items, fenced_zones, waypoint_items
from solver.autopilot.px4 import MOST_FENCE_POINTS
from solver.autopilot.px4.route import Px4Route
from solver.autopilot.route import Course


def px4_loadout(course: Course, route: Px4Route) -> Loadout:
    scenario, heading_deg = course.scenario, course.scenario.ris.heading_deg % 360
    corner = (1, 1, 0, heading_deg)
    above_home, *outbound = waypoint_items(scenario, course.outbound_m[:-1], corner)
    start, *timed = waypoint_items(scenario, route.waypoints_m, (START_HOLD_S, 1, 0, heading_deg))
    items = [above_home._replace(command=mav.MAV_CMD_NAV_TAKEOFF, params=(0, 0, 0, heading_deg)), *outbound, start]
    start_hold, cruise_m_s = len(items) - 1, None
    if route.waits_s[0]:
        items.append(start._replace(params=(float(route.waits_s[0]), 1, 0, heading_deg)))
    legs = zip(timed, route.speeds_m_s.tolist(), route.waits_s[1:].tolist(), route.radii_m[1:].tolist(), strict=True)
    for waypoint, speed_m_s, wait_s, radius_m in legs:
        if speed_m_s != cruise_m_s:
            items.append(Item(mav.MAV_CMD_DO_CHANGE_SPEED, (1, cruise_m_s := speed_m_s, 0, 0)))
        items.append(waypoint._replace(params=(wait_s, radius_m, 0, heading_deg)))
    inbound = *waypoint_items(scenario, course.inbound_m[1:-1], corner), Item(mav.MAV_CMD_NAV_RETURN_TO_LAUNCH)
    fence = fence_items(scenario, fenced_zones(scenario, MOST_FENCE_POINTS))
    return Loadout((*items, *inbound), start_hold, len(items), fence, {})
