"""A log, played through the plan's own model."""

from pathlib import Path

import numpy as np

from solver.autopilot import smooth_track
from solver.files.text import naming
from solver.model.computing import Tasks
from solver.model.plan import Plan, carries_server
from solver.model.power import GRAVITY_M_S2, Rotor
from solver.model.score import score
from solver.scenario import Array
from solver.scenario.errors import InputError
from solver.scenario.wording import listing
from solver.trial.logs.motion import motion, tilt_rad
from solver.trial.logs.read import read_logs
from solver.trial.logs.scanning import Progress
from solver.trial.logs.series import Series
from solver.trial.record import Record
from solver.trial.replay.delivery import rates_bps
from solver.trial.replay.matching import Match, find_flights
from solver.trial.replay.outcome import Aiming, Replay
from solver.trial.replay.patterns import drove_panel, record_notes, record_of

_STEP_S = 0.02  # as often as the panel is aimed
_MOST_SAMPLES = 50_000
_MOST_ELEMENT_SAMPLES = 100_000_000
_MOVING_M_S = 1.0
_FAR_M = 10.0
_STEEPER_DEG = 5.0
ASSUMED_LIVE = (
    "The log has no record of the panel's patterns, so live aiming is assumed: the bits are those of a panel "
    "that was always aimed rightly from the flown pose."
)


def replay(plan: Plan, path: Path, flight: int | None = None, progress: Progress = lambda _: None) -> Replay:
    """`flight` counts from 1. Without it, the plan's last whole flight in the log is taken. Raises InputError."""
    record, logs = record_of(path, plan), read_logs(path, progress)
    if record:
        logs = [log for log in logs if log.system == record.system]
    with naming(path):
        matches = find_flights(plan, logs, record.time_zero_boot_s if record else None, flight)
    match = max(matches, key=lambda match: (match.taken_over_s is None, round(match.seen, 1), match.flight))
    return _played(plan, match, record, tuple(each.flight for each in matches if each.log is match.log))


def _known(series: Series, time_s: Array, columns: int) -> Array:
    if not len(series):
        return np.full((len(time_s), columns), np.nan)
    return np.where(series.covers(time_s)[:, None], series.at(time_s), np.nan)


def _played(plan: Plan, match: Match, record: Record | None, flights: tuple[int, ...]) -> Replay:
    scenario, airborne, log = plan.scenario, carries_server(plan.method), match.log
    slots, slot_s, users = scenario.flight.slot_count, scenario.flight.slot_s, len(scenario.users)
    patterns = record if record and drove_panel(record) and not airborne else None
    most = min(_MOST_SAMPLES, _MOST_ELEMENT_SAMPLES // int(np.prod(scenario.ris.elements) if patterns else 1))
    parts = max(min(round(slot_s / _STEP_S), most // slots), 1)
    time_s = (np.arange(slots * parts) + 0.5) * slot_s / parts
    boot_s, user = match.zero_s + time_s, np.repeat(plan.schedule, parts)
    flown_m, angles_rad = _known(match.track, boot_s, 3), _known(log.attitude, boot_s, 3)
    seen, state, rotor = np.isfinite(flown_m[:, 0]), motion(match.track, boot_s)[0], Rotor.of(scenario, airborne)
    if not seen.any():
        raise InputError("the log has no position from within the plan's time.")
    rate_bps = np.full(len(time_s), np.nan)
    rows = np.flatnonzero(seen)
    shown = state._replace(altitude_m=flown_m[:, 2]).at(rows)
    rate_bps[rows] = rates_bps(plan, shown, angles_rad[rows], user[rows], boot_s[rows], patterns)
    served_bps = np.nan_to_num(rate_bps).reshape(slots, parts).mean(axis=1) * (
        np.arange(users)[:, None] == plan.schedule
    )
    tasks, track = Tasks.of(scenario, airborne), smooth_track(plan)
    velocity_m_s, off_m = track(time_s, 1), flown_m[:, :2] - track(time_s)
    speed_m_s = np.linalg.norm(velocity_m_s, axis=1)
    planned_lean_m_s2 = np.linalg.norm(rotor.lean_m_s2(velocity_m_s, track(time_s, 2)), axis=1)
    lean_deg, planned_lean_deg = np.degrees([tilt_rad(angles_rad), np.arctan(planned_lean_m_s2 / GRAVITY_M_S2)])
    has_leaning_face = (scenario.ris.mount, scenario.ris.model) == ("body", "aperture") and not airborne
    aiming: Aiming = "no panel" if airborne else "recorded" if patterns else "assumed live"
    numbers = listing([str(number) for number in flights], 20)
    notes = [
        *(record_notes(record, match.zero_s, scenario.flight.duration_s) if record else ()),
        *[ASSUMED_LIVE] * (aiming == "assumed live"),
        *[f"Flights {numbers} of the log all follow this plan. This is flight {match.flight}."] * (len(flights) > 1),
        *_doubts(match, time_s, off_m, angles_rad),
        *(_lean_notes(lean_deg, planned_lean_deg) if has_leaning_face else ()),
    ]
    return Replay(
        plan,
        score(plan),
        match,
        flights,
        aiming,
        tuple(notes),
        step_s=slot_s / parts,
        time_s=time_s,
        user=user,
        flown_m=flown_m,
        planned_m=track(time_s),
        behind_s=-(off_m * velocity_m_s).sum(axis=1) / np.where(speed_m_s > _MOVING_M_S, speed_m_s**2, np.nan),
        lean_deg=lean_deg,
        planned_lean_deg=planned_lean_deg,
        heading_error_deg=(np.degrees(angles_rad[:, 2]) - scenario.ris.heading_deg + 180) % 360 - 180,
        rate_bps=rate_bps,
        power_w=_known(log.power, boot_s, 1)[:, 0],
        modelled_power_w=np.where(seen, rotor.power_w(state.velocity_m_s, state.acceleration_m_s2), np.nan),
        bits=served_bps.sum(axis=1) * slot_s,
        latency_s=tasks.upload_s(served_bps, plan.offload_bits) + tasks.compute_s(plan.offload_bits, plan.server_hz),
        in_time_bits=np.minimum(tasks.max_offload_bits(served_bps, plan.server_hz), plan.offload_bits),
    )


def _lean_notes(flown_deg: Array, planned_deg: Array) -> list[str]:
    known = np.isfinite(flown_deg)
    if not known.any() or (flown_deg - planned_deg)[known].mean() < _STEEPER_DEG:
        return []
    return [
        f"The aircraft leaned {flown_deg[known].mean():.0f}° on average, and the plan expects "
        f"{planned_deg[known].mean():.0f}°. The panel leans with it, and may face away from an antenna. "
        "Check the wind, calibrate the aircraft from this log, and optimise again."
    ]


def _doubts(match: Match, time_s: Array, off_m: Array, angles_rad: Array) -> list[str]:
    seen, doubts = np.isfinite(off_m[:, 0]), list(match.log.notes)
    if not seen.all():
        doubts.append(
            f"The log shows only {np.floor(100 * seen.mean()):.0f}% of the plan's time, first failing at "
            f"{time_s[seen.argmin()]:.0f} s. No bits and no energy are counted for the rest."
        )
    if match.taken_over_s is not None:
        doubts.append(f"The aircraft left the plan's flight mode at {match.taken_over_s:.0f} s.")
    elif (far_m := np.linalg.norm(off_m[seen], axis=1).max()) > _FAR_M:
        doubts.append(
            f"The aircraft was up to {far_m:.0f} m from the timed plan. Check that it flew this plan's mission."
        )
    if np.isnan(angles_rad[seen, 0]).mean() > 0.01:
        doubts.append("The attitude is missing from some or all of the log. There, the model's lean stands in for it.")
    return doubts
