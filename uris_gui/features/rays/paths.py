"""The strongest traced paths on the map."""

import math

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QTransform

from solver.rays.losses import standing_users
from solver.rays.tracer import Ray, Traced
from uris_gui.canvas.layer import Drawing, line_in_pixels
from uris_gui.state.document import Document
from uris_gui.widgets import theme
from uris_gui.widgets.shapes import pen

_PATHS_EACH = 3
_PATHS_OF_SELECTED = 8
_RANGE_DB = 25.0  # below a user's strongest path; a weaker one is not drawn


class TracedPaths(Drawing):
    """In each user's colour, and fainter the weaker. A user's paths go when it or the server moves."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.traced: Traced | None = None
        self.shown: dict[int, tuple[Ray, ...]] = {}  # by user; with one selected, only its own
        document.scenario_changed.connect(self._follow)
        document.selection_changed.connect(self._follow)
        document.replaced.connect(lambda: self.show_traced(None))

    def show_traced(self, traced: Traced | None) -> None:
        self.traced = traced
        self.shown = {}
        self._follow()
        self.update()

    def _follow(self) -> None:
        traced = self.traced
        if traced is None:
            return
        selected = self._document.selected_user
        standing = standing_users(self._document.scenario, traced)
        if selected is not None and selected in standing:
            self.shown = {selected: traced.rays[standing[selected]][:_PATHS_OF_SELECTED]}
        else:
            self.shown = {user: traced.rays[then][:_PATHS_EACH] for user, then in standing.items()}
        self.update()

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        for user, rays in self.shown.items():
            for ray in rays:
                strength = 1 + 10 * math.log10(ray.gain / rays[0].gain) / _RANGE_DB
                if strength < 0:
                    break
                colour = theme.faded(theme.user_colour(user), 0.3 + 0.7 * strength)
                line = line_in_pixels(ray.points_m[:, :2], to_pixels)
                painter.setPen(pen(colour, 1))
                painter.drawPolyline(line)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(colour)
                for turn in range(1, line.size() - 1):
                    painter.drawEllipse(line.at(turn), 2.2, 2.2)
