"""The keys that a sweep can vary: how they are spelled, and what they are called on an axis."""

import re
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from pydantic import BaseModel

from solver.scenario import Scenario
from solver.scenario.errors import InputError
from solver.scenario.prefixes import prefixed
from solver.scenario.sections import LINE_OF_SIGHT_PRESETS
from solver.scenario.validation import suggestion
from solver.study.edits import ALWAYS, LINE_OF_SIGHT, TOTAL_ELEMENTS, USER_COUNT, WIND_FROM, WIND_SPEED

DURATION = "flight.duration_s"
PHASE_BITS = "ris.phase_bits"

# A key ends in its unit. Longer endings come first.
_UNITS = {
    "_deg_per_m_s": "°/(m/s)", "_dbm_per_hz": "dBm/Hz", "_kg_m3": "kg/m³", "_kg_per_m": "kg/m",
    "_m_s2": "m/s²", "_m_s": "m/s", "_m2": "m²", "_m": "m", "_s": "s", "_dbi": "dBi", "_hz": "Hz",
    "_w": "W", "_kg": "kg", "_db": "dB", "_deg": "°", "_bits": "bit", "_n": "N",
}  # fmt: skip
_WORDS = {
    "cpu": "CPU", "ris": "RIS", "tx": "transmit", "accel": "acceleration", "users": "users'", "1m": "1 m",
}  # fmt: skip
_LABELS = {
    USER_COUNT: "Number of users",
    TOTAL_ELEMENTS: "Total RIS elements",
    "ris.elements.*": "RIS elements along each side",
    LINE_OF_SIGHT: "Line of sight",
    PHASE_BITS: "RIS phase bits",
}
_EVERY = ("*", "all")


class Key(NamedTuple):
    name: str  # as `Scenario.edited` takes it, or that of a derived edit
    words: tuple[str, ...] = ()  # its choices, if it takes one of a few words


def resolved(scenario: Scenario, spelling: str) -> Key:
    """Raises InputError. users.x, users[].x, users[*].x and users.all.x are all users.*.x."""
    if spelling in (USER_COUNT, TOTAL_ELEMENTS, WIND_SPEED, WIND_FROM):
        return Key(spelling)
    if spelling == LINE_OF_SIGHT:
        return Key(spelling, (ALWAYS, *LINE_OF_SIGHT_PRESETS))
    shown = spelling[:100]
    waiting = _parts(spelling)
    parts: list[str] = []
    nodes: list[Any] = [scenario]  # several, after a *
    annotation = None
    while waiting:
        node = nodes[0]
        part = waiting.pop(0)
        if isinstance(node, BaseModel):
            fields = type(node).model_fields
            if part not in fields:
                raise InputError(f"{shown}: {part!r} is not a known key. {_hint(node, part)}")
            annotation = fields[part].annotation
            nodes = [getattr(each, part) for each in nodes]
        elif len(parts) == 1 and not node:
            raise InputError(f"{shown}: the scenario has no {parts[-1]}. Add that, or vary another key.")
        elif node is None:
            raise InputError(f"{shown}: the scenario has no {'.'.join(parts)}. Set it first.")
        elif not isinstance(node, tuple) or not node:
            raise InputError(f"{shown}: {'.'.join(parts)} has no part {part!r}. Leave that part out.")
        elif part in _EVERY or (isinstance(node[0], BaseModel) and part.isidentifier()):
            if part not in _EVERY:
                waiting.insert(0, part)
            part = "*"
            nodes = [item for each in nodes for item in each or (None,)]
        elif all(each and part in map(str, range(len(each))) for each in nodes):
            nodes = [each[int(part)] for each in nodes]
        else:
            remedy = f"Use an index from 0 to {len(node) - 1}, or * for all."
            raise InputError(f"{shown}: there is no item {part!r}. {remedy}")
        parts.append(part)
    key = ".".join(parts)
    if get_origin(annotation) is Literal:
        return Key(key, get_args(annotation))
    _require_number(shown, key, nodes, annotation)
    return Key(key)


def _parts(spelling: str) -> list[str]:
    dotted = re.sub(r"\[([^\[\]]*)\]", lambda found: f".{found[1].strip() or '*'}", spelling[:200])
    return dotted.split(".")


def _require_number(shown: str, key: str, nodes: list[Any], annotation: Any) -> None:
    first = nodes[0]
    if key == "ris.elements":
        remedy = f"Vary {TOTAL_ELEMENTS}, one side as {shown}[0], or both sides as {shown}[]."
        raise InputError(f"{shown}: is a pair of numbers. {remedy}")
    if isinstance(first, tuple) and first and type(first[0]) in (int, float):
        remedy = f"Vary {shown}[0], {shown}[1], or both as {shown}[]."
        raise InputError(f"{shown}: is a pair of numbers. {remedy}")
    if not _is_optional_number(annotation) and any(type(each) not in (int, float) for each in nodes):
        remedy = f"Vary a numeric key, such as {DURATION}."
        raise InputError(f"{shown}: is not a number in this scenario. {remedy}")


def _is_optional_number(annotation: Any) -> bool:
    options = get_args(annotation)
    if type(None) not in options:
        return False
    kind = options[0]
    if get_origin(kind) is Annotated:
        kind = get_args(kind)[0]
    return kind in (int, float)


def _hint(node: BaseModel, part: str) -> str:
    """Where the key really is, if its section was left out."""
    if part == "wind":
        return f"Vary {WIND_SPEED} or {WIND_FROM}."
    for section, value in node:
        inner = value[0] if isinstance(value, tuple) and value else value
        if isinstance(inner, BaseModel) and part in type(inner).model_fields:
            return f"Did you mean '{section}.{part}'?"
    return suggestion(part, type(node).model_fields)


def described(key: str, largest: float) -> tuple[str, str, float]:
    """A label made from the key's own words, a unit that suits `largest`, and that unit's scale."""
    if key in _LABELS:
        return _LABELS[key], "", 1.0
    parts = key.split(".")
    if parts[0] in ("users", "no_fly_zones", "buildings") and parts[1] != "*":
        noun = parts[0].split("_")[-1].removesuffix("s")
        parts[:2] = [f"{noun}_{int(parts[1]) + 1}"]
    sides = ("x", "y") if parts[0] == "ris" else ("east", "north")
    unit = ""
    words: list[str] = []
    for part in parts:
        if part.isdigit():
            words.append(sides[int(part) % 2])
        elif part != "*":
            ending = next(filter(part.endswith, _UNITS), "")
            unit = _UNITS.get(ending, unit)
            words += [_WORDS.get(word, word) for word in part.removesuffix(ending).split("_")]
    label = " ".join(words)
    label = label[0].upper() + label[1:]
    if unit in ("Hz", "bit"):
        scale, unit = prefixed(unit, largest)
        return label, unit, scale
    return label, unit, 1.0


def keys_of_words(scenario: Scenario) -> list[str]:
    """Every key that takes one of a few words."""
    keys = [LINE_OF_SIGHT]
    sections = {f"{name}.": value for name, value in scenario if isinstance(value, BaseModel)}
    for prefix, section in {"": scenario, **sections}.items():
        for name, field in type(section).model_fields.items():
            if get_origin(field.annotation) is Literal:
                keys.append(prefix + name)
    return keys
