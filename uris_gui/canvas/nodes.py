"""The users, the server, the tether station with its range, and the start and end."""

import math

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QTransform

from solver.geometry.tether import reach_m
from solver.scenario import Scenario, place_m, tether_range_m
from uris_gui.canvas.grips import REACH_PX, Grip, SceneDrawing
from uris_gui.canvas.layer import (
    caption_box,
    draw_caption,
    draw_circle,
    draw_handle,
    keep_clear,
    offer_caption,
    one_line,
)
from uris_gui.state import scene
from uris_gui.state.scene import END, START, TETHER, Changes, Item, Point
from uris_gui.widgets import theme
from uris_gui.widgets.plot_style import small_font
from uris_gui.widgets.shapes import MARKER_CENTRE, MARKER_PX, marker, pen
from uris_gui.widgets.units import distance

# The start and the end stand off their points like flags, since both often lie on the tether station.
_FLAG_PX = {START: QPointF(-17, -21), END: QPointF(17, -21)}
_MOST_CAPTIONS = 60


class Nodes(SceneDrawing):
    def _places(self, to_pixels: QTransform) -> dict[Item, tuple[QPointF, QPointF]]:
        """Each node's own point, and where its symbol stands."""
        scenario = self.document.scenario
        points = {item: to_pixels.map(QPointF(*scene.position(scenario, item))) for item in scene.nodes(scenario)}
        return {item: (at, at + _FLAG_PX[item] if item in _FLAG_PX else at) for item, at in points.items()}

    def grip_at(self, at_px: QPointF, to_pixels: QTransform) -> Grip | None:
        selection = set(self.document.selection)
        near = [
            (item not in selection, round(QLineF(symbol, at_px).length()), -order, item)
            for order, (item, (point, symbol)) in enumerate(self._places(to_pixels).items())
            if QLineF(symbol, at_px).length() <= MARKER_PX / 2 or QLineF(point, at_px).length() <= REACH_PX
        ]
        return Grip(min(near)[-1]) if near else None

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        state = (self.document.scenario, self.document.selection, self.culprits(), to_pixels)
        self.picture.draw(painter, frame, state, lambda own: self._draw_nodes(own, to_pixels, frame))

    def _draw_nodes(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        look = theme.colours()
        selection = set(self.document.selection)
        culprits = self.culprits()
        margin = frame.adjusted(-40, -40, 40, 40)
        places = {item: place for item, place in self._places(to_pixels).items() if margin.contains(place[0])}
        for item in _FLAG_PX.keys() & places.keys():
            painter.setPen(pen(look.server, 1.3))
            painter.setBrush(QColor(look.server))
            painter.drawLine(*places[item])
            painter.drawEllipse(places[item][0], 2.5, 2.5)
        for marked, colour, radius in ((set(culprits), look.danger, 19), (selection, look.accent, 13)):
            painter.setPen(pen(colour, 2))
            painter.setBrush(theme.faded(colour, 0.18))
            for item in marked & places.keys():
                painter.drawEllipse(places[item][1], radius, radius)
        pixel_ratio = painter.device().devicePixelRatioF()
        for item, (_, symbol) in places.items():
            painter.drawPixmap(symbol - MARKER_CENTRE, marker(item.kind, item.index, pixel_ratio))
        self._draw_names(painter, {item: symbol for item, (_, symbol) in places.items()}, {*selection, *culprits})

    def _draw_names(self, painter: QPainter, symbols: dict[Item, QPointF], first: set[Item]) -> None:
        """Each name goes on a free side of its symbol, or is left out."""
        painter.setFont(small_font())
        crowded = len(symbols) > _MOST_CAPTIONS
        named = [item for item in symbols if not crowded or item in first or item.kind != "user"]
        named = sorted(named, key=lambda item: item not in first)[:_MOST_CAPTIONS]
        for item in named:
            keep_clear(QRectF(-8, -8, 16, 16).translated(symbols[item]))
            text = one_line(painter, scene.name(self.document.scenario, item))
            box = caption_box(painter, text)
            box.moveCenter(symbols[item])
            right = QPointF(box.width() / 2 + 12, 0)
            below = QPointF(0, box.height() / 2 + 12)
            sides = {START: (-right, -below), END: (right, -below)}.get(item, (below, -below, right, -right))
            offer_caption(painter, map(box.translated, sides), text, theme.colours().text)


def _set_range(scenario: Scenario, at_m: Point) -> Changes:
    """Where the cable alone sets the range, this changes its length."""
    range_m = math.dist(at_m, scenario.tether.position_m)
    if scenario.tether.range_m is not None:
        return {"tether.range_m": round(range_m, 1)}
    rise_m = scenario.flight.altitude_m - place_m(scenario, scenario.tether)[2]
    return {"tether.cable_m": round(math.hypot(range_m, rise_m), 1)}


def range_text(scenario: Scenario) -> str:
    tether = scenario.tether
    range_m = tether_range_m(scenario)
    if tether.cable_m is None or range_m == tether.range_m:
        return f"Range {distance(range_m)}"
    return f"Range {distance(round(range_m, 1))} on {distance(tether.cable_m)} of cable"


class TetherRange(SceneDrawing):
    def grip_at(self, at_px: QPointF, to_pixels: QTransform) -> Grip | None:
        tether = self.document.scenario.tether
        from_centre_px = QLineF(to_pixels.map(QPointF(*tether.position_m)), at_px).length()
        if abs(from_centre_px - tether_range_m(self.document.scenario) * to_pixels.m11()) > REACH_PX:
            return None
        return Grip(TETHER, _set_range, Qt.CursorShape.SizeBDiagCursor)

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        look = theme.colours()
        scenario = self.document.scenario
        colour = look.accent if TETHER in self.document.selection else look.tether
        colour = look.danger if TETHER in self.culprits() else colour
        state = (scenario.tether, tether_range_m(scenario), scenario.flight.clearance_m, colour, to_pixels)
        self.picture.draw(painter, frame, state, lambda own: self._draw_range(own, to_pixels, colour))

    def _draw_range(self, painter: QPainter, to_pixels: QTransform, colour: str) -> None:
        look = theme.colours()
        scenario = self.document.scenario
        centre = to_pixels.map(QPointF(*scenario.tether.position_m))
        scale = to_pixels.m11()
        painter.setPen(pen(colour, 1.5, Qt.PenStyle.DashLine))
        painter.setBrush(theme.faded(look.accent, 0.04))
        draw_circle(painter, centre, tether_range_m(scenario) * scale)
        if scenario.flight.clearance_m:
            painter.setPen(pen(theme.faded(colour, 0.4)))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            draw_circle(painter, centre, reach_m(scenario) * scale)
        handle = centre + QPointF(1, 1) * tether_range_m(scenario) * scale * math.sqrt(0.5)
        draw_handle(painter, handle, colour)
        if tether_range_m(scenario) * scale > 50:
            painter.setFont(small_font())
            text = range_text(scenario)
            box = caption_box(painter, text)
            box.moveTopLeft(handle + QPointF(5, 3))
            draw_caption(painter, box, text, look.muted)
