"""The handles on the corners of a zone or a building."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QTransform

from solver.geometry.vectors import lengths
from solver.scenario import Array, Scenario
from uris_gui.canvas.grips import REACH_PX, Grip
from uris_gui.canvas.layer import in_pixels
from uris_gui.state import scene
from uris_gui.state.scene import Changes, Corner, Item, Point

_MOST_HANDLES = 200  # with more corners in view, zoom in to edit
_LEAST_SPLIT_PX = 30  # a shorter edge has no handle for a new corner

Handle = tuple[Array, Grip]  # where it is, in pixels, and what it does


def _set_corner(item: Item, corner: Corner, replaced: int, scenario: Scenario, at_m: Point) -> Changes:
    corners = list(scene.value_at(scenario, corner.key))
    corners[corner.at : corner.at + replaced] = [at_m]
    return scene.reshaping(scenario, item, corner.key, corners)


def corner_handles(scenario: Scenario, item: Item, view_m: QRectF, to_pixels: QTransform) -> list[Handle]:
    """One on each corner in view, and one in the middle of each long side for a new corner."""
    handles: list[Handle] = []
    cross = Qt.CursorShape.CrossCursor
    seen = 0
    for key in scene.ring_keys(scenario, item):
        corners_m = np.array(scene.value_at(scenario, key))
        in_view = (np.abs(corners_m - view_m.center().toTuple()) < (view_m.size() / 2).toTuple()).all(axis=1)
        seen += in_view.sum()
        if seen > _MOST_HANDLES:
            return []
        corners = in_pixels(corners_m, to_pixels)
        edges = np.roll(corners, -1, axis=0) - corners
        for at in np.flatnonzero(in_view).tolist():
            corner = Corner(key, at)
            handles.append((corners[at], Grip(item, partial(_set_corner, item, corner, 1), cross, corner=corner)))
        for at in np.flatnonzero((lengths(edges) > _LEAST_SPLIT_PX) & (in_view | np.roll(in_view, -1))).tolist():
            split = partial(_set_corner, item, Corner(key, at + 1), 0)
            handles.append((corners[at] + edges[at] / 2, Grip(item, split, cross)))
    return handles


def nearest_handle(handles: Sequence[Handle], at_px: QPointF) -> Grip | None:
    away_px = [math.dist(own, (at_px.x(), at_px.y())) for own, _ in handles]
    return handles[int(np.argmin(away_px))][1] if min(away_px, default=math.inf) <= REACH_PX else None
