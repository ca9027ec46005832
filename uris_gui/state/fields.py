"""The table of every parameter: its label, unit and tooltip, and where the inspector shows it."""

from uris_gui.state.field_types import (
    CableLength,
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
    "Enter 2 before a trial: every user then keeps its bits at that lean, whatever it costs.\n"
    "Automatic spends about 1% of the efficiency on it, and 0 trusts the model."
)
_PHASE_BITS = (("Continuous", None), *((f"{bits} bit", bits) for bits in range(1, 17)))
_DEADLINE_MODELS = (("Average", "average"), ("Timeline", "timeline"))
_ZONE_NAME = Text("no_fly_zones.*.name", "Name", "", "Shown on the map and in the exported files.")
_BUILDING_HEIGHT = Field(
    "buildings.*.height_m", "Height", "m", "Of the flat roof, above the lowest ground at the outer corners."
)

_TASK = (
    Field("users.*.min_offload_bits", "Least offload", "Mbit", "This much must reach the server.", 1e6),
    Field("users.*.deadline_s", "Deadline", "s", "The task must be done this long after its release."),
    Field("users.*.release_s", "Release", "s", "When the task appears. The Timeline deadline model plans for it."),
    Dbm("users.*.tx_power_w", "Transmit power", "dBm", "20 dBm is 0.1 W; 30 dBm is 1 W."),
    Field("users.*.cpu_hz", "CPU", "MHz", "Clock of the user’s own processor.", 1e6),
    Field("users.*.cycles_per_bit", "Cycles per bit", "", "CPU cycles that one bit of the task needs."),
    Field("users.*.capacitance", "Capacitance", "", _CAPACITANCE),
    Field("users.*.height_m", "Height", "m", _HEIGHT),
    Field("users.*.antenna_gain_dbi", "Antenna gain", "dBi", _GAIN),
)

# What the inspector shows for each kind of selection.
PAGES: dict[str, tuple[Field, ...]] = {
    "user": (
        Text("users.*.name", "Name", "", "Shown on the map and in the exported files."),
        *position_fields("users.*.position_m"),
        *_TASK,
    ),
    "users": _TASK,
    "server": (
        *position_fields("server.position_m"),
        Field("server.height_m", "Height", "m", _HEIGHT),
        Field("server.antenna_gain_dbi", "Antenna gain", "dBi", _GAIN),
        Field("server.cpu_hz", "CPU", "GHz", "Clock that the server shares out among the users.", 1e9),
        Field("server.capacitance", "Capacitance", "", _CAPACITANCE),
        Field("server.mass_kg", "Mass", "kg", "Carried by the aircraft in the “Server on board” method only."),
        Field("server.airborne_cpu_hz", "CPU on board", "GHz", "The clock in the “Server on board” method.", 1e9),
    ),
    "tether": (
        *position_fields("tether.position_m"),
        Metres("tether.range_m", "Range", "m", "The most over the ground from the station.", unset="the cable’s"),
        CableLength("tether.cable_m", "Cable length", "m", "Taken as straight; it limits the range.", unset="no limit"),
        Field("tether.mass_kg_per_m", "Cable mass", "g/m", "The aircraft carries the whole cable’s mass.", 1e-3),
        Field("tether.clearance_m", "Cable margin", "m", "Between the cable and any building. It allows for sag."),
        Field("tether.height_m", "Height", "m", "Where the cable leaves the station, above the ground there."),
    ),
    "start": position_fields("flight.start_m"),
    "end": position_fields("flight.end_m"),
    "circle": (
        _ZONE_NAME,
        *position_fields("no_fly_zones.*.centre_m"),
        Metres("no_fly_zones.*.radius_m", "Radius", "m", "The path also keeps the flight’s clearance outside this."),
    ),
    "polygon": (_ZONE_NAME,),
    "building": (Text("buildings.*.name", "Name", "", "Shown in warnings and in the link view."), _BUILDING_HEIGHT),
    "buildings": (_BUILDING_HEIGHT,),
}

# The parameters of the whole scenario, by section.
SECTIONS: dict[str, tuple[Field, ...]] = {
    "Flight": (
        Field("flight.duration_s", "Duration", "s", "From the start to the end; a whole number of slots."),
        Field("flight.slot_s", "Slot", "s", "One user is served in each slot. Shorter slots take longer to optimise."),
        Field("flight.altitude_m", "Altitude", "m", "Constant, above the origin’s ground level."),
        Field("flight.max_speed_m_s", "Top speed", "m/s", "Over the ground. The path never asks for more."),
        Field(
            "flight.max_airspeed_m_s", "Top airspeed", "m/s", "Through the air; it matters in wind.", unset="no limit"
        ),
        Field("flight.max_accel_m_s2", "Acceleration", "m/s²", "The most that the path may ask for."),
        Field("flight.clearance_m", "Clearance", "m", "From the tether’s limit, zones, buildings and the ground."),
        Flag(
            "flight.at_rest", "Start and end at rest", "", "As a real aircraft does. The paper starts at full flight."
        ),
    ),
    "Wind": (
        WindSpeed(
            "wind_m_s", "Wind speed", "m/s", "At the flight’s altitude. “12 kt” or “20 km/h” will do.", unset="calm"
        ),
        WindFrom("wind_m_s", "Blows from", "°", "Clockwise from north, as in a forecast. “NW” will do.", unset="calm"),
    ),
    "Deadlines and energy": (
        Choice(
            "deadline_model",
            "Deadline model",
            "",
            "Average is the paper’s rule: it uses the mean rate of the whole flight, so a task may really be late.\n"
            "Timeline counts only a user’s own slots after its release, as a trial needs.",
            options=_DEADLINE_MODELS,
        ),
        Field("flight_energy_weight", "Flight weight", "", "Multiplies the flight energy in the efficiency."),
    ),
    "RIS panel": (
        Field("ris.elements.0", "Elements in x", "", "Across the heading."),
        Field("ris.elements.1", "Elements in y", "", "Along the heading."),
        Field("ris.pitch_m.0", "Pitch in x", "mm", "From one element’s centre to the next.", 1e-3),
        Field("ris.pitch_m.1", "Pitch in y", "mm", "From one element’s centre to the next.", 1e-3),
        Choice("ris.phase_bits", "Phases", "", "Coarse phases cost gain: 3.9 dB at one bit.", options=_PHASE_BITS),
        Field("ris.heading_deg", "Heading", "°", "Of the panel’s y axis, clockwise from north. It is held in flight."),
        Field("ris.mass_kg", "Panel mass", "kg", "Added to the aircraft’s."),
        Choice("ris.model", "Panel model", "", _MODEL, options=(("Isotropic", "isotropic"), ("Aperture", "aperture"))),
        Field("ris.reflection_loss_db", "Reflection loss", "dB", "What the panel absorbs."),
        Choice("ris.mount", "Mount", "", _MOUNT, options=(("Level gimbal", "level"), ("Airframe", "body"))),
        Field("ris.tilt_deg", "Tilt", "°", "The face is turned from straight down towards the heading."),
        Field("ris.lean_margin_deg_per_m_s", "Lean margin", "°/(m/s)", _LEAN_MARGIN, unset="automatic"),
    ),
    "Radio": (
        Field("radio.carrier_hz", "Carrier", "MHz", "Sets the wavelength for the phases, not the gain at 1 m.", 1e6),
        Field("radio.bandwidth_hz", "Bandwidth", "MHz", "The served user has all of it.", 1e6),
        Field("radio.noise_dbm_per_hz", "Noise", "dBm/Hz", "Thermal noise is -174 dBm/Hz; add the noise figure."),
        Field("radio.gain_at_1m_db", "Gain at 1 m", "dB", "Of each hop. Free space at 2.4 GHz gives -40 dB."),
        Field("radio.path_loss_exponent", "Loss exponent", "", "Of each hop. Free space gives 2."),
        Field("radio.margin_db", "Margin", "dB", "Taken off every SNR, for what the model leaves out."),
    ),
    "Aircraft": (
        Field("aircraft.mass_kg", "Aircraft mass", "kg", "Without the panel or the server."),
        Field("aircraft.air_density_kg_m3", "Air density", "kg/m³", "1.225 at sea level and 15 °C."),
    ),
    "Rotor constants": (
        Field("aircraft.blade_power_w", "Blade power", "W", "Profile power of the blades in a hover."),
        Field("aircraft.tip_speed_m_s", "Tip speed", "m/s", "Of the rotor blades."),
        Field("aircraft.disc_area_m2", "Disc area", "m²", "Swept by all rotors together."),
        Field("aircraft.solidity", "Solidity", "", "Blade area over disc area."),
        Field("aircraft.drag_ratio", "Drag ratio", "", "Of the fuselage; it sets the parasite power."),
        Field("aircraft.flat_plate_area_m2", "Flat-plate area", "m²", "Of the fuselage; its drag adds to the thrust."),
        Field("aircraft.induced_correction", "Induced excess", "", "Induced power is 1 + this times the ideal."),
    ),
    "Site": (
        Text("name", "Scenario name", "", "Shown in reports and exported files."),
        OriginDegrees("origin.lat_deg", "Latitude", "°", _ORIGIN, axis=0),
        OriginDegrees("origin.lon_deg", "Longitude", "°", _ORIGIN, axis=1),
        Field("origin.ground_amsl_m", "Ground level", "m", "At the origin, above mean sea level."),
    ),
}

# By key. Of two fields for one key, the first stands for it.
FIELDS = {field.key: field for fields in (*PAGES.values(), *SECTIONS.values()) for field in reversed(fields)}
