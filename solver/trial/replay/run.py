"""A log, played through the plan's own model."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from solver.autopilot import smooth_track
from solver.files.text import naming
from solver.forecast.answer import is_empty_world
from solver.forecast.chances import Forecast, forecasting
from solver.model.attitude import measured_axes
from solver.model.delivery import Delivery
from solver.model.payload import Payload
from solver.model.plan import Plan
from solver.model.score import score
from solver.model.state import State
from solver.model.trace import trace
from solver.model.world import World
from solver.progress import finished
from solver.scenario import Array, Mask
from solver.scenario.errors import InputError
from solver.trial.logs.motion import motion, tilt_rad
from solver.trial.logs.read import read_logs, size_bytes
from solver.trial.logs.scanning import Progress
from solver.trial.logs.series import Series
from solver.trial.planned import planned_state
from solver.trial.record import Record
from solver.trial.replay.delivery import as_aimed
from solver.trial.replay.matching import Match, find_flights
from solver.trial.replay.notes import notes_on
from solver.trial.replay.outcome import Aiming, Replay
from solver.trial.replay.patterns import drove_panel, record_of

_STEP_S = 0.02  # as often as the panel is aimed
_MOST_SAMPLES = 50_000
_MOST_ELEMENT_SAMPLES = 100_000_000
_MOVING_M_S = 1.0


def replay(plan: Plan, path: Path, flight: int | None = None, progress: Progress = lambda _: None) -> Replay:
    """`flight` counts from 1. Without it, the plan's last whole flight is taken. Raises InputError."""
    record = record_of(path, plan)
    logs = read_logs(path, progress)
    zero_s = None
    if record:
        logs = [log for log in logs if log.system == record.system]
        zero_s = record.time_zero_boot_s
    with naming(path):
        matches = find_flights(plan, logs, zero_s, flight)
    match = max(matches, key=_preference)
    flights = tuple(each.flight for each in matches if each.log is match.log)
    played = _played(plan, match, record, flights)
    found = _forecast(plan, partial(progress, size_bytes(path)))
    return replace(played, notes=tuple(notes_on(played, record)), forecast=found)


def _forecast(plan: Plan, check: Callable[[], object]) -> Forecast | None:
    """`check` may raise, to stop the work."""
    if is_empty_world(plan.scenario):
        return None
    return finished(forecasting(plan), lambda _: check())


def _preference(match: Match) -> tuple[bool, float, int]:
    return match.taken_over_s is None, round(match.seen, 1), match.flight


def _known(series: Series, time_s: Array, columns: int) -> Array:
    if not len(series):
        return np.full((len(time_s), columns), np.nan)
    return np.where(series.covers(time_s)[:, None], series.at(time_s), np.nan)


def _aiming(plan: Plan, record: Record | None) -> Aiming:
    if plan.payload is Payload.SERVER:
        return "no panel"
    if record and drove_panel(record):
        return "recorded"
    return "assumed live"


def _samples_a_slot(plan: Plan, aiming: Aiming) -> int:
    flight = plan.scenario.flight
    most = _MOST_SAMPLES
    if aiming == "recorded":
        most = min(most, _MOST_ELEMENT_SAMPLES // math.prod(plan.scenario.ris.elements))
    return max(min(round(flight.slot_s / _STEP_S), most // flight.slot_count), 1)


def _flown_state(world: World, logged: State, planned: State, seen: Mask, angles_rad: Array) -> State:
    """The plan stands in where the log has no position, and the model where it has no attitude."""
    altitude_m = world.scenario.flight.altitude_m
    state = State(
        position_m=np.where(seen[:, None], logged.position_m, planned.position_m),
        velocity_m_s=logged.velocity_m_s,
        acceleration_m_s2=logged.acceleration_m_s2,
        altitude_m=np.where(seen, logged.places_m(altitude_m)[:, 2], altitude_m),
        time_s=planned.time_s,
    )
    axes = world.vehicle.axes(state)
    measured = np.isfinite(angles_rad[:, 0])
    axes[measured] = measured_axes(world.scenario.ris, *angles_rad[measured].T)
    return replace(state, axes=axes)


def _played(plan: Plan, match: Match, record: Record | None, flights: tuple[int, ...]) -> Replay:
    scenario = plan.scenario
    slots = scenario.flight.slot_count
    aiming = _aiming(plan, record)
    parts = _samples_a_slot(plan, aiming)
    step_s = scenario.flight.slot_s / parts
    time_s = (np.arange(slots * parts) + 0.5) * step_s
    boot_s = match.zero_s + time_s
    users = np.repeat(plan.schedule, parts)
    flown_m = _known(match.track, boot_s, 3)
    angles_rad = _known(match.log.attitude, boot_s, 3)
    seen = np.isfinite(flown_m[:, 0])
    if not seen.any():
        raise InputError("the log has no position from within the plan's time.")

    world = World.of(scenario, plan.payload)
    planned = planned_state(smooth_track(plan), time_s)
    logged, _ = motion(match.track, boot_s)
    state = _flown_state(world, logged, planned, seen, angles_rad)
    patterns = record if aiming == "recorded" else None
    traced = trace(as_aimed(world, state, users, boot_s, patterns), state, plan.schedule)
    slot_bps = np.where(seen, traced.rate_bps, 0).reshape(slots, parts).mean(axis=1)

    speed_m_s = np.linalg.norm(planned.velocity_m_s, axis=1)
    ahead_m2_s = ((flown_m[:, :2] - planned.position_m) * planned.velocity_m_s).sum(axis=1)
    heading_error_deg = np.degrees(angles_rad[:, 2]) - scenario.ris.heading_deg
    return Replay(
        plan=plan,
        planned=score(plan),
        match=match,
        flights=flights,
        aiming=aiming,
        delivery=Delivery(world.tasks, plan.schedule, slot_bps),
        step_s=step_s,
        time_s=time_s,
        user=users,
        flown_m=flown_m,
        planned_m=planned.position_m,
        behind_s=-ahead_m2_s / np.where(speed_m_s > _MOVING_M_S, speed_m_s**2, np.nan),
        lean_deg=np.degrees(tilt_rad(angles_rad)),
        planned_lean_deg=world.vehicle.tilt_deg(planned),
        heading_error_deg=(heading_error_deg + 180) % 360 - 180,
        rate_bps=np.where(seen, traced.rate_bps, np.nan),
        power_w=_known(match.log.power, boot_s, 1)[:, 0],
        modelled_power_w=np.where(seen, traced.power_w, np.nan),
    )
