"""From a plan to its missions."""

from dataclasses import replace

import numpy as np

from solver.autopilot import advice
from solver.autopilot.ardupilot.route import ardupilot_route
from solver.autopilot.breaches import find_breaches
from solver.autopilot.fence import Fence
from solver.autopilot.mission import Mission
from solver.autopilot.px4.route import px4_route
from solver.autopilot.route import Course, as_complex
from solver.autopilot.setpoints import RATE_HZ, smooth_track
from solver.geometry.transit import way_m
from solver.model.plan import Plan
from solver.scenario.errors import InputError

_MOST_SAMPLES = 50_000


def build_mission(plan: Plan) -> Mission:
    """The missions for both autopilots. A plan that cannot be flown gets them too, with warnings."""
    scenario, duration_s = plan.scenario, plan.scenario.flight.duration_s
    time_s = np.linspace(0, duration_s, int(np.clip(duration_s * RATE_HZ, 10, _MOST_SAMPLES)) + 1)
    home_m = scenario.tether.position_m
    ways_m = way_m(scenario, home_m, plan.path_m[0]), way_m(scenario, plan.path_m[-1], home_m)
    if ways_m[0] is None or ways_m[1] is None:
        problem = "There is no way between the tether station and the flight that keeps clear of what is in the way."
        raise InputError(problem, remedy="Move the station, the start or the end, or change the zones.")
    course = Course(scenario, Fence(scenario), time_s, as_complex(smooth_track(plan)(time_s)), ways_m[0], ways_m[1])
    mission = Mission(plan, course, ardupilot_route(course), px4_route(course))
    mission = replace(mission, breaches=find_breaches(mission))
    late = advice.timing_warnings(mission)
    warnings = (*late, *advice.other_warnings(mission))
    return replace(mission, flyable=not late, warnings=warnings, notes=advice.notes(mission))
