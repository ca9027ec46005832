"""The untimed parts of a mission: the climb, the way to the start, and the way home."""

import math
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import ArrayLike

from solver.autopilot.load import load_of
from solver.geometry.buildings import town
from solver.geometry.hanging import FREE, TOO_SHORT, TOO_WEAK, Rigging
from solver.geometry.sight import GROUND
from solver.geometry.strikes import can_strike
from solver.geometry.take_off import take_off_level_m
from solver.geometry.transit import way_m
from solver.model.plan import Plan
from solver.model.state import hovering
from solver.model.vehicle import Vehicle
from solver.scenario import Array, Scenario
from solver.scenario.errors import InputError
from solver.scenario.messages import Message

_CLIMB_PARTS = np.linspace(0.1, 1, 10)
_SAMPLES_A_LEG = 20
_TOLERANCE = 1e-6
_SLOWEST_TRANSIT_M_S = 0.5
_FASTEST_TRANSIT_M_S = 10.0


def ways_m(plan: Plan) -> tuple[Array, Array]:
    """The corners of the way out and of the way home. Raises InputError if either, or the climb, cannot be flown."""
    scenario = plan.scenario
    station_m = scenario.tether.position_m
    _require_clear_climb(scenario)
    outbound_m = _way_m(scenario, station_m, plan.path_m[0], "from the tether station to the start")
    inbound_m = _way_m(scenario, plan.path_m[-1], station_m, "from the end back to the tether station")
    for corners_m in (outbound_m, inbound_m):
        _require_strength(plan, corners_m)
    return outbound_m, inbound_m


def transit_speed_m_s(plan: Plan) -> float:
    """The ground speed of the ways out and home. It keeps the limits on airspeed and tilt, even into the wind."""
    flight = plan.scenario.flight
    wind_m_s = math.hypot(*plan.scenario.wind_m_s)
    speed_m_s = min(flight.max_speed_m_s, _FASTEST_TRANSIT_M_S, (flight.max_airspeed_m_s or math.inf) - wind_m_s)
    load = load_of(plan)
    if load and load.max_tilt_deg:
        pull_m_s2 = max(abs(load.pull_m_s2(complex(*end_m))) for end_m in plan.path_m[[0, -1]])
        spare_m_s2 = max(load.most_accel_m_s2(load.max_tilt_deg) - pull_m_s2, 0)
        # The airspeed at which the drag takes all of that.
        root = math.sqrt(load.rotor_drag_per_s**2 + 4 * load.body_drag_per_m * spare_m_s2)
        speed_m_s = min(speed_m_s, 2 * spare_m_s2 / (load.rotor_drag_per_s + root) - wind_m_s)
    return round(max(speed_m_s, _SLOWEST_TRANSIT_M_S), 2)


def nearest_wall(scenario: Scenario) -> tuple[str, float] | None:
    """The building that the climb and the landing pass nearest, and how near; None if all keep the clearance."""
    built = town(scenario)
    station = shapely.Point(scenario.tether.position_m)
    near = built.tree.query(station, "dwithin", scenario.flight.clearance_m)
    near = near[built.roof_m[near] > take_off_level_m(scenario) + 0.5]
    if not len(near):
        return None
    gaps_m = shapely.distance(built.footprints[near], station)
    return scenario.buildings[near[gaps_m.argmin()]].name, float(gaps_m.min())


def _refusal(cause: str, remedy: str) -> InputError:
    """`remedy` is the template of a Message."""
    return InputError(f"No mission can be written: {cause} " + Message(remedy))


def _way_m(scenario: Scenario, from_m: ArrayLike, to_m: ArrayLike, which: str) -> Array:
    found_m = way_m(scenario, from_m, to_m)
    if found_m is not None:
        return found_m
    things = "the no-fly zones"
    if can_strike(scenario):
        things = "the no-fly zones, the buildings and the ground"
    raise _refusal(
        f"there is no way {which}, where the aircraft takes off and lands, that keeps clear of {things}.",
        "Move the station, or open a gap wider than twice {flight.clearance_m}.",
    )


def _require_clear_climb(scenario: Scenario) -> None:
    """The wind bows a hanging cable out sideways, even when the aircraft is right above the station."""
    rigging = Rigging.of(scenario)
    if rigging is None:
        return
    foot_m = rigging.winch.foot_m[2]
    for part in _CLIMB_PARTS:
        rise_m = part * (rigging.altitude_m - foot_m)
        (fault,) = replace(rigging, altitude_m=foot_m + rise_m).faults(np.array([scenario.tether.position_m]))
        if fault == FREE:
            continue
        causes = {TOO_SHORT: "is too short", TOO_WEAK: "is too much for the winch", GROUND: "is too near the ground"}
        cause = causes.get(fault) or f"is too near {scenario.buildings[fault].name!r}"
        raise _refusal(
            f"as the aircraft climbs through {rise_m:.0f} m above the station, the hanging cable {cause}.",
            "Move the station into the open, raise {tether.tension_n}, or wait for less wind.",
        )


def _require_strength(plan: Plan, corners_m: Array) -> None:
    """A way is flown as slowly as it must be, so it is enough that the aircraft can hover all along it."""
    craft = plan.scenario.aircraft
    vehicle = Vehicle.of(plan.scenario, plan.payload)
    state = hovering(np.linspace(corners_m[:-1], corners_m[1:], _SAMPLES_A_LEG).reshape(-1, 2))
    where = "between the station and the plan's start or end"
    tilt_deg = vehicle.tilt_deg(state).max()
    if craft.max_tilt_deg and tilt_deg > craft.max_tilt_deg * (1 + _TOLERANCE):
        raise _refusal(
            f"{where}, the wind and the cable lean the aircraft by {tilt_deg:.1f}°, and its limit is "
            f"{craft.max_tilt_deg:g}°.",
            "Start and end nearer to the station, or lower {tether.tension_n}.",
        )
    load_kg = vehicle.load_kg(state).max()
    if craft.max_takeoff_kg and load_kg > craft.max_takeoff_kg * (1 + _TOLERANCE):
        raise _refusal(
            f"{where}, the aircraft must hold up {load_kg:.2f} kg with the cable's pull, and its limit is "
            f"{craft.max_takeoff_kg:g} kg.",
            "Lighten the load, or lower {tether.tension_n}.",
        )
