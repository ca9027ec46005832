"""The rate that one user would get from each position within the tether's range."""

import math
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPainterPath, QTransform

from solver.model.link.blockage import Blockage
from solver.model.link.link import Link
from solver.model.plan import carries_server
from solver.model.state import hovering
from solver.scenario import Array, Scenario, tether_range_m
from uris_gui.canvas.grips import SceneDrawing
from uris_gui.state.document import Document
from uris_gui.state.latest import Latest

OPACITY = 0.5
_MOST_SAMPLES = 30_000  # a few milliseconds in the open, whatever the size of the window
_DRAFT_SAMPLES = 5_000  # of a site during a drag
_LEVEL_SAMPLES = 81
_MOST_GROUND_SAMPLES = 1000  # on a hop, or a far node over a fine terrain would take gigabytes
_DEPTH = 1e-5  # of the scale. Behind the panel the rate is 0, which would leave no colours for the rest.
_NO_RATE_BPS = 1e-200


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
        nodes_m = (scenario.users[user].position_m, scenario.server.position_m)
        longest_m = range_m + max(math.dist(node_m, scenario.tether.position_m) for node_m in nodes_m)
        for factor in self._link.further:
            if isinstance(factor, Blockage):
                factor.finest_m = longest_m / _MOST_GROUND_SAMPLES
        steps = np.linspace(-range_m, range_m, _LEVEL_SAMPLES)
        # The peaks lie on the line from the user to the server, and may be narrower than the grid.
        line_m = np.linspace(scenario.users[user].position_m, scenario.server.position_m, 4 * _LEVEL_SAMPLES)
        offsets_m = np.vstack([np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2), line_m - centre_m])
        offsets_m *= range_m / np.maximum(np.linalg.norm(offsets_m, axis=1, keepdims=True), range_m)
        rates_bps = self.rates_bps(centre_m + offsets_m)
        self.high_bps = max(float(rates_bps.max()), _NO_RATE_BPS)
        self.low_bps = max(float(rates_bps.min()), _DEPTH * self.high_bps)
        self.is_cut, self.is_dark = bool(rates_bps.min() < self.low_bps), not rates_bps.any()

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


class _Painted(NamedTuple):
    field: RateField
    area_m: QRectF
    image: QImage | None


def _paint(scenario: Scenario, method: str, user: int, area_m: QRectF, scale: float, samples: int) -> _Painted:
    field = RateField(scenario, method, user)
    if area_m.isEmpty():
        return _Painted(field, area_m, None)
    step_m = max(math.sqrt(area_m.width() * area_m.height() / samples), 2 / scale)
    columns, rows = math.ceil(area_m.width() / step_m), math.ceil(area_m.height() / step_m)
    return _Painted(field, area_m, field.picture(area_m, columns, rows))


def _disc_m(scenario: Scenario) -> QRectF:
    (east_m, north_m), range_m = scenario.tether.position_m, tether_range_m(scenario)
    return QRectF(east_m - range_m, north_m - range_m, 2 * range_m, 2 * range_m)


class HeatMap(SceneDrawing):
    """Asked for when it is painted, so that a burst of mouse moves costs one picture. Shadows come from a thread."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._user = 0
        self._latest: Latest[_Painted] = self.background_work()
        document.selection_changed.connect(self._follow_selection)
        document.replaced.connect(self._follow_new_scenario)
        document.choice_changed.connect(self._redraw)

    @property
    def field(self) -> RateField | None:
        """Of the selected user; with none selected, of the last one that was. None until the first is worked out."""
        painted = self._painted()
        return painted.field if painted else None

    def _painted(self) -> _Painted | None:
        document, scenario = self.document, self.document.steady_scenario
        has_site, view = bool(scenario.buildings or scenario.terrain), self.getViewBox()
        choices = (
            scenario,
            document.method,
            min(self._user, len(scenario.users) - 1),
            _disc_m(scenario).intersected(view.viewRect()),
            max(view.width(), 1) / view.viewRect().width(),
            _DRAFT_SAMPLES if has_site and document.dragging else _MOST_SAMPLES,
        )
        return self._latest.want(choices, partial(_paint, *choices), at_once=not has_site)

    def _follow_selection(self) -> None:
        if self.document.selected_user is not None:
            self._user = self.document.selected_user

    def _follow_new_scenario(self) -> None:
        self._user = 0

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        painted = self._painted()
        if painted is None or painted.image is None:
            return
        outline = QPainterPath()
        outline.addEllipse(to_pixels.mapRect(_disc_m(painted.field.scenario)))
        painter.setClipPath(outline, Qt.ClipOperation.IntersectClip)
        painter.setOpacity(OPACITY)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(to_pixels.mapRect(painted.area_m), painted.image)
