"""Why there is no plan, and what would fix it."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver.geometry.obstacles import Obstacles, zones_in_reach
from solver.geometry.roads import Roads
from solver.geometry.sight import GROUND
from solver.geometry.strikes import Strike, strikes
from solver.geometry.vectors import distances_m
from solver.geometry.zones import intrudes
from solver.optimize.attempt import Attempt
from solver.optimize.bounds import fewest_slots, offload_bounds_bits, rate_bounds_bps
from solver.optimize.problem import Problem, speed_caps_m_s
from solver.scenario import MAX_SLOTS, Array, Flight, Scenario, place_m, tether_range_m
from solver.scenario.errors import Infeasible

_MOST_NAMED = 4


def solver_failure(where: str) -> Infeasible:
    reason = f"The numerical solver failed {where}, also on a second try."
    return Infeasible(reason, "Check the scenario for extreme values, or try another method.")


def require_flight(problem: Problem) -> None:
    """Raise Infeasible if the start and the end rule out every path."""
    scenario, flight = problem.scenario, problem.flight
    _require_station(scenario)
    for word, point_m in (("start", flight.start_m), ("end", flight.end_m)):
        out_m = math.dist(point_m, scenario.tether.position_m)
        if out_m > problem.reach_m * (1 + 1e-9):
            less = f" less {flight.clearance_m:g} m of clearance" if flight.clearance_m else ""
            raise Infeasible(
                f"The {word} (flight.{word}_m) is {out_m:,.1f} m from the tether station, "
                f"outside the tether's range of {tether_range_m(scenario):g} m{less}.",
                f"Move the {word} inside the range, or raise {_longer_tether(scenario, out_m + flight.clearance_m)}.",
                proved=True,
                culprits=(f"flight.{word}_m",),
            )
        for index in _zones_entered(problem, np.array([point_m])):
            raise Infeasible(
                f"The {word} (flight.{word}_m) is inside the no-fly zone {scenario.no_fly_zones[index].name!r} "
                "or its clearance.",
                f"Move the {word}, or change the zone.",
                proved=True,
                culprits=(f"flight.{word}_m", f"no_fly_zones.{index}"),
            )
        for strike in strikes(scenario, np.array([point_m])):
            reason = f"At the {word} (flight.{word}_m), {strike.told(scenario)}."
            remedy = f"Move the {word} or the tether station, or fly higher."
            raise Infeasible(reason, remedy, True, (f"flight.{word}_m", *struck_keys([strike])))
    _require_airspeed(scenario)
    if (way_m := math.dist(flight.start_m, flight.end_m)) > problem.furthest_m[-1] * (1 + 1e-9):
        raise _too_far(problem, way_m, "away", ("flight.end_m",))


def struck_keys(struck: list[Strike]) -> tuple[str, ...]:
    return tuple(f"buildings.{strike.building}" for strike in struck if strike.building != GROUND)


def _longer_tether(scenario: Scenario, range_m: float) -> str:
    tether = scenario.tether
    cable_m = math.hypot(range_m, scenario.flight.altitude_m - place_m(scenario, tether)[2])
    needs = (("range_m", tether.range_m, range_m), ("cable_m", tether.cable_m, cable_m))
    return " and ".join(
        f"tether.{key} to {math.ceil(least_m)}" for key, now_m, least_m in needs if (now_m or math.inf) < least_m
    )


def _require_station(scenario: Scenario) -> None:
    for strike in strikes(scenario, np.array([scenario.tether.position_m])):
        if strike.what == "cable" and strike.building != GROUND:
            raise Infeasible(
                f"The tether station is within tether.clearance_m of {scenario.buildings[strike.building].name!r}, "
                "and below its roof.",
                "Move the station into the open or, on a roof, add the building's height to tether.height_m.",
                proved=True,
                culprits=("tether", *struck_keys([strike])),
            )


def _require_airspeed(scenario: Scenario) -> None:
    flight, wind_m_s = scenario.flight, math.hypot(*scenario.wind_m_s)
    if (limit_m_s := flight.max_airspeed_m_s) is None:
        return
    if flight.at_rest and wind_m_s > limit_m_s:
        reason = f"The aircraft cannot hover in a wind of {wind_m_s:.3g} m/s: flight.max_airspeed_m_s is {limit_m_s:g}."
        raise Infeasible(reason, "Wait for less wind, or use a faster aircraft.", True)
    mean_m_s = math.dist(np.subtract(flight.end_m, flight.start_m) / flight.duration_s, scenario.wind_m_s)
    if mean_m_s > limit_m_s * (1 + 1e-9):
        reason = (
            f"To be at the end on time against the wind takes an airspeed of {mean_m_s:.3g} m/s, "
            f"and flight.max_airspeed_m_s is {limit_m_s:g}."
        )
        raise Infeasible(reason, "Move the end, change the duration, or wait for less wind.", True, ("flight.end_m",))


def require_capacity(problem: Problem) -> Array:
    """Raise Infeasible if the slots or the server cannot hold the minimums, whatever the path.

    Gives the minimums, each cut to the most that its user could offload alone. One that is cut is impossible too,
    but only a search can tell its owner how much to ask for.
    """
    tasks, wanted_bits = problem.tasks, problem.tasks.min_offload_bits
    if not wanted_bits.any():
        return wanted_bits
    if tasks.timeline:
        first_s = problem.step_s * (1 - tasks.released(problem.steps)).sum(axis=1)
        shut = first_s >= np.minimum(tasks.release_s + tasks.deadline_s, problem.step_s * problem.steps)
        if (late := shut & (wanted_bits > 0)).any():
            reason = f"{problem.scenario.users[late.argmax()].name} has no slot between its release and its deadline."
            remedy = "Release the task earlier, fly longer, or lower its min_offload_bits to 0."
            raise Infeasible(reason, remedy, True, _users(late))
    rates_bps = rate_bounds_bps(problem)
    bound_bits = offload_bounds_bits(problem, rates_bps)
    needed_bits = np.where(wanted_bits < bound_bits, wanted_bits, 0)
    if (least_hz := tasks.least_share_hz(rates_bps, needed_bits).sum()) > tasks.server_hz * (1 + 1e-6):
        raise Infeasible(
            f"The minimums need at least {least_hz / 1e6:,.0f} MHz of a server that has {tasks.server_hz / 1e6:,.0f}.",
            "Lower min_offload_bits, lengthen the deadlines, or use a faster server.",
            proved=True,
            culprits=_users(needed_bits > 0),
        )
    slots = fewest_slots(replace(problem, tasks=replace(tasks, min_offload_bits=needed_bits)), rates_bps)
    if (total := int(np.maximum(slots, wanted_bits > 0).sum())) > problem.steps:
        raise _too_few_slots(problem, total, slots)
    return np.minimum(wanted_bits, bound_bits)


def _too_few_slots(problem: Problem, total: int, slots: Array) -> Infeasible:
    reason = f"The minimums need at least {total:,} slots between them, and the flight has {problem.steps:,}."
    asking = problem.tasks.min_offload_bits > 0
    if (count := int(asking.sum())) <= problem.steps:
        remedy = "Lower min_offload_bits, lengthen the deadlines, or move the users nearer the flight."
        return Infeasible(reason, remedy, True, _users(slots > 1))
    remedy = (
        f"A slot serves one user, and {count:,} users have a minimum. Use shorter slots or fly longer, "
        f"or lower min_offload_bits to 0 for at least {count - problem.steps:,} of them."
    )
    return Infeasible(reason, remedy, True, _users(asking))


def _users(chosen: np.ndarray) -> tuple[str, ...]:
    return tuple(f"users.{user}" for user in np.flatnonzero(chosen))


def _too_far(problem: Problem, way_m: float, how: str, culprits: tuple[str, ...]) -> Infeasible:
    return Infeasible(
        f"The end is {way_m:,.0f} m {how}, and the speed and acceleration limits allow only "
        f"{problem.furthest_m[-1]:,.0f} m in flight.duration_s = {problem.flight.duration_s:g} s.",
        f"{_shortest_duration(problem.flight, way_m)} Fly longer or faster, or move the end.",
        proved=True,
        culprits=culprits,
    )


def _shortest_duration(flight: Flight, way_m: float) -> str:
    slots = bisect_left(
        range(MAX_SLOTS + 1), way_m, key=lambda count: speed_caps_m_s(flight, count).sum() * flight.slot_s
    )
    if slots > MAX_SLOTS:
        return f"It would take more than {MAX_SLOTS:,} slots."
    return f"The shortest duration that reaches it is {slots * flight.slot_s:g} s."


def _zones_entered(problem: Problem, path_m: Array) -> list[int]:
    zones, clearance_m = problem.scenario.no_fly_zones, problem.flight.clearance_m
    return [index for index in zones_in_reach(problem.scenario) if intrudes(zones[index], path_m, clearance_m)]


def diagnosis(problem: Problem, last: Attempt | None) -> Infeasible:
    """The best account of a run that ended without a plan. `last` is the nearest that it came."""
    if last is None or last.offload_bits is None:
        return solver_failure("at the first step")
    lack = 1 - (last.offload_bits + 1e-9) / (problem.tasks.min_offload_bits + 1e-9)
    short = np.flatnonzero(lack > max(min(lack.max() / 5, 0.01), 0))  # beside a real lack, a hair's is round-off
    # Where the straight way is free, it was a user's need that drew the path into something.
    if any(met := _met(problem, last.path_m)) and (not len(short) or any(_met(problem, problem.direct_path_m))):
        return _blocked(problem, *met)
    if not len(short):
        return solver_failure("to keep the flight limits")
    return _unmet_minimums(problem, short, last.offload_bits)


def _met(problem: Problem, path_m: Array) -> tuple[list[int], list[Strike]]:
    return _zones_entered(problem, path_m), strikes(problem.scenario, path_m)


def _blocked(problem: Problem, entered: list[int], struck: list[Strike]) -> Infeasible:
    names = ", ".join(repr(problem.scenario.no_fly_zones[index].name) for index in entered[:_MOST_NAMED])
    culprits = (*(f"no_fly_zones.{index}" for index in entered), *struck_keys(struck))
    if struck:  # the area of strikes errs on the safe side, so it proves nothing
        zones = f", or the path enters {names}" if entered else ""
        reason = f"On every path that was found, {struck[0].told(problem.scenario)}{zones}."
        return Infeasible(reason, "Fly higher or longer, or move the start, the end or the station.", False, culprits)
    # With a little more room than there really is, so that "no way" and "too far" are proofs.
    roads = Roads(Obstacles(problem.scenario), berths=(-3e-3,))
    proves = not (problem.scenario.buildings or problem.scenario.terrain)
    if not roads.connected:
        reason = f"The no-fly zones ({names}) cut the start off from the end within the tether's range."
        return Infeasible(reason, "Change a zone, the start or the end, or lengthen the tether.", proves, culprits)
    start_m, end_m = problem.direct_path_m[[0, -1]]
    way_m = distances_m(np.vstack([start_m, roads.route_m(start_m, end_m), end_m]))[-1]
    if proves and roads.exact and way_m > problem.furthest_m[-1]:
        return _too_far(problem, way_m, f"away round the no-fly zones ({names})", culprits)
    reason = f"No path was found that keeps clear of the no-fly zones ({names}) within the flight limits."
    return Infeasible(reason, "Fly longer, use shorter slots or less clearance, or change the zones.", False, culprits)


def _unmet_minimums(problem: Problem, short: np.ndarray, reached_bits: Array) -> Infeasible:
    names, needed_bits = [user.name for user in problem.scenario.users], problem.tasks.min_offload_bits
    bound_bits = offload_bounds_bits(problem, rate_bounds_bps(problem))
    hopeless = np.flatnonzero(needed_bits > bound_bits * (1 + 1e-6))
    proved, more = True, "lengthen the deadlines, or move the users nearer the flight"
    if len(hopeless):
        user = int(hopeless[0])
        most = _bits(bound_bits[user], np.ceil)
        reason = f"Even with every slot and the whole server, {names[user]} cannot offload more than {most}."
        short = np.array([*hopeless, *np.setdiff1d(short, hopeless)])
    else:
        proved, reason = False, "No schedule was found that carries every user's minimum."
        if problem.method == "heuristic":
            reason = "No schedule was found on the fixed tour that carries every user's minimum."
            more += ", or use the method refined"
    amounts = [
        f"{names[user]} can offload about {_bits(reached_bits[user], np.floor)} "
        f"of its minimum of {_bits(needed_bits[user])}"
        for user in short[:_MOST_NAMED].tolist()
    ]
    if len(short) > _MOST_NAMED:
        amounts.append(f"{len(short) - _MOST_NAMED} more fall short")
    remedy = f"{'; '.join(amounts)}. Lower min_offload_bits to that, {more}."
    return Infeasible(reason, remedy, proved, tuple(f"users.{user}" for user in short))


def _bits(bits: float, rounding: Callable[[float], float] | None = None) -> str:
    """`rounding` takes the amount to two digits, in the direction that keeps a statement about it true."""
    if rounding and bits >= 1:
        digit = 10 ** (math.floor(math.log10(bits)) - 1)
        bits = rounding(bits / digit) * digit
    units = (1e9, "Gbit"), (1e6, "Mbit"), (1e3, "kbit")
    scale, unit = next((pair for pair in units if bits >= pair[0]), (1, "bit"))
    return f"{bits / scale if bits >= 1 else 0:,.7g} {unit}"
