"""One plan against time."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from solver.figures.style import INK, MUTED, PAGE_IN, panels, short
from solver.model.plan import Plan
from solver.model.score import Score, score
from solver.scenario import Array, Indices
from solver.scenario.colours import user_colour
from solver.scenario.prefixes import prefixed

_MOST_NAMED = 40
_MOST_IN_LEGEND = 8
_WASH = 0.55  # the opacity of a user's colour under the rate


def turns(schedule: Indices) -> list[tuple[int, int, int]]:
    """Each run of slots in which one user is served: the user, the first slot and the slot after the last."""
    starts = np.flatnonzero(np.diff(schedule, prepend=-2)).tolist()
    ends = [*starts[1:], len(schedule)]
    return [(int(schedule[start]), start, end) for start, end in zip(starts, ends, strict=True)]


def timeline_figure(plan: Plan) -> Figure:
    """The schedule, rate, speed and flight power."""
    heights_in = [_schedule_height_in(plan), 1, 1, 1]
    figure = Figure(figsize=(PAGE_IN, sum(heights_in) + 0.6))
    plots = figure.subplots(4, sharex=True, height_ratios=heights_in)
    result = score(plan)
    for axes, name in zip(plots, ("schedule", "rate", "speed", "power"), strict=True):
        _draw(axes, plan, result, name)
    plots[-1].set_xlabel("Time (s)")
    figure.align_ylabels()
    return figure


def column_figure(plan: Plan, name: str) -> Figure:
    """One of those four, at a column's width."""
    height_in = 0.6 + _schedule_height_in(plan) if name == "schedule" else 2.1
    figure, (axes,) = panels(1, height_in)
    result = score(plan)
    _draw(axes, plan, result, name)
    axes.set_xlabel("Time (s)")
    if name == "rate" and len(plan.scenario.users) <= _MOST_IN_LEGEND:
        keys = [Patch(color=user_colour(index), alpha=_WASH) for index in range(len(plan.scenario.users))]
        names = [short(user.name) for user in plan.scenario.users]
        most_columns = 4 if len("".join(names[:4])) < 36 else 2
        rows = math.ceil(len(names) / most_columns)
        figure.legend(keys, names, loc="outside lower center", ncols=math.ceil(len(names) / rows))
    return figure


def _schedule_height_in(plan: Plan) -> float:
    return 0.3 + 0.13 * min(len(plan.scenario.users), _MOST_NAMED)


def _draw(axes: Axes, plan: Plan, result: Score, name: str) -> None:
    flight = plan.scenario.flight
    edges_s = flight.slot_s * np.arange(flight.slot_count + 1.0)
    axes.set_xlim(0, edges_s[-1])
    if name == "schedule":
        _draw_schedule(axes, plan, result, edges_s)
        return
    scale, unit = prefixed("bit/s", result.rate_bps.max())
    values, label = {
        "rate": (result.rate_bps / scale, f"Rate ({unit})"),
        "speed": (result.speed_m_s, "Speed (m/s)"),
        "power": (result.power_w, "Flight power (W)"),
    }[name]
    if name == "speed":
        axes.axhline(flight.max_speed_m_s, color=MUTED, linewidth=0.8, linestyle="--")
    if name == "rate":
        for user in np.unique(plan.schedule):
            own = np.where(plan.schedule == user, values, 0)
            axes.stairs(own, edges_s, fill=True, color=user_colour(user), alpha=_WASH, linewidth=0)
    axes.stairs(values, edges_s, baseline=None, color=INK, linewidth=1)
    axes.update_datalim([(0, 0)])
    axes.autoscale_view()
    axes.set(ylabel=label, ylim=(0, None))


def _draw_schedule(axes: Axes, plan: Plan, result: Score, edges_s: Array) -> None:
    users = plan.scenario.users
    served = turns(plan.schedule)
    for index in np.unique(plan.schedule):
        spans_s = [(edges_s[start], edges_s[end] - edges_s[start]) for user, start, end in served if user == index]
        axes.broken_barh(spans_s, (index + 0.6, 0.8), color=user_colour(index), linewidth=0)
    for user, start, end in turns(np.where(result.idle_slots, plan.schedule, -1)):
        if user >= 0:
            length_s = edges_s[end] - edges_s[start]
            axes.barh(user + 1, length_s, height=0.84, left=edges_s[start], color="white", alpha=0.72)
    if result.idle_slots.any():
        axes.set_title("Pale: the user has nothing to send", loc="right", size=6.5, color=MUTED, pad=2)
    axes.set(ylabel="Served", ylim=(len(users) + 0.6, 0.4))
    if len(users) <= _MOST_NAMED:
        axes.set_yticks(range(1, len(users) + 1), [short(user.name) for user in users])


def convergence_figure(plan: Plan) -> Figure:
    figure = Figure(figsize=(PAGE_IN, 1.6))
    axes = figure.subplots()
    axes.plot(range(1, len(plan.history_bits_per_j) + 1), np.array(plan.history_bits_per_j) / 1e3, color=INK)
    axes.set(xlabel="Step of the optimiser", ylabel="Best plan (kbit/J)")
    axes.locator_params(axis="x", integer=True)
    return figure
