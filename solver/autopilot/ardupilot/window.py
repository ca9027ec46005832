"""A few legs of ArduCopter's mission, placed by least squares against the flight that they are predicted to give."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.autopilot.ardupilot.airframe import STEP_S, Chase, Flown, clock_times_s, follow, thrust_m_s2
from solver.autopilot.ardupilot.legs import Legs, Navigation
from solver.autopilot.route import Complexes, Course, as_vectors
from solver.scenario import Array

LEAST_LEG_M = 1.0  # on a shorter one, a hand's width of lag can stall the clock for seconds
_SHORT_LEG_M = 2.0  # shorter legs are avoided, since their timing is the least sure
_LEAST_OPENING_RAD = 0.05
_MOST_SWING_M2_S5 = 11.0
_SAMPLE_STEPS = 5
_SAMPLE_S = _SAMPLE_STEPS * STEP_S
_NUDGE = 1e-4  # of the finite differences
# Each penalty's weight, against a metre of error.
_ROOM_WEIGHT = 8.0
_CROWDING_WEIGHT = 2.0
_SPEED_WEIGHT = 12.0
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


class _Point(NamedTuple):
    """Values of the unknowns, and what comes of them."""

    values: Array  # the time of leaving, then east and north of each free waypoint
    flown: Flown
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
        most_m_s: float,
    ) -> None:
        """A `closed` window ends at a stop, so its last waypoint is not free."""
        self._navigation = navigation
        self._course = course
        self._window = window
        self._guess_m = np.array(guess_m, dtype=complex)
        self._most_m_s = most_m_s
        self._free = slice(window.settled, len(guess_m) - closed)
        steps = max(round((until_s - window.state.time_s) / STEP_S), _SAMPLE_STEPS)
        self._clock_s = clock_times_s(window.state, steps)
        self._planned_m = course.at_m(window.state.time_s + STEP_S * np.arange(0, steps, _SAMPLE_STEPS))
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
        errors_m = self._best.flown.position_m[::_SAMPLE_STEPS] - self._planned_m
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
        target_m = legs_from(self._navigation, waypoints_m, start_s).target_m(self._clock_s)
        flown = follow(self._navigation, target_m, self._window.state)
        misses = self._misses(waypoints_m, flown.position_m[::_SAMPLE_STEPS])
        return _Point(values, flown, misses, float(misses @ misses))

    def _slopes_at(self, point: _Point) -> Array:
        """The aircraft is taken to move as its target does, which spares a flight for each unknown."""
        count = len(point.values)
        waypoints_m, start_s = self._unpacked(point.values + _NUDGE * np.eye(count + 1, count, -1))
        legs = legs_from(self._navigation, waypoints_m, start_s)
        target_m = legs.target_m(point.flown.clock_s[::_SAMPLE_STEPS])
        nudged = self._misses(waypoints_m, point.flown.position_m[::_SAMPLE_STEPS] + target_m - target_m[0])
        return (nudged[1:] - nudged[0]).T / _NUDGE

    def _misses(self, waypoints_m: Complexes, flown_m: Complexes) -> Array:
        """What is to be small: the errors, and penalties on what the autopilot may not do or does badly."""
        error_m = flown_m - self._planned_m
        # Large errors count for more than their square, since the worst one is what loses the beam.
        error_m *= np.sqrt(1 + np.abs(error_m))
        move_m = waypoints_m[..., 1:] - waypoints_m[..., :-1]
        length_m = np.abs(move_m)
        speed_m_s = np.abs(flown_m[..., 1:] - flown_m[..., :-1]) / _SAMPLE_S
        # The autopilot may stop for a second at an exact U-turn.
        opening_rad = np.abs(np.angle(-move_m[..., 1:] * np.conj(move_m[..., :-1])))
        # It loses its heading when a steep tilt swings round quickly.
        thrust = thrust_m_s2(self._navigation, flown_m, _SAMPLE_S)
        swing_m2_s5 = np.abs((thrust[..., 1:] * np.conj(thrust[..., :-1])).imag) / _SAMPLE_S
        course = self._course
        places_m = as_vectors(flown_m)
        excesses = [
            _ROOM_WEIGHT * course.inner_room.outside_m(as_vectors(waypoints_m[..., self._free])),
            _ROOM_WEIGHT * course.fence.safe_room.outside_m(places_m),
            _LENGTH_WEIGHT * np.maximum(length_m - self._longest_m, self._shortest_m - length_m),
            _LEAST_LEG_WEIGHT * (LEAST_LEG_M - length_m),
            _SPEED_WEIGHT * (speed_m_s - self._most_m_s),
            _OPENING_WEIGHT * (_LEAST_OPENING_RAD - opening_rad),
            _SWING_WEIGHT * (swing_m2_s5 - _MOST_SWING_M2_S5),
        ]
        if course.fence.strikes:
            excesses.append(_CROWDING_WEIGHT * course.fence.uncrowded.outside_m(places_m))
        penalties = np.maximum(np.concatenate(excesses, axis=-1), 0)
        return np.concatenate([error_m.real, error_m.imag, penalties], axis=-1)
