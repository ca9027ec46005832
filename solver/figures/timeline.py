"""One plan against time."""

import numpy as np
from matplotlib.figure import Figure

from solver.figures.style import INK, MUTED, PAGE_IN, short
from solver.model.plan import Plan
from solver.model.score import score
from solver.scenario import Indices
from solver.scenario.colours import user_colour

_MOST_NAMED = 40


def turns(schedule: Indices) -> list[tuple[int, int, int]]:
    """Each run of slots in which one user is served: the user, the first slot and the slot after the last."""
    starts = np.flatnonzero(np.diff(schedule, prepend=-2)).tolist()
    ends = [*starts[1:], len(schedule)]
    return [(int(schedule[start]), start, end) for start, end in zip(starts, ends, strict=True)]


def timeline_figure(plan: Plan) -> Figure:
    """The schedule, rate, speed and flight power."""
    users = plan.scenario.users
    flight = plan.scenario.flight
    result = score(plan)
    edges_s = flight.slot_s * np.arange(flight.slot_count + 1)
    heights_in = [0.3 + 0.13 * min(len(users), _MOST_NAMED), 1, 1, 1]
    figure = Figure(figsize=(PAGE_IN, sum(heights_in) + 0.6))
    schedule, rate, speed, power = figure.subplots(4, sharex=True, height_ratios=heights_in)
    served = turns(plan.schedule)
    for index in sorted(set(plan.schedule.tolist())):
        spans_s = [(edges_s[start], edges_s[end] - edges_s[start]) for user, start, end in served if user == index]
        schedule.broken_barh(spans_s, (index + 0.6, 0.8), color=user_colour(index), linewidth=0)
    for user, start, end in turns(np.where(result.idle_slots, plan.schedule, -1)):
        if user >= 0:
            schedule.barh(user + 1, edges_s[end] - edges_s[start], 0.84, edges_s[start], color="white", alpha=0.72)
    if result.idle_slots.any():
        schedule.set_title("Pale: the user has nothing to send", loc="right", size=6.5, color=MUTED, pad=2)
    schedule.set(ylabel="Served", ylim=(len(users) + 0.6, 0.4))
    if len(users) <= _MOST_NAMED:
        schedule.set_yticks(range(1, len(users) + 1), [short(user.name) for user in users])
    speed.axhline(flight.max_speed_m_s, color=MUTED, linewidth=0.8, linestyle="--")
    for axes, values, label in (
        (rate, result.rate_bps / 1e6, "Rate (Mbit/s)"),
        (speed, result.speed_m_s, "Speed (m/s)"),
        (power, result.power_w, "Flight power (W)"),
    ):
        axes.stairs(values, edges_s, baseline=None, color=INK, linewidth=1)
        axes.update_datalim([(0, 0)])
        axes.autoscale_view()
        axes.set(ylabel=label, ylim=(0, None))
    power.set(xlabel="Time (s)", xlim=(0, edges_s[-1]))
    figure.align_ylabels()
    return figure


def convergence_figure(plan: Plan) -> Figure:
    figure = Figure(figsize=(PAGE_IN, 1.6))
    axes = figure.subplots()
    axes.plot(range(1, len(plan.history_bits_per_j) + 1), np.array(plan.history_bits_per_j) / 1e3, color=INK)
    axes.set(xlabel="Step of the optimiser", ylabel="Best (kbit/J)")
    axes.locator_params(axis="x", integer=True)
    return figure
