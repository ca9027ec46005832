"""Turn the panel, more finely than the grid does, to suit a flight that is already planned."""

from dataclasses import replace

import numpy as np

from solver.model.attitude import leaning_axes
from solver.model.plan import Plan
from solver.model.state import flying
from solver.model.world import World
from solver.optimize.setup.grid import MOST_TILT_DEG
from solver.optimize.setup.sharing import shared_bits
from solver.scenario.setup import Setup

_TILT_CHANGES_DEG = np.arange(-12, 13, 3)
_HEADING_CHANGES_DEG = np.arange(-25, 26, 5)
_HEADINGS_FROM_LEVEL_DEG = np.arange(0.0, 360, 20)


def best_aimed(plan: Plan) -> Setup:
    """The plan's set-up, with the tilt and heading nearby that carry most on its path and schedule."""
    scenario = plan.scenario
    world = World.of(scenario, plan.payload)
    state = flying(scenario.flight, plan.path_m)
    lean_m_s2 = world.vehicle.lean_m_s2(state)
    users = len(scenario.users)
    slot_counts = np.maximum(np.bincount(plan.schedule, minlength=users), 1)

    def bits(setup: Setup) -> float:
        ris = scenario.ris.model_copy(update={"tilt_deg": setup.tilt_deg, "heading_deg": setup.heading_deg})
        rate_bps = world.link.rates_bps(replace(state, axes=leaning_axes(ris, lean_m_s2)), plan.schedule)
        mean_bps = np.bincount(plan.schedule, rate_bps, users) / slot_counts
        return float(shared_bits(world.tasks, mean_bps, plan.objective))

    own = Setup.of(scenario)
    tilts_deg = own.tilt_deg + _TILT_CHANGES_DEG
    headings_deg = own.heading_deg + _HEADING_CHANGES_DEG
    if not own.tilt_deg:
        headings_deg = _HEADINGS_FROM_LEVEL_DEG
    nearby = [
        replace(own, tilt_deg=float(tilt_deg), heading_deg=float(heading_deg % 360))
        for tilt_deg in tilts_deg[(tilts_deg > 0) & (tilts_deg <= MOST_TILT_DEG)]
        for heading_deg in headings_deg
    ]
    return max([own, *nearby], key=bits)
