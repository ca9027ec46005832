"""A second derivation of the beam's strength: every element placed in space, and every path measured."""

import numpy as np


def exact_loss_db(scenario, phases_rad, position_m, user):
    """How far the received power is below that of all elements in phase, for one Mx × My pattern."""
    ris, flight = scenario.ris, scenario.flight
    bearing_y = np.radians(ris.heading_deg)
    bearing_x = bearing_y + np.pi / 2
    i, j = np.indices(ris.elements)
    x, y = (i - i.mean()) * ris.pitch_m[0], (j - j.mean()) * ris.pitch_m[1]
    east = position_m[0] + x * np.sin(bearing_x) + y * np.sin(bearing_y)
    north = position_m[1] + x * np.cos(bearing_x) + y * np.cos(bearing_y)
    length = sum(
        np.hypot(np.hypot(east - node.position_m[0], north - node.position_m[1]), flight.altitude_m - node.height_m)
        for node in (scenario.users[user], scenario.server)
    )
    wavelength = 299_792_458 / scenario.radio.carrier_hz
    field = np.exp(1j * np.asarray(phases_rad, dtype=float)) * np.exp(-2j * np.pi * length / wavelength)
    return -20 * np.log10(abs(field.mean()))
