"""A small map of the scenario as the import would leave it. With a map of the file, the site can be moved on it."""

from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QImage,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPixmap,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QWidget

from solver import Scenario
from solver.geometry.geodesy import to_degrees, to_metres
from solver.geometry.relocation import carried_m
from solver.scenario import Array, Terrain, tether_range_m
from uris_gui.features.site_import.file_map import FileMap
from uris_gui.widgets import theme
from uris_gui.widgets.shapes import pen, polygon
from uris_gui.widgets.units import distance

_MARGIN_PX = 22
_DOT_PX = 4
_SHADES = 6
_FARTHEST_ZONE = 10  # scenes away; one beyond would shrink the scene to a dot
_ZOOM_PER_NOTCH = 1.3


class Sketch(QWidget):
    place_chosen = Signal(float, float)  # the latitude and the longitude for the tether station

    def __init__(self) -> None:
        super().__init__()
        self._scenario: Scenario | None = None
        self._reliefs: list[tuple[QRectF, QImage]] = []  # each with its edges in metres
        self._blocks: dict[tuple[int, bool], QPainterPath] = {}  # by shade, and by whether the height is a guess
        self._key = ""
        self._has_file = False
        self._outlines = QPainterPath()
        self._streets = QPainterPath()
        self._shows_whole = False
        self._zoom: tuple[Array, float] | None = None  # by the wheel: the middle in degrees, and pixels per metre
        self._ground: tuple[Any, QPixmap] | None = None  # all that a drag leaves in place, and what it was drawn for
        self._pressed = QPointF()
        self._grip_m = np.zeros(2)  # from the station to the pointer
        self._shift_m = np.zeros(2)  # of the scene, until the file has been read at the new place
        self.setMinimumSize(16 * self.fontMetrics().height(), 12 * self.fontMetrics().height())

    def show_scenario(self, scenario: Scenario | None, filled: Any = None, file_map: FileMap | None = None) -> None:
        """`filled` is true at the terrain's nodes that had no height."""
        self._scenario = scenario
        self._blocks = {}
        self._key = ""
        self._ground = None
        self._shift_m = np.zeros(2)
        self._has_file = bool(scenario and file_map)
        self._reliefs = _reliefs(scenario, filled, file_map) if scenario else []
        self._outlines = file_map.outlines.path(scenario.origin) if scenario and file_map else QPainterPath()
        self._streets = file_map.streets.path(scenario.origin) if scenario and file_map else QPainterPath()
        if scenario and scenario.buildings:
            top_m = max(building.height_m for building in scenario.buildings) or 1
            for building in scenario.buildings:
                shade = round(_SHADES * building.height_m / top_m)
                path = self._blocks.setdefault((shade, building.height_guessed), QPainterPath())
                for ring in (building.polygon_m, *building.holes_m):
                    path.addPolygon(polygon([*ring, ring[0]]))
        if filled is not None and filled.any():
            self._key = "Tinted: filled in"
        elif any(is_guess for _, is_guess in self._blocks):
            self._key = "Outlined: height guessed"
        self.setCursor(Qt.CursorShape.CrossCursor if self._has_file else Qt.CursorShape.ArrowCursor)
        self.update()

    def show_whole(self, whole: bool) -> None:
        """The whole file, or only the site."""
        self._shows_whole = whole
        self._zoom = None
        self.update()

    def view(self) -> QTransform:
        """From the scenario's metres to pixels."""
        assert self._scenario is not None
        if self._zoom:
            middle_deg, scale = self._zoom
            middle_m = to_metres(self._scenario.origin, middle_deg)
        else:
            shown_m = self._extent_m(self._scenario)
            middle_m = (shown_m.min(axis=0) + shown_m.max(axis=0)) / 2
            scale = float(min((np.array([self.width(), self.height()]) - 2 * _MARGIN_PX) / np.ptp(shown_m, axis=0)))
        return QTransform(scale, 0, 0, -scale, self.width() / 2, self.height() / 2).translate(*-middle_m)

    def _point_m(self, pixel: QPointF) -> Array:
        return np.array(self.view().inverted()[0].map(pixel).toTuple())

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self._scenario is None:
            return
        before = self.view().m11()
        scale = float(np.clip(before * _ZOOM_PER_NOTCH ** (event.angleDelta().y() / 120), 1e-3, 20))
        pointer_m = self._point_m(event.position())
        middle_m = pointer_m + (self._point_m(QRectF(self.rect()).center()) - pointer_m) * before / scale
        self._zoom = to_degrees(self._scenario.origin, middle_m), scale
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._scenario and self._has_file:
            self._pressed = event.position()
            self._grip_m = self._point_m(event.position()) - self._scenario.tether.position_m - self._shift_m
            if np.hypot(*self._grip_m) > tether_range_m(self._scenario):
                self._grip_m = np.zeros(2)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._scenario and self._has_file and event.buttons() & Qt.MouseButton.LeftButton:
            self._shift_m = self._point_m(event.position()) - self._grip_m - self._scenario.tether.position_m
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """A drag carries the site, and a click puts the station under the pointer."""
        if not (self._scenario and self._has_file and event.button() == Qt.MouseButton.LeftButton):
            return
        station_m = self._point_m(event.position())
        if (event.position() - self._pressed).manhattanLength() >= QApplication.startDragDistance():
            station_m -= self._grip_m
        self._shift_m = station_m - self._scenario.tether.position_m
        self.update()
        self.place_chosen.emit(*to_degrees(self._scenario.origin, station_m).tolist())

    def paintEvent(self, event: QPaintEvent) -> None:
        look = theme.colours()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(look.background))
            painter.setPen(QColor(look.muted))
            if self._scenario is None:
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "No preview yet")
                return
            view = self.view()
            drawn_for = (view, self.size(), look)
            if self._ground is None or self._ground[0] != drawn_for:
                self._ground = drawn_for, self._ground_picture(self._scenario, view)
            painter.drawPixmap(0, 0, self._ground[1])
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            _draw_scene(painter, self._scenario, QTransform(view).translate(*self._shift_m))
            foot = self.rect().adjusted(4, 0, -4, -2)
            bottom = Qt.AlignmentFlag.AlignBottom
            across = distance(float(f"{self.width() / view.m11():.2g}"))
            # On a patch, since the terrain under them may have any grey.
            painter.setBackground(QColor(look.background))
            painter.setBackgroundMode(Qt.BGMode.OpaqueMode)
            painter.setPen(QColor(look.muted))
            painter.drawText(foot, bottom | Qt.AlignmentFlag.AlignLeft, f"{across} across")
            painter.setPen(QColor(look.warning))
            painter.drawText(foot, bottom | Qt.AlignmentFlag.AlignRight, self._key)

    def _ground_picture(self, scenario: Scenario, view: QTransform) -> QPixmap:
        look = theme.colours()
        picture = QPixmap(self.size() * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(QColor(look.background))
        with QPainter(picture) as painter:
            painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
            for edges_m, image in self._reliefs:
                painter.drawImage(view.mapRect(edges_m), image)
            # A pen of no width draws a hairline, which is quick enough for a town.
            painter.strokePath(view.map(self._streets), pen(theme.faded(look.accent, 0.45), 0))
            painter.strokePath(view.map(self._outlines), pen(theme.faded(look.muted, 0.7), 0))
            for (shade, is_guess), path in sorted(self._blocks.items()):
                painter.setPen(pen(look.warning, 0) if is_guess else Qt.PenStyle.NoPen)
                painter.setBrush(theme.faded(look.text, 0.15 + 0.6 * shade / _SHADES))
                painter.drawPath(view.map(path))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.setPen(pen(look.text, 1, Qt.PenStyle.DashLine))
            for ring in (*scenario.surveyed.buildings_m, *scenario.surveyed.terrain_m):
                painter.drawPolygon(view.map(polygon(ring)))
        return picture

    def _extent_m(self, scenario: Scenario) -> Array:
        station_m = scenario.tether.position_m
        range_m = tether_range_m(scenario)
        nodes_m = [scenario.server.position_m, *(user.position_m for user in scenario.users)]
        scene_m = np.vstack([np.add(station_m, [[-range_m], [range_m]]), nodes_m])
        parts = [scene_m, *([_corners_m(scenario.terrain)] if scenario.terrain else [])]
        boxes = [path.boundingRect() for path in self._blocks.values()]
        if self._shows_whole and not self._outlines.isEmpty():
            boxes.append(self._outlines.boundingRect())
        parts += [np.array([[box.left(), box.top()], [box.right(), box.bottom()]]) for box in boxes]
        for zone in scenario.no_fly_zones:
            radius_m = zone.radius_m or 0.0
            corners_m = np.array(zone.polygon_m or np.add(zone.centre_m or 0, [[-radius_m], [radius_m]]))
            if np.abs(corners_m - station_m).max() < _FARTHEST_ZONE * np.ptp(scene_m, axis=0).max():
                parts.append(corners_m)
        return np.vstack(parts)


def _draw_scene(painter: QPainter, scenario: Scenario, view: QTransform) -> None:
    look = theme.colours()
    scale = view.m11()
    painter.setPen(pen(look.danger))
    painter.setBrush(theme.faded(look.danger, 0.2))
    for zone in scenario.no_fly_zones:
        if zone.centre_m and zone.radius_m:
            painter.drawEllipse(view.map(QPointF(*zone.centre_m)), zone.radius_m * scale, zone.radius_m * scale)
        elif zone.polygon_m:
            painter.drawPolygon(view.map(polygon(zone.polygon_m[:: len(zone.polygon_m) // 200 + 1])))
    station_m = scenario.tether.position_m
    range_px = tether_range_m(scenario) * scale
    painter.setPen(pen(look.tether, 1.5))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawEllipse(view.map(QPointF(*station_m)), range_px, range_px)
    painter.setPen(pen(look.background))
    dots = [(user.position_m, theme.user_colour(index)) for index, user in enumerate(scenario.users)]
    for point_m, colour in [(station_m, look.tether), *dots]:
        painter.setBrush(QColor(colour))
        painter.drawEllipse(view.map(QPointF(*point_m)), _DOT_PX + 0.5, _DOT_PX + 0.5)
    painter.setBrush(QColor(look.server))
    square = QRectF(-_DOT_PX, -_DOT_PX, 2 * _DOT_PX, 2 * _DOT_PX)
    painter.drawRect(square.translated(view.map(QPointF(*scenario.server.position_m))))


def _corners_m(terrain: Terrain) -> Array:
    return terrain.corner_m + terrain.step_m * np.array([[0, 0], np.subtract(np.shape(terrain.heights_m)[::-1], 1)])


def _reliefs(scenario: Scenario, filled: Any, file_map: FileMap | None) -> list[tuple[QRectF, QImage]]:
    """The file's coarse picture, and over it the scenario's terrain."""
    grids = []
    if file_map and file_map.relief:
        origin, relief = file_map.relief
        corners_m = carried_m(relief.nodes_m[[0, -1], [0, -1]], origin, scenario.origin)
        grids.append((corners_m, _shaded(relief.values, relief.step_m, None)))
    if scenario.terrain:
        heights_m = np.asarray(scenario.terrain.heights_m)
        grids.append((_corners_m(scenario.terrain), _shaded(heights_m, scenario.terrain.step_m, filled)))
    return [(QRectF(QPointF(*low_m), QPointF(*high_m)), image) for (low_m, high_m), image in grids]


def _shaded(heights_m: Array, step_m: float, filled: Any) -> QImage:
    """Lit from the north-west, paler with height, and clear where the height is NaN."""
    look = theme.colours()
    north, east = np.nan_to_num(np.gradient(heights_m, step_m))
    light = (1 + 0.7 * (east - north)) / np.sqrt(2 * (1 + east**2 + north**2))
    above_m = np.nan_to_num(heights_m - np.nanmin(heights_m))
    grey = (0.2 + 0.55 * light.clip(0, 1) + 0.25 * above_m / (above_m.max() or 1)) * (140 if look.dark else 255)
    pixels = np.dstack([grey, grey, grey, 255 * np.isfinite(heights_m)])
    if filled is not None:
        pixels[filled] = (pixels[filled] + QColor(look.warning).getRgb()) / 2
    data = np.ascontiguousarray(pixels[::-1], dtype=np.uint8)
    return QImage(data.data, data.shape[1], data.shape[0], 4 * data.shape[1], QImage.Format.Format_RGBA8888).copy()
