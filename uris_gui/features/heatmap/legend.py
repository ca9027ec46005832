"""The heat map's scale, with a mark at the rate under the pointer."""

import math

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QTransform

from solver.model.rate_map import RateMap
from uris_gui.canvas.banner import Banner
from uris_gui.canvas.colour_key import ColourKey
from uris_gui.canvas.layer import Drawing
from uris_gui.features.heatmap.rates import HeatMap
from uris_gui.state.scene import single_line
from uris_gui.widgets import theme
from uris_gui.widgets.units import rate


class Legend(Drawing):
    def __init__(self, heat_map: HeatMap, banner: Banner) -> None:
        super().__init__()
        self._banner = banner
        self._heat_map = heat_map
        self._pointer_m = (math.inf, math.inf)
        self._box_m = QRectF()

    def point_at(self, east_m: float, north_m: float) -> None:
        self._pointer_m = (east_m, north_m)
        if self.isVisible():
            self.update(self._box_m)

    def _points_into(self, rate_map: RateMap) -> bool:
        return bool(rate_map.covers(np.array(self._pointer_m))) and not self._heat_map.document.dragging

    def key(self) -> ColourKey | None:
        """None until the first map is worked out."""
        rate_map = self._heat_map.rate_map
        if rate_map is None:
            return None
        title = f"Rate of {single_line(rate_map.scenario.users[rate_map.user].name)}"
        colour = theme.user_colour(rate_map.user)
        if not rate_map.has_link:
            return ColourKey(title, "", "", "No link from anywhere in range", colour)
        low = rate(rate_map.low_bps)
        high = rate(rate_map.high_bps)
        if rate_map.falls_below_scale and rate_map.low_bps >= 1:
            low = f"≤ {low}"
        if not self._points_into(rate_map):
            return ColourKey(title, low, high, "by aircraft position, log scale", colour)
        pointed_bps = rate_map.rates_bps(np.array([self._pointer_m]))
        note = f"{rate(pointed_bps[0])} at the pointer"
        return ColourKey(title, low, high, note, colour, float(rate_map.on_scale(pointed_bps)[0]))

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        key = self.key()
        if key is not None:
            box = key.draw(painter, self._banner.corner_below(frame))
            self._box_m = to_pixels.inverted()[0].mapRect(box)
