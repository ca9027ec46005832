"""Waypoints and waits with which ArduCopter keeps to a timed track.

The fit moves along the flight. It places a few legs by least squares against the predicted flight, keeps the
first of them, and goes on from the aircraft's predicted state. So the time that the aircraft loses is made
up by the legs that follow, and the work grows in step with the length of the flight.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from solver.autopilot.ardupilot.airframe import (
    ARRIVING_S,
    STEP_S,
    Chase,
    Flown,
    clock_times_s,
    follow,
    holding,
    stall_s,
    thrust_m_s2,
)
from solver.autopilot.ardupilot.legs import Legs, Navigation
from solver.autopilot.route import Complexes, Course, as_vectors
from solver.autopilot.sketch import Stop, find_stops
from solver.scenario import Array

SHORTEST_WAIT_S = 0.05  # a delay of 0 would mean a time of day
_WINDOW_LEGS = 4  # placed together
_KEPT_LEGS = 2  # of those; with less foresight the fit runs into corners
_TRIALS = 12  # steps of one descent
_CLOSE_M = 1.0  # an error that needs no further attempt
_SAMPLE_STEPS = 5
_FENCE_MARGIN_M = 0.6
_FENCE_WEIGHT = 8.0
_CROWDING_WEIGHT = 2.0
_SPEED_WEIGHT = 12.0
_SHORT_LEG_M = 2.0  # shorter legs are avoided, since their timing is the least sure
_LEAST_LEG_M = 1.0  # on a shorter one, a hand's width of lag can stall the clock for seconds
_LEAST_LEG_WEIGHT = 25.0
_HARMLESS_STALL_S = 0.05  # a second that is lost at a stop is lost for the rest of the flight
_STALL_WEIGHT = 400.0
_WOBBLE_M = 3.5  # the most that a further attempt cuts off the way into a stop
_LEAST_OPENING_RAD = 0.05
_MOST_SWING_M2_S5 = 11.0
_NUDGE = 1e-4  # of the finite differences


@dataclass(frozen=True, eq=False)
class _Window:
    """Legs that are being placed. The first is under way already, unless the aircraft is at a stop."""

    state: Chase
    waypoints_m: Complexes
    start_s: float  # of the first leg, by the autopilot's clock
    earliest_s: float | None  # the soonest that it may leave the stop; None once it is under way
    cost: float = np.inf
    worst_m: float = np.inf
    stall_s: float = 0.0  # that its arrival risks, if the flight goes on from there


class Fit:
    def __init__(self, navigation: Navigation, course: Course, attempts: int, most_m_s: float) -> None:
        self._navigation = navigation
        self._fence = course.fence
        self._planned_m = course.at_m
        self._stops = find_stops(course.time_s, course.track_m)
        self._attempts = attempts
        self._most_m_s = most_m_s
        self._random = np.random.default_rng(0)

    def route(self) -> tuple[Complexes, Array, float]:
        """The waypoints, the wait before leaving each but the last, and the time that the stops may lose."""
        waypoints_m = [self._stops[0].place_m]
        waits_s = []
        stalls_s = []
        state = holding(self._navigation, waypoints_m[0])
        free_s = 0.0
        for leave, reach in pairwise(self._stops):
            run_m, start_s, last = self._run(state, free_s, leave, reach)
            waypoints_m += run_m
            waits_s += [round(start_s - free_s, 2)] + [0.0] * (len(run_m) - 1)
            stalls_s.append(last.stall_s)
            free_s = float(self._legs(last.waypoints_m, last.start_s).end_s[-1])
            state = self._flown(last, free_s).state
        return np.array(waypoints_m), np.array(waits_s), float(np.linalg.norm(stalls_s))

    def _run(self, state: Chase, free_s: float, leave: Stop, reach: Stop) -> tuple[list[complex], float, _Window]:
        """From one stop to the next: the waypoints, the clock on leaving, and the window that arrives."""
        # Skip most of a long wait, in which nothing happens.
        idle_s = leave.until_s - 4 - state.time_s
        if idle_s > 0:
            settling_m = np.full(clock_times_s(state, round(min(idle_s, 10) / STEP_S)).shape, leave.place_m)
            settled = follow(self._navigation, settling_m, state).state
            skipped_s = leave.until_s - 4 - settled.time_s
            state = settled._replace(time_s=settled.time_s + skipped_s, clock_s=settled.clock_s + skipped_s)
        earliest_s = max(free_s + SHORTEST_WAIT_S, state.clock_s)
        start_s = max(earliest_s + 0.05, state.clock_s + leave.until_s - state.time_s - 1)
        window = _Window(state, np.array([leave.place_m]), start_s, earliest_s)
        kept_m: list[complex] = []
        while True:
            window, arrived = self._advanced(window, reach)
            if window.earliest_s is not None:
                start_s = window.start_s
            if arrived:
                return kept_m + window.waypoints_m[1:].tolist(), start_s, window
            legs = self._legs(window.waypoints_m, window.start_s)
            # No later leg starts before the last kept one begins to slow, so the flight up to there is settled.
            state = self._flown(window, legs.start_s[_KEPT_LEGS] + legs.span_s[_KEPT_LEGS] - 3 * STEP_S).state
            kept_m += window.waypoints_m[1 : _KEPT_LEGS + 1].tolist()
            window = _Window(state, window.waypoints_m[_KEPT_LEGS:], float(legs.start_s[_KEPT_LEGS]), None)

    def _legs(self, waypoints_m: Complexes, start_s: float | Array) -> Legs:
        waits_s = np.zeros(waypoints_m[..., 1:].shape)
        waits_s[..., 0] = start_s
        return Legs.through(self._navigation, waypoints_m, waits_s)

    def _flown(self, window: _Window, until_clock_s: float) -> Flown:
        steps = max(1, round(2 * (until_clock_s - window.state.clock_s) / STEP_S))
        target_m = self._legs(window.waypoints_m, window.start_s).target_m(clock_times_s(window.state, steps))
        return follow(self._navigation, target_m, window.state, until_clock_s)

    def _advanced(self, window: _Window, reach: Stop) -> tuple[_Window, bool]:
        """The window filled up with legs and fitted, and whether it now ends at the stop.

        A fit has local minima, chiefly in the number of legs at a start or a reversal. So one that is not
        close is tried again from other guesses.
        """
        waiting = window.earliest_s is not None
        until_s, ramp_s = self._last_peak(window, 2 - waiting)
        for _ in range(_WINDOW_LEGS):
            _, until_s, ramp_s = self._next_leg(until_s, ramp_s)
        closed = until_s + ramp_s >= reach.from_s
        if closed:
            until_s = min(reach.from_s + 3, max(reach.until_s, reach.from_s + 2))
        best = replace(window, cost=np.inf)
        for attempt in range(self._attempts):
            count = 2 - waiting if attempt else len(window.waypoints_m)
            guess_m = window.waypoints_m[:count].tolist()
            peak_s, ramp_s = self._last_peak(window, count)
            while closed or peak_s < until_s - 0.5 or len(guess_m) < _KEPT_LEGS + 3:
                delay_s, brisk = self._random.uniform((-0.5, 0.2), (1.0, 1.0)) if attempt else (0.0, 0.3)
                place_m, peak_s, ramp_s = self._next_leg(peak_s + delay_s, ramp_s, brisk)
                if closed and peak_s + ramp_s + 1 >= reach.from_s - delay_s:
                    near_m = self._random.uniform(_LEAST_LEG_M, _WOBBLE_M) if attempt % 2 else _LEAST_LEG_M
                    while len(guess_m) > count and abs(guess_m[-1] - reach.place_m) < near_m:
                        guess_m.pop()
                    guess_m.append(reach.place_m)
                    break
                guess_m.append(_tacked(guess_m[-1], place_m))
            tried = self._solved(window, guess_m, until_s, closed)
            if closed and reach is not self._stops[-1]:
                tried = self._with_stall(tried)
            best = tried if tried.cost < best.cost else best
            if best.worst_m < _CLOSE_M and best.stall_s < _HARMLESS_STALL_S:
                break
        return best, closed

    def _with_stall(self, window: _Window) -> _Window:
        legs = self._legs(window.waypoints_m, window.start_s)
        risk_s = stall_s(legs, self._flown(window, legs.end_s[-1] - ARRIVING_S).state)
        return replace(window, cost=window.cost + _STALL_WEIGHT * risk_s, stall_s=risk_s)

    def _last_peak(self, window: _Window, count: int) -> tuple[float, float]:
        """When the leg to the last of the first `count` waypoints begins to slow, and its ramp time."""
        if count == 1:
            return window.state.time_s + window.start_s - window.state.clock_s + 0.3, 0.0
        legs = self._legs(window.waypoints_m, window.start_s)
        leg = count - 2
        return self._flown(window, legs.start_s[leg] + legs.span_s[leg]).state.time_s, legs.ramp_s[leg]

    def _next_leg(self, last_peak_s: float, last_ramp_s: float, brisk: float = 0.3) -> tuple[complex, float, float]:
        """A guess: a leg whose fastest moment has the plan's place and velocity. Also that time, and its ramp.

        It passes over moments that are slower than `brisk` times the top speed just ahead.
        """
        navigation = self._navigation
        time_s = last_peak_s + max(last_ramp_s, 1.0) + np.arange(0, navigation.ramp_s(navigation.ceiling_m_s), 0.1)
        velocity = self._planned_m(time_s + 0.5) - self._planned_m(time_s - 0.5)
        speed = np.abs(velocity)
        ramp_s = np.array([navigation.ramp_s(value) for value in speed.tolist()])
        suits = (time_s - last_peak_s >= ramp_s) & (speed >= brisk * speed[:25].max())
        at = int(np.argmax(suits)) if suits.any() else int(np.argmin(ramp_s - time_s))
        return complex(self._planned_m(time_s[at]) + velocity[at] * ramp_s[at] / 2), time_s[at], ramp_s[at]

    def _solved(self, window: _Window, guess_m: list[complex], until_s: float, closed: bool) -> _Window:
        """Least squares over the free waypoints, and the time of leaving if the aircraft is at a stop."""
        state = window.state
        navigation = self._navigation
        waiting = window.earliest_s is not None
        free = slice(1 if waiting else 2, len(guess_m) - closed)
        steps = max(round((until_s - state.time_s) / STEP_S), _SAMPLE_STEPS)
        clock_s = clock_times_s(state, steps)
        planned_m = self._planned_m(state.time_s + STEP_S * np.arange(0, steps, _SAMPLE_STEPS))
        longest_m = navigation.length_m(navigation.ceiling_m_s - 0.3)
        shortest_m = np.minimum(_SHORT_LEG_M, 0.8 * np.abs(np.diff(guess_m)))

        def unpacked(values: Array) -> tuple[Complexes, Array]:
            waypoints_m = np.tile(guess_m, (*values.shape[:-1], 1))
            waypoints_m[..., free] = values[..., 1::2] + 1j * values[..., 2::2]
            return waypoints_m, values[..., 0] if waiting else np.array(window.start_s)

        def misses(waypoints_m: Complexes, flown_m: Complexes) -> Array:
            error_m = flown_m - planned_m
            length_m = np.abs(np.diff(waypoints_m))
            # Large errors count for more than their square, since the worst one is what loses the beam.
            error_m *= np.sqrt(1 + np.abs(error_m))
            checked_m = as_vectors(np.concatenate([waypoints_m[..., free], flown_m], axis=-1))
            outside_m = self._fence.shortfall_m(checked_m, _FENCE_MARGIN_M)
            unfit_m = np.maximum(length_m - longest_m, 0) + np.maximum(shortest_m - length_m, 0)
            speed_m_s = np.abs(np.diff(flown_m)) / (_SAMPLE_STEPS * STEP_S)
            penalties = [_FENCE_WEIGHT * outside_m, 5 * unfit_m, _strain(navigation, waypoints_m, flown_m)]
            penalties.append(_LEAST_LEG_WEIGHT * np.maximum(_LEAST_LEG_M - length_m, 0))
            penalties.append(_SPEED_WEIGHT * np.maximum(speed_m_s - self._most_m_s, 0))
            if self._fence.strikes:
                penalties.append(_CROWDING_WEIGHT * self._fence.crowding_m(as_vectors(flown_m)))
            return np.concatenate([error_m.real, error_m.imag, *penalties], axis=-1)

        @lru_cache(maxsize=_TRIALS)
        def flight(values: tuple[float, ...]) -> Flown:
            return follow(navigation, self._legs(*unpacked(np.array(values))).target_m(clock_s), state)

        def residuals(values: Array) -> Array:
            return misses(unpacked(values)[0], flight(tuple(values)).position_m[::_SAMPLE_STEPS])

        def slopes(values: Array) -> Array:
            # The aircraft is taken to move as its target does, which spares a flight for each unknown.
            flown = flight(tuple(values))
            waypoints_m, start_s = unpacked(values + _NUDGE * np.eye(len(values) + 1, len(values), -1))
            target_m = self._legs(waypoints_m, start_s).target_m(flown.clock_s[::_SAMPLE_STEPS])
            nudged = misses(waypoints_m, flown.position_m[::_SAMPLE_STEPS] + target_m - target_m[0])
            return (nudged[1:] - nudged[0]).T / _NUDGE

        first = np.r_[window.start_s, as_vectors(np.array(guess_m[free], dtype=complex)).ravel()]
        found, cost = _descend(residuals, slopes, first, -np.inf if window.earliest_s is None else window.earliest_s)
        waypoints_m, start_s = unpacked(found)
        worst_m = np.abs(flight(tuple(found)).position_m[::_SAMPLE_STEPS] - planned_m).max()
        return _Window(state, waypoints_m, float(start_s), window.earliest_s, cost, worst_m)


def _tacked(from_m: complex, to_m: complex) -> complex:
    """`to_m`, set aside if the leg would be too short. A creeping plan is thus followed in a zigzag."""
    move_m = to_m - from_m or 1e-9
    return to_m + 1j * move_m / abs(move_m) * max(_LEAST_LEG_M**2 - abs(move_m) ** 2, 0) ** 0.5


def _strain(navigation: Navigation, waypoints_m: Complexes, flown_m: Complexes) -> Array:
    """Penalties on what the autopilot flies badly.

    It may stop for a second at an exact U-turn. It loses its heading when a steep tilt swings round quickly.
    """
    move_m = np.diff(waypoints_m)
    step_s = _SAMPLE_STEPS * STEP_S
    opening_rad = np.abs(np.angle(-move_m[..., 1:] * np.conj(move_m[..., :-1])))
    thrust = thrust_m_s2(navigation, flown_m, step_s)
    swing = np.abs((thrust[..., 1:] * np.conj(thrust[..., :-1])).imag) / step_s
    excesses = 150 * (_LEAST_OPENING_RAD - opening_rad), 0.7 * (swing - _MOST_SWING_M2_S5)
    return np.maximum(np.concatenate(excesses, axis=-1), 0)


def _descend(residuals: Callable, slopes: Callable, values: Array, lowest_first: float) -> tuple[Array, float]:
    """A few Levenberg-Marquardt steps with a bound on the first unknown. Gives the unknowns and their cost.

    With scipy's `least_squares` in its place, five plans took 1.5 times as long, and kept time no better.
    """
    misses = residuals(values)
    damping = 0.3
    jacobian = None
    for _ in range(_TRIALS):
        if jacobian is None:
            jacobian = slopes(values)
            if values[0] <= lowest_first and jacobian[:, 0] @ misses > 0:
                jacobian[:, 0] = 0
        trial = values - np.linalg.solve(jacobian.T @ jacobian + damping * np.eye(len(values)), jacobian.T @ misses)
        trial[0] = max(trial[0], lowest_first)
        tried = residuals(trial)
        gain = misses @ misses - tried @ tried
        if gain > 0:
            values = trial
            misses = tried
            damping = damping / 2
            jacobian = None
            if gain < 0.02 * (misses @ misses) + 0.01:
                break
        else:
            damping *= 6
    return values, float(misses @ misses)
