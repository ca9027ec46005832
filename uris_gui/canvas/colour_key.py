"""The colours of a map of values, and the key that explains them."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QLinearGradient, QPainter

from solver.scenario import Array
from uris_gui.canvas.layer import keep_clear
from uris_gui.widgets import theme
from uris_gui.widgets.plot_style import small_font
from uris_gui.widgets.shapes import pen

OPACITY = 0.5
_WIDEST_LINE = "by aircraft position, log scale"
_Align = Qt.AlignmentFlag


@cache
def colour_scale() -> Array:
    """256 × RGBA, from the lowest value to the highest."""
    return pg.colormap.get("viridis").getLookupTable(nPts=256, alpha=True)


def colours(levels: Array) -> Array:
    """RGBA for each level from 0 to 1."""
    return colour_scale().take((levels * 255).round().astype(int), axis=0)


def image_of(pixels: Array) -> QImage:
    """From rows × columns × RGBA, with the top row first."""
    rows, columns, _ = pixels.shape
    pixels = np.ascontiguousarray(pixels)
    image = QImage(pixels.data, columns, rows, 4 * columns, QImage.Format.Format_RGBA8888)
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


@dataclass(frozen=True)
class ColourKey:
    title: str
    low: str  # the two ends of the scale
    high: str
    note: str
    dot_colour: str = ""  # of a dot before the title
    marked_level: float | None = None

    def draw(self, painter: QPainter, corner: QPointF) -> QRectF:
        """Paint it from its top left corner, and give the box that it takes."""
        look = theme.colours()
        painter.setFont(small_font())
        metrics = painter.fontMetrics()
        line = metrics.height()
        width = metrics.horizontalAdvance(_WIDEST_LINE) + 4
        box = QRectF(corner.x(), corner.y(), width + 16, 3 * line + 28)
        painter.setPen(pen(look.border))
        painter.setBrush(theme.faded(look.background, 0.92))
        painter.drawRoundedRect(box, 6, 6)
        keep_clear(box)

        title = QRectF(box.left() + 8, box.top() + 6, width, line)
        bar = QRectF(title.left(), title.bottom() + 4, width, 9)
        ends = QRectF(title.left(), bar.bottom() + 2, width, line)
        if self.dot_colour:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(self.dot_colour))
            painter.drawEllipse(QPointF(title.left() + 4.5, title.center().y()), 4.5, 4.5)
            title.setLeft(title.left() + 14)
        painter.fillRect(bar, _gradient(bar))

        painter.setPen(pen(look.text, 2))
        if self.marked_level is not None:
            x = bar.left() + width * self.marked_level
            painter.drawLine(QPointF(x, bar.top() - 1), QPointF(x, bar.bottom() + 1))
        short_title = metrics.elidedText(self.title, Qt.TextElideMode.ElideRight, int(title.width()))
        painter.drawText(title, _Align.AlignLeft, short_title)
        painter.drawText(ends, _Align.AlignLeft, self.low)
        painter.drawText(ends, _Align.AlignRight, self.high)
        painter.setPen(QColor(look.muted))
        painter.drawText(ends.translated(0, line + 1), _Align.AlignLeft, self.note)
        return box


def _gradient(bar: QRectF) -> QLinearGradient:
    gradient = QLinearGradient(bar.topLeft(), bar.topRight())
    for index in range(0, 256, 15):
        red, green, blue, _ = colour_scale()[index].tolist()
        gradient.setColorAt(index / 255, QColor(red, green, blue, round(255 * OPACITY)))
    return gradient
