"""The ground on which the station may stand: its outline on the map, and the tool that draws it."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QTransform

from uris_gui.canvas.grips import SceneDrawing
from uris_gui.canvas.layer import caption_box, draw_caption
from uris_gui.canvas.site_tools import BuildingTool
from uris_gui.canvas.tools import SelectTool
from uris_gui.widgets import theme
from uris_gui.widgets.plot_style import small_font
from uris_gui.widgets.shapes import pen, polygon

_CAPTION = "Station may stand here"
_LONGEST_DASHED_PX = 6000  # Qt dashes the whole of a line, on the screen or not


class AllowedTool(BuildingTool):
    hint = "Click the corners of the ground where the station may stand, then press Enter. Two make a rectangle."
    tone = "good"

    def finish(self) -> None:
        scenario = self.document.scenario
        allowed_m = (*scenario.tether.allowed_m, self._outline_m())
        self.document.edit(scenario.edited({"tether.allowed_m": allowed_m}), "draw where the station may stand")
        self.canvas.use(SelectTool)


class AllowedGround(SceneDrawing):
    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        colour = theme.colours().good
        painter.setFont(small_font())
        for ring_m in self.document.scenario.tether.allowed_m:
            outline = to_pixels.map(polygon(ring_m))
            extent = outline.boundingRect()
            style = Qt.PenStyle.DashLine
            if extent.width() + extent.height() > _LONGEST_DASHED_PX:
                style = Qt.PenStyle.SolidLine
            painter.setPen(pen(colour, 1.8, style))
            painter.setBrush(theme.faded(colour, 0.06))
            painter.drawPolygon(outline)
            box = caption_box(painter, _CAPTION)
            if extent.width() > box.width() / 2:
                box.moveBottomLeft(min(outline.toList(), key=lambda corner: (corner.y(), corner.x())))
                draw_caption(painter, box, _CAPTION, colour)
