"""Which of the flight's limits keep the aircraft from the places where a user is served well."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver.geometry.vectors import lengths
from solver.model.rotors import GRAVITY_M_S2
from solver.model.state import hovering
from solver.optimize.problem import Problem
from solver.optimize.refusal.wording import Cause
from solver.optimize.shadows.survey import Survey
from solver.scenario import Array
from solver.scenario.messages import Message

_HELD_BACK = 0.4  # of the bits that a user could send but for the limit


@dataclass(frozen=True, kw_only=True)
class _Limits:
    speed_m_s: float = 1e9
    airspeed_m_s: float = 1e9
    acceleration_m_s2: float = 1e9
    tilt_deg: float = 90


def own_limits(problem: Problem) -> _Limits:
    flight = problem.flight
    return _Limits(
        speed_m_s=flight.max_speed_m_s,
        airspeed_m_s=flight.max_airspeed_m_s or 1e9,
        acceleration_m_s2=flight.max_accel_m_s2,
    )


def _ground_speeds_m_s(problem: Problem, limits: _Limits, ways_m: Array) -> Array:
    """The fastest along each way, which is 0 if the wind forbids it."""
    wind_m_s = np.array(problem.scenario.wind_m_s)
    tailwind_m_s = ways_m @ wind_m_s / np.maximum(lengths(ways_m), 1e-9)
    crosswind_squared = wind_m_s @ wind_m_s - tailwind_m_s**2
    ahead_squared = limits.airspeed_m_s**2 - crosswind_squared
    speeds_m_s = (tailwind_m_s + np.sqrt(ahead_squared.clip(0))) * (ahead_squared >= 0)
    return speeds_m_s.clip(0, limits.speed_m_s)


def _flying_s(problem: Problem, limits: _Limits, ways_m: Array) -> Array:
    """For each way, from rest to rest."""
    way_m = lengths(ways_m)
    peak_m_s = np.sqrt(way_m * limits.acceleration_m_s2)
    speed_m_s = np.minimum(_ground_speeds_m_s(problem, limits, ways_m), peak_m_s).clip(1e-9)
    return way_m / speed_m_s + speed_m_s / limits.acceleration_m_s2


def sendable_bits(problem: Problem, survey: Survey, limits: _Limits) -> Array:
    """Surveyed users × points: what each could send from one stay there, with every slot."""
    flight = problem.flight
    tasks = problem.tasks
    arrival_s = _flying_s(problem, limits, survey.points_m - flight.start_m)
    departure_s = flight.duration_s - _flying_s(problem, limits, flight.end_m - survey.points_m)
    deadline_s = tasks.deadline_s[survey.users, None]
    if tasks.timeline:
        release_s = tasks.release_s[survey.users, None]
        stay_s = np.minimum(departure_s, release_s + deadline_s) - np.maximum(arrival_s, release_s)
    else:
        stay_s = (departure_s - arrival_s) * deadline_s / flight.duration_s
    can_stay = survey.free.copy()
    if limits.tilt_deg < 90:
        can_stay &= problem.vehicle.tilt_deg(hovering(survey.points_m)) <= limits.tilt_deg
    return survey.rates_bps * stay_s.clip(0) * can_stay


def _under_tilt(problem: Problem, tilt_deg: float) -> _Limits:
    """All that the thrust can give on the level goes either into acceleration or against drag."""
    level_m_s2 = GRAVITY_M_S2 * math.tan(math.radians(min(tilt_deg, 89)))
    body_per_m = problem.vehicle.body_drag_per_m
    rotor_per_s = problem.vehicle.rotor_drag_per_s
    root_per_s = math.sqrt(rotor_per_s**2 + 4 * body_per_m * level_m_s2)
    airspeed_m_s = 2 * level_m_s2 / max(rotor_per_s + root_per_s, 1e-9)
    return _Limits(airspeed_m_s=airspeed_m_s, acceleration_m_s2=level_m_s2, tilt_deg=tilt_deg)


def limit_causes(problem: Problem, survey: Survey, row: int) -> Iterator[Cause]:
    """Each limit that by itself costs the survey's user of this row most of what it could send."""
    scenario = problem.scenario
    flight = scenario.flight
    user = scenario.users[survey.users[row]]
    unlimited_bits = sendable_bits(problem, survey, _Limits())[row]
    if unlimited_bits.max() < user.min_offload_bits:
        return
    way_m = survey.points_m[[unlimited_bits.argmax()]] - flight.start_m
    there = f"where {user.name} is served best"

    def holds_back(limits: _Limits) -> bool:
        return sendable_bits(problem, survey, limits)[row].max() < _HELD_BACK * unlimited_bits.max()

    def takes(limits: _Limits) -> str:
        return f"the {lengths(way_m)[0]:,.0f} m to {there} take {_flying_s(problem, limits, way_m)[0]:,.0f} s"

    wind_m_s = math.hypot(*scenario.wind_m_s)
    limits = _Limits(airspeed_m_s=flight.max_airspeed_m_s or 1e9)
    if holds_back(limits):
        limit = Message("{flight.max_airspeed_m_s} = {:g}", limits.airspeed_m_s)
        sentence = Message("The airspeed is too low: at {}, {}.", limit, takes(limits))
        remedy = "Use a faster aircraft, or fly longer."
        if wind_m_s:
            sentence = Message(
                "The wind of {:.3g} m/s is too strong for an airspeed of {}. "
                "It leaves {:.2g} m/s over the ground on the way to {}, or back.",
                wind_m_s,
                limit,
                _ground_speeds_m_s(problem, limits, np.vstack([way_m, -way_m])).min(),
                there,
            )
            remedy = "Wait for less wind, or use a faster aircraft."
        yield Cause(sentence, ("flight.max_airspeed_m_s",), remedy)

    limits = _Limits(speed_m_s=flight.max_speed_m_s)
    if holds_back(limits):
        limit = Message("{flight.max_speed_m_s} = {:g}", limits.speed_m_s)
        sentence = Message("The top speed is too low: at {}, {}.", limit, takes(limits))
        yield Cause(sentence, ("flight.max_speed_m_s",), "Fly faster or longer.")

    limits = _Limits(acceleration_m_s2=flight.max_accel_m_s2)
    if holds_back(limits):
        limit = Message("{flight.max_accel_m_s2} = {:g}", limits.acceleration_m_s2)
        sentence = Message("The acceleration is too low: at {}, {}.", limit, takes(limits))
        yield Cause(sentence, ("flight.max_accel_m_s2",), "Allow more acceleration, or fly longer.")

    tilt_deg = scenario.aircraft.max_tilt_deg
    if tilt_deg and holds_back(_under_tilt(problem, tilt_deg)):
        sentence = Message(
            "At {aircraft.max_tilt_deg} = {:g}, the aircraft cannot lean enough against the drag "
            "and the cable's pull to stay {}.",
            tilt_deg,
            there,
        )
        yield Cause(sentence, ("aircraft.max_tilt_deg",), "Raise the tilt limit if the aircraft allows it.")
