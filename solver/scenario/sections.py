"""The sections of a scenario. Their fields are the keys of the scenario file."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    ModelWrapValidatorHandler,
    model_validator,
)

from solver.scenario.errors import InputError
from solver.scenario.messages import Message
from solver.scenario.validation import suggestion
from solver.scenario.values import (
    Capacitance,
    Coordinate,
    Decibels,
    Length,
    Name,
    NotNegative,
    Number,
    Position,
    Positive,
    Section,
    Whole,
)
from solver.scenario.world import Polygons

MAX_SLOTS = 5_000
USUAL_CONFIDENCE = 0.9  # the one that we advise
MAX_ELEMENTS = 65_536
ASSUMED_TENSION_N = 10.0  # no maker that we found states one
ASSUMED_DIAMETER_M = 0.002
ASSUMED_CABLE_KG_PER_M = 0.01

Place = tuple[Coordinate, Coordinate, Coordinate]
Spread = Annotated[Number, Field(ge=0, le=100)]  # a standard deviation


class Origin(Section):
    lat_deg: Annotated[Number, Field(ge=-90, le=90)]
    lon_deg: Annotated[Number, Field(ge=-180, le=180)]
    ground_amsl_m: Annotated[Number, Field(ge=-1_000, le=10_000)]


class User(Section):
    name: Name
    position_m: Position
    tx_power_w: Positive
    cycles_per_bit: Positive
    cpu_hz: Positive
    capacitance: Capacitance
    deadline_s: Positive
    min_offload_bits: NotNegative
    height_m: Coordinate = 0.0
    release_s: NotNegative = 0.0
    antenna_gain_dbi: Decibels = 0.0
    # To the server with no aircraft, between isotropic antennas. Without it, it is estimated.
    direct_loss_db: Annotated[Number, Field(ge=0, le=400)] | None = None
    # What that loss was found for, if not today's: [east, north, height] of user and server.
    direct_loss_ends_m: tuple[Place, Place] | None = None
    direct_loss_carrier_hz: Positive | None = None


class Server(Section):
    position_m: Position
    cpu_hz: Positive
    capacitance: Capacitance
    mass_kg: NotNegative
    airborne_cpu_hz: Positive
    height_m: Coordinate = 0.0
    antenna_gain_dbi: Decibels = 0.0


class Tether(Section):
    position_m: Position
    range_m: Length | None = None
    cable_m: Length | None = None
    height_m: Coordinate = 0.0
    mass_kg_per_m: NotNegative = 0.0
    clearance_m: NotNegative = 2.0
    tension_n: Annotated[Number, Field(ge=0.01, le=1e6)] | None = None  # with it, the cable hangs
    diameter_m: Annotated[Number, Field(ge=0, le=0.1)] = 0.0
    allowed_m: Polygons = ()  # where a search may put the station

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.range_m is None and self.cable_m is None:
            self._refuse("range_m", Message("has neither {range_m} nor {cable_m}."), "Give one of them, or both.")
        if self.mass_kg_per_m and self.cable_m is None and self.tension_n is None:
            problem = Message("{mass_kg_per_m} needs the cable's length.")
            self._refuse("mass_kg_per_m", problem, Message("Give {cable_m} too."))
        return self


class Flight(Section):
    start_m: Position
    end_m: Position
    altitude_m: Length
    duration_s: Positive
    slot_s: Positive
    max_speed_m_s: Positive
    max_accel_m_s2: Positive
    at_rest: Annotated[bool, Field(strict=True)]
    clearance_m: NotNegative = 0.0
    max_airspeed_m_s: Positive | None = None

    @property
    def slot_count(self) -> int:
        return round(self.duration_s / self.slot_s)

    @model_validator(mode="after")
    def _whole_slots(self) -> Self:
        slots = self.slot_count
        duration = Message("{duration_s} {:.10g}", self.duration_s)
        slot = Message("{slot_s} {:.10g}", self.slot_s)
        if not 2 <= slots <= MAX_SLOTS:
            problem = Message(
                "{} at {} makes {:,} slots, and there must be 2 to {:,}.", duration, slot, slots, MAX_SLOTS
            )
            self._refuse("slot_s", problem, Message("Change {duration_s} or {slot_s}."))
        if abs(self.duration_s / self.slot_s - slots) > 1e-6:
            remedy = f"Use a duration of {slots * self.slot_s:.10g}, or another slot length."
            self._refuse("duration_s", Message("{} is not a multiple of {}.", duration, slot), remedy)
        return self


class Aircraft(Section):
    mass_kg: Positive
    blade_power_w: NotNegative
    tip_speed_m_s: Positive
    disc_area_m2: Positive
    solidity: NotNegative
    drag_ratio: NotNegative
    flat_plate_area_m2: NotNegative
    induced_correction: NotNegative
    air_density_kg_m3: Positive
    rotor_drag_per_s: Annotated[Number, Field(ge=0, le=10)] = 0.0
    max_tilt_deg: Annotated[Number, Field(ge=1, le=89)] | None = None
    max_takeoff_kg: Positive | None = None


class Ris(Section):
    elements: tuple[Annotated[Whole, Field(ge=1)], Annotated[Whole, Field(ge=1)]]
    pitch_m: tuple[Length, Length]
    mass_kg: NotNegative
    phase_bits: Annotated[Whole, Field(ge=1, le=16)] | None = None
    heading_deg: Annotated[Number, Field(ge=-360, le=360)] = 0.0
    model: Literal["isotropic", "aperture"] = "isotropic"
    reflection_loss_db: Annotated[Decibels, Field(ge=0)] = 0.0
    mount: Literal["level", "body"] = "level"
    tilt_deg: Annotated[Number, Field(ge=-90, le=90)] = 0.0
    lean_margin_deg_per_m_s: Annotated[Number, Field(ge=0, le=10)] | None = None

    @model_validator(mode="after")
    def _within_limit(self) -> Self:
        if self.elements[0] * self.elements[1] > MAX_ELEMENTS:
            problem = Message("{elements} makes more than the limit of {:,}.", MAX_ELEMENTS)
            self._refuse("elements", problem, "Use a smaller panel.")
        return self


class LineOfSight(Section):
    """A hop at an elevation of θ degrees is clear with the chance 1/(1 + a·e^(−b(θ − a)))."""

    a: Annotated[Number, Field(ge=0, le=90)]
    b: Annotated[Number, Field(ge=0, le=2)]
    extra_loss_db: Annotated[Decibels, Field(ge=0)]  # when it is not clear


# Al-Hourani's figures, as later papers quote them.
LINE_OF_SIGHT_PRESETS = {
    "suburban": LineOfSight(a=4.88, b=0.43, extra_loss_db=21),
    "urban": LineOfSight(a=9.61, b=0.16, extra_loss_db=19),
    "dense-urban": LineOfSight(a=12.08, b=0.11, extra_loss_db=21),
    "high-rise": LineOfSight(a=27.23, b=0.08, extra_loss_db=32),
}


def _preset_or_given(value: object) -> object:
    if not isinstance(value, str):
        return value
    if value not in LINE_OF_SIGHT_PRESETS:
        raise InputError("is not a known preset.", remedy=suggestion(value, LINE_OF_SIGHT_PRESETS))
    return LINE_OF_SIGHT_PRESETS[value]


class Radio(Section):
    carrier_hz: Positive
    bandwidth_hz: Positive
    noise_dbm_per_hz: Annotated[Number, Field(ge=-300, le=0)]
    gain_at_1m_db: Annotated[Number, Field(ge=-200, le=30)]
    path_loss_exponent: Annotated[Number, Field(ge=1, le=8)]
    margin_db: Decibels = 0.0
    direct_link: Literal["none", "power", "coherent"] = "none"
    line_of_sight: Annotated[LineOfSight | None, BeforeValidator(_preset_or_given)] = None


class Uncertainty(Section):
    """The standard deviations of a forecast's draws. The defaults are our estimates."""

    position_m: Spread = 1.5
    heading_deg: Spread = 2.0
    wind_m_s: Spread = 1.0
    lean_deg: Spread = 3.0
    gain_db: Spread = 2.0
    rician_k_db: Decibels | None = None
    confidence: Annotated[Number, Field(ge=0.01, le=0.999)] | None = None


class Zone(Section):
    """A no-fly zone: a circle (`centre_m`, `radius_m`) or a simple polygon (`polygon_m`)."""

    name: Name
    centre_m: Position | None = None
    radius_m: Length | None = None
    polygon_m: Annotated[tuple[Position, ...], Field(min_length=3, fail_fast=True)] | None = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        given = (self.centre_m is not None, self.radius_m is not None, self.polygon_m is not None)
        if given not in ((True, True, False), (False, False, True)):
            raise InputError("needs either centre_m with radius_m, or polygon_m.", remedy="Give one of the two shapes.")
        if self.polygon_m is not None:
            import shapely

            outline = shapely.polygons([*self.polygon_m, self.polygon_m[0]])
            if not outline.convex_hull.area:
                remedy = "Give three or more corners not in line."
                self._refuse("polygon_m", Message("{polygon_m} of {} has no area.", repr(self.name)), remedy)
            if not outline.is_valid:
                where = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(outline))
                near = f" near [{float(where[1]):.1f}, {float(where[2]):.1f}]" if where else ""
                remedy = "List the corners in order around the outline."
                self._refuse("polygon_m", Message("{polygon_m} of {} crosses itself{}.", repr(self.name), near), remedy)
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _trust_checked(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        """Pydantic would check the shape of a finished zone again at every edit of its scenario."""
        return data if isinstance(data, cls) else handler(data)
