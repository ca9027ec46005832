"""What on the site keeps a user's rate low: a building, the ground, the cable or the panel."""

from collections.abc import Iterator

import numpy as np

from solver.geometry.sight import GROUND, worst_edge
from solver.geometry.strikes import strikes
from solver.model.link.blockage import knife_edge_db
from solver.model.link.phases import wavelength_m
from solver.model.state import hovering
from solver.optimize.problem import Problem
from solver.optimize.refusal.proofs import cable_advice
from solver.optimize.refusal.wording import Cause, rate_text, struck_keys
from solver.optimize.shadows.survey import Survey
from solver.scenario import Array, Mask, place_m
from solver.scenario.errors import InputError
from solver.scenario.wording import listing

_HINDERED = 0.5  # of what the user would get otherwise


def hindrances(problem: Problem, survey: Survey) -> Iterator[Cause]:
    """For the survey's users. A panel that looks the wrong way comes first, and once for all."""
    scenario = problem.scenario
    averted = _averted(problem, survey)
    if averted.any():
        names = listing([scenario.users[user].name for user in survey.users[averted]])
        tilt = f"{scenario.ris.tilt_deg:g}° towards {scenario.ris.heading_deg:g}°"
        yield Cause(f"The panel, tilted by {tilt}, faces away from the server or from {names}.")
    straight = survey
    if scenario.tether.tension_n:
        straight = _survey_with(problem, survey, {"tether.tension_n": None, "tether.mass_kg_per_m": 0})
    for row in np.flatnonzero(~averted).tolist():
        out_of_reach = _sagging(problem, survey, straight, row) or _struck(problem, survey, row)
        yield from filter(None, (_hidden(problem, survey, row), out_of_reach))


def _survey_with(problem: Problem, survey: Survey, changes: dict[str, object]) -> Survey:
    changed = Problem.of(problem.scenario.edited(changes), problem.method, problem.objective)
    return Survey(changed, survey.users)


def _averted(problem: Problem, survey: Survey) -> Mask:
    """For each user, whether a level panel would serve it far better."""
    nobody = np.zeros(len(survey.users), dtype=bool)
    if not problem.scenario.ris.tilt_deg:
        return nobody
    try:
        level = _survey_with(problem, survey, {"ris.tilt_deg": 0})
    except InputError:  # a level panel may not fly below the server
        return survey.peak_bps == 0
    return survey.peak_bps < _HINDERED * level.peak_bps


def _out_of_reach(problem: Problem, survey: Survey, row: int, spot_m: Array, rate_bps: float) -> Cause | None:
    """A place with this rate, if it is far better than any within reach, and could carry the user's minimum."""
    scenario = problem.scenario
    user = scenario.users[survey.users[row]]
    is_far_better = survey.peak_bps[row] < _HINDERED * rate_bps
    if not is_far_better or rate_bps * user.deadline_s < user.min_offload_bits:
        return None
    struck = strikes(scenario, spot_m[None])
    if not struck:
        return None
    sentence = (
        f"Where {user.name} is seen best, {struck[0].told(scenario)}; "
        f"elsewhere it gets {rate_text(survey.peak_bps[row])} at most."
    )
    return Cause(sentence, struck_keys(struck[:1]), cable_advice(scenario, spot_m[None], struck[0]))


def _sagging(problem: Problem, survey: Survey, straight: Survey, row: int) -> Cause | None:
    """A straight cable would reach a far better place than the hanging one does."""
    return _out_of_reach(problem, survey, row, straight.best_spots_m[row], straight.peak_bps[row])


def _struck(problem: Problem, survey: Survey, row: int) -> Cause | None:
    """Something stands in the way to a far better place."""
    anywhere = survey.rates_bps[row].argmax()
    return _out_of_reach(problem, survey, row, survey.points_m[anywhere], survey.rates_bps[row, anywhere])


def _hidden(problem: Problem, survey: Survey, row: int) -> Cause | None:
    """A roof or the ground cuts one of the two hops."""
    scenario = problem.scenario
    user = scenario.users[survey.users[row]]
    unblocked = problem.link.with_further(each for each in problem.link.further if not each.jumps)
    open_bps = unblocked.rates_bps(hovering(survey.points_m), survey.users[[row]]) * survey.free
    if survey.free.any() and not open_bps.any():
        return Cause(f"{user.name} or the server is behind the panel everywhere: the aircraft must be above both.")
    if survey.peak_bps[row] >= _HINDERED * open_bps.max():
        return None

    spot_m = np.r_[survey.points_m[open_bps.argmax()], scenario.flight.altitude_m]
    antennas = [(user.name, place_m(scenario, user))]
    if problem.nodes.server_m is not None:
        antennas.append(("the server", place_m(scenario, scenario.server)))
    edges = [(worst_edge(scenario, at_m, spot_m, wavelength_m(scenario)), who) for who, at_m in antennas]
    (depth, _, _, building), who = max(edges)
    thing = "The ground"
    keys: tuple[str, ...] = ()
    if building != GROUND:
        thing = repr(scenario.buildings[building].name)
        keys = (f"buildings.{building}",)
    sentence = (
        f"{thing} hides {who} by {float(knife_edge_db(np.array(depth))):.0f} dB, so {user.name} gets "
        f"{rate_text(survey.peak_bps[row])} at best, where it would get "
        f"{rate_text(open_bps.max())} in the open."
    )
    return Cause(sentence, keys)
