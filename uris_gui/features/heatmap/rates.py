"""The picture of a user's rate map, where the tether lets the aircraft be."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPainterPath, QTransform

from solver.model.rate_map import RateMap
from solver.scenario import Scenario, tether_range_m
from uris_gui.canvas.colour_key import OPACITY, colours, image_of
from uris_gui.canvas.grips import SceneDrawing
from uris_gui.canvas.layer import bounds, rings_in_pixels
from uris_gui.state.document import Document
from uris_gui.state.latest import Latest

_MOST_SAMPLES = 30_000  # a few milliseconds in the open, whatever the size of the window
_DRAFT_SAMPLES = 5_000  # of a site during a drag


class _Painted(NamedTuple):
    rate_map: RateMap
    area_m: QRectF
    image: QImage | None


class _Request(NamedTuple):
    scenario: Scenario
    method: str
    user: int
    area_m: QRectF
    pixels_per_m: float
    samples: int


def _paint(request: _Request) -> _Painted:
    rate_map = RateMap(request.scenario, request.method, request.user)
    area_m = request.area_m
    if area_m.isEmpty():
        return _Painted(rate_map, area_m, None)
    step_m = max(math.sqrt(area_m.width() * area_m.height() / request.samples), 2 / request.pixels_per_m)
    columns = math.ceil(area_m.width() / step_m)
    rows = math.ceil(area_m.height() / step_m)
    east_m = area_m.left() + (np.arange(columns) + 0.5) * area_m.width() / columns
    north_m = area_m.bottom() - (np.arange(rows) + 0.5) * area_m.height() / rows
    levels = rate_map.on_scale(rate_map.grid_bps(east_m, north_m))
    return _Painted(rate_map, area_m, image_of(colours(levels)))


def _disc_m(scenario: Scenario) -> QRectF:
    east_m, north_m = scenario.tether.position_m
    range_m = tether_range_m(scenario)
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
    def rate_map(self) -> RateMap | None:
        """Of the selected user; with none selected, of the last one that was. None until the first is worked out."""
        painted = self._painted()
        return painted.rate_map if painted else None

    def _painted(self) -> _Painted | None:
        scenario = self.document.steady_scenario
        has_site = bool(scenario.buildings or scenario.terrain or scenario.tether.tension_n)
        view = self.getViewBox()
        request = _Request(
            scenario=scenario,
            method=self.document.method,
            user=min(self._user, len(scenario.users) - 1),
            area_m=_disc_m(scenario).intersected(view.viewRect()),
            pixels_per_m=max(view.width(), 1) / view.viewRect().width(),
            samples=_DRAFT_SAMPLES if has_site and self.document.dragging else _MOST_SAMPLES,
        )
        return self._latest.want(request, partial(_paint, request), at_once=not has_site)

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
        outline.addEllipse(to_pixels.mapRect(_disc_m(painted.rate_map.scenario)))
        painter.setClipPath(outline, Qt.ClipOperation.IntersectClip)
        ruled_out = shapely.clip_by_rect(painted.rate_map.ruled_out, *bounds(painted.area_m))
        if not ruled_out.is_empty:
            rest = QPainterPath()
            rest.addRect(frame)
            for ring in rings_in_pixels(ruled_out, to_pixels):
                rest.addPolygon(ring)
            painter.setClipPath(rest, Qt.ClipOperation.IntersectClip)
        painter.setOpacity(OPACITY)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(to_pixels.mapRect(painted.area_m), painted.image)
