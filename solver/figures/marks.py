"""How each scheme is drawn, the same in the window and in the figures."""

from solver.scenario.methods import METHOD_TABLE
from solver.study.design import Scheme, Study

_SERIES = ("#2f74c0", "#e8962e", "#2a9660", "#d6452b", "#9260c4", "#3fb0d9", "#d978b0", "#97ab2f")
MOST_SERIES = len(_SERIES)
# As in the table of methods: a colour for each objective, and Matplotlib's name of a marker.
_NO_AIRCRAFT = (("#17a2a8", "#6cc9cd"), "<")
_RIVALS = (
    (("#c2187e", "#e87ab8"), "P"),
    (("#5a5fe0", "#9a9df0"), "X"),
    (("#7f8f00", "#b5c23a"), "*"),
    (("#e06a00", "#f0a860"), "p"),
)


def _look(study: Study, scheme: Scheme) -> tuple[tuple[str, str], str]:
    if scheme.method in METHOD_TABLE:
        method = METHOD_TABLE[scheme.method]
        return method.colours, method.marker
    rival = study.rival(scheme)
    if rival is None:
        return _NO_AIRCRAFT
    return _RIVALS[study.rivals.index(rival) % len(_RIVALS)]


def scheme_colour(study: Study, scheme: Scheme) -> str:
    (total, fair), _ = _look(study, scheme)
    return fair if scheme.objective == "min" else total


def scheme_marker(study: Study, scheme: Scheme) -> str:
    return _look(study, scheme)[1]


def series_colour(index: int, count: int) -> str:
    """The colour of one of a key's values. Too many to tell apart run from blue to orange."""
    if count <= MOST_SERIES:
        return _SERIES[index]
    part = index / (count - 1)
    blue, orange = (bytes.fromhex(colour[1:]) for colour in _SERIES[:2])
    mixed = bytes(round(low + part * (high - low)) for low, high in zip(blue, orange, strict=True))
    return f"#{mixed.hex()}"
