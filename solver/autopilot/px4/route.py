"""PX4's route: waypoints on the path, each leg at the speed that should bring it in on time.

The timing is an estimate from PX4's source at its default parameters. It has not been flown.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from solver.autopilot.px4 import MOST_ITEMS
from solver.autopilot.route import Complexes, Course, Route, as_vectors
from solver.autopilot.sketch import sketch
from solver.scenario import Array

_TOP_SPEED_M_S = 12.0
_ACCEL_M_S2 = 3.0
_BRAKING_LAG_S = 1.5  # the jerk limit's share of a stop: v² + 9v = 6d
_TURN_ACCEL_M_S2 = 1.5
_RADII_M = (0.5, 10.0)
_MOST_CUT_M = 3.0
_GOOD_M, _HOPELESS_M = 5.0, 30.0
_SMOOTHING_S = (0.6, 1.0, 1.4, 1.8, 2.2, 2.6, 3.0)


@dataclass(frozen=True, eq=False)
class Px4Route(Route):
    speeds_m_s: Array  # on each leg
    radii_m: Array  # at which each waypoint counts as reached


def px4_route(course: Course) -> Px4Route:
    """A leg takes two items: its speed and its waypoint.

    PX4 slows more for a turn than a plan does. Smoothing the track draws its turns in, which wins that time back.
    """
    time_s, track_m, fence = course.time_s, course.track_m, course.fence
    most = max(2, (MOST_ITEMS - course.untimed_items) // 2)
    best = _timed(course, *sketch(course, track_m, most))
    if best.worst_error_m < _GOOD_M or len(best.waits_s) >= most:
        return best
    for width_s in _SMOOTHING_S:
        width = width_s / (time_s[1] - time_s[0])
        # Mirroring about each end keeps the end where it is.
        margin = round(4 * width) + 1
        eased_m = gaussian_filter1d(np.pad(track_m, margin, "reflect", reflect_type="odd"), width)[margin:-margin]
        route = _timed(course, *sketch(course, eased_m, most))
        on_time = route.worst_error_m < min(best.worst_error_m, _HOPELESS_M)
        if on_time and fence.shortfall_m(route.predicted_m, 0.0).max() < 0.01:
            best = route
    return best


def _timed(course: Course, places_m: Complexes, reach_s: Array, leave_s: Array) -> Px4Route:
    """Speeds and waits that bring PX4 to each place when it is due, as far as it can be."""
    time_s, move_m = course.time_s, np.diff(places_m)
    length_m = np.abs(move_m) + 1e-6
    pauses = leave_s > reach_s
    radii_m, passing_m_s = _corners(places_m, pauses, course)
    top_m_s = min(_TOP_SPEED_M_S, 1.2 * course.speeds_m_s.max() + 0.5)
    choices_m_s = np.arange(3, round(10 * top_m_s) + 1)[:, None] / 10
    # Dense at the ends of a leg, where the speed changes.
    parts = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2

    waits_s, speeds_m_s = np.zeros(len(places_m)), np.zeros(len(move_m))
    times_s, flown_m = [np.zeros(1)], [places_m[:1]]
    now_s = entry_m_s = 0.0
    for leg in range(len(move_m)):
        if pauses[leg] and leg:
            waits_s[leg] = max(0.1, round(leave_s[leg] - now_s, 1))
        elif leave_s[0] > 1.5 and not leg:
            waits_s[0] = round(leave_s[0], 1)
        now_s += waits_s[leg]
        along_m, exit_m_s = parts * length_m[leg], passing_m_s[leg + 1]
        gaining_m_s = np.sqrt(entry_m_s**2 + 2 * _ACCEL_M_S2 * along_m)
        allowed_m_s = np.minimum(gaining_m_s, np.maximum(exit_m_s, _braking_m_s(length_m[leg] - along_m, exit_m_s)))
        profiles_m_s = np.minimum(choices_m_s, allowed_m_s)
        if not entry_m_s:
            now_s += _BRAKING_LAG_S / 4
        # A waypoint is reached at its radius, so the last creep toward it is never flown.
        mean_m_s = np.maximum((profiles_m_s[:, 1:] + profiles_m_s[:, :-1]) / 2, choices_m_s[0])
        passed_s = now_s + (np.diff(along_m) / mean_m_s).cumsum(axis=1)
        best = int(np.abs(passed_s[:, -1] - reach_s[leg + 1]).argmin())
        times_s.append(np.r_[now_s, passed_s[best]])
        flown_m.append(places_m[leg] + parts * move_m[leg])
        speeds_m_s[leg], now_s, entry_m_s = choices_m_s[best, 0], passed_s[best, -1], profiles_m_s[best, -1]
    waits_s[-1] = round(max(time_s[-1] - now_s, 0) + 1, 1)
    sample_s = np.linspace(0, max(now_s, time_s[-1]), len(time_s))
    passed_m: Complexes = np.concatenate(flown_m)
    tracks_m = as_vectors(course.at_m(sample_s)), as_vectors(np.interp(sample_s, np.concatenate(times_s), passed_m))
    return Px4Route(as_vectors(places_m), waits_s, sample_s, *tracks_m, speeds_m_s, radii_m)


def _braking_m_s(distance_m: Array, final_m_s: float) -> Array:
    """The highest speed from which PX4 plans to slow to `final_m_s` within a distance."""
    lag_m_s = _ACCEL_M_S2 * _BRAKING_LAG_S
    return np.sqrt(lag_m_s**2 + 2 * _ACCEL_M_S2 * np.maximum(distance_m, 0) + final_m_s**2) - lag_m_s


def _corners(places_m: Complexes, pauses: NDArray[np.bool_], course: Course) -> tuple[Array, Array]:
    """Each waypoint's acceptance radius, and the highest speed past it.

    PX4 turns within the radius, so a wide one is fast but cuts the corner. It also plans to stop at the waypoint after.
    """
    move_m = np.diff(places_m)
    length_m = np.abs(move_m)
    half_turn_rad = np.maximum(np.abs(np.angle(move_m[1:] * np.conj(move_m[:-1]))) / 2, 1e-6)
    cut_m = _MOST_CUT_M - course.fence.shortfall_m(as_vectors(places_m), _MOST_CUT_M, zones_only=True)[1:-1]
    radius_m = np.minimum(np.minimum(length_m[1:], length_m[:-1]) / 2, cut_m / np.sin(half_turn_rad))
    radius_m = np.where(pauses[1:-1], 1.0, np.clip(radius_m, *_RADII_M).round(1))
    speed_m_s = np.minimum(np.sqrt(_TURN_ACCEL_M_S2 * radius_m / np.tan(half_turn_rad)), _braking_m_s(length_m[1:], 0))
    return np.r_[1.0, radius_m, 1.0], np.r_[0, np.where(pauses[1:-1], 0, speed_m_s), 0]
