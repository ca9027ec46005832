"""The window's likeness of each marker of the figures, by Matplotlib's name for it."""

import math
from typing import NamedTuple


class Marker(NamedTuple):
    sign: str  # in a legend
    corners_px: list[tuple[float, float]]


def _round(count: int, *radii_px: float, turn_deg: float = 0) -> list[tuple[float, float]]:
    """Corners at even angles, clockwise from the top, at each of the radii in turn."""
    corners_px = []
    for index in range(count):
        angle = math.radians(turn_deg + 360 * index / count)
        radius_px = radii_px[index % len(radii_px)]
        corners_px.append((radius_px * math.sin(angle), -radius_px * math.cos(angle)))
    return corners_px


MARKERS = {
    "o": Marker("●", _round(12, 3.4)),
    "s": Marker("■", _round(4, 4.2, turn_deg=45)),
    "D": Marker("◆", _round(4, 4.2)),
    "^": Marker("▲", _round(3, 4.6)),
    "v": Marker("▼", _round(3, 4.6, turn_deg=180)),
    "<": Marker("◀", _round(3, 4.6, turn_deg=270)),
    ">": Marker("▶", _round(3, 4.6, turn_deg=90)),
    "p": Marker("⬟", _round(5, 4.0)),
    "*": Marker("★", _round(10, 5.2, 2.1)),
    "P": Marker("✚", _round(12, 4.6, 4.6, 1.7, turn_deg=-15)),
    "X": Marker("✖", _round(12, 4.6, 4.6, 1.7, turn_deg=30)),
}
