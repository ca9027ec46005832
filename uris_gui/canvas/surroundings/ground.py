"""The relief, the buildings and the unknown ground, as one picture, so that a frame costs the same for any town."""

import bisect
from collections.abc import Collection
from functools import partial

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPainter, QPainterPath, QPen, QTransform

from solver.geometry.buildings import town
from solver.geometry.surveyed import known_ground
from solver.scenario import Building, Scenario
from uris_gui.canvas.grips import SceneDrawing
from uris_gui.canvas.layer import bounds, line_in_pixels, rings_in_pixels
from uris_gui.canvas.surroundings.relief import draw_relief
from uris_gui.state.document import Document
from uris_gui.state.latest import Latest
from uris_gui.widgets import theme
from uris_gui.widgets.shapes import pen

# Where each colour but the first begins. They are fixed, so that a colour means the same at every site.
HEIGHT_BANDS_M = (5, 10, 15, 20, 30, 50)
_ROOFS = {
    False: ("#eef0f3", "#dadfe6", "#c3cad6", "#a8b2c4", "#8a96af", "#6b7897", "#4b5678"),
    True: ("#272d37", "#333b48", "#414b5c", "#525e73", "#69768f", "#8694b0", "#adb9d4"),
}
MOST_DRAWN_AT_ONCE = 150  # More selected buildings than this are left to the picture.
_MARGIN = 0.25  # of the view, on each side, so that a pan shows no bare edge


def roof_colours() -> tuple[str, ...]:
    return _ROOFS[theme.colours().dark]


def roof_colour(height_m: float) -> str:
    return roof_colours()[bisect.bisect_right(HEIGHT_BANDS_M, height_m)]


def draw_building(painter: QPainter, building: Building, to_pixels: QTransform) -> None:
    outline = QPainterPath()
    for ring_m in (building.polygon_m, *building.holes_m):
        outline.addPolygon(line_in_pixels(np.array(ring_m), to_pixels))
        outline.closeSubpath()
    painter.drawPath(outline)


def wall_pen(guessed: bool, width_px: float) -> QPen:
    look = theme.colours()
    if not guessed:
        return pen(theme.faded(look.muted, 0.55), width_px)
    dotted = pen(theme.faded(look.text, 0.75), 1.2)
    dotted.setStyle(Qt.PenStyle.DotLine)
    return dotted


def draw_unknown(painter: QPainter, outline: QPainterPath) -> None:
    colour = theme.colours().muted
    painter.fillPath(outline, theme.faded(colour, 0.13))
    painter.fillPath(outline, QBrush(theme.faded(colour, 0.3), Qt.BrushStyle.Dense7Pattern))


def _paint(
    scenario: Scenario, area_m: QRectF, scale: float, ratio: float, hidden: Collection[int], marked: Collection[int]
) -> tuple[QRectF, QImage]:
    look = theme.colours()
    image = QImage((area_m.size() * scale * ratio).toSize(), QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(ratio)
    image.fill(Qt.GlobalColor.transparent)
    to_pixels = QTransform(scale, 0, 0, -scale, -area_m.left() * scale, area_m.bottom() * scale)
    built = town(scenario)
    seen = built.tree.query(shapely.box(*bounds(area_m)))
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if scenario.terrain:
            draw_relief(painter, scenario.terrain, area_m, to_pixels)
        walls = {guessed: wall_pen(guessed, 1 / ratio) for guessed in (False, True)}
        chosen = pen(look.accent, 1)
        for index in seen[np.argsort(built.roof_m[seen], kind="stable")].tolist():  # a tower over its podium
            if index not in hidden:
                building = scenario.buildings[index]
                painter.setPen(chosen if index in marked else walls[building.height_guessed])
                painter.setBrush(QColor(roof_colour(building.height_m)))
                draw_building(painter, building, to_pixels)
        known = known_ground(scenario)
        if known is not None:
            unknown = QPainterPath()
            for ring in rings_in_pixels(shapely.box(*bounds(area_m)).difference(known), to_pixels):
                unknown.addPolygon(ring)
            draw_unknown(painter, unknown)
    return area_m, image


class Ground(SceneDrawing):
    """Until the next picture comes, the last one moves and stretches with the view."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._latest: Latest[tuple[QRectF, QImage]] = self.background_work()
        self._area_m = QRectF()
        self._scale = 0.0
        self._at_rest = document.scenario  # as it was before the drag, if there is one

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        document = self.document
        ratio = painter.device().devicePixelRatioF()
        selected = frozenset(item.index for item in document.selection if item.kind == "building")
        few = len(selected) <= MOST_DRAWN_AT_ONCE
        if not (document.dragging and few):
            self._at_rest = document.scenario
        scenario = self._at_rest
        if not (scenario.buildings or scenario.terrain):
            self._latest.forget()
            return
        self._cover_view(to_pixels.m11())
        hidden = selected if document.dragging and few else frozenset()
        choices = (self._area_m, self._scale, ratio, hidden, frozenset() if few else selected)
        state = (scenario.buildings, scenario.terrain, scenario.surveyed, theme.colours(), choices)
        painted = self._latest.want(state, partial(_paint, scenario, *choices))
        if painted:
            _draw_part(painter, to_pixels.mapRect(painted[0]), painted[1], frame)

    def _cover_view(self, scale: float) -> None:
        def grown(part: float) -> QRectF:
            return view_m.adjusted(*(part * side for side in (-width_m, -height_m, width_m, height_m)))

        view_m = self.boundingRect()
        width_m = view_m.width()
        height_m = view_m.height()
        if abs(self._scale / scale - 1) > 1e-6 or not self._area_m.contains(grown(_MARGIN / 3)):
            self._area_m = grown(_MARGIN)
            self._scale = scale


def _draw_part(painter: QPainter, place: QRectF, image: QImage, frame: QRectF) -> None:
    if abs(place.width() - image.deviceIndependentSize().width()) < 1:
        painter.drawImage(QPointF(place.topLeft().toPoint()), image)
    elif not (part := place.intersected(frame)).isEmpty():
        to_image = QTransform.fromScale(image.width() / place.width(), image.height() / place.height())
        painter.drawImage(part, image, to_image.mapRect(part.translated(-place.topLeft())))
