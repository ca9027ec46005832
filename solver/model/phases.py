"""The phase law: the pattern that reflects a user's signal onto the server.

The panel is level and faces down. Its y axis points along the heading, its x axis 90° clockwise from that.
"""

import numpy as np

from solver.scenario import Array, Indices, Ris, Scenario, user_values

LIGHT_SPEED_M_S = 299_792_458.0
TURN_RAD = 2 * np.pi


def wavelength_m(scenario: Scenario) -> float:
    return LIGHT_SPEED_M_S / scenario.radio.carrier_hz


def panel_axes(ris: Ris) -> Array:
    """The panel's x and y axes, as two rows of [east, north]."""
    heading_rad = np.radians(ris.heading_deg)
    return np.array([[np.cos(heading_rad), -np.sin(heading_rad)], [np.sin(heading_rad), np.cos(heading_rad)]])


def phase_steps_rad(scenario: Scenario, positions_m: Array, users: Indices) -> Array:
    """Frames × 2: the phase step per element along x and y, (2π/λ)·pitch·axis·(u_user + u_server), not wrapped."""

    def direction(nodes_m: Array, heights_m: Array | float) -> Array:
        offset_m = positions_m - nodes_m
        distance_m = np.sqrt((offset_m**2).sum(axis=1) + (scenario.flight.altitude_m - heights_m) ** 2)
        return offset_m / distance_m[:, None]

    summed = direction(user_values(scenario, "position_m")[users], user_values(scenario, "height_m")[users])
    summed += direction(np.array(scenario.server.position_m), scenario.server.height_m)
    return TURN_RAD / wavelength_m(scenario) * (summed @ panel_axes(scenario.ris).T) * scenario.ris.pitch_m


def patterns_rad(ris: Ris, steps_rad: Array) -> Array:
    """Frames × Mx × My phases in [0, 2π), on the panel's own levels if it has `phase_bits`."""
    along_x = steps_rad[:, 0, None, None] * np.arange(ris.elements[0])[:, None]
    along_y = steps_rad[:, 1, None, None] * np.arange(ris.elements[1])
    turns = (along_x + along_y) / TURN_RAD
    if ris.phase_bits is not None:
        turns = np.round(turns * 2**ris.phase_bits) / 2**ris.phase_bits
    phases = (turns % 1.0) * TURN_RAD
    # The remainder of a tiny negative number rounds up to a whole turn.
    return np.where(phases < TURN_RAD, phases, 0.0)
