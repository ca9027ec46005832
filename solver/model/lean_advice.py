"""Whether a plan's bits depend on the aircraft flying just as the model expects."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver.model.lean_margin import USUAL_DEG_PER_M_S, LeanMargin, eased, kept_share
from solver.model.payload import Payload
from solver.model.plan import Plan
from solver.model.score import trace_of
from solver.model.site_advice import quoted
from solver.scenario import Array

_LEAST_SHARE = 0.93  # the second aircraft is a few points worse than the simulator, so this flies at about 95%
_USUAL_TILT_DEG = 20


def margin_of(plan: Plan) -> LeanMargin | None:
    """That by which a plan is judged, whatever method made it. An airborne server needs no panel."""
    if plan.payload is Payload.SERVER:
        return None
    return LeanMargin.of(plan.scenario)


def kept_shares(plan: Plan, margin: LeanMargin) -> Array:
    """What each user's slots carry on the second aircraft, as a share of what they do in the plan."""
    flown = trace_of(plan)
    planned = flown.delivery
    counted = ~planned.idle_slots(plan.offload_bits)
    state = replace(flown.state, acceleration_m_s2=eased(flown.state.acceleration_m_s2))
    leant = replace(planned, rate_bps=margin.rates_bps(state, plan.schedule))
    return kept_share(leant.carried_bits(counted), planned.carried_bits(counted))


def users_at_risk(plan: Plan) -> dict[int, float]:
    """Those who would lose much under the lean margin, with the shares that they keep."""
    margin = margin_of(plan)
    if margin is None:
        return {}
    shares = kept_shares(plan, margin)
    at_risk = np.flatnonzero((shares < _LEAST_SHARE) & (plan.offload_bits > 0))
    return {user: float(shares[user]) for user in at_risk.tolist()}


def lacks_margin(plan: Plan) -> bool:
    """Whether asking for the margin, and optimising in the same way, should help."""
    return plan.method == "refined" and plan.scenario.ris.lean_margin_deg_per_m_s is None and bool(users_at_risk(plan))


def grazing_panel(plan: Plan) -> Iterator[str]:
    """No aiming helps a panel that has turned its back."""
    shares = users_at_risk(plan)
    if not shares:
        return
    scenario = plan.scenario
    ris = scenario.ris
    east_m, north_m = np.subtract(scenario.server.position_m, plan.path_m.mean(axis=0))
    bearing_deg = round(math.degrees(math.atan2(east_m, north_m))) % 360
    remedy = f"Tilt the panel toward the server (ris.tilt_deg {_USUAL_TILT_DEG}, ris.heading_deg {bearing_deg})"
    if ris.tilt_deg * math.cos(math.radians(ris.heading_deg - bearing_deg)) > _USUAL_TILT_DEG / 2:
        remedy = "Try another ris.tilt_deg, or a higher flight"
    if ris.lean_margin_deg_per_m_s is None:
        remedy += f", or set ris.lean_margin_deg_per_m_s to {USUAL_DEG_PER_M_S:g} to plan for this"
    elif plan.method != "refined":
        remedy += ", or use the method refined, which plans for this"
    names = quoted([scenario.users[user].name for user in shares])
    yield (
        f"On an aircraft that leans further than the model's, as most do, {names} would lose up to "
        f"{1 - min(shares.values()):.0%} of the planned bits, however the panel is aimed. {remedy}."
    )
