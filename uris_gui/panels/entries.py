"""From what was typed into a field to a new scenario, or to a question with its answers on offer."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from solver import InputError, Scenario
from solver.files.coordinates import parse_angle, parse_coordinate
from solver.geometry.geodesy import to_degrees
from solver.scenario import MAX_SLOTS, MAX_USER_SLOTS
from solver.scenario.messages import labelled
from solver.scenario.station import edited_with_ends
from uris_gui.state import scene
from uris_gui.state.field_types import Degrees, Field, Metres, OriginDegrees, Text
from uris_gui.widgets.units import AmbiguousNumber, converted, distance, parse_number, parse_numbers, split_unit

_DURATION = "flight.duration_s"
_SLOT = "flight.slot_s"


class Offer(NamedTuple):
    text: str
    outcome: Scenario | str  # or else what to type in place of the entry
    moves_site: bool = False


class Question(InputError):
    """An entry that cannot stand as it is, and the ways on from it."""

    def __init__(self, problem: str, offers: Iterable[Offer] = ()) -> None:
        super().__init__(problem)
        self.offers = list(offers)


class Doubt(Question):
    """A number with two readings. The first offer takes its mark for thousands, and the second for decimals."""


def shown_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return value
    return f"{value:z.10g}"


def value_of(field: Field, text: str) -> Any:
    """What the text means in the field's own unit. A latitude with its longitude comes as a pair."""
    if isinstance(field, Text):
        return text
    text = text.strip()
    if field.unset and text.lower() in ("", field.unset):
        return None
    if text.lower() in field.words:
        return field.words[text.lower()]
    number, unit = split_unit(text, field.unit)
    try:
        return converted(parse_number(number), unit, field.unit)
    except AmbiguousNumber as doubt:
        spelt = [f"{each} {unit}".strip() for each in doubt.readings]
        raise Doubt(doubt.problem, map(Offer, spelt, spelt)) from None
    except InputError as error:
        if isinstance(field, Degrees) and text:
            return _place_deg(field, text)
        if text[-1:].isalpha() and field.unit:
            problem = f"“{text[:60]}” is not a number in {field.unit}, or in a unit that is known here."
            raise InputError(problem) from error
        raise


def _place_deg(field: Degrees, text: str) -> float | tuple[float, float]:
    with suppress(InputError):
        if any(sign in text.upper() for sign in "°:NSEW"):  # "47 8" is more likely a pair than 47°8′
            angle_deg, letter = parse_angle(text)
            if letter in ("NS", "EW")[field.axis]:
                return angle_deg
    return parse_coordinate(text)


def entered(scenario: Scenario, field: Field, keys: Sequence[str], text: str, other_deg: float | None) -> Scenario:
    """`other_deg` is the other half of a latitude and longitude, if that was typed and not yet taken."""
    if isinstance(field, Metres) and field.key.endswith((".0", ".1")) and (pair := _pair(text)):
        # Most pasted pairs are degrees, which as metres would put the object beside the origin.
        problem = "These are two numbers. Paste a latitude and longitude into “Latitude”."
        raise Question(problem, [Offer("Use them as east and north", edited_with_ends(scenario, {keys[0][:-2]: pair}))])
    value = value_of(field, text)
    if isinstance(field, Degrees) and other_deg is not None and not isinstance(value, tuple):
        value = (other_deg, value) if field.axis else (value, other_deg)
    changes = {key: new for each in keys for key, new in field.changes(scenario, each, value).items()}
    if isinstance(field, Degrees) and not isinstance(field, OriginDegrees):
        require_near(scenario, changes, keys[0])
    try:
        return edited_with_ends(scenario, changes)
    except InputError as error:
        if field.key in (_DURATION, _SLOT) and 1e-9 <= value <= 1e15:
            raise Question(labelled(error.problem), _timings(scenario, field.key, value)) from None
        raise


def _pair(text: str) -> list[float]:
    with suppress(InputError):
        numbers = parse_numbers(text)
        if len(numbers) == 2 and not _is_one(text):
            return numbers
    return []


def _is_one(text: str) -> bool:
    try:
        parse_number(text)
    except InputError as error:
        return isinstance(error, AmbiguousNumber)
    return True


def require_near(scenario: Scenario, changes: scene.Changes, key: str) -> None:
    """A far place for one object usually means that the whole site is there."""
    from_m = scene.value_at(scenario, key)
    to_m = changes[key]
    away_m = math.dist(from_m, to_m)
    if away_m > scene.far_m(scenario):
        moved = scene.with_site_at(scenario, from_m, to_degrees(scenario.origin, to_m))
        offers = [Offer("Move the whole site there", moved, moves_site=True)]
        with suppress(InputError):
            offers.append(Offer("Move only this", edited_with_ends(scenario, changes)))
        raise Question(f"That is {distance(away_m)} away.", offers)


def _timings(scenario: Scenario, key: str, typed_s: float) -> list[Offer]:
    """The nearest valid pairs of duration and slot: one keeps what was typed, and one keeps the other value."""
    duration_s = typed_s if key == _DURATION else scenario.flight.duration_s
    slot_s = typed_s if key == _SLOT else scenario.flight.slot_s
    most = min(MAX_SLOTS, MAX_USER_SLOTS // len(scenario.users))
    count = min(max(round(duration_s / slot_s), 2), most)
    # A slot that is a round number is worth a few slots more or fewer.
    near = sorted(range(max(math.ceil(0.9 * count), 2), min(int(1.1 * count), most) + 1), key=lambda n: abs(n - count))
    tidy = next((n for n in near if math.isclose(float(f"{duration_s / n:.3g}") * n, duration_s)), count)
    pairs = [(duration_s, float(f"{duration_s / tidy:.12g}")), (float(f"{count * slot_s:.12g}"), slot_s)]
    offers = []
    for total_s, each_s in pairs if key == _DURATION else pairs[::-1]:
        with suppress(InputError):
            mended = scenario.edited({_DURATION: total_s, _SLOT: each_s})
            if mended != scenario:
                offers.append(Offer(f"{total_s:.6g} s in slots of {each_s:.4g} s", mended))
    return offers
