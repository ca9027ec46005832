"""The mission and the track that it is predicted to give, drawn over the plan."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QVBoxLayout, QWidget

from solver.export_files.kml import circle_m, outline_m
from solver.scenario import Array, user_values
from uris_gui import theme
from uris_gui.plots.style import make_plot, restyle

if TYPE_CHECKING:
    from solver.mission import Mission

_GAP = np.full((1, 2), np.nan)


class Preview(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.map = make_plot("Metres east and north")
        self.map.setAspectLocked(True)
        self.errors = make_plot("Predicted distance from the timed plan (m), by time (s)")
        self.errors.setMouseEnabled(False, False)
        self.errors.setFixedHeight(9 * self.fontMetrics().height())
        self._legend = pg.LegendItem(colCount=3, verSpacing=-6, horSpacing=8)
        self.map.getPlotItem().layout.addItem(self._legend, 4, 1)
        self.drawn: dict[str, pg.PlotDataItem] = {}
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.map, 1)
        layout.addWidget(self.errors)

    def show_mission(self, mission: "Mission | None", px4: bool = False) -> None:
        """Draw ArduPilot's mission, or PX4's."""
        for plot in (self.map, self.errors):
            plot.clear()
            restyle(plot)
        self._legend.clear()
        self._legend.setLabelTextColor(theme.colours().text)
        self.drawn.clear()
        if mission is None:
            return
        look = theme.colours()
        self._draw_site(mission)
        self._add("Plan", mission.plan.path_m, pen=pg.mkPen(look.accent, width=2))
        self._mark("Waypoints", mission.waypoints_m, "o", 6, look.text, look.background)

    def _draw_site(self, mission: "Mission") -> None:
        scenario, look = mission.plan.scenario, theme.colours()
        rings_m = [circle_m(scenario.tether.position_m, scenario.tether.range_m)]
        self.map.plot(*rings_m[0].T, pen=pg.mkPen(look.tether))
        if scenario.no_fly_zones:
            zones_m = np.vstack([part for zone in scenario.no_fly_zones for part in (outline_m(zone), _GAP)])
            self.map.plot(*zones_m.T, connect="finite", pen=pg.mkPen(look.danger))
        brushes = [pg.mkBrush(theme.user_colour(index)) for index in range(len(scenario.users))]
        users_m = user_values(scenario, "position_m")
        self.map.plot(*users_m.T, pen=None, symbol="o", symbolSize=10, symbolPen=None, symbolBrush=brushes)

    def _mark(self, name: str, points_m: Array, symbol: str, size: int, edge: str, fill: str | None = None) -> None:
        outline = pg.mkPen(edge, width=1 if fill else 2)
        self._add(name, points_m, pen=None, symbol=symbol, symbolSize=size, symbolPen=outline, symbolBrush=fill)

    def _add(self, name: str, points_m: Array, **style: Any) -> None:
        self.drawn[name] = self.map.plot(*points_m.T, connect="finite", **style)
        self._legend.addItem(self.drawn[name], name)
