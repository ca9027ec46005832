"""Limits that an autopilot can fly, for a plan that it cannot."""

import math

import numpy as np

from solver.autopilot.mission import Mission
from solver.geometry.transit import way_m
from solver.geometry.vectors import lengths
from solver.scenario import MAX_SLOTS, MAX_USER_SLOTS, Scenario, tether_range_m

SPEED_M_S = 8.0
ACCEL_M_S2 = 2.0
_CLEARANCE_M = 5.0  # room for waypoints, which lie outside the curves
_GENTLER = 0.75


def flyable_scenario(mission: Mission) -> Scenario:
    """The plan's scenario with limits that ArduCopter keeps time at, and with the clearance that its fence needs.

    The flight is made longer if the trip needs it. The scenario is unchanged if no such edit would help.
    """
    scenario = mission.plan.scenario
    clearance_m = max((breach.clearance_m or 0 for breach in mission.breaches), default=0)
    if not mission.flyable:
        gentler = _with_flyable_limits(scenario)
        if gentler == scenario:
            if mission.ardupilot.too_long:
                return scenario
            gentler = _slower(scenario)
        scenario = gentler
        # The breaches belong to a flight that will not be flown.
        clearance_m = min(_CLEARANCE_M, tether_range_m(scenario) / 10)
    scenario = _cleared(scenario, min(clearance_m, most_clearance_m(mission)))
    if scenario == mission.plan.scenario:
        return scenario
    return _long_enough(scenario)


def _with_flyable_limits(scenario: Scenario) -> Scenario:
    flight = scenario.flight
    edits = {
        "flight.max_speed_m_s": min(flight.max_speed_m_s, SPEED_M_S),
        "flight.max_accel_m_s2": min(flight.max_accel_m_s2, ACCEL_M_S2),
        "flight.at_rest": True,
    }
    if any(scenario.wind_m_s):
        airspeed_m_s = max(SPEED_M_S, math.hypot(*scenario.wind_m_s) + 1)
        edits["flight.max_airspeed_m_s"] = min(flight.max_airspeed_m_s or math.inf, airspeed_m_s)
    return scenario.edited(edits)


def _slower(scenario: Scenario) -> Scenario:
    edits = {}
    for key in ("max_speed_m_s", "max_accel_m_s2"):
        limit = getattr(scenario.flight, key)
        edits[f"flight.{key}"] = round(_GENTLER * limit, 2) or limit
    return scenario.edited(edits)


def most_clearance_m(mission: Mission) -> float:
    """The largest clearance that the start and the end keep, to a tenth of a metre."""
    ends_m = mission.plan.path_m[[0, -1]]
    range_m = tether_range_m(mission.plan.scenario)
    rooms = mission.course.fence.rooms_m(ends_m, range_m)
    room_m = min(room_m.min() for boundary, room_m in rooms if boundary.kind != "strikes")
    return math.floor(10 * (room_m - 0.01)) / 10


def _cleared(scenario: Scenario, clearance_m: float) -> Scenario:
    """With as much of the clearance as leaves a way from the start to the end."""
    while clearance_m > scenario.flight.clearance_m + 0.05:
        cleared = scenario.edited({"flight.clearance_m": clearance_m})
        if way_m(cleared, cleared.flight.start_m, cleared.flight.end_m) is not None:
            return cleared
        clearance_m = math.floor(5 * (clearance_m + scenario.flight.clearance_m)) / 10
    return scenario


def _long_enough(scenario: Scenario) -> Scenario:
    """With time for the shortest way, its turns and both ramps, and a fifth more for the users' sake."""
    flight = scenario.flight
    corners_m = way_m(scenario, flight.start_m, flight.end_m)
    if corners_m is None:
        return scenario
    moves_m = np.diff(corners_m, axis=0)
    if not moves_m.any():
        return scenario
    turns_rad = np.abs(np.diff(np.unwrap(np.arctan2(*moves_m.T)))).sum()
    length_m = float(lengths(moves_m).sum())
    speed_m_s = min(flight.max_speed_m_s, math.sqrt(length_m * flight.max_accel_m_s2))
    trip_s = 1.2 * (length_m / speed_m_s + (1 + turns_rad) * speed_m_s / flight.max_accel_m_s2)
    spare_slots = 2 + math.ceil(turns_rad)
    if trip_s + spare_slots * flight.slot_s <= flight.duration_s:
        return scenario
    most_slots = min(MAX_SLOTS, MAX_USER_SLOTS // len(scenario.users))
    slot_s = flight.slot_s * math.ceil(trip_s / flight.slot_s / max(most_slots - spare_slots, 1))
    slots = min(math.ceil(trip_s / slot_s) + spare_slots, most_slots)
    return scenario.edited({"flight.slot_s": slot_s, "flight.duration_s": round(slots * slot_s, 9)})
