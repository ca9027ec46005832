"""Where the aircraft is and how it moves: what the link and the power depend on."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver.scenario import Array, Flight, Indices

_NO_SLOPE = np.zeros(())


@dataclass(frozen=True, eq=False, kw_only=True)
class State:
    """A row for each slot or sample. Change one with `dataclasses.replace`."""

    position_m: Array  # rows × [east, north]
    velocity_m_s: Array  # rows × 2, over the ground
    acceleration_m_s2: Array  # rows × 2
    # A real flight has these too. Without them they follow from the scenario and the motion.
    altitude_m: Array | None = None  # rows, above the origin's level
    axes: Array | None = None  # rows × 3 × 3: the panel's, as in `attitude.py`
    time_s: Array | None = None  # rows, from the plan's time 0

    def at(self, rows: Indices | slice) -> "State":
        parts = {name: part[rows] for name, part in vars(self).items() if part is not None}
        return State(**parts)

    def places_m(self, planned_altitude_m: float) -> Array:
        """Rows × [east, north, up]."""
        places_m = np.empty((*self.position_m.shape[:-1], 3))
        places_m[..., :2] = self.position_m
        places_m[..., 2] = planned_altitude_m if self.altitude_m is None else self.altitude_m
        return places_m


class Slopes(NamedTuple):
    """A local model: a gradient (rows × 2) for each part of the state. One that is absent is 0."""

    by_position: Array
    by_velocity: Array = _NO_SLOPE
    by_acceleration: Array = _NO_SLOPE
    position_curvature: Array = _NO_SLOPE  # rows: how fast the first falls off

    def times(self, weights: Array) -> "Slopes":
        """With a weight for each row."""
        return Slopes(
            by_position=weights[:, None] * self.by_position,
            by_velocity=weights[:, None] * self.by_velocity,
            by_acceleration=weights[:, None] * self.by_acceleration,
            position_curvature=weights * self.position_curvature,
        )


def hovering(points_m: Array) -> State:
    still = np.zeros(np.shape(points_m))
    return State(position_m=points_m, velocity_m_s=still, acceleration_m_s2=still)


def stepping(path_m: Array, step_s: float, at_rest: bool) -> State:
    """The state at the start of each leg, of a path or a stack of them.

    After the last leg the aircraft stops if `at_rest`, and otherwise flies on.
    """
    velocity = (path_m[..., 1:, :] - path_m[..., :-1, :]) / step_s
    acceleration = np.empty_like(velocity)
    acceleration[..., :-1, :] = (velocity[..., 1:, :] - velocity[..., :-1, :]) / step_s
    acceleration[..., -1, :] = -velocity[..., -1, :] / step_s if at_rest else 0.0
    return State(
        position_m=path_m[..., :-1, :],
        velocity_m_s=velocity,
        acceleration_m_s2=acceleration,
    )


def flying(flight: Flight, path_m: Array) -> State:
    """The state in each slot of a plan's path, which is (slots + 1) × 2."""
    state = stepping(path_m, flight.slot_s, flight.at_rest)
    return replace(state, time_s=flight.slot_s * np.arange(len(path_m) - 1, dtype=float))
