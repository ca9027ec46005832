"""The plan between its slots."""

import numpy as np
from numpy.typing import ArrayLike

from solver.autopilot.track import Track
from solver.model.state import State


def planned_state(track: Track, time_s: ArrayLike) -> State:
    """A row for each time, on the smooth track that the aircraft is asked to fly."""
    time_s = np.atleast_1d(np.asarray(time_s, dtype=float))
    return State(
        position_m=track(time_s),
        velocity_m_s=track(time_s, 1),
        acceleration_m_s2=track(time_s, 2),
        time_s=time_s,
    )
