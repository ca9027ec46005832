"""From a plan to its missions."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from solver.autopilot import advice
from solver.autopilot.ardupilot.loadout import ardupilot_loadout
from solver.autopilot.ardupilot.parameters import FLOWN_VERSION
from solver.autopilot.ardupilot.route import ardupilot_route
from solver.autopilot.breaches import find_breaches
from solver.autopilot.fence.room import fence_of
from solver.autopilot.items import Loadout
from solver.autopilot.mission import Mission
from solver.autopilot.notes import notes
from solver.autopilot.px4.loadout import px4_loadout
from solver.autopilot.px4.route import px4_route
from solver.autopilot.route import Course, as_complex
from solver.autopilot.setpoints import RATE_HZ
from solver.autopilot.track import smooth_track
from solver.geometry.transit import way_m
from solver.model.plan import Plan
from solver.scenario import Array, Scenario
from solver.scenario.errors import InputError

_MOST_SAMPLES = 50_000


def build_mission(plan: Plan) -> Mission:
    """The missions for both autopilots. A plan that cannot be flown on time gets them too, with warnings.

    Raises InputError if there is no way from the tether station to the start, or home from the end.
    """
    course = course_of(plan)
    mission = Mission(plan, course, ardupilot_route(course), px4_route(course))
    mission = replace(mission, breaches=find_breaches(mission), flyable=not advice.ardupilot_timing(mission))
    return replace(mission, cautions=tuple(advice.cautions(mission)), facts=notes(mission))


def build_loadout(plan: Plan, autopilot: str, version: tuple[int, ...] = FLOWN_VERSION) -> Loadout:
    """What `build_mission(plan).loadout(autopilot, version)` gives, without the other autopilot's fit."""
    course = course_of(plan)
    if autopilot == "px4":
        return px4_loadout(course, px4_route(course))
    return ardupilot_loadout(course, ardupilot_route(course), version)


def course_of(plan: Plan) -> Course:
    scenario = plan.scenario
    track = smooth_track(plan)
    home_m = plan.scenario.tether.position_m
    outbound_m = _way_m(scenario, home_m, plan.path_m[0], "from the tether station to the start")
    inbound_m = _way_m(scenario, plan.path_m[-1], home_m, "from the end back to the tether station")
    time_s = np.linspace(0, track.end_s, int(np.clip(track.end_s * RATE_HZ, 10, _MOST_SAMPLES)) + 1)
    return Course(plan, fence_of(scenario), time_s, as_complex(track(time_s)), outbound_m, inbound_m)


def _way_m(scenario: Scenario, from_m: ArrayLike, to_m: ArrayLike, which: str) -> Array:
    found_m = way_m(scenario, from_m, to_m)
    if found_m is None:
        things = "no-fly zones and buildings" if scenario.buildings else "no-fly zones"
        raise InputError(
            f"No mission can be written: there is no way {which}, where the aircraft takes off and lands, that keeps "
            f"clear of the {things}. Move the station, or open a gap wider than twice flight.clearance_m. The "
            "schedule, the patterns and the KML can still be exported by themselves."
        )
    return found_m
