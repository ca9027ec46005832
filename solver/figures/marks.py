"""How each scheme is drawn, the same in the window and in the figures."""

from solver.study.design import Scheme

# A colour for each objective, and a marker that tells the methods apart in grey print.
_METHODS = {
    "refined": ("#d6452b", "#e8962e", "o"),
    "paper": ("#2f74c0", "#3fb0d9", "s"),
    "heuristic": ("#2a9660", "#97ab2f", "^"),
    "uav-server": ("#9260c4", "#d978b0", "D"),
}
_SERIES = ("#2f74c0", "#e8962e", "#2a9660", "#d6452b", "#9260c4", "#3fb0d9", "#d978b0", "#97ab2f")
MOST_SERIES = len(_SERIES)


def scheme_colour(scheme: Scheme) -> str:
    return _METHODS[scheme.method][scheme.objective == "min"]


def scheme_marker(scheme: Scheme) -> str:
    return _METHODS[scheme.method][2]


def series_colour(index: int, count: int) -> str:
    """The colour of one of a key's values. Too many to tell apart run from blue to orange."""
    if count <= MOST_SERIES:
        return _SERIES[index]
    part = index / (count - 1)
    ends = zip(*(bytes.fromhex(colour[1:]) for colour in _SERIES[:2]), strict=True)
    return "#" + bytes(round(low + part * (high - low)) for low, high in ends).hex()
