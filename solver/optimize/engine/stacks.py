"""Between an array of [points ×] users × steps and the rows of a state, which has one point after another."""

import numpy as np
from numpy.typing import NDArray

from solver.model.state import State
from solver.scenario import Array, Indices


def pairs(mask: NDArray[np.bool_]) -> tuple[Indices, Indices, Indices]:
    """Where the mask is set: the point, the user and the step."""
    rows, steps = np.divmod(mask.ravel().nonzero()[0], mask.shape[-1])
    return *np.divmod(rows, mask.shape[-2]), steps


def taken(time_shares: Array) -> tuple[NDArray[np.bool_], Indices, Indices]:
    """The turns that are not zero: as a mask, and as rows of the state with their users."""
    descents, users, steps = pairs(mask := time_shares > 0)
    return mask, descents * mask.shape[-1] + steps, users


def rows_at(state: State, rows: Indices) -> State:
    """`take` is several times as fast as an index."""
    position_m, velocity, acceleration, *_ = state
    return State(position_m.take(rows, axis=0), velocity.take(rows, axis=0), acceleration.take(rows, axis=0))


def like_time_shares(values: Array, time_shares: Array) -> Array:
    """From users × rows of the state."""
    return values.reshape(-1, *time_shares.shape[:-2], time_shares.shape[-1]).swapaxes(0, -2)
