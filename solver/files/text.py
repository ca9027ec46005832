"""Text in and out: bounded reading, decoding, strict JSON, and cells that a spreadsheet will not run."""

import codecs
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from solver.errors import InputError

MAX_FILE_BYTES = 20_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_bytes(path: Path, limit_bytes: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as stream:
            data = stream.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check the name and the permissions.") from None
    if len(data) > limit_bytes:
        raise InputError(f"is larger than the limit of {limit_bytes / 1e6:g} MB. Remove what the plan does not need.")
    return data


def encoding_of(data: bytes) -> str:
    """What the bytes are marked as, else UTF-8 if they are that, else a Windows code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode()
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode(data: bytes) -> str:
    encoding = encoding_of(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(f"is not {encoding} text at byte {error.start}. Save it as UTF-8 text.") from None


def parse_json(text: str) -> Any:
    """JSON without repeated keys. NaN and Infinity pass, so that validation can name their field."""
    if not text.strip():
        raise InputError("is empty. Choose another file, or restore this one from a copy.")
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        if error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated"):
            raise InputError(f"is cut off at line {error.lineno}. Complete it, or restore it from a copy.") from None
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). "
            "Check the commas, quotes and brackets there."
        ) from None
    except RecursionError:
        raise InputError("is nested too deeply. Check that it is the file you meant.") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("holds a number with too many digits. Shorten it.") from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key {key[:60]!r} is repeated in one object. Keep one of them.")
            seen.add(key)
    return found


def csv_text(text: str) -> str:
    """A user's text as a CSV cell: an apostrophe goes before what a spreadsheet would run as a formula."""
    return f"'{text}" if re.match(r"[\t\r\n]|\s*[=+\-@]", text) else text
