"""How a scenario value is shown in the units that people use, and how what they type is stored."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from solver.geometry.geodesy import to_degrees, to_metres
from solver.model.advice import free_space_gain_db
from solver.scenario import Scenario, tether_range_m
from solver.scenario.errors import InputError
from solver.scenario.labels import CHOICES, LABELS
from uris_gui.state.scene import Changes, value_at

_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_GIVEN_HEIGHT_SD_M = 1.0  # as an import takes a height that its file gives


@dataclass(frozen=True)
class Field:
    """A number. A `*` in the key stands for the index of each selected object."""

    key: str
    label: str
    unit: str
    tip: str
    scale: float = 1.0  # stored = shown × scale
    unset: str = ""  # what an empty field means, if the value is optional
    words: ClassVar[dict[str, float]] = {}  # that may be typed for a number

    @classmethod
    def of(cls, key: str, tip: str, **more: Any) -> Self:
        """With the label and the unit that the key has everywhere."""
        label = LABELS[key]
        return cls(key, label.text, label.unit, tip, label.scale, **more)

    def read(self, scenario: Scenario, key: str) -> Any:
        value = value_at(scenario, key)
        return None if value is None else value / self.scale

    def changes(self, scenario: Scenario, key: str, shown: Any) -> Changes:
        return {key: None if shown is None else float(f"{shown * self.scale:.15g}")}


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
    options: tuple[tuple[str, Any], ...] = ()  # each with its words

    @classmethod
    def of(cls, key: str, tip: str, **more: Any) -> Self:
        more.setdefault("options", tuple((words, value) for value, words in CHOICES.get(key, {}).items()))
        return super().of(key, tip, **more)


class Carrier(Field):
    def changes(self, scenario: Scenario, key: str, shown: float) -> Changes:
        """A gain at 1 m that is that of free space stays so."""
        changes = super().changes(scenario, key, shown)
        radio = scenario.radio
        in_free_space = abs(radio.gain_at_1m_db - free_space_gain_db(radio.carrier_hz)) < 0.1
        if in_free_space and 0 < changes[key] < math.inf:
            changes["radio.gain_at_1m_db"] = round(free_space_gain_db(changes[key]), 1)
        return changes


class BuildingHeight(Field):
    def changes(self, scenario: Scenario, key: str, shown: float) -> Changes:
        """A height that someone typed is no longer a guess."""
        changes = super().changes(scenario, key, shown)
        building = key.removesuffix(".height_m")
        if value_at(scenario, building).height_guessed:
            changes[f"{building}.height_guessed"] = False
            changes[f"{building}.height_sd_m"] = _GIVEN_HEIGHT_SD_M
        return changes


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

    def read(self, scenario: Scenario, key: str) -> float | None:
        value_m = value_at(scenario, key)
        return None if value_m is None else round(value_m, 3)


@dataclass(frozen=True)
class Degrees(Field):
    """The latitude (axis 0) or the longitude (axis 1) of a position that is stored in metres."""

    axis: int = 0

    def read(self, scenario: Scenario, key: str) -> float:
        return round(self._place_deg(scenario, key)[self.axis], 7)

    def changes(self, scenario: Scenario, key: str, shown: float | tuple[float, float]) -> Changes:
        """`shown` may be the latitude with the longitude."""
        place_deg = self._place_deg(scenario, key)
        if isinstance(shown, tuple):
            place_deg = [*shown]
        else:
            place_deg[self.axis] = shown
        for name, limit, angle_deg in zip(("latitude", "longitude"), (90, 180), place_deg, strict=True):
            if abs(angle_deg) > limit:
                raise InputError(f"Give a {name} between -{limit} and {limit} degrees.")
        return self._stored(scenario, key, place_deg)

    def _place_deg(self, scenario: Scenario, key: str) -> list[float]:
        return to_degrees(scenario.origin, value_at(scenario, key)).tolist()

    def _stored(self, scenario: Scenario, key: str, place_deg: list[float]) -> Changes:
        return {key: to_metres(scenario.origin, place_deg).round(4).tolist()}


class OriginDegrees(Degrees):
    def _place_deg(self, scenario: Scenario, key: str) -> list[float]:
        return [scenario.origin.lat_deg, scenario.origin.lon_deg]

    def _stored(self, scenario: Scenario, key: str, place_deg: list[float]) -> Changes:
        return {"origin.lat_deg": place_deg[0], "origin.lon_deg": place_deg[1]}


class CableLength(Metres):
    def changes(self, scenario: Scenario, key: str, shown: float | None) -> Changes:
        """A cable that is cleared leaves its reach as the range, if there is no other."""
        if shown is not None:
            return {key: shown}
        range_m = scenario.tether.range_m or round(tether_range_m(scenario), 3)
        changes: Changes = {key: None, "tether.range_m": range_m}
        if scenario.tether.tension_n is None:  # a straight cable of no stated length has no mass to carry
            changes["tether.mass_kg_per_m"] = 0.0
        return changes


def _wind_m_s(speed_m_s: float, from_deg: float) -> tuple[float, float]:
    east = -math.sin(math.radians(from_deg))
    north = -math.cos(math.radians(from_deg))
    return round(speed_m_s * east, 12) + 0.0, round(speed_m_s * north, 12) + 0.0


class WindFrom(Field):
    """Where the wind comes from, as a forecast gives it. The file holds the air's velocity."""

    words: ClassVar = {point: 22.5 * at for at, point in enumerate(_COMPASS.split())}

    def read(self, scenario: Scenario, key: str) -> float | None:
        east, north = scenario.wind_m_s
        return round(math.degrees(math.atan2(-east, -north)), 2) % 360 if east or north else None

    def changes(self, scenario: Scenario, key: str, shown: float | None) -> Changes:
        speed_m_s = math.hypot(*scenario.wind_m_s)
        if shown is not None and not speed_m_s:
            raise InputError("Still air has no direction.", remedy="Give the wind’s speed first.")
        if shown is not None and not 0 <= shown <= 360:
            raise InputError("Give 0 to 360 degrees, or a point of the compass such as NW.")
        return {key: (0.0, 0.0) if shown is None else _wind_m_s(speed_m_s, shown)}


class WindSpeed(Field):
    def read(self, scenario: Scenario, key: str) -> float | None:
        return round(math.hypot(*scenario.wind_m_s), 3) or None

    def changes(self, scenario: Scenario, key: str, shown: float | None) -> Changes:
        shown = shown or 0
        if not 0 <= shown <= 100:
            raise InputError("Give a speed between 0 and 100 m/s.")
        east, north = scenario.wind_m_s
        return {key: _wind_m_s(shown, math.degrees(math.atan2(-east, -north)) if east or north else 0)}


def position_fields(key: str) -> tuple[Field, ...]:
    return (
        Metres(f"{key}.0", "East", "m", "Metres east of the site’s origin."),
        Metres(f"{key}.1", "North", "m", "Metres north of the site’s origin."),
        Degrees(key, "Latitude", "°", "WGS 84; south is negative. You can paste “lat, lon” here.", axis=0),
        Degrees(key, "Longitude", "°", "WGS 84, in decimal degrees; west is negative.", axis=1),
    )
