"""The hops and the cable from the side, unfolded about the aircraft."""

import math
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPolygonF, QTransform
from PySide6.QtWidgets import QWidget

from solver.figures.exhibits import Exhibit
from solver.figures.plan_exhibits import link_exhibit
from solver.model.link_view import SideView
from uris_gui.canvas.grid import round_step
from uris_gui.canvas.layer import line_in_pixels
from uris_gui.canvas.surroundings.ground import roof_colour
from uris_gui.features.link_view.marks import draw_edge
from uris_gui.features.link_view.moment import Shown, verdict
from uris_gui.plots.take_out import TakeOut
from uris_gui.state.scene import single_line
from uris_gui.widgets import theme
from uris_gui.widgets.plot_style import small_font
from uris_gui.widgets.shapes import MARKER_CENTRE, marker, pen, polygon
from uris_gui.widgets.units import distance

_Align = Qt.AlignmentFlag
_CABLE_SHARE = 0.24  # of the width
_INSET_PX = 16  # between a node and its frame
_LEAST_SPAN_M = 10.0
_EARTH = {False: ("#e9dfc4", "#b09a68"), True: ("#37332a", "#8a7c5c")}  # fill and line, by whether the theme is dark
_TIP = (
    "The user’s hop comes from the left, and the server’s goes to the right; distances are along the ground, from "
    "the aircraft. Heights are above the origin. The pale band is the first Fresnel zone, and × the worst edge."
)


class _Leg(NamedTuple):
    side: SideView
    way: int  # −1 if its node is left of the aircraft
    kind: str  # of its node's marker
    colour: str
    title: str
    is_bad: bool


class Profile(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.shown: Shown | None = None
        self.setAccessibleName("The link from the side")
        self.setToolTip(f"<qt>{_TIP}</qt>")
        self.setMinimumSize(240, 90)
        TakeOut(self, "Link from the side", self._exhibit).on_right_click()

    def _exhibit(self) -> Exhibit | None:
        return link_exhibit(self.shown.view, self.shown.user) if self.shown else None

    def show_link(self, shown: Shown) -> None:
        self.shown = shown
        self.setAccessibleDescription(". ".join(leg.title for leg in _legs(shown)))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.shown is None:
            return
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(theme.colours().background))
            painter.setFont(small_font())
            line = painter.fontMetrics().height()
            left = painter.fontMetrics().horizontalAdvance("0000 m") + 6
            room = QRectF(self.rect()).adjusted(left, line + 3, -8, -line - 3)
            *hops, cable = _legs(self.shown)
            cable_px = max(_CABLE_SHARE * room.width(), painter.fontMetrics().horizontalAdvance(cable.title) + 16)
            _draw_frame(painter, room.adjusted(0, 0, -cable_px - 22, 0), hops, self.shown, has_heights=True)
            _draw_frame(
                painter, room.adjusted(room.width() - cable_px, 0, 0, 0), [cable], self.shown, has_heights=False
            )


def _legs(shown: Shown) -> list[_Leg]:
    def hop(side: SideView, way: int, kind: str, colour: str, name: str) -> _Leg:
        is_behind = kind in shown.behind
        title = f"{name}: {'behind the panel' if is_behind else verdict(side)}"
        return _Leg(side, way, kind, colour, title, is_behind or side.edge_m is not None)

    look = theme.colours()
    view = shown.view
    name = single_line(shown.scenario.users[shown.user].name, 24)
    legs = [hop(view.user_hop, -1, "user", theme.user_colour(shown.user), name)]
    if view.server_hop:
        legs.append(hop(view.server_hop, 1, "server", look.server, "Server"))
    whole_m = shown.scenario.tether.cable_m
    title = f"Cable: {view.cable.length_m:,.0f} " + (f"of {whole_m:,g} m" if whole_m else "m")
    return [*legs, _Leg(view.cable, -1, "tether", look.tether, title, bool(shown.trouble))]


def _draw_frame(painter: QPainter, frame: QRectF, legs: list[_Leg], shown: Shown, has_heights: bool) -> None:
    ends_m = [0, *(leg.way * leg.side.distance_m[-1] for leg in legs)]
    low_m, high_m = shown.view.heights_m
    across = (frame.width() - 2 * _INSET_PX) / max(np.ptp(ends_m), _LEAST_SPAN_M)
    up = (frame.height() - 21) / max(high_m - low_m, 1)
    middle_m = (min(ends_m) + max(ends_m)) / 2
    # From metres beside the aircraft and above the origin.
    to_pixels = QTransform(across, 0, 0, -up, frame.center().x() - across * middle_m, frame.bottom() - 10 + up * low_m)
    _draw_axes(painter, frame, to_pixels, has_heights)
    _draw_titles(painter, frame, legs)
    painter.save()
    painter.setClipRect(frame)
    # From distances as a side view counts them.
    from_nodes = [QTransform(-leg.way, 0, 0, 1, leg.way * leg.side.distance_m[-1], 0) * to_pixels for leg in legs]
    for leg, from_node in zip(legs, from_nodes, strict=True):
        _draw_site(painter, frame, leg, from_node, shown, alone=len(legs) == 1)
    for leg, from_node in zip(legs, from_nodes, strict=True):
        _draw_ray(painter, leg, from_node, shown.user)
    painter.setPen(pen(theme.colours().text, 1.6))
    painter.translate(to_pixels.map(QPointF(0, shown.view.cable.ray_m[-1])))
    painter.drawPolyline(polygon([(-7, -5), (-7, -1), (7, -1), (7, -5)]))
    painter.drawLines([QLineF(-11, -5, -3, -5), QLineF(3, -5, 11, -5)])
    painter.restore()


def _ticks(low: float, high: float, least_step: float) -> list[float]:
    step = round_step(least_step)
    return [step * at for at in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _draw_axes(painter: QPainter, frame: QRectF, to_pixels: QTransform, has_heights: bool) -> None:
    look = theme.colours()
    line = painter.fontMetrics().height()
    area_m = to_pixels.inverted()[0].mapRect(frame)
    for height_m in _ticks(area_m.top(), area_m.bottom(), 1.6 * line / -to_pixels.m22()):
        y = round(to_pixels.map(QPointF(0, height_m)).y()) + 0.5
        painter.setPen(pen(look.grid))
        painter.drawLine(QLineF(frame.left(), y, frame.right(), y))
        if has_heights:
            painter.setPen(QColor(look.muted))
            painter.drawText(QRectF(0, y - line / 2, frame.left() - 4, line), _Align.AlignRight, distance(height_m))
    painter.setPen(QColor(look.muted))
    for beside_m in _ticks(area_m.left(), area_m.right(), 4 * line / to_pixels.m11()):
        x = to_pixels.map(QPointF(beside_m, 0)).x()
        if frame.left() + 8 < x < frame.right() - 8:
            painter.drawText(QRectF(x - 40, frame.bottom() + 2, 80, line), _Align.AlignCenter, distance(abs(beside_m)))


def _draw_titles(painter: QPainter, frame: QRectF, legs: list[_Leg]) -> None:
    look = theme.colours()
    metrics = painter.fontMetrics()
    place = QRectF(frame.left(), 3, frame.width(), metrics.height())
    needs = [metrics.horizontalAdvance(leg.title) for leg in legs]
    for leg, need in zip(legs, needs, strict=True):
        room = max(frame.width() - 12 - (sum(needs) - need), frame.width() / len(legs) - 6)
        painter.setPen(QColor(look.danger if leg.is_bad else look.text))
        title = metrics.elidedText(leg.title, Qt.TextElideMode.ElideRight, int(room))
        painter.drawText(place, _Align.AlignLeft if leg.way < 0 else _Align.AlignRight, title)


def _draw_site(painter: QPainter, frame: QRectF, leg: _Leg, from_node: QTransform, shown: Shown, alone: bool) -> None:
    """The ground is held level out to the frame's edges."""
    look = theme.colours()
    side = leg.side
    painter.setPen(pen(theme.faded(look.muted, 0.8)))
    for block in side.blocks:
        painter.setBrush(QColor(roof_colour(shown.scenario.buildings[block.building].height_m)))
        left, right = (from_node.map(QPointF(end_m, block.roof_m)) for end_m in (block.from_m, block.to_m))
        painter.drawRect(QRectF(left, QPointF(right.x(), frame.bottom())).normalized())
    ground = line_in_pixels(np.column_stack([side.distance_m, side.ground_m]), from_node)
    ground.prepend(QPointF(frame.left() if leg.way < 0 else frame.right(), ground.first().y()))
    ground.append(QPointF(frame.right() if alone else ground.last().x() - leg.way, ground.last().y()))
    earth = QPolygonF(ground)
    earth.append([QPointF(end.x(), frame.bottom()) for end in (ground.last(), ground.first())])
    fill, line = _EARTH[look.dark]
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(fill))
    painter.drawPolygon(earth)
    painter.setPen(pen(line))
    painter.drawPolyline(ground)


def _draw_ray(painter: QPainter, leg: _Leg, from_node: QTransform, user: int) -> None:
    side = leg.side
    is_radio = leg.kind != "tether"
    ray = from_node.map(QLineF(0, side.ray_m[0], side.distance_m[-1], side.ray_m[-1]))
    if is_radio:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.faded(leg.colour, 0.28))
        painter.drawPolygon(line_in_pixels(side.zone_m, from_node))
    painter.setPen(pen(leg.colour, 1.1 if is_radio else 1.8))
    painter.drawLine(QLineF(ray.p1(), from_node.map(QPointF(0, side.ground_m[0]))))  # its mast
    painter.drawPolyline(line_in_pixels(np.column_stack([side.distance_m, side.ray_m]), from_node))
    painter.save()
    painter.translate(ray.p1())
    painter.scale(0.7, 0.7)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.drawPixmap(-MARKER_CENTRE, marker(leg.kind, user, 1.4 * painter.device().devicePixelRatioF()))
    painter.restore()
    if is_radio and side.edge_m:
        draw_edge(painter, from_node.map(QPointF(*side.edge_m)))
