"""The phrases and the culprits' keys that refusals share."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from solver.geometry.sight import GROUND
from solver.geometry.strikes import Strike
from solver.scenario.errors import Infeasible


class Cause(NamedTuple):
    sentence: str
    keys: tuple[str, ...] = ()  # of the scenario, for `Infeasible.culprits`
    remedy: str = ""


def solver_failure(where: str) -> Infeasible:
    reason = f"The numerical solver failed {where}, also on a second try."
    return Infeasible(reason, "Check the scenario for extreme values, or try another method.")


def user_keys(users: Iterable[int]) -> tuple[str, ...]:
    return tuple(f"users.{user}" for user in users)


def struck_keys(struck: Iterable[Strike]) -> tuple[str, ...]:
    keys = []
    for strike in struck:
        if strike.what in ("length", "winch"):
            keys.append("tether")
        elif strike.building != GROUND:
            keys.append(f"buildings.{strike.building}")
    return tuple(dict.fromkeys(keys))


def _scaled(amount: float, unit: str) -> tuple[float, str]:
    for scale, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if amount >= scale:
            return amount / scale, prefix + unit
    return amount, unit


def bits_text(bits: float, rounding: Callable[[float], int] | None = None) -> str:
    """`rounding` takes it to two digits, in the direction that keeps a statement about it true."""
    if bits < 1:
        return "0 bit"
    if rounding:
        digit = 10 ** (math.floor(math.log10(bits)) - 1)
        bits = rounding(bits / digit) * digit
    number, unit = _scaled(bits, "bit")
    return f"{number:,.7g} {unit}"


def rate_text(rate_bps: float) -> str:
    number, unit = _scaled(float(f"{rate_bps:.2g}"), "bit/s")
    return f"{number:g} {unit}"
