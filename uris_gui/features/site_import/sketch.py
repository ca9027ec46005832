"""A small map of the scenario as the import would leave it."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPolygonF
from PySide6.QtWidgets import QWidget

from solver import Scenario
from solver.scenario import Zone, tether_range_m
from uris_gui.widgets import theme
from uris_gui.widgets.shapes import pen
from uris_gui.widgets.units import distance

_MARGIN_PX = 18
_DOT_PX = 4


class Sketch(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._scenario: Scenario | None = None
        self.setMinimumSize(16 * self.fontMetrics().height(), 12 * self.fontMetrics().height())

    def show_scenario(self, scenario: Scenario | None) -> None:
        self._scenario = scenario
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        look = theme.colours()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(look.background))
            painter.setPen(QColor(look.muted))
            if self._scenario is None:
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "No preview yet")
            else:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                self._draw(painter, self._scenario)

    def _draw(self, painter: QPainter, scenario: Scenario) -> None:
        look, tether = theme.colours(), scenario.tether
        shown_m = np.vstack(
            [
                np.add(tether.position_m, [[-tether_range_m(scenario)], [tether_range_m(scenario)]]),
                scenario.server.position_m,
                *(user.position_m for user in scenario.users),
                *(zone.polygon_m or np.add(zone.centre_m or 0, [[-r], [r]]) for zone, r in _radii(scenario)),
            ]
        )
        middle_m = (shown_m.min(axis=0) + shown_m.max(axis=0)) / 2
        scale = float(min((np.array([self.width(), self.height()]) - 2 * _MARGIN_PX) / np.ptp(shown_m, axis=0)))

        def pixel(point_m: Sequence[float]) -> QPointF:
            east, north = (point_m[0] - middle_m[0]) * scale, (point_m[1] - middle_m[1]) * scale
            return QPointF(self.width() / 2 + east, self.height() / 2 - north)

        corner = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignLeft
        painter.drawText(self.rect().adjusted(4, 0, 0, -2), corner, f"{distance(round(self.width() / scale))} across")
        painter.setPen(pen(look.danger))
        painter.setBrush(theme.faded(look.danger, 0.2))
        for zone, radius_m in _radii(scenario):
            if zone.centre_m:
                painter.drawEllipse(pixel(zone.centre_m), radius_m * scale, radius_m * scale)
            elif corners := zone.polygon_m:
                painter.drawPolygon(QPolygonF([pixel(each) for each in corners[:: len(corners) // 200 + 1]]))
        painter.setPen(pen(look.tether))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(
            pixel(tether.position_m), tether_range_m(scenario) * scale, tether_range_m(scenario) * scale
        )
        painter.setPen(Qt.PenStyle.NoPen)
        dots = [(user.position_m, theme.user_colour(index)) for index, user in enumerate(scenario.users)]
        for point_m, colour in [(tether.position_m, look.tether), *dots]:
            painter.setBrush(QColor(colour))
            painter.drawEllipse(pixel(point_m), _DOT_PX, _DOT_PX)
        server = pixel(scenario.server.position_m).toPoint()
        painter.fillRect(server.x() - _DOT_PX, server.y() - _DOT_PX, 2 * _DOT_PX, 2 * _DOT_PX, QColor(look.server))


def _radii(scenario: Scenario) -> list[tuple[Zone, float]]:
    return [(zone, zone.radius_m or 0.0) for zone in scenario.no_fly_zones]
