"""The rate that one user would get from each position within the tether's range, and its legend."""

import math
from functools import cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QLinearGradient, QPainter, QPainterPath, QTransform

from solver.model.link.link import Link
from solver.model.plan import carries_server
from solver.model.state import hovering
from solver.scenario import Array, Scenario, tether_range_m
from uris_gui.canvas.grips import SceneDrawing
from uris_gui.canvas.layer import Drawing
from uris_gui.state.document import Document
from uris_gui.state.scene import single_line
from uris_gui.widgets import theme
from uris_gui.widgets.plot_style import small_font
from uris_gui.widgets.shapes import pen
from uris_gui.widgets.units import quantity

OPACITY = 0.5
_MOST_SAMPLES = 30_000  # a few milliseconds, whatever the size of the window
_LEVEL_SAMPLES = 81
_CAPTION = "by aircraft position, log scale"


@cache
def colour_scale() -> Array:
    """256 × RGBA, from the lowest rate to the highest."""
    return pg.colormap.get("viridis").getLookupTable(nPts=256, alpha=True)


class RateField:
    """The levels span the tether's range and not the view, so that panning changes no colour."""

    def __init__(self, scenario: Scenario, method: str, user: int) -> None:
        self.scenario, self.method, self.user = scenario, method, user
        self._link = Link.of(scenario, carries_server(method))
        centre_m, range_m = np.array(scenario.tether.position_m), tether_range_m(scenario)
        steps = np.linspace(-range_m, range_m, _LEVEL_SAMPLES)
        # The peaks lie on the line from the user to the server, and may be narrower than the grid.
        line_m = np.linspace(scenario.users[user].position_m, scenario.server.position_m, 4 * _LEVEL_SAMPLES)
        offsets_m = np.vstack([np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2), line_m - centre_m])
        offsets_m *= range_m / np.maximum(np.linalg.norm(offsets_m, axis=1, keepdims=True), range_m)
        rates_bps = np.maximum(self.rates_bps(centre_m + offsets_m), 1e-200)
        self.low_bps, self.high_bps = float(rates_bps.min()), float(rates_bps.max())

    def rates_bps(self, points_m: Array) -> Array:
        return self._link.rates_bps(hovering(points_m), np.array(self.user))

    def shares(self, points_m: Array) -> Array:
        """Where on the scale each point's rate lies, from 0 to 1. It is logarithmic, since rates span decades."""
        rates_bps = self.rates_bps(points_m).clip(self.low_bps, self.high_bps)
        return np.log(rates_bps / self.low_bps) / (math.log(self.high_bps / self.low_bps) or 1)

    def picture(self, area_m: QRectF, columns: int, rows: int) -> QImage:
        east_m = area_m.left() + (np.arange(columns) + 0.5) * area_m.width() / columns
        north_m = area_m.bottom() - (np.arange(rows) + 0.5) * area_m.height() / rows
        shares = self.shares(np.stack(np.meshgrid(east_m, north_m), -1).reshape(-1, 2))
        pixels = colour_scale().take((shares * 255).round().astype(int), axis=0)
        image = QImage(pixels.data, columns, rows, 4 * columns, QImage.Format.Format_RGBA8888)
        return image.convertToFormat(QImage.Format.Format_RGB32)


class HeatMap(SceneDrawing):
    """Worked out when it is painted, so that a burst of mouse moves costs one picture."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._user = 0
        self._field: RateField | None = None
        self._painted: tuple[RateField, QRectF, QImage] | None = None
        document.selection_changed.connect(self._follow_selection)
        document.replaced.connect(self._follow_new_scenario)
        document.choice_changed.connect(self._redraw)

    @property
    def field(self) -> RateField:
        """Of the selected user; with none selected, of the last one that was."""
        scenario, method, field = self.document.scenario, self.document.method, self._field
        user = min(self._user, len(scenario.users) - 1)
        if field is None or field.scenario is not scenario or (field.method, field.user) != (method, user):
            field = self._field = RateField(scenario, method, user)
        return field

    def _follow_selection(self) -> None:
        if self.document.selected_user is not None:
            self._user = self.document.selected_user

    def _follow_new_scenario(self) -> None:
        self._user = 0

    def _redraw(self) -> None:
        self.update()

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        field = self.field
        tether = field.scenario.tether
        centre, radius_px = (
            to_pixels.map(QPointF(*tether.position_m)),
            tether_range_m(self.document.scenario) * to_pixels.m11(),
        )
        disc = QRectF(centre.x() - radius_px, centre.y() - radius_px, 2 * radius_px, 2 * radius_px)
        area = disc.intersected(frame)
        if area.isEmpty():
            return
        area_m = to_pixels.inverted()[0].mapRect(area)
        if self._painted is None or self._painted[:2] != (field, area_m):
            step_px = max(math.sqrt(area.width() * area.height() / _MOST_SAMPLES), 2)
            columns, rows = math.ceil(area.width() / step_px), math.ceil(area.height() / step_px)
            self._painted = field, area_m, field.picture(area_m, columns, rows)
        outline = QPainterPath()
        outline.addEllipse(disc)
        painter.setClipPath(outline, Qt.ClipOperation.IntersectClip)
        painter.setOpacity(OPACITY)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(area, self._painted[2])


class Legend(Drawing):
    """The scale, with a mark at the rate under the pointer."""

    def __init__(self, heat_map: HeatMap) -> None:
        super().__init__()
        self._heat_map = heat_map
        self._pointer_m = (math.inf, math.inf)
        self._box_m = QRectF()

    def point_at(self, east_m: float, north_m: float) -> None:
        self._pointer_m = east_m, north_m
        if self.isVisible():
            self.update(self._box_m)

    def _pointed_m(self) -> Array | None:
        tether = self._heat_map.field.scenario.tether
        return (
            np.array([self._pointer_m])
            if math.dist(self._pointer_m, tether.position_m) <= tether_range_m(self.document.scenario)
            else None
        )

    def texts(self) -> tuple[str, str, str, str]:
        """The title, the two ends of the scale, and the line below."""
        field, pointed_m = self._heat_map.field, self._pointed_m()
        name = single_line(field.scenario.users[field.user].name)
        below = _CAPTION
        if pointed_m is not None:
            below = f"{quantity(field.rates_bps(pointed_m)[0], 'bit/s')} at the pointer"
        return f"Rate of {name}", quantity(field.low_bps, "bit/s"), quantity(field.high_bps, "bit/s"), below

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        look, field = theme.colours(), self._heat_map.field
        title, low, high, below = self.texts()
        painter.setFont(small_font())
        metrics, align = painter.fontMetrics(), Qt.AlignmentFlag
        line, width = metrics.height(), metrics.horizontalAdvance(_CAPTION) + 4
        box = QRectF(frame.left() + 42, frame.top() + 8, width + 16, 3 * line + 28)
        self._box_m = to_pixels.inverted()[0].mapRect(box)
        painter.setPen(pen(look.border))
        painter.setBrush(theme.faded(look.background, 0.92))
        painter.drawRoundedRect(box, 6, 6)
        painter.translate(box.left() + 8, box.top() + 6)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.user_colour(field.user)))
        painter.drawEllipse(QPointF(4.5, line / 2), 4.5, 4.5)
        bar = QRectF(0, line + 4, width, 9)
        scale = QLinearGradient(bar.topLeft(), bar.topRight())
        for index in range(0, 256, 15):
            red, green, blue, _ = colour_scale()[index].tolist()
            scale.setColorAt(index / 255, QColor(red, green, blue, round(255 * OPACITY)))
        painter.fillRect(bar, scale)
        painter.setPen(pen(look.text, 2))
        if (pointed_m := self._pointed_m()) is not None:
            x = width * float(field.shares(pointed_m)[0])
            painter.drawLine(QPointF(x, bar.top() - 1), QPointF(x, bar.bottom() + 1))
        title = metrics.elidedText(title, Qt.TextElideMode.ElideRight, width - 14)
        painter.drawText(QRectF(14, 0, width - 14, line), align.AlignLeft, title)
        ends = QRectF(0, bar.bottom() + 2, width, line)
        painter.drawText(ends, align.AlignLeft, low)
        painter.drawText(ends, align.AlignRight, high)
        painter.setPen(QColor(look.muted))
        painter.drawText(ends.translated(0, line + 1), align.AlignLeft, below)
