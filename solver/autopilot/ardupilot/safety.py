"""ArduCopter's parameters for the fence and for a return. No check is switched off."""

from solver.autopilot.ardupilot.parameters import for_version
from solver.autopilot.exposure import exposure_of
from solver.autopilot.fence.room import fence_of
from solver.autopilot.ways import transit_speed_m_s
from solver.geometry.take_off import flight_height_m
from solver.model.plan import Plan

_CEILING_AND_SHAPES = 0b101  # FENCE_TYPE
_FENCE_RETURNS = 1  # FENCE_ACTION
_FENCE_RETRACES = 3
_RC_LOSS_RETRACES = 4  # FS_THR_ENABLE
_ABOVE_HOME = 1  # FENCE_ALT_MAX_TP


def ardupilot_safety(plan: Plan, version: tuple[int, ...]) -> dict[str, float]:
    fence = fence_of(plan.scenario)
    values: dict[str, float] = {
        # Never Brake: a breach would select it in the midst of a failsafe's return, and it has no time-out.
        "FENCE_ACTION": _FENCE_RETRACES if fence.keep_outs else _FENCE_RETURNS,
        "FENCE_ALT_MAX": fence.ceiling_m,
        "FENCE_ALT_MAX_TP": _ABOVE_HOME,
        "FENCE_ENABLE": 1,
        "FENCE_TYPE": _CEILING_AND_SHAPES,  # the default adds a circle of 300 m about home
        "RALLY_LIMIT_KM": 0.001,  # a rally point that is further away does not take over a return
        "RTL_ALT_M": float(flight_height_m(plan.scenario)),
        "RTL_ALT_TYPE": 0,  # above home
        "RTL_CLIMB_MIN_M": 0,
        "RTL_SPEED_MS": transit_speed_m_s(plan),
    }
    if exposure_of(plan).blocked_share:
        values["FS_THR_ENABLE"] = _RC_LOSS_RETRACES
    return for_version(values, version)
