"""No-fly zones on the map, and the handles that reshape the selected one."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QPainter, QTransform

from solver.geometry.zones import core
from solver.scenario import Scenario, Zone
from uris_gui.canvas.corners import Handle, corner_handles, nearest_handle
from uris_gui.canvas.grips import REACH_PX, Grip, SceneDrawing
from uris_gui.canvas.layer import Picture, caption_box, draw_handle, in_pixels, offer_caption, one_line, rings_in_pixels
from uris_gui.state.document import Document
from uris_gui.state.scene import Changes, Item, Point
from uris_gui.widgets import theme
from uris_gui.widgets.plot_style import small_font
from uris_gui.widgets.shapes import pen

_LEAST_NAMED_PX = 36
_MOST_DRAWN_AT_ONCE = 40
_LAG_MS = 200


def _outline(zone: Zone) -> shapely.Geometry:
    shape, radius_m = core(zone)
    return shape.buffer(radius_m, quad_segs=64) if radius_m else shape


def _set_radius(index: int, scenario: Scenario, at_m: Point) -> Changes:
    centre_m = scenario.no_fly_zones[index].centre_m or at_m
    return {f"no_fly_zones.{index}.radius_m": round(math.dist(at_m, centre_m), 1)}


class Zones(SceneDrawing):
    """The zones that are not selected are kept as one picture, so that a drag costs the same with hundreds."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._zones: tuple[Zone, ...] = ()
        self._shapes = np.empty(0, dtype=object)
        self._pictured_m = QRectF()
        self._lag = QTimer(self, singleShot=True, interval=_LAG_MS)
        self._lag.timeout.connect(self._catch_up)

    def _outlines(self) -> Any:
        zones = self.document.scenario.no_fly_zones
        if zones is not self._zones:
            # An edit keeps the very same objects for the zones that it does not touch.
            known = dict(zip(map(id, self._zones), self._shapes, strict=True))
            self._shapes = np.array([known.get(id(zone)) or _outline(zone) for zone in zones], dtype=object)
            self._zones = zones
        return self._shapes

    def _handles(self, to_pixels: QTransform) -> list[Handle]:
        """Where the handles of the one selected zone are, in pixels, and what each does."""
        selection = self.document.selection
        if len(selection) != 1 or selection[0].kind != "zone":
            return []
        item = selection[0]
        zone = self.document.scenario.no_fly_zones[item.index]
        if zone.centre_m is not None and zone.radius_m is not None:
            rim_m = np.array(zone.centre_m) + zone.radius_m * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
            grip = Grip(item, partial(_set_radius, item.index), Qt.CursorShape.CrossCursor)
            return [(at_px, grip) for at_px in in_pixels(rim_m, to_pixels)]
        return corner_handles(self.document.scenario, item, self.boundingRect(), to_pixels)

    def grip_at(self, at_px: QPointF, to_pixels: QTransform) -> Grip | None:
        grip = nearest_handle(self._handles(to_pixels), at_px)
        if grip:
            return grip
        at_m = to_pixels.inverted()[0].map(at_px)
        shapes = self._outlines()
        point = shapely.Point(at_m.x(), at_m.y())
        reach_m = REACH_PX / to_pixels.m11()
        boxed = np.flatnonzero(shapely.dwithin(shapely.envelope(shapes), point, reach_m))
        grips = []
        for index in boxed[shapely.dwithin(shapes[boxed], point, reach_m)].tolist():
            item = Item("zone", index)
            on_edge = bool(shapes[index].exterior.dwithin(point, reach_m))
            selected = item in self.document.selection
            grips.append((not on_edge, not selected, shapes[index].area, Grip(item, draggable=on_edge or selected)))
        return min(grips, key=lambda ranked: ranked[:3])[-1] if grips else None

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        look = theme.colours()
        scenario = self.document.scenario
        selected = {item.index for item in self.document.selection if item.kind == "zone"}
        others = {index: zone for index, zone in enumerate(scenario.no_fly_zones) if index not in selected}
        if others:
            self._draw_picture(painter, others, to_pixels, frame)
        self._draw_zones(painter, selected, to_pixels, look.accent, 2.0 if len(selected) < 20 else 1.0)
        culprits = [item.index for item in self.culprits() if item.kind == "zone"]
        self._draw_zones(painter, culprits, to_pixels, look.danger, 4.0)
        for at_px, grip in self._handles(to_pixels):
            is_split = grip.corner is None and scenario.no_fly_zones[grip.item.index].polygon_m
            draw_handle(painter, QPointF(*at_px), look.accent, 2.5 if is_split else 4.5)

    def _draw_picture(self, painter: QPainter, zones: dict[int, Zone], to_pixels: QTransform, frame: QRectF) -> None:
        def draw_anew(own: QPainter) -> None:
            self._draw_zones(own, zones, to_pixels, theme.colours().danger, 1.0)
            self._pictured_m = self.boundingRect()
            self._lag.start()

        # While the map is panned or zoomed, a picture of many zones is stretched, and made anew a few times a second.
        may_lag = len(zones) > _MOST_DRAWN_AT_ONCE and self._lag.isActive()
        if self.boundingRect() != self._pictured_m and not may_lag:
            self.picture = Picture()
        pixmap = self.picture.keep(painter, frame, (zones, self.document.scenario.flight.clearance_m), draw_anew)
        painter.drawPixmap(to_pixels.mapRect(self._pictured_m).toRect(), pixmap)
        if self.boundingRect() == self._pictured_m:
            self.picture.ask_for_captions()

    def _catch_up(self) -> None:
        if self._zones and self.boundingRect() != self._pictured_m:
            self.update()

    def _draw_zones(
        self, painter: QPainter, indices: Iterable[int], to_pixels: QTransform, outline: str, width: float
    ) -> None:
        chosen = np.fromiter(indices, dtype=int)
        if not len(chosen):
            return
        look = theme.colours()
        scenario = self.document.scenario
        pixel_m = 1 / to_pixels.m11()
        clearance_m = scenario.flight.clearance_m
        # Cut to the view first: Qt is slow with an outline that runs for a million pixels outside it.
        margin_m = 10 * pixel_m + clearance_m
        view = self.boundingRect().adjusted(-margin_m, -margin_m, margin_m, margin_m)
        shapes = shapely.clip_by_rect(self._outlines()[chosen], view.left(), view.top(), view.right(), view.bottom())
        seen = ~shapely.is_empty(shapes)
        shapes = shapely.simplify(shapes[seen], 0.2 * pixel_m, preserve_topology=False)
        if clearance_m > 3 * pixel_m:
            painter.setPen(pen(theme.faded(look.danger, 0.4)))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            for ring in rings_in_pixels(shapely.buffer(shapes, clearance_m), to_pixels):
                painter.drawPolygon(ring)
        painter.setPen(pen(outline, width))
        painter.setBrush(theme.faded(look.danger, 0.13))
        for ring in rings_in_pixels(shapes, to_pixels):
            painter.drawPolygon(ring)

        painter.setFont(small_font())
        roomy = shapely.area(shapes) > (_LEAST_NAMED_PX * pixel_m) ** 2
        for index, shape in zip(chosen[seen][roomy], shapes[roomy], strict=True):
            text = one_line(painter, scenario.no_fly_zones[index].name)
            box = caption_box(painter, text)
            west_m, south_m, east_m, north_m = shape.bounds
            if min(east_m - west_m, north_m - south_m) > 4 * _LEAST_NAMED_PX * pixel_m:
                box.moveCenter(to_pixels.map(QPointF(*shape.point_on_surface().coords[0])))
            else:  # Its handles, or the user that it surrounds, would cover the name.
                box.moveCenter(to_pixels.map(QPointF((west_m + east_m) / 2, north_m)) - QPointF(0, box.height() - 2))
            offer_caption(painter, [box], text, look.danger, may_move=len(shapes) <= _MOST_DRAWN_AT_ONCE)
