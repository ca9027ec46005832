"""The whole of a file of buildings or terrain, in outline, for the user to choose the site on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QPainterPath

from solver.files.site.readers.content import MOST_DRAWN, Pair, Reading
from solver.files.site.relief import Relief
from solver.geometry.geodesy import to_metres
from solver.scenario import Array, Origin

_DOT_M = 12.0


@dataclass(frozen=True)
class Lines:
    points_deg: Array  # N × [latitude, longitude]
    is_joined: Array  # N: whether a line runs on to the next point

    @classmethod
    def of(cls, rings: Sequence[Sequence[Pair]]) -> "Lines":
        rings = [ring for ring in rings if len(ring) > 1 and np.abs(ring).max() <= 360]
        points_deg = np.reshape([pair for ring in rings for pair in ring], (-1, 2))
        is_joined = np.ones(len(points_deg))
        is_joined[np.cumsum([len(ring) for ring in rings], dtype=int) - 1] = 0
        return cls(points_deg, is_joined)

    def path(self, origin: Origin) -> QPainterPath:
        """In metres from `origin`."""
        east_m, north_m = np.reshape(to_metres(origin, self.points_deg), (-1, 2)).T
        return pg.arrayToQPath(east_m, north_m, connect=self.is_joined.astype(np.int32))


@dataclass(frozen=True)
class FileMap:
    outlines: Lines
    streets: Lines
    relief: tuple[Origin, Relief] | None = None  # coarse, in metres from that origin

    @classmethod
    def of(cls, reading: Reading) -> "FileMap":
        """Of a file with too many outlines to draw, a sample is shown, each as a dash."""
        rings = reading.outlines_deg
        if len(reading.elsewhere_deg) > MOST_DRAWN:
            sample = reading.elsewhere_deg[:: len(reading.elsewhere_deg) // MOST_DRAWN + 1]
            rings = [[(lat_deg, lon_deg), (lat_deg + _DOT_M / 111e3, lon_deg)] for lat_deg, lon_deg in sample]
        return cls(Lines.of(rings), Lines.of(reading.streets_deg))
