"""Where a plan is too slow to be flown through, so that the mission stops and waits."""

from dataclasses import dataclass

import numpy as np

from solver.autopilot.legs import Points
from solver.scenario import Array

SLOWEST_M_S = 0.5  # below this the autopilot's timing turns on centimetres of noise
_SHORTEST_PAUSE_S = 1.5  # anything briefer is a reversal, and is flown through
_HOP_M = 2.0  # a creeping plan is followed in hops of this length


@dataclass(frozen=True)
class Stop:
    place_m: complex
    from_s: float
    until_s: float


def find_stops(time_s: Array, track_m: Points) -> list[Stop]:
    """The start, every pause, and the end, from evenly spaced samples of the plan."""
    slow = np.abs(np.diff(track_m)) < SLOWEST_M_S * np.diff(time_s)
    last = len(slow)
    spans: list[tuple[int, int]] = []
    for first, after in np.flatnonzero(np.diff(np.r_[False, slow, False])).reshape(-1, 2).tolist():
        if first == 0 or after == last or time_s[after] - time_s[first] >= _SHORTEST_PAUSE_S:
            spans += _hovers(track_m, first, after)
    stops = [
        Stop(complex(track_m[first : after + 1].mean()), float(time_s[first]), float(time_s[after]))
        for first, after in spans
    ]
    # The mission starts and ends at the plan's own points, in place of a hover there.
    start_m, end_m, end_s = complex(track_m[0]), complex(track_m[-1]), float(time_s[-1])
    leave_s, arrive_s = 0.0, end_s
    if stops and stops[0].from_s == 0 and abs(stops[0].place_m - start_m) < _HOP_M / 4:
        leave_s = stops.pop(0).until_s
    if stops and stops[-1].until_s == end_s and abs(stops[-1].place_m - end_m) < _HOP_M / 4:
        arrive_s = stops.pop().from_s
    return [Stop(start_m, 0.0, leave_s), *stops, Stop(end_m, arrive_s, end_s)]


def _hovers(track_m: Points, first: int, last: int) -> list[tuple[int, int]]:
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
