"""Numbers as people type them and spreadsheets save them, with either decimal mark."""

import math
import re
from collections.abc import Iterable

from solver.files.coordinates import plain_signs
from solver.scenario.errors import InputError

_MOST_CHARACTERS = 60
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?\d[\d.,' ]*?)(?P<exponent>[eE][-+]?\d{1,3})?"
    r" ?(?P<unit>(?![eE]$)[^\W\d_]+(?:/[^\W\d_]+)?)?"
)
_AMBIGUOUS = re.compile(r"(?P<thousands>[1-9]\d{0,2})(?P<mark>[.,])\d{3}")
_THOUSANDS_MARK = {".": ",", ",": "."}
_GROUPED = {
    decimal: re.compile(rf"(\d*|[1-9]\d{{0,2}}([{thousands}' ]\d{{3}})+)([{decimal}]\d*)?")
    for decimal, thousands in _THOUSANDS_MARK.items()
}


class AmbiguousNumber(InputError):
    """A mark that may part thousands or decimals. `readings` spells both plainly, in that order."""

    def __init__(self, text: str) -> None:
        large = re.sub("[.,]", "", text)
        small = f"{float(text.replace(',', '.')):g}"
        self.readings = large, small
        super().__init__(f"is ambiguous: it may mean {small} or {large}, as no other number shows the decimal mark")


def decimal_marks(cells: Iterable[str], no_thousands_above: float = 1e3) -> set[str]:
    """The decimal marks that these cells prove. 1,5 and 1.000.000 prove a comma; 1,500 proves nothing.

    Nor can 47,398 be in thousands if `no_thousands_above` is 47 or less.
    """
    marks = set()
    for cell in cells:
        found = _NUMBER.fullmatch(plain_signs(cell[:_MOST_CHARACTERS]))
        if not found:
            continue
        ambiguous = _AMBIGUOUS.fullmatch(found["digits"])
        possible = _possible_marks(found["digits"])
        if ambiguous and (found["exponent"] or int(ambiguous["thousands"]) >= no_thousands_above):
            marks.add(ambiguous["mark"])
        elif len(possible) == 1:
            marks.update(possible)
    return marks


def read_number(text: str, decimal_mark: str | None) -> tuple[float, str]:
    """The value, and the unit typed after it. `decimal_mark` settles the likes of 1,500. Raises InputError."""
    tidy = re.sub(r"(?<=\d)'$", " ft", plain_signs(text[:_MOST_CHARACTERS]))
    found = _NUMBER.fullmatch(tidy)
    if not found or len(text) > _MOST_CHARACTERS or not _possible_marks(found["digits"]):
        raise InputError("is not a number")
    sign, digits, exponent, unit = found.groups("")
    if not _AMBIGUOUS.fullmatch(digits):
        decimal_mark = _possible_marks(digits)[0]
    elif decimal_mark is None:
        raise AmbiguousNumber(sign + digits + exponent)
    digits = re.sub(f"[{_THOUSANDS_MARK[decimal_mark]}' ]", "", digits)
    value = float(sign + digits.replace(",", ".") + exponent)
    if math.isinf(value):
        raise InputError("is too large")
    return value, unit


def _possible_marks(digits: str) -> list[str]:
    return [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(digits)]
