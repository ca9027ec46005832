"""A study's paths on the map."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QTransform

from solver.figures.marks import scheme_colour, series_colour
from solver.geometry.vectors import lengths
from solver.scenario import Array
from solver.study.rows import Row
from uris_gui.canvas.layer import Drawing, Picture, caption_box, draw_caption, in_pixels
from uris_gui.features.study.plot import line_style
from uris_gui.features.study.results import StudyResults
from uris_gui.state import scene
from uris_gui.widgets.plot_style import small_font
from uris_gui.widgets.shapes import pen, polygon

_MOST_CORNERS = 500
_SIDES = np.array([(0, -1), (0, 1), (-1, 0), (1, 0)])
_NODE_BOX = QRectF(-35, -32, 70, 64)  # in pixels: a symbol with its name or its flag


def caption_centre(own: Array, others: Array, size: Array, taken: list[QRectF], frame: QRectF) -> Array:
    """In pixels, beside the path `own`: in the frame, off what is taken, over few paths, and far from the others."""
    spots = (own[:: 1 + len(own) // 16, None] + _SIDES * (size / 2 + 3)).reshape(-1, 2)
    boxes = np.array([(*box.center().toTuple(), box.width(), box.height()) for box in taken])
    hidden = (np.abs(spots[:, None] - boxes[:, :2]) < (size + boxes[:, 2:]) / 2).all(axis=-1).sum(axis=1)
    offsets = spots[:, None] - np.concatenate([own, others])
    crossed = (np.abs(offsets) < size / 2).all(axis=-1).sum(axis=1)
    room = lengths(offsets[:, len(own) :]).min(axis=1)
    leeway = (np.array(frame.size().toTuple()) - size) / 2
    is_cut = (np.abs(spots - frame.center().toTuple()) > leeway).any(axis=1)
    return spots[np.lexsort((-room, crossed, hidden, is_cut))[0]]


class StudyPaths(Drawing):
    """One method's paths across a short sweep; otherwise every method's path at the chosen point."""

    def __init__(self, results: StudyResults) -> None:
        super().__init__()
        self._results = results
        self.tracks: list[tuple[Row, str, str]] = []  # with a colour and a caption
        self._picture = Picture()
        results.changed.connect(self._choose)
        results.picked.connect(self._choose)

    def _choose(self) -> None:
        study = self._results.study
        choice = self._results.choice
        rows = self._results.rows
        tracks = []
        if study.axes and study.has_few_paths:
            scheme = choice.point.scheme if choice else study.schemes[0]
            points = [point for point in study.points() if point.scheme == scheme]
            for index, point in enumerate(points):
                tracks.append((point, series_colour(index, len(points)), study.shown(point.values)))
        elif (choice or not study.axes) and len(study.schemes) > 1:
            chosen = choice.point if choice else study.points()[0]
            for scheme in study.schemes:
                tracks.append((chosen._replace(scheme=scheme), scheme_colour(study, scheme), scheme.label))
        self.tracks = [(rows[point], colour, caption) for point, colour, caption in tracks if point in rows]
        self._picture = Picture()
        self.update()

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        self._picture.draw(painter, frame, to_pixels, lambda own: self._draw_tracks(own, to_pixels, frame))

    def _draw_tracks(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        lines = []
        for row, colour, caption in self.tracks:
            path_m = row.plan.path_m if row.plan else np.array(row.broken_path_m)
            if not len(path_m):
                continue
            style = line_style(row.point.scheme)
            if row.broken_path_m:
                style = Qt.PenStyle.DotLine
                caption += ": breaks a limit"
            corners = [*range(0, len(path_m), 1 + len(path_m) // _MOST_CORNERS), -1]
            points = in_pixels(path_m[corners], to_pixels)
            painter.setPen(pen(colour, 1.8, style))
            painter.drawPolyline(polygon(points.tolist()))
            lines.append((points, colour, caption))
        painter.setFont(small_font())
        choice = self._results.choice
        scenario = choice.plan.scenario if choice and choice.plan else self._results.study.scenario
        nodes = in_pixels(np.array([scene.position(scenario, node) for node in scene.nodes(scenario)]), to_pixels)
        taken = [_NODE_BOX.translated(x, y) for x, y in nodes.tolist()]
        for points, colour, caption in lines:
            others = np.concatenate([nodes, *(other for other, _, _ in lines if other is not points)])
            box = caption_box(painter, caption)
            size = np.array(box.size().toTuple())
            box.moveCenter(QPointF(*caption_centre(points, others, size, taken, frame)))
            draw_caption(painter, box, caption, colour)
            taken.append(box)
