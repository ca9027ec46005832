"""Text in and out: bounded reading, decoding, and cells that a spreadsheet will not run."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from solver.files.code_pages import guess_code_page
from solver.scenario.errors import InputError

MAX_FILE_BYTES = 20_000_000
EXCEL_MARK = "\ufeff"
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
        raise error.retold(f"{path}: {error}") from None


def unreadable(error: OSError) -> InputError:
    return InputError(f"cannot be read ({error.strerror}). Check the name and the permissions.")


def read_bytes(
    path: Path, limit_bytes: int = MAX_FILE_BYTES, remedy: str = "Remove what the plan does not need."
) -> bytes:
    try:
        with path.open("rb") as stream:
            data = stream.read(limit_bytes + 1)
    except OSError as error:
        raise unreadable(error) from None
    if len(data) > limit_bytes:
        raise InputError(f"is larger than the limit of {limit_bytes / 1e6:g} MB. {remedy}")
    return data


def encoding_of(data: bytes) -> str:
    """What the bytes are marked as, else UTF-8 if they are that, else a guess at their Windows code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode()
    except UnicodeDecodeError as error:
        # JSON ends in a bracket, so there a broken last letter means a cut-off file and not a code page.
        if not (error.end == len(data) and data.startswith(b"{")):
            return guess_code_page(data)
    return "utf-8"


def decode(data: bytes, encoding: str = "") -> str:
    encoding = encoding or encoding_of(data)
    try:
        return data.decode(encoding).lstrip("\ufeff")  # a second mark, left by saving twice
    except UnicodeDecodeError as error:
        line = error.object[: error.start].decode(encoding, "replace").count("\n") + 1
        if error.end == len(error.object):
            raise InputError(f"is cut off at line {line}. Complete it, or restore it from a copy.") from None
        raise InputError(f"line {line}: is not {encoding.removesuffix('-sig')} text. Save it as UTF-8 text.") from None


def excel_name(name: str) -> str:
    """Of a table's copy behind EXCEL_MARK. Excel garbles UTF-8 without that mark, and scripts would trip over it."""
    return name.replace(".csv", "-excel.csv")


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def csv_text(text: str) -> str:
    """A user's text as a CSV cell: an apostrophe goes before what a spreadsheet would run as a formula."""
    return f"'{text}" if re.match(r"[\t\r\n]|\s*[=+\-@]", text) else text
