"""The phase law: the pattern that reflects a user's signal onto the server.

Positions are [east, north], or [east, north, up] off the planned altitude. `axes` are the panel's in each frame, from
`attitude.py`; without them it hovers as planned. Level, its y axis is along the heading and its x axis 90° clockwise.
A wave gains e^(−j2πL/λ) over a length L, and an element applies e^(jθ). A pattern is frames × Mx × My.
"""

import numpy as np

from solver.model.state import hovering
from solver.model.vehicle import Vehicle
from solver.scenario import Array, Indices, Ris, Scenario, place_m, user_places_m

LIGHT_SPEED_M_S = 299_792_458.0
TURN_RAD = 2 * np.pi
_OFFSETS = 32  # common offsets tried within one quantisation level


def wavelength_m(scenario: Scenario) -> float:
    return LIGHT_SPEED_M_S / scenario.radio.carrier_hz


def _hops_m(scenario: Scenario, positions_m: Array, users: Indices, axes: Array | None) -> Array:
    """2 × frames × 3: from the user and from the server to the panel's centre, along the panel's axes."""
    places_m = np.full((len(users), 3), scenario.flight.altitude_m)
    places_m[:, : positions_m.shape[-1]] = positions_m
    if axes is None:
        axes = Vehicle.of(scenario).axes(hovering(places_m[:, :2]))
    from_user_m = places_m - user_places_m(scenario)[users]
    from_server_m = places_m - place_m(scenario, scenario.server)
    hops_m = np.array([from_user_m, from_server_m])
    return (axes @ hops_m[..., None])[..., 0]


def phase_steps_rad(scenario: Scenario, positions_m: Array, users: Indices, axes: Array | None = None) -> Array:
    """Frames × 2: the phase step per element along x and y, (2π/λ)·pitch·axis·(u_user + u_server), not wrapped."""
    hops_m = _hops_m(scenario, positions_m, users, axes)
    directions = hops_m / np.linalg.norm(hops_m, axis=2, keepdims=True)
    return TURN_RAD / wavelength_m(scenario) * directions.sum(axis=0)[:, :2] * scenario.ris.pitch_m


def plane_phases_rad(scenario: Scenario, positions_m: Array, users: Indices, axes: Array | None = None) -> Array:
    """The far-field law, θ = i·step_x + j·step_y, not wrapped."""
    steps_rad = phase_steps_rad(scenario, positions_m, users, axes)
    count_x, count_y = scenario.ris.elements
    along_x = steps_rad[:, 0, None, None] * np.arange(count_x)[:, None]
    return along_x + steps_rad[:, 1, None, None] * np.arange(count_y)


def focused_phases_rad(scenario: Scenario, positions_m: Array, users: Indices, axes: Array | None = None) -> Array:
    """θ = 2πL/λ with each element's own path length, which also holds in the near field. Not wrapped."""
    ris = scenario.ris
    count_x, count_y = ris.elements
    x_m = (np.arange(count_x) - (count_x - 1) / 2) * ris.pitch_m[0]
    y_m = (np.arange(count_y) - (count_y - 1) / 2) * ris.pitch_m[1]
    length_m = np.zeros((len(users), *ris.elements))
    for hop_m in _hops_m(scenario, positions_m, users, axes):
        across_m2 = (hop_m[:, :1] + x_m) ** 2 + hop_m[:, 2:] ** 2
        length_m += np.sqrt(across_m2[:, :, None] + ((hop_m[:, 1:2] + y_m) ** 2)[:, None, :])
    return TURN_RAD / wavelength_m(scenario) * (length_m - length_m[:, :1, :1])


def on_panel_rad(ris: Ris, phases_rad: Array) -> Array:
    """The phases as the panel takes them: in [0, 2π), and on its levels if it has `phase_bits`."""
    cycles = phases_rad / TURN_RAD
    cycles -= np.floor(cycles)
    if ris.phase_bits is None:
        # The fraction of a tiny negative number rounds up to a whole turn.
        return np.where(cycles < 1, cycles * TURN_RAD, 0.0)
    levels = 2**ris.phase_bits
    fine = (cycles * (levels * _OFFSETS)).astype(np.int32)
    fine += _best_offsets(fine % _OFFSETS, levels)[:, None, None]
    return fine // _OFFSETS % levels * (TURN_RAD / levels)


def _best_offsets(remainders: np.ndarray, levels: int) -> Indices:
    """For each frame, the common offset that loses least when the phases are cut to whole levels.

    The channel's sin(π/2^b)/(π/2^b) is the mean over all offsets, so the best is never worse. A fixed one can be:
    at a step of π/2, half of the elements of a one-bit panel would sit on the edge between its two levels.
    """
    frames = len(remainders)
    offsets = np.arange(_OFFSETS)
    bins = remainders + _OFFSETS * np.arange(frames)[:, None, None]
    counts = np.bincount(bins.ravel(), minlength=frames * _OFFSETS).reshape(frames, _OFFSETS)
    errors = (offsets[:, None] + offsets) % _OFFSETS / (_OFFSETS * levels)
    # Rounded, so that the last bit of a sum does not choose between offsets that are equally good.
    return np.abs(counts @ np.exp(1j * TURN_RAD * errors)).round(6).argmax(axis=1)


def beam_loss_db(applied_rad: Array, needed_rad: Array) -> Array:
    """For each frame, how far the received power is below that of elements all in phase."""
    amplitude = np.abs(np.exp(1j * (applied_rad - needed_rad)).mean(axis=(1, 2)))
    return -20 * np.log10(np.maximum(amplitude, 1e-10))


def pointing_loss_db(ris: Ris, step_errors_rad: Array) -> Array:
    """The loss when the two phase steps are slightly off: the variance of the phase error over the panel."""
    return 10 / np.log(10) * (step_errors_rad**2 @ ((np.array(ris.elements) ** 2 - 1) / 12))
