"""The table of every parameter: its tooltip, and where the inspector shows it."""

from solver.scenario.sections import LINE_OF_SIGHT_PRESETS
from uris_gui.state.field_types import (
    BuildingHeight,
    CableLength,
    Carrier,
    Choice,
    Dbm,
    Field,
    Flag,
    Metres,
    OriginDegrees,
    Text,
    WindFrom,
    WindSpeed,
    position_fields,
)

_HEIGHT = "Of the antenna, above the ground where it stands. On a roof, include the building."
_GAIN = "Of the antenna, towards the aircraft. It multiplies the SNR."
_CAPACITANCE = "Switched capacitance φ of the CPU, in SI units: one cycle at f hertz costs φ·f² joules."
_ORIGIN = "Of the origin, in WGS 84. The whole site moves with it. You can paste “lat, lon” here."
_MODEL = (
    "Isotropic is the paper’s: it reflects equally at every angle.\n"
    "Aperture is nearer a real panel: its gain follows its area, and falls off away from its normal."
)
_MOUNT = "On a gimbal the panel stays level. Fixed to the airframe, it leans with the thrust."
_LEAN_MARGIN = (
    "For an aperture panel on the airframe: how much further the aircraft may lean, for each m/s of airspeed.\n"
    "Automatic spends about 1% of the efficiency on it, and 0 trusts the model.\n"
    "Before a trial, set “Confidence” instead, which allows for every error."
)
_TENSION = (
    "The pull that the winch holds. With it, the cable sags, blows aside and pulls the aircraft.\n"
    "Measure it with a luggage scale on the cable’s end: 1 kg is 9.8 N. The examples’ 10 N is our assumption."
)
_DIRECT_LOSS = (
    "From the user straight to the server, between isotropic antennas, from a walk test or the ray tracer.\n"
    "Without it we estimate it, knowing no reflections."
)
_DIRECT_LINK = (
    "Whether the plan counts the path from user to server that needs no aircraft.\n"
    "Powers add if nobody aligns the two paths’ phases. Amplitudes add in most RIS papers."
)
_SIGHT = "For a study with no map: each hop is clear with a chance that grows with its elevation."
_SIGHTS = (
    ("By the map", None),
    *((name.capitalize(), sight) for name, sight in LINE_OF_SIGHT_PRESETS.items()),
)
_CONFIDENCE = "Plan so that each user gets its minimum, and nothing is touched, in this share of flights."
_ASSUMED = "It is a standard deviation, and its default is our estimate."
_ZONE_NAME = Text.of("no_fly_zones.*.name", "Shown on the map and in the exported files.")
_BUILDING_HEIGHT = (
    BuildingHeight.of("buildings.*.height_m", "Of the flat roof, above the lowest ground at the outer corners."),
    Field.of("buildings.*.height_sd_m", "How far the true height may be from that: a standard deviation."),
)

_TASK = (
    Field.of("users.*.min_offload_bits", "This much must reach the server."),
    Field.of("users.*.deadline_s", "The task must be done this long after its release."),
    Field.of("users.*.release_s", "When the task appears. The Timeline deadline model plans for it."),
    Dbm("users.*.tx_power_w", "Transmit power", "dBm", "20 dBm is 0.1 W; 30 dBm is 1 W."),
    Field.of("users.*.cpu_hz", "Clock of the user’s own processor."),
    Field.of("users.*.cycles_per_bit", "CPU cycles that one bit of the task needs."),
    Field.of("users.*.capacitance", _CAPACITANCE),
    Field.of("users.*.height_m", _HEIGHT),
    Field.of("users.*.antenna_gain_dbi", _GAIN),
)

# What the inspector shows for each kind of selection.
PAGES: dict[str, tuple[Field, ...]] = {
    "user": (
        Text.of("users.*.name", "Shown on the map and in the exported files."),
        *position_fields("users.*.position_m"),
        *_TASK,
        Field.of("users.*.direct_loss_db", _DIRECT_LOSS, unset="estimated"),
    ),
    "users": _TASK,
    "server": (
        *position_fields("server.position_m"),
        Field.of("server.height_m", _HEIGHT),
        Field.of("server.antenna_gain_dbi", _GAIN),
        Field.of("server.cpu_hz", "Clock that the server shares out among the users."),
        Field.of("server.capacitance", _CAPACITANCE),
        Field.of("server.mass_kg", "Carried by the aircraft in the “Server on board” method only."),
        Field.of("server.airborne_cpu_hz", "The clock in the “Server on board” method."),
    ),
    "tether": (
        *position_fields("tether.position_m"),
        Metres.of("tether.range_m", "The most over the ground from the station.", unset="the cable’s"),
        CableLength.of("tether.cable_m", "All that the winch can pay out.", unset="no limit"),
        Field.of("tether.tension_n", _TENSION, unset="straight cable"),
        Field.of("tether.mass_kg_per_m", "It makes the cable sag. With a straight cable, the aircraft carries it all."),
        Field.of("tether.diameter_m", "For the wind’s drag on a cable that hangs."),
        Field.of(
            "tether.clearance_m", "Between the cable and any building. A cable that hangs keeps it from the ground too."
        ),
        Field.of("tether.height_m", "Where the cable leaves the station, above the ground there."),
    ),
    "start": position_fields("flight.start_m"),
    "end": position_fields("flight.end_m"),
    "circle": (
        _ZONE_NAME,
        *position_fields("no_fly_zones.*.centre_m"),
        Metres.of("no_fly_zones.*.radius_m", "The path also keeps the flight’s clearance outside this."),
    ),
    "polygon": (_ZONE_NAME,),
    "building": (Text.of("buildings.*.name", "Shown in warnings and in the link view."), *_BUILDING_HEIGHT),
    "buildings": _BUILDING_HEIGHT,
}

# The parameters of the whole scenario, by section.
SECTIONS: dict[str, tuple[Field, ...]] = {
    "Flight": (
        Field.of("flight.duration_s", "From the start to the end; a whole number of slots."),
        Field.of("flight.slot_s", "One user is served in each slot. Shorter slots take longer to optimise."),
        Field.of("flight.altitude_m", "Constant, above the origin’s ground level."),
        Field.of("flight.max_speed_m_s", "Over the ground. The path never asks for more."),
        Field.of("flight.max_airspeed_m_s", "Through the air; it matters in wind.", unset="no limit"),
        Field.of("flight.max_accel_m_s2", "The most that the path may ask for."),
        Field.of("flight.clearance_m", "From the tether’s limit, zones, buildings and the ground."),
        Flag.of("flight.at_rest", "As a real aircraft does. The paper starts at full flight."),
    ),
    "Wind": (
        WindSpeed(
            "wind_m_s", "Wind speed", "m/s", "At the flight’s altitude. “12 kt” or “20 km/h” will do.", unset="calm"
        ),
        WindFrom("wind_m_s", "Blows from", "°", "Clockwise from north, as in a forecast. “NW” will do.", unset="calm"),
    ),
    "Deadlines and energy": (
        Choice.of(
            "deadline_model",
            "Average is the paper’s rule: it uses the mean rate of the whole flight, so a task may really be late.\n"
            "Timeline counts only a user’s own slots after its release, as a trial needs.",
        ),
        Field.of("flight_energy_weight", "Multiplies the flight energy in the efficiency."),
    ),
    "RIS panel": (
        Field.of("ris.elements.0", "Across the heading."),
        Field.of("ris.elements.1", "Along the heading."),
        Field.of("ris.pitch_m.0", "From one element’s centre to the next."),
        Field.of("ris.pitch_m.1", "From one element’s centre to the next."),
        Choice.of("ris.phase_bits", "Coarse phases cost gain: 3.9 dB at one bit."),
        Field.of("ris.heading_deg", "Of the panel’s y axis, clockwise from north. It is held in flight."),
        Field.of("ris.mass_kg", "Added to the aircraft’s."),
        Choice.of("ris.model", _MODEL),
        Field.of("ris.reflection_loss_db", "What the panel absorbs."),
        Choice.of("ris.mount", _MOUNT),
        Field.of("ris.tilt_deg", "The face is turned from straight down towards the heading."),
        Field.of("ris.lean_margin_deg_per_m_s", _LEAN_MARGIN, unset="automatic"),
    ),
    "Radio": (
        Carrier.of("radio.carrier_hz", "A gain at 1 m that is that of free space follows it."),
        Field.of("radio.bandwidth_hz", "The served user has all of it."),
        Field.of("radio.noise_dbm_per_hz", "Thermal noise is -174 dBm/Hz; add the noise figure."),
        Field.of("radio.gain_at_1m_db", "Of each hop. Free space at 2.4 GHz gives -40 dB."),
        Field.of("radio.path_loss_exponent", "Of each hop. Free space gives 2."),
        Field.of("radio.margin_db", "Taken off every SNR, for what the model leaves out."),
        Choice.of("radio.direct_link", _DIRECT_LINK),
        Choice.of("radio.line_of_sight", _SIGHT, options=_SIGHTS, unset="As in the file"),
    ),
    "Uncertainty": (
        Field.of("uncertainty.confidence", _CONFIDENCE, unset="not planned for"),
        Field.of("uncertainty.position_m", f"Of the whole flight, on each axis. RTK gives far less. {_ASSUMED}"),
        Field.of("uncertainty.heading_deg", f"Of the compass, for the whole flight. {_ASSUMED}"),
        Field.of("uncertainty.wind_m_s", f"On each axis, for the whole flight. {_ASSUMED}"),
        Field.of("uncertainty.lean_deg", f"Of the aircraft’s lean, in each slot. {_ASSUMED}"),
        Field.of("uncertainty.gain_db", f"Of each user’s link, for the whole flight. {_ASSUMED}"),
        Field.of("uncertainty.rician_k_db", "The Rician factor of the whole link.", unset="no fading"),
    ),
    "Aircraft": (
        Field.of("aircraft.mass_kg", "Without the panel or the server."),
        Field.of("aircraft.max_takeoff_kg", "For the aircraft, its payload and the cable’s pull.", unset="no limit"),
        Field.of("aircraft.max_tilt_deg", "ArduCopter’s default is 30°, and PX4’s is 45°.", unset="no limit"),
        Field.of("aircraft.air_density_kg_m3", "1.225 at sea level and 15 °C."),
    ),
    "Rotor constants": (
        Field.of("aircraft.blade_power_w", "Profile power of the blades in a hover."),
        Field.of("aircraft.tip_speed_m_s", "Of the rotor blades."),
        Field.of("aircraft.disc_area_m2", "Swept by all rotors together."),
        Field.of("aircraft.solidity", "Blade area over disc area."),
        Field.of("aircraft.drag_ratio", "Of the fuselage; it sets the parasite power."),
        Field.of("aircraft.flat_plate_area_m2", "Of the fuselage; its drag adds to the thrust."),
        Field.of("aircraft.rotor_drag_per_s", "Drag in proportion to airspeed, over the mass. PX4 assumes 0.15."),
        Field.of("aircraft.induced_correction", "Induced power is 1 + this times the ideal."),
    ),
    "Site": (
        Text.of("name", "Shown in reports and exported files."),
        OriginDegrees("origin.lat_deg", "Latitude", "°", _ORIGIN, axis=0),
        OriginDegrees("origin.lon_deg", "Longitude", "°", _ORIGIN, axis=1),
        Field.of("origin.ground_amsl_m", "At the origin, above mean sea level."),
    ),
}

# By key. Of two fields for one key, the first stands for it.
FIELDS = {field.key: field for fields in (*PAGES.values(), *SECTIONS.values()) for field in reversed(fields)}
