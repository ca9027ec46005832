"""JSON as people edit it: bounded in size, without repeated keys, and with errors that name the line."""

import json
import re
from itertools import islice
from typing import Any

from solver.scenario.errors import InputError

# Parsing takes up to 40 times a file's size in memory if it is all punctuation. No real file comes near these.
_MOST_CONTAINERS = 1_200_000
_MOST_KEYS = 800_000
_MOST_VALUES = 2_500_000
_MOST_KEYS_IN_OBJECT = 5_000
_MOST_TOKENS_SEARCHED = 200_000
_TOKEN = re.compile(r'("(?:[^"\\]++|\\.)*+")(\s*:)?|[{}]')
# What stands around the place of an error, marked by NUL, and what to do about it.
_REMEDIES = (
    (r"\d,\0\d", "Write a number with a decimal point, not a comma."),
    (r",\s*\0[]}]|\0,\s*[]}]", "Remove the comma before the closing bracket."),
    (r"\0(//|/\*|#)", "Remove the comment, which JSON does not allow."),
    (r"\0['‘’“”„]", 'Use straight double quotes (").'),
    (r"\0\\|\\\0", "Write a backslash in a text twice."),
    (r"\0(True|False|None)", "Write true, false or null."),
    (r"\0[-+]?(nan|inf)", "Write a finite number."),
    (r"\0\+?\.?\d*\.|\d\0\d", "Write a number like 0.5 or 5.0."),
)


class _RepeatedKeyError(Exception):
    pass


def has_too_many_values(text: str) -> bool:
    containers = text.count("[") + text.count("{")
    return containers > _MOST_CONTAINERS or text.count(":") > _MOST_KEYS or text.count(",") > _MOST_VALUES


def parse_json(text: str, remedy: str = "Remove what the plan does not need.") -> Any:
    """NaN and Infinity pass, so that validation can name their field. `remedy` is for too many. Raises InputError."""
    if not text or text.isspace():
        raise InputError("is empty. Choose another file, or restore this one from a copy.")
    if has_too_many_values(text):
        raise InputError(f"is nested too deeply, or holds more values than the limit. {remedy}")
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        raise InputError(_syntax_fault(text, error)) from None
    except _RepeatedKeyError as error:
        key = error.args[0]
        raise InputError(
            f"{_line_of_repeat(text, key)}the key {key[:60]!r} is repeated in one object. Keep one of the two."
        ) from None
    except RecursionError:
        raise InputError("is nested too deeply. Check that it is the file you meant.") from None
    except InputError:
        raise
    except ValueError:
        digits = re.search(r"(?<!\d)\d{640}", text)
        where = _line(text, digits.start()) if digits else ""
        raise InputError(f"{where}a number has too many digits. Shorten it.") from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > _MOST_KEYS_IN_OBJECT:
        raise InputError(f"has an object with over {_MOST_KEYS_IN_OBJECT:,} keys. Check that it is the file you meant.")
    found = dict(pairs)
    if len(found) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise _RepeatedKeyError(key)
            seen.add(key)
    return found


def _line(text: str, position: int) -> str:
    return "line {}: ".format(text.count("\n", 0, position) + 1)


def _line_of_repeat(text: str, key: str) -> str:
    """The parser does not say where it is, so the text is walked again."""
    has_key = [False]  # for each object that is open
    for token in islice(_TOKEN.finditer(text), _MOST_TOKENS_SEARCHED):
        if token[0] == "{":
            has_key.append(False)
        elif token[0] == "}":
            has_key.pop()
        elif token[2] and json.loads(token[1]) == key:
            if has_key[-1]:
                return _line(text, token.start())
            has_key[-1] = True
    return ""


def _syntax_fault(text: str, error: json.JSONDecodeError) -> str:
    before, after = text[max(error.pos - 200, 0) : error.pos], text[error.pos : error.pos + 200]
    ends_here = before.strip() and error.msg != "Extra data" and re.fullmatch(r"[\w.+\-\\]{0,12}[\s\0]*", after)
    if error.msg.startswith("Unterminated") or (ends_here and not text[error.pos + 200 :].strip("\0 \t\r\n")):
        return f"is cut off at line {error.lineno}. Complete it, or restore it from a copy."
    remedies = (remedy for pattern, remedy in _REMEDIES if re.search(pattern, f"{before}\0{after}"))
    remedy = next(remedies, "Check the commas, quotes and brackets there.")
    return f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg.removesuffix(' at')}). {remedy}"
