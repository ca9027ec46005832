"""The tools that draw no-fly zones and buildings, and measure distances."""

import math
from itertools import pairwise
from typing import Any

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QPainter, QTransform

from solver.scenario import Scenario
from solver.scenario.errors import InputError
from uris_gui.canvas.grips import REACH_PX
from uris_gui.canvas.layer import caption_box, draw_caption, draw_circle, draw_handle
from uris_gui.canvas.tools import Item, Pointer, SelectTool, Surface, Tool
from uris_gui.state import scene
from uris_gui.state.scene import Point
from uris_gui.widgets import theme
from uris_gui.widgets.shapes import pen, polygon
from uris_gui.widgets.units import distance


class _PointsTool(Tool):
    """Collects clicked points, and follows the mouse from the last."""

    def __init__(self, canvas: Surface) -> None:
        super().__init__(canvas)
        self.points_m: list[Point] = []

    def hover(self, pointer: Pointer) -> None:
        if self.points_m:
            self.canvas.redraw()

    def step_back(self) -> None:
        self.points_m = self.points_m[:-1]
        self.canvas.redraw()

    def _is_at(self, pointer: Pointer, point_m: Point) -> bool:
        return QLineF(self.canvas.to_pixels().map(QPointF(*point_m)), pointer.at_px).length() <= REACH_PX

    def _add_zone(self, **shape: Any) -> None:
        self._add(*scene.with_zone(self.document.scenario, shape))

    def _add(self, scenario: Scenario, item: Item) -> None:
        self.document.edit(scenario, f"add {scene.describe(scenario, [item])}", select=[item])
        self.canvas.use(SelectTool)

    def _caption(self, painter: QPainter, at_px: QPointF, text: str) -> None:
        box = caption_box(painter, text)
        box.moveBottomLeft(at_px + QPointF(10, -8))
        box.moveRight(min(box.right(), self.canvas.viewport().width() - 4))
        draw_caption(painter, box, text, theme.colours().text)


class CircleTool(_PointsTool):
    hint = "Drag from the zone’s centre to its edge, or click the two."
    enter = Tool.tap

    def press(self, pointer: Pointer) -> bool:
        self.points_m = self.points_m or [pointer.at_m]
        return True

    def drop(self, pointer: Pointer) -> None:
        if self.points_m and not self._is_at(pointer, self.points_m[0]):
            centre_m = self.points_m[0]
            self._add_zone(centre_m=centre_m, radius_m=round(math.dist(centre_m, pointer.at_m), 2))

    click = drop

    def draw(self, painter: QPainter, to_pixels: QTransform) -> None:
        if not self.points_m:
            return
        pointer = self.canvas.pointer
        danger = theme.colours().danger
        centre = to_pixels.map(QPointF(*self.points_m[0]))
        radius_m = math.dist(self.points_m[0], pointer.at_m)
        painter.setPen(pen(danger, 1.5))
        painter.setBrush(theme.faded(danger, 0.13))
        draw_circle(painter, centre, radius_m * to_pixels.m11())
        draw_handle(painter, centre, danger, 3)
        self._caption(painter, pointer.at_px, f"Radius {distance(radius_m)}")


class PolygonTool(_PointsTool):
    hint = "Click each corner. Enter or a double click closes the zone; Backspace takes a corner back."
    tone = "danger"

    def click(self, pointer: Pointer) -> None:
        if len(self.points_m) >= 3 and self._is_at(pointer, self.points_m[0]):
            self.finish()
        elif not (self.points_m and self._is_at(pointer, self.points_m[-1])):
            self.points_m.append(pointer.at_m)

    def finish(self) -> None:
        if len(self.points_m) < 3:
            raise InputError("A zone needs three corners or more. Click some more, or press Esc.")
        self._add_zone(polygon_m=self.points_m)

    def draw(self, painter: QPainter, to_pixels: QTransform) -> None:
        colour = getattr(theme.colours(), self.tone)
        painter.setPen(pen(colour, 1.5))
        painter.setBrush(theme.faded(colour, 0.13))
        painter.drawPolygon(to_pixels.map(polygon([*self.points_m, self.canvas.pointer.at_m])))
        for point_m in self.points_m:
            draw_handle(painter, to_pixels.map(QPointF(*point_m)), colour)


class BuildingTool(PolygonTool):
    hint = "Click each corner, then press Enter. Two opposite corners make a rectangle."
    tone = "accent"

    def _outline_m(self) -> list[Point]:
        if len(self.points_m) < 2:
            raise InputError("Click two corners or more, or press Esc.")
        if len(self.points_m) > 2:
            return self.points_m
        (west_m, south_m), (east_m, north_m) = self.points_m
        return [(west_m, south_m), (east_m, south_m), (east_m, north_m), (west_m, north_m)]

    def finish(self) -> None:
        self._add(*scene.with_building(self.document.scenario, self._outline_m()))

    def draw(self, painter: QPainter, to_pixels: QTransform) -> None:
        if len(self.points_m) in (1, 2):
            opposite_m = [*self.points_m, self.canvas.pointer.at_m][:2]
            painter.setPen(pen(theme.faded(theme.colours().accent, 0.5)))
            painter.drawRect(to_pixels.map(polygon(opposite_m)).boundingRect())
        super().draw(painter, to_pixels)


class CourtyardTool(BuildingTool):
    hint = "Click the courtyard’s corners inside a building, then press Enter. Two make a rectangle."

    def finish(self) -> None:
        scenario, building = scene.with_courtyard(self.document.scenario, self._outline_m())
        self.document.edit(scenario, "add a courtyard", select=[building])
        self.canvas.use(SelectTool)


class MeasureTool(_PointsTool):
    hint = "Click two points or more; they snap to objects. A double click ends the line, and Esc leaves."
    _ended = False

    def _snapped(self, pointer: Pointer) -> Point:
        scenario = self.document.scenario
        places_m = (scene.position(scenario, item) for item in scene.nodes(scenario))
        nearest_m = min(places_m, key=lambda place_m: math.dist(place_m, pointer.at_m))
        return nearest_m if self._is_at(pointer, nearest_m) else pointer.at_m

    def click(self, pointer: Pointer) -> None:
        if self._ended:
            self.points_m = []
            self._ended = False
        self.points_m.append(self._snapped(pointer))

    def finish(self) -> None:
        self._ended = True

    def _line_m(self) -> list[Point]:
        """The clicked points, and the mouse while the line is open."""
        ahead_m = self._snapped(self.canvas.pointer)
        return self.points_m if self._ended or ahead_m in self.points_m[-1:] else [*self.points_m, ahead_m]

    def reading(self) -> str:
        line_m = self._line_m()
        if len(line_m) < 2:
            return ""
        total = distance(sum(math.dist(*leg) for leg in pairwise(line_m)))
        bearing_deg = round(math.degrees(math.atan2(line_m[1][0] - line_m[0][0], line_m[1][1] - line_m[0][1]))) % 360
        return f"{total}, bearing {bearing_deg}°" if len(line_m) == 2 else f"{total} in all"

    def draw(self, painter: QPainter, to_pixels: QTransform) -> None:
        if not self.points_m:
            return
        look = theme.colours()
        line = to_pixels.map(polygon(self._line_m()))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for stroke in (pen(look.background, 4), pen(look.accent, 1.8)):
            painter.setPen(stroke)
            painter.drawPolyline(line)
        for at_px in line.toList():
            draw_handle(painter, at_px, look.accent, 3.5)
        reading = self.reading()
        if reading:
            self._caption(painter, line.last(), reading)
