"""What a sweep varies: a scenario key and its values."""

import math
import re
import reprlib
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, get_args, get_origin

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel

from solver.scenario import Array, Scenario
from solver.scenario.errors import InputError
from solver.scenario.validation import require_choice, suggestion

MAX_POINTS = 10_000
DURATION = "flight.duration_s"
# The two parts of wind_m_s as a forecast gives them.
WIND_SPEED = "wind.speed_m_s"
WIND_FROM = "wind.from_deg"
_MAY_BE_UNSET = (
    "ris.phase_bits",
    "tether.range_m",
    "tether.cable_m",
    "flight.max_airspeed_m_s",
    "ris.lean_margin_deg_per_m_s",
)

# A key ends in its unit. Longer endings come first.
_UNITS = {
    "_deg_per_m_s": "°/(m/s)",
    "_dbm_per_hz": "dBm/Hz", "_kg_m3": "kg/m³", "_kg_per_m": "kg/m", "_m_s2": "m/s²", "_m_s": "m/s", "_m2": "m²",
    "_m": "m", "_s": "s", "_dbi": "dBi", "_hz": "Hz", "_w": "W", "_kg": "kg", "_db": "dB", "_deg": "°", "_bits": "bit",
}  # fmt: skip
_WORDS = {"cpu": "CPU", "ris": "RIS", "tx": "transmit", "accel": "acceleration", "users": "users'", "1m": "1 m"}


@dataclass(frozen=True)
class Axis:
    key: str  # as `Scenario.edited` takes it
    spelling: str  # as it was typed; it heads the key's column in the results
    values: tuple[float, ...]  # ascending, in the scenario file's units
    label: str  # this and the next two are for people
    unit: str
    scale: float  # of `unit`, in the file's units
    words: tuple[str, ...] = ()  # of a key that takes one of a few words: the values are then indices into these

    def word(self, value: float) -> str:
        return self.words[int(value)] if self.words else ""

    def text(self, value: float) -> str:
        """The shortest text that reads back as `value`."""
        return self.word(value) or repr(value).removesuffix(".0")

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def is_logarithmic(self) -> bool:
        """Whether the values would crowd at the low end of a linear axis."""
        low, middle, high = self.in_unit([self.values[0], self.values[len(self.values) // 2], self.values[-1]])
        return bool(0 < low <= high / 100 and middle < high / 4)

    def in_unit(self, values: ArrayLike) -> Array:
        scaled = np.asarray(values) / self.scale
        return np.round(10 * np.log10(scaled) + 30, 9) if self.unit == "dBm" else scaled

    def shown(self, value: float) -> str:
        return self.word(value) or f"{self.in_unit(value):.6g} {self.unit}".strip().replace(" °", "°")


def make_axis(scenario: Scenario, spelling: str, values: Iterable[float]) -> Axis:
    """Raises InputError unless `spelling` names a number of the scenario, or a choice among words."""
    key, words = _resolved(scenario, spelling)
    ordered = tuple(sorted({float(value) + 0.0 for value in values}))
    if not ordered:
        raise InputError(f"{spelling}: has no values. Give some, such as 50,70,90.")
    return Axis(key, spelling, ordered, *_described(key, max(map(abs, ordered))), words)


def parse_axis(scenario: Scenario, text: str) -> Axis:
    """From KEY=VALUES, where VALUES is a list of numbers and of FIRST:LAST:STEP ranges, with commas between."""
    spelling, equals, listed = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(f"{reprlib.repr(text)} is not KEY=VALUES. Write it like flight.duration_s=50,70,90.")
    if words := _resolved(scenario, spelling)[1]:
        chosen = [word.strip() for word in listed.split(",") if word.strip()] or words
        for word in chosen:
            require_choice(spelling, word, words)
        return make_axis(scenario, spelling, map(words.index, chosen))
    values: list[float] = []
    for item in filter(str.strip, listed.split(",")):
        numbers = [_number(spelling, part) for part in item.split(":")]
        if len(numbers) not in (1, 3):
            raise InputError(f"{spelling}: {reprlib.repr(item)} is not a range. Write FIRST:LAST:STEP, like 30:130:10.")
        values += numbers if len(numbers) == 1 else stepped(spelling, *numbers)
        require_within_limit(len(values))
    return make_axis(scenario, spelling, values)


def stepped(name: str, first: float, last: float, step: float) -> list[float]:
    """From `first` up to and including `last`. The sums are decimal, so that 0.1 + 0.2 is 0.3."""
    start, stop, stride = (Decimal(repr(number)) for number in (first, last, step))
    if stride == 0 or (start != stop and (stop - start) / stride < 1):
        raise InputError(
            f"{name}: a step of {step:g} does not lead from {first:g} to {last:g}. "
            "Give the first value, the last value and the step, in that order."
        )
    count = int((stop - start) / stride) + 1
    require_within_limit(count)
    return [float(start + index * stride) for index in range(count)]


def require_within_limit(points: int) -> None:
    if points > MAX_POINTS:
        many = f"{points:,}" if points < 10**12 else "far too many"
        raise InputError(
            f"The study has {many} points, and the limit is {MAX_POINTS:,}. Use fewer values, methods or layouts."
        )


def _number(spelling: str, text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise InputError(f"{spelling}: {reprlib.repr(text)} is not a finite number. Write values like 50,70.5,1e6.")


def _resolved(scenario: Scenario, spelling: str) -> tuple[str, tuple[str, ...]]:
    """The key, and its words if it takes any. users.x, users[].x, users[*].x and users.all.x are users.*.x."""
    if spelling in (WIND_SPEED, WIND_FROM):
        return spelling, ()
    name = spelling[:100]
    waiting = re.sub(r"\[([^\[\]]*)\]", lambda found: f".{found[1].strip() or '*'}", spelling[:200]).split(".")
    parts: list[str] = []
    nodes: list[Any] = [scenario]
    while waiting:
        node = nodes[0]
        part = waiting.pop(0)
        if isinstance(node, BaseModel):
            if part not in type(node).model_fields:
                raise InputError(f"{name}: {part!r} is not a known key. {_hint(node, part)}")
            if get_origin(kind := type(node).model_fields[part].annotation) is Literal and not waiting:
                return ".".join([*parts, part]), get_args(kind)
            nodes = [getattr(each, part) for each in nodes]
        elif node is None and parts == ["terrain"]:
            raise InputError(f"{name}: the scenario has no terrain. Import some, or vary another key.")
        elif not isinstance(node, tuple):
            raise InputError(f"{name}: {'.'.join(parts)} has no part {part!r}. Leave that part out.")
        elif not node:
            raise InputError(f"{name}: the scenario has no {parts[-1]}. Add some, or vary another key.")
        elif part in ("*", "all") or (isinstance(node[0], BaseModel) and part.isidentifier()):
            waiting[:0] = [] if part in ("*", "all") else [part]
            nodes = [item for each in nodes for item in each or (None,)]
            part = "*"
        elif all(each and part in map(str, range(len(each))) for each in nodes):
            nodes = [each[int(part)] for each in nodes]
        else:
            raise InputError(
                f"{name}: there is no item {part!r}. Use an index from 0 to {len(node) - 1}, or * for all."
            )
        parts.append(part)
    key = ".".join(parts)
    node = nodes[0]
    if isinstance(node, tuple) and node and type(node[0]) in (int, float):
        raise InputError(f"{name}: is a pair of numbers. Vary {name}[0], {name}[1], or both as {name}[].")
    if key not in _MAY_BE_UNSET and any(type(each) not in (int, float) for each in nodes):
        raise InputError(f"{name}: is not a number in this scenario. Vary a numeric key, such as {DURATION}.")
    return key, ()


def _hint(node: BaseModel, part: str) -> str:
    """Where the key really is, if its section was left out."""
    if part == "wind":
        return f"Vary {WIND_SPEED} or {WIND_FROM}."
    for section, value in node:
        inner = value[0] if isinstance(value, tuple) and value else value
        if isinstance(inner, BaseModel) and part in type(inner).model_fields:
            return f"Did you mean '{section}.{part}'?"
    return suggestion(part, type(node).model_fields)


def _described(key: str, largest: float) -> tuple[str, str, float]:
    """A label, a unit and its scale, made from the key's own words."""
    parts = key.split(".")
    unit = ""
    if parts[0] in ("users", "no_fly_zones", "buildings") and parts[1] != "*":
        parts[:2] = [f"{parts[0].split('_')[-1][:-1]}_{int(parts[1]) + 1}"]
    words: list[str] = []
    for part in parts:
        if part.isdigit():
            words += [("xy" if parts[0] == "ris" else ("east", "north"))[int(part) % 2]]
        elif part != "*":
            ending = next((ending for ending in _UNITS if part.endswith(ending) and part != "phase_bits"), "")
            unit = _UNITS.get(ending, unit)
            words += [_WORDS.get(word, word) for word in part.removesuffix(ending).split("_")]
    label = " ".join(words)
    prefixes = ((1e9, "G"), (1e6, "M"), (1e3, "k")) if unit in ("Hz", "bit") else ()
    scale, prefix = next((pair for pair in prefixes if largest >= pair[0]), (1.0, ""))
    return label[0].upper() + label[1:], prefix + unit, scale
