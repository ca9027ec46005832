"""Whether the mission that an aircraft holds flies this plan, whichever version of this program fitted it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, NoReturn

import numpy as np
import shapely

from solver.autopilot import Loadout, Mission, flight_height_m
from solver.autopilot.ardupilot.airframe import predict
from solver.autopilot.ardupilot.legs import Legs
from solver.autopilot.items import START_HOLD_S
from solver.autopilot.px4.airframe import STEP_S, fly
from solver.autopilot.px4.route import TICK_S
from solver.autopilot.route import LONGEST_SIMULATED_S, Complexes, as_complex
from solver.geometry.geodesy import to_metres
from solver.scenario import Array
from solver.scenario.errors import InputError
from solver.trial.datalink.connection import mavlink
from solver.trial.datalink.firmware import PX4, Firmware
from solver.trial.datalink.missions import Entry
from solver.trial.upload.contents import entries_of, first_difference

SLACK = 0.25  # metres, seconds or degrees: another computer's arithmetic gives slightly other items
_TAKE_OFF = mavlink.MAV_CMD_NAV_TAKEOFF
_WAYPOINT = mavlink.MAV_CMD_NAV_WAYPOINT
_DELAY = mavlink.MAV_CMD_NAV_DELAY
_SPEED = mavlink.MAV_CMD_DO_CHANGE_SPEED
_YAW = mavlink.MAV_CMD_CONDITION_YAW
_RETURN = mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH
_ABOVE_HOME = (mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT, mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT)
_FITTED = {  # Copter's parameters that a fit chooses: the field of Navigation, and what one unit is in it
    "WPNAV_ACCEL": ("accel_m_s2", 0.01),
    "WPNAV_JERK": ("jerk_m_s3", 1.0),
    "WPNAV_RADIUS": ("corner_radius_m", 0.01),
    "WPNAV_SPEED": ("ceiling_m_s", 0.01),
    "WP_ACC": ("accel_m_s2", 1.0),
    "WP_JERK": ("jerk_m_s3", 1.0),
    "WP_RADIUS_M": ("corner_radius_m", 1.0),
    "WP_SPD": ("ceiling_m_s", 1.0),
}
_SETTLE_S = 4.0


class HeldMission(NamedTuple):
    start_hold: int  # this and the next: numbers of its items
    way_home: int
    parameters: dict[str, float]  # what its timing relies on


def recognise(
    mission: Mission, load: Loadout, firmware: Firmware, held: Sequence[Entry], values: Mapping[str, float]
) -> HeldMission:
    """`load` is what an upload would send now, and `values` are the aircraft's parameters. Raises InputError.

    A mission of other items is taken if it is predicted to keep as near the plan as our own is promised to.
    """
    difference = first_difference(firmware, "mission", tuple(held), entries_of(load.items), SLACK)
    if not difference:
        return HeldMission(load.start_hold, load.way_home, load.parameters)
    first = int(firmware.has_home_item)
    commands = [entry.command for entry in held[first:]]
    if commands[:1] != [_TAKE_OFF] or commands[-1:] != [_RETURN]:
        _refuse(difference)
    _require_like_ours(mission, firmware, held, first)
    start, end = _timed_span(mission, held, difference)
    _require_clear_ways(mission, held[first : start + 1], held[end:])
    timed = held[start : end + 1]
    if firmware is PX4:
        error_m = _px4_error_m(mission, timed, _speed_m_s(held[:end], mission.px4.ceiling_m_s))
        allowed_m = mission.px4.stated_error_m
    else:
        error_m = _copter_error_m(mission, timed, values)
        allowed_m = mission.ardupilot.stated_error_m
    if not error_m <= allowed_m:
        _refuse(f"with the aircraft's parameters it would fly up to {error_m:.1f} m from it")
    way_home = end + 1
    if held[way_home].command == _DELAY:
        way_home += 1
    while held[way_home].command == _SPEED:
        way_home += 1
    parameters = {name: value for name, value in load.parameters.items() if name not in _FITTED}
    return HeldMission(start, way_home, parameters)


def _refuse(cause: str) -> NoReturn:
    raise InputError(f"The aircraft's mission is not this plan's: {cause}. Upload the plan first.")


def _places_m(mission: Mission, entries: Sequence[Entry]) -> Array:
    """Entries × [east, north]."""
    return to_metres(mission.plan.scenario.origin, [[entry.x / 1e7, entry.y / 1e7] for entry in entries])


def _waypoints(entries: Sequence[Entry]) -> list[Entry]:
    return [entry for entry in entries if entry.command == _WAYPOINT]


def _require_like_ours(mission: Mission, firmware: Firmware, held: Sequence[Entry], first: int) -> None:
    """Each item is of a kind that we write, at the plan's height and on its heading."""
    scenario = mission.plan.scenario
    headings_deg = []
    for number, entry in enumerate(held[first:-1], first):
        known = entry.command in (_WAYPOINT, _DELAY, _SPEED, _YAW) or number == first
        if not (known and entry.autocontinue):
            _refuse(f"item {number} differs in its command")
        if entry.command in (_TAKE_OFF, _WAYPOINT):
            if not (entry.frame in _ABOVE_HOME and abs(entry.z - flight_height_m(scenario)) <= SLACK):
                _refuse(f"item {number} differs in its altitude")
            if firmware is PX4:
                headings_deg.append(entry.param4)
        elif entry.command == _YAW:
            headings_deg.append(entry.param1)
    turns_deg = (np.array(headings_deg) - scenario.ris.heading_deg + 180) % 360 - 180
    if not (headings_deg and np.abs(turns_deg).max() <= SLACK):
        _refuse("it flies on another heading")


def _timed_span(mission: Mission, held: Sequence[Entry], difference: str) -> tuple[int, int]:
    """The numbers of the start hold, and of the waypoint at the plan's end."""
    start_m, end_m = mission.plan.path_m[[0, -1]]
    waypoints = {number: entry for number, entry in enumerate(held) if number and entry.command == _WAYPOINT}
    places_m = {number: _places_m(mission, [entry])[0] for number, entry in waypoints.items()}
    numbers = list(waypoints)
    holds = [number for number in numbers if held[number].param1 == START_HOLD_S]
    if not holds or math.dist(places_m[holds[0]], start_m) > SLACK:
        _refuse(difference)
    ends = [number for number in numbers if number > holds[0] and math.dist(places_m[number], end_m) <= SLACK]
    if not ends:
        _refuse("it does not end where the plan does")
    return holds[0], ends[-1]


def _require_clear_ways(mission: Mission, outbound: Sequence[Entry], inbound: Sequence[Entry]) -> None:
    course = mission.course
    station_m = course.scenario.tether.position_m
    free = course.fence.free_area(0).buffer(SLACK)
    ways = (
        ("out", [station_m, *_places_m(mission, _waypoints(outbound))], course.outbound_m),
        ("home", [*_places_m(mission, _waypoints(inbound)), station_m], course.inbound_m),
    )
    for name, held_m, own_m in ways:
        way = shapely.LineString(held_m)
        if way.hausdorff_distance(shapely.LineString(own_m)) > SLACK and not free.covers(way):
            _refuse(f"its way {name} leaves the fence")


def _speed_m_s(entries: Sequence[Entry], otherwise_m_s: float) -> float:
    """The last that is set."""
    speeds_m_s = [entry.param2 for entry in entries if entry.command == _SPEED and entry.param2 > 0]
    return speeds_m_s[-1] if speeds_m_s else otherwise_m_s


def _worst_m(mission: Mission, time_s: Array, flown_m: Complexes) -> float:
    return float(np.abs(flown_m - mission.course.at_m(time_s)).max())


def _copter_error_m(mission: Mission, timed: Sequence[Entry], values: Mapping[str, float]) -> float:
    """For the scenario's aircraft or the simulator's, whichever the mission suits: versions differ in that."""
    waits_s = [0.0]
    for entry in timed[1:]:
        if entry.command == _WAYPOINT:
            waits_s.append(entry.param1)
        elif entry.command == _DELAY:
            waits_s[-1] += entry.param1
    settings: dict[str, Any] = {
        field: unit * values[name] for name, (field, unit) in _FITTED.items() if values.get(name, 0) > 0
    }
    navigation = replace(mission.ardupilot.navigation, **settings)
    navigation = replace(navigation, ceiling_m_s=_speed_m_s(timed, navigation.ceiling_m_s))
    waypoints_m = as_complex(_places_m(mission, _waypoints(timed)))
    errors_m = []
    for load in (navigation.load, None):
        legs = Legs.through(replace(navigation, load=load), waypoints_m, np.array(waits_s[:-1]))
        time_s, flown_m, _ = predict(legs, mission.course.time_s[-1])
        errors_m.append(_worst_m(mission, time_s, flown_m))
    return min(errors_m)


def _px4_error_m(mission: Mission, timed: Sequence[Entry], ceiling_m_s: float) -> float:
    """Each waypoint lures the aircraft for as long as its hold."""
    course = mission.course
    waypoints = _waypoints(timed)
    places_m = as_complex(_places_m(mission, waypoints))
    changes_s = np.cumsum([entry.param1 + TICK_S / 2 for entry in waypoints[1:-1]])
    end_s = min(course.time_s[-1] + _SETTLE_S, LONGEST_SIMULATED_S)
    time_s = np.arange(0, end_s, STEP_S)
    aims_m = places_m[1:][np.searchsorted(changes_s, time_s + STEP_S / 2)]
    errors_m = []
    for load in (course.load, None):
        flown_m = fly(complex(places_m[0]), aims_m, ceiling_m_s, course.wind_m_s, load=load)
        errors_m.append(_worst_m(mission, time_s, flown_m))
    return min(errors_m)
