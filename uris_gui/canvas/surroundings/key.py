"""The notes at the map's edges: the key to the site's colours, and whose data is shown."""

import math

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QTransform

from uris_gui.canvas.grips import SceneDrawing
from uris_gui.canvas.layer import draw_caption
from uris_gui.canvas.surroundings.ground import HEIGHT_BANDS_M, roof_colours
from uris_gui.canvas.surroundings.relief import contour_step_m
from uris_gui.canvas.surroundings.strikes import Strikes, draw_hatched
from uris_gui.state.scene import single_line
from uris_gui.widgets import theme
from uris_gui.widgets.plot_style import small_font
from uris_gui.widgets.shapes import pen, polygon
from uris_gui.widgets.units import distance

_Align = Qt.AlignmentFlag
_STRIKE = "Cable or aircraft strikes"


class Key(SceneDrawing):
    """In the bottom left corner, over the scale bar."""

    def __init__(self, strikes: Strikes) -> None:
        super().__init__(strikes.document)
        self._strikes = strikes

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        scenario = self.document.scenario
        step_m = contour_step_m(scenario.terrain, to_pixels.m11()) if scenario.terrain else 0
        state = (bool(scenario.buildings), self._strikes.area() is not None, step_m)
        if any(state):
            painter.setFont(small_font())
            line, width = painter.fontMetrics().height() + 2, painter.fontMetrics().horizontalAdvance(_STRIKE) + 20
            height = line * (2.6 * state[0] + state[1] + bool(step_m)) + 10
            box = QRectF(frame.left() + 42, frame.bottom() - 52 - height, width + 16, height).toRect().toRectF()
            self.picture.draw(painter, box, state, lambda own: _draw_key(own, box, line, *state))


def _draw_key(painter: QPainter, box: QRectF, line: int, buildings: bool, strikes: bool, step_m: float) -> None:
    def say(text: str, indent: float) -> None:
        painter.setPen(QColor(look.text))
        painter.drawText(QRectF(indent, 0, width, line), _Align.AlignVCenter, text)
        painter.translate(0, line)

    look, width = theme.colours(), box.width() - 16
    painter.setFont(small_font())
    painter.setPen(pen(look.border))
    painter.setBrush(theme.faded(look.background, 0.92))
    painter.drawRoundedRect(box.adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
    painter.translate(box.left() + 8, box.top() + 5)
    if buildings:
        say("Building height (m)", 0)
        band = width / len(roof_colours())
        for at, colour in enumerate(roof_colours()):
            painter.fillRect(QRectF(at * band, 0, band + 0.5, 0.55 * line), QColor(colour))
        painter.setPen(QColor(look.muted))
        for at, height_m in enumerate(HEIGHT_BANDS_M):
            painter.drawText(QRectF((at + 0.5) * band, 0.55 * line, band, line), _Align.AlignCenter, str(height_m))
        painter.translate(0, round(1.6 * line))
    if strikes:
        (swatch := QPainterPath()).addRect(0.5, 2.5, 14, line - 5)
        draw_hatched(painter, swatch)
        say(_STRIKE, 20)
    if step_m:
        painter.setPen(pen(theme.faded(look.warning, 0.6)))
        painter.drawPolyline(polygon((x, line / 2 + 2 * math.sin(x / 2.2)) for x in range(15)))
        say(f"Contours {distance(step_m)} apart", 20)


class Credit(SceneDrawing):
    """In the bottom right corner: whose site and whose background it is, and above that how the loading goes."""

    credit = remark = ""  # of the background

    def credits(self) -> list[str]:
        scenario = self.document.scenario
        of_site = scenario.credits if scenario.buildings or scenario.terrain else ()
        return [*dict.fromkeys(single_line(text, 300) for text in (self.credit, *of_site) if text)]

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        look = theme.colours()
        painter.setFont(small_font())
        corner = frame.bottomRight() - QPointF(4, painter.fontMetrics().height() + 6)
        room = QRectF(0, 0, max(frame.width() - 240, 220), 0)
        for text, colour in (*((credit, look.text) for credit in self.credits()), (self.remark, look.muted)):
            if text:
                box = painter.boundingRect(room, Qt.TextFlag.TextWordWrap, text).adjusted(-4, -1, 4, 1)
                box.moveBottomRight(corner)
                draw_caption(painter, box, text, colour, wrap=True)
                corner = box.topRight() - QPointF(0, 2)
