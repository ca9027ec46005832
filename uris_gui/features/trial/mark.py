"""The live aircraft on the map: where it has been, where it should be, and whom it serves."""

from collections import deque

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QTransform

from solver.geometry.geodesy import to_degrees, to_metres
from solver.scenario import Array, Origin, Scenario
from solver.trial.flight.status import Status
from uris_gui.canvas.layer import Drawing, caption_box, draw_caption, in_pixels
from uris_gui.state.document import Document
from uris_gui.widgets import theme
from uris_gui.widgets.shapes import pen, polygon

_TRAIL_POINTS = 1_500
_TRAIL_STEP_M = 0.7
_ALARM = "#c62828"  # white stands out on it in either theme
_ARROW = [(0, -13), (9, 10), (0, 5), (-9, 10)]


class LostBanner(Drawing):
    """A red frame round the map, and a band across its top."""

    text = ""

    def show_text(self, text: str) -> None:
        if text != self.text:
            self.text = text
            self.update()

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        if not self.text:
            return
        font = QFont(painter.font())
        font.setPointSizeF(1.6 * font.pointSizeF())
        font.setBold(True)
        painter.setFont(font)
        painter.setPen(pen(_ALARM, 10))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(frame)
        band = QRectF(frame.left(), frame.top(), frame.width(), 1.8 * painter.fontMetrics().height())
        painter.fillRect(band, QColor(_ALARM))
        painter.setPen(QColor("white"))
        painter.drawText(band, Qt.AlignmentFlag.AlignCenter, self.text)


class AircraftMark(Drawing):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.name = ""
        self.status: Status | None = None
        self.flown: Scenario | None = None  # that of the flight in hand, whatever has been edited since
        self._origin = document.scenario.origin
        self.trail_m: deque[Array] = deque(maxlen=_TRAIL_POINTS)

    def show_status(self, status: Status | None, origin: Origin) -> None:
        if status is None or origin != self._origin:
            self.trail_m.clear()
        self.status = status
        self._origin = origin
        if status and status.armed and status.position_m is not None:
            place_m = status.position_m[:2]
            if not self.trail_m or np.hypot(*(place_m - self.trail_m[-1])) > _TRAIL_STEP_M:
                self.trail_m.append(place_m)
        self.update()

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        status = self.status
        if status is None or status.position_m is None:
            return
        look = theme.colours()
        origin = self._document.scenario.origin

        def pixels(points_m: object) -> list[QPointF]:
            places_m = np.reshape(np.array(points_m, dtype=float), (-1, 2))
            if origin != self._origin:
                places_m = to_metres(origin, to_degrees(self._origin, places_m))
            return [QPointF(x, y) for x, y in in_pixels(places_m, to_pixels).tolist()]

        *trail, here = pixels([*self.trail_m, status.position_m[:2]])
        # Separate strokes: Qt takes far longer over a wide line that crosses itself.
        painter.setPen(pen(look.text, 1.3))
        painter.drawLines([QLineF(*ends) for ends in zip(trail, [*trail[1:], here], strict=False)])
        colour = look.accent
        if status.user is not None and self.flown:
            colour = theme.user_colour(status.user)
            ends = pixels([self.flown.users[status.user].position_m, self.flown.server.position_m])
            for end, hop_colour in zip(ends, (colour, look.server), strict=True):
                painter.setPen(pen(theme.faded(hop_colour, 0.8), 1.7))
                painter.drawLine(here, end)
        if status.planned_m is not None:
            painter.setPen(pen(look.text, 1.4, Qt.PenStyle.DotLine))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(pixels(status.planned_m)[0], 15, 15)
        unheard = status.health.state in ("stale", "lost")
        caption = f"{self.name} (last known)" if unheard else self.name
        box = caption_box(painter, caption)
        box.moveCenter(here - QPointF(0, 18 + box.height() / 2))
        draw_caption(painter, box, caption, look.danger if unheard else look.text)
        painter.translate(here)
        painter.rotate(status.heading_deg or 0)
        painter.setBrush(QColor(look.disabled if unheard else colour))
        for stroke in (pen(look.background, 4), pen(look.text, 1.2)):
            painter.setPen(stroke)
            painter.drawPolygon(polygon(_ARROW))
