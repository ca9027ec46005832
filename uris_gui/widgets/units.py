"""Numbers as people read and type them."""

import math
import re

from solver.scenario.errors import InputError

_PREFIXES = ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k"), (1.0, ""), (1e-3, "m"), (1e-6, "µ"))
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def quantity(value: float, unit: str, digits: int = 3) -> str:
    """Write a value with an SI prefix: 1_230_000 and "bit" give "1.23 Mbit"."""
    if not math.isfinite(value):
        return "–"
    value = float(f"{value:.{digits}g}")
    factor, prefix = next((pair for pair in _PREFIXES if abs(value) >= pair[0]), (1.0, ""))
    return f"{value / factor:.{max(digits, 3)}g} {prefix}{unit}"


def distance(metres: float) -> str:
    return f"{metres / 1000:.5g} km" if abs(metres) >= 1000 else f"{metres:.4g} m"


def parse_number(text: str) -> float:
    """Read a number with a decimal point or a decimal comma; raise InputError with a remedy otherwise."""
    plain = "".join(text.split()).replace(",", ".").replace("−", "-")
    if not _NUMBER.fullmatch(plain) or not math.isfinite(float(plain)):
        raise InputError(f"“{text}” is not a number. Type it like 12.5, 12,5 or 1e-3, with no thousands mark.")
    return float(plain)
