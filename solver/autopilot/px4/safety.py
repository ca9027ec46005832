"""PX4's parameters for the fence and for a return. No check is switched off."""

from solver.autopilot.fence.room import fence_of
from solver.geometry.take_off import flight_height_m
from solver.model.plan import Plan

_HOLD = 2  # GF_ACTION


def px4_safety(plan: Plan) -> dict[str, float]:
    return {
        "GF_ACTION": _HOLD,
        "GF_MAX_VER_DIST": float(fence_of(plan.scenario).ceiling_m),
        "RTL_RETURN_ALT": float(flight_height_m(plan.scenario)),
    }
