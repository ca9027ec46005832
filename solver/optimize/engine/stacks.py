"""Between an array of [points ×] users × steps, and a state whose rows are one point after another."""

from typing import NamedTuple

import numpy as np

from solver.model.state import State
from solver.scenario import Array, Indices, Mask


class Entries(NamedTuple):
    """Some entries of an array of points × users × steps, which it can index."""

    points: Indices
    users: Indices
    steps: Indices

    @classmethod
    def of(cls, mask: Mask) -> "Entries":
        rows, steps = np.divmod(mask.ravel().nonzero()[0], mask.shape[-1])
        points, users = np.divmod(rows, mask.shape[-2])
        return cls(points, users, steps)

    def rows(self, step_count: int) -> Indices:
        """In the state."""
        return self.points * step_count + self.steps


def rows_at(state: State, rows: Indices) -> State:
    """`take` is several times as fast as the index that `State.at` uses."""
    return State(
        position_m=state.position_m.take(rows, axis=0),
        velocity_m_s=state.velocity_m_s.take(rows, axis=0),
        acceleration_m_s2=state.acceleration_m_s2.take(rows, axis=0),
    )


def like_time_shares(values: Array, time_shares: Array) -> Array:
    """From users × rows of the state."""
    return values.reshape(-1, *time_shares.shape[:-2], time_shares.shape[-1]).swapaxes(0, -2)
