"""The course that either autopilot is asked to fly, and the route with which one flies its timed part."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solver.autopilot.fence.room import Fence
from solver.autopilot.load import Load
from solver.autopilot.room import Room
from solver.geometry.vectors import lengths
from solver.model.plan import Plan
from solver.scenario import Array, Scenario

LONGEST_SIMULATED_S = 10_000  # no aircraft stays up for so long
_DRIFT_M_S = 1 / 60  # the error that each further second on the move adds
_DRIFTS_AFTER_S = 120.0
_MOVING_M_S = 0.5
# A mission lags and catches up, so it needs more speed than its plan. This is how much more it is allowed.
SPEED_ROOM = 1.1
_INNER_MARGIN_M = 0.15
_MOST_CROSSING_M = 1.0  # a lesser crossing is only warned of
Complexes = NDArray[np.complex128]  # east + 1j·north, in which the fits work


def as_complex(vectors: Array) -> Complexes:
    return vectors[..., 0] + 1j * vectors[..., 1]


def as_vectors(points: Complexes) -> Array:
    return np.array(points, dtype=complex, order="C")[..., None].view(float)


@dataclass(frozen=True, eq=False)
class Course:
    plan: Plan
    fence: Fence
    time_s: Array  # (samples,), evenly spaced
    track_m: Complexes  # (samples,): the smooth track at those times
    outbound_m: Array  # (corners, 2): from the take-off point to the start, round what is in the way
    inbound_m: Array  # (corners, 2): from the end back to the take-off point
    room: Room  # that every waypoint is in
    load: Load | None
    check: Callable[[], None]  # called often during a fit, which it may stop by raising

    @property
    def scenario(self) -> Scenario:
        return self.plan.scenario

    @cached_property
    def inner_room(self) -> Room:
        """What the fits aim for, so that their small misses stay in the room."""
        return self.room.narrowed(_INNER_MARGIN_M)

    def inside_m(self, points_m: Complexes) -> Complexes:
        """The nearest places in the room."""
        return points_m + as_complex(self.room.moves_m(as_vectors(points_m)))

    def crosses_fence(self, route: "Route") -> bool:
        """By too much to be flown, and by more than the plan itself does."""
        return self.fence.crossing_m(route.predicted_m) > self.fence.crossing_m(self.plan.path_m) + _MOST_CROSSING_M

    @cached_property
    def top_speed_m_s(self) -> float:
        return float(self.speeds_m_s.max())

    def overspeed_m_s(self, velocity_m_s: Complexes) -> Array:
        """Beyond the limit on speed or on airspeed, whichever is more. It is negative within both."""
        flight = self.scenario.flight
        over_m_s = np.abs(velocity_m_s) - max(flight.max_speed_m_s, self.top_speed_m_s)
        if flight.max_airspeed_m_s:
            return np.maximum(over_m_s, np.abs(velocity_m_s - self.wind_m_s) - flight.max_airspeed_m_s)
        return over_m_s

    def at_m(self, time_s: Array) -> Complexes:
        return np.interp(time_s, self.time_s, self.track_m)

    @property
    def speeds_m_s(self) -> Array:
        return np.abs(np.diff(self.track_m) / np.diff(self.time_s))

    @property
    def wind_m_s(self) -> complex:
        return complex(*self.scenario.wind_m_s)

    @property
    def untimed_items(self) -> int:
        """The most items that either mission has besides its route."""
        return 10 + len(self.outbound_m[1:-1]) + len(self.inbound_m[1:-1])


@dataclass(frozen=True, eq=False)
class Route:
    """Waypoints from the plan's start to its end, and the flight that they are predicted to give."""

    waypoints_m: Array  # (waypoints, 2)
    waits_s: Array  # (waypoints,); 0 where one is flown through
    time_s: Array  # (samples,), until both the plan and the aircraft have finished
    planned_m: Array  # (samples, 2)
    predicted_m: Array  # (samples, 2)
    doubt_m: float  # how much further off than predicted the simulator may fly
    # The worst error of the simulator's own aircraft, if the prediction is for the scenario's.
    simulator_worst_m: float | None

    @property
    def drift_m(self) -> float:
        """What a long flight adds to the doubt, since small slips in timing add up."""
        steps_s = np.diff(self.time_s)
        moving = lengths(np.diff(self.planned_m, axis=0)) > _MOVING_M_S * steps_s
        moving_s = steps_s[moving].sum()
        return _DRIFT_M_S * max(float(moving_s) - _DRIFTS_AFTER_S, 0)

    @property
    def worst_error_m(self) -> float:
        """The largest distance from the planned position at the same instant."""
        return float(lengths(self.predicted_m - self.planned_m).max())

    @property
    def worst_error_time_s(self) -> float:
        return float(self.time_s[lengths(self.predicted_m - self.planned_m).argmax()])

    @property
    def stated_error_m(self) -> float:
        """What the pilot is promised: the worst error, with room for the prediction's own."""
        return math.ceil(10 * (self.worst_error_m + self.doubt_m + self.drift_m)) / 10

    @property
    def simulator_error_m(self) -> float:
        """The same for a rehearsal in the autopilot's simulator."""
        if self.simulator_worst_m is None:
            return self.stated_error_m
        return math.ceil(10 * (self.simulator_worst_m + self.doubt_m + self.drift_m)) / 10

    @property
    def velocities_m_s(self) -> Array:
        return np.diff(self.predicted_m, axis=0) / np.diff(self.time_s)[:, None]

    @property
    def top_speed_m_s(self) -> float:
        return float(lengths(self.velocities_m_s).max())
