"""Under the north arrow: the wind, and which way the panel faces."""

import math
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter, QTransform

from solver.model.payload import Payload, payload_of
from uris_gui.canvas.grips import SceneDrawing
from uris_gui.canvas.layer import caption_box, draw_caption, keep_clear
from uris_gui.canvas.surroundings.key import has_room_for_notes
from uris_gui.widgets import theme
from uris_gui.widgets.plot_style import small_font
from uris_gui.widgets.shapes import pen

_POINTS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")


class Dial(NamedTuple):
    text: str
    bearing_deg: float | None  # of its arrow; None is straight down


def _point(bearing_deg: float) -> str:
    return _POINTS[round(bearing_deg / 22.5) % 16]


class Dials(SceneDrawing):
    def dials(self) -> list[Dial]:
        """The wind's arrow flies with the air, and its words are a forecast's."""
        east, north = self.document.scenario.wind_m_s
        ris = self.document.scenario.ris
        dials = []
        if east or north:
            bearing_deg = math.degrees(math.atan2(east, north))
            dials.append(Dial(f"Wind {math.hypot(east, north):.3g} m/s from {_point(bearing_deg + 180)}", bearing_deg))
        if (ris.tilt_deg or ris.model == "aperture") and payload_of(self.document.method) is Payload.PANEL:
            bearing_deg = ris.heading_deg + 180 * (ris.tilt_deg < 0)
            text = f"tilted {abs(ris.tilt_deg):.3g}° to {_point(bearing_deg)}" if ris.tilt_deg else "faces down"
            if ris.mount == "body":
                text += ", and leans"
            dials.append(Dial(f"Panel {text}", bearing_deg if ris.tilt_deg else None))
        return dials

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        look = theme.colours()
        painter.setFont(small_font())
        for at, dial in enumerate(self.dials()):
            centre = QPointF(frame.right() - 24, frame.top() + 66 + 30 * at)
            if has_room_for_notes(frame):
                box = caption_box(painter, dial.text)
                box.moveCenter(centre - QPointF(box.width() / 2 + 16, 0))
                draw_caption(painter, box, dial.text, look.text)
            painter.setBrush(theme.faded(look.background, 0.78))
            painter.setPen(pen(look.border))
            painter.drawEllipse(centre, 13, 13)
            keep_clear(QRectF(-13, -13, 26, 26).translated(centre))
            painter.setPen(pen(look.accent, 1.8))
            if dial.bearing_deg is None:
                painter.drawRect(QRectF(-5, -4, 10, 8).translated(centre))
            else:
                turned = QTransform.fromTranslate(centre.x(), centre.y()).rotate(dial.bearing_deg)
                painter.drawLines([turned.map(QLineF(0, -8, *tail)) for tail in ((0, 8), (4, -3), (-4, -3))])
