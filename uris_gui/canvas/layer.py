"""The order of things on the map, and the base of those that are drawn in pixels."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import pairwise
from typing import Any

import numpy as np
import pyqtgraph as pg
import shapely
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPixmap, QPolygonF, QTransform

from solver.scenario import Array
from uris_gui.state.scene import single_line
from uris_gui.widgets import theme
from uris_gui.widgets.shapes import pen


class Layer(IntEnum):
    BASEMAP = 0
    GROUND = 5
    HEATMAP = 10
    GRID = 20
    STRIKES = 30
    TETHER = 40
    BUILDINGS = 45  # those that are marked
    KEY = 48  # On a small map, it must not hide a user.
    OVERLAY = 50
    PATH = 60
    ZONES = 65  # a path that skirts a zone would otherwise run over its name
    PLAYBACK = 70
    NODES = 80
    TOOL = 90
    CAPTIONS = 100


@dataclass(frozen=True)
class Caption:
    """Text that a drawing asks for. With no text, it only keeps others off its box."""

    boxes: tuple[QRectF, ...]  # in pixels: where it may go, the best first
    text: str = ""
    colour: str = ""
    font: QFont = field(default_factory=QFont)
    opacity: float = 1.0
    may_move: bool = False  # to a place nearby, if its own are taken


# The captions of each drawing or picture that is being painted, the innermost last.
_collectors: list[list[Caption]] = []


@contextmanager
def _collecting() -> Iterator[list[Caption]]:
    _collectors.append([])
    try:
        yield _collectors[-1]
    finally:
        _collectors.pop()


def _ask_for(captions: Iterable[Caption]) -> None:
    if _collectors:
        _collectors[-1].extend(captions)


class Drawing(pg.GraphicsObject):
    """Covers the whole view and paints in pixels, so that lines and text keep their size at any zoom."""

    captions: Sequence[Caption] = ()  # what it asked for when it was last painted

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *_: Any) -> None:
        to_pixels = painter.transform()
        if not to_pixels.isInvertible():
            return
        painter.resetTransform()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        try:
            with _collecting() as self.captions:
                self.draw(painter, to_pixels, to_pixels.mapRect(self.boundingRect()))
        except Exception as error:
            # PySide would leave it pending while Qt paints the next item, which can crash the process.
            sys.excepthook(type(error), error, error.__traceback__)

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        """Paint within `frame`; `to_pixels` maps metres east and north to it."""
        raise NotImplementedError


class Picture:
    """Keeps what was painted, and paints it anew only when the state that it shows has changed."""

    def __init__(self) -> None:
        self._state: object = None
        self._pixmap = QPixmap()
        self._captions: list[Caption] = []

    def keep(self, painter: QPainter, frame: QRectF, state: object, paint: Callable[[QPainter], None]) -> QPixmap:
        ratio = painter.device().devicePixelRatioF()
        state = (state, frame, ratio, theme.colours())
        if state != self._state:
            self._state = state
            self._pixmap = QPixmap((frame.size() * ratio).toSize())
            self._pixmap.setDevicePixelRatio(ratio)
            self._pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(self._pixmap) as own, _collecting() as self._captions:
                own.setRenderHint(QPainter.RenderHint.Antialiasing)
                own.translate(-frame.topLeft())
                paint(own)
        return self._pixmap

    def draw(self, painter: QPainter, frame: QRectF, state: object, paint: Callable[[QPainter], None]) -> None:
        painter.drawPixmap(frame.topLeft().toPoint(), self.keep(painter, frame, state, paint))
        self.ask_for_captions()

    def ask_for_captions(self) -> None:
        _ask_for(self._captions)


def in_pixels(points_m: Array, to_pixels: QTransform) -> Array:
    return points_m * [to_pixels.m11(), to_pixels.m22()] + [to_pixels.dx(), to_pixels.dy()]


def line_in_pixels(points_m: Array, to_pixels: QTransform) -> QPolygonF:
    points: QPolygonF = pg.functions.arrayToQPolygonF(*in_pixels(points_m, to_pixels).T)
    return points


def bounds(area: QRectF) -> tuple[float, float, float, float]:
    """In shapely's order."""
    return area.left(), area.top(), area.right(), area.bottom()


def rings_in_pixels(shapes: Any, to_pixels: QTransform) -> list[QPolygonF]:
    points_m, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(shapes)), return_index=True)
    if not len(points_m):
        return []
    points = line_in_pixels(points_m, to_pixels)
    edges = np.flatnonzero(np.diff(ring, prepend=-1, append=-1)).tolist()
    return [QPolygonF(points.mid(start, end - start)) for start, end in pairwise(edges)]


def one_line(painter: QPainter, name: str) -> str:
    """A name, cut to a length that suits the map."""
    return painter.fontMetrics().elidedText(single_line(name, 60), Qt.TextElideMode.ElideRight, 130)


def caption_box(painter: QPainter, text: str) -> QRectF:
    metrics = painter.fontMetrics()
    return QRectF(QPointF(), QSizeF(metrics.horizontalAdvance(text) + 8, metrics.height() + 2))


def keep_clear(box: QRectF) -> None:
    """No caption may cover this part of the map."""
    _ask_for([Caption((QRectF(box),))])


def offer_caption(painter: QPainter, boxes: Iterable[QRectF], text: str, colour: str, may_move: bool = False) -> None:
    """It goes in the first of the boxes that is free once every drawing is painted, or is left out."""
    if text:
        _ask_for([Caption(tuple(map(QRectF, boxes)), text, colour, QFont(painter.font()), painter.opacity(), may_move)])


def draw_caption(painter: QPainter, box: QRectF, text: str, colour: str, wrap: bool = False) -> None:
    """One line gives way to other captions. Wrapped text, such as a credit, is always shown where it is put."""
    if wrap:
        paint_caption(painter, box, text, colour, wrap=True)
        keep_clear(box)
    else:
        offer_caption(painter, [box], text, colour, may_move=True)


def paint_caption(painter: QPainter, box: QRectF, text: str, colour: str, wrap: bool = False) -> None:
    """Text on a patch of the background, legible over an aerial photo too."""
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(theme.faded(theme.colours().background, 0.78))
    painter.drawRoundedRect(box, 3, 3)
    painter.setPen(QColor(colour))
    painter.drawText(
        box, Qt.AlignmentFlag.AlignCenter | (Qt.TextFlag.TextWordWrap if wrap else Qt.TextFlag.TextSingleLine), text
    )


def draw_handle(painter: QPainter, centre: QPointF, colour: str, radius: float = 4.5) -> None:
    painter.setPen(pen(colour, 1.5))
    painter.setBrush(QColor(theme.colours().background))
    painter.drawEllipse(centre, radius, radius)


def draw_circle(painter: QPainter, centre: QPointF, radius: float) -> None:
    """Draw a circle of any size: Qt would spend seconds dashing one that is a million pixels round."""
    if radius > 4000:
        outline = painter.pen()
        outline.setStyle(Qt.PenStyle.SolidLine)
        painter.setPen(outline)
    painter.drawEllipse(centre, radius, radius)
