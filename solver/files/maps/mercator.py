"""Web Mercator, the projection of map tiles. The world is the unit square; x runs east and y south."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver.scenario import Array

MAX_ZOOM = 26


class Tile(NamedTuple):
    """An XYZ tile: rows count from the north."""

    zoom: int
    column: int
    row: int

    @property
    def row_from_south(self) -> int:
        return (1 << self.zoom) - 1 - self.row

    def ancestor(self, zoom: int) -> "Tile":
        return Tile(zoom, self.column >> (self.zoom - zoom), self.row >> (self.zoom - zoom))


def to_world(points_deg: ArrayLike) -> Array:
    """[latitude, longitude] to [x, y]. Beyond 85.05° north or south, y is outside the square."""
    lat_deg, lon_deg = np.moveaxis(np.asarray(points_deg, dtype=float), -1, 0)
    return np.stack([lon_deg / 360 + 0.5, 0.5 - np.arcsinh(np.tan(np.radians(lat_deg))) / (2 * np.pi)], axis=-1)


def from_world(x: float, y: float) -> tuple[float, float]:
    return float(np.degrees(np.arctan(np.sinh((0.5 - y) * 2 * np.pi)))), (x - 0.5) * 360


def tile_at(lat_deg: float, lon_deg: float, zoom: int) -> Tile:
    column, row = np.floor(to_world([lat_deg, lon_deg]) * (1 << zoom))
    return Tile(zoom, int(column) % (1 << zoom), int(row))
