"""The playback on the map and in the plots: the aircraft with its tether and hops, and the time cursor."""

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QObject, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QTransform

from uris_gui import theme
from uris_gui.canvas.layer import Drawing, draw_handle, pen
from uris_gui.features.playback.player import Player
from uris_gui.features.playback.timeline import Moment

_STALE_OPACITY = 0.45
_LONGEST_DASHED_PX = 6000  # Qt dashes the whole of a line, on the screen or not


def links_m(moment: Moment) -> dict[str, tuple[float, float]]:
    """The ground end of each line from the aircraft, where the plan has it."""
    scenario = moment.plan.scenario
    ends = {"tether": scenario.tether.position_m, "user": scenario.users[moment.user].position_m}
    return {**ends, "server": scenario.server.position_m} if moment.has_panel else ends


class Aircraft(Drawing):
    def __init__(self, player: Player) -> None:
        super().__init__()
        self._player = player
        player.changed.connect(self._redraw)

    def _redraw(self) -> None:
        self.update()

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        player, look = self._player, theme.colours()
        stale = player.document.plan_is_stale
        # At rest on the start of a plan that is out of date, it would only be in the way of editing.
        if (stale and not player.time_s) or (moment := player.moment()) is None:
            return
        painter.setOpacity(_STALE_OPACITY if stale else 1)
        at, colour = to_pixels.map(QPointF(*moment.position_m)), theme.user_colour(moment.user)
        for name, end_m in links_m(moment).items():
            line = QLineF(to_pixels.map(QPointF(*end_m)), at)
            dashed = name != "tether" and line.length() < _LONGEST_DASHED_PX
            ink = {"tether": look.tether, "user": colour, "server": look.server}[name]
            painter.setPen(pen(theme.faded(look.background, 0.6), 3.6))
            painter.drawLine(line)
            painter.setPen(pen(ink, 1.7, Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine))
            painter.drawLine(line)
            if stale:
                draw_handle(painter, line.p1(), ink)
        painter.translate(at)
        painter.rotate(moment.plan.scenario.ris.heading_deg)
        _draw_quadcopter(painter, colour)


def _draw_quadcopter(painter: QPainter, colour: str) -> None:
    look = theme.colours()
    rotors = [QPointF(x, y) for x in (-9.5, 9.5) for y in (-9.5, 9.5)]
    for stroke in (pen(look.background, 4), pen(look.text, 1.4)):
        painter.setPen(stroke)
        painter.setBrush(QColor(look.background))
        for rotor in rotors:
            painter.drawEllipse(rotor, 4.8, 4.8)
            painter.drawLine(QPointF(), rotor)
    painter.setBrush(QColor(colour))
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
            line.setPen(theme.colours().text, width=1)
            line.setHoverPen(theme.colours().accent, width=3)

    def _follow(self) -> None:
        for line in self.lines:
            line.setVisible(self._player.document.plan is not None)
            line.setValue(self._player.time_s)

    def _drag(self, line: pg.InfiniteLine) -> None:
        self._player.held = True
        self._player.seek(line.value())

    def _release(self) -> None:
        self._player.held = False
