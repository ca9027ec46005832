"""The kinds of value that a scenario holds, with their outer limits."""

import re
from typing import Annotated, Any, NoReturn

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from solver.scenario.errors import InputError

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def _printable(text: str) -> str:
    # XML cannot hold these, and UTF-8 cannot hold a lone surrogate.
    if found := re.search("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", text):
        raise InputError(f"holds the control character U+{ord(found[0]):04X}.", remedy="Remove it.")
    return text


def require_method_name(name: object) -> None:
    """A plan of someone's own making may have any name that fits a line of a table."""
    if not (isinstance(name, str) and name.strip() and name.isprintable() and len(name) <= 100):
        remedy = "Give one line of at most 100 characters."
        raise InputError("is not a name.", key="method", value=name, remedy=remedy)


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def counted_first(limit: int) -> BeforeValidator:
    """A list that is too long is refused before any time goes into its items."""

    def check(items: object) -> object:
        if isinstance(items, list | tuple) and len(items) > limit:
            raise InputError(f"has {len(items):,} items, and the limit is {limit:,}.", remedy="Remove some.")
        return items

    return BeforeValidator(check)


# The outer limits are far beyond any real system. They keep every product in the model finite.
Number = Annotated[float, Field(strict=True)]
Whole = Annotated[int, Field(strict=True), BeforeValidator(_whole)]
Positive = Annotated[Number, Field(ge=1e-9, le=1e15)]
NotNegative = Annotated[Number, Field(ge=0, le=1e15)]
Decibels = Annotated[Number, Field(ge=-100, le=100)]
Capacitance = Annotated[Number, Field(ge=0, le=1)]
Coordinate = Annotated[Number, Field(ge=-2.1e7, le=2.1e7)]
Length = Annotated[Number, Field(ge=1e-6, le=2.1e7)]
Position = tuple[Coordinate, Coordinate]
Name = Annotated[str, Field(strict=True, max_length=1_000), AfterValidator(_printable)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def _refuse(self, key: str, problem: str, remedy: str) -> NoReturn:
        value: Any = self
        for part in key.split("."):
            value = value[int(part)] if part.isdigit() else getattr(value, part)
        raise InputError(problem, key=key, value=value, remedy=remedy)
