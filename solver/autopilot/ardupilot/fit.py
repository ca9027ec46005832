"""Waypoints and waits with which ArduCopter keeps to a timed track.

The fit moves along the flight. It places a few legs by least squares against the predicted flight, keeps the
first of them, and goes on from the aircraft's predicted state. So the time that the aircraft loses is made
up by the legs that follow, and the work grows in step with the length of the flight.
"""

from collections.abc import Generator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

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
)
from solver.autopilot.ardupilot.legs import Legs, Navigation
from solver.autopilot.ardupilot.window import LEAST_LEG_M, Descent, Window, legs_from
from solver.autopilot.route import Complexes, Course
from solver.autopilot.sketch import Stop, find_stops
from solver.scenario import Array

SHORTEST_WAIT_S = 0.05  # a delay of 0 would mean a time of day
_WINDOW_LEGS = 4  # placed together
_KEPT_LEGS = 2  # of those; with less foresight the fit runs into corners
_MOST_STEPS = 12  # of one descent
_HEATS = ((1, 4), (2, 2), (9, 1))  # of the race: the steps that each descent takes, and how many go on
_SPARE_RACERS = 4
_CLOSE_M = 1.0  # an error that needs no race
_HARMLESS_SHARE = 0.6  # of the worst error so far; nor does a window within that need a race
_HARMLESS_STALL_S = 0.05
_STALL_WEIGHT = 400.0  # a second that is lost at a stop is lost for the rest of the flight
_WOBBLE_M = 3.5  # the most that a further attempt cuts off the way into a stop


class Fitted(NamedTuple):
    waypoints_m: Complexes
    waits_s: Array  # before leaving each waypoint but the last
    stall_s: float  # that the stops may lose


class Fit:
    def __init__(self, navigation: Navigation, course: Course, *, attempts: int, haste_m_s: float) -> None:
        self._worst_m = 0.0
        self._navigation = navigation
        self._course = course
        self._stops = find_stops(course.time_s, course.track_m)
        self._attempts = attempts
        self._haste_m_s = haste_m_s
        self._random = np.random.default_rng(0)

    def steps(self) -> Generator[float, None, Fitted]:
        """After each few legs it yields the worst error so far, so that a poor fit can be set aside early."""
        waypoints_m = [self._stops[0].place_m]
        waits_s = []
        stalls_s = []
        state = holding(self._navigation, waypoints_m[0])
        free_s = 0.0
        for leave, reach in pairwise(self._stops):
            run_m, start_s, last = yield from self._run(state, free_s, leave, reach)
            waypoints_m += run_m
            waits_s += [round(start_s - free_s, 2)] + [0.0] * (len(run_m) - 1)
            stalls_s.append(last.stall_s)
            free_s = float(self._legs(last).end_s[-1])
            state = self._flown(last, free_s).state
        return Fitted(np.array(waypoints_m), np.array(waits_s), float(np.linalg.norm(stalls_s)))

    def _run(
        self, state: Chase, free_s: float, leave: Stop, reach: Stop
    ) -> Generator[float, None, tuple[list[complex], float, Window]]:
        """From one stop to the next: the waypoints, the clock on leaving, and the window that arrives."""
        state = self._after_idling(state, leave)
        earliest_s = max(free_s + SHORTEST_WAIT_S, state.clock_s)
        start_s = max(earliest_s + 0.05, state.clock_s + leave.until_s - state.time_s - 1)
        window = Window(state, np.array([leave.place_m]), start_s, earliest_s)
        kept_m: list[complex] = []
        while True:
            self._course.check()
            window, arrived = self._advanced(window, reach)
            if window.waiting:
                start_s = window.start_s
            if arrived:
                return kept_m + window.waypoints_m[1:].tolist(), start_s, window
            legs = self._legs(window)
            # No later leg starts before the last kept one begins to slow, so the flight up to there is settled.
            settled_s = legs.start_s[_KEPT_LEGS] + legs.span_s[_KEPT_LEGS] - 3 * STEP_S
            kept_m += window.waypoints_m[1 : _KEPT_LEGS + 1].tolist()
            settled = self._flown(window, settled_s)
            time_s = window.state.time_s + STEP_S * np.arange(len(settled.position_m))
            self._worst_m = np.abs(settled.position_m - self._course.at_m(time_s)).max(initial=self._worst_m)
            yield self._worst_m
            window = Window(
                state=settled.state,
                waypoints_m=window.waypoints_m[_KEPT_LEGS:],
                start_s=float(legs.start_s[_KEPT_LEGS]),
                earliest_s=None,
            )

    def _after_idling(self, state: Chase, stop: Stop) -> Chase:
        """Skips most of a long wait, in which nothing happens."""
        waking_s = stop.until_s - 4
        if waking_s <= state.time_s:
            return state
        steps = round(min(waking_s - state.time_s, 10) / STEP_S)
        settling_m = np.full(clock_times_s(state, steps).shape, stop.place_m)
        settled = follow(self._navigation, settling_m, state).state
        return settled._replace(time_s=waking_s, clock_s=settled.clock_s + waking_s - settled.time_s)

    def _legs(self, window: Window) -> Legs:
        return legs_from(self._navigation, window.waypoints_m, window.start_s)

    def _flown(self, window: Window, until_clock_s: float) -> Flown:
        steps = max(1, round(2 * (until_clock_s - window.state.clock_s) / STEP_S))
        target_m = self._legs(window).target_m(clock_times_s(window.state, steps))
        return follow(self._navigation, target_m, window.state, until_clock_s)

    def _advanced(self, window: Window, reach: Stop) -> tuple[Window, bool]:
        """The window filled up with legs and fitted, and whether it now ends at the stop.

        A fit has local minima, chiefly in the number of legs at a start or a reversal. So if the first
        is not close, other guesses race for a few steps, and only the leaders are fitted to the end.
        """
        settled_peak = self._last_peak(window, window.settled)
        until_s, ramp_s = settled_peak
        for _ in range(_WINDOW_LEGS):
            _, until_s, ramp_s = self._next_leg(until_s, ramp_s)
        closed = until_s + ramp_s >= reach.from_s
        if closed:
            until_s = min(reach.from_s + 3, max(reach.until_s, reach.from_s + 2))
        goes_on = closed and reach is not self._stops[-1]

        def descent(attempt: int) -> Descent:
            count = window.settled
            peak = settled_peak
            if attempt == 0:
                count = len(window.waypoints_m)
                peak = self._last_peak(window, count)
            guess_m = self._guess_m(window.waypoints_m[:count], peak, until_s, reach if closed else None, attempt)
            return Descent(
                self._navigation,
                self._course,
                window,
                guess_m,
                until_s=until_s,
                closed=closed,
                haste_m_s=self._haste_m_s,
            )

        def finished(racer: Descent) -> Window:
            racer.polish()
            return self._with_stall(racer.result) if goes_on else racer.result

        first = descent(0)
        first.advance(_MOST_STEPS)
        best = finished(first)
        is_close = best.worst_m < max(_CLOSE_M, _HARMLESS_SHARE * self._worst_m)
        if self._attempts == 1 or (is_close and best.stall_s < _HARMLESS_STALL_S):
            return best, closed
        racers = [descent(attempt) for attempt in range(1, self._attempts)]
        for steps, going_on in _HEATS:
            for racer in racers:
                racer.advance(steps)
            # Whether an arrival may stall is known only at the end, so few are dropped before a stop.
            racers = sorted(racers, key=_cost)[: going_on + _SPARE_RACERS * goes_on]
        hopeful = [racer for racer in racers if goes_on or racer.cost < best.cost]
        return min([best, *map(finished, hopeful)], key=_cost), closed

    def _guess_m(
        self, kept_m: Complexes, peak: tuple[float, float], until_s: float, stop: Stop | None, attempt: int
    ) -> list[complex]:
        """Waypoints that go on from those kept, until a time or to a stop. All but attempt 0 vary at random."""
        guess_m = kept_m.tolist()
        peak_s, ramp_s = peak
        while stop or peak_s < until_s - 0.5 or len(guess_m) < _KEPT_LEGS + 3:
            delay_s = 0.0
            brisk = 0.3
            if attempt:
                delay_s = self._random.uniform(-0.5, 1.0)
                brisk = self._random.uniform(0.2, 1.0)
            place_m, peak_s, ramp_s = self._next_leg(peak_s + delay_s, ramp_s, brisk)
            if stop and peak_s + ramp_s + 1 >= stop.from_s - delay_s:
                near_m = LEAST_LEG_M
                if attempt % 2:
                    near_m = self._random.uniform(LEAST_LEG_M, _WOBBLE_M)
                while len(guess_m) > len(kept_m) and abs(guess_m[-1] - stop.place_m) < near_m:
                    guess_m.pop()
                return [*guess_m, stop.place_m]
            guess_m.append(_tacked(guess_m[-1], place_m))
        return guess_m

    def _with_stall(self, window: Window) -> Window:
        legs = self._legs(window)
        risk_s = stall_s(legs, self._flown(window, legs.end_s[-1] - ARRIVING_S).state)
        return replace(window, cost=window.cost + _STALL_WEIGHT * risk_s, stall_s=risk_s)

    def _last_peak(self, window: Window, count: int) -> tuple[float, float]:
        """When the leg to the last of the first `count` waypoints begins to slow, and its ramp time."""
        if count == 1:
            return window.state.time_s + window.start_s - window.state.clock_s + 0.3, 0.0
        legs = self._legs(window)
        leg = count - 2
        return self._flown(window, legs.start_s[leg] + legs.span_s[leg]).state.time_s, legs.ramp_s[leg]

    def _next_leg(self, last_peak_s: float, last_ramp_s: float, brisk: float = 0.3) -> tuple[complex, float, float]:
        """A guess: a leg whose fastest moment has the plan's place and velocity. Also that time, and its ramp.

        It passes over moments that are slower than `brisk` times the top speed just ahead.
        """
        navigation = self._navigation
        planned_m = self._course.at_m
        ahead_s = np.arange(0, navigation.ramp_s(navigation.ceiling_m_s), 0.1)
        time_s = last_peak_s + max(last_ramp_s, 1.0) + ahead_s
        velocity = planned_m(time_s + 0.5) - planned_m(time_s - 0.5)
        speed = np.abs(velocity)
        ramp_s = np.array([navigation.ramp_s(value) for value in speed.tolist()])
        suits = (time_s - last_peak_s >= ramp_s) & (speed >= brisk * speed[:25].max())
        at = int(np.argmax(suits) if suits.any() else np.argmin(ramp_s - time_s))
        return complex(planned_m(time_s[at]) + velocity[at] * ramp_s[at] / 2), time_s[at], ramp_s[at]


def _cost(option: Descent | Window) -> float:
    return option.cost


def _tacked(from_m: complex, to_m: complex) -> complex:
    """`to_m`, set aside if the leg would be too short. A creeping plan is thus followed in a zigzag."""
    move_m = to_m - from_m or 1e-9
    return to_m + 1j * move_m / abs(move_m) * max(LEAST_LEG_M**2 - abs(move_m) ** 2, 0) ** 0.5
