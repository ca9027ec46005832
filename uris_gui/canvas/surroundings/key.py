"""The notes at the map's edges: the key to the site's colours, and whose data is shown."""

import math
from functools import lru_cache
from typing import NamedTuple

import shapely
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QTransform

from solver.geometry.surveyed import known_ground
from solver.scenario import Building
from uris_gui.canvas.grips import SceneDrawing
from uris_gui.canvas.layer import bounds, draw_caption, keep_clear
from uris_gui.canvas.surroundings.ground import HEIGHT_BANDS_M, draw_unknown, roof_colours, wall_pen
from uris_gui.canvas.surroundings.relief import contour_step_m
from uris_gui.canvas.surroundings.strikes import Strikes, draw_hatched
from uris_gui.state.scene import single_line
from uris_gui.widgets import theme
from uris_gui.widgets.plot_style import small_font
from uris_gui.widgets.shapes import pen, polygon
from uris_gui.widgets.units import distance

_Align = Qt.AlignmentFlag
_STRIKE = "The aircraft cannot go here"
_LEAST_MAP_PX = (520, 330)


def has_room_for_notes(frame: QRectF) -> bool:
    """On a smaller map they would lie over the scene."""
    return frame.width() >= _LEAST_MAP_PX[0] and frame.height() >= _LEAST_MAP_PX[1]


class Entries(NamedTuple):
    """What the key explains: only what the map shows."""

    buildings: bool
    guesses: bool
    strikes: bool
    unknown_ground: bool
    contour_step_m: float

    @property
    def lines(self) -> float:
        return 2.6 * self.buildings + self.guesses + self.strikes + self.unknown_ground + bool(self.contour_step_m)


@lru_cache(maxsize=1)
def _any_guessed(buildings: tuple[Building, ...]) -> bool:
    return any(building.height_guessed for building in buildings)


class Key(SceneDrawing):
    """In the bottom left corner, over the scale bar."""

    def __init__(self, strikes: Strikes) -> None:
        super().__init__(strikes.document)
        self._strikes = strikes

    def entries(self, to_pixels: QTransform) -> Entries:
        scenario = self.document.steady_scenario
        known = known_ground(scenario)
        return Entries(
            buildings=bool(scenario.buildings),
            guesses=_any_guessed(scenario.buildings),
            strikes=self._strikes.area() is not None,
            unknown_ground=known is not None and not known.covers(shapely.box(*bounds(self.boundingRect()))),
            contour_step_m=contour_step_m(scenario.terrain, to_pixels.m11()) if scenario.terrain else 0,
        )

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        entries = self.entries(to_pixels)
        if not (any(entries) and has_room_for_notes(frame)):
            return
        painter.setFont(small_font())
        line_px = painter.fontMetrics().height() + 2
        width_px = painter.fontMetrics().horizontalAdvance(_STRIKE) + 36
        height_px = line_px * entries.lines + 10
        box = QRectF(frame.left() + 42, frame.bottom() - 52 - height_px, width_px, height_px).toRect().toRectF()
        self.picture.draw(painter, box, entries, lambda own: _draw_key(own, box, line_px, entries))
        keep_clear(box)


def _draw_key(painter: QPainter, box: QRectF, line_px: int, entries: Entries) -> None:
    def say(text: str, indent_px: float = 20) -> None:
        painter.setPen(QColor(look.text))
        painter.drawText(QRectF(indent_px, 0, width_px, line_px), _Align.AlignVCenter, text)
        painter.translate(0, line_px)

    look = theme.colours()
    width_px = box.width() - 16
    swatch = QPainterPath()
    swatch.addRect(0.5, 2.5, 14, line_px - 5)
    painter.setFont(small_font())
    painter.setPen(pen(look.border))
    painter.setBrush(theme.faded(look.background, 0.92))
    painter.drawRoundedRect(box.adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
    painter.translate(box.left() + 8, box.top() + 5)
    if entries.buildings:
        say("Building height (m)", indent_px=0)
        _draw_height_scale(painter, width_px, line_px)
    if entries.guesses:
        painter.strokePath(swatch, wall_pen(guessed=True, width_px=1))
        say("Height is a guess")
    if entries.strikes:
        draw_hatched(painter, swatch)
        say(_STRIKE)
    if entries.unknown_ground:
        draw_unknown(painter, swatch)
        say("Unknown ground")
    if entries.contour_step_m:
        painter.setPen(pen(theme.faded(look.warning, 0.6)))
        painter.drawPolyline(polygon((x, line_px / 2 + 2 * math.sin(x / 2.2)) for x in range(15)))
        say(f"Contours {distance(entries.contour_step_m)} apart")


def _draw_height_scale(painter: QPainter, width_px: float, line_px: int) -> None:
    band_px = width_px / len(roof_colours())
    for at, colour in enumerate(roof_colours()):
        painter.fillRect(QRectF(at * band_px, 0, band_px + 0.5, 0.55 * line_px), QColor(colour))
    painter.setPen(QColor(theme.colours().muted))
    for at, height_m in enumerate(HEIGHT_BANDS_M):
        place = QRectF((at + 0.5) * band_px, 0.55 * line_px, band_px, line_px)
        painter.drawText(place, _Align.AlignCenter, str(height_m))
    painter.translate(0, round(1.6 * line_px))


class Credit(SceneDrawing):
    """In the bottom right corner: whose site and whose background it is, and above that how the loading goes."""

    credit = remark = ""  # of the background

    def credits(self) -> list[str]:
        scenario = self.document.scenario
        of_site = scenario.credits if scenario.buildings or scenario.terrain else ()
        return [*dict.fromkeys(single_line(text, 300) for text in (self.credit, *of_site) if text)]

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        look = theme.colours()
        painter.setFont(small_font())
        corner = frame.bottomRight() - QPointF(4, painter.fontMetrics().height() + 6)
        room = QRectF(0, 0, max(frame.width() - 240, 220), 0)
        for text, colour in (*((credit, look.text) for credit in self.credits()), (self.remark, look.muted)):
            if text:
                box = painter.boundingRect(room, Qt.TextFlag.TextWordWrap, text).adjusted(-4, -1, 4, 1)
                box.moveBottomRight(corner)
                draw_caption(painter, box, text, colour, wrap=True)
                corner = box.topRight() - QPointF(0, 2)
