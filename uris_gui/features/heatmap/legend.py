"""The heat map's scale, with a mark at the rate under the pointer."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QTransform

from solver.scenario import Array, tether_range_m
from uris_gui.canvas.layer import Drawing
from uris_gui.features.heatmap.rates import OPACITY, HeatMap, RateField, colour_scale
from uris_gui.state.scene import single_line
from uris_gui.widgets import theme
from uris_gui.widgets.plot_style import small_font
from uris_gui.widgets.shapes import pen
from uris_gui.widgets.units import rate

_CAPTION = "by aircraft position, log scale"


class Legend(Drawing):
    def __init__(self, heat_map: HeatMap) -> None:
        super().__init__()
        self._heat_map = heat_map
        self._pointer_m = (math.inf, math.inf)
        self._box_m = QRectF()

    def point_at(self, east_m: float, north_m: float) -> None:
        self._pointer_m = east_m, north_m
        if self.isVisible():
            self.update(self._box_m)

    def _pointed_m(self, field: RateField) -> Array | None:
        in_range = math.dist(self._pointer_m, field.scenario.tether.position_m) <= tether_range_m(field.scenario)
        return np.array([self._pointer_m]) if in_range and not self._heat_map.document.dragging else None

    def texts(self) -> tuple[str, ...]:
        """The title, the two ends of the scale, and the line below."""
        if (field := self._heat_map.field) is None:
            return ()
        title, below = f"Rate of {single_line(field.scenario.users[field.user].name)}", _CAPTION
        if field.is_dark:
            return title, "", "", "No link from anywhere in range"
        if (pointed_m := self._pointed_m(field)) is not None:
            below = f"{rate(field.rates_bps(pointed_m)[0])} at the pointer"
        low = "≤ " * (field.is_cut and field.low_bps >= 1) + rate(field.low_bps)
        return title, low, rate(field.high_bps), below

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        look, field = theme.colours(), self._heat_map.field
        if field is None:
            return
        title, low, high, below = self.texts()
        painter.setFont(small_font())
        metrics, align = painter.fontMetrics(), Qt.AlignmentFlag
        line, width = metrics.height(), metrics.horizontalAdvance(_CAPTION) + 4
        box = QRectF(frame.left() + 42, frame.top() + 8, width + 16, 3 * line + 28)
        self._box_m = to_pixels.inverted()[0].mapRect(box)
        painter.setPen(pen(look.border))
        painter.setBrush(theme.faded(look.background, 0.92))
        painter.drawRoundedRect(box, 6, 6)
        painter.translate(box.left() + 8, box.top() + 6)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.user_colour(field.user)))
        painter.drawEllipse(QPointF(4.5, line / 2), 4.5, 4.5)
        bar = QRectF(0, line + 4, width, 9)
        scale = QLinearGradient(bar.topLeft(), bar.topRight())
        for index in range(0, 256, 15):
            red, green, blue, _ = colour_scale()[index].tolist()
            scale.setColorAt(index / 255, QColor(red, green, blue, round(255 * OPACITY)))
        painter.fillRect(bar, scale)
        painter.setPen(pen(look.text, 2))
        if (pointed_m := self._pointed_m(field)) is not None:
            x = width * float(field.shares(pointed_m)[0])
            painter.drawLine(QPointF(x, bar.top() - 1), QPointF(x, bar.bottom() + 1))
        title = metrics.elidedText(title, Qt.TextElideMode.ElideRight, width - 14)
        painter.drawText(QRectF(14, 0, width - 14, line), align.AlignLeft, title)
        ends = QRectF(0, bar.bottom() + 2, width, line)
        painter.drawText(ends, align.AlignLeft, low)
        painter.drawText(ends, align.AlignRight, high)
        painter.setPen(QColor(look.muted))
        painter.drawText(ends.translated(0, line + 1), align.AlignLeft, below)
