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
    velocity_m_s = np.gradient(track_m, step_s, axis=0)
    state = State(
        position_m=track_m,
        velocity_m_s=velocity_m_s,
        acceleration_m_s2=np.gradient(velocity_m_s, step_s, axis=0),
    )
    slot_of_sample = (time_s / slot_s + 1e-9).astype(int)
    rows = np.flatnonzero(slot_of_sample < len(plan.schedule))
    slots = slot_of_sample[rows]
    served = plan.schedule[slots]
    counted = ~score(plan).idle_slots & (plan.offload_bits[plan.schedule] > 0)
    planned_bps = counted * margin.link.rates_bps(flying(scenario.flight, plan.path_m), plan.schedule)
    flown_bps = counted[slots] * margin.link.rates_bps(margin.dragged(state.at(rows)), served)
    kept = kept_share(
        np.bincount(served, flown_bps, users).astype(float),
        np.bincount(served, planned_bps[slots], users).astype(float),
    )
    return np.maximum(np.minimum(kept_shares(plan, margin), _ENOUGH_SHARE) - kept, 0)
