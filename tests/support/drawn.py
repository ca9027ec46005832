"""Sound plans that need no optimiser, for tests of what is done with a plan."""

from dataclasses import replace

import numpy as np

from solver import Plan
from solver.model.score import score
from solver.scenario import tether_range_m
from tests.support import example

# The ground rises by 1 m in 10 towards the east, and is level with the origin at x = 0.
SLOPE = {"corner_m": [-300, -300], "step_m": 300, "heights_m": [[-30, 0, 30]] * 3}
# For `field`: a ring of zones with no gap stands round the tether station, and the flight is outside it.
WALLED_IN = {
    "flight.start_m": (25, 25),
    "flight.end_m": (25, 25),
    "no_fly_zones": [
        {"name": "Wall", "centre_m": (25 + 14 * np.cos(angle), -15 + 14 * np.sin(angle)), "radius_m": 8}
        for angle in np.arange(8) * np.pi / 4
    ],
}


def drawn_plan(name="field", changes=None, method="refined"):
    """A gentle arc from start to end that serves the users in turn. Each offloads 100 bits."""
    scenario = example(name).edited({"users.*.min_offload_bits": 0, **(changes or {})})
    flight, users = scenario.flight, len(scenario.users)
    share = np.linspace(0, 1, flight.slot_count + 1)
    if flight.at_rest:
        share = np.r_[0, (1 - np.cos(np.linspace(0, np.pi, flight.slot_count))) / 2]
    bulge_m = 0.2 * tether_range_m(scenario) * np.column_stack([np.sin(2 * np.pi * share) / 2, np.sin(np.pi * share)])
    path_m = flight.start_m + share[:, None] * np.subtract(flight.end_m, flight.start_m) + bulge_m
    each = np.ones(users)
    plan = Plan(
        scenario, method, "total", 0, path_m, np.arange(flight.slot_count) % users, 100 * each, 1e3 * each, 1e6 * each
    )
    return replace(plan, efficiency_bits_per_j=score(plan).efficiency_bits_per_j)
