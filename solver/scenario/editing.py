"""Replacing a value by its dotted key."""

import re
from typing import Any

import numpy as np
from pydantic import BaseModel

from solver.scenario.errors import InputError
from solver.scenario.validation import suggestion


def replaced(node: Any, parts: list[str], value: Any, key: str) -> Any:
    """Only the branch that changes is unpacked, so the rest is not validated again."""
    if not parts:
        return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    part, *rest = parts
    if isinstance(node, BaseModel | dict):
        fields = dict(node)
        if part not in fields:
            remedy = suggestion(part, fields)
            raise InputError(f"{part!r} is not a known key.", key=key, remedy=remedy)
        return {**fields, part: replaced(fields[part], rest, value, key)}
    if not isinstance(node, tuple | list):
        remedy = "Set the whole value first." if node is None else "Leave that part out."
        raise InputError(f"a single value has no part {part!r}.", key=key, remedy=remedy)
    if part == "*":
        return [replaced(item, rest, value, key) for item in node]
    if not re.fullmatch("0|[1-9][0-9]{0,8}", part) or int(part) >= len(node):
        problem = f"{part!r} is not an item of a list of {len(node)}."
        raise InputError(problem, key=key, remedy="Use an index from 0, or * for all.")
    items = list(node)
    items[int(part)] = replaced(items[int(part)], rest, value, key)
    return items
