"""Why users fall short, in the site's terms, and what altitude, cable or station would help."""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from solver.geometry.sight import GROUND, worst_edge
from solver.geometry.strikes import strikes
from solver.geometry.vectors import lengths
from solver.model.link.blockage import knife_edge_db
from solver.model.link.phases import wavelength_m
from solver.model.state import hovering
from solver.optimize.problem import Problem
from solver.optimize.shadows.survey import Survey
from solver.scenario import Array, Indices, Scenario, place_m, tether_range_m
from solver.scenario.errors import Infeasible, InputError
from solver.scenario.wording import listing

_MOST_NAMED = 3
_MOST_SURVEYED = 12
_HINDERED = 0.5  # of what the user would get in the open
_EASY_LOAD = 0.5  # of the flight, that the minimums may take at the best rates; the rest is for the ways between

Changes = dict[str, Any]


def explained(problem: Problem, error: Infeasible) -> Infeasible:
    """The error, led by what hinders the users that it blames. Unchanged if the site hinders none of them."""
    short = [int(key.split(".")[1]) for key in error.culprits if key.startswith("users.")]
    if not short or error.proved:
        return error
    others = np.argsort(-problem.tasks.min_offload_bits, kind="stable").tolist()
    users = np.array(list(dict.fromkeys([*short, *others]))[:_MOST_SURVEYED])
    survey = Survey(problem, users)
    found = list(islice(_hindrances(problem, survey, users[: len(short)]), _MOST_NAMED))
    if not found:
        return error
    sentences, keys = zip(*found, strict=True)
    kinds = _panels, _altitudes, _cables, _stations
    helps = [text for tries in kinds if (text := _first_help(problem, users, survey, tries))]
    advice = f"Every user would be well seen {', or '.join(helps)}." if helps else _NO_HELP
    culprits = tuple(dict.fromkeys([*error.culprits, *filter(None, keys)]))
    return Infeasible(" ".join(sentences), f"{advice} As it is, {error.remedy}", False, culprits)


_NO_HELP = "No higher altitude, longer cable or nearby station that was tried is enough: move or raise the antenna."


def _hindrances(problem: Problem, survey: Survey, users: Indices) -> Iterator[tuple[str, str]]:
    """A tilted panel that looks the wrong way is named first, and once for all its users."""
    scenario, averted = problem.scenario, np.zeros(len(users), dtype=bool)
    if scenario.ris.tilt_deg:
        level = Problem.of(scenario.edited({"ris.tilt_deg": 0}), problem.method, problem.objective)
        averted = survey.peak_bps[: len(users)] < _HINDERED * Survey(level, users).peak_bps
    if averted.any():
        names = listing([scenario.users[user].name for user in users[averted]])
        tilt = f"{scenario.ris.tilt_deg:g}° towards {scenario.ris.heading_deg:g}°"
        yield f"The panel, tilted by {tilt}, faces away from the server or from {names}.", ""
    for row in np.flatnonzero(~averted).tolist():
        if found := _hindrance(problem, survey, row, users[row]):
            yield found


def _hindrance(problem: Problem, survey: Survey, row: int, user: int) -> tuple[str, str] | None:
    """A sentence, and the key of the building at fault."""
    scenario, name, peak_bps = problem.scenario, problem.scenario.users[user].name, survey.peak_bps[row]
    anywhere = int(survey.rates_bps[row].argmax())
    if peak_bps < _HINDERED * survey.rates_bps[row, anywhere] and (
        struck := strikes(scenario, survey.points_m[[anywhere]])
    ):
        told = f"Where {name} is seen best, {struck[0].told(scenario)}; elsewhere it gets {_rate(peak_bps)} at most."
        return told, _key(struck[0].building)
    unblocked = problem.link.with_further(factor for factor in problem.link.further if not factor.jumps)
    open_bps = unblocked.rates_bps(hovering(survey.points_m), np.array([user])) * survey.free
    if not open_bps.any():
        return f"{name} or the server is behind the panel everywhere: the aircraft must be above both.", ""
    if peak_bps >= _HINDERED * open_bps.max():
        return None
    spot_m = np.r_[survey.points_m[open_bps.argmax()], scenario.flight.altitude_m]
    ends_m = [(name, place_m(scenario, scenario.users[user]))]
    if problem.nodes.server_m is not None:
        ends_m.append(("the server", place_m(scenario, scenario.server)))
    edges = [(worst_edge(scenario, end_m, spot_m, wavelength_m(scenario)), who) for who, end_m in ends_m]
    (depth, _, _, building), who = max(edges)
    thing = "The ground" if building == GROUND else repr(scenario.buildings[building].name)
    told = (
        f"{thing} hides {who} by {float(knife_edge_db(np.array(depth))):.0f} dB, so {name} gets {_rate(peak_bps)} "
        f"at best, where it would get {_rate(open_bps.max())} in the open."
    )
    return told, _key(building)


def _key(building: int) -> str:
    return "" if building == GROUND else f"buildings.{building}"


def _rate(rate_bps: float) -> str:
    scale, unit = next((pair for pair in ((1e6, "Mbit/s"), (1e3, "kbit/s")) if rate_bps >= pair[0]), (1, "bit/s"))
    return f"{float(f'{rate_bps / scale:.2g}'):g} {unit}"


def _first_help(
    problem: Problem, users: Indices, survey: Survey, tries: Callable[[Scenario, Array], Iterator[tuple[str, Changes]]]
) -> str:
    """The first change at which the minimums would fit easily into the flight."""
    tasks = problem.tasks

    def load(peak_bps: Array) -> float:
        return float((tasks.min_offload_bits[users] / (tasks.deadline_s[users] * peak_bps + 1e-9)).sum())

    for text, changes in tries(problem.scenario, problem.nodes.users_m[users[survey.peak_bps.argmin()]]):
        try:
            changed = Problem.of(problem.scenario.edited(changes), problem.method, problem.objective)
        except InputError:
            continue
        ends_m = changed.direct_path_m[[0, -1]]
        if lengths(ends_m - changed.anchor_m).max() > changed.reach_m:
            continue
        if any(strikes(changed.scenario, end_m[None]) for end_m in ends_m):
            continue
        if load(Survey(changed, users).peak_bps) < min(_EASY_LOAD, load(survey.peak_bps) / 1.5):
            return text
    return ""


def _panels(scenario: Scenario, _: Array) -> Iterator[tuple[str, Changes]]:
    if scenario.ris.tilt_deg:
        yield "with a level panel (ris.tilt_deg = 0)", {"ris.tilt_deg": 0}


def _altitudes(scenario: Scenario, _: Array) -> Iterator[tuple[str, Changes]]:
    """On the same cable if that will do, and else on one that keeps the range."""
    now_m, foot_m = scenario.flight.altitude_m, place_m(scenario, scenario.tether)[2]
    altitudes_m = sorted({5 * math.ceil(factor * now_m / 5) for factor in (1.15, 1.3, 1.6, 2.0)})
    for altitude_m in altitudes_m:
        yield f"at an altitude of {altitude_m} m", {"flight.altitude_m": altitude_m}
    for altitude_m in altitudes_m if scenario.tether.cable_m else ():
        cable_m = 5 * math.ceil(math.hypot(tether_range_m(scenario), altitude_m - foot_m) / 5)
        changes = {"flight.altitude_m": altitude_m, "tether.cable_m": cable_m}
        yield f"at an altitude of {altitude_m} m on a cable of {cable_m} m", changes


def _cables(scenario: Scenario, _: Array) -> Iterator[tuple[str, Changes]]:
    tether = scenario.tether
    key, word = ("range_m", "range") if tether.range_m == tether_range_m(scenario) else ("cable_m", "cable")
    for factor in (1.2, 1.5, 2.0):
        length_m = 5 * math.ceil(factor * getattr(tether, key) / 5)
        yield f"with a {word} of {length_m} m", {f"tether.{key}": length_m}


def _stations(scenario: Scenario, user_m: Array) -> Iterator[tuple[str, Changes]]:
    """Towards the most hidden user, and to either side. A start or an end on the station goes with it."""
    station_m, flight = scenario.tether.position_m, scenario.flight
    keys = [
        "tether.position_m",
        *(f"flight.{end}" for end in ("start_m", "end_m") if getattr(flight, end) == station_m),
    ]
    way = complex(*(user_m - station_m))
    for part in (0.3, 0.6, 0.9):
        for turn in (1, 0.87 + 0.5j, 0.87 - 0.5j):
            moved = complex(*station_m) + part * turn * way
            east_m, north_m = round(moved.real), round(moved.imag)
            yield f"with the station at [{east_m}, {north_m}] m", dict.fromkeys(keys, (east_m, north_m))
