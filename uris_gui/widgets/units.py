"""Numbers as people read and type them."""

import math
import re

from PySide6.QtCore import QLocale

from solver.files import numbers
from solver.scenario.errors import InputError

_PREFIXES = ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k"), (1.0, ""), (1e-3, "m"), (1e-6, "µ"))
_KNOT_M_S = 1852 / 3600
# Units that may be typed in place of one another. Bytes are left out, since "Mb" and "MB" are too easily confused.
_KINDS: tuple[dict[str, float], ...] = (
    {"m": 1, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "ft": 0.3048},
    {"s": 1, "ms": 1e-3, "min": 60},
    {"m/s": 1, "km/h": 1 / 3.6, "mph": 0.44704, **dict.fromkeys(("kt", "kts", "kn", "knots"), _KNOT_M_S)},
    {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9},
    {"bit": 1, "kbit": 1e3, "Mbit": 1e6, "Gbit": 1e9},
    {"kg": 1, "g": 1e-3},
    {"kg/m": 1, "g/m": 1e-3},
    {"°": 1, "deg": 1},
)
_WATTS = {"W": 1, "mW": 1e-3}


def quantity(value: float, unit: str, digits: int = 3) -> str:
    """Write a value with an SI prefix: 1_230_000 and "bit" give "1.23 Mbit"."""
    if not math.isfinite(value):
        return "–"
    value = float(f"{value:.{digits}g}")
    factor, prefix = next((pair for pair in _PREFIXES if abs(value) >= pair[0]), (1.0, ""))
    return f"{value / factor:.{max(digits, 3)}g} {prefix}{unit}"


def rate(rate_bps: float) -> str:
    """A deep shadow's “mbit/s” would be misread as “Mbit/s”."""
    return "< 1 bit/s" if 0 < rate_bps < 1 else quantity(rate_bps, "bit/s")


def distance(metres: float) -> str:
    if metres >= 100e3:
        return f"{metres / 1e3:,.0f} km"
    return f"{metres / 1000:.5g} km" if abs(metres) >= 1000 else f"{metres:.4g} m"


class AmbiguousNumber(InputError):
    """A mark that may part thousands or decimals. `readings` spells both plainly, in that order."""

    def __init__(self, text: str, readings: tuple[str, str]) -> None:
        self.readings = readings
        super().__init__(f"“{text}” could be {' or '.join(readings)}.", remedy="Type the one that you mean.")


def parse_number(text: str) -> float:
    """Read a typed number as a table's cell is read. Raises InputError."""
    text = text.strip()
    if not text:
        raise InputError("This needs a number.")
    # The window writes decimal points. Only a German "1.500", say, may mean thousands; "1.225" is the air's density.
    may_be_thousands = "," in text or (QLocale().groupSeparator() == "." and text.endswith("0"))
    try:
        value, unit = numbers.read_number(text, None if may_be_thousands else ".")
        if not unit:
            return value
    except numbers.AmbiguousNumber as doubt:
        raise AmbiguousNumber(text, doubt.readings) from None
    except InputError:
        pass
    raise InputError(f"“{text[:60]}” is not a number.", remedy="Type it like 12.5, 12,5 or 1e-3.")


def split_unit(text: str, unit: str) -> tuple[str, str]:
    """The number's text, and the unit that was typed after it: `unit` itself, unless another of its kind."""
    known = [unit, *(_WATTS if unit == "dBm" else _kind_of(unit))]
    ends = (each for each in known if text.lower().endswith(each.lower()))
    typed = max(ends, key=len, default="")
    return text[: len(text) - len(typed)], typed or unit


def converted(value: float, typed_unit: str, unit: str) -> float:
    if typed_unit == unit:
        return value
    if unit == "dBm":
        return 10 * math.log10(value * _WATTS[typed_unit]) + 30 if value > 0 else -math.inf
    return float(f"{value * _kind_of(unit)[typed_unit] / _kind_of(unit)[unit]:.15g}")


def _kind_of(unit: str) -> dict[str, float]:
    return next((kind for kind in _KINDS if unit in kind), {})


def parse_numbers(text: str) -> list[float]:
    """Read the numbers of a line. A comma parts them where there is a space after it, or no other gap."""
    words = re.split(r",?[\s;]+", text.strip().strip("()[],; "))
    return [parse_number(word) for word in (words if len(words) > 1 else words[0].split(","))]
