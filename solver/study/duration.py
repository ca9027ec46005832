"""The search for the best duration: a wide sweep, then finer ones around its peak."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from solver.scenario import MAX_SLOTS, MAX_USER_SLOTS, Scenario
from solver.study.axes import DURATION, Axis, make_axis
from solver.study.curves import Curve, curves
from solver.study.design import Scheme, Study
from solver.study.rows import Row

_FIRST_POINTS = 10
_LONGEST = 16  # times the present duration
_RESOLUTION = 0.02


def duration_search(scenario: Scenario, schemes: tuple[Scheme, ...], layouts: int = 0, seed: int = 0) -> Study:
    present, (fewest, most) = scenario.flight.slot_count, _slot_range(scenario)
    low = min(max(fewest, present / 3), most)
    slots = np.geomspace(low, min(max(2 * present, 3 * low), most), _FIRST_POINTS).round()
    return Study(scenario, schemes, (_axis(scenario, [present, *slots]),), layouts, seed, seeks_best_duration=True)


def narrowed(study: Study, rows: Iterable[Row]) -> Study:
    """The study with the durations to try next. It gains none once every peak is known to a slot or to 2%."""
    scenario = study.scenario
    tried = [round(value / scenario.flight.slot_s) for value in study.axes[0].values]
    fewest, most = _slot_range(scenario)
    wanted = [slots for curve in curves(study, rows) for slots in _next_slots(tried, curve)]
    return replace(study, axes=(_axis(scenario, [*tried, *np.clip(wanted, min(fewest, most), most).round()]),))


def _next_slots(tried: list[int], curve: Curve) -> list[float]:
    best = curve.peak
    if best is None:
        return [2 * tried[-1]]
    slots = tried[best]
    wanted = [slots / 2] if best == 0 else [1.5 * slots, 2 * slots] if best == len(tried) - 1 else []
    for neighbour in tried[max(best - 1, 0) : best + 2]:
        if abs(neighbour - slots) > max(1, _RESOLUTION * slots):
            wanted.append((slots + neighbour) / 2)
    return wanted


def _slot_range(scenario: Scenario) -> tuple[int, int]:
    flight = scenario.flight
    fewest = max(2, math.ceil(math.dist(flight.start_m, flight.end_m) / flight.max_speed_m_s / flight.slot_s))
    return fewest, min(MAX_SLOTS, MAX_USER_SLOTS // len(scenario.users), _LONGEST * max(flight.slot_count, fewest))


def _axis(scenario: Scenario, slots: Iterable[float]) -> Axis:
    return make_axis(scenario, DURATION, (float(f"{count * scenario.flight.slot_s:.12g}") for count in slots))
