"""Warnings about a real site: what stands between the nodes, the wind, and where the cable hangs."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from solver.geometry.buildings import town
from solver.geometry.zones import core
from solver.model.link.blockage import loss_db
from solver.model.plan import Plan
from solver.scenario import Scenario, place_m, user_places_m
from solver.scenario.wording import listing

_GRAZING_DB = 6.1  # the loss over an edge that just touches the ray


def quoted(names: Sequence[str]) -> str:
    return listing([f"“{name[:40]}”" for name in names])


def site_warnings(scenario: Scenario) -> Iterator[str]:
    if any(scenario.wind_m_s) and scenario.flight.max_airspeed_m_s is None:
        yield (
            "There is wind and no airspeed limit, so the plan may ask for more than the aircraft can fly into it. "
            "Set flight.max_airspeed_m_s, or use an aircraft preset."
        )
    if not (scenario.buildings or scenario.terrain):
        return
    if scenario.ris.model == "isotropic":
        yield (
            "The site is real but the panel is isotropic, which can promise 10 dB more than a real one gives. "
            'Set ris.model to "aperture".'
        )
    users_m, server_m = user_places_m(scenario), place_m(scenario, scenario.server)
    names, built = [*(user.name for user in scenario.users), "the server"], town(scenario)
    places_m = np.vstack([users_m, server_m])
    nodes, buildings = built.tree.query(shapely.points(places_m[:, :2]), "within")
    below = places_m[nodes, 2] < built.roof_m[buildings]
    if indoors := list(dict.fromkeys(nodes[below].tolist())):
        yield (
            f"Inside a building, below its roof: {quoted([names[node] for node in indoors])} "
            f"(in {quoted([scenario.buildings[at].name for at in dict.fromkeys(buildings[below].tolist())])}). "
            "Move it outside or, if it is on the roof, add the building's height to its own."
        )
    if seeing := [names[at] for at in np.flatnonzero(loss_db(scenario, server_m, users_m) < _GRAZING_DB)]:
        yield (
            f"In direct sight of the server: {quoted(seeing)}. Such a user needs no reflector, "
            "and the plan does not count its direct link."
        )


def cable_over_zones(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    if not scenario.no_fly_zones:
        return
    station_m = np.broadcast_to(scenario.tether.position_m, plan.path_m[1:].shape)
    swept = shapely.convex_hull(shapely.multipoints(np.stack([station_m, plan.path_m[:-1], plan.path_m[1:]], axis=1)))
    shapes, radii_m = zip(*map(core, scenario.no_fly_zones), strict=True)
    if len(crossed := np.unique(shapely.STRtree(swept).query(shapes, "dwithin", radii_m)[0])):
        yield (
            f"The cable passes over a no-fly zone ({quoted([scenario.no_fly_zones[at].name for at in crossed])}). "
            "Zones bind only the aircraft. If the cable must keep out too, move the station or draw a building there."
        )
