"""What a sweep varies: a key and its values."""

import math
import reprlib
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from solver.scenario import Array, Scenario
from solver.scenario.errors import InputError
from solver.scenario.validation import require_choice
from solver.study.edits import Edit
from solver.study.keys import PHASE_BITS, described, resolved

MAX_POINTS = 10_000
CONTINUOUS = "continuous"  # phases; on an axis, that is infinitely many bits


@dataclass(frozen=True)
class Axis:
    key: str  # the name of its edits
    spelling: str  # as it was typed; it heads the key's column in the results
    values: tuple[float, ...]  # ascending, in the scenario file's units
    label: str  # this and the next two are for people
    unit: str
    scale: float  # of `unit`, in the file's units
    words: tuple[str, ...] = ()  # if the key takes one of a few words, the values index these

    def word(self, value: float) -> str:
        """Empty for a plain number."""
        if self.words:
            return self.words[int(value)]
        return CONTINUOUS if value == math.inf else ""

    def edit(self, value: float) -> Edit:
        if value == math.inf:
            return Edit(self.key, None)
        return Edit(self.key, self.word(value) or value)

    def text(self, value: float) -> str:
        """The shortest text that reads back as `value`."""
        return self.word(value) or repr(value).removesuffix(".0")

    def shown(self, value: float) -> str:
        with_unit = f"{self.in_unit(value):.6g} {self.unit}"
        return self.word(value) or with_unit.strip().replace(" °", "°")

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def is_categorical(self) -> bool:
        """Whether the values are drawn evenly spaced, each with its own label."""
        return bool(self.word(self.values[-1]))

    @property
    def is_logarithmic(self) -> bool:
        """Whether the values would crowd at the low end of a linear axis."""
        values = self.places(self.values)
        middle = values[len(values) // 2]
        return bool(0 < values[0] <= values[-1] / 100 and middle < values[-1] / 4)

    def in_unit(self, values: ArrayLike) -> Array:
        scaled = np.asarray(values) / self.scale
        if self.unit == "dBm":
            return np.round(10 * np.log10(scaled) + 30, 9)
        return scaled

    def places(self, values: ArrayLike) -> Array:
        """Where the values are drawn along the axis."""
        if self.is_categorical:
            return np.asarray(np.searchsorted(self.values, values), dtype=float)
        return self.in_unit(values)


def make_axis(scenario: Scenario, spelling: str, values: Iterable[float]) -> Axis:
    """Raises InputError unless `spelling` names a number of the scenario, or a choice among words."""
    key = resolved(scenario, spelling)
    ordered = tuple(sorted({float(value) + 0.0 for value in values}))  # adding 0 turns -0 into 0
    if not ordered:
        raise InputError(f"{spelling}: has no values. Give some, such as 50,70,90.")
    label, unit, scale = described(key.name, max(map(abs, ordered)))
    return Axis(key.name, spelling, ordered, label, unit, scale, key.words)


def parse_axis(scenario: Scenario, text: str) -> Axis:
    """From KEY=VALUES. The values are words, numbers or FIRST:LAST:STEP ranges, with commas between."""
    spelling, equals, listed = (part.strip() for part in text.partition("="))
    if not equals:
        remedy = "Write it like flight.duration_s=50,70,90."
        raise InputError(f"{reprlib.repr(text)} is not KEY=VALUES. {remedy}")
    key = resolved(scenario, spelling)
    items = [item.strip() for item in listed.split(",") if item.strip()]
    if key.words:
        for word in items:
            require_choice(spelling, word, key.words)
        return make_axis(scenario, spelling, map(key.words.index, items or key.words))
    values: list[float] = []
    for item in items:
        if key.name == PHASE_BITS and item == CONTINUOUS:
            values.append(math.inf)
        else:
            values += _numbers(spelling, item)
        require_within_limit(len(values))
    return make_axis(scenario, spelling, values)


def _numbers(spelling: str, item: str) -> list[float]:
    numbers = [_number(spelling, part) for part in item.split(":")]
    if len(numbers) == 1:
        return numbers
    if len(numbers) == 3:
        return stepped(spelling, *numbers)
    remedy = "Write FIRST:LAST:STEP, like 30:130:10."
    raise InputError(f"{spelling}: {reprlib.repr(item)} is not a range. {remedy}")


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
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        remedy = "Write values like 50,70.5,1e6."
        raise InputError(f"{spelling}: {reprlib.repr(text)} is not a finite number. {remedy}")
    return value
