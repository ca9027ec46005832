"""The files of a replay: a report in one HTML file, its figures as JSON, and its samples as CSV."""

import json
import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from solver.figures.pages import page
from solver.figures.replay_plots import bits_figure, flight_figure, flown_map, forecast_figure
from solver.figures.report import user_label
from solver.files.folder import OutputFolder
from solver.files.text import csv_lines
from solver.forecast.answer import percent
from solver.trial.replay.files import REPORT, SAMPLES, SUMMARY
from solver.trial.replay.outcome import Replay
from solver.trial.replay.wording import against_forecast, facts, in_time


def write_replay(replay: Replay, log: Path, folder: OutputFolder) -> None:
    """All the files or none. Raises InputError."""
    values = {
        "log": log.absolute().name.encode(errors="replace").decode(),
        "facts": facts(replay),
        "notes": replay.notes,
        "map": partial(flown_map, replay),
        "bits": partial(bits_figure, replay),
        "flight": partial(flight_figure, replay),
        "users": _users(replay),
        "minimums": _minimums(replay),
        "forecast": partial(forecast_figure, replay) if replay.forecast else None,
        "average": replay.plan.scenario.deadline_model == "average",
    }
    texts = {
        REPORT: page("replay.html", replay.plan.scenario.name, "Replay report", **values),
        SUMMARY: json.dumps(replay.summary(), indent=1, ensure_ascii=False, allow_nan=False) + "\n",
        SAMPLES: "".join(csv_lines(_samples(replay))),
    }
    with folder.drafting() as draft:
        for name, text in texts.items():
            (draft / name).write_bytes(text.encode())


def _users(replay: Replay) -> Iterator[tuple[object, ...]]:
    def cell(value: float, form: str, otherwise: str = "–") -> str:
        return format(value, form) if math.isfinite(value) else otherwise

    planned_bits = replay.planned_bits
    shares = replay.shares
    met = replay.deadlines_met
    done = replay.in_time_shares
    for index, user in enumerate(replay.plan.scenario.users):
        yield (
            user_label(replay.plan, index),
            f"{planned_bits[index] / 1e6:,.3f}",
            f"{replay.bits[index] / 1e6:,.3f}",
            cell(shares[index], ".1%"),
            cell(replay.latency_s[index], ".2f", "never"),
            f"{user.deadline_s:g}",
            "met" if met[index] else "missed",
            in_time(done[index], met[index]) if math.isfinite(done[index]) else "–",
        )


def _minimums(replay: Replay) -> Iterator[list[object]]:
    bits = replay.could_offload_bits
    met = replay.minimums_met
    low_bits, high_bits = replay.forecast_range_bits
    sides = against_forecast(replay)
    for index, user in enumerate(replay.plan.scenario.users):
        row: list[object] = [
            user_label(replay.plan, index),
            f"{user.min_offload_bits / 1e6:,.3f}",
            f"{bits[index] / 1e6:,.3f}",
            "met" if met[index] else "missed",
        ]
        if replay.forecast:
            row.append(percent(replay.forecast.chance[index]))
            row.append(f"{low_bits[index] / 1e6:,.3f} to {high_bits[index] / 1e6:,.3f}")
            row.append(sides[index])
        yield row


def _samples(replay: Replay) -> Iterator[list[object]]:
    columns = {
        "time_s": replay.time_s,
        "user": replay.user,
        **dict(zip(("east_m", "north_m", "up_m"), replay.flown_m.T, strict=True)),
        **dict(zip(("planned_east_m", "planned_north_m"), replay.planned_m.T, strict=True)),
        "error_m": replay.error_m,
        "lean_deg": replay.lean_deg,
        "heading_error_deg": replay.heading_error_deg,
        "rate_bps": replay.rate_bps,
        "power_w": replay.power_w,
    }
    yield list(columns)
    for row in np.column_stack(list(columns.values())).round(4).tolist():
        yield ["" if math.isnan(value) else f"{value + 0.0:.12g}" for value in row]
