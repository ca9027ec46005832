"""The parameters that switch the fence on, and bring the aircraft home within its tether. They need no fit."""

import math

from solver.autopilot.ardupilot import TOP_SPEED_M_S
from solver.autopilot.ardupilot.parameters import FLOWN_VERSION, for_version
from solver.autopilot.exposure import exposure_of
from solver.autopilot.fence.limits import flight_height_m
from solver.autopilot.fence.room import fence_of
from solver.autopilot.load import load_of
from solver.model.plan import Plan

_CEILING_AND_SHAPES = 0b101  # FENCE_TYPE
_FENCE_RETURNS = 1  # FENCE_ACTION
_FENCE_RETRACES = 3
_RC_LOSS_RETRACES = 4  # FS_THR_ENABLE
_ABOVE_HOME = 1  # FENCE_ALT_MAX_TP
_HOLD = 2  # GF_ACTION
_SLOWEST_TRANSIT_M_S = 0.5


def transit_speed_m_s(plan: Plan) -> float:
    """The ground speed of the ways out and home. It keeps the limits on airspeed and tilt, even into the wind."""
    flight = plan.scenario.flight
    wind_m_s = math.hypot(*plan.scenario.wind_m_s)
    speed_m_s = min(flight.max_speed_m_s, TOP_SPEED_M_S, (flight.max_airspeed_m_s or math.inf) - wind_m_s)
    load = load_of(plan)
    if load and load.max_tilt_deg:
        pull_m_s2 = max(abs(load.pull_m_s2(complex(*end_m))) for end_m in plan.path_m[[0, -1]])
        spare_m_s2 = max(load.most_accel_m_s2(load.max_tilt_deg) - pull_m_s2, 0)
        # The airspeed at which the drag takes all of that.
        root = math.sqrt(load.rotor_drag_per_s**2 + 4 * load.body_drag_per_m * spare_m_s2)
        speed_m_s = min(speed_m_s, 2 * spare_m_s2 / (load.rotor_drag_per_s + root) - wind_m_s)
    return round(max(speed_m_s, _SLOWEST_TRANSIT_M_S), 2)


def safety_parameters(plan: Plan, autopilot: str, version: tuple[int, ...] = FLOWN_VERSION) -> dict[str, float]:
    """To PX4, an int is a parameter of type INT32. No check is switched off."""
    scenario = plan.scenario
    fence = fence_of(scenario)
    height_m = float(flight_height_m(scenario))
    if autopilot == "px4":
        return {"GF_ACTION": _HOLD, "GF_MAX_VER_DIST": float(fence.ceiling_m), "RTL_RETURN_ALT": height_m}
    values: dict[str, float] = {
        # Never Brake: a breach would select it in the midst of a failsafe's return, and it has no time-out.
        "FENCE_ACTION": _FENCE_RETRACES if fence.keep_outs else _FENCE_RETURNS,
        "FENCE_ALT_MAX": fence.ceiling_m,
        "FENCE_ALT_MAX_TP": _ABOVE_HOME,
        "FENCE_ENABLE": 1,
        "FENCE_TYPE": _CEILING_AND_SHAPES,  # the default adds a circle of 300 m about home
        "RALLY_LIMIT_KM": 0.001,  # a rally point that is further away does not take over a return
        "RTL_ALT_M": height_m,
        "RTL_ALT_TYPE": 0,  # above home
        "RTL_CLIMB_MIN_M": 0,
        "RTL_SPEED_MS": transit_speed_m_s(plan),
    }
    if exposure_of(plan).blocked_share:
        values["FS_THR_ENABLE"] = _RC_LOSS_RETRACES
    return for_version(values, version)
