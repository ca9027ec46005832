"""Where the aircraft is and how it moves: what the link and the power depend on."""

from typing import NamedTuple

import numpy as np

from solver.scenario import Array, Flight, Indices


class State(NamedTuple):
    """Rows of [east, north], one for each slot or sample."""

    position_m: Array
    velocity_m_s: Array
    acceleration_m_s2: Array
    # Of a real flight. Otherwise they follow from the scenario and the motion.
    altitude_m: Array | None = None
    axes: Array | None = None  # the panel's

    def at(self, rows: Indices | slice) -> "State":
        return State._make(None if part is None else part[rows] for part in self)

    def places_m(self, planned_altitude_m: float) -> Array:
        """Rows of [east, north, up]."""
        places_m = np.empty((len(self.position_m), 3))
        places_m[:, :2] = self.position_m
        places_m[:, 2] = planned_altitude_m if self.altitude_m is None else self.altitude_m
        return places_m


def hovering(points_m: Array) -> State:
    still = np.zeros(np.shape(points_m))
    return State(points_m, still, still)


def stepping(path_m: Array, step_s: float, at_rest: bool) -> State:
    """The state at the start of each leg, of a path or a stack of them. At the end the aircraft stops or flies on."""
    velocity = (path_m[..., 1:, :] - path_m[..., :-1, :]) / step_s
    acceleration = np.empty_like(velocity)
    acceleration[..., :-1, :] = (velocity[..., 1:, :] - velocity[..., :-1, :]) / step_s
    acceleration[..., -1, :] = -velocity[..., -1, :] / step_s if at_rest else 0.0
    return State(path_m[..., :-1, :], velocity, acceleration)


def flying(flight: Flight, path_m: Array) -> State:
    """The state in each slot of a plan's path."""
    return stepping(path_m, flight.slot_s, flight.at_rest)
