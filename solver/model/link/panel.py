"""Which way the panel faces. Its axes are rows of x, y and the normal, each as [east, north, up]."""

import numpy as np

from solver.model.power import GRAVITY_M_S2, Rotor
from solver.model.state import State
from solver.scenario import Array, Ris, Scenario


def _mounted(ris: Ris, nose: Array, up: Array) -> Array:
    """The face is turned from straight down towards the nose."""
    cosine, sine = np.cos(np.radians(ris.tilt_deg)), np.sin(np.radians(ris.tilt_deg))
    right = nose[:, [1, 2, 0]] * up[:, [2, 0, 1]] - nose[:, [2, 0, 1]] * up[:, [1, 2, 0]]
    return np.stack([right, nose * cosine + up * sine, nose * sine - up * cosine], axis=1)


def leaning_axes(ris: Ris, lean_m_s2: Array) -> Array:
    """Rows × 3 × 3, on the planned heading. Only a panel fixed to the airframe leans with the thrust."""
    up = np.full((len(lean_m_s2), 3), GRAVITY_M_S2)
    up[:, :2] = lean_m_s2 if ris.mount == "body" else 0
    up /= np.sqrt((up**2).sum(axis=1, keepdims=True))
    ahead = np.array([np.sin(np.radians(ris.heading_deg)), np.cos(np.radians(ris.heading_deg)), 0])
    nose = ahead * up[:, 2:]
    nose[:, 2] = -up @ ahead
    return _mounted(ris, nose / np.sqrt((nose**2).sum(axis=1, keepdims=True)), up)


def expected_axes(scenario: Scenario, velocity_m_s: Array, acceleration_m_s2: Array) -> Array:
    """Rows × 3 × 3, as the model expects them in this motion and the scenario's wind."""
    return leaning_axes(scenario.ris, Rotor.of(scenario).lean_m_s2(velocity_m_s, acceleration_m_s2))


def measured_axes(ris: Ris, roll_rad: Array, pitch_rad: Array, yaw_rad: Array) -> Array:
    """Rows × 3 × 3, from the airframe's attitude as MAVLink gives it. A gimbal removes roll and pitch, not yaw."""
    if ris.mount == "level":
        roll_rad = pitch_rad = np.zeros(len(yaw_rad))
    east, north, level = np.sin(yaw_rad), np.cos(yaw_rad), np.cos(pitch_rad)
    nose = np.column_stack([east * level, north * level, np.sin(pitch_rad)])
    right = np.column_stack([north, -east, np.zeros(len(east))])
    return _mounted(ris, nose, np.cross(right, nose) * np.cos(roll_rad)[:, None] + right * np.sin(roll_rad)[:, None])


def measured_state(places_m: Array, axes: Array) -> State:
    """A real flight's state for the link: places as [east, north, up], and the panel's axes there."""
    still = np.zeros((len(places_m), 2))
    return State(places_m[:, :2], still, still, places_m[:, 2], axes)
