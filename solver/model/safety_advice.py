"""Warnings of what a real flight could hit, or fail to lift, though its plan passes every check."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import shapely

from solver.geometry.buildings import town
from solver.geometry.clearances import swept_ground
from solver.geometry.strikes import strikes
from solver.geometry.surveyed import known_ground
from solver.geometry.tether import straight_reach_m
from solver.geometry.zones import core
from solver.model.payload import Payload
from solver.model.plan import Plan
from solver.model.state import hovering
from solver.model.vehicle import Vehicle
from solver.scenario import Scenario, antenna_positions_m, ground_m
from solver.scenario.messages import Advice
from solver.scenario.sections import ASSUMED_CABLE_KG_PER_M, ASSUMED_DIAMETER_M, ASSUMED_TENSION_N
from solver.scenario.wording import listing, quoted

READ_MORE = "site.read_more"  # the window's command


def safety_warnings(scenario: Scenario, plan: Plan | None = None) -> Iterator[str]:
    """With the scenario's plan, they say what that flight meets, and not what any flight might."""
    yield from _unknown_ground(scenario, plan)
    yield from _buried_buildings(scenario)
    yield from _straight_cable(scenario, plan)
    yield from _load(scenario, plan.payload if plan else Payload.PANEL)
    if plan:
        yield from cable_over_zones(plan)


def _unknown_ground(scenario: Scenario, plan: Plan | None) -> Iterator[str]:
    known = known_ground(scenario)
    if known is None:
        return
    station_m = scenario.tether.position_m
    leaving = []
    if plan is None:
        flight = shapely.Point(station_m).buffer(straight_reach_m(scenario))
        if not known.covers(flight):
            leaving.append("the places that the flight can reach")
    else:
        flight = shapely.MultiPoint(plan.path_m).convex_hull
        if not known.covers(flight):
            leaving += ["the flight", "its cable"]
        elif not known.covers(swept_ground(scenario, plan.path_m)):
            leaving.append("the cable")
    ways = shapely.linestrings([[station_m, end_m] for end_m in antenna_positions_m(scenario)])
    is_known = shapely.covers(known, ways)  # each user's, and then the server's
    outside = [scenario.users[index].name for index in np.flatnonzero(~is_known[:-1])]
    if not is_known[-1]:
        leaving.append("the server’s link")
    if outside:
        leaving.append(f"the link of {quoted(outside)}")
    if leaving:
        yield Advice(
            "Some of this leaves the ground for which buildings and terrain were imported: {}. Whatever "
            "stands there is unknown, and no check counts it. Import that ground too, or keep within it.",
            listing(leaving),
        ).mended_by("Read more of the map…", command=READ_MORE)


def _buried_buildings(scenario: Scenario) -> Iterator[str]:
    """A roof is measured from the lowest corner, so on a slope a low one can lie under the ground."""
    if not (scenario.buildings and scenario.terrain):
        return
    built = town(scenario)
    station = shapely.Point(scenario.tether.position_m)
    antennas = shapely.MultiPoint(antenna_positions_m(scenario))
    scene = antennas.union(station.buffer(straight_reach_m(scenario))).convex_hull
    highest_m = built.base_m.copy()
    np.maximum.at(highest_m, built.wall_owners, ground_m(scenario, built.walls_m[:, 0]))
    near = np.sort(built.tree.query(scene, "intersects"))
    buried = near[built.roof_m[near] < highest_m[near]]
    if len(buried):
        yield Advice(
            "The ground rises above the roof of {}, so a link or the cable may count as clear where the "
            "real building stands in its way. Give each its height above its lowest corner.",
            quoted([scenario.buildings[building].name for building in buried]),
        )


def hanging_changes(scenario: Scenario) -> dict[str, float]:
    """The edits that hang a straight cable, with our assumptions for what the scenario does not say."""
    tether = scenario.tether
    return {
        "tether.tension_n": ASSUMED_TENSION_N,
        "tether.mass_kg_per_m": tether.mass_kg_per_m or ASSUMED_CABLE_KG_PER_M,
        "tether.diameter_m": tether.diameter_m or ASSUMED_DIAMETER_M,
    }


@lru_cache(maxsize=2)
def _if_it_hung(plan: Plan) -> str:
    hung = plan.scenario.edited(hanging_changes(plan.scenario))
    struck = [strike.told(hung) for strike in strikes(hung, plan.path_m)]
    return f" On this flight, at {ASSUMED_TENSION_N:g} N, {struck[0]}." if struck else ""


def _straight_cable(scenario: Scenario, plan: Plan | None) -> Iterator[str]:
    if scenario.tether.tension_n is not None or not (scenario.buildings or scenario.terrain):
        return
    yield Advice(
        "The cable is taken as straight, but a real one sags by metres, and pulls the aircraft.{} "
        "Measure the winch’s pull with a luggage scale, and set {tether.tension_n}. We assume {:g} N.",
        _if_it_hung(plan) if plan else "",
        ASSUMED_TENSION_N,
    ).mended_by("Let the cable hang", hanging_changes(scenario))


def _load(scenario: Scenario, payload: Payload) -> Iterator[str]:
    """The aircraft is heaviest right over the station, where it climbs and lands."""
    craft = scenario.aircraft
    overhead = hovering(np.array([scenario.tether.position_m]))
    load_kg = float(Vehicle.of(scenario, payload).load_kg(overhead)[0])
    if craft.max_takeoff_kg is None:
        if scenario.buildings or scenario.terrain or load_kg > 2 * craft.mass_kg:
            yield Advice(
                "Nothing checks that this {:g} kg aircraft can take off at {:.1f} kg, with its payload and "
                "cable. Set {aircraft.max_takeoff_kg}, or use an aircraft preset that has one.",
                craft.mass_kg,
                load_kg,
            )
    elif load_kg > craft.max_takeoff_kg:
        yield Advice(
            "Over the station the aircraft must lift {:.2f} kg, and its limit is {:g} kg. Lighten it, or fly lower.",
            load_kg,
            craft.max_takeoff_kg,
        )


def cable_over_zones(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    if not scenario.no_fly_zones:
        return
    station_m = np.broadcast_to(scenario.tether.position_m, plan.path_m[1:].shape)
    corners_m = np.stack([station_m, plan.path_m[:-1], plan.path_m[1:]], axis=1)
    swept = shapely.convex_hull(shapely.multipoints(corners_m))
    shapes, radii_m = zip(*map(core, scenario.no_fly_zones), strict=True)
    crossed = np.unique(shapely.STRtree(swept).query(shapes, "dwithin", radii_m)[0])
    if len(crossed):
        yield Advice(
            "The cable passes over a no-fly zone ({}). Zones bind only the aircraft. "
            "If the cable must keep out too, move the station or draw a building there.",
            quoted([scenario.no_fly_zones[zone].name for zone in crossed]),
        )
