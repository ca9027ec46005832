"""schedule.csv, allocation.csv and beam.csv."""

from collections.abc import Iterable, Iterator

import numpy as np

from solver.files.export.beam import Beam
from solver.files.text import csv_lines, csv_text
from solver.geometry.geodesy import to_degrees
from solver.model.link.phases import phase_steps_rad
from solver.model.plan import Plan
from solver.model.score import score


def schedule_csv(plan: Plan) -> Iterator[str]:
    names = _names(plan)
    slot_s = plan.scenario.flight.slot_s
    figures = score(plan)
    places_deg = to_degrees(plan.scenario.origin, plan.path_m[:-1])
    idle = np.where(figures.idle_slots, "yes", "no")
    rows = []
    for slot, user in enumerate(plan.schedule):
        times_s = (slot * slot_s, (slot + 1) * slot_s)
        place = [f"{degrees:.9f}" for degrees in places_deg[slot]]
        rows.append((slot, *times_s, names[user], figures.rate_bps[slot], *place, idle[slot]))
    yield "slot,start_s,end_s,user,rate_bps,lat_deg,lon_deg,idle\r\n"
    yield _lines(rows)


def allocation_csv(plan: Plan) -> Iterator[str]:
    users = plan.scenario.users
    figures = score(plan)
    late = figures.late_users
    columns = {
        "user": _names(plan),
        "offload_bits": plan.offload_bits,
        "local_bits": plan.local_bits,
        "server_hz": plan.server_hz,
        "finish_s": [finish_s if np.isfinite(finish_s) else "" for finish_s in figures.finish_s],
        "deadline_s": [user.deadline_s for user in users],
        "release_s": [user.release_s for user in users],
        "due_s": figures.due_s,
        "latency_s": figures.latency_s,
        "local_s": figures.local_s,
        "on_time": ["no" if index in late else "yes" for index in range(len(users))],
    }
    yield _lines([columns.keys(), *zip(*columns.values(), strict=True)])


def beam_csv(beam: Beam) -> Iterator[str]:
    names = _names(beam.plan)
    yield "time_s,user,step_x_rad,step_y_rad,user_index\r\n"
    for frames in beam.batches():
        steps_rad = phase_steps_rad(beam.scenario, frames.position_m, frames.user, frames.axes).tolist()
        rows = zip(frames.time_s.tolist(), frames.user.tolist(), steps_rad, strict=True)
        yield _lines((time_s, names[user], *steps, user) for time_s, user, steps in rows)


def _names(plan: Plan) -> list[str]:
    return [csv_text(user.name) for user in plan.scenario.users]


def _lines(rows: Iterable[Iterable[object]]) -> str:
    return csv_lines([f"{cell:.12g}" if isinstance(cell, float) else cell for cell in row] for row in rows)
