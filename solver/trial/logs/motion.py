"""Velocity, acceleration and lean, from a log's positions and attitudes."""

import numpy as np

from solver.model.rotors import GRAVITY_M_S2
from solver.model.state import State
from solver.scenario import Array
from solver.trial.logs.series import Series

WINDOW_S = 2.0
# A parabola through a window of positions, by least squares: steady enough for a receiver's 5 Hz.
_OFFSETS_S = np.linspace(-WINDOW_S / 2, WINDOW_S / 2, 21)
_PARABOLA = np.linalg.pinv(_OFFSETS_S[:, None] ** np.arange(3) / [1, 1, 2])
# That acceleration is the true one, averaged with these weights.
_WEIGHTS = (1 - (2 * _OFFSETS_S / WINDOW_S) ** 2) ** 2


def around(time_s: Array) -> Array:
    """Times × window: the moments that count towards each time."""
    return time_s[:, None] + _OFFSETS_S


def smoothed(windows: Array) -> Array:
    """Times × window × columns, averaged as the acceleration is."""
    return np.average(windows, axis=1, weights=_WEIGHTS)


def motion(track: Series, time_s: Array) -> tuple[State, Array]:
    """The state at each time, and the rate of climb. `track` is east, north and up in metres."""
    _, velocity_m_s, acceleration_m_s2 = np.einsum("ow,twc->otc", _PARABOLA, track.at(around(time_s)))
    places_m = track.at(time_s)
    state = State(
        position_m=places_m[:, :2],
        velocity_m_s=velocity_m_s[:, :2],
        acceleration_m_s2=acceleration_m_s2[:, :2],
        altitude_m=places_m[:, 2],
    )
    return state, velocity_m_s[:, 2]


def tilt_rad(angles_rad: Array) -> Array:
    """From the vertical, for rows of roll, pitch and yaw."""
    return np.arccos(np.cos(angles_rad[..., 0]) * np.cos(angles_rad[..., 1]))


def lean_m_s2(angles_rad: Array) -> Array:
    """The level part of the thrust, as [east, north], scaled so that its upward part is g."""
    roll, pitch, yaw = np.moveaxis(angles_rad, -1, 0)
    forward = -np.tan(pitch)
    right = np.tan(roll) / np.cos(pitch)
    east = forward * np.sin(yaw) + right * np.cos(yaw)
    north = forward * np.cos(yaw) - right * np.sin(yaw)
    return GRAVITY_M_S2 * np.stack([east, north], axis=-1)
