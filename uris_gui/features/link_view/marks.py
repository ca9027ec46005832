"""On the map: the lines that the side view cuts along, and the edges that cost most."""

from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter, QTransform

from uris_gui.canvas.layer import Drawing, draw_handle
from uris_gui.features.link_view.moment import Shown
from uris_gui.widgets import theme
from uris_gui.widgets.shapes import pen


def draw_edge(painter: QPainter, at_px: QPointF) -> None:
    look = theme.colours()
    for stroke in (pen(look.background, 4.5), pen(look.danger, 2)):
        painter.setPen(stroke)
        painter.drawLines([QLineF(-4, -4 * way, 4, 4 * way).translated(at_px) for way in (-1, 1)])


class Cuts(Drawing):
    shown: Shown | None = None

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        shown = self.shown
        if shown is None:
            return
        scenario = shown.scenario
        look = theme.colours()
        direct = shown.view.direct
        if direct and direct.counted:
            stroke = pen(theme.user_colour(shown.user), 1.2)
            stroke.setDashPattern([4, 4])
            painter.setPen(stroke)
            ends_m = (*scenario.users[shown.user].position_m, *scenario.server.position_m)
            painter.drawLine(to_pixels.map(QLineF(*ends_m)))
        for node_m, side, colour in (
            (scenario.users[shown.user].position_m, shown.view.user_hop, theme.user_colour(shown.user)),
            (scenario.server.position_m, shown.view.server_hop, look.server),
        ):
            if side is not None:
                line = to_pixels.map(QLineF(*node_m, *shown.position_m))
                painter.setPen(pen(theme.faded(colour, 0.3), 6))
                painter.drawLine(line)
                if side.edge_m:
                    draw_edge(painter, line.pointAt(side.edge_m[0] / (side.distance_m[-1] or 1)))
        draw_handle(painter, to_pixels.map(QPointF(*shown.position_m)), look.text, 3)
