"""A study's paths on the map."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter, QTransform

from solver.figures.marks import scheme_colour, series_colour
from solver.model.flight import lengths
from solver.study.rows import Row
from uris_gui.canvas.layer import Drawing, caption_box, draw_caption, in_pixels, pen, polygon
from uris_gui.features.study.plot import line_style
from uris_gui.features.study.results import StudyResults, scheme_name
from uris_gui.plots.style import small_font

_MOST_CORNERS = 500
_CAPTION_OFFSETS_PX = ((0, -11), (0, 11))


class StudyPaths(Drawing):
    """One method's paths across a short sweep; otherwise every method's path at the chosen point."""

    def __init__(self, results: StudyResults) -> None:
        super().__init__()
        self._results = results
        self.tracks: list[tuple[Row, str, str]] = []  # with a colour and a caption
        results.changed.connect(self._choose)
        results.picked.connect(self._choose)

    def _choose(self) -> None:
        study, choice, rows = self._results.study, self._results.choice, self._results.rows
        tracks = []
        if study.axes and study.has_few_paths:
            scheme = choice.point.scheme if choice else study.schemes[0]
            points = [point for point in study.points() if point.scheme == scheme]
            tracks = [
                (at, series_colour(index, len(points)), study.shown(at.values)) for index, at in enumerate(points)
            ]
        elif (choice or not study.axes) and len(study.schemes) > 1:
            chosen = choice.point if choice else study.points()[0]
            tracks = [(chosen._replace(scheme=each), scheme_colour(each), scheme_name(each)) for each in study.schemes]
        self.tracks = [(rows[point], colour, caption) for point, colour, caption in tracks if point in rows]
        self.update()

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        lines = []
        for row, colour, caption in self.tracks:
            if row.plan:
                path_m = row.plan.path_m
                points = in_pixels(path_m[[*range(0, len(path_m), 1 + len(path_m) // _MOST_CORNERS), -1]], to_pixels)
                painter.setPen(pen(colour, 1.8, line_style(row.point.scheme)))
                painter.drawPolyline(polygon(points.tolist()))
                lines.append((points, colour, caption))
        painter.setFont(small_font())
        taken: list[QRectF] = []
        scenario = self._results.study.scenario
        places_m = [
            *(user.position_m for user in scenario.users),
            scenario.server.position_m,
            scenario.tether.position_m,
        ]
        objects = in_pixels(np.array([*places_m, scenario.flight.start_m, scenario.flight.end_m]), to_pixels)
        for points, colour, caption in lines:
            # A caption goes beside its path, where that is farthest from the other paths and the named objects.
            spots = np.concatenate([points[:: 1 + len(points) // 16] + offset for offset in _CAPTION_OFFSETS_PX])
            others = np.concatenate([objects, *(other for other, _, _ in lines if other is not points)])
            box = caption_box(painter, caption)
            for spot in spots[np.argsort(-lengths(spots[:, None] - others).min(axis=1))]:
                box.moveCenter(QPointF(*spot))
                if not any(box.intersects(other) for other in taken):
                    draw_caption(painter, box, caption, colour)
                    taken.append(box)
                    break
