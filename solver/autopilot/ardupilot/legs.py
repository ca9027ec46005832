"""Where ArduCopter wants the aircraft to be, by its own clock, as it works through a list of waypoints.

Each leg is a move from rest to rest. The next leg starts as this one begins to slow, and their displacements
add. So a short leg is a slow one: the spacing of the waypoints sets the speed.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from solver.autopilot.load import Load
from solver.autopilot.route import Complexes
from solver.scenario import Array

INPUT_TIME_S = 0.15  # ATC_INPUT_TC
_EASE_S = 2 * INPUT_TIME_S  # the time over which the jerk builds


@dataclass(frozen=True)
class Navigation:
    """The settings and the conditions that decide the timing."""

    ceiling_m_s: float
    accel_m_s2: float
    jerk_m_s3: float
    heading_deg: float = 0.0
    corner_radius_m: float = 10.0  # the top of WPNAV_RADIUS's range
    stretch: tuple[float, float] = (1.0, 1.0)  # the autopilot's metres in a true metre, east and north
    wind_m_s: tuple[float, float] = (0.0, 0.0)
    density: float = 1.0  # of the air, as a part of that at sea level
    load: Load | None = None  # None for the simulator's own aircraft, which has no cable

    @cached_property
    def axes(self) -> complex:
        """The turn from east and north to the aircraft's right and forward."""
        return complex(np.exp(1j * np.radians(self.heading_deg)))

    @property
    def onset_s(self) -> float:
        """The time to build full acceleration."""
        return self.accel_m_s2 / self.jerk_m_s3 + _EASE_S

    def ramp_s(self, speed_m_s: float) -> float:
        """The time from rest to a speed."""
        if speed_m_s < self.accel_m_s2 * self.onset_s:
            return _EASE_S + (_EASE_S**2 + 4 * speed_m_s / self.jerk_m_s3) ** 0.5
        return speed_m_s / self.accel_m_s2 + self.onset_s

    def length_m(self, speed_m_s: float) -> float:
        """The shortest leg that reaches a speed."""
        return speed_m_s * self.ramp_s(speed_m_s)

    def ramps_s(self, length_m: Array) -> Array:
        """The ramp time of legs: `length_m` solved for the speed, which is a quadratic or a cubic."""
        onset_s = self.onset_s
        third_s = 2 * _EASE_S / 3
        long_s = onset_s / 2 + np.sqrt(onset_s**2 / 4 + length_m / self.accel_m_s2)
        angle = np.arccosh(1 + 2 * length_m / (self.jerk_m_s3 * third_s**3))
        short_s = third_s * (1 + 2 * np.cosh(angle / 3))
        ramp_s = np.where(long_s > 2 * onset_s, long_s, short_s)
        return np.minimum(ramp_s, self.ramp_s(self.ceiling_m_s))


@dataclass(frozen=True, eq=False)
class Legs:
    """Timed legs along the last axis. Any axes before it are alternatives, worked out side by side."""

    navigation: Navigation
    origin_m: Complexes  # … × 1
    move_m: Complexes  # this and the rest: … × legs
    start_s: Array
    ramp_s: Array  # from rest to the leg's top speed
    span_s: Array  # from the start until the leg begins to slow

    @classmethod
    def through(cls, navigation: Navigation, waypoints_m: Complexes, waits_s: Array) -> Self:
        """`waits_s` is the wait before each leg. With none, the leg overlaps the one before."""
        move_m = waypoints_m[..., 1:] - waypoints_m[..., :-1]
        east, north = navigation.stretch
        length_m = np.hypot(move_m.real * east, move_m.imag * north) + 1e-9
        ramp_s = navigation.ramps_s(length_m)
        span_s = np.maximum(ramp_s, length_m / navigation.ceiling_m_s)
        # A fast, sharp turn starts late, so as to pass within the corner radius of its waypoint.
        heading = move_m / length_m
        turn_m_s2 = navigation.accel_m_s2 * np.abs(heading[..., 1:] - heading[..., :-1]) + 1e-9
        widest_s = navigation.onset_s + np.sqrt(8 * navigation.corner_radius_m / turn_m_s2)
        overlap_s = np.minimum(np.minimum(ramp_s[..., 1:], ramp_s[..., :-1]), widest_s)
        gap_s = np.broadcast_to(waits_s, ramp_s.shape).copy()
        gap_s[..., 1:] += (span_s + ramp_s)[..., :-1] - np.where(waits_s[..., 1:] > 0, 0, overlap_s)
        return cls(navigation, waypoints_m[..., :1], move_m, gap_s.cumsum(axis=-1), ramp_s, span_s)

    @property
    def end_s(self) -> Array:
        return self.start_s + self.span_s + self.ramp_s

    def target_m(self, clock_s: Array) -> Complexes:
        """The target at each time, in one sweep: for a few legs."""
        parts = self._part_flown(clock_s, (..., slice(None), None))
        return self.origin_m + (self.move_m[..., None] * parts).sum(axis=-2)

    def long_target_m(self, clock_s: Array) -> Complexes:
        """The same for any number of legs, with no alternatives, at rising times."""
        first = np.searchsorted(clock_s, self.start_s)
        last = np.searchsorted(clock_s, self.end_s)
        arrivals_m = np.zeros(len(clock_s) + 1, dtype=complex)
        np.add.at(arrivals_m, last, self.move_m)
        target_m = self.origin_m + arrivals_m[:-1].cumsum()
        for leg, during in enumerate(map(slice, first, last)):
            target_m[during] += self.move_m[leg] * self._part_flown(clock_s[during], (leg,))
        return target_m

    def _part_flown(self, clock_s: Array, which: tuple) -> Array:
        ramp_s = self.ramp_s[which]
        span_s = self.span_s[which]
        # The acceleration is a trapezium. Its sides are widened to stand in for the easing of the jerk.
        side_s = np.minimum(self.navigation.onset_s - _EASE_S, ramp_s / 2 - _EASE_S)
        width_s = ramp_s - _EASE_S - side_s
        side_s = np.hypot(side_s, 0.75 * _EASE_S)

        def rise_s(time_s: Array) -> Array:
            """The distance flown over the top speed, with time counted from the middle of a ramp."""
            outer_s = np.maximum((width_s + side_s) / 2 - np.abs(time_s), 0)
            first_s = np.maximum(outer_s - side_s, 0)
            second_s = np.maximum(outer_s - width_s, 0)
            cubes_s3 = _cubed(outer_s) - _cubed(first_s) - _cubed(second_s)
            return np.maximum(time_s, 0) + cubes_s3 / (6 * width_s * side_s)

        since_s = clock_s - self.start_s[which] - ramp_s / 2
        return (rise_s(since_s) - rise_s(since_s - span_s)) / span_s


def _cubed(values: Array) -> Array:
    """Several times as fast as `values**3`."""
    return values * values * values
