"""Turns pydantic's findings into short messages that name the field and the remedy."""

import difflib
import reprlib
from collections.abc import Iterable
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from solver.errors import InputError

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
    "model_type": "an object in { }",
    "finite_number": "a finite number",
    "greater_than_equal": "at least {ge:g}",
    "less_than_equal": "at most {le:g}",
    "literal_error": "{expected}",
    "string_too_long": "at most {max_length:,} characters long",
}


def validated(model: type[ModelT], data: Any) -> ModelT:
    """`data` as a `model`, or an InputError with a line for each of the first few faults."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults = error.errors(include_url=False)
    # A list whose items were refused is also reported as too short, which would mislead.
    parents = {fault["loc"][:depth] for fault in faults[:100] for depth in range(len(fault["loc"]))}
    faults = [fault for fault in faults if fault["loc"] not in parents]
    # A misspelt key shows as unknown and as missing; the unknown one carries the suggestion.
    faults.sort(key=lambda fault: fault["type"] != "extra_forbidden")
    lines = [_describe(model, fault) for fault in faults[:_MOST_SHOWN]]
    if len(faults) > _MOST_SHOWN:
        lines.append(f"There are {len(faults) - _MOST_SHOWN:,} more faults.")
    raise InputError("\n".join(lines))


def suggestion(word: str, known: Iterable[str]) -> str:
    choices = list(known)
    close = difflib.get_close_matches(word[:100].lower(), choices, n=1, cutoff=0.5)
    return f"Did you mean {close[0]!r}?" if close else f"Use one of: {', '.join(choices)}."


def require_choice(field: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{field}: {reprlib.repr(value)} is not known. {suggestion(str(value), choices)}")


def _describe(model: type[BaseModel], fault: ErrorDetails) -> str:
    location, kind, context = fault["loc"], fault["type"], fault.get("ctx", {})
    field = "".join(f"[{part}]" if isinstance(part, int) else f".{part[:60]}" for part in location).lstrip(".")
    if kind == "extra_forbidden":
        text = f"is not a known key. {suggestion(str(location[-1]), _keys_at(model, location[:-1]))}"
    elif kind == "missing":
        text = "is missing. Add it."
    elif kind == "value_error":
        text = str(context["error"])
    elif kind == "too_long":
        text = f"has more items than the limit of {context['max_length']:,}. Remove some."
    elif kind == "too_short":
        text = f"has too few items. Give at least {context['min_length']}."
    elif kind in _WANTED:
        wanted = _WANTED[kind].format(**context)
        if kind == "greater_than_equal" and fault["input"] <= 0 < context["ge"] < 1:
            wanted = "greater than 0"
        text = f"is {reprlib.repr(fault['input'])}, but must be {wanted}."
    else:
        text = f"{fault['msg']}."
    return f"{field}: {text}" if field else text


def _keys_at(model: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    for part in location:
        if isinstance(part, str):
            annotation: Any = model.model_fields[part].annotation
            model = next(iter(get_args(annotation)), annotation)
    return list(model.model_fields)
