"""The terrain as shaded relief with contours. It is sampled for the picture, so its size costs nothing."""

import math
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QTransform

from solver.scenario import Array, Terrain
from uris_gui.canvas.grid import round_step
from uris_gui.canvas.layer import line_in_pixels
from uris_gui.widgets import theme
from uris_gui.widgets.shapes import pen

_SAMPLE_PX = 5
_CONTOUR_SPACING_PX = 45  # at least, on a usual slope
_MOST_CONTOURS = 60
_LEAST_SLOPE = 0.02  # Gentler ground is not made to look like hills.
_OPACITY = 0.5  # A background map shows through.
# Of low ground, of high ground and of the contours, by whether the theme is dark.
_COLOURS = {False: ("#d5e6cc", "#efe0bd", "#8a7448"), True: ("#1f3029", "#3d382b", "#b5a47c")}


@lru_cache(maxsize=2)
def _character(terrain: Terrain) -> tuple[float, float, float]:
    """The lowest and the highest ground, and the usual slope."""
    heights_m = np.asarray(terrain.heights_m)
    every = max(min(heights_m.shape) // 100, 1)
    slopes = np.hypot(*np.gradient(heights_m[::every, ::every], every * terrain.step_m))
    return float(heights_m.min()), float(heights_m.max()), max(float(slopes.mean()), _LEAST_SLOPE)


def contour_step_m(terrain: Terrain, pixels_per_metre: float) -> float:
    """It follows the zoom, and stays as the map is panned."""
    low_m, high_m, slope = _character(terrain)
    return round_step(max(slope * _CONTOUR_SPACING_PX / pixels_per_metre, (high_m - low_m) / _MOST_CONTOURS, 0.1))


def draw_relief(painter: QPainter, terrain: Terrain, area_m: QRectF, to_pixels: QTransform) -> None:
    rows, columns = np.shape(terrain.heights_m)
    area_m = area_m.intersected(QRectF(*terrain.corner_m, (columns - 1) * terrain.step_m, (rows - 1) * terrain.step_m))
    area = to_pixels.mapRect(area_m)
    if min(area.width(), area.height()) < 1:
        return
    east_m = np.linspace(area_m.left(), area_m.right(), math.ceil(area.width() / _SAMPLE_PX) + 1)
    north_m = np.linspace(area_m.bottom(), area_m.top(), math.ceil(area.height() / _SAMPLE_PX) + 1)
    points_m = np.stack(np.meshgrid(east_m, north_m), axis=-1)
    heights_m = terrain.ground_m(points_m)
    pixels = _shaded(terrain, points_m, heights_m, max(terrain.step_m, east_m[1] - east_m[0]))
    image = QImage(pixels.data, len(east_m), len(north_m), 4 * len(east_m), QImage.Format.Format_RGBA8888)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.drawImage(area, image, QRectF(image.rect()).adjusted(0.5, 0.5, -0.5, -0.5))
    painter.setPen(pen(theme.faded(_COLOURS[theme.colours().dark][2], 0.28)))
    for line_m in _contours_m(east_m, north_m, heights_m, contour_step_m(terrain, to_pixels.m11())):
        painter.drawPolyline(line_in_pixels(line_m, to_pixels))


def _shaded(terrain: Terrain, points_m: Array, heights_m: Array, step_m: float) -> np.ndarray:
    """RGBA, tinted by height and lit from the north-west. Slopes span a whole cell, or the cells would show."""
    low_m, high_m, slope = _character(terrain)
    towards_light_m = np.array([-1, 1]) * step_m / 2
    fall_m = terrain.ground_m(points_m - towards_light_m) - terrain.ground_m(points_m + towards_light_m)
    light = np.tanh(fall_m / (math.sqrt(2) * step_m) / (2 * slope))[..., None]
    low, high = (np.array(QColor(colour).getRgb()) for colour in _COLOURS[theme.colours().dark][:2])
    colours = low + ((heights_m - low_m) / max(high_m - low_m, 1))[..., None] * (high - low)
    colours += light * np.where(light > 0, 30, 34 if theme.colours().dark else 64)
    colours[..., 3] = 255 * _OPACITY
    return np.ascontiguousarray(colours.clip(0, 255), dtype=np.uint8)


def _contours_m(east_m: Array, north_m: Array, heights_m: Array, step_m: float) -> list[Array]:
    from contourpy import contour_generator

    # Rounded, or level ground at a contour's own height would be scribbled over.
    tracer = contour_generator(east_m, north_m, heights_m.round(6), line_type="Separate")
    levels = range(math.ceil(heights_m.min() / step_m), math.ceil(heights_m.max() / step_m))
    return [np.asarray(line_m) for level in levels for line_m in tracer.lines(level * step_m)]
