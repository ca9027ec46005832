"""Numbers as people read and type them."""

import math
import re

from solver.scenario.errors import InputError

_PREFIXES = ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k"), (1.0, ""), (1e-3, "m"), (1e-6, "µ"))
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_SPACED = re.compile(r"[+-]?\d{1,3}( \d{3})+([.,]\d*)?")


def quantity(value: float, unit: str, digits: int = 3) -> str:
    """Write a value with an SI prefix: 1_230_000 and "bit" give "1.23 Mbit"."""
    if not math.isfinite(value):
        return "–"
    value = float(f"{value:.{digits}g}")
    factor, prefix = next((pair for pair in _PREFIXES if abs(value) >= pair[0]), (1.0, ""))
    return f"{value / factor:.{max(digits, 3)}g} {prefix}{unit}"


def distance(metres: float) -> str:
    return f"{metres / 1000:.5g} km" if abs(metres) >= 1000 else f"{metres:.4g} m"


class AmbiguousNumber(InputError):
    """A comma that may be a thousands mark or a decimal comma. `readings` spells both plainly."""

    def __init__(self, text: str) -> None:
        self.readings = text.replace(",", ""), f"{float(text.replace(',', '.')):g}"
        super().__init__(f"“{text}” could be {' or '.join(self.readings)}.", remedy="Type it without the comma.")


def parse_number(text: str) -> float:
    """Read a number with a decimal point or a decimal comma. Raises InputError."""
    plain = " ".join(text.split()).replace("−", "-").replace("- ", "-")
    if _DOUBTFUL.fullmatch(plain):
        raise AmbiguousNumber(plain)
    plain = (plain.replace(" ", "") if _SPACED.fullmatch(plain) else plain).replace(",", ".")
    if not _NUMBER.fullmatch(plain) or not math.isfinite(float(plain)):
        remedy = "Type it like 12.5, 12,5 or 1e-3, with no thousands mark."
        raise InputError(f"“{text[:60]}” is not a number.", remedy=remedy)
    return float(plain)


def parse_numbers(text: str) -> list[float]:
    """Read the numbers of a line. A comma parts them where there is a space after it, or no other gap."""
    words = re.split(r",?[\s;]+", text.strip().strip("()[],; "))
    return [parse_number(word) for word in (words if len(words) > 1 else words[0].split(","))]
