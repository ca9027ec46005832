"""Units with a prefix that keeps their numbers short."""

_PREFIXES = {"G": 1e9, "M": 1e6, "k": 1e3}


def prefixed(unit: str, largest: float) -> tuple[float, str]:
    """The scale and the name of the unit that suits `largest`, such as (1e6, "Mbit")."""
    for prefix, scale in _PREFIXES.items():
        if largest >= scale:
            return scale, prefix + unit
    return 1.0, unit
