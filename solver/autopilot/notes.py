"""What the pilot is told with every export."""

import math

from solver.autopilot.fence.limits import flight_height_m, take_off_level_m
from solver.autopilot.items import START_HOLD_S
from solver.autopilot.mission import MISSIONS, Mission, Remark
from solver.autopilot.track import smooth_track

_ARDUPILOT = ("ardupilot",)
_PX4 = ("px4",)
_SETPOINTS = ("setpoints",)


def notes(mission: Mission) -> tuple[Remark, ...]:
    scenario = mission.plan.scenario
    fence = mission.course.fence
    loadouts = {name: mission.loadout(name) for name in MISSIONS}
    wind_m_s = abs(mission.course.wind_m_s)
    air = f"the planned wind of {wind_m_s:.1f} m/s" if wind_m_s else "still air"
    time_zero = (
        "Time 0 is the end of the start hold, which lasts {} s. For {} that is item {}: start on the first "
        "MISSION_ITEM_REACHED whose seq is {} or more, and only once."
    )
    ardupilot_hold = loadouts["ardupilot"].start_hold
    px4_hold = loadouts["px4"].start_hold
    level_m = take_off_level_m(scenario)
    cable_m = math.hypot(fence.range.radius_m, fence.ceiling_m)
    remarks = [
        Remark(
            f"ArduPilot is predicted to stay within {mission.ardupilot.stated_error_m:,.1f} m of the timed plan, at up "
            f"to {mission.ardupilot.top_speed_m_s:.1f} m/s. This is for Copter 4.6 with ardupilot.param loaded, on its "
            f"simulator's stock quadcopter in {air}. Copter 4.7 renamed the parameters and ignores the old names: "
            "load the 4.7 files there, which were not flown. The spacing of the waypoints sets the speed, and they "
            "lie off the path on purpose: do not move them.",
            _ARDUPILOT,
        ),
        Remark(
            f"PX4 is predicted to stay within {mission.px4.stated_error_m:,.1f} m of the timed plan, at up to "
            f"{mission.px4.top_speed_m_s:.1f} m/s. This is with px4.params loaded, on its SIH simulator's quadcopter "
            f"in {air}. Each waypoint lies ahead of the aircraft, and its hold is a timer that runs within its wide "
            "acceptance radius: change neither. Streaming setpoints.csv in Offboard mode does not depend on "
            "those timers.",
            _PX4,
        ),
        Remark(
            "Nothing was flown on a real aircraft. Other drag or tuning changes the timing, and a wind that was not "
            "planned can add tens of metres, so rehearse the flight."
        ),
        Remark(time_zero.format(START_HOLD_S, "ArduPilot", ardupilot_hold, ardupilot_hold), _ARDUPILOT),
        Remark(time_zero.format(START_HOLD_S, "PX4", f"{px4_hold + 1} in QGroundControl", px4_hold), _PX4),
        Remark(
            f"Take off beside the tether station, at {scenario.origin.ground_amsl_m + level_m:,.1f} m above sea level. "
            f"The flight is {flight_height_m(scenario):g} m above that point, and so is a return to launch with the "
            "fence parameters loaded."
        ),
        Remark(
            f"The fence reaches {fence.range.radius_m:,.1f} m from the station, and its ceiling is "
            f"{fence.ceiling_m:g} m above the take-off point."
            + ("" if scenario.tether.cable_m else f" That takes {cable_m:,.0f} m of cable."),
            MISSIONS,
        ),
        Remark(
            "ArduPilot's fence is off until its parameter file is loaded. Do not just set FENCE_ENABLE: the defaults "
            f"add a circle of 300 m and a ceiling of 100 m, where this plan needs FENCE_ALT_MAX {fence.ceiling_m:g}. "
            "At the fence the aircraft turns for home.",
            _ARDUPILOT,
        ),
        Remark("PX4's fence acts as soon as it is uploaded: at the fence the aircraft holds its position.", _PX4),
        Remark(
            "Clear any rally points from the aircraft: one would take over a return to launch, wherever the tether is.",
            MISSIONS,
        ),
    ]
    simplified = tuple(name for name, loadout in loadouts.items() if loadout.geofence.simplified)
    if simplified:
        what = "buildings, the ground and the no-fly zones" if fence.strikes else "the no-fly zones"
        text = f"To fit in memory, the fence round {what} also shuts out places where this flight does not go."
        remarks.append(Remark(text, simplified))
    text = "In setpoints.csv, north, east and down are from the scenario's origin, not from the autopilot's own."
    end_s = smooth_track(mission.plan).end_s
    if end_s > scenario.flight.duration_s + 1e-6:
        text += f" The rows go on to {end_s:g} s, one slot past the plan, to come to rest within the limits."
    return (*remarks, Remark(text, _SETPOINTS))
