"""The buildings that are selected or at fault, and taking hold of any."""

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QTransform

from solver.geometry.buildings import town
from uris_gui.canvas.corners import Handle, corner_handles, nearest_handle
from uris_gui.canvas.grips import Grip, SceneDrawing
from uris_gui.canvas.layer import caption_box, draw_caption, draw_handle, in_pixels, one_line
from uris_gui.canvas.surroundings.ground import MOST_DRAWN_AT_ONCE, draw_building, roof_colour
from uris_gui.state.scene import Item
from uris_gui.widgets import theme
from uris_gui.widgets.plot_style import small_font
from uris_gui.widgets.shapes import pen
from uris_gui.widgets.units import distance

_REACH_PX = 2  # Less than for other objects, so that a click can still hit a street.
_LEAST_RESHAPED_PX = 24  # The handles of a smaller building would leave nothing to move it by.
_MOST_NAMED = 5


class Buildings(SceneDrawing):
    def _handles(self, to_pixels: QTransform) -> list[Handle]:
        selection = self.document.selection
        scenario = self.document.scenario
        if len(selection) != 1 or selection[0].kind != "building":
            return []
        item = selection[0]
        if np.ptp(scenario.buildings[item.index].polygon_m, axis=0).max() * to_pixels.m11() < _LEAST_RESHAPED_PX:
            return []
        return corner_handles(scenario, item, self.boundingRect(), to_pixels)

    def grip_at(self, at_px: QPointF, to_pixels: QTransform) -> Grip | None:
        """Only a selected building can be dragged. In a town, the map could otherwise hardly be panned."""
        if not self.document.scenario.buildings:
            return None
        if grip := nearest_handle(self._handles(to_pixels), at_px):
            return grip
        built = town(self.document.scenario)
        point = shapely.Point(to_pixels.inverted()[0].map(at_px).toTuple())
        near = built.tree.query(point, "dwithin", _REACH_PX / to_pixels.m11()).tolist()
        if not near:
            return None
        top = min(near, key=lambda index: (built.footprints[index].distance(point), -built.roof_m[index]))
        item = Item("building", top)
        return Grip(item, draggable=item in self.document.selection)

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        look = theme.colours()
        for items, colour in ((self.culprits(), look.danger), (self.document.selection, look.accent)):
            indices = [item.index for item in items if item.kind == "building"]
            for index in indices if len(indices) <= MOST_DRAWN_AT_ONCE else ():
                self._draw_marked(painter, index, to_pixels, colour, named=len(indices) <= _MOST_NAMED)
        for at_px, grip in self._handles(to_pixels):
            draw_handle(painter, QPointF(*at_px), look.accent, 4 if grip.corner else 2.5)

    def _draw_marked(self, painter: QPainter, index: int, to_pixels: QTransform, colour: str, named: bool) -> None:
        building = self.document.scenario.buildings[index]
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(roof_colour(building.height_m)))
        draw_building(painter, building, to_pixels)
        painter.setPen(pen(colour, 2 if named else 1))
        painter.setBrush(theme.faded(colour, 0.15))
        draw_building(painter, building, to_pixels)
        if named:
            painter.setFont(small_font())
            text = f"{one_line(painter, building.name)}, {distance(building.height_m)}".lstrip(", ")
            if building.height_guessed:
                text += " (guessed)"
            corners = in_pixels(np.array(building.polygon_m), to_pixels)
            box = caption_box(painter, text)
            left, top = corners.min(axis=0)
            right = corners[:, 0].max()
            box.moveCenter(QPointF((left + right) / 2, top - box.height()))
            draw_caption(painter, box, text, colour)
