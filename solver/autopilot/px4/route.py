"""PX4's route: a waypoint a second or so, each held as a lure ahead of the aircraft.

A waypoint whose acceptance radius already takes in the aircraft counts as reached at once. Its hold then runs as a
timer, while PX4 flies toward it at a speed that grows with the distance. So the mission has a clock, and an aircraft
that falls behind speeds up. Waypoints that had to be passed left the simulator 30 m and more behind the plan.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from solver.autopilot.px4 import PX4
from solver.autopilot.px4.airframe import ACCEL_M_S2, STEP_S, fly, lead_s
from solver.autopilot.room import Room
from solver.autopilot.route import Complexes, Course, Route, as_complex, as_vectors
from solver.autopilot.sketch import sketch
from solver.autopilot.track import LONG_SLOT_S
from solver.scenario import Array

TICK_S = 0.05  # a timer is looked at so often, and so runs over by half of this on average
_ITEM_S = 1.0
_LONGEST_ITEM_S = 4.0  # a lure that stays for longer is reached, and leads round no bend
_LONGEST_LURED_S = 10_000
_TOP_SPEED_M_S = 12.0  # MPC_XY_VEL_MAX
_FASTEST_PLAN_M_S = 9.0  # what the simulator's drag allows
_PATIENCE_M = 8.0  # the timer waits for an aircraft that is further behind, which would otherwise cut corners
_SETTLE_S = 4.0
_DOUBT_M = 2.6  # for the jitter of the timers and the noise of the estimator, which have added up to 2.4 m
_GOOD_M = 1.3  # an error that needs no lure beyond the audited room
_STEP_BUDGET = 100_000
_MOST_ROUNDS = 30
_CRAMPED_ROUNDS = 10  # of those, before the lures may leave the audited room
_SHORTEST_HOLD_S = 1.0
_STOP_S = 2.0  # what a leg from rest to rest takes beyond its ramps, roughly
_STOP_DOUBT_S = 1.0


@dataclass(frozen=True, eq=False)
class Px4Route(Route):
    ceiling_m_s: float
    radii_m: Array  # (waypoints,): within which each waypoint's timer runs
    is_fitted: bool = True  # otherwise it stops at each corner of the path


class _Round(NamedTuple):
    cost_m: float
    lures_m: Complexes
    flown_m: Complexes


def px4_route(course: Course) -> Px4Route:
    most = max(PX4.most_items - course.untimed_items, 3)
    pace = 1.0
    if course.top_speed_m_s > 1.15 * _FASTEST_PLAN_M_S:  # a fast plan is flown late
        pace = 0.8 * _FASTEST_PLAN_M_S / course.top_speed_m_s
    changes_s, item_s = _changes_s(course, pace, most - 1)
    if item_s <= _LONGEST_ITEM_S and changes_s[-1] <= _LONGEST_LURED_S:
        route = _lured(course, pace, changes_s)
        if not course.crosses_fence(route):
            return route
    return _followed(course, most)


def _lured(course: Course, pace: float, changes_s: Array) -> Px4Route:
    """Each round flies the model, and moves every lure against the error that follows it.

    The lures stay in the room that the audit allows, if that keeps time. Along its edge they must lie outside the
    bend, and may then go as far as the fence's safe room. The aircraft does not reach them.
    """
    start_m, end_m = course.track_m[[0, -1]].round(3).tolist()
    # Drag slows PX4's target, so the aircraft stays well below this.
    ceiling_m_s = round(min(1.2 * pace * course.top_speed_m_s + 1, _TOP_SPEED_M_S), 1)
    middles_s = (changes_s[:-1] + changes_s[1:]) / 2
    speeds_m_s = np.abs(course.at_m(pace * (middles_s + 0.5)) - course.at_m(pace * (middles_s - 0.5)))
    leads_s = lead_s(speeds_m_s)
    time_s = STEP_S * np.arange(math.ceil((course.time_s[-1] / pace + _SETTLE_S) / STEP_S) + 1.0)
    in_force = np.searchsorted(changes_s[1:], time_s + STEP_S / 2)
    wanted_m = course.at_m(pace * time_s)

    room = course.room
    may_widen = course.scenario.flight.slot_s <= LONG_SLOT_S
    lures_m = _inside(room, course.at_m(pace * (middles_s + leads_s)))
    best = _Round(np.inf, lures_m, wanted_m)
    rounds = int(np.clip(_STEP_BUDGET // len(time_s), 4, _MOST_ROUNDS))
    for done in range(rounds):
        course.check()
        aims_m = np.r_[lures_m, end_m][in_force]
        flown_m = fly(start_m, aims_m, ceiling_m_s, course.wind_m_s, load=course.load)
        outside_m = course.fence.safe_room.outside_m(as_vectors(flown_m))
        cost_m = np.abs(wanted_m - flown_m).max() + 3 * outside_m.max()
        if cost_m < best.cost_m:
            best = _Round(cost_m, lures_m, flown_m)
        if may_widen and done == min(_CRAMPED_ROUNDS, rounds // 3) and best.cost_m > _GOOD_M:
            room = course.fence.safe_room
        error_m = gaussian_filter1d(wanted_m - flown_m, 0.5 / STEP_S, mode="nearest")
        after_m = np.interp(middles_s + 0.9, time_s, error_m)
        drift_m_s = np.interp(middles_s + 0.9, time_s, np.gradient(error_m, STEP_S))
        moves_m = 0.4 * (after_m + 0.7 * leads_s * drift_m_s)
        lures_m = _inside(room, lures_m + moves_m / np.maximum(np.abs(moves_m) / 2, 1))

    simulator_worst_m = None
    if course.load:
        bare_m = fly(start_m, np.r_[best.lures_m, end_m][in_force], ceiling_m_s, wind_m_s=0)  # SIH has no wind
        simulator_worst_m = float(np.abs(bare_m - course.at_m(time_s)).max())
    away_m = np.abs(best.lures_m - np.interp(changes_s[:-1], time_s, best.flown_m))
    # Equal holds would lock to a whole number of ticks, and so take on the tick's own error of nearly 1%.
    spread_s = TICK_S * ((0.618034 * np.arange(len(lures_m)) + 0.5) % 1)
    return Px4Route(
        waypoints_m=as_vectors(np.r_[start_m, best.lures_m, end_m]),
        waits_s=np.r_[0, np.diff(changes_s) - spread_s, 1].round(3),
        time_s=time_s,
        planned_m=as_vectors(course.at_m(time_s)),
        predicted_m=as_vectors(best.flown_m),
        doubt_m=_DOUBT_M,
        simulator_worst_m=simulator_worst_m,
        ceiling_m_s=ceiling_m_s,
        radii_m=np.r_[1, np.ceil(away_m + _PATIENCE_M), 1],
    )


def _followed(course: Course, most: int) -> Px4Route:
    """From corner to corner of the path, with a stop at each that lasts until the plan leaves it."""
    places_m, _, leave_s = sketch(course.plan, most - 1)
    places_m = np.r_[places_m[0], places_m[0], course.inside_m(places_m[1:-1]), places_m[-1]]
    ceiling_m_s = round(float(np.clip(course.top_speed_m_s, 0.2, _FASTEST_PLAN_M_S)), 1)
    lengths_m = np.abs(np.diff(places_m))
    legs_s = lengths_m / ceiling_m_s + (lengths_m > 0) * (ceiling_m_s / ACCEL_M_S2 + _STOP_S)
    waits_s = [0.0]
    marks_s = [0.0]  # of leaving the first waypoint, and then of reaching and leaving each
    for leg_s, due_s in zip(legs_s.tolist(), leave_s.tolist(), strict=True):
        arrival_s = marks_s[-1] + leg_s
        waits_s.append(round(max(due_s - arrival_s, _SHORTEST_HOLD_S), 2))
        marks_s += [arrival_s, arrival_s + waits_s[-1]]
    time_s = np.linspace(0, max(marks_s[-1], course.time_s[-1]), len(course.time_s))
    # Each stop's slip adds to the rest, but no error is larger than the flight is wide.
    slips_m = _STOP_DOUBT_S * ceiling_m_s * len(lengths_m)
    width_m = math.hypot(*np.ptp(as_vectors(places_m), axis=0))
    return Px4Route(
        waypoints_m=as_vectors(places_m),
        waits_s=np.array(waits_s),
        time_s=time_s,
        planned_m=as_vectors(course.at_m(time_s)),
        predicted_m=as_vectors(np.interp(time_s, marks_s, np.repeat(places_m, 2)[1:])),
        doubt_m=_DOUBT_M + min(slips_m, width_m),
        simulator_worst_m=None,
        ceiling_m_s=ceiling_m_s,
        radii_m=np.ones(len(places_m)),
        is_fitted=False,
    )


def _changes_s(course: Course, pace: float, most: int) -> tuple[Array, float]:
    """The times at which the lure changes, from 0 to the end, and how long each lasts. One serves through a hover."""
    end_s = course.time_s[-1] / pace
    item_s = max(_ITEM_S, end_s / 20_000)
    covered_m = np.r_[0, np.abs(np.diff(course.track_m)).cumsum()]
    while True:
        changes_s = item_s * np.arange(math.ceil(end_s / item_s) + 1.0)
        before_m = np.interp(pace * (changes_s - 4), course.time_s, covered_m)
        after_m = np.interp(pace * (changes_s + 4), course.time_s, covered_m)
        changes_s = changes_s[np.r_[True, (after_m - before_m)[1:-1] > 0.1, True]]
        if len(changes_s) <= most:
            return changes_s, item_s
        item_s = STEP_S * math.ceil(item_s * len(changes_s) / most / STEP_S)


def _inside(room: Room, points_m: Complexes) -> Complexes:
    """The nearest places in a room. Unrounded, another computer's last digit would grow to metres."""
    return (points_m + as_complex(room.moves_m(as_vectors(points_m)))).round(3)
