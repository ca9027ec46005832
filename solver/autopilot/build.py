"""From a plan to its missions."""

from dataclasses import replace

import numpy as np

from solver.autopilot import advice, ardupilot, px4
from solver.autopilot.breaches import find_breaches
from solver.autopilot.fence import Fence
from solver.autopilot.items import FIXED_ITEMS
from solver.autopilot.legs import as_points
from solver.autopilot.mission import Mission
from solver.autopilot.setpoints import RATE_HZ, smooth_track
from solver.geometry.transit import way_m
from solver.model.plan import Plan

_MOST_SAMPLES = 50_000


def build_mission(plan: Plan) -> Mission:
    """The missions for both autopilots. A plan that cannot be flown gets them too, with warnings."""
    scenario, fence = plan.scenario, Fence(plan.scenario)
    duration_s = scenario.flight.duration_s
    time_s = np.linspace(0, duration_s, int(np.clip(duration_s * RATE_HZ, 10, _MOST_SAMPLES)) + 1)
    track_m = as_points(smooth_track(plan)(time_s))
    outbound_m = way_m(scenario, scenario.tether.position_m, plan.path_m[0])
    inbound_m = way_m(scenario, plan.path_m[-1], scenario.tether.position_m)
    other_items = FIXED_ITEMS + len(outbound_m[1:-1]) + len(inbound_m[1:-1])
    mission = Mission(
        **vars(ardupilot.ardupilot_route(time_s, track_m, fence, ardupilot.MOST_ITEMS - other_items)),
        plan=plan,
        px4=px4.px4_route(time_s, track_m, fence, px4.MOST_ITEMS - other_items),
        outbound_m=outbound_m,
        inbound_m=inbound_m,
    )
    mission = replace(mission, breaches=find_breaches(mission, fence))
    late = advice.timing_warnings(mission)
    warnings = (*late, *advice.other_warnings(mission))
    return replace(mission, flyable=not late, warnings=warnings, notes=advice.notes(mission))
