"""The fence that the aircraft holds, on the map."""

from collections.abc import Iterator, Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QTransform

from solver.geometry.geodesy import to_metres
from solver.scenario import Array, Origin
from solver.trial.datalink.connection import mavlink
from solver.trial.datalink.missions import Entry
from uris_gui.canvas.layer import Drawing, caption_box, draw_caption, in_pixels, line_in_pixels
from uris_gui.state.document import Document
from uris_gui.widgets import theme
from uris_gui.widgets.shapes import pen

_CIRCLES = (mavlink.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION, mavlink.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION)
_CORNERS = (mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION, mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION)
_ANGLES_RAD = np.linspace(0, 2 * np.pi, 181)
_UNIT_CIRCLE = np.column_stack([np.cos(_ANGLES_RAD), np.sin(_ANGLES_RAD)])
_CAPTION = "Fence"


def outlines_m(entries: Sequence[Entry], origin: Origin) -> Iterator[Array]:
    """Each shape as a closed line, points × [east, north]."""
    corners_m = []
    for entry in entries:
        place_m = to_metres(origin, [entry.x / 1e7, entry.y / 1e7])
        if entry.command in _CIRCLES:
            yield place_m + entry.param1 * _UNIT_CIRCLE
        elif entry.command in _CORNERS:
            corners_m.append(place_m)
            if len(corners_m) >= entry.param1:
                yield np.array([*corners_m, corners_m[0]])
                corners_m = []


class FenceMark(Drawing):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._entries: Sequence[Entry] = ()
        self._origin = document.scenario.origin
        self.outlines_m: list[Array] = []

    def show_fence(self, entries: Sequence[Entry]) -> None:
        self._entries = entries
        self._place()
        self.update()

    def _place(self) -> None:
        self._origin = self._document.scenario.origin
        self.outlines_m = list(outlines_m(self._entries, self._origin))

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        if self._origin != self._document.scenario.origin:
            self._place()
        if not self.outlines_m:
            return
        colour = theme.colours().danger
        painter.setPen(pen(colour, 2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for outline_m in self.outlines_m:
            painter.drawPolyline(line_in_pixels(outline_m, to_pixels))
        box = caption_box(painter, _CAPTION)
        inner = frame.adjusted(box.width(), box.height(), -box.width(), -box.height())
        points = [QPointF(x, y) for x, y in in_pixels(np.vstack(self.outlines_m), to_pixels).tolist()]
        in_view = [point for point in points if inner.contains(point)]
        if in_view:
            box.moveCenter(max(in_view, key=QPointF.x))
            draw_caption(painter, box, _CAPTION, colour)
