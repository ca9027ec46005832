"""Checks a plan against every constraint of the exact model."""

from dataclasses import dataclass

import numpy as np

from solver.geometry.strikes import can_strike, strikes
from solver.geometry.tether import straight_reach_m
from solver.geometry.vectors import lengths
from solver.geometry.zones import intrudes
from solver.model.delivery import TOLERANCE
from solver.model.plan import OBJECTIVES, Plan
from solver.model.score import Score, score
from solver.scenario import Array
from solver.scenario.errors import InputError
from solver.scenario.validation import require_choice
from solver.scenario.values import require_method_name

_POSITION_TOLERANCE_M = 1e-4


@dataclass(frozen=True)
class Check:
    name: str
    holds: bool
    detail: str  # the worst case, in plain words; it may hold a user's or a zone's name
    # The worst case in SI units, for a limit that is one number.
    value: float | None = None
    limit: float | None = None

    def __str__(self) -> str:
        return f"{self.name}: {self.detail}"


def audit(plan: Plan) -> list[Check]:
    """Every check, passed or not. Arrays that do not fit the scenario are the only fault told."""
    misfit = _misfit(plan)
    if misfit:
        return [Check("Sizes", False, misfit)]
    with np.errstate(all="ignore"):
        figures = score(plan)
        return [
            *_flight_checks(plan, figures),
            *_aircraft_checks(plan, figures),
            *_zone_checks(plan),
            *_site_checks(plan),
            *_task_checks(plan, figures),
            _efficiency_check(plan, figures),
        ]


def broken(plan: Plan) -> list[Check]:
    return [check for check in audit(plan) if not check.holds]


def require_sound(plan: Plan) -> None:
    """Raise InputError if the plan breaks a constraint, or could not be read back from a file."""
    require_method_name(plan.method)
    require_choice("objective", plan.objective, OBJECTIVES)
    faults = broken(plan)
    if faults:
        listed = "".join(f"\n  {fault}" for fault in faults)
        raise InputError(f"The plan does not fit its scenario. Optimise the scenario again.{listed}")


def _misfit(plan: Plan) -> str:
    slots = plan.scenario.flight.slot_count
    users = len(plan.scenario.users)
    shapes = {"path_m": (slots + 1, 2), "schedule": (slots,)}
    shapes |= dict.fromkeys(("offload_bits", "local_bits", "server_hz"), (users,))
    for name, shape in shapes.items():
        found = getattr(plan, name).shape
        if found != shape:
            return f"{name} has {_size(found)} values, and the scenario needs {_size(shape)}"
    if plan.schedule.min() < 0 or plan.schedule.max() >= users:
        return f"schedule must hold users' indices, 0 to {users - 1}"
    if not np.isfinite(plan.path_m).all():
        return "path_m holds something that is not a finite number"
    return ""


def _size(shape: tuple[int, ...]) -> str:
    return " × ".join(map(str, shape))


def _within(name: str, values: Array, limit: float, unit: str) -> Check:
    """Of a value for each slot."""
    slot = int(np.argmax(values))
    worst = float(values[slot])
    if worst <= limit * (1 + TOLERANCE):
        return Check(name, True, f"reaches {worst:.4g} {unit}; the limit is {limit:g}", worst, limit)
    detail = f"reaches {worst:.8g} {unit} in slot {slot}; the limit is {limit:g}"
    return Check(name, False, detail, worst, limit)


def _flight_checks(plan: Plan, figures: Score) -> list[Check]:
    scenario = plan.scenario
    flight = scenario.flight
    out_m = lengths(plan.path_m - scenario.tether.position_m)
    miss_m = float(lengths(plan.path_m[[0, -1]] - [flight.start_m, flight.end_m]).max())
    on_ends = miss_m <= _POSITION_TOLERANCE_M
    checks = [
        _within("Speed", figures.speed_m_s, flight.max_speed_m_s, "m/s"),
        _within("Acceleration", figures.acceleration_m_s2, flight.max_accel_m_s2, "m/s²"),
        _within("Tether range", out_m, straight_reach_m(scenario), "m"),
        Check("Start and end", on_ends, f"the path is {miss_m:.3f} m from them", miss_m, 0.0),
    ]
    if flight.max_airspeed_m_s is not None:
        airspeed_m_s = lengths(figures.trace.state.velocity_m_s - scenario.wind_m_s)
        checks.append(_within("Airspeed", airspeed_m_s, flight.max_airspeed_m_s, "m/s"))
    if flight.at_rest:
        speed_m_s = float(figures.speed_m_s[0])
        still = speed_m_s <= _POSITION_TOLERANCE_M
        detail = f"starts at {speed_m_s:.3f} m/s"
        checks.append(Check("Start from rest", still, detail, speed_m_s, 0.0))
    return checks


def _aircraft_checks(plan: Plan, figures: Score) -> list[Check]:
    craft = plan.scenario.aircraft
    traced = figures.trace
    checks = []
    if craft.max_tilt_deg is not None:
        checks.append(_within("Tilt", traced.tilt_deg, craft.max_tilt_deg, "degrees"))
    if craft.max_takeoff_kg is not None:
        load_kg = traced.world.vehicle.load_kg(traced.state)
        checks.append(_within("Take-off mass", load_kg, craft.max_takeoff_kg, "kg"))
    return checks


def _zone_checks(plan: Plan) -> list[Check]:
    zones = plan.scenario.no_fly_zones
    if not zones:
        return []
    clearance_m = plan.scenario.flight.clearance_m
    entered = [zone.name for zone in zones if intrudes(zone, plan.path_m, clearance_m)]
    if not entered:
        return [Check("No-fly zones", True, "every leg keeps clear")]
    detail = f"the path enters or comes too near {', '.join(entered[:5])}"
    return [Check("No-fly zones", False, detail)]


def _site_checks(plan: Plan) -> list[Check]:
    scenario = plan.scenario
    if not can_strike(scenario):
        return []
    struck = [strike.told(scenario) for strike in strikes(scenario, plan.path_m)]
    detail = "; ".join(struck[:3]) or "aircraft and cable keep clear"
    return [Check("Buildings and ground", not struck, detail)]


def _task_checks(plan: Plan, figures: Score) -> list[Check]:
    tasks = figures.trace.world.tasks
    used_hz = float(plan.server_hz.sum())
    fits = used_hz <= tasks.server_hz * (1 + TOLERANCE)
    cpu = f"{used_hz / 1e6:,.1f} MHz in use; the limit is {tasks.server_hz / 1e6:,.1f}"
    positive = bool(min(plan.offload_bits.min(), plan.local_bits.min(), plan.server_hz.min()) >= 0)
    amounts = "none is negative" if positive else "bits or CPU shares are negative"
    return [
        _on_time("Offload deadlines", plan, figures.latency_s, tasks.deadline_s),
        _on_time("Local deadlines", plan, figures.local_s, tasks.deadline_s),
        _minimums_check(plan, tasks.min_offload_bits),
        Check("Server CPU", fits, cpu, used_hz, tasks.server_hz),
        Check("Amounts", positive, amounts),
    ]


def _on_time(name: str, plan: Plan, taken_s: Array, deadlines_s: Array) -> Check:
    user = int(np.argmax(taken_s / deadlines_s))
    worst_s = float(taken_s[user])
    deadline_s = float(deadlines_s[user])
    holds = worst_s <= deadline_s * (1 + TOLERANCE)
    if holds:
        taken = f"takes {worst_s:.4g} s"
    elif np.isfinite(worst_s):
        taken = f"takes {worst_s:.8g} s"
    else:
        taken = "never finishes"
    detail = f"{plan.scenario.users[user].name} {taken}; its deadline is {deadline_s:g} s"
    return Check(name, holds, detail, worst_s, deadline_s)


def _minimums_check(plan: Plan, minimums_bits: Array) -> Check:
    shortfall = (minimums_bits - plan.offload_bits) / np.maximum(minimums_bits, 1)
    user = int(np.argmax(shortfall))
    bits = float(plan.offload_bits[user])
    least_bits = float(minimums_bits[user])
    name = plan.scenario.users[user].name
    detail = f"{name} offloads {bits:,.0f} bits; its minimum is {least_bits:,.0f}"
    return Check("Minimum offloads", bool(shortfall[user] <= TOLERANCE), detail, bits, least_bits)


def _efficiency_check(plan: Plan, figures: Score) -> Check:
    stated = plan.efficiency_bits_per_j
    exact = figures.efficiency_bits_per_j
    honest = bool(abs(stated - exact) <= TOLERANCE * abs(exact))
    return Check("Efficiency", honest, f"states {stated:,.1f} bit/J; the model gives {exact:,.1f}")
