"""Which way the panel faces.

Its axes are rows × 3 × 3: for each row its x, its y and its normal, each as [east, north, up].
"""

import numpy as np

from solver.model.rotors import GRAVITY_M_S2
from solver.model.state import State
from solver.scenario import Array, Ris


def _mounted(ris: Ris, nose: Array, up: Array) -> Array:
    """The face is turned from straight down towards the nose."""
    cosine = np.cos(np.radians(ris.tilt_deg))
    sine = np.sin(np.radians(ris.tilt_deg))
    # The cross product of nose and up. `np.cross` takes several times as long on few rows.
    right = nose[:, [1, 2, 0]] * up[:, [2, 0, 1]] - nose[:, [2, 0, 1]] * up[:, [1, 2, 0]]
    return np.stack([right, nose * cosine + up * sine, nose * sine - up * cosine], axis=1)


def leaning_axes(ris: Ris, lean_m_s2: Array) -> Array:
    """On the planned heading. Only a panel fixed to the airframe leans with the thrust."""
    up = np.full((len(lean_m_s2), 3), GRAVITY_M_S2)
    up[:, :2] = lean_m_s2 if ris.mount == "body" else 0
    up /= np.sqrt((up**2).sum(axis=1, keepdims=True))
    heading_rad = np.radians(ris.heading_deg)
    ahead = np.array([np.sin(heading_rad), np.cos(heading_rad), 0])
    nose = ahead * up[:, 2:]
    nose[:, 2] = -up @ ahead
    nose /= np.sqrt((nose**2).sum(axis=1, keepdims=True))
    return _mounted(ris, nose, up)


def measured_axes(ris: Ris, roll_rad: Array, pitch_rad: Array, yaw_rad: Array) -> Array:
    """From the airframe's attitude as MAVLink gives it. A gimbal removes roll and pitch, not yaw."""
    if ris.mount == "level":
        roll_rad = pitch_rad = np.zeros(len(yaw_rad))
    east = np.sin(yaw_rad)
    north = np.cos(yaw_rad)
    level = np.cos(pitch_rad)
    nose = np.column_stack([east * level, north * level, np.sin(pitch_rad)])
    right = np.column_stack([north, -east, np.zeros(len(east))])
    up = np.cross(right, nose) * np.cos(roll_rad)[:, None] + right * np.sin(roll_rad)[:, None]
    return _mounted(ris, nose, up)


def measured_state(places_m: Array, axes: Array) -> State:
    """A real flight's state for the link, from rows × [east, north, up] and the panel's axes."""
    still = np.zeros((len(places_m), 2))
    return State(
        position_m=places_m[:, :2],
        velocity_m_s=still,
        acceleration_m_s2=still,
        altitude_m=places_m[:, 2],
        axes=axes,
    )
