"""Warnings about the radio and the wind on a real site."""

from collections.abc import Iterator

import numpy as np
import shapely

from solver.geometry.buildings import town
from solver.model.link.blockage import loss_db
from solver.model.link.direct import outdated_losses
from solver.scenario import Scenario, place_m, user_places_m
from solver.scenario.messages import Advice
from solver.scenario.wording import quoted

_GRAZING_DB = 6.1  # the loss over an edge that just touches the ray


def site_warnings(scenario: Scenario) -> Iterator[str]:
    if any(scenario.wind_m_s) and scenario.flight.max_airspeed_m_s is None:
        yield Advice(
            "There is wind and no airspeed limit, so the plan may ask for more than the aircraft can fly "
            "into it. Set {flight.max_airspeed_m_s}, or use an aircraft preset."
        )
    outdated = [scenario.users[user].name for user in outdated_losses(scenario)]
    if outdated:
        yield Advice(
            "The direct loss of {} is out of date: the user, the server or the carrier has changed since. "
            "Trace or measure it again.",
            quoted(outdated),
        )
    if not (scenario.buildings or scenario.terrain):
        return
    if scenario.ris.model == "isotropic":
        yield Advice(
            "The site is real but the panel is isotropic, which can promise 10 dB more than a real one "
            "gives. Set {ris.model} to {ris.model=aperture}."
        ).mended_by("Use a real panel’s gain", {"ris.model": "aperture"})
    if scenario.radio.line_of_sight:
        yield Advice(
            "{radio.line_of_sight} stands in for a map, so with this site’s own it counts blockage twice."
        ).mended_by("Trust the map", {"radio.line_of_sight": None})
    yield from _indoors(scenario)
    yield from _in_sight(scenario)


def _indoors(scenario: Scenario) -> Iterator[str]:
    built = town(scenario)
    names = [*(user.name for user in scenario.users), "the server"]
    places_m = np.vstack([user_places_m(scenario), place_m(scenario, scenario.server)])
    nodes, buildings = built.tree.query(shapely.points(places_m[:, :2]), "within")
    below = places_m[nodes, 2] < built.roof_m[buildings]
    if below.any():
        yield Advice(
            "Inside a building, below its roof: {} (in {}). "
            "Move it outside or, if it is on the roof, add the building's height to its own.",
            quoted([names[node] for node in dict.fromkeys(nodes[below].tolist())]),
            quoted([scenario.buildings[at].name for at in dict.fromkeys(buildings[below].tolist())]),
        )


def _in_sight(scenario: Scenario) -> Iterator[str]:
    if scenario.radio.direct_link != "none":
        return
    lost_db = loss_db(scenario, place_m(scenario, scenario.server), user_places_m(scenario))
    seeing = [scenario.users[user].name for user in np.flatnonzero(lost_db < _GRAZING_DB)]
    if seeing:
        yield Advice(
            "In direct sight of the server: {}. Such a user needs no reflector, "
            "and the plan does not count its direct link.",
            quoted(seeing),
        ).mended_by("Count the direct links", {"radio.direct_link": "power"})
