"""A flight beside its plan."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from solver.figures.site import plan_map
from solver.figures.style import INK, MUTED, PAGE_IN, short
from solver.scenario import Array
from solver.scenario.colours import user_colour
from solver.trial.replay.outcome import Replay

# In no user's colour; broad and pale, so that what was flown stands out on it.
_PLANNED: dict[str, Any] = {"color": "#c3aee6", "linewidth": 2.2, "zorder": 1.9, "label": "Planned"}
_MAP_MARGIN_M = 10.0
_MOST_POINTS = 1_500
_MOST_NAMED = 12


def _drawn(replay: Replay, values: Array) -> tuple[Array, Array]:
    """Times and values, averaged over a few samples where there are more than a page can show."""
    starts = np.arange(0, len(values), -(-len(values) // _MOST_POINTS))
    counts = np.diff(np.r_[starts, len(values)])
    return np.add.reduceat(replay.time_s, starts) / counts, np.add.reduceat(values, starts) / counts


def flown_map(replay: Replay) -> Figure:
    """The plan's map, with the flown track over it. It is framed on the two, since they differ by a few metres."""
    figure = plan_map(replay.plan)
    axes = figure.axes[0]
    worst = np.nanargmax(replay.error_m)
    east_m, north_m = (_drawn(replay, column)[1] for column in replay.flown_m.T[:2])
    (flown,) = axes.plot(east_m, north_m, color=INK, linewidth=0.8, zorder=4)
    gap_m = np.column_stack([replay.flown_m[worst, :2], replay.planned_m[worst]])
    (gap,) = axes.plot(*gap_m, "o-", color="#c62828", markerfacecolor="none", markevery=[0], markersize=7, zorder=5)
    _frame(axes, np.r_[replay.plan.path_m, replay.flown_m[replay.seen, :2]])
    labels = (
        "Planned, in the served user's colour",
        "Flown",
        f"Farthest from the timed plan: {replay.error_m[worst]:.1f} m, at {replay.time_s[worst]:.0f} s",
    )
    figure.legend([Line2D([], [], color=MUTED, linewidth=2.2), flown, gap], labels, loc="outside lower center", ncols=3)
    return figure


def _frame(axes: Axes, points_m: Array) -> None:
    """Keeps the map's shape."""
    shape = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1)
    low_m = points_m.min(axis=0)
    high_m = points_m.max(axis=0)
    half_m = shape * ((0.6 * (high_m - low_m) + _MAP_MARGIN_M) / shape).max()
    east_m, north_m = (low_m + high_m)[:, None] / 2 + np.outer(half_m, (-1, 1))
    axes.set(xlim=east_m, ylim=north_m)


def _against_time(replay: Replay, count: int, height_in: float) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(PAGE_IN, count * height_in + 0.4))
    rows = list(figure.subplots(count, sharex=True))
    rows[-1].set(xlabel="Time (s)", xlim=(0, replay.plan.scenario.flight.duration_s))
    return figure, rows


def _finish(axes: Axes, label: str) -> None:
    axes.update_datalim([(0, 0)])
    axes.autoscale_view(scalex=False)
    axes.set(ylabel=label, ylim=(0, None))
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=6, borderaxespad=0)


def _edges_s(replay: Replay) -> Array:
    flight = replay.plan.scenario.flight
    return flight.slot_s * np.arange(flight.slot_count + 1, dtype=float)


def bits_figure(replay: Replay) -> Figure:
    """The rate, and each user's bits so far as a part of all that were planned for it."""
    figure, (rate, bits) = _against_time(replay, 2, 1.7)
    plan = replay.plan
    edges_s = _edges_s(replay)
    planned_bits = replay.planned_bits
    rate.plot(*_drawn(replay, replay.rate_bps / 1e6), color=INK, linewidth=0.7, label="Flown")
    rate.stairs(replay.planned.rate_bps / 1e6, edges_s, baseline=None, **_PLANNED)
    flown_bps = np.nan_to_num(replay.rate_bps).reshape(len(plan.schedule), -1).mean(axis=1)
    served = np.flatnonzero(planned_bits)
    for user in served.tolist():
        name = short(plan.scenario.users[user].name) if len(served) <= _MOST_NAMED else None
        for rates_bps, style in ((replay.planned.rate_bps, ":"), (flown_bps, "-")):
            sent = np.r_[0, np.cumsum(rates_bps * (plan.schedule == user))] * edges_s[1]
            label = f" {name}" if name and style == "-" else None  # matplotlib hides a label that starts with _
            bits.plot(edges_s, 100 * sent / planned_bits[user], style, color=user_colour(user), label=label)
    bits.plot([], [], ":", color=MUTED, label="Planned")
    _finish(rate, "Rate (Mbit/s)")
    _finish(bits, "Bits so far (% of planned)")
    figure.align_ylabels()
    return figure


def forecast_figure(replay: Replay) -> Figure:
    """A row for each user: the forecast's range, its minimum, and this flight."""
    users = replay.plan.scenario.users
    rows = np.arange(len(users))
    figure = Figure(figsize=(PAGE_IN, 0.9 + 0.24 * min(len(users), _MOST_NAMED)))
    axes = figure.subplots()
    low_mbit, high_mbit = replay.forecast_range_bits / 1e6
    axes.hlines(rows, low_mbit, high_mbit, color=_PLANNED["color"], linewidth=7, label="Forecast, 8 flights in 10")
    minimums_mbit = [user.min_offload_bits / 1e6 for user in users]
    axes.plot(minimums_mbit, rows, "|", color="#c62828", markersize=12, markeredgewidth=1.5, label="Minimum")
    axes.plot(replay.could_offload_bits / 1e6, rows, "o", color=INK, markersize=4, label="This flight")
    if len(users) <= _MOST_NAMED:
        axes.set_yticks(rows, [short(user.name) for user in users])
    axes.set(xlabel="Offload in time (Mbit)", xlim=(0, None), ylim=(len(users) - 0.5, -0.5))
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
    return figure


def flight_figure(replay: Replay) -> Figure:
    """The distance from the timed plan, the lean and heading, and the power."""
    figure, (error, lean, power) = _against_time(replay, 3, 1.35)
    height_m = np.abs(replay.flown_m[:, 2] - replay.plan.scenario.flight.altitude_m)
    for axes, values, label, colour in (
        (error, replay.error_m, "Level", INK),
        (error, height_m, "In height", MUTED),
        (lean, replay.lean_deg, "Flown", INK),
        (lean, np.abs(replay.heading_error_deg), "Heading error", MUTED),
        (power, replay.power_w, "At the battery", INK),
        (power, replay.modelled_power_w, "Model, on the flown track", MUTED),
    ):
        if np.isfinite(values).any():
            style = "--" if colour == MUTED else "-"
            axes.plot(*_drawn(replay, values), style, color=colour, linewidth=0.9, label=label)
    lean.plot(*_drawn(replay, replay.planned_lean_deg), **_PLANNED)
    power.stairs(replay.planned.power_w, _edges_s(replay), baseline=None, **_PLANNED)
    for axes, label in ((error, "Off the plan (m)"), (lean, "Lean (°)"), (power, "Power (W)")):
        _finish(axes, label)
    figure.align_ylabels()
    return figure
