"""Text in and out: bounded reading, decoding, JSON, and cells that a spreadsheet will not run."""

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from solver.scenario.errors import InputError

MAX_FILE_BYTES = 20_000_000
EXCEL_MARK = "\ufeff"
_CERTAIN_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# What Windows and spreadsheets save in. Nothing in such a file says which it is.
_CODE_PAGES = (
    *(f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949)),
    "gb18030",
    "big5hkscs",
)
# Parsing JSON that is all punctuation takes 40 times its size in memory.
_MOST_JSON_CONTAINERS = 1_200_000
_MOST_JSON_KEYS = 800_000
_MOST_JSON_VALUES = 2_500_000
_MOST_KEYS_IN_OBJECT = 5_000
_TRIM = "Remove what the plan does not need."


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise error.retold(f"{path}: {error}") from None


def unreadable(error: OSError) -> InputError:
    return InputError(f"cannot be read ({error.strerror}). Check the name and the permissions.")


def read_bytes(path: Path, limit_bytes: int = MAX_FILE_BYTES, remedy: str = _TRIM) -> bytes:
    try:
        with path.open("rb") as stream:
            data = stream.read(limit_bytes + 1)
    except OSError as error:
        raise unreadable(error) from None
    if len(data) > limit_bytes:
        raise InputError(f"is larger than the limit of {limit_bytes / 1e6:g} MB. {remedy}")
    return data


def encoding_of(data: bytes) -> str:
    """The name of Python's codec for these bytes. Raises InputError if they are not text."""
    import chardet

    found = chardet.detect(
        data,
        max_bytes=len(data) + 1,
        include_encodings=(*_CERTAIN_ENCODINGS, *_CODE_PAGES),
        compat_names=False,
    )
    if found["encoding"] is None:
        raise InputError("is not a text file. Check that it is the file you meant.")
    return found["encoding"]


def encoding_note(encoding: str) -> str:
    """What to tell the user about a file that was read in `encoding`; empty if that was no guess."""
    if encoding in _CERTAIN_ENCODINGS:
        return ""
    return (
        f"The file is not UTF-8, so its encoding was guessed: {encoding}. "
        "If a name looks wrong, save the file as UTF-8."
    )


def decode(data: bytes, encoding: str = "") -> str:
    """Raises InputError."""
    encoding = encoding or encoding_of(data)
    try:
        return data.decode(encoding).lstrip(EXCEL_MARK)  # a second mark, left by saving twice
    except UnicodeDecodeError as error:
        raise InputError(
            f"is cut off or damaged at byte {error.start:,}, which is not {encoding} text. "
            "Restore it from a copy, or save it as UTF-8."
        ) from None


def has_too_many_values(text: str) -> bool:
    return (
        text.count("[") + text.count("{") > _MOST_JSON_CONTAINERS
        or text.count(":") > _MOST_JSON_KEYS
        or text.count(",") > _MOST_JSON_VALUES
    )


def parse_json(text: str, remedy: str = _TRIM) -> Any:
    """Raises InputError, with `remedy` if it is too large. NaN passes, so that validation can name its key."""
    if not text.strip():
        raise InputError("is empty. Choose another file, or restore this one from a copy.")
    if has_too_many_values(text):
        raise InputError(f"is nested too deeply, or holds more values than the limit. {remedy}")
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg.removesuffix(' at')}). "
            "Check the commas, quotes and brackets there, and that the file is not cut off."
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("is nested too deeply, or has a number with too many digits. Check the file.") from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Left to itself, the parser would silently take the last of two values."""
    if len(pairs) > _MOST_KEYS_IN_OBJECT:
        raise InputError(f"has an object with over {_MOST_KEYS_IN_OBJECT:,} keys. Check the file.")
    found = dict(pairs)
    if len(found) < len(pairs):
        key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise InputError(f"the key {key[:60]!r} is repeated in one object. Keep one of the two.")
    return found


def excel_name(name: str) -> str:
    """Of a table's copy behind EXCEL_MARK. Excel garbles UTF-8 without that mark, and scripts trip over it."""
    return name.replace(".csv", "-excel.csv")


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def csv_text(text: str) -> str:
    """A user's text as a CSV cell: an apostrophe goes before what a spreadsheet would run as a formula."""
    if re.match(r"[\t\r\n]|\s*[=+\-@]", text):
        return f"'{text}"
    return text
