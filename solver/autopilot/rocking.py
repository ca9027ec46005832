"""What a mission costs a panel on the airframe. Waypoints are flown in pulses of acceleration, and each tilts it."""

import numpy as np

from solver.model.lean_advice import kept_shares, margin_of
from solver.model.lean_margin import kept_share
from solver.model.plan import Plan
from solver.model.score import score
from solver.model.state import State, flying
from solver.scenario import Array

HARMLESS_SHARE = 0.02  # about the estimate's own error
_ENOUGH_SHARE = 0.95


def lost_shares(plan: Plan, time_s: Array, track_m: Array) -> Array:
    """Of each user's bits, on an evenly sampled track: what is lost beyond the plan's own warning, and a twentieth.

    The aircraft has the lean margin's drag. Without a margin nothing is counted.
    """
    scenario = plan.scenario
    users = len(plan.scenario.users)
    margin = margin_of(plan)
    if margin is None:
        return np.zeros(users)
    step_s = float(time_s[1])
    slot_s = scenario.flight.slot_s
    velocity = np.gradient(track_m, step_s, axis=0)
    slots = (time_s / slot_s + 1e-9).astype(int)
    rows = np.flatnonzero(slots < len(plan.schedule))
    slots, served = slots[rows], plan.schedule[slots[rows]]
    state = margin.dragged(State(track_m, velocity, np.gradient(velocity, step_s, axis=0)).at(rows))
    counted = ~score(plan).idle_slots & (plan.offload_bits[plan.schedule] > 0)
    planned_bps = counted * margin.link.rates_bps(flying(scenario.flight, plan.path_m), plan.schedule)
    rates_bps = counted[slots] * margin.link.rates_bps(state, served), planned_bps[slots]
    flown = kept_share(*(np.bincount(served, each, users).astype(float) for each in rates_bps))
    return np.maximum(np.minimum(kept_shares(plan, margin), _ENOUGH_SHARE) - flown, 0)
