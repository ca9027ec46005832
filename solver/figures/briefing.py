"""The part of the mission report that a pilot needs in the field."""

import math

import numpy as np
import shapely

from solver.autopilot import failsafe_notes, flight_height_m
from solver.geometry.buildings import town
from solver.geometry.clearances import (
    Clearance,
    aircraft_clearance,
    cable_clearance,
    cable_lengths_m,
    swept_ground,
)
from solver.geometry.geodesy import to_degrees
from solver.geometry.sight import GROUND
from solver.geometry.take_off import take_off_level_m
from solver.geometry.vectors import lengths
from solver.model.payload import Payload
from solver.model.plan import Plan
from solver.model.score import Score
from solver.model.state import hovering
from solver.scenario import Node, Scenario, antenna_positions_m, place_m
from solver.scenario.messages import labelled

_CONTROLLED_BEYOND_M = 5.0  # the cable's length, in the EU's standard scenario STS-01
_NEAR_M = 10.0  # of the scene, within which a building's height may matter
_MOST_GUESSES = 30

Row = tuple[str, ...]


def wind_text(scenario: Scenario) -> str:
    east_m_s, north_m_s = scenario.wind_m_s
    if not (east_m_s or north_m_s):
        return "calm"
    from_deg = round(math.degrees(math.atan2(-east_m_s, -north_m_s))) % 360
    return f"{math.hypot(east_m_s, north_m_s):.1f} m/s from {from_deg}°"


def flight_facts(plan: Plan, figures: Score) -> dict[str, str]:
    scenario = plan.scenario
    flight = scenario.flight
    flown_m = figures.speed_m_s.sum() * flight.slot_s
    sea_m = scenario.origin.ground_amsl_m + flight.altitude_m
    cable = cable_clearance(scenario, plan.path_m)
    return {
        "Height above take-off": f"{flight_height_m(scenario):,.1f} m, which is {sea_m:,.1f} m above sea level",
        "Flight": f"{flown_m:,.0f} m in {flight.duration_s:g} s, at up to {figures.speed_m_s.max():.1f} m/s",
        "Wind planned for": wind_text(scenario),
        "Cable needed": _cable_needed(plan),
        "Least clearance of the cable": _told(scenario, cable) if cable else "It stays over the station.",
        "Least clearance of the aircraft": _told(scenario, aircraft_clearance(scenario, plan.path_m)),
        "Take-off mass": _mass(plan, figures),
        "Peak power": f"{figures.power_w.max():,.0f} W at {figures.power_w.argmax() * flight.slot_s:g} s, "
        f"and {figures.flight_j / 3600:,.1f} Wh in all. The climb, the ways out and home, and the payload’s own "
        "power are not counted.",
        "Steepest lean": f"{figures.trace.tilt_deg.max():.0f}°" + _limit(scenario.aircraft.max_tilt_deg, "°"),
        "Ground to keep clear": _ground(plan),
    }


def _limit(limit: float | None, unit: str) -> str:
    return ". No limit is set." if limit is None else f". The limit is {limit:g}{unit}."


def _longest_m(plan: Plan) -> float:
    return float(cable_lengths_m(plan.scenario, plan.path_m).max())


def _cable_needed(plan: Plan) -> str:
    tether = plan.scenario.tether
    text = f"{_longest_m(plan):,.1f} m"
    if tether.cable_m:
        text += f" of the {tether.cable_m:g} m"
    if tether.tension_n is None:
        return f"{text}, if it were straight. A real one sags, and takes more."
    return f"{text}, as it hangs with {tether.tension_n:g} N at the winch."


def _told(scenario: Scenario, clearance: Clearance) -> str:
    thing = "above the ground"
    if clearance.building != GROUND:
        thing = f"from “{scenario.buildings[clearance.building].name}”"
    lat_deg, lon_deg = to_degrees(scenario.origin, clearance.place_m[:2])
    return f"{clearance.gap_m:,.1f} m {thing}, at {clearance.time_s:.0f} s, over {lat_deg:.6f}°, {lon_deg:.6f}°"


def _mass(plan: Plan, figures: Score) -> str:
    scenario = plan.scenario
    craft = scenario.aircraft
    carried = scenario.ris if plan.payload is Payload.PANEL else scenario.server
    # It climbs and lands over the station, whether or not the plan passes there.
    points_m = np.vstack([scenario.tether.position_m, plan.path_m])
    load_kg = figures.trace.world.vehicle.load_kg(hovering(points_m)).max()
    cable_kg = load_kg - craft.mass_kg - carried.mass_kg
    parts = f"aircraft {craft.mass_kg:g}, {plan.payload.value} {carried.mass_kg:g}, cable {cable_kg:z.1f}"
    return f"{load_kg:.1f} kg: {parts}" + _limit(craft.max_takeoff_kg, " kg")


def _ground(plan: Plan) -> str:
    scenario = plan.scenario
    radius_m = (scenario.tether.cable_m or _longest_m(plan)) + _CONTROLLED_BEYOND_M
    out_m = lengths(plan.path_m - scenario.tether.position_m).max()
    return (
        f"{radius_m:,.0f} m round the station, which is {math.pi * radius_m**2 / 1e4:,.1f} ha: the cable’s length "
        f"and {_CONTROLLED_BEYOND_M:g} m, as in the EU’s scenario STS-01. Check your own rules. "
        f"The flight itself keeps within {out_m:,.0f} m."
    )


def places(scenario: Scenario) -> list[Row]:
    """Name, latitude, longitude, height above the ground, and above sea level."""
    nodes: list[Node] = [scenario.tether, scenario.server, *scenario.users]
    names = ["Tether station", "Server", *(user.name for user in scenario.users)]
    rows: list[Row] = []
    for name, node in zip(names, nodes, strict=True):
        lat_deg, lon_deg = to_degrees(scenario.origin, node.position_m)
        sea_m = scenario.origin.ground_amsl_m + place_m(scenario, node)[2]
        rows.append((name, f"{lat_deg:.7f}", f"{lon_deg:.7f}", f"{node.height_m:g}", f"{sea_m:,.1f}"))
    return rows


def guessed_heights(plan: Plan) -> tuple[str, list[Row]]:
    """A sentence, and the guesses near the cable or a link, the nearest to the cable first."""
    scenario = plan.scenario
    buildings = scenario.buildings
    guessed = np.flatnonzero([building.height_guessed for building in buildings])
    if not len(guessed):
        if buildings and not any(building.height_sd_m for building in buildings):
            return "This scenario does not record which heights were guessed, so check those near the cable.", []
        return "", []
    footprints = town(scenario).footprints[guessed]
    swept = swept_ground(scenario, plan.path_m)
    nodes = shapely.MultiPoint(antenna_positions_m(scenario))
    near = np.flatnonzero(shapely.dwithin(footprints, swept.union(nodes).convex_hull, _NEAR_M))
    apart_m = shapely.distance(footprints, swept)
    rows: list[Row] = []
    for at in sorted(near, key=lambda at: apart_m[at])[:_MOST_GUESSES]:
        building = buildings[guessed[at]]
        lat_deg, lon_deg = to_degrees(scenario.origin, shapely.get_coordinates(footprints[at].centroid)[0])
        height = f"{building.height_m:g} ± {building.height_sd_m:g}"
        rows.append((building.name, height, f"{apart_m[at]:,.0f}", f"{lat_deg:.6f}", f"{lon_deg:.6f}"))
    listed = f" The nearest {len(rows)} are listed." if len(rows) < len(near) else ""
    count = f"The heights of {len(guessed):,} of the {len(buildings):,} buildings are guesses"
    return f"{count}, and {len(near):,} of those stand near the cable or a link.{listed}", rows


def failsafes(plan: Plan) -> dict[str, list[Row]]:
    """For each autopilot, each event and what it does, with the exported fence's parameters."""
    names = {"ardupilot": "ArduPilot", "px4": "PX4"}
    return {
        name: [(note.event, labelled(note.text)) for note in failsafe_notes(plan, autopilot)]
        for autopilot, name in names.items()
    }


def checklist(plan: Plan) -> list[str]:
    scenario = plan.scenario
    tension_n = scenario.tether.tension_n
    sea_m = scenario.origin.ground_amsl_m + take_off_level_m(scenario)
    steps = [
        "Every warning in this report is settled or accepted, and you may fly here today.",
        "The ground to keep clear is controlled, and no wire, crane or tree stands where the cable will be.",
        f"The station stands at its coordinates, {sea_m:,.0f} m above sea level, and the aircraft takes off beside it.",
        f"The cable is undamaged, and pays out at least {math.ceil(_longest_m(plan)):,} m.",
        f"The winch holds {tension_n:g} N: a luggage scale reads {tension_n / 9.8:.1f} kg."
        if tension_n
        else "The winch’s pull is measured, and the plan was made again with it.",
        "The aircraft, weighed with its payload, is within its take-off limit.",
        f"The wind at the flight’s height is near that planned for: {wind_text(scenario)}.",
        "The mission, the fence and the parameters are uploaded and read back, and there are no rally points.",
        "The pilot knows what each failsafe will do here, and is ready to take over.",
    ]
    if plan.payload is Payload.PANEL:
        heading_deg = scenario.ris.heading_deg % 360
        steps.append(f"The panel is secure and answers, and the compass is right for a heading of {heading_deg:g}°.")
    return steps
