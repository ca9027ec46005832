"""Where, within the tether's range, the aircraft or its cable would come too near a building or the ground."""

from functools import partial

import shapely
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QPainter, QPainterPath, QTransform

from solver.geometry.catenary import Winch
from solver.geometry.strikes import can_strike, strike_area
from solver.scenario import Scenario, tether_range_m
from uris_gui.canvas.grips import SceneDrawing
from uris_gui.canvas.layer import bounds, rings_in_pixels
from uris_gui.state.document import Document
from uris_gui.state.latest import Latest
from uris_gui.widgets import theme
from uris_gui.widgets.shapes import pen


def _in_range(scenario: Scenario) -> shapely.Geometry:
    disc = shapely.Point(scenario.tether.position_m).buffer(tether_range_m(scenario), quad_segs=64)
    return strike_area(scenario).intersection(disc)


def draw_hatched(painter: QPainter, outline: QPainterPath) -> None:
    colour = theme.colours().warning
    painter.fillPath(outline, theme.faded(theme.DARK.warning, 0.12))
    painter.fillPath(outline, QBrush(theme.faded(colour, 0.45), Qt.BrushStyle.BDiagPattern))
    painter.strokePath(outline, pen(theme.faded(colour, 0.7)))


class Strikes(SceneDrawing):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._latest: Latest[shapely.Geometry] = self.background_work()

    def area(self) -> shapely.Geometry | None:
        """It follows a drag a little late. None if it is empty."""
        scenario = self.document.steady_scenario
        if not can_strike(scenario):
            self._latest.forget()
            return None
        flight = scenario.flight
        site = (scenario.buildings, scenario.terrain)
        state = (*site, scenario.tether, Winch.of(scenario), flight.altitude_m, flight.clearance_m)
        return self._latest.want(state, partial(_in_range, scenario)) or None

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        area = self.area()
        if area:
            self.picture.draw(painter, frame, (area, to_pixels), partial(self._draw_area, area, to_pixels))

    def _draw_area(self, area: shapely.Geometry, to_pixels: QTransform, painter: QPainter) -> None:
        pixel_m = 1 / to_pixels.m11()
        outline = QPainterPath()
        view_m = self.boundingRect().adjusted(-4 * pixel_m, -4 * pixel_m, 4 * pixel_m, 4 * pixel_m)
        seen = shapely.clip_by_rect(area, *bounds(view_m)).simplify(0.3 * pixel_m, preserve_topology=False)
        for ring in rings_in_pixels(seen, to_pixels):
            outline.addPolygon(ring)
        draw_hatched(painter, outline)
