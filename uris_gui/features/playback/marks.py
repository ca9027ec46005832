"""The playback on the map and in the plots: the aircraft with its tether and hops, and the time cursor."""

import math

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QObject, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QTransform

from solver.files.export.playback import Moment
from uris_gui.canvas.layer import Drawing, Layer, draw_handle
from uris_gui.features.playback.player import Player
from uris_gui.widgets import theme
from uris_gui.widgets.plot_style import plot_pen
from uris_gui.widgets.shapes import pen

_STALE_OPACITY = 0.45
_LONGEST_DASHED_PX = 6000  # Qt dashes the whole of a line, on the screen or not


class _Mark(Drawing):
    def __init__(self, player: Player) -> None:
        super().__init__()
        self._player = player
        player.changed.connect(self._follow)

    def _follow(self) -> None:
        self.update()

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        stale = self._player.document.plan_is_stale
        moment = self._player.moment()
        # At rest on the start of a plan that is out of date, it would only be in the way of editing.
        if moment is None or (stale and not moment.time_s):
            return
        if stale:
            painter.setOpacity(_STALE_OPACITY)
        self.draw_moment(painter, to_pixels, moment)

    def draw_moment(self, painter: QPainter, to_pixels: QTransform, moment: Moment) -> None:
        raise NotImplementedError


class Links(_Mark):
    """The tether and the radio hops. They end where the plan has its nodes, which may since have moved."""

    def draw_moment(self, painter: QPainter, to_pixels: QTransform, moment: Moment) -> None:
        look = theme.colours()
        scenario = moment.plan.scenario
        links = [(scenario.tether.position_m, look.tether, False)]
        if not moment.idle:
            links.append((scenario.users[moment.user].position_m, theme.user_colour(moment.user), True))
        if moment.has_panel and not moment.idle:
            links.append((scenario.server.position_m, look.server, True))
        for end_m, colour, radio in links:
            line = to_pixels.map(QLineF(*end_m, *moment.position_m))
            dashed = radio and line.length() < _LONGEST_DASHED_PX
            painter.setPen(pen(theme.faded(look.background, 0.6), 3.6))
            painter.drawLine(line)
            painter.setPen(pen(colour, 1.7, Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine))
            painter.drawLine(line)
            if self._player.document.plan_is_stale:
                draw_handle(painter, line.p1(), colour)


def _draw_facing(painter: QPainter, east: float, north: float) -> None:
    """A fan towards where the panel's normal points, which grows with its angle from straight down."""
    sine = math.hypot(east, north)
    if sine > 0.01:
        radius = 16 + 50 * sine
        accent = theme.colours().accent
        painter.setPen(pen(theme.faded(accent, 0.7)))
        painter.setBrush(theme.faded(accent, 0.25))
        first_deg = math.degrees(math.atan2(north, east)) - 25
        painter.drawPie(QRectF(-radius, -radius, 2 * radius, 2 * radius), round(16 * first_deg), 16 * 50)


class Aircraft(_Mark):
    def _follow(self) -> None:
        # It flies over the nodes and their names, but does not hide the start while it waits there.
        self.setZValue(Layer.NODES + 1 if self._player.time_s else Layer.PLAYBACK)
        super()._follow()

    def draw_moment(self, painter: QPainter, to_pixels: QTransform, moment: Moment) -> None:
        look = theme.colours()
        painter.translate(to_pixels.map(QPointF(*moment.position_m)))
        if moment.panel_normal is not None:
            _draw_facing(painter, *moment.panel_normal[:2])
        painter.rotate(moment.plan.scenario.ris.heading_deg)
        painter.setBrush(QColor(look.background))
        for stroke in (pen(look.background, 4), pen(look.text, 1.4)):
            painter.setPen(stroke)
            for rotor in (QPointF(x, y) for x in (-8.5, 8.5) for y in (-8.5, 8.5)):
                painter.drawEllipse(rotor, 4.8, 4.8)
                painter.drawLine(QPointF(), rotor)
        painter.setBrush(QColor(look.background if moment.idle else theme.user_colour(moment.user)))
        painter.drawRoundedRect(QRectF(-4.5, -4.5, 9, 9), 2, 2)


class Cursors(QObject):
    """One line through all the plots over time. Dragging it in any of them moves the time."""

    def __init__(self, player: Player, plots: list[pg.PlotItem]) -> None:
        super().__init__(player)
        self._player = player
        self.lines = [pg.InfiniteLine(0, movable=True) for _ in plots]
        for plot, line in zip(plots, self.lines, strict=True):
            line.setZValue(10)
            line.setCursor(Qt.CursorShape.SizeHorCursor)
            line.sigDragged.connect(self._drag)
            line.sigPositionChangeFinished.connect(self._release)
            plot.addItem(line, ignoreBounds=True)
        player.changed.connect(self._follow)
        self.restyle()
        self._follow()

    def restyle(self) -> None:
        for line in self.lines:
            line.setPen(plot_pen(theme.colours().text))
            line.setHoverPen(plot_pen(theme.colours().accent, 3))

    def _follow(self) -> None:
        for line in self.lines:
            line.setVisible(self._player.document.plan is not None)
            line.setValue(self._player.time_s)

    def _drag(self, line: pg.InfiniteLine) -> None:
        self._player.held = True
        self._player.seek(line.value())

    def _release(self) -> None:
        self._player.held = False
