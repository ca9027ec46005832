"""Numbers in a spreadsheet's cells, whichever decimal and thousands marks it was saved with."""

import re
from collections.abc import Iterable

from solver.files.coordinates import plain_signs
from solver.files.site.readers.columns import plain
from solver.scenario.errors import InputError

_NUMBER = re.compile(r"([-+]?) ?([.,]?\d[\d.,' ]*?)([eE][-+]?\d{1,3})? ?((?![eE]$)[^\W\d_]+(?:/[^\W\d_]+)?)?")
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_OTHER = {".": ",", ",": "."}
_GROUPED = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}([{other}' ]\d{{3}})+)([{mark}]\d*)?") for mark, other in _OTHER.items()
}


def decimal_marks(cells: Iterable[str], no_thousands_above: float = 1e3) -> set[str]:
    """The decimal marks that these cells prove. 1,5 and 1.000.000 prove a comma; 1,500 proves nothing.

    Nor can 47,398 be in thousands if `no_thousands_above` is 47 or less.
    """
    marks = set()
    for cell in cells:
        if found := _NUMBER.fullmatch(plain_signs(cell[:60])):
            digits = found[2]
            either = _EITHER.fullmatch(digits)
            if either and (found[3] or int(digits[:-4]) >= no_thousands_above):
                marks.add(either[1])
            elif len(fitting := [mark for mark in _OTHER if _GROUPED[mark].fullmatch(digits)]) == 1:
                marks.update(fitting)
    return marks


def read_number(cell: str, decimal_mark: str | None) -> tuple[float, str]:
    """The value and the unit typed after it. `decimal_mark` settles the likes of 1,500. Raises InputError."""
    if not (found := _NUMBER.fullmatch(re.sub(r"(?<=\d)'$", " ft", plain_signs(cell[:60])))) or len(cell) > 60:
        raise InputError("is not a number")
    sign, digits, exponent, unit = found.groups("")
    marks = [mark for mark in _OTHER if _GROUPED[mark].fullmatch(digits)]
    if not marks:
        raise InputError("is not a number")
    if _EITHER.fullmatch(digits):
        if decimal_mark is None:
            small, large = f"{float(digits.replace(',', '.')):g}", re.sub("[.,]", "", digits)
            raise InputError(f"is ambiguous: it may mean {small} or {large}, as no other number shows the decimal mark")
        marks = [decimal_mark]
    digits = re.sub(f"[{_OTHER[marks[0]]}' ]", "", digits).replace(",", ".")
    if abs(value := float(sign + digits + exponent)) > 1e300:
        raise InputError("is too large")
    return value, plain(unit)
