"""The metre grid, the scale bar and the north arrow."""

import math

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QTransform

from uris_gui.canvas.layer import Drawing, Picture, caption_box, keep_clear, offer_caption, paint_caption
from uris_gui.widgets import theme
from uris_gui.widgets.plot_style import small_font
from uris_gui.widgets.shapes import pen, polygon
from uris_gui.widgets.units import distance

_LEAST_SPACING_PX = 64


def round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, … that is not less."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= least)


def grid_step_m(pixels_per_metre: float) -> float:
    """It leaves room for a label between the lines."""
    return round_step(_LEAST_SPACING_PX / pixels_per_metre)


def _multiples(step: float, low: float, high: float) -> list[float]:
    return [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


class Grid(Drawing):
    def __init__(self) -> None:
        super().__init__()
        self._picture = Picture()

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        self._picture.draw(painter, frame, to_pixels, lambda own: self._draw_lines(own, to_pixels, frame))

    def _draw_lines(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        look = theme.colours()
        view = self.boundingRect()
        step_m = grid_step_m(to_pixels.m11())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        line = pen(theme.faded(look.muted, 0.14))
        axis = pen(theme.faded(look.muted, 0.34))
        labels = []
        for east_m in _multiples(step_m, view.left(), view.right()):
            x = to_pixels.map(QPointF(east_m, 0)).x()
            painter.setPen(line if east_m else axis)
            painter.drawLine(QLineF(x, frame.top(), x, frame.bottom()))
            labels.append((east_m, QPointF(x + 1, frame.bottom() - 1)))
        for north_m in _multiples(step_m, view.top(), view.bottom()):
            y = to_pixels.map(QPointF(0, north_m)).y()
            painter.setPen(line if north_m else axis)
            painter.drawLine(QLineF(frame.left(), y, frame.right(), y))
            labels.append((north_m, QPointF(frame.left() + 1, y - 1)))
        painter.setFont(small_font())
        for metres, corner in labels:
            text = f"{metres / 1000:.8g} km" if step_m >= 10_000 else f"{metres:.9g}"
            box = caption_box(painter, text)
            box.moveBottomLeft(corner)
            offer_caption(painter, [box], text, look.muted)


class Compass(Drawing):
    """The scale bar and the north arrow."""

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        look = theme.colours()
        painter.setFont(small_font())
        step_m = grid_step_m(to_pixels.m11())
        left = frame.left() + 14
        y = frame.bottom() - 26
        right = left + step_m * to_pixels.m11()
        box = caption_box(painter, distance(step_m))
        box.moveCenter(QPointF((left + right) / 2, y - 11))
        paint_caption(painter, box, distance(step_m), look.text)
        keep_clear(box.united(QRectF(left, y - 5, right - left, 7)))
        for stroke in (pen(look.background, 4), pen(look.text, 1.5)):
            painter.setPen(stroke)
            painter.drawPolyline(polygon([(left, y - 5), (left, y), (right, y), (right, y - 5)]))

        centre = QPointF(frame.right() - 24, frame.top() + 26)
        patch = QRectF(-12, -19, 24, 40)
        keep_clear(patch.translated(centre))
        painter.translate(centre)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.faded(look.background, 0.78))
        painter.drawRoundedRect(patch, 6, 6)
        painter.setBrush(QColor(look.text))
        painter.drawPolygon(polygon([(0, -15), (6, 3), (0, -1), (-6, 3)]))
        painter.setPen(QColor(look.text))
        painter.drawText(QRectF(-12, 4, 24, 16), Qt.AlignmentFlag.AlignCenter, "N")
