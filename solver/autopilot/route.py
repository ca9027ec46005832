"""The course that either autopilot is asked to fly, and the route with which one flies its timed part."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver.autopilot.fence.room import Fence
from solver.geometry.vectors import lengths
from solver.model.plan import Plan
from solver.scenario import Array, Scenario

LONGEST_SIMULATED_S = 10_000  # no aircraft stays up for so long
_DRIFT_M_S = 1 / 60  # the error that each further second on the move adds
_DRIFTS_AFTER_S = 120.0
_MOVING_M_S = 0.5
Complexes = NDArray[np.complex128]  # east + 1j·north, in which the fits work


def as_complex(vectors: Array) -> Complexes:
    return vectors[..., 0] + 1j * vectors[..., 1]


def as_vectors(points: Complexes) -> Array:
    return np.stack([points.real, points.imag], axis=-1)


@dataclass(frozen=True, eq=False)
class Course:
    plan: Plan
    fence: Fence
    time_s: Array  # (samples,), evenly spaced
    track_m: Complexes  # (samples,): the smooth track at those times
    outbound_m: Array  # (corners, 2): from the take-off point to the start, round what is in the way
    inbound_m: Array  # (corners, 2): from the end back to the take-off point

    @property
    def scenario(self) -> Scenario:
        return self.plan.scenario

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
        return 6 + len(self.outbound_m[1:-1]) + len(self.inbound_m[1:-1])


@dataclass(frozen=True, eq=False)
class Route:
    """Waypoints from the plan's start to its end, and the flight that they are predicted to give."""

    waypoints_m: Array  # (waypoints, 2)
    waits_s: Array  # (waypoints,); 0 where one is flown through
    time_s: Array  # (samples,), until both the plan and the aircraft have finished
    planned_m: Array  # (samples, 2)
    predicted_m: Array  # (samples, 2)
    doubt_m: float  # how much further off than predicted the simulator may fly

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
    def velocities_m_s(self) -> Array:
        return np.diff(self.predicted_m, axis=0) / np.diff(self.time_s)[:, None]

    @property
    def top_speed_m_s(self) -> float:
        return float(lengths(self.velocities_m_s).max())
