"""States from plain numbers."""

import numpy as np

from solver.model.state import State


def moving(position, velocity, acceleration):
    return State(
        position_m=np.array(position, float),
        velocity_m_s=np.array(velocity, float),
        acceleration_m_s2=np.array(acceleration, float),
    )
