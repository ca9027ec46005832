"""The set-up search on the map: how good each place is for the station, and the leading candidates."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QTransform

from solver import Scenario
from solver.scenario.station import edited_with_ends
from uris_gui.canvas.banner import Banner
from uris_gui.canvas.colour_key import OPACITY, ColourKey, colours
from uris_gui.canvas.grips import SceneDrawing
from uris_gui.canvas.layer import Drawing, caption_box, in_pixels, line_in_pixels
from uris_gui.features.setup.search import SetupSearch
from uris_gui.state.latest import Latest
from uris_gui.state.scene import TETHER, Point
from uris_gui.widgets import theme
from uris_gui.widgets.plot_style import small_font
from uris_gui.widgets.shapes import pen

if TYPE_CHECKING:
    from solver.optimize.setup.station_map import StationMap

_LEAST_CROSSED_PX = 6
_FOLLOWED_STEPS = 9  # of the map's grid: a station that is dragged further gets a map round its new place
_FLAG_PX = QPointF(-22, 10)  # from a candidate to its number


class _Question(NamedTuple):
    scenario: Scenario  # with the station at the map's centre
    method: str
    objective: str


def _scored(question: _Question, station_m: Point | None = None) -> "StationMap":
    """Of the places all round, or of one."""
    from solver.optimize.problem import Problem
    from solver.optimize.run import scored_scenario
    from solver.optimize.setup.station_map import StationMap
    from solver.optimize.setup.stations import Stations

    stations = Stations.around(question.scenario)
    if station_m is not None:
        stations = Stations.moved(question.scenario, station_m)
    scenario = scored_scenario(Problem.of(*question))
    return StationMap.of(Problem.of(scenario, question.method, question.objective), stations)


class Places(SceneDrawing):
    """The search's map or, while the station is dragged, one for the altitude and the panel as they are."""

    def __init__(self, search: SetupSearch) -> None:
        super().__init__(search.document)
        self.search = search
        self._around: Latest[tuple[_Question, StationMap]] = self.background_work()
        self._here: Latest[tuple[_Question, StationMap]] = self.background_work()
        self._at_rest = self.document.scenario
        self._question: _Question | None = None
        self.document.scenario_changed.connect(self._follow)

    @property
    def station_is_dragged(self) -> bool:
        return self._question is not None

    def _follow(self) -> None:
        document = self.document
        scenario = document.scenario
        if not document.dragging:
            self._at_rest = scenario
            self._question = None
            return
        station_m = scenario.tether.position_m
        if document.selection != (TETHER,) or station_m == self._at_rest.tether.position_m:
            return
        question = self._question or _Question(self._at_rest, document.method, document.objective)
        self._question = question
        shown = self.station_map()
        moved_m = math.dist(station_m, question.scenario.tether.position_m)
        if shown and moved_m > _FOLLOWED_STEPS * shown.stations.step_m:
            centred = edited_with_ends(self._at_rest, {"tether.position_m": station_m})
            question = question._replace(scenario=centred)
            self._question = question
        self._around.want(question, lambda: (question, _scored(question)))
        self._here.want((question, station_m), lambda: (question, _scored(question, station_m)))

    def station_map(self) -> "StationMap | None":
        if self._question is not None:
            question, found = self._around.value or (None, None)
            return found if question == self._question else None
        news = self.search.news
        if news and self.search.is_current and "station" in self.search.searched_free:
            return news.station_map
        return None

    def score_here(self) -> float | None:
        """That of the very spot of the dragged station, a little late."""
        question, found = self._here.value or (None, None)
        if found is None or question != self._question:
            return None
        return float(found.scores[0])

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        shown = self.station_map()
        if shown is None:
            return
        # Until every altitude is scored, a place without a plan may yet get one.
        is_whole = self.station_is_dragged or bool(self.search.news and self.search.news.is_scored)
        draw = partial(_draw_cells, shown, is_whole, to_pixels)
        self.picture.draw(painter, frame, (shown, is_whole, to_pixels), draw)


def _draw_cells(shown: "StationMap", is_whole: bool, to_pixels: QTransform, painter: QPainter) -> None:
    danger = theme.colours().danger
    side_px = shown.stations.step_m * to_pixels.m11()
    centres_px = in_pixels(shown.stations.points_m, to_pixels)
    fills = colours(shown.on_scale(shown.scores))
    painter.setPen(pen(theme.faded(danger, 0.7)))
    for (x, y), score, (red, green, blue, _) in zip(centres_px.tolist(), shown.scores, fills.tolist(), strict=True):
        cell = QRectF(x - side_px / 2, y - side_px / 2, side_px, side_px)
        if score > 0:
            painter.fillRect(cell, QColor(red, green, blue, round(255 * OPACITY)))
        elif is_whole:
            painter.fillRect(cell, theme.faded(danger, 0.1))
            if side_px >= _LEAST_CROSSED_PX:
                arm = min(side_px / 6, 4)
                painter.drawLine(QLineF(x - arm, y - arm, x + arm, y + arm))
                painter.drawLine(QLineF(x - arm, y + arm, x + arm, y - arm))


class PlacesKey(Drawing):
    def __init__(self, places: Places, banner: Banner, shares_corner: Callable[[], bool]) -> None:
        """`shares_corner` tells whether another key stands in the map's corner."""
        super().__init__()
        self._places = places
        self._banner = banner
        self._shares_corner = shares_corner

    def key(self) -> ColourKey | None:
        shown = self._places.station_map()
        if shown is None:
            return None
        title = "Station, at its best altitude"
        if self._places.station_is_dragged or "altitude" not in self._places.search.searched_free:
            title = "Station, at this altitude"
        if not shown.best:
            return ColourKey(title, "", "", "No place is likely to have a plan")
        low = f"≤ {shown.lowest / shown.best:.0%}"
        score = self._places.score_here()
        if score is None:
            return ColourKey(title, low, "best", "Estimated. × likely no plan")
        if score <= 0:
            return ColourKey(title, low, "best", "Here: likely no plan", theme.colours().danger)
        note = f"Here: about {min(score / shown.best, 1):.0%} of the best"
        return ColourKey(title, low, "best", note, marked_level=float(shown.on_scale(np.array(score))))

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        key = self.key()
        if key is not None:
            keys_above = int(self._shares_corner())
            down_px = keys_above * (3 * QFontMetrics(small_font()).height() + 34)
            key.draw(painter, self._banner.corner_below(frame) + QPointF(0, down_px))


class Candidates(Drawing):
    """A ring for each set-up in the race, the path that is being tried, and the table's numbers."""

    def __init__(self, search: SetupSearch) -> None:
        super().__init__()
        self._search = search

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        search = self._search
        news = search.news
        if news is None or not search.is_current:
            return
        look = theme.colours()
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for choice in news.choices:
            if not (search.running and choice.standing in ("waiting", "running")):
                continue
            at_px = to_pixels.map(QPointF(*choice.setup.station_m))
            radius = 5
            if choice.standing == "running":
                radius = 8
                painter.setPen(pen(theme.faded(look.text, 0.6), 1.3))
                painter.drawPolyline(line_in_pixels(news.step.path_m, to_pixels))
            for stroke in (pen(look.background, 4), pen(look.text, 1.6)):
                painter.setPen(stroke)
                painter.drawEllipse(at_px, radius, radius)

        numbers: dict[Point, list[str]] = defaultdict(list)
        for number, choice in enumerate(news.solved, 1):
            if choice.setup.station_m != search.document.scenario.tether.position_m:  # which has its symbol
                numbers[choice.setup.station_m].append(str(number))
        painter.setFont(small_font())
        taken: list[QRectF] = []
        for station_m, shared in numbers.items():
            taken.append(_draw_flag(painter, to_pixels.map(QPointF(*station_m)), ", ".join(shared), taken))


def _draw_flag(painter: QPainter, at_px: QPointF, text: str, taken: list[QRectF]) -> QRectF:
    look = theme.colours()
    box = caption_box(painter, text).adjusted(-2, 0, 2, 0)
    box.moveCenter(at_px + _FLAG_PX)
    while any(map(box.intersects, taken)):
        box.translate(-8, 0)
    painter.setPen(pen(look.accent, 1.5))
    painter.setBrush(QColor(look.accent))
    painter.drawLine(at_px, box.center())
    painter.drawEllipse(at_px, 3, 3)
    painter.drawRoundedRect(box, box.height() / 2, box.height() / 2)
    painter.setPen(QColor(look.on_accent))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
    return box
