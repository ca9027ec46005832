"""The planned path and the one being tried, coloured by the user served or grey if idle, and the leaders of a race."""

from collections import defaultdict
from functools import partial

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QTransform

from solver.geometry.vectors import lengths
from solver.model.plan import Plan
from solver.model.score import score
from solver.scenario import Array
from solver.scenario.values import Indices
from uris_gui.canvas.grips import SceneDrawing
from uris_gui.canvas.layer import in_pixels
from uris_gui.state.document import Document
from uris_gui.widgets import theme
from uris_gui.widgets.shapes import pen, polygon

_IDLE = -1  # in place of a user, for a slot that carries no bits
_ARROW_SPACING_PX = 110
_LEAST_DOT_SPACING_PX = 9  # for the dots that mark the slots
_ARROW = polygon([(6, 0), (-5, 5.5), (-2.5, 0), (-5, -5.5)])


class FlightPath(SceneDrawing):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._scored: Plan | None = None
        self._served = np.empty(0, dtype=np.intp)

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        document = self.document
        plan = document.plan
        step = document.step
        # The plan of a moment ago is what follows the hand, though it is for a place just left.
        is_current = document.fresh_plan is not None or document.followed
        if plan is not None:
            painter.setOpacity(1.0 if is_current else 0.3)
            self.picture.draw(painter, frame, (plan, to_pixels), partial(self._draw_plan, plan, to_pixels))
        if step is not None:
            painter.setOpacity(1.0)
            _draw_leaders(painter, document.history.leaders_m, to_pixels)
            painter.setOpacity(0.55 if is_current and plan else 1.0)
            _draw_track(painter, in_pixels(step.path_m, to_pixels), step.schedule, width=1.6, detailed=False)

    def _draw_plan(self, plan: Plan, to_pixels: QTransform, painter: QPainter) -> None:
        if plan is not self._scored:
            self._scored = plan
            self._served = plan.schedule
            if plan.scenario.deadline_model == "timeline":
                self._served = np.where(score(plan).idle_slots, _IDLE, plan.schedule)
        _draw_track(painter, in_pixels(plan.path_m, to_pixels), self._served, width=3.4, detailed=True)


def _colour(user: int) -> str:
    return theme.colours().muted if user == _IDLE else theme.user_colour(user)


def _draw_leaders(painter: QPainter, leaders_m: tuple[Array, ...], to_pixels: QTransform) -> None:
    """Dashed, and each with its rank. The badges stand at different parts of the way, since the paths often meet."""
    look = theme.colours()
    paths = [in_pixels(path_m, to_pixels) for path_m in leaders_m]
    ranked = [(rank, points, look.accent if rank == 1 else look.muted) for rank, points in enumerate(paths, 1)][::-1]
    painter.setBrush(QColor(look.background))
    for rank, points, colour in ranked:
        painter.setPen(pen(colour, 2.0 if rank == 1 else 1.2, Qt.PenStyle.DashLine))
        painter.drawPolyline(polygon(points[:: len(points) // 400 + 1].tolist()))
    for rank, points, colour in ranked:
        size_px = painter.fontMetrics().height() + 1
        badge = QRectF(0, 0, size_px, size_px)
        badge.moveCenter(QPointF(*points[len(points) * rank // (len(paths) + 1)]))
        painter.setPen(pen(colour))
        painter.drawEllipse(badge)
        painter.drawText(badge, Qt.AlignmentFlag.AlignCenter, str(rank))


def _draw_track(painter: QPainter, points: Array, served: Indices, *, width: float, detailed: bool) -> None:
    """`points` are in pixels, and `served` has a user for each leg between them."""
    legs_px = lengths(np.diff(points, axis=0))
    along_px = np.concatenate([[0], np.cumsum(legs_px)])
    # Legs far shorter than the line is wide are drawn as one.
    kept = np.flatnonzero(np.diff(along_px // 2, prepend=-1)[:-1] != 0)
    ends = points[[*kept, -1]].tolist()
    legs: dict[int, list[QLineF]] = defaultdict(list)
    for user, start, end in zip(served[kept].tolist(), ends, ends[1:], strict=False):
        legs[user].append(QLineF(*start, *end))
    for user, lines in sorted(legs.items()):  # the idle legs first, so that they cover no others
        stroke = pen(_colour(user), 1.4 if user == _IDLE else width)
        stroke.setCapStyle(Qt.PenCapStyle.RoundCap if detailed else Qt.PenCapStyle.FlatCap)
        painter.setPen(stroke)
        painter.drawLines(lines)
    if not detailed:
        return
    background = theme.colours().background
    if np.median(legs_px) > _LEAST_DOT_SPACING_PX:
        painter.setPen(pen(background, 1.6))
        painter.drawPoints(polygon(points[:-1][(legs_px > 4) & (served != _IDLE)].tolist()))
    painter.setPen(pen(background, 1))
    spacing_px = max(_ARROW_SPACING_PX, along_px[-1] / 200)
    for leg in np.searchsorted(along_px, np.arange(spacing_px / 2, along_px[-1], spacing_px)) - 1:
        line = QLineF(QPointF(*points[leg]), QPointF(*points[leg + 1]))
        painter.setBrush(QColor(_colour(int(served[leg]))))
        place = QTransform.fromTranslate(line.center().x(), line.center().y()).rotate(-line.angle())
        painter.drawPolygon(place.map(_ARROW))
