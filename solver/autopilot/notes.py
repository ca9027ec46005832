"""What the pilot is told with every export."""

import math
from collections.abc import Iterator

from solver.autopilot.fence.overrun import cable_needed_m, overrun_m
from solver.autopilot.items import START_HOLD_S
from solver.autopilot.mission import MISSIONS, Mission, Remark
from solver.autopilot.room import audited_room
from solver.autopilot.route import SPEED_ROOM, Route
from solver.autopilot.track import ROOM_TOLERANCE_M, smooth_track
from solver.autopilot.ways import transit_speed_m_s
from solver.geometry.take_off import flight_height_m, take_off_level_m

_ARDUPILOT = ("ardupilot",)
_PX4 = ("px4",)
_SETPOINTS = ("setpoints",)


def notes(mission: Mission) -> tuple[Remark, ...]:
    return (*_timing(mission), *_starting(mission), *_fencing(mission), _setpoints(mission))


def overrun_text(mission: Mission) -> str:
    """The spare cable that a breach of the fence takes."""
    speed_m_s = mission.course.top_speed_m_s
    needed_m = math.ceil(cable_needed_m(mission.course.fence, speed_m_s))
    text = (
        f"The fence acts only once it is crossed. From {speed_m_s:.1f} m/s the aircraft runs on by up to "
        f"{math.ceil(overrun_m(speed_m_s))} m, which takes {needed_m:,} m of cable"
    )
    cable_m = mission.plan.scenario.tether.cable_m
    if cable_m is None:
        return f"{text}."
    if needed_m <= math.ceil(cable_m):
        return f"{text}; the scenario's {cable_m:g} m cover that."
    return f"{text}: have {math.ceil(needed_m - cable_m)} m spare on the winch, beyond the scenario's {cable_m:g} m."


def _promise(mission: Mission, name: str, route: Route, parameters: str) -> str:
    wind_m_s = abs(mission.course.wind_m_s)
    air = "still air"
    if wind_m_s:
        air = f"the planned wind of {wind_m_s:.1f} m/s"
    text = (
        f"{name} is predicted to stay within {route.stated_error_m:,.1f} m of the timed plan, at up to "
        f"{route.top_speed_m_s:.1f} m/s. This is with {parameters} loaded, in {air},"
    )
    if route.simulator_worst_m is None:
        return f"{text} on its simulator's stock quadcopter."
    return (
        f"{text} with the scenario's drag, tilt limit and pull of the cable. Its simulator has no such cable, and "
        f"other drag: there, expect up to {route.simulator_error_m:,.1f} m."
    )


def _timing(mission: Mission) -> Iterator[Remark]:
    text = _promise(mission, "ArduPilot", mission.ardupilot, "ardupilot.param")
    text += (
        " That file is for Copter 4.6. Copter 4.7 renamed the parameters and ignores the old names: load the 4.7 "
        "files there, which were not flown."
    )
    if mission.ardupilot.is_fitted:
        text += " The spacing of the waypoints sets the speed, and they lie off the path on purpose: do not move them."
    yield Remark(text, _ARDUPILOT)

    text = _promise(mission, "PX4", mission.px4, "px4.params")
    if mission.px4.is_fitted:
        text += (
            " Each waypoint lies ahead of the aircraft, and its hold is a timer that runs within its wide acceptance "
            "radius: change neither. Streaming setpoints.csv in Offboard mode does not depend on those timers."
        )
        beyond_m = audited_room(mission.plan).outside_m(mission.px4.waypoints_m).max()
        if beyond_m > ROOM_TOLERANCE_M:
            text += (
                f" On a bend, some lie up to {beyond_m:.1f} m into the clearance, though inside the fence. The "
                "aircraft turns before it gets to them, so do not fly to one by itself."
            )
    yield Remark(text, _PX4)
    yield Remark(
        f"To make up time, a mission may fly up to {SPEED_ROOM - 1:.0%} faster than the plan's speed limit. The ways "
        f"out and home are flown at up to {transit_speed_m_s(mission.plan):g} m/s.",
        MISSIONS,
    )
    yield Remark(
        "Nothing was flown on a real aircraft. Other drag or tuning changes the timing, and a wind that was not "
        "planned can add tens of metres, so rehearse the flight."
    )


def _starting(mission: Mission) -> Iterator[Remark]:
    scenario = mission.plan.scenario
    time_zero = (
        "Time 0 is the end of the start hold, which lasts {hold_s} s. For {name} that is item {item}: start on the "
        "first MISSION_ITEM_REACHED whose seq is {seq} or more, and only once."
    )
    seq = mission.loadout("ardupilot").start_hold
    yield Remark(time_zero.format(hold_s=START_HOLD_S, name="ArduPilot", item=seq, seq=seq), _ARDUPILOT)
    seq = mission.loadout("px4").start_hold
    yield Remark(time_zero.format(hold_s=START_HOLD_S, name="PX4", item=f"{seq + 1} in QGroundControl", seq=seq), _PX4)
    yield Remark(
        "A stock Copter does not arm in Auto: arm in Loiter, switch to Auto, and raise the throttle to start the "
        "mission. These files leave AUTO_OPTIONS, which lifts both rules, as it is.",
        _ARDUPILOT,
    )
    amsl_m = scenario.origin.ground_amsl_m + take_off_level_m(scenario)
    yield Remark(
        f"Take off beside the tether station, at {amsl_m:,.1f} m above sea level. The flight is "
        f"{flight_height_m(scenario):g} m above that point, and so is a return to launch with the fence parameters "
        "loaded."
    )


def _fencing(mission: Mission) -> Iterator[Remark]:
    fence = mission.course.fence
    text = (
        f"The fence reaches at most {fence.range.radius_m:,.1f} m from the station, and its ceiling is "
        f"{fence.ceiling_m:g} m above the take-off point. {overrun_text(mission)}"
    )
    if fence.keep_outs:
        text += " It runs on as far toward a zone or a building, so the fence cannot keep it or its cable off them."
    yield Remark(text, MISSIONS)
    yield Remark(
        "ArduPilot's fence is off until its parameter file is loaded. Do not just set FENCE_ENABLE: the defaults add a "
        f"circle of 300 m and a ceiling of 100 m, where this plan needs FENCE_ALT_MAX {fence.ceiling_m:g}. At the "
        "fence the aircraft turns for home.",
        _ARDUPILOT,
    )
    yield Remark("PX4's fence acts as soon as it is uploaded: at the fence the aircraft holds its position.", _PX4)
    yield Remark(
        "Clear any rally points from the aircraft: one would take over a return to launch, wherever the tether is.",
        MISSIONS,
    )
    simplified = tuple(name for name in MISSIONS if mission.loadout(name).geofence.simplified)
    if simplified:
        what = "the no-fly zones"
        if fence.strikes:
            what = "buildings, the ground and the no-fly zones"
        text = f"To fit in memory, the fence round {what} also shuts out places where this flight does not go."
        yield Remark(text, simplified)


def _setpoints(mission: Mission) -> Remark:
    text = "In setpoints.csv, north, east and down are from the scenario's origin, not from the autopilot's own."
    end_s = smooth_track(mission.plan).end_s
    if end_s > mission.plan.scenario.flight.duration_s + 1e-6:
        text += f" The rows go on to {end_s:g} s, past the plan's end, to come to rest within the limits."
    return Remark(text, _SETPOINTS)
