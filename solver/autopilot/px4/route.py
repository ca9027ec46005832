"""PX4's route: a waypoint a second or so, each held as a lure ahead of the aircraft.

A waypoint whose acceptance radius already takes in the aircraft counts as reached at once. Its hold then runs as a
timer, while PX4 flies toward it at a speed that grows with the distance. So the mission has a clock, and an aircraft
that falls behind speeds up. Waypoints that had to be passed left the simulator 30 m and more behind the plan.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter1d

from solver.autopilot.px4 import PX4
from solver.autopilot.px4.airframe import STEP_S, fly, lead_s
from solver.autopilot.route import LONGEST_SIMULATED_S, Complexes, Course, Route, as_complex, as_vectors
from solver.scenario import Array

TICK_S = 0.05  # a timer is looked at so often, and so runs over by half of this on average
_ITEM_S = 1.0
_TOP_SPEED_M_S = 12.0  # MPC_XY_VEL_MAX, and what the simulator's drag allows
_FASTEST_PLAN_M_S = 9.0
_PATIENCE_M = 8.0  # the timer waits for an aircraft that is further behind, which would otherwise cut corners
_FENCE_MARGIN_M = 0.6
_SETTLE_S = 4.0
_DOUBT_M = 3.0  # for the jitter of the timers and the noise of the estimator, which have added up to 2.4 m
_STEP_BUDGET = 100_000
_MOST_ROUNDS = 40


@dataclass(frozen=True, eq=False)
class Px4Route(Route):
    ceiling_m_s: float
    radii_m: Array  # within which each waypoint's timer runs


def px4_route(course: Course) -> Px4Route:
    """Each round flies the model, and moves every waypoint against the error that follows it."""
    top_m_s = float(course.speeds_m_s.max())
    start_m, end_m = course.track_m[[0, -1]].round(3).tolist()
    pace = (
        1.0 if top_m_s <= 1.15 * _FASTEST_PLAN_M_S else 0.8 * _FASTEST_PLAN_M_S / top_m_s
    )  # a fast plan is flown late
    ceiling_m_s = round(min(1.2 * pace * top_m_s + 1, _TOP_SPEED_M_S), 1)
    end_s = course.time_s[-1] / pace
    changes_s = _changes_s(course, pace, PX4.most_items - course.untimed_items - 1)
    middles_s = (changes_s[:-1] + changes_s[1:]) / 2
    speeds_m_s = np.abs(course.at_m(pace * (middles_s + 0.5)) - course.at_m(pace * (middles_s - 0.5)))
    leads_s = lead_s(speeds_m_s)
    free = course.fence.free_area(_FENCE_MARGIN_M)
    aims_m = _inside(free, course.at_m(pace * (middles_s + leads_s))).round(3)

    if end_s > LONGEST_SIMULATED_S:
        time_s = np.linspace(0, end_s, 50_000)
        flown_m: Complexes = course.at_m(pace * time_s)
    else:
        time_s = STEP_S * np.arange(math.ceil((end_s + _SETTLE_S) / STEP_S) + 1.0)
        in_force = np.searchsorted(changes_s[1:], time_s + STEP_S / 2)
        wanted_m = course.at_m(pace * time_s)
        best = (np.inf, aims_m, aims_m)
        for _ in range(int(np.clip(_STEP_BUDGET // len(time_s), 2, _MOST_ROUNDS))):
            flown_m = fly(start_m, np.r_[aims_m, end_m][in_force], ceiling_m_s, course.wind_m_s)
            outside_m = course.fence.shortfall_m(as_vectors(flown_m), _FENCE_MARGIN_M)
            cost = np.abs(wanted_m - flown_m).max() + 3 * outside_m.max()
            if cost < best[0]:
                best = cost, aims_m, flown_m
            error_m = gaussian_filter1d(wanted_m - flown_m, 0.5 / STEP_S, mode="nearest")
            after_m, drift_m_s = (
                np.interp(middles_s + 0.9, time_s, each) for each in (error_m, np.gradient(error_m, STEP_S))
            )
            moves_m = 0.4 * (after_m + 0.7 * leads_s * drift_m_s)
            # Unrounded, a last digit grows to metres, and `uris fly` on another computer would not know the mission.
            aims_m = _inside(free, aims_m + moves_m / np.maximum(np.abs(moves_m) / 2, 1)).round(3)
        _, aims_m, flown_m = best

    radii_m = np.ceil(np.abs(aims_m - np.interp(changes_s[:-1], time_s, flown_m)) + _PATIENCE_M)
    # Equal holds would lock to a whole number of ticks, and so take on the tick's own error of nearly 1%.
    spread_s = TICK_S * ((0.618034 * np.arange(len(aims_m)) + 0.5) % 1)
    waypoints_m = np.r_[start_m, aims_m, end_m]
    waits_s = np.r_[0, np.diff(changes_s) - spread_s, 1].round(3)
    tracks_m = as_vectors(course.at_m(time_s)), as_vectors(flown_m)
    return Px4Route(as_vectors(waypoints_m), waits_s, time_s, *tracks_m, _DOUBT_M, ceiling_m_s, np.r_[1, radii_m, 1])


def _changes_s(course: Course, pace: float, most: int) -> Array:
    """The times at which the waypoint changes, from 0 to the end. One waypoint serves through a hover."""
    end_s = course.time_s[-1] / pace
    item_s = max(_ITEM_S, course.time_s[-1] / pace / 20_000)
    covered_m = np.r_[0, np.abs(np.diff(course.track_m)).cumsum()]
    while True:
        changes_s = item_s * np.arange(math.ceil(end_s / item_s) + 1.0)
        before_m, after_m = (np.interp(pace * (changes_s + shift_s), course.time_s, covered_m) for shift_s in (-4, 4))
        changes_s = changes_s[np.r_[True, (after_m - before_m)[1:-1] > 0.1, True]]
        if len(changes_s) <= max(most, 2):
            return changes_s
        item_s = STEP_S * math.ceil(item_s * len(changes_s) / max(most, 2) / STEP_S)


def _inside(free: shapely.Geometry, points_m: Complexes) -> Complexes:
    """The nearest places in an area: PX4 refuses a mission that has a waypoint outside the fence."""
    if not free.is_empty:
        outside = ~shapely.contains_xy(free, points_m.real, points_m.imag)
        lines = shapely.shortest_line(free, shapely.points(as_vectors(points_m[outside])))
        points_m[outside] = as_complex(shapely.get_coordinates(lines)[::2])
    return points_m
