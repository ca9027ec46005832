"""The search for the best duration, altitude, heading or tilt: a wide sweep, then finer ones around its peak."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver.model.payload import Payload, payload_of
from solver.scenario import MAX_SLOTS, MAX_USER_SLOTS, Scenario, ground_m, place_m, user_places_m
from solver.scenario.errors import InputError
from solver.scenario.messages import Message
from solver.study.axes import Axis, make_axis
from solver.study.curves import Curve, curves
from solver.study.design import Scheme, Study
from solver.study.keys import DURATION
from solver.study.rows import Row

_FIRST_POINTS = 10
_FARTHEST = 16  # times the present duration or altitude
_USUAL_CEILING_M = 120


class _Span(NamedTuple):
    """Where a search starts, and how far and how finely it may go."""

    present: float
    first: ArrayLike
    least: float
    most: float
    grain: float  # every new value is a multiple of it
    resolution: float = 0.0  # a gap below this share of the best value is not halved
    period: float = 0.0  # after which the values repeat


def _durations(scenario: Scenario) -> _Span:
    flight = scenario.flight
    shortest_s = math.dist(flight.start_m, flight.end_m) / flight.max_speed_m_s
    fewest = max(2, math.ceil(shortest_s / flight.slot_s))  # slots, as are the next three
    most = min(MAX_SLOTS, MAX_USER_SLOTS // len(scenario.users), _FARTHEST * max(flight.slot_count, fewest))
    low = min(max(fewest, flight.slot_count / 3), most)
    high = min(max(2 * flight.slot_count, 3 * low), most)
    return _Span(
        present=flight.duration_s,
        first=flight.slot_s * np.geomspace(low, high, _FIRST_POINTS),
        least=min(fewest, most) * flight.slot_s,
        most=most * flight.slot_s,
        grain=flight.slot_s,
        resolution=0.02,
    )


def _altitudes(scenario: Scenario) -> _Span:
    """From just over the highest antenna to where the cable still reaches the start and the end."""
    flight = scenario.flight
    tether = scenario.tether
    station_m = place_m(scenario, tether)[2]
    ends_m = (flight.start_m, flight.end_m)
    tops_m = [*user_places_m(scenario)[:, 2], place_m(scenario, scenario.server)[2], station_m, 0]
    least_m = math.ceil(max(*tops_m, *ground_m(scenario, ends_m)) + max(flight.clearance_m, 1))
    most_m = _FARTHEST * flight.altitude_m
    top_m = max(_USUAL_CEILING_M, 2 * flight.altitude_m)
    if tether.cable_m is not None:
        range_m = flight.clearance_m + max(1, *(math.dist(end_m, tether.position_m) for end_m in ends_m))
        most_m = top_m = math.floor(station_m + math.sqrt(max(tether.cable_m**2 - range_m**2, 0)))
    return _Span(
        present=flight.altitude_m,
        first=np.linspace(least_m, max(top_m, least_m), _FIRST_POINTS),
        least=least_m,
        most=max(most_m, least_m),
        grain=1,
        resolution=0.02,
    )


def _headings(scenario: Scenario) -> _Span:
    if not scenario.ris.tilt_deg:
        problem = "The heading changes no rate while the panel faces straight down."
        raise InputError(problem, remedy=Message("Set {ris.tilt_deg} first, or search for the best tilt."))
    present_deg = scenario.ris.heading_deg % 360
    return _Span(present_deg, first=range(0, 360, 30), least=0, most=360, grain=2, period=360)


def _tilts(scenario: Scenario) -> _Span:
    return _Span(scenario.ris.tilt_deg, first=range(-60, 61, 15), least=-90, most=90, grain=1)


SEARCHES: dict[str, tuple[str, Callable[[Scenario], _Span]]] = {
    "duration": (DURATION, _durations),
    "altitude": ("flight.altitude_m", _altitudes),
    "heading": ("ris.heading_deg", _headings),
    "tilt": ("ris.tilt_deg", _tilts),
}


def search(what: str, scenario: Scenario, schemes: tuple[Scheme, ...], layouts: int = 0, seed: int = 0) -> Study:
    """The first sweep. Raises InputError if `what` can make no difference."""
    key, span_of = SEARCHES[what]
    if key.startswith("ris.") and all(payload_of(scheme.method) is Payload.SERVER for scheme in schemes):
        raise InputError(f"With the server on board there is no panel, and so no best {what}. Choose another method.")
    if key.startswith("ris.") and scenario.ris.model == "isotropic":
        remedy = Message("Set {ris.model} to {ris.model=aperture} first.")
        raise InputError(f"An isotropic panel reflects equally at every {what}.", remedy=remedy)
    span = span_of(scenario)
    axis = _axis(scenario, key, span, [span.present], span.first)
    return Study(scenario, schemes, (axis,), layouts=layouts, seed=seed, seeks=what)


def narrowed(study: Study, rows: Iterable[Row]) -> Study:
    """The study with the values to try next. It gains none once every peak is known as finely as its span asks."""
    key, span_of = SEARCHES[study.seeks]
    span = span_of(study.scenario)
    tried = list(study.axes[0].values)
    wanted = [value for curve in curves(study, rows) for value in _next_values(span, tried, curve)]
    return replace(study, axes=(_axis(study.scenario, key, span, tried, wanted),))


def _next_values(span: _Span, tried: list[float], curve: Curve) -> list[float]:
    if curve.peak is None:
        if not span.period and tried[-1] <= span.most - span.grain:
            return [2 * tried[-1]]
        # What is feasible may lie between two of the first values.
        if len(tried) < 1.5 * _FIRST_POINTS:
            return [(low + high) / 2 for low, high in pairwise(tried)]
        return []
    wrapped = [tried[-1] - span.period, *tried, tried[0] + span.period]
    below, best, above = wrapped[curve.peak : curve.peak + 3]
    wanted = []
    if not span.period and curve.peak == 0:
        below = best
        wanted = [best - abs(best) / 2]
    if not span.period and curve.peak == len(tried) - 1:
        above = best
        wanted = [*wanted, 1.5 * best, 2 * best]
    finest = max(1.001 * span.grain, span.resolution * best)
    for neighbour in (below, above):
        if abs(neighbour - best) > finest:
            wanted.append((best + neighbour) / 2)
    return wanted


def _axis(scenario: Scenario, key: str, span: _Span, kept: Iterable[float], new: ArrayLike) -> Axis:
    values = span.grain * np.round(np.asarray(new, dtype=float) / span.grain)
    if span.period:
        values %= span.period
    values = values.clip(span.least, span.most)
    return make_axis(scenario, key, (float(f"{value:.12g}") for value in (*kept, *values)))
