"""Whether a plan's bits depend on the aircraft flying just as the model expects."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver.model.lean_margin import LeanMargin, eased, kept_share
from solver.model.payload import Payload
from solver.model.plan import Plan
from solver.model.score import trace_of
from solver.scenario import Array, user_values
from solver.scenario.messages import Advice, Message
from solver.scenario.sections import USUAL_CONFIDENCE
from solver.scenario.wording import quoted

_LEAST_SHARE = 0.93  # the second aircraft is a few points worse than the simulator, so this flies at about 95%
_LEAST_OF_MINIMUM = 0.9  # for the same reason, a user who keeps so much of its minimum is served in the simulator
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


def minimums_at_risk(plan: Plan) -> dict[int, float]:
    """Those of them who would then fall well short of their minimum."""
    least_bits = _LEAST_OF_MINIMUM * user_values(plan.scenario, "min_offload_bits")
    shares = users_at_risk(plan)
    return {user: share for user, share in shares.items() if share * plan.offload_bits[user] < least_bits[user]}


def grazing_panel(plan: Plan) -> Iterator[str]:
    """No aiming helps a panel that has turned its back. A plan for a confidence need only keep its minimums."""
    scenario = plan.scenario
    has_confidence = scenario.uncertainty.confidence is not None
    shares = minimums_at_risk(plan) if has_confidence else users_at_risk(plan)
    if not shares:
        return
    warning = (
        "On an aircraft that leans further than the model's, as most do, {} would lose up to {:.0%} of the planned "
        "bits, however the panel is aimed. {}"
    )
    names = quoted([scenario.users[user].name for user in shares])
    loss = 1 - min(shares.values())
    if has_confidence:
        yield Advice(warning + ", or raise {uncertainty.lean_deg}.", names, loss, _better_tilt(plan))
        return
    advice = Advice(warning + ", or set {uncertainty.confidence} to plan for errors.", names, loss, _better_tilt(plan))
    yield advice.mended_by(f"Plan for {USUAL_CONFIDENCE:.0%} confidence", {"uncertainty.confidence": USUAL_CONFIDENCE})


def _better_tilt(plan: Plan) -> Message:
    ris = plan.scenario.ris
    east_m, north_m = np.subtract(plan.scenario.server.position_m, plan.path_m.mean(axis=0))
    bearing_deg = round(math.degrees(math.atan2(east_m, north_m))) % 360
    if ris.tilt_deg * math.cos(math.radians(ris.heading_deg - bearing_deg)) > _USUAL_TILT_DEG / 2:
        return Message("Try another {ris.tilt_deg}, or a higher flight")
    template = "Tilt the panel toward the server ({ris.tilt_deg} {}, {ris.heading_deg} {})"
    return Message(template, _USUAL_TILT_DEG, bearing_deg)
