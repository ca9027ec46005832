"""The audit of what is really flown: the timed track, the waypoints, and the legs between them."""

import numpy as np
import shapely

from solver.autopilot.ardupilot import ARDUPILOT
from solver.autopilot.ardupilot.airframe import can_hover
from solver.autopilot.ardupilot.route import ArduPilotRoute
from solver.autopilot.items import Autopilot
from solver.autopilot.mission import WAYS_TO_FLY, Mission
from solver.autopilot.px4 import PX4
from solver.autopilot.px4.route import Px4Route
from solver.autopilot.room import audited_room
from solver.autopilot.track import ROOM_TOLERANCE_M, excesses, smooth_track, tolerance
from solver.model.plan import Plan
from solver.scenario.messages import Message

_MOST_CUT_M = 0.5  # of a leg that is flown straight, into the clearances
_LEG_STEP_M = 0.25
_MOST_LEG_SAMPLES = 200_000


def find_refusals(mission: Mission) -> dict[str, str]:
    """For each way to fly that would leave the limits: why, and what would mend it."""
    fault = _track_fault(mission.plan)
    if fault:
        return dict.fromkeys(WAYS_TO_FLY, fault)
    faults = {
        ARDUPILOT.key: _wind_fault(mission) or _route_fault(mission, ARDUPILOT, mission.ardupilot),
        PX4.key: _route_fault(mission, PX4, mission.px4),
    }
    return {target: fault for target, fault in faults.items() if fault}


def _track_fault(plan: Plan) -> str:
    for name, over in excesses(plan, smooth_track(plan)).items():
        if over > tolerance(name):
            what = f"go {over:.0%} over the limit on {name}"
            if name == "room":
                what = f"go {over:.1f} m beyond the tether's reach or into a clearance"
            return (
                f"No mission and no setpoints can be written: with slots of {plan.scenario.flight.slot_s:g} s, the "
                f"smooth track through the plan's points would {what}. "
            ) + Message("Use a shorter {flight.slot_s}, and optimise again.")
    return ""


def _wind_fault(mission: Mission) -> str:
    """A Copter that is blown away crosses the fence too, but no clearance would mend that."""
    course = mission.course
    if not course.wind_m_s or can_hover(mission.ardupilot.navigation, complex(course.track_m[0])):
        return ""
    text = (
        f"No {ARDUPILOT.name} mission can be written: at its tilt limit, the aircraft is predicted not to hold its "
        f"place in a wind of {abs(course.wind_m_s):.1f} m/s. Wait for less wind."
    )
    if course.scenario.aircraft.max_tilt_deg:
        return text
    return text + Message(" If yours may lean more than 30°, or has less drag, set {aircraft.max_tilt_deg}.")


def _route_fault(mission: Mission, autopilot: Autopilot, route: ArduPilotRoute | Px4Route) -> str:
    fence = mission.course.fence
    room = audited_room(mission.plan)
    flight = mission.plan.scenario.flight
    refused = f"No {autopilot.name} mission can be written:"
    if not route.is_fitted:
        legs = shapely.linestrings(route.waypoints_m)
        legs_m = shapely.get_coordinates(legs.segmentize(max(_LEG_STEP_M, legs.length / _MOST_LEG_SAMPLES)))
        cut_m = room.outside_m(legs_m).max()
        if cut_m > _MOST_CUT_M:
            return (
                f"{refused} {flight.duration_s:,g} s in slots of {flight.slot_s:g} s have more corners than its "
                f"{autopilot.most_items} mission items can follow, and a leg would cut {cut_m:.1f} m into a "
                "clearance. "
            ) + Message("Shorten {flight.duration_s}, lengthen {flight.slot_s}, or fly setpoints.csv.")
    strays_m = room.outside_m(route.waypoints_m)
    if autopilot is PX4 and route.is_fitted:  # a lure is not reached, so it need only be inside the fence
        strays_m = np.minimum(strays_m, fence.safe_room.outside_m(route.waypoints_m))
    remedy = Message("Raise {flight.clearance_m} or lower the speed limit, and optimise again.")
    if strays_m.max() > ROOM_TOLERANCE_M:
        return f"{refused} a waypoint would lie {strays_m.max():.1f} m beyond the limits. " + remedy
    if mission.course.crosses_fence(route):
        crossing_m = fence.crossing_m(route.predicted_m)
        return f"{refused} the aircraft is predicted to cross the fence by {crossing_m:.1f} m. " + remedy
    return ""
