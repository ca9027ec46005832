"""Redraws a map from its own projection into the site's metres, as a mesh of small affine cells."""

import math
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QTransform

from solver.geometry.geodesy import to_degrees
from solver.scenario import Array, Indices, Origin

MAX_PIXELS = 12_000_000  # of any one image
_CELLS_ACROSS = (24, 80)  # the fewest and the most
_CELL_M = 25_000.0  # over which the projections are as good as affine
_ANTIPODE_M = 19_900_000.0
_TORN = 0.5  # of a cell's size: it lies across a pole or a seam of the projection


@dataclass(frozen=True)
class View:
    """What the map widget shows."""

    origin: Origin
    west_m: float
    north_m: float
    pixel_m: float  # of a device pixel
    width_px: int
    height_px: int
    pixel_ratio: float

    def edges_px(self) -> list[Indices]:
        """Where the cells meet, across and down."""
        side_px = max(self.width_px, self.height_px)
        cell_px = max(side_px / np.clip(side_px * self.pixel_m / _CELL_M, *_CELLS_ACROSS), 1)
        sizes_px = (self.width_px, self.height_px)
        return [np.linspace(0, size_px, math.ceil(size_px / cell_px) + 1).astype(np.intp) for size_px in sizes_px]

    def mesh_deg(self) -> Array:
        """Rows × columns × [latitude, longitude] of the cells' corners; NaN beyond the far side of the Earth."""
        across, down = self.edges_px()
        east_m = self.west_m + across * self.pixel_m
        north_m = self.north_m - down * self.pixel_m
        points_m = np.stack(np.meshgrid(east_m, north_m), axis=-1)
        beyond = np.linalg.norm(points_m, axis=-1, keepdims=True) > _ANTIPODE_M
        return np.where(beyond, np.nan, to_degrees(self.origin, points_m))

    def source_step(self, mesh: Array) -> float:
        """How far one device pixel goes in the coordinates of `mesh`; NaN if none of the view is in them."""
        with np.errstate(invalid="ignore"):
            steps = np.linalg.norm(np.diff(mesh, axis=1), axis=-1) / np.diff(self.edges_px()[0])
        steps = steps[np.isfinite(steps) & (steps > 0)]
        return float(np.median(steps)) if len(steps) else math.nan


def extent(mesh: Array) -> tuple[Array, Array]:
    points = mesh[np.isfinite(mesh).all(axis=-1)]
    return points.min(axis=0), points.max(axis=0)


def blank(width_px: int, height_px: int) -> QImage:
    image = QImage(width_px, height_px, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    return image


def lightness(image: QImage) -> float:
    """The mean of what is not transparent, from 0 for black to 1 for white."""
    samples = image.scaled(48, 48)
    mean = samples.scaled(1, 1, mode=Qt.TransformationMode.SmoothTransformation)
    return mean.pixelColor(0, 0).lightnessF()


def warped(view: View, source: QImage, mesh_px: Array) -> QImage:
    """The view's picture, given where in `source` each corner of its mesh lies."""
    image = blank(view.width_px, view.height_px)
    lefts, tops = (edges.tolist() for edges in view.edges_px())
    first = mesh_px[:-1, :-1]
    right = mesh_px[:-1, 1:]
    below = mesh_px[1:, :-1]
    last = mesh_px[1:, 1:]
    with np.errstate(invalid="ignore"):
        # The parallelogram that best fits each cell.
        middle = (first + right + below + last) / 4
        across = (right - first + last - below) / 2
        down = (below - first + last - right) / 2
        twist = np.linalg.norm(last - below - right + first, axis=-1)
        sides = np.linalg.norm([across, down], axis=-1)
        whole = (twist < _TORN * sides.min(axis=0)) & (sides.max(axis=0) < 20 * sides.min(axis=0))
        reach = (np.abs(across) + np.abs(down)) / 2 + 2
        low = np.maximum(np.floor(middle - reach), 0)
        high = np.minimum(np.ceil(middle + reach), [source.width(), source.height()])
        cells = np.concatenate([across, down, middle - (across + down) / 2, low, high - low], axis=-1)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        for row, column in np.argwhere(whole & (low < high).all(axis=-1)).tolist():
            numbers = cells[row, column].tolist()
            to_unit, invertible = QTransform(*numbers[:6]).inverted()
            if invertible:
                width_px = lefts[column + 1] - lefts[column]
                height_px = tops[row + 1] - tops[row]
                cell = QRect(lefts[column], tops[row], width_px, height_px)
                to_cell = QTransform(width_px, 0, 0, height_px, cell.x(), cell.y())
                painter.resetTransform()
                painter.setClipRect(cell)
                painter.setTransform(to_unit * to_cell)
                painter.drawImage(QRectF(*numbers[6:]), source, QRectF(*numbers[6:]))
    return image
