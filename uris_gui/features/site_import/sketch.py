"""A small map of the scenario as the import would leave it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPaintEvent, QTransform
from PySide6.QtWidgets import QWidget

from solver import Scenario
from solver.scenario import Array, Terrain, tether_range_m
from uris_gui.widgets import theme
from uris_gui.widgets.shapes import pen, polygon
from uris_gui.widgets.units import distance

_MARGIN_PX = 22
_DOT_PX = 4
_SHADES = 6
_FARTHEST_ZONE = 10  # scenes away; one beyond would shrink the scene to a dot


class Sketch(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._scenario: Scenario | None = None
        self._relief: QImage | None = None
        self._blocks: dict[tuple[int, bool], QPainterPath] = {}  # by shade, and by whether the height is a guess
        self._key = ""
        self.setMinimumSize(16 * self.fontMetrics().height(), 12 * self.fontMetrics().height())

    def show_scenario(self, scenario: Scenario | None, doubtful: Any = None) -> None:
        """`doubtful` is marked: a list of buildings' indices, or an array that is true at some terrain nodes."""
        self._scenario, self._blocks, self._key = scenario, {}, ""
        filled = doubtful if isinstance(doubtful, np.ndarray) else None
        guessed = set(doubtful) if isinstance(doubtful, list) else set()
        self._relief = _shaded(scenario.terrain, filled) if scenario and scenario.terrain else None
        if scenario and scenario.buildings:
            top_m = max(building.height_m for building in scenario.buildings) or 1
            for index, building in enumerate(scenario.buildings):
                shade = round(_SHADES * building.height_m / top_m)
                path = self._blocks.setdefault((shade, index in guessed), QPainterPath())
                for ring in (building.polygon_m, *building.holes_m):
                    path.addPolygon(polygon([*ring, ring[0]]))
        if guessed or (filled is not None and filled.any()):
            self._key = "Outlined: height guessed" if guessed else "Tinted: filled in"
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        look = theme.colours()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(look.background))
            painter.setPen(QColor(look.muted))
            if self._scenario is None:
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "No preview yet")
            else:
                painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
                self._draw(painter, self._scenario)

    def _draw(self, painter: QPainter, scenario: Scenario) -> None:
        look, tether, range_m = theme.colours(), scenario.tether, tether_range_m(scenario)
        shown_m = self._extent_m(scenario)
        middle_m = (shown_m.min(axis=0) + shown_m.max(axis=0)) / 2
        scale = float(min((np.array([self.width(), self.height()]) - 2 * _MARGIN_PX) / np.ptp(shown_m, axis=0)))
        view = QTransform(scale, 0, 0, -scale, self.width() / 2, self.height() / 2).translate(*-middle_m)

        def pixel(point_m: Sequence[float]) -> QPointF:
            return view.map(QPointF(*point_m))

        if self._relief and scenario.terrain:
            (west, south), (east, north) = _corners_m(scenario.terrain)
            painter.drawImage(QRectF(pixel((west, north)), pixel((east, south))), self._relief)
        for (shade, is_guess), path in sorted(self._blocks.items()):
            painter.setPen(pen(look.warning) if is_guess else Qt.PenStyle.NoPen)
            painter.setBrush(theme.faded(look.text, 0.15 + 0.6 * shade / _SHADES))
            painter.drawPath(view.map(path))
        painter.setPen(pen(look.danger))
        painter.setBrush(theme.faded(look.danger, 0.2))
        for zone in scenario.no_fly_zones:
            if zone.centre_m and zone.radius_m:
                painter.drawEllipse(pixel(zone.centre_m), zone.radius_m * scale, zone.radius_m * scale)
            elif corners := zone.polygon_m:
                painter.drawPolygon(view.map(polygon(corners[:: len(corners) // 200 + 1])))
        painter.setPen(pen(look.tether, 1.5))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(pixel(tether.position_m), range_m * scale, range_m * scale)
        painter.setPen(pen(look.background))
        dots = [(user.position_m, theme.user_colour(index)) for index, user in enumerate(scenario.users)]
        for point_m, colour in [(tether.position_m, look.tether), *dots]:
            painter.setBrush(QColor(colour))
            painter.drawEllipse(pixel(point_m), _DOT_PX + 0.5, _DOT_PX + 0.5)
        painter.setBrush(QColor(look.server))
        painter.drawRect(
            QRectF(-_DOT_PX, -_DOT_PX, 2 * _DOT_PX, 2 * _DOT_PX).translated(pixel(scenario.server.position_m))
        )
        foot, bottom = self.rect().adjusted(4, 0, -4, -2), Qt.AlignmentFlag.AlignBottom
        painter.setPen(QColor(look.muted))
        painter.drawText(foot, bottom | Qt.AlignmentFlag.AlignLeft, f"{distance(round(self.width() / scale))} across")
        painter.setPen(QColor(look.warning))
        painter.drawText(foot, bottom | Qt.AlignmentFlag.AlignRight, self._key)

    def _extent_m(self, scenario: Scenario) -> Array:
        station_m, range_m = scenario.tether.position_m, tether_range_m(scenario)
        nodes_m = [scenario.server.position_m, *(user.position_m for user in scenario.users)]
        scene_m = np.vstack([np.add(station_m, [[-range_m], [range_m]]), nodes_m])
        parts = [scene_m, *([_corners_m(scenario.terrain)] if scenario.terrain else [])]
        boxes = (path.boundingRect() for path in self._blocks.values())
        parts += [np.array([[box.left(), box.top()], [box.right(), box.bottom()]]) for box in boxes]
        for zone in scenario.no_fly_zones:
            radius_m = zone.radius_m or 0.0
            corners_m = np.array(zone.polygon_m or np.add(zone.centre_m or 0, [[-radius_m], [radius_m]]))
            if np.abs(corners_m - station_m).max() < _FARTHEST_ZONE * np.ptp(scene_m, axis=0).max():
                parts.append(corners_m)
        return np.vstack(parts)


def _corners_m(terrain: Terrain) -> Array:
    return terrain.corner_m + terrain.step_m * np.array([[0, 0], np.subtract(np.shape(terrain.heights_m)[::-1], 1)])


def _shaded(terrain: Terrain, filled: Any) -> QImage:
    """Lit from the north-west, and paler with height."""
    heights_m, look = np.asarray(terrain.heights_m), theme.colours()
    north, east = np.gradient(heights_m, terrain.step_m)
    light = (1 + 0.7 * (east - north)) / np.sqrt(2 * (1 + east**2 + north**2))
    level = (heights_m - heights_m.min()) / (np.ptp(heights_m) or 1)
    grey = (0.2 + 0.55 * light.clip(0, 1) + 0.25 * level) * (140 if look.dark else 255)
    pixels = np.repeat(grey[..., None], 3, axis=-1)
    if filled is not None:
        tint = QColor(look.warning)
        pixels[filled] = (pixels[filled] + [tint.red(), tint.green(), tint.blue()]) / 2
    data = np.ascontiguousarray(pixels[::-1], dtype=np.uint8)
    return QImage(data.data, data.shape[1], data.shape[0], 3 * data.shape[1], QImage.Format.Format_RGB888).copy()
