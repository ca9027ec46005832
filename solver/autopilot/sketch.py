"""A few points of the plan's own track that stand for the whole of it: where it stops, and where it turns."""

import heapq
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.autopilot.route import Complexes, Course, as_vectors
from solver.scenario import Array

SLOWEST_M_S = 0.5  # below this the autopilot's timing turns on centimetres of noise
_SHORTEST_PAUSE_S = 1.5  # anything briefer is a reversal, and is flown through
_HOP_M = 2.0  # a creeping plan is followed in hops of this length
_ASIDE_M = 3.0  # how far the track may lie from a leg
_ALONG_M = 10.0  # and from where steady flight on the leg would be at the time


class Stop(NamedTuple):
    place_m: complex
    from_s: float
    until_s: float


def find_stops(time_s: Array, track_m: Complexes) -> list[Stop]:
    """The start, every pause, and the end, from evenly spaced samples of the plan."""
    slow = np.abs(np.diff(track_m)) < SLOWEST_M_S * np.diff(time_s)
    spans: list[tuple[int, int]] = []
    for first, after in np.flatnonzero(np.diff(np.r_[False, slow, False])).reshape(-1, 2).tolist():
        if first == 0 or after == len(slow) or time_s[after] - time_s[first] >= _SHORTEST_PAUSE_S:
            spans += _hovers(track_m, first, after)
    stops = [
        Stop(complex(track_m[first : after + 1].mean()), float(time_s[first]), float(time_s[after]))
        for first, after in spans
    ]
    # The mission starts and ends at the plan's own points, in place of a hover there.
    start_m = complex(track_m[0])
    end_m = complex(track_m[-1])
    end_s = float(time_s[-1])
    leave_s = 0.0
    arrive_s = end_s
    if stops and stops[0].from_s == 0 and abs(stops[0].place_m - start_m) < _HOP_M / 4:
        leave_s = stops.pop(0).until_s
    if stops and stops[-1].until_s == end_s and abs(stops[-1].place_m - end_m) < _HOP_M / 4:
        arrive_s = stops.pop().from_s
    return [Stop(start_m, 0.0, leave_s), *stops, Stop(end_m, arrive_s, end_s)]


def _hovers(track_m: Complexes, first: int, last: int) -> list[tuple[int, int]]:
    """A slow stretch, cut into pieces that each stay near one place."""
    pieces = []
    places = track_m[first : last + 1].tolist()
    begin = 0
    for at, place in enumerate(places[:-1]):
        if abs(place - places[begin]) > _HOP_M:
            pieces.append((first + begin, first + at))
            begin = at
    if pieces and abs(places[-1] - places[begin]) < _HOP_M / 2:
        return [*pieces[:-1], (pieces[-1][0], last)]
    return [*pieces, (first + begin, last)]


def sketch(course: Course, track_m: Complexes, most: int) -> tuple[Complexes, Array, Array]:
    """At most `most` waypoints, and the times at which the plan reaches and leaves each.

    The pauses come first. Then the leg that strays most from the track, or cuts into a zone, is split.
    """
    time_s = course.time_s
    fence = course.fence
    stops = find_stops(course.time_s, track_m)
    if len(stops) > most // 2:
        stops = [stops[0], stops[-1]]
    points = [(stop.from_s, stop.until_s, stop.place_m) for stop in stops]
    waiting: list[tuple[float, int, int, int]] = []

    def consider(first: int, last: int, from_m: complex, to_m: complex) -> None:
        if last - first < 2:
            return
        inner_m = track_m[first + 1 : last] - from_m
        move_m = to_m - from_m
        steady_m = move_m * np.arange(1, last - first) / (last - first)
        parts = (inner_m * np.conj(move_m)).real / (abs(move_m) ** 2 + 1e-12)
        nearest_m = move_m * np.clip(parts, 0, 1)
        strays = np.maximum(np.abs(inner_m - nearest_m) / _ASIDE_M, np.abs(inner_m - steady_m) / _ALONG_M)
        if strays.max() <= 1 and fence.keep_outs:
            cut_m = fence.shortfall_m(as_vectors(from_m + nearest_m), 0.0)
            strays = np.where(cut_m > 0.005, 1 + cut_m, 0)
        if strays.max() > 1:
            heapq.heappush(waiting, (-strays.max(), first, first + 1 + int(strays.argmax()), last))

    for (_, leave_s, from_m), (reach_s, _, to_m) in pairwise(points):
        first, last = np.searchsorted(time_s, [leave_s, reach_s]).tolist()
        consider(first, last, from_m, to_m)
    while waiting and len(points) < most:
        _, first, split, last = heapq.heappop(waiting)
        points.append((time_s[split], time_s[split], track_m[split]))
        consider(first, split, track_m[first], track_m[split])
        consider(split, last, track_m[split], track_m[last])
    points.sort(key=lambda point: point[:2])
    reaches_s, leaves_s, places_m = map(np.array, zip(*points, strict=True))
    return places_m, reaches_s, leaves_s
