"""What rules out every plan, whatever the search would do."""

import math
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from solver.geometry.hanging import Rigging
from solver.geometry.obstacles import zones_in_reach
from solver.geometry.sight import GROUND
from solver.geometry.strikes import Strike, strikes
from solver.geometry.tether import straight_reach_m
from solver.geometry.vectors import lengths
from solver.geometry.zones import intrudes
from solver.model.delivery import TOLERANCE
from solver.model.payload import Payload, payload_of
from solver.model.state import hovering
from solver.optimize.bounds import fewest_slots, offload_bounds_bits, rate_bounds_bps
from solver.optimize.problem import Problem, speed_caps_m_s
from solver.optimize.refusal.wording import bits_text, struck_keys, user_keys
from solver.scenario import MAX_SLOTS, Array, Flight, Indices, Scenario, place_m, tether_range_m
from solver.scenario.errors import Infeasible
from solver.scenario.messages import Message, joined

_TENSION_FACTORS = (1.25, 1.5, 2, 3, 5, 10, 30, 100, 1000)


def _proved(reason: str, remedy: str, *culprits: str) -> Infeasible:
    return Infeasible(reason, remedy, proved=True, culprits=culprits)


def require_flight(problem: Problem) -> None:
    """Raise Infeasible if the aircraft, the start and the end rule out every path."""
    flight = problem.flight
    _require_station(problem.scenario)
    _require_end(problem.scenario, "start", flight.start_m)
    _require_end(problem.scenario, "end", flight.end_m)
    _require_lift(problem)
    _require_airspeed(problem.scenario)
    _require_tilt(problem)
    way_m = math.dist(flight.start_m, flight.end_m)
    if way_m > problem.furthest_m[-1] * (1 + 1e-9):
        raise too_far(problem, way_m, "away", ("flight.end_m",))


def zones_entered(scenario: Scenario, path_m: Array) -> list[int]:
    zones = scenario.no_fly_zones
    clearance_m = scenario.flight.clearance_m
    return [each for each in zones_in_reach(scenario) if intrudes(zones[each], path_m, clearance_m)]


def _require_station(scenario: Scenario) -> None:
    if scenario.tether.tension_n:  # whatever the wind does to the cable higher up
        scenario = scenario.model_copy(update={"wind_m_s": (0.0, 0.0)})
    for strike in strikes(scenario, np.array([scenario.tether.position_m])):
        if strike.what == "cable" and strike.building != GROUND:
            name = scenario.buildings[strike.building].name
            raise _proved(
                Message("The tether station is within {tether.clearance_m} of {}, and below its roof.", repr(name)),
                Message(
                    "Move the station into the open or, on a roof, add the building's height to {tether.height_m}."
                ),
                "tether",
                *struck_keys([strike]),
            )


def _require_end(scenario: Scenario, word: str, point_m: tuple[float, float]) -> None:
    """`word` is "start" or "end"."""
    key = f"flight.{word}_m"
    clearance_m = scenario.flight.clearance_m
    out_m = math.dist(point_m, scenario.tether.position_m)
    if out_m > straight_reach_m(scenario) * (1 + 1e-9):
        less = f" less {clearance_m:g} m of clearance" if clearance_m else ""
        longer = _longer_tether(scenario, out_m + clearance_m)
        raise _proved(
            f"The {word} is {out_m:,.1f} m from the tether station, "
            f"outside the tether's range of {tether_range_m(scenario):g} m{less}.",
            Message("Move the {} inside the range, or raise {}.", word, longer),
            key,
        )
    place = np.array([point_m])
    for zone in zones_entered(scenario, place):
        name = scenario.no_fly_zones[zone].name
        raise _proved(
            f"The {word} is inside the no-fly zone {name!r} or its clearance.",
            f"Move the {word}, or change the zone.",
            key,
            f"no_fly_zones.{zone}",
        )
    for strike in strikes(scenario, place):
        reason = f"At the {word}, {strike.told(scenario)}."
        remedy = f"Move the {word} or the tether station, or fly higher."
        if strike.what in ("length", "winch"):
            remedy = f"Move the {word} nearer to the tether station."
        remedy = joined([cable_advice(scenario, place, strike), remedy])
        raise _proved(reason, remedy, key, *struck_keys([strike]))


def cable_advice(scenario: Scenario, path_m: Array, strike: Strike) -> str:
    """What length or tension would keep a hanging cable clear on this path, if any."""
    rigging = Rigging.of(scenario)
    if rigging is None or strike.what == "aircraft":
        return ""
    if strike.what == "length":
        needed_m = rigging.hang(path_m).length_m.max() + scenario.flight.clearance_m
        return Message("A {tether.cable_m} of {:,} m would reach.", math.ceil(needed_m))
    tension_n = rigging.winch.tension_n
    for factor in _TENSION_FACTORS:
        stronger_n = min(math.ceil(factor * tension_n), 1e6)
        if not strikes(scenario.edited({"tether.tension_n": stronger_n}), path_m):
            return Message(
                "The winch is too weak at {:g} N: a {tether.tension_n} of {:g} N would hold the cable clear.",
                tension_n,
                stronger_n,
            )
    return ""


def _longer_tether(scenario: Scenario, range_m: float) -> str:
    tether = scenario.tether
    rise_m = scenario.flight.altitude_m - place_m(scenario, tether)[2]
    cable_m = math.hypot(range_m, rise_m)
    raises = []
    if (tether.range_m or math.inf) < range_m:
        raises.append(Message("{tether.range_m} to {} m", math.ceil(range_m)))
    if (tether.cable_m or math.inf) < cable_m:
        raises.append(Message("{tether.cable_m} to {} m", math.ceil(cable_m)))
    return joined(raises, " and ")


def _require_lift(problem: Problem) -> None:
    """Every flight has its first slot at the start, and the load depends on the place alone."""
    scenario = problem.scenario
    most_kg = scenario.aircraft.max_takeoff_kg
    load_kg = float(problem.vehicle.load_kg(hovering(problem.direct_path_m[:1]))[0])
    if most_kg is None or load_kg <= most_kg * (1 + TOLERANCE):
        return
    payload = payload_of(problem.method)
    own_kg = scenario.aircraft.mass_kg
    payload_kg = scenario.server.mass_kg if payload is Payload.SERVER else scenario.ris.mass_kg
    cable_kg = load_kg - own_kg - payload_kg
    parts = f"{own_kg:.4g} kg of its own and {payload_kg:.4g} kg of {payload.value}"
    lighter = f"a lighter {payload.value}"
    if scenario.tether.tension_n:
        parts += f", and the cable pulls down with {cable_kg:.3g} kg"
        lighter += ", less tension"
    elif scenario.tether.mass_kg_per_m:
        parts += f", with {cable_kg:.3g} kg of cable"
        lighter += ", a lighter cable"
    raise _proved(
        Message(
            "The aircraft must lift {:.4g} kg, and {aircraft.max_takeoff_kg} is {:g} kg. It carries {}.",
            load_kg,
            most_kg,
            parts,
        ),
        f"Take off {load_kg - most_kg:.3g} kg: use {lighter} or a larger aircraft.",
        "aircraft.max_takeoff_kg",
    )


def _require_airspeed(scenario: Scenario) -> None:
    flight = scenario.flight
    limit_m_s = flight.max_airspeed_m_s
    if limit_m_s is None:
        return
    wind_m_s = math.hypot(*scenario.wind_m_s)
    if flight.at_rest and wind_m_s > limit_m_s:
        raise _proved(
            Message(
                "The aircraft cannot hover in a wind of {:.3g} m/s: {flight.max_airspeed_m_s} is {:g}.",
                wind_m_s,
                limit_m_s,
            ),
            "Wait for less wind, or use a faster aircraft.",
        )
    velocity_m_s = np.subtract(flight.end_m, flight.start_m) / flight.duration_s
    mean_m_s = math.dist(velocity_m_s, scenario.wind_m_s)
    if mean_m_s > limit_m_s * (1 + 1e-9):
        raise _proved(
            Message(
                "To be at the end on time against the wind takes an airspeed of {:.3g} m/s, "
                "and {flight.max_airspeed_m_s} is {:g}.",
                mean_m_s,
                limit_m_s,
            ),
            "Move the end, change the duration, or wait for less wind.",
            "flight.end_m",
        )


def _require_tilt(problem: Problem) -> None:
    """From rest, the aircraft can lean less only by giving way, and no faster than it may."""
    limit_deg = problem.scenario.aircraft.max_tilt_deg
    if limit_deg is None or not problem.flight.at_rest:
        return
    thrust_m_s2 = problem.vehicle.thrust_m_s2(hovering(problem.direct_path_m[:1]))[0]
    level_m_s2 = float(lengths(thrust_m_s2[:2]))
    least_deg = math.degrees(math.atan2(level_m_s2 - problem.flight.max_accel_m_s2, thrust_m_s2[2]))
    if least_deg > limit_deg * (1 + TOLERANCE):
        hover_deg = math.degrees(math.atan2(level_m_s2, thrust_m_s2[2]))
        raise too_steep(problem, f"To hover at the start takes a tilt of {hover_deg:.3g}°", proved=True)


def too_steep(problem: Problem, needs: str, proved: bool) -> Infeasible:
    scenario = problem.scenario
    remedies = []
    if any(scenario.wind_m_s):
        remedies.append("wait for less wind")
    if scenario.tether.tension_n:
        remedies.append("start and end nearer to the station, lower the winch's tension")
    if scenario.flight.start_m != scenario.flight.end_m:
        remedies.append("fly longer")
    return Infeasible(
        Message("{}, and {aircraft.max_tilt_deg} is {:g}°.", needs, scenario.aircraft.max_tilt_deg),
        f"{', '.join(['Raise the tilt limit if the aircraft allows it', *remedies])}.",
        proved,
        ("aircraft.max_tilt_deg",),
    )


def too_far(problem: Problem, way_m: float, how: str, culprits: tuple[str, ...]) -> Infeasible:
    return _proved(
        f"The end is {way_m:,.0f} m {how}, and the speed and acceleration limits allow only "
        f"{problem.furthest_m[-1]:,.0f} m in the flight's {problem.flight.duration_s:g} s.",
        f"{_shortest_duration(problem.flight, way_m)} Fly longer or faster, or move the end.",
        *culprits,
    )


def _shortest_duration(flight: Flight, way_m: float) -> str:
    def furthest_m(slots: int) -> float:
        return speed_caps_m_s(flight, slots).sum() * flight.slot_s

    slots = bisect_left(range(MAX_SLOTS + 1), way_m, key=furthest_m)
    if slots > MAX_SLOTS:
        return f"It would take more than {MAX_SLOTS:,} slots."
    return f"The shortest duration that reaches it is {slots * flight.slot_s:g} s."


def require_capacity(problem: Problem) -> Array:
    """Raise Infeasible if the slots or the server cannot hold the minimums, whatever the path.

    Gives the minimums, each cut to the most that its user could offload alone. One that is cut is
    impossible too, but only a search can tell its owner how much to ask for.
    """
    tasks = problem.tasks
    wanted_bits = tasks.min_offload_bits
    if not wanted_bits.any():
        return wanted_bits
    if tasks.timeline:
        _require_open_slots(problem)
    rates_bps = rate_bounds_bps(problem)
    bound_bits = offload_bounds_bits(problem, rates_bps)
    needed_bits = np.where(wanted_bits < bound_bits, wanted_bits, 0)
    least_hz = tasks.least_share_hz(rates_bps, needed_bits).sum()
    if least_hz > tasks.server_hz * (1 + 1e-6):
        raise _proved(
            f"The minimums need at least {least_hz / 1e6:,.0f} MHz of a server that has {tasks.server_hz / 1e6:,.0f}.",
            Message("Lower {min_offload_bits}, lengthen the deadlines, or use a faster server."),
            *user_keys(np.flatnonzero(needed_bits)),
        )
    possible = replace(problem, tasks=replace(tasks, min_offload_bits=needed_bits))
    slots = np.maximum(fewest_slots(possible, rates_bps), wanted_bits > 0)
    if slots.sum() > problem.steps:
        raise _too_few_slots(problem, slots)
    return np.minimum(wanted_bits, bound_bits)


def hopeless_users(problem: Problem) -> Indices:
    """Those whose minimum is more than they could offload alone. Raises as `require_capacity` does."""
    return np.flatnonzero(problem.tasks.min_offload_bits > require_capacity(problem) * (1 + 1e-6))


def out_of_reach(problem: Problem) -> Infeasible | None:
    """The proof about `hopeless_users`, if there are any."""
    hopeless = hopeless_users(problem)
    if not len(hopeless):
        return None
    bound_bits = offload_bounds_bits(problem, rate_bounds_bps(problem))[hopeless[0]]
    return _proved(
        f"Even with every slot and the whole server, {problem.scenario.users[hopeless[0]].name} "
        f"cannot offload more than {bits_text(bound_bits, math.ceil)}.",
        Message("Lower its {min_offload_bits}."),
        *user_keys(hopeless),
    )


def _require_open_slots(problem: Problem) -> None:
    tasks = problem.tasks
    first_s = problem.step_s * (1 - tasks.released(problem.steps)).sum(axis=1)
    last_s = np.minimum(tasks.release_s + tasks.deadline_s, problem.step_s * problem.steps)
    shut_out = np.flatnonzero((first_s >= last_s) & (tasks.min_offload_bits > 0))
    if len(shut_out):
        name = problem.scenario.users[shut_out[0]].name
        raise _proved(
            f"{name} has no slot between its release and its deadline.",
            Message("Release the task earlier, fly longer, or lower its {min_offload_bits} to 0."),
            *user_keys(shut_out),
        )


def _too_few_slots(problem: Problem, slots: Indices) -> Infeasible:
    reason = f"The minimums need at least {slots.sum():,} slots between them, and the flight has {problem.steps:,}."
    asking = np.flatnonzero(problem.tasks.min_offload_bits)
    if len(asking) <= problem.steps:
        remedy = Message("Lower {min_offload_bits}, lengthen the deadlines, or move the users nearer the flight.")
        return _proved(reason, remedy, *user_keys(np.flatnonzero(slots > 1)))
    remedy = Message(
        "A slot serves one user, and {:,} users have a minimum. Use shorter slots or fly "
        "longer, or lower {min_offload_bits} to 0 for at least {:,} of them.",
        len(asking),
        len(asking) - problem.steps,
    )
    return _proved(reason, remedy, *user_keys(asking))
