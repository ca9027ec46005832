"""A few points of the plan's own track that stand for the whole of it."""

import heapq
from itertools import pairwise

import numpy as np

from solver.autopilot.fence import Fence
from solver.autopilot.legs import Points, as_vectors
from solver.autopilot.stops import find_stops
from solver.scenario import Array

_ASIDE_M = 3.0  # how far the track may lie from a leg
_ALONG_M = 10.0  # and from where steady flight on the leg would be at the time


def outline(time_s: Array, track_m: Points, fence: Fence, most: int) -> tuple[Points, Array, Array]:
    """At most `most` waypoints, and the times at which the plan reaches and leaves each.

    The pauses come first. Then the leg that strays most from the track, or cuts into a zone, is split.
    """
    stops = find_stops(time_s, track_m)
    if len(stops) > most // 2:
        stops = [stops[0], stops[-1]]
    points = [(stop.from_s, stop.until_s, stop.place_m) for stop in stops]
    waiting: list[tuple[float, int, int, int]] = []

    def consider(first: int, last: int, from_m: complex, to_m: complex) -> None:
        if last - first < 2:
            return
        inner_m, move_m = track_m[first + 1 : last] - from_m, to_m - from_m
        steady_m = move_m * np.arange(1, last - first) / (last - first)
        nearest_m = move_m * np.clip((inner_m * np.conj(move_m)).real / (abs(move_m) ** 2 + 1e-12), 0, 1)
        strays = np.maximum(np.abs(inner_m - nearest_m) / _ASIDE_M, np.abs(inner_m - steady_m) / _ALONG_M)
        if strays.max() <= 1 and fence.scenario.no_fly_zones:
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
