"""Checks a plan against every constraint of the exact model."""

from dataclasses import dataclass

import numpy as np

from solver.geometry.strikes import strikes
from solver.geometry.tether import reach_m
from solver.geometry.vectors import lengths
from solver.geometry.zones import intrudes
from solver.model.computing import Tasks
from solver.model.plan import Plan, carries_server
from solver.model.score import TOLERANCE, Score, score
from solver.model.state import flying
from solver.scenario import Array
from solver.scenario.errors import InputError

_POSITION_TOLERANCE_M = 1e-4


@dataclass(frozen=True)
class Check:
    name: str
    holds: bool
    detail: str  # the worst case, in plain words; it may hold a user's or a zone's name

    def __str__(self) -> str:
        return f"{self.name}: {self.detail}"


def audit(plan: Plan) -> list[Check]:
    """Every check, passed or not. Arrays that do not fit the scenario are the only fault told."""
    if misfit := _misfit(plan):
        return [Check("Sizes", False, misfit)]
    with np.errstate(all="ignore"):
        figures = score(plan)
        claimed, exact = plan.efficiency_bits_per_j, figures.efficiency_bits_per_j
        honest = abs(claimed - exact) <= TOLERANCE * abs(exact)
        return [
            *_flight_checks(plan, figures),
            *_zone_checks(plan),
            *_site_checks(plan),
            *_task_checks(plan, figures),
            Check("Efficiency", bool(honest), f"states {claimed:,.1f} bit/J; the model gives {exact:,.1f}"),
        ]


def broken(plan: Plan) -> list[Check]:
    return [check for check in audit(plan) if not check.holds]


def require_sound(plan: Plan) -> None:
    """Raise InputError if the plan breaks a constraint."""
    if faults := broken(plan):
        listed = "".join(f"\n  {fault}" for fault in faults)
        raise InputError(f"The plan does not fit its scenario. Optimise the scenario again.{listed}")


def _misfit(plan: Plan) -> str:
    slots, users = plan.scenario.flight.slot_count, len(plan.scenario.users)
    amounts = dict.fromkeys(("offload_bits", "local_bits", "server_hz"), (users,))
    for name, shape in {"path_m": (slots + 1, 2), "schedule": (slots,), **amounts}.items():
        if (found := getattr(plan, name).shape) != shape:
            sizes = (" × ".join(map(str, each)) for each in (found, shape))
            return "{} has {} values, and the scenario needs {}".format(name, *sizes)
    if plan.schedule.min() < 0 or plan.schedule.max() >= users:
        return f"schedule must hold users' indices, 0 to {users - 1}"
    return "" if np.isfinite(plan.path_m).all() else "path_m holds something that is not a finite number"


def _within(name: str, values: Array, limit: float, unit: str) -> Check:
    slot = int(np.argmax(values))
    holds = bool(values[slot] <= limit * (1 + TOLERANCE))
    where = "" if holds else f" in slot {slot}"
    return Check(name, holds, f"reaches {values[slot]:.{4 if holds else 8}g} {unit}{where}; the limit is {limit:g}")


def _flight_checks(plan: Plan, figures: Score) -> list[Check]:
    scenario, flight = plan.scenario, plan.scenario.flight
    miss_m = float(lengths(plan.path_m[[0, -1]] - [flight.start_m, flight.end_m]).max())
    checks = [
        _within("Speed", figures.speed_m_s, flight.max_speed_m_s, "m/s"),
        _within("Acceleration", figures.acceleration_m_s2, flight.max_accel_m_s2, "m/s²"),
        _within("Tether range", lengths(plan.path_m - scenario.tether.position_m), reach_m(scenario), "m"),
        Check("Start and end", miss_m <= _POSITION_TOLERANCE_M, f"the path is {miss_m:.3f} m from them"),
    ]
    if flight.max_airspeed_m_s is not None:
        airspeed_m_s = lengths(flying(flight, plan.path_m).velocity_m_s - scenario.wind_m_s)
        checks.append(_within("Airspeed", airspeed_m_s, flight.max_airspeed_m_s, "m/s"))
    if flight.at_rest:
        speed_m_s = float(figures.speed_m_s[0])
        checks.append(Check("Start from rest", speed_m_s <= _POSITION_TOLERANCE_M, f"starts at {speed_m_s:.3f} m/s"))
    return checks


def _zone_checks(plan: Plan) -> list[Check]:
    scenario = plan.scenario
    if not scenario.no_fly_zones:
        return []
    entered = [zone.name for zone in scenario.no_fly_zones if intrudes(zone, plan.path_m, scenario.flight.clearance_m)]
    detail = f"the path enters or comes too near {', '.join(entered[:5])}" if entered else "every leg keeps clear"
    return [Check("No-fly zones", not entered, detail)]


def _site_checks(plan: Plan) -> list[Check]:
    if not (plan.scenario.buildings or plan.scenario.terrain):
        return []
    struck = [strike.told(plan.scenario) for strike in strikes(plan.scenario, plan.path_m)]
    return [Check("Buildings and ground", not struck, "; ".join(struck[:3]) or "aircraft and cable keep clear")]


def _task_checks(plan: Plan, figures: Score) -> list[Check]:
    tasks = Tasks.of(plan.scenario, carries_server(plan.method))
    names = [user.name for user in plan.scenario.users]

    def on_time(name: str, taken_s: Array) -> Check:
        user = int(np.argmax(taken_s / tasks.deadline_s))
        holds = bool(taken_s[user] <= tasks.deadline_s[user] * (1 + TOLERANCE))
        taken = f"takes {taken_s[user]:.{4 if holds else 8}g} s" if np.isfinite(taken_s[user]) else "never finishes"
        return Check(name, holds, f"{names[user]} {taken}; its deadline is {tasks.deadline_s[user]:g} s")

    shortfall = (tasks.min_offload_bits - plan.offload_bits) / np.maximum(tasks.min_offload_bits, 1)
    user = int(np.argmax(shortfall))
    used_hz = float(plan.server_hz.sum())
    positive = bool(min(plan.offload_bits.min(), plan.local_bits.min(), plan.server_hz.min()) >= 0)
    return [
        on_time("Offload deadlines", figures.latency_s),
        on_time("Local deadlines", figures.local_s),
        Check(
            "Minimum offloads",
            bool(shortfall[user] <= TOLERANCE),
            f"{names[user]} offloads {plan.offload_bits[user]:,.0f} bits; "
            f"its minimum is {tasks.min_offload_bits[user]:,.0f}",
        ),
        Check(
            "Server CPU",
            used_hz <= tasks.server_hz * (1 + TOLERANCE),
            f"{used_hz / 1e6:,.1f} MHz in use; the limit is {tasks.server_hz / 1e6:,.1f}",
        ),
        Check("Amounts", positive, "none is negative" if positive else "bits or CPU shares are negative"),
    ]
