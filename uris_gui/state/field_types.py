"""How a scenario value is shown in the units that people use, and how what they type is stored."""

import math
from dataclasses import dataclass
from typing import Any

from solver.geometry.geodesy import to_degrees, to_metres
from solver.scenario import Scenario, tether_range_m
from solver.scenario.errors import InputError
from uris_gui.state.scene import Changes, value_at


@dataclass(frozen=True)
class Field:
    """A number. A `*` in the key stands for the index of each selected object."""

    key: str
    label: str
    unit: str
    tip: str
    scale: float = 1.0  # stored = shown × scale

    def read(self, scenario: Scenario, key: str) -> Any:
        return value_at(scenario, key) / self.scale

    def changes(self, scenario: Scenario, key: str, shown: Any) -> Changes:
        return {key: float(f"{shown * self.scale:.15g}")}


@dataclass(frozen=True)
class Verbatim(Field):
    def read(self, scenario: Scenario, key: str) -> Any:
        return value_at(scenario, key)

    def changes(self, scenario: Scenario, key: str, shown: Any) -> Changes:
        return {key: shown}


class Text(Verbatim):
    pass


class Flag(Verbatim):
    pass


@dataclass(frozen=True)
class Choice(Verbatim):
    options: tuple[tuple[str, Any], ...] = ()


class Dbm(Field):
    """Stored in watts."""

    def read(self, scenario: Scenario, key: str) -> float:
        return round(10 * math.log10(value_at(scenario, key)) + 30, 4)

    def changes(self, scenario: Scenario, key: str, shown: float) -> Changes:
        if not -60 <= shown <= 180:
            raise InputError("Give a power between -60 and 180 dBm.")
        return {key: 10 ** ((shown - 30) / 10)}


class Metres(Field):
    """A coordinate, shown to the millimetre."""

    def read(self, scenario: Scenario, key: str) -> float:
        return round(value_at(scenario, key), 3)


@dataclass(frozen=True)
class Degrees(Field):
    """The latitude (axis 0) or the longitude (axis 1) of a position that is stored in metres."""

    axis: int = 0

    def read(self, scenario: Scenario, key: str) -> float:
        return round(float(to_degrees(scenario.origin, value_at(scenario, key))[self.axis]), 7)

    def changes(self, scenario: Scenario, key: str, shown: float) -> Changes:
        limit = (90, 180)[self.axis]
        if abs(shown) > limit:
            raise InputError(f"Give a {self.label.lower()} between -{limit} and {limit} degrees.")
        place_deg = to_degrees(scenario.origin, value_at(scenario, key))
        place_deg[self.axis] = shown
        return {key: to_metres(scenario.origin, place_deg).round(4)}


class TetherLength(Field):
    """The taut cable from the station to the aircraft at the edge of its range, which is what is stored."""

    def read(self, scenario: Scenario, key: str) -> float:
        return round(math.hypot(tether_range_m(scenario), scenario.flight.altitude_m), 3)

    def changes(self, scenario: Scenario, key: str, shown: float) -> Changes:
        altitude_m = scenario.flight.altitude_m
        if shown <= altitude_m:
            raise InputError(f"The cable must be longer than the altitude, {altitude_m:g} m. Lengthen it or fly lower.")
        return {key: round(math.sqrt((shown - altitude_m) * (shown + altitude_m)), 6)}


def position_fields(key: str) -> tuple[Field, ...]:
    return (
        Metres(f"{key}.0", "East", "m", "Metres east of the site’s origin."),
        Metres(f"{key}.1", "North", "m", "Metres north of the site’s origin."),
        Degrees(key, "Latitude", "°", "WGS 84, in decimal degrees; south is negative.", axis=0),
        Degrees(key, "Longitude", "°", "WGS 84, in decimal degrees; west is negative.", axis=1),
    )
