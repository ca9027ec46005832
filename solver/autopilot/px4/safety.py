"""PX4's parameters for the fence and for a return. No check is switched off."""

from solver.autopilot.fence.room import fence_of
from solver.autopilot.ways import transit_speed_m_s
from solver.geometry.take_off import flight_height_m
from solver.model.plan import Plan

_HOLD = 2  # GF_ACTION
_STOCK_CRUISE_M_S = 5.0


def px4_safety(plan: Plan) -> dict[str, float]:
    values = {
        "GF_ACTION": _HOLD,
        "GF_MAX_VER_DIST": float(fence_of(plan.scenario).ceiling_m),
        "RTL_RETURN_ALT": float(flight_height_m(plan.scenario)),
    }
    speed_m_s = transit_speed_m_s(plan)
    if speed_m_s < _STOCK_CRUISE_M_S:  # a return flies at this speed, whatever the mission has set
        values["MPC_XY_CRUISE"] = float(speed_m_s)
    return values
