"""How each scheme is drawn, the same in the window and in the figures."""

from solver.scenario.methods import METHOD_TABLE
from solver.study.design import Scheme

_SERIES = ("#2f74c0", "#e8962e", "#2a9660", "#d6452b", "#9260c4", "#3fb0d9", "#d978b0", "#97ab2f")
MOST_SERIES = len(_SERIES)


def scheme_colour(scheme: Scheme) -> str:
    return METHOD_TABLE[scheme.method].colours[scheme.objective == "min"]


def scheme_marker(scheme: Scheme) -> str:
    return METHOD_TABLE[scheme.method].marker


def series_colour(index: int, count: int) -> str:
    """The colour of one of a key's values. Too many to tell apart run from blue to orange."""
    if count <= MOST_SERIES:
        return _SERIES[index]
    part = index / (count - 1)
    ends = zip(*(bytes.fromhex(colour[1:]) for colour in _SERIES[:2]), strict=True)
    return "#" + bytes(round(low + part * (high - low)) for low, high in ends).hex()
