"""What people call each key of a scenario, and the unit in which they read it."""

from typing import Any, NamedTuple

from solver.scenario.wording import method_name


class Label(NamedTuple):
    text: str
    unit: str = ""
    scale: float = 1.0  # stored = shown × scale


LABELS = {
    "name": Label("Scenario name"),
    "origin.lat_deg": Label("Latitude", "°"),
    "origin.lon_deg": Label("Longitude", "°"),
    "origin.ground_amsl_m": Label("Ground level", "m"),
    "wind_m_s": Label("Wind", "m/s"),
    "deadline_model": Label("Deadline model"),
    "flight_energy_weight": Label("Flight weight"),
    "users.*.name": Label("Name"),
    "users.*.min_offload_bits": Label("Least offload", "Mbit", 1e6),
    "users.*.deadline_s": Label("Deadline", "s"),
    "users.*.release_s": Label("Release", "s"),
    "users.*.tx_power_w": Label("Transmit power", "W"),
    "users.*.cpu_hz": Label("CPU", "MHz", 1e6),
    "users.*.cycles_per_bit": Label("Cycles per bit"),
    "users.*.capacitance": Label("Capacitance"),
    "users.*.height_m": Label("Height", "m"),
    "users.*.antenna_gain_dbi": Label("Antenna gain", "dBi"),
    "users.*.position_m": Label("Position", "m"),
    "users.*.direct_loss_db": Label("Direct loss", "dB"),
    "server.height_m": Label("Height", "m"),
    "server.antenna_gain_dbi": Label("Antenna gain", "dBi"),
    "server.cpu_hz": Label("CPU", "GHz", 1e9),
    "server.capacitance": Label("Capacitance"),
    "server.mass_kg": Label("Mass", "kg"),
    "server.airborne_cpu_hz": Label("CPU on board", "GHz", 1e9),
    "server.position_m": Label("Position", "m"),
    "tether.range_m": Label("Range", "m"),
    "tether.cable_m": Label("Cable length", "m"),
    "tether.mass_kg_per_m": Label("Cable mass", "g/m", 1e-3),
    "tether.clearance_m": Label("Cable margin", "m"),
    "tether.height_m": Label("Height", "m"),
    "tether.position_m": Label("Position", "m"),
    "tether.tension_n": Label("Winch tension", "N"),
    "tether.diameter_m": Label("Cable diameter", "mm", 1e-3),
    "tether.allowed_m": Label("Where the station may stand", "m"),
    "flight.duration_s": Label("Duration", "s"),
    "flight.slot_s": Label("Slot", "s"),
    "flight.altitude_m": Label("Altitude", "m"),
    "flight.max_speed_m_s": Label("Top speed", "m/s"),
    "flight.max_airspeed_m_s": Label("Top airspeed", "m/s"),
    "flight.max_accel_m_s2": Label("Acceleration", "m/s²"),
    "flight.clearance_m": Label("Clearance", "m"),
    "flight.at_rest": Label("Start and end at rest"),
    "flight.start_m": Label("Start", "m"),
    "flight.end_m": Label("End", "m"),
    "aircraft.mass_kg": Label("Aircraft mass", "kg"),
    "aircraft.air_density_kg_m3": Label("Air density", "kg/m³"),
    "aircraft.blade_power_w": Label("Blade power", "W"),
    "aircraft.tip_speed_m_s": Label("Tip speed", "m/s"),
    "aircraft.disc_area_m2": Label("Disc area", "m²"),
    "aircraft.solidity": Label("Solidity"),
    "aircraft.drag_ratio": Label("Drag ratio"),
    "aircraft.flat_plate_area_m2": Label("Flat-plate area", "m²"),
    "aircraft.induced_correction": Label("Induced excess"),
    "aircraft.rotor_drag_per_s": Label("Rotor drag", "1/s"),
    "aircraft.max_tilt_deg": Label("Tilt limit", "°"),
    "aircraft.max_takeoff_kg": Label("Take-off limit", "kg"),
    "ris.elements.0": Label("Elements in x"),
    "ris.elements.1": Label("Elements in y"),
    "ris.pitch_m.0": Label("Pitch in x", "mm", 1e-3),
    "ris.pitch_m.1": Label("Pitch in y", "mm", 1e-3),
    "ris.phase_bits": Label("Phases"),
    "ris.heading_deg": Label("Heading", "°"),
    "ris.mass_kg": Label("Panel mass", "kg"),
    "ris.model": Label("Panel model"),
    "ris.reflection_loss_db": Label("Reflection loss", "dB"),
    "ris.mount": Label("Mount"),
    "ris.tilt_deg": Label("Tilt", "°"),
    "ris.lean_margin_deg_per_m_s": Label("Lean margin", "°/(m/s)"),
    "ris.elements": Label("Elements"),
    "ris.pitch_m": Label("Pitch", "mm", 1e-3),
    "radio.carrier_hz": Label("Carrier", "MHz", 1e6),
    "radio.bandwidth_hz": Label("Bandwidth", "MHz", 1e6),
    "radio.noise_dbm_per_hz": Label("Noise", "dBm/Hz"),
    "radio.gain_at_1m_db": Label("Gain at 1 m", "dB"),
    "radio.path_loss_exponent": Label("Loss exponent"),
    "radio.margin_db": Label("Margin", "dB"),
    "radio.direct_link": Label("Direct link"),
    "radio.line_of_sight": Label("Line of sight"),
    "radio.line_of_sight.a": Label("Sight’s a"),
    "radio.line_of_sight.b": Label("Sight’s b"),
    "radio.line_of_sight.extra_loss_db": Label("Blocked loss", "dB"),
    "uncertainty": Label("Uncertainty"),
    "uncertainty.position_m": Label("Position error", "m"),
    "uncertainty.heading_deg": Label("Heading error", "°"),
    "uncertainty.wind_m_s": Label("Wind error", "m/s"),
    "uncertainty.lean_deg": Label("Rocking", "°"),
    "uncertainty.gain_db": Label("Gain error", "dB"),
    "uncertainty.rician_k_db": Label("Rician K", "dB"),
    "uncertainty.confidence": Label("Confidence", "%", 1e-2),
    "no_fly_zones.*.name": Label("Name"),
    "no_fly_zones.*.radius_m": Label("Radius", "m"),
    "no_fly_zones": Label("No-fly zones"),
    "no_fly_zones.*.polygon_m": Label("Outline", "m"),
    "no_fly_zones.*.centre_m": Label("Centre", "m"),
    "buildings.*.name": Label("Name"),
    "buildings.*.height_m": Label("Height", "m"),
    "buildings.*.height_sd_m": Label("Height error", "m"),
    "buildings.*.polygon_m": Label("Outline", "m"),
}

CHOICES: dict[str, dict[Any, str]] = {
    "deadline_model": {"average": "Average", "timeline": "Timeline"},
    "ris.model": {"isotropic": "Isotropic", "aperture": "Aperture"},
    "ris.mount": {"level": "Level gimbal", "body": "Airframe"},
    "ris.phase_bits": {None: "Continuous", **{bits: f"{bits} bit" for bits in range(1, 17)}},
    "radio.direct_link": {"none": "Not counted", "power": "Powers add", "coherent": "Amplitudes add"},
}

# Where the window has a command of the command line.
_MENUS = {"uris fly": "Trial › Fly"}


def label_of(field: str) -> str:
    """Of a field of a Message. A key may have an index, and may be only the last part of one."""
    key, _, choice = field.partition("=")
    if key.startswith("uris "):
        return _MENUS.get(key, f"`{key}`")
    if key == "method":
        return f"“{method_name(choice)}”"
    if choice:
        return f"“{CHOICES[key][choice]}”"
    if key in LABELS:
        return f"“{LABELS[key].text}”"
    ending = "." + key.rpartition(".")[2]
    return f"“{next(label.text for known, label in LABELS.items() if known.endswith(ending))}”"
