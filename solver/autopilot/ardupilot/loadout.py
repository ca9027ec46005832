"""ArduCopter's items and parameters. Time 0 is the end of the hold at the first of the route's waypoints."""

from pymavlink.dialects.v20 import common as mav

from solver.autopilot.ardupilot import ARDUPILOT
from solver.autopilot.ardupilot.legs import INPUT_TIME_S
from solver.autopilot.ardupilot.parameters import for_version
from solver.autopilot.ardupilot.route import ArduPilotRoute
from solver.autopilot.ardupilot.safety import ardupilot_safety
from solver.autopilot.items import START_HOLD_S, Item, Loadout, geofence_for, home_item, waypoint_items
from solver.autopilot.route import Course
from solver.autopilot.ways import transit_speed_m_s
from solver.geometry.take_off import flight_height_m

_FLOWN_THROUGH = (0, 0, 0, 0)
_CORNER = (1, 0, 0, 0)  # a hold makes the aircraft stop, where it would otherwise cut toward the zone


def ardupilot_loadout(course: Course, route: ArduPilotRoute, version: tuple[int, ...]) -> Loadout:
    scenario = course.scenario
    navigation = route.navigation
    transit_speed = _speed_item(transit_speed_m_s(course.plan))
    start, *timed = waypoint_items(scenario, route.waypoints_m, _FLOWN_THROUGH)
    above_home, *outbound = waypoint_items(scenario, course.outbound_m[:-1], _CORNER)
    items = [
        home_item(scenario),
        above_home._replace(command=mav.MAV_CMD_NAV_TAKEOFF, params=(0, 0, 0, 0)),
        transit_speed,
        # Not a region of interest, which would turn the panel's gimbal in place of the aircraft.
        Item(mav.MAV_CMD_CONDITION_YAW, (scenario.ris.heading_deg % 360, 0, 0, 0)),
        *outbound,
        start._replace(params=(START_HOLD_S, 0, 0, 0)),
    ]
    start_hold = len(items) - 1

    height_m = flight_height_m(scenario)
    first_wait_s, *waits_s = route.waits_s.tolist()
    # The speed comes after the wait. Straight after the hold, it would be reported as reached in the hold's place.
    items += [_delay_item(first_wait_s, height_m), _speed_item(navigation.ceiling_m_s)]
    for waypoint, wait_s in zip(timed[:-1], waits_s, strict=False):
        if not route.is_fitted:
            items.append(waypoint._replace(params=(wait_s, 0, 0, 0)))
        elif wait_s:
            items += [waypoint, _delay_item(wait_s, height_m)]
        else:
            items.append(waypoint)
    items += [timed[-1], _delay_item(waits_s[-1], height_m)]
    way_home = len(items)

    inbound = waypoint_items(scenario, course.inbound_m[1:-1], _CORNER)
    if inbound:
        # A guided flight hands back at `way_home`, which must be an item that takes time.
        items += [_delay_item(1, height_m), transit_speed, *inbound]
    items.append(Item(mav.MAV_CMD_NAV_RETURN_TO_LAUNCH))
    timing = {  # no limit or check is eased
        "ATC_INPUT_TC": INPUT_TIME_S,
        "WP_ACC": navigation.accel_m_s2,
        "WP_ACC_CNR": 0,  # the default, which means twice WP_ACC
        "WP_JERK": navigation.jerk_m_s3,
        "WP_RADIUS_M": navigation.corner_radius_m,
        "WP_SPD": navigation.ceiling_m_s,
        "WP_YAW_BEHAVIOR": 0,
    }
    return Loadout(
        items=tuple(items),
        start_hold=start_hold,
        way_home=way_home,
        geofence=geofence_for(ARDUPILOT, course, route),
        parameters=for_version(timing, version),
        fence_parameters=ardupilot_safety(course.plan, version),
    )


def _speed_item(speed_m_s: float) -> Item:
    return Item(mav.MAV_CMD_DO_CHANGE_SPEED, (1, speed_m_s, -1, 0))


def _delay_item(wait_s: float, height_m: float) -> Item:
    """The autopilot ignores its altitude, but Mission Planner refuses one that is below its warning height."""
    return Item(mav.MAV_CMD_NAV_DELAY, (wait_s, -1, -1, -1), place=(0, 0, height_m))
