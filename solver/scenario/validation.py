"""Turns pydantic's findings into short messages that name the field and the remedy."""

import difflib
import json
import reprlib
from collections.abc import Iterable
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from solver.scenario.errors import InputError
from solver.scenario.messages import joined

ModelT = TypeVar("ModelT", bound=BaseModel)
_MOST_SHOWN = 4
_WANTED = {
    "float_type": "a number, without quotes",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "string_unicode": "valid Unicode text",
    "tuple_type": "a list in [ ]",
    "list_type": "a list in [ ]",
    "model_type": "an object in {{ }}",
    "finite_number": "a finite number",
    "greater_than_equal": "at least {ge:g}",
    "less_than_equal": "at most {le:g}",
    "literal_error": "{expected}",
    "string_too_long": "at most {max_length:,} characters long",
}


def validated(model: type[ModelT], data: Any, within: str = "") -> ModelT:
    """`data` as a `model`, or an InputError with a line for each of the first few faults.

    `within` is the key under which `data` stands in its file.
    """
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults = error.errors(include_url=False)
    # A misspelt key shows as unknown and as missing; the unknown one carries the suggestion.
    faults.sort(key=lambda fault: fault["type"] != "extra_forbidden")
    explained = {_meant(model, fault["loc"]) for fault in faults[:_MOST_SHOWN] if fault["type"] == "extra_forbidden"}
    # A list whose items were refused is also reported as too short, which would mislead.
    parents = {fault["loc"][:depth] for fault in faults for depth in range(len(fault["loc"]))}
    misleading = {("missing", location) for location in explained} | {("too_short", location) for location in parents}
    faults = [fault for fault in faults if (fault["type"], fault["loc"]) not in misleading]
    errors = [_describe(model, fault, within) for fault in faults[:_MOST_SHOWN]]
    lines = [error.text for error in errors]
    if len(faults) > _MOST_SHOWN:
        lines.append(f"There are {len(faults) - _MOST_SHOWN:,} more faults.")
    raise errors[0].retold(joined(lines, between="\n"))


def _closest(word: str, choices: list[str]) -> str:
    return next(iter(difflib.get_close_matches(word[:100].lower(), choices, n=1, cutoff=0.5)), "")


def _meant(model: type[BaseModel], location: tuple[int | str, ...]) -> tuple[int | str, ...]:
    return (*location[:-1], _closest(str(location[-1]), _keys_at(model, location[:-1])))


def suggestion(word: str, known: Iterable[str]) -> str:
    choices = list(known)
    close = _closest(word, choices)
    return f"Did you mean {close!r}?" if close else f"Use one of: {', '.join(choices)}."


def require_choice(field: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        remedy = suggestion(str(value), choices)
        raise InputError(f"{reprlib.repr(value)} is not known.", key=field, value=value, remedy=remedy)


def _shown(value: object) -> str:
    """As the file spells it, and short."""
    return json.dumps(value) if value is None or isinstance(value, bool | float) else reprlib.repr(value)


def _describe(model: type[BaseModel], fault: ErrorDetails, within: str) -> InputError:
    found = _found(model, fault)
    location = fault["loc"]
    value = None if fault["type"] == "missing" else fault["input"]
    if found.key:  # A check of a whole section says which of its values is at fault.
        location = (*location, found.key)
        value = found.value
    key = ".".join(map(str, (within, *location))).lstrip(".")
    if fault["type"] in _WANTED:
        text = f"is {_shown(value)}, but must be {_wanted(fault)}."
    else:
        text = joined([found.problem, found.remedy])
    field = _spelt(within, fault["loc"])
    if field:
        text = f"{field}: " + text
    return InputError(found.problem, key=key, value=value, remedy=found.remedy, text=text)


def _spelt(within: str, location: tuple[int | str, ...]) -> str:
    """Such as "users[2].cpu_hz"."""
    field = within
    for part in location:
        if isinstance(part, int):
            field += f"[{part}]"
        else:
            field += "." + repr(part[:60])[1:-1]
    return field.lstrip(".")


def _found(model: type[BaseModel], fault: ErrorDetails) -> InputError:
    """The problem and its remedy, not yet placed in the file."""
    kind = fault["type"]
    context = fault.get("ctx", {})
    if kind == "extra_forbidden":
        *parents, unknown = fault["loc"]
        return InputError("is not a known key.", remedy=suggestion(str(unknown), _keys_at(model, tuple(parents))))
    if kind == "missing":
        return InputError("is missing.", remedy="Add it.")
    if kind == "value_error":
        error = context["error"]
        return error if isinstance(error, InputError) else InputError(str(error))
    if kind == "too_long" and context["max_length"] == 2:
        return InputError("has too many items.", remedy="Give two numbers, with a decimal point and not a comma.")
    if kind == "too_long":
        return InputError(f"has more items than the limit of {context['max_length']:,}.", remedy="Remove some.")
    if kind == "too_short":
        return InputError("has too few items.", remedy=f"Give at least {context['min_length']}.")
    if kind in _WANTED:
        return InputError(remedy=f"It must be {_wanted(fault)}.")
    return InputError(f"{fault['msg']}.", remedy="Correct it.")


def _wanted(fault: ErrorDetails) -> str:
    kind = fault["type"]
    context = fault.get("ctx", {})
    if kind == "greater_than_equal" and fault["input"] <= 0 < context["ge"] < 1:
        return "greater than 0"
    if kind == "float_type" and type(fault["input"]) is int:
        return "a smaller number"
    return _WANTED[kind].format(**context)


def _keys_at(model: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    for part in location:
        if isinstance(part, str):
            annotation: Any = model.model_fields[part].annotation
            model = next(iter(get_args(annotation)), annotation)
    return list(model.model_fields)
