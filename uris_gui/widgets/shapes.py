"""Pens, polygons, and the symbols that the map and the lists share."""

from collections.abc import Iterable, Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPen, QPixmap, QPixmapCache, QPolygonF

from uris_gui.widgets import theme

MARKER_PX = 22
MARKER_CENTRE = QPointF(MARKER_PX, MARKER_PX) / 2


def pen(colour: str | QColor, width: float = 1.0, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    return QPen(QColor(colour), width, style, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)


def polygon(points: Iterable[Sequence[float]]) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in points])


def marker_icon(kind: str, index: int) -> QIcon:
    pixmap = marker(kind, index, pixel_ratio=3)
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)  # Qt would tint it
    return icon


def marker(kind: str, index: int, pixel_ratio: float) -> QPixmap:
    """An object's symbol, the same on the map and in the list."""
    key = f"marker {kind} {theme.user_colour(index)} {theme.colours().dark} {pixel_ratio}"
    pixmap = QPixmap()
    if not QPixmapCache.find(key, pixmap):
        pixmap = QPixmap(QSize(MARKER_PX, MARKER_PX) * pixel_ratio)
        pixmap.setDevicePixelRatio(pixel_ratio)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(MARKER_CENTRE)
            _draw_marker(painter, kind, index)
        QPixmapCache.insert(key, pixmap)
    return pixmap


def _draw_marker(painter: QPainter, kind: str, index: int) -> None:
    look = theme.colours()
    painter.setPen(pen(look.background, 1.5))
    if kind == "user":
        painter.setBrush(QColor(theme.user_colour(index)))
        painter.drawEllipse(QPointF(), 7.5, 7.5)
    elif kind == "server":
        painter.setBrush(QColor(look.server))
        painter.drawRoundedRect(QRectF(-9, -9, 18, 18), 3.5, 3.5)
        painter.drawLines([QLineF(-4.5, y, 4.5, y) for y in (-4, 0, 4)])
    elif kind == "tether":
        painter.setBrush(QColor(look.tether))
        painter.drawPolygon(polygon([(0, -10), (10, 0), (0, 10), (-10, 0)]))
        painter.drawEllipse(QPointF(), 2.5, 2.5)
    elif kind == "building":
        painter.setPen(pen(look.muted, 1.2))
        painter.setBrush(theme.faded(look.tether, 0.35))
        painter.drawPolygon(polygon([(-6, -6), (1, -6), (1, -1), (6, -1), (6, 6), (-6, 6)]))
    elif kind == "zone":
        painter.setPen(pen(look.danger, 1.3))
        painter.setBrush(theme.faded(look.danger, 0.2))
        painter.drawPolygon(polygon([(-7, -2), (0, -7), (7, -3), (5, 7), (-5, 6)]))
    else:
        painter.setPen(pen(look.server, 1.5))
        painter.setBrush(QColor(look.background))
        painter.drawEllipse(QPointF(), 8, 8)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(look.server))
        play = [(-2.7, -4.5), (5, 0), (-2.7, 4.5)]
        stop = [(-3.3, -3.3), (3.3, -3.3), (3.3, 3.3), (-3.3, 3.3)]
        painter.drawPolygon(polygon(play if kind == "start" else stop))
