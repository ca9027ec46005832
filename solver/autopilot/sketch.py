"""A few points of the plan's own track that stand for the whole of it: where it stops, and where it turns."""

import heapq
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.autopilot.room import Room, audited_room
from solver.autopilot.route import Complexes, as_complex, as_vectors
from solver.model.plan import Plan
from solver.scenario import Array

SLOWEST_M_S = 0.5  # below this the autopilot's timing turns on centimetres of noise
_SHORTEST_PAUSE_S = 1.5  # anything briefer is a reversal, and is flown through
_HOP_M = 2.0  # a creeping plan is followed in hops of this length
_ASIDE_M = 3.0  # how far the track may lie from a leg
_ALONG_M = 10.0  # and from where steady flight on the leg would be at the time
_CUT_M = 0.1  # how far a leg may leave the room that the audit allows
_MOST_SAMPLES = 20_000


class _Split(NamedTuple):
    """A leg between two samples, and where to split it. The most urgent sorts first."""

    is_clear: bool
    rank: float
    first: int
    split: int
    last: int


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


class Sketch(NamedTuple):
    """Waypoints on the plan's path, and the times at which the plan reaches and leaves each."""

    places_m: Complexes
    reach_s: Array
    leave_s: Array


def sketch(plan: Plan, most: int) -> Sketch:
    """At most `most` waypoints. The pauses come first, if there is room for them."""
    slots = len(plan.path_m) - 1
    slot_s = plan.scenario.flight.slot_s
    samples_a_slot = int(np.clip(10 * slot_s, 1, max(_MOST_SAMPLES // slots, 2)))
    marks = np.arange(slots * samples_a_slot + 1) / samples_a_slot
    track_m = np.interp(marks, np.arange(slots + 1), as_complex(plan.path_m))
    time_s = marks * slot_s
    room = audited_room(plan)
    stops = find_stops(time_s, track_m)
    if len(stops) <= most // 2:
        found, is_clear = _between(stops, time_s, track_m, room, most)
        if is_clear:
            return found
    return _between([stops[0], stops[-1]], time_s, track_m, room, most)[0]


def _between(stops: list[Stop], time_s: Array, track_m: Complexes, room: Room, most: int) -> tuple[Sketch, bool]:
    """Splits the legs that leave the room, and then those that stray most. Also whether all are now in the room."""
    stops = list(stops)
    waiting: list[_Split] = []

    def consider(first: int, last: int, from_m: complex, to_m: complex) -> None:
        if last - first < 2:
            return
        inner_m = track_m[first + 1 : last] - from_m
        move_m = to_m - from_m
        steady_m = move_m * np.arange(1, last - first) / (last - first)
        parts = (inner_m * np.conj(move_m)).real / (abs(move_m) ** 2 + 1e-12)
        aside_m = np.abs(inner_m - move_m * np.clip(parts, 0, 1))
        strays = np.maximum(aside_m / _ASIDE_M, np.abs(inner_m - steady_m) / _ALONG_M)
        leg_m = from_m + move_m * np.linspace(0, 1, int(np.clip(4 * abs(move_m), 2, 1_000)))
        cuts = room.outside_m(as_vectors(leg_m)).max() > _CUT_M and aside_m.max() > _CUT_M / 2
        if cuts:
            strays = aside_m
        if cuts or strays.max() > 1:
            split = first + 1 + int(strays.argmax())
            heapq.heappush(waiting, _Split(not cuts, -strays.max(), first, split, last))

    for leave, reach in pairwise(stops):
        first, last = np.searchsorted(time_s, [leave.until_s, reach.from_s]).tolist()
        consider(first, last, leave.place_m, reach.place_m)
    while waiting and len(stops) < most:
        _, _, first, split, last = heapq.heappop(waiting)
        stops.append(Stop(track_m[split], time_s[split], time_s[split]))
        consider(first, split, track_m[first], track_m[split])
        consider(split, last, track_m[split], track_m[last])
    stops.sort(key=lambda stop: (stop.from_s, stop.until_s))
    found = Sketch(*map(np.array, zip(*stops, strict=True)))
    return found, all(split.is_clear for split in waiting)
