"""The frozen, validated input. Its fields are the keys of the scenario file."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import (
    BaseModel,
    Field,
    ModelWrapValidatorHandler,
    model_validator,
)

from solver.scenario.errors import InputError
from solver.scenario.validation import suggestion, validated
from solver.scenario.values import (
    Array,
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
    counted_first,
)
from solver.scenario.world import Buildings, Terrain

MAX_USERS = 200
MAX_SLOTS = 5_000
MAX_USER_SLOTS = 200_000
MAX_ELEMENTS = 65_536
MAX_ZONES = 500
Wind = Annotated[Number, Field(ge=-100, le=100)]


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

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.range_m is None and self.cable_m is None:
            self._refuse("range_m", "has neither range_m nor cable_m.", "Give one of them, or both.")
        if self.mass_kg_per_m and self.cable_m is None:
            self._refuse("mass_kg_per_m", "mass_kg_per_m needs the cable's length.", "Give cable_m too.")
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
        given = f"duration_s {self.duration_s:.10g}", f"slot_s {self.slot_s:.10g}"
        if not 2 <= slots <= MAX_SLOTS:
            problem = f"{' at '.join(given)} makes {slots:,} slots, and there must be 2 to {MAX_SLOTS:,}."
            self._refuse("slot_s", problem, "Change duration_s or slot_s.")
        if abs(self.duration_s / self.slot_s - slots) > 1e-6:
            remedy = f"Use a duration of {slots * self.slot_s:.10g}, or another slot length."
            self._refuse("duration_s", f"{' is not a multiple of '.join(given)}.", remedy)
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
            self._refuse("elements", f"elements makes more than the limit of {MAX_ELEMENTS:,}.", "Use a smaller panel.")
        return self


class Radio(Section):
    carrier_hz: Positive
    bandwidth_hz: Positive
    noise_dbm_per_hz: Annotated[Number, Field(ge=-300, le=0)]
    gain_at_1m_db: Annotated[Number, Field(ge=-200, le=30)]
    path_loss_exponent: Annotated[Number, Field(ge=1, le=8)]
    margin_db: Decibels = 0.0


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

            if len(set(self.polygon_m)) < 3 or not (outline := shapely.polygons(self.polygon_m)).convex_hull.area:
                remedy = "Give three or more corners not in line."
                self._refuse("polygon_m", f"polygon_m of {self.name!r} has no area.", remedy)
            if not outline.is_valid:
                where = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(outline))
                near = f" near [{float(where[1]):.1f}, {float(where[2]):.1f}]" if where else ""
                remedy = "List the corners in order around the outline."
                self._refuse("polygon_m", f"polygon_m of {self.name!r} crosses itself{near}.", remedy)
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _trust_checked(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        """Pydantic would check the shape of a finished zone again at every edit of its scenario."""
        return data if isinstance(data, cls) else handler(data)


class Scenario(Section):
    """A site, its users, the aircraft and the radio. Immutable: `edited` gives a changed copy."""

    name: Name
    origin: Origin
    users: Annotated[tuple[User, ...], Field(min_length=1, fail_fast=True), counted_first(MAX_USERS)]
    server: Server
    tether: Tether
    flight: Flight
    aircraft: Aircraft
    ris: Ris
    radio: Radio
    flight_energy_weight: NotNegative
    deadline_model: Literal["average", "timeline"] = "average"
    no_fly_zones: Annotated[tuple[Zone, ...], Field(fail_fast=True), counted_first(MAX_ZONES)] = ()
    wind_m_s: tuple[Wind, Wind] = (0.0, 0.0)
    credits: Annotated[tuple[Name, ...], counted_first(100)] = ()
    buildings: Buildings = ()
    terrain: Terrain | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        flight, count = self.flight, len(self.users)
        if count * flight.slot_count > MAX_USER_SLOTS:
            problem = f"{count} users × {flight.slot_count:,} slots is over the limit of {MAX_USER_SLOTS:,}."
            self._refuse("flight.slot_s", problem, "Use fewer users or a longer flight.slot_s.")
        nodes: dict[str, User | Server | Tether] = {f"users.{at}": user for at, user in enumerate(self.users)}
        nodes |= {"server": self.server, "tether": self.tether}
        grounds_m = ground_m(self, [node.position_m for node in nodes.values()])
        for (key, node), level_m in zip(nodes.items(), grounds_m, strict=True):
            if level_m + node.height_m >= flight.altitude_m:
                shown = f"{key.replace('.', '[')}]" if "." in key else key
                on = f", on ground at {level_m:.1f} m," if level_m else ""
                why = "the cable must rise" if key == "tether" else "the panel faces down"
                problem = f"{shown}.height_m {node.height_m:g}{on} is not below flight.altitude_m {flight.altitude_m:g}"
                self._refuse(f"{key}.height_m", f"{problem}, and {why}.", "Lower the height or fly higher.")
        if flight.clearance_m >= (range_m := tether_range_m(self)):
            if range_m != self.tether.range_m:
                rise_m = flight.altitude_m - place_m(self, self.tether)[2]
                least_m = math.floor(math.hypot(rise_m, flight.clearance_m)) + 1
                problem = (
                    f"tether.cable_m {self.tether.cable_m:g} leaves no room to fly {rise_m:g} m above its station."
                )
                self._refuse("tether.cable_m", problem, f"Use a cable of {least_m:,} m or more, or fly lower.")
            problem = f"flight.clearance_m {flight.clearance_m:g} leaves no room inside tether.range_m {range_m:g}."
            self._refuse("flight.clearance_m", problem, "Lower the clearance or lengthen the range.")
        return self

    def edited(self, changes: Mapping[str, Any]) -> "Scenario":
        """A validated copy with values replaced: `{"flight.duration_s": 50, "users.*.deadline_s": 20}`.

        A part of a key is a name, an index from 0, or `*` for every item of a list. Raises InputError.
        """
        tree: Any = self
        for key, value in changes.items():
            tree = _replaced(tree, key.split("."), value, key)
        return validated(Scenario, tree)


def _replaced(node: Any, parts: list[str], value: Any, key: str) -> Any:
    """Only the branch that changes is unpacked, so the rest is not validated again."""
    if not parts:
        return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    part, rest = parts[0], parts[1:]
    if isinstance(node, BaseModel | dict):
        fields = dict(node)
        if part not in fields:
            raise InputError(f"{part!r} is not a known key.", key=key, remedy=suggestion(part, fields))
        return {**fields, part: _replaced(fields[part], rest, value, key)}
    if not isinstance(node, tuple | list):
        raise InputError(f"a single value has no part {part!r}.", key=key, remedy="Leave that part out.")
    if part == "*":
        return [_replaced(item, rest, value, key) for item in node]
    if not re.fullmatch("0|[1-9][0-9]{0,8}", part) or int(part) >= len(node):
        remedy = "Use an index from 0, or * for all."
        raise InputError(f"{part!r} is not an item of a list of {len(node)}.", key=key, remedy=remedy)
    items = list(node)
    items[int(part)] = _replaced(items[int(part)], rest, value, key)
    return items


def user_values(scenario: Scenario, key: str) -> Array:
    """One field of every user, as an array."""
    return np.array([getattr(user, key) for user in scenario.users], dtype=float)


def ground_m(scenario: Scenario, points_m: ArrayLike) -> Array:
    """The ground's height above the origin's level at each [east, north]."""
    return scenario.terrain.ground_m(points_m) if scenario.terrain else np.zeros(np.shape(points_m)[:-1])


def place_m(scenario: Scenario, node: User | Server | Tether) -> Array:
    """[east, north, up] of an antenna, or of the cable's foot. Up is above the origin's level."""
    return np.array([*node.position_m, float(ground_m(scenario, node.position_m)) + node.height_m])


def user_places_m(scenario: Scenario) -> Array:
    points_m = user_values(scenario, "position_m")
    return np.column_stack([points_m, ground_m(scenario, points_m) + user_values(scenario, "height_m")])


def tether_range_m(scenario: Scenario) -> float:
    """How far from the station the tether lets the aircraft go, over the ground."""
    tether = scenario.tether
    if tether.cable_m is None:
        return tether.range_m or 0.0
    rise_m = scenario.flight.altitude_m - float(place_m(scenario, tether)[2])
    return min(tether.range_m or math.inf, math.sqrt(max(tether.cable_m**2 - rise_m**2, 0)))
