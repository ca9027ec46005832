"""A few legs of ArduCopter's mission, placed by least squares against the flight that they are predicted to give."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.autopilot.ardupilot.airframe import STEP_S, Chase, clock_times_s, follow, thrust_m_s2
from solver.autopilot.ardupilot.legs import Legs, Navigation
from solver.autopilot.room import Room
from solver.autopilot.route import Complexes, Course, as_complex, as_vectors
from solver.scenario import Array

LEAST_LEG_M = 1.0  # on a shorter one, a hand's width of lag can stall the clock for seconds
_SHORT_LEG_M = 2.0  # shorter legs are avoided, since their timing is the least sure
_LEAST_OPENING_RAD = 0.05
_MOST_SWING_M2_S5 = 11.0
_SAMPLE_S = 0.25
_ROUGH_STEP_S = 0.125  # enough to tell a good guess from a poor one
_POLISHING_STEPS = 2
_NUDGE = 1e-4  # of the finite differences
# Each penalty's weight, against a metre of error.
_ROOM_WEIGHT = 8.0
_CROWDING_WEIGHT = 2.0
_HASTE_WEIGHT = 2.0  # over the plan's speed limit, so that the room above it is used only to some purpose
_SPEED_WEIGHT = 12.0  # over that room
_LENGTH_WEIGHT = 5.0
_LEAST_LEG_WEIGHT = 25.0
_OPENING_WEIGHT = 150.0
_SWING_WEIGHT = 0.7


@dataclass(frozen=True, eq=False)
class Window:
    """Legs that are being placed. The first is under way already, unless the aircraft is at a stop."""

    state: Chase
    waypoints_m: Complexes
    start_s: float  # of the first leg, by the autopilot's clock
    earliest_s: float | None  # the soonest that it may leave the stop; None once it is under way
    cost: float = np.inf
    worst_m: float = np.inf
    stall_s: float = 0.0  # that its arrival risks, if the flight goes on from there

    @property
    def waiting(self) -> bool:
        return self.earliest_s is not None

    @property
    def settled(self) -> int:
        """How many of its waypoints can no longer move."""
        return 1 if self.waiting else 2


def legs_from(navigation: Navigation, waypoints_m: Complexes, start_s: float | Array) -> Legs:
    """With no stop between them."""
    waits_s = np.zeros(waypoints_m[..., 1:].shape)
    waits_s[..., 0] = start_s
    return Legs.through(navigation, waypoints_m, waits_s)


def _outside_m(room: Room, places_m: Complexes) -> Array:
    """For one row of places; or for several, of which all are slight nudges of the first."""
    if places_m.ndim == 1:
        return room.outside_m(as_vectors(places_m))
    moves_m = as_complex(room.moves_m(as_vectors(places_m[0])))
    inward = np.sign(moves_m)
    return ((places_m[0] + moves_m - places_m) * np.conj(inward)).real


class _Point(NamedTuple):
    """Values of the unknowns, and what comes of them."""

    values: Array  # the time of leaving, then east and north of each free waypoint
    flown_m: Complexes  # this and the next: at each sample
    clock_s: Array
    misses: Array
    cost: float


class Descent:
    """Levenberg-Marquardt from one guess, a step at a time, so that several guesses can race.

    The unknowns are the free waypoints, and the time of leaving if the aircraft is at a stop. scipy's
    `least_squares` cannot be paused, and took 1.5 times as long on five plans.
    """

    def __init__(
        self,
        navigation: Navigation,
        course: Course,
        window: Window,
        guess_m: list[complex],
        *,
        until_s: float,
        closed: bool,
        haste_m_s: float,
    ) -> None:
        """A `closed` window ends at a stop, so its last waypoint is not free."""
        self._navigation = navigation
        self._course = course
        self._window = window
        self._guess_m = np.array(guess_m, dtype=complex)
        self._haste_m_s = haste_m_s
        self._free = slice(window.settled, len(guess_m) - closed)
        samples = max(math.ceil((until_s - window.state.time_s) / _SAMPLE_S), 1)
        self._planned_m = course.at_m(window.state.time_s + _SAMPLE_S * np.arange(samples))
        self._step_s = _ROUGH_STEP_S
        self._longest_m = navigation.length_m(navigation.ceiling_m_s - 0.3)
        self._shortest_m = np.minimum(_SHORT_LEG_M, 0.8 * np.abs(np.diff(self._guess_m)))
        self._earliest_s = -np.inf if window.earliest_s is None else window.earliest_s

        self._best = self._tried(np.r_[window.start_s, as_vectors(self._guess_m[self._free]).ravel()])
        self._slopes: Array | None = None
        self._damping = 0.3
        self.converged = False

    @property
    def cost(self) -> float:
        return self._best.cost

    @property
    def result(self) -> Window:
        waypoints_m, start_s = self._unpacked(self._best.values)
        errors_m = self._best.flown_m - self._planned_m
        return Window(
            state=self._window.state,
            waypoints_m=waypoints_m,
            start_s=float(start_s),
            earliest_s=self._window.earliest_s,
            cost=self.cost,
            worst_m=float(np.abs(errors_m).max()),
        )

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            if not self.converged:
                self._step()

    def polish(self) -> None:
        """Ends the descent with the model's own, finer step."""
        self._step_s = STEP_S
        self._best = self._tried(self._best.values)
        self._slopes = None
        self.converged = False
        self.advance(_POLISHING_STEPS)

    def _step(self) -> None:
        best = self._best
        if self._slopes is None:
            self._slopes = self._slopes_at(best)
            if best.values[0] <= self._earliest_s and self._slopes[:, 0] @ best.misses > 0:
                self._slopes[:, 0] = 0
        curvature = self._slopes.T @ self._slopes + self._damping * np.eye(len(best.values))
        values = best.values - np.linalg.solve(curvature, self._slopes.T @ best.misses)
        values[0] = max(values[0], self._earliest_s)
        tried = self._tried(values)
        if tried.cost < best.cost:
            self._best = tried
            self._slopes = None
            self._damping /= 2
            self.converged = best.cost - tried.cost < 0.02 * tried.cost + 0.01
        else:
            self._damping *= 6

    def _unpacked(self, values: Array) -> tuple[Complexes, Array]:
        """The waypoints and the time of leaving. Any axes before the last are alternatives."""
        waypoints_m = np.empty((*values.shape[:-1], len(self._guess_m)), dtype=complex)
        waypoints_m[...] = self._guess_m
        waypoints_m[..., self._free] = values[..., 1::2] + 1j * values[..., 2::2]
        if self._window.waiting:
            return waypoints_m, values[..., 0]
        return waypoints_m, np.array(self._window.start_s)

    def _tried(self, values: Array) -> _Point:
        waypoints_m, start_s = self._unpacked(values)
        state = self._window.state
        stride = round(_SAMPLE_S / self._step_s)
        clock_s = clock_times_s(state, stride * (len(self._planned_m) - 1) + 1, self._step_s)
        target_m = legs_from(self._navigation, waypoints_m, start_s).target_m(clock_s)
        flown = follow(self._navigation, target_m, state, step_s=self._step_s)
        flown_m = flown.position_m[::stride]
        misses = self._misses(waypoints_m, flown_m)
        return _Point(values, flown_m, flown.clock_s[::stride], misses, float(misses @ misses))

    def _slopes_at(self, point: _Point) -> Array:
        """The aircraft is taken to move as its target does, which spares a flight for each unknown."""
        count = len(point.values)
        waypoints_m, start_s = self._unpacked(point.values + _NUDGE * np.eye(count + 1, count, -1))
        legs = legs_from(self._navigation, waypoints_m, start_s)
        target_m = legs.target_m(point.clock_s)
        nudged = self._misses(waypoints_m, point.flown_m + target_m - target_m[0])
        return (nudged[1:] - nudged[0]).T / _NUDGE

    def _misses(self, waypoints_m: Complexes, flown_m: Complexes) -> Array:
        """What is to be small: the errors, and penalties on what the autopilot may not do or does badly."""
        error_m = flown_m - self._planned_m
        # Large errors count for more than their square, since the worst one is what loses the beam.
        error_m *= np.sqrt(1 + np.abs(error_m))
        move_m = waypoints_m[..., 1:] - waypoints_m[..., :-1]
        length_m = np.abs(move_m)
        overspeed_m_s = self._course.overspeed_m_s((flown_m[..., 1:] - flown_m[..., :-1]) / _SAMPLE_S)
        # The autopilot may stop for a second at an exact U-turn.
        opening_rad = np.abs(np.angle(-move_m[..., 1:] * np.conj(move_m[..., :-1])))
        # It loses its heading when a steep tilt swings round quickly.
        thrust = thrust_m_s2(self._navigation, flown_m, _SAMPLE_S)
        swing_m2_s5 = np.abs((thrust[..., 1:] * np.conj(thrust[..., :-1])).imag) / _SAMPLE_S
        course = self._course
        excesses = [
            _ROOM_WEIGHT * _outside_m(course.inner_room, waypoints_m[..., self._free]),
            _ROOM_WEIGHT * _outside_m(course.fence.safe_room, flown_m),
            _LENGTH_WEIGHT * np.maximum(length_m - self._longest_m, self._shortest_m - length_m),
            _LEAST_LEG_WEIGHT * (LEAST_LEG_M - length_m),
            _HASTE_WEIGHT * overspeed_m_s,
            _SPEED_WEIGHT * (overspeed_m_s - self._haste_m_s),
            _OPENING_WEIGHT * (_LEAST_OPENING_RAD - opening_rad),
            _SWING_WEIGHT * (swing_m2_s5 - _MOST_SWING_M2_S5),
        ]
        if course.fence.strikes:
            excesses.append(_CROWDING_WEIGHT * _outside_m(course.fence.uncrowded, flown_m))
        penalties = np.maximum(np.concatenate(excesses, axis=-1), 0)
        return np.concatenate([error_m.real, error_m.imag, penalties], axis=-1)
