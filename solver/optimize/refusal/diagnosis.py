"""The account of minimums that are out of all reach, and of a run that ended without a plan."""

import math
from itertools import chain, islice

import numpy as np

from solver.geometry.obstacles import Obstacles
from solver.geometry.roads import Roads
from solver.geometry.strikes import Strike, can_strike, strikes
from solver.geometry.vectors import distances_m
from solver.model.state import flying
from solver.optimize.attempt import Attempt
from solver.optimize.problem import Problem
from solver.optimize.refusal.amounts import Search, to_be_had_bits
from solver.optimize.refusal.hindrances import hindrances
from solver.optimize.refusal.limits import limit_causes, own_limits, sendable_bits
from solver.optimize.refusal.proofs import cable_advice, hopeless_users, out_of_reach, too_far, too_steep, zones_entered
from solver.optimize.refusal.remedies import Remedies
from solver.optimize.refusal.wording import Cause, bits_text, solver_failure, struck_keys, user_keys
from solver.optimize.shadows.survey import Survey
from solver.scenario import Array, Indices
from solver.scenario.errors import Infeasible
from solver.scenario.messages import Message, joined

_MOST_NAMED = 4
_MOST_CAUSES = 3
_FIXED_PATHS = {
    "heuristic": " on the fixed tour",
    "straight": " on the straight line",
    "hover": " for one place to hover",
}
_NO_REMEDY = "No other altitude, panel, station or longer cable that was tried is enough: move or raise the antenna."


def require_minimums(problem: Problem, search: Search) -> None:
    """Raise Infeasible if the minimums are proved to be out of reach."""
    proof = out_of_reach(problem)
    if proof is None:
        return
    hopeless = hopeless_users(problem)
    causes = _limits(problem, Survey(problem, hopeless[:_MOST_NAMED]))
    amounts = _amounts(problem, hopeless, to_be_had_bits(problem, hopeless, search))
    raise _refusal([Cause(proof.reason, proof.culprits), *causes], amounts, proved=True)


def diagnosis(problem: Problem, last: Attempt | None, search: Search) -> Infeasible:
    """The best account of a run that ended without a plan. `last` is the nearest that it came."""
    scenario = problem.scenario
    straight_m = problem.direct_path_m
    tilt_deg = problem.vehicle.tilt_deg(flying(problem.flight, straight_m)).max()
    if tilt_deg > (scenario.aircraft.max_tilt_deg or np.inf):
        needs = f"The straight way from start to end takes a tilt of {tilt_deg:.3g}°"
        return too_steep(problem, needs, proved=False)
    if last is None or last.offload_bits is None:
        return solver_failure("at the first step")

    lack = 1 - (last.offload_bits + 1e-9) / (problem.tasks.min_offload_bits + 1e-9)
    short = np.flatnonzero(lack > np.clip(lack.max() / 5, 0, 0.01))  # beside a real lack, a hair's is round-off
    entered = zones_entered(scenario, last.path_m)
    struck = strikes(scenario, last.path_m)
    if entered or struck:
        # Where the straight way is free, it was a user's need that drew the path into something.
        way_is_free = not (zones_entered(scenario, straight_m) or strikes(scenario, straight_m))
        if not (len(short) and way_is_free):
            lured = _lured(problem, search) if way_is_free else None
            return lured or _blocked(problem, last.path_m, entered, struck)
    if len(short):
        return _unmet_minimums(problem, *_at_fault(problem, short, last.offload_bits, search))
    load_kg = problem.vehicle.load_kg(problem.state(last.path_m)).max()
    if load_kg > (scenario.aircraft.max_takeoff_kg or np.inf):
        return Infeasible(
            Message(
                "On every path that was found the aircraft must lift up to {:.4g} kg, "
                "and {aircraft.max_takeoff_kg} is {:g} kg.",
                load_kg,
                scenario.aircraft.max_takeoff_kg,
            ),
            Message("The cable pulls down most right over the station. Lower {tether.tension_n}, or the load."),
            culprits=("aircraft.max_takeoff_kg",),
        )
    return solver_failure("to keep the flight limits")


def _blocked(problem: Problem, path_m: Array, entered: list[int], struck: list[Strike]) -> Infeasible:
    scenario = problem.scenario
    names = ", ".join(repr(scenario.no_fly_zones[zone].name) for zone in entered[:_MOST_NAMED])
    culprits = (*(f"no_fly_zones.{zone}" for zone in entered), *struck_keys(struck))
    if struck:  # the area of strikes errs on the safe side, so it proves nothing
        zones = f", or the path enters {names}" if entered else ""
        reason = f"On every path that was found, {struck[0].told(scenario)}{zones}."
        remedy = "Fly higher or longer, or move the start, the end or the station."
        advice = cable_advice(scenario, path_m, struck[0])
        return Infeasible(reason, joined([advice, remedy]), culprits=culprits)

    # With a little more room than there really is, so that "no way" and "too far" are proofs.
    roads = Roads(Obstacles(scenario), berths=(-3e-3,))
    proves = not can_strike(scenario)
    if not roads.connected:
        reason = f"The no-fly zones ({names}) cut the start off from the end within the tether's range."
        remedy = "Change a zone, the start or the end, or lengthen the tether."
        return Infeasible(reason, remedy, proves, culprits)
    start_m, end_m = problem.direct_path_m[[0, -1]]
    way_m = distances_m(np.vstack([start_m, roads.route_m(start_m, end_m), end_m]))[-1]
    if proves and roads.exact and way_m > problem.furthest_m[-1]:
        return too_far(problem, way_m, f"away round the no-fly zones ({names})", culprits)
    reason = f"No path was found that keeps clear of the no-fly zones ({names}) within the flight limits."
    remedy = "Fly longer, use shorter slots or less clearance, or change the zones."
    return Infeasible(reason, remedy, culprits=culprits)


def _airtime(problem: Problem) -> Array:
    """For each user, the part of the flight that its minimum takes at its best place."""
    survey = Survey(problem, np.arange(problem.user_count))
    most_bits = sendable_bits(problem, survey, own_limits(problem)).max(axis=1)
    return problem.tasks.min_offload_bits / (most_bits + 1e-9)


def _lured(problem: Problem, search: Search) -> Infeasible | None:
    """For a path that met every minimum, but only by going where it may not."""
    airtime = _airtime(problem)
    suspects = np.argsort(-airtime, kind="stable")[: max((airtime > 1).sum(), 1)]
    if not airtime.any():
        return None
    had_bits = to_be_had_bits(problem, suspects, search)
    if had_bits is not None:
        suspects = suspects[had_bits[suspects] < problem.tasks.min_offload_bits[suspects]]
    elif airtime.max() <= 1:
        return None
    return _unmet_minimums(problem, suspects, had_bits) if len(suspects) else None


def _at_fault(problem: Problem, short: Indices, reached_bits: Array, search: Search) -> tuple[Indices, Array]:
    """The users to blame, the worst first, and what each user can have.

    Those who fell short may only have been crowded out by one who is hard to serve. So the
    suspects are those who need the most airtime, and they are blamed if the rest can be served.
    """
    airtime = _airtime(problem)
    heaviest = np.argsort(-airtime, kind="stable")
    short = heaviest[np.isin(heaviest, short)]
    suspects = heaviest[: max((airtime > 1).sum(), 1)]
    stands_out = airtime[heaviest[0]] > 1 or airtime[heaviest[0]] > 1.5 * airtime[heaviest[1:]].max(initial=0)
    if set(short) <= set(suspects) and len(short) == len(suspects):
        return short, reached_bits
    had_bits = to_be_had_bits(problem, suspects, search) if stands_out else None
    if had_bits is not None:
        lacking = suspects[had_bits[suspects] < problem.tasks.min_offload_bits[suspects]]
        if len(lacking):
            return lacking, had_bits
    return short, reached_bits


def _amounts(problem: Problem, short: Indices, reached_bits: Array | None) -> str:
    more = "lengthen the deadlines, or move the users nearer the flight"
    if problem.method in _FIXED_PATHS:
        more += Message(", or use the method {method=refined}")
    if reached_bits is None:
        return Message("Lower {min_offload_bits}, {}.", more)
    amounts = [
        f"{problem.scenario.users[user].name} can offload about "
        f"{bits_text(reached_bits[user], math.floor)} of its minimum of "
        f"{bits_text(problem.tasks.min_offload_bits[user])}"
        for user in short[:_MOST_NAMED]
    ]
    if len(short) > _MOST_NAMED:
        amounts.append(f"{len(short) - _MOST_NAMED} more fall short")
    return Message("{}. Lower {min_offload_bits} to that, {}.", "; ".join(amounts), more)


def _limits(problem: Problem, survey: Survey) -> list[Cause]:
    """Each limit once, with the first user that it holds back."""
    found: dict[tuple[str, ...], Cause] = {}
    for cause in chain.from_iterable(limit_causes(problem, survey, row) for row in range(len(survey.users))):
        found.setdefault(cause.keys, cause)
    return list(found.values())


def _unmet_minimums(problem: Problem, short: Indices, reached_bits: Array | None) -> Infeasible:
    blamed = Cause("", user_keys(short))
    amounts = _amounts(problem, short, reached_bits)
    survey = Survey(problem, short[:_MOST_NAMED])
    causes = _limits(problem, survey)
    if causes:
        return _refusal([blamed, *causes], amounts)

    if problem.method in ("straight", "hover"):  # a free path may well get round what hinders these
        return _no_schedule(problem, amounts, blamed)
    causes = list(islice(hindrances(problem, survey), _MOST_CAUSES))
    remedies = Remedies(problem, survey.users)
    phrases = remedies.phrases() if causes else list(remedies.longer_tether())
    if phrases and not causes:
        name = problem.scenario.users[short[0]].name
        causes = [Cause(f"The cable is too short to reach where {name} is served best.", ("tether",))]
    if causes:
        advice = (
            f"Every user would be well seen {', or '.join(phrases)}, by a quick estimate." if phrases else _NO_REMEDY
        )
        return _refusal([blamed, *causes, Cause("", remedy=advice)], amounts)
    return _no_schedule(problem, amounts, blamed)


def _no_schedule(problem: Problem, amounts: str, blamed: Cause) -> Infeasible:
    where = _FIXED_PATHS.get(problem.method, "")
    reason = f"No schedule was found{where} that carries every user's minimum."
    return Infeasible(reason, amounts, culprits=blamed.keys)


def _refusal(causes: list[Cause], amounts: str, proved: bool = False) -> Infeasible:
    reason = joined(cause.sentence for cause in causes)
    remedies = list(dict.fromkeys(cause.remedy for cause in causes if cause.remedy))
    if remedies and not amounts.startswith("Lower"):
        amounts = Message("As it is, {}", amounts)
    culprits = tuple(dict.fromkeys(key for cause in causes for key in cause.keys))
    return Infeasible(reason, joined([*remedies, amounts]), proved, culprits)
