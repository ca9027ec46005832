"""A second derivation of the beam's strength: every element placed in space, and every path measured."""

import numpy as np
from scipy.spatial.transform import Rotation

from solver.autopilot import smooth_track
from solver.files.export import export
from solver.scenario import ground_m


def panel_frame(scenario, velocity_m_s, acceleration_m_s2):
    """The rotation from the panel's own axes into east, north and up: yaw, then pitch, then roll, then the tilt."""
    ris, aircraft, pitch_rad, roll_rad = scenario.ris, scenario.aircraft, 0, 0
    yaw = Rotation.from_euler("z", -ris.heading_deg, degrees=True)
    if ris.mount == "body":
        air_m_s = np.subtract(velocity_m_s, scenario.wind_m_s)
        mass_kg = aircraft.mass_kg + ris.mass_kg + scenario.tether.mass_kg_per_m * (scenario.tether.cable_m or 0)
        drag_m_s2 = (
            aircraft.air_density_kg_m3 * aircraft.flat_plate_area_m2 * np.hypot(*air_m_s) * air_m_s / 2 / mass_kg
        )
        right, ahead, up = yaw.inv().apply([*(acceleration_m_s2 + drag_m_s2), 9.8])
        pitch_rad, roll_rad = -np.arctan2(ahead, up), np.arctan2(right, np.hypot(ahead, up))
    return yaw * Rotation.from_euler("XYX", [pitch_rad, roll_rad, np.radians(ris.tilt_deg)])


def exact_loss_db(scenario, phases_rad, position_m, user, velocity_m_s=(0, 0), acceleration_m_s2=(0, 0)):
    """How far the received power is below that of all elements in phase, for one Mx × My pattern."""
    ris = scenario.ris
    i, j = np.indices(ris.elements)
    own_m = np.stack([(i - i.mean()) * ris.pitch_m[0], (j - j.mean()) * ris.pitch_m[1], 0 * i], axis=-1)
    turn = panel_frame(scenario, velocity_m_s, acceleration_m_s2).as_matrix()
    elements_m = own_m @ turn.T + [*position_m, scenario.flight.altitude_m]
    length = sum(
        np.linalg.norm(elements_m - [*node.position_m, ground_m(scenario, node.position_m) + node.height_m], axis=-1)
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
    track = smooth_track(plan)
    instants = zip(patterns, track(time_s), served, track(time_s, 1), track(time_s, 2), strict=True)
    return np.mean([exact_loss_db(plan.scenario, *instant) for instant in instants])
