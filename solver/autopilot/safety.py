"""The parameters that switch the fence on, and bring the aircraft home within its tether. They need no fit."""

from solver.autopilot.ardupilot import TOP_SPEED_M_S
from solver.autopilot.ardupilot.parameters import FLOWN_VERSION, for_version
from solver.autopilot.exposure import exposure_of
from solver.autopilot.fence.limits import flight_height_m
from solver.autopilot.fence.room import fence_of
from solver.model.plan import Plan
from solver.scenario import Scenario

_CEILING_AND_SHAPES = 0b101  # FENCE_TYPE
_FENCE_RETURNS = 1  # FENCE_ACTION
_FENCE_RETRACES = 3
_RC_LOSS_RETRACES = 4  # FS_THR_ENABLE
_ABOVE_HOME = 1  # FENCE_ALT_MAX_TP
_HOLD = 2  # GF_ACTION
_SLOWEST_TRANSIT_M_S = 0.5


def transit_speed_m_s(scenario: Scenario) -> float:
    """The ground speed of the ways out and home. It keeps the airspeed limit straight into the wind."""
    flight = scenario.flight
    speed_m_s = min(flight.max_speed_m_s, TOP_SPEED_M_S)
    if flight.max_airspeed_m_s is not None:
        speed_m_s = min(speed_m_s, flight.max_airspeed_m_s - abs(complex(*scenario.wind_m_s)))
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
        "RTL_SPEED_MS": transit_speed_m_s(scenario),
    }
    if exposure_of(plan).blocked_share:
        values["FS_THR_ENABLE"] = _RC_LOSS_RETRACES
    return for_version(values, version)
