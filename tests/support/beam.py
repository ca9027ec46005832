"""A second derivation of the beam's strength: every element placed in space, and every path measured."""

import numpy as np

from solver.autopilot import smooth_track
from solver.files.export import export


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


def exported_frames(plan, folder):
    export(plan, folder, targets=["ris"])
    with np.load(folder / "phases.npz") as archive:
        return dict(archive)


def mean_loss_db(plan, frames, instants=300):
    """The frame in force at random instants, judged from where the aircraft then is, for the user then served."""
    flight = plan.scenario.flight
    time_s = np.random.default_rng(4).uniform(0, flight.duration_s, instants)
    patterns = frames["phase_rad"][np.searchsorted(frames["time_s"], time_s, side="right") - 1]
    served = plan.schedule[(time_s / flight.slot_s).astype(int)]
    instants = zip(patterns, smooth_track(plan)(time_s), served, strict=True)
    return np.mean([exact_loss_db(plan.scenario, *instant) for instant in instants])
