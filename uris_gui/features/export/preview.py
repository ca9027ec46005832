"""The mission and the track that it is predicted to give, drawn over the plan."""

from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
import shapely
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from solver.files.export.kml import circle_m, outline_m
from solver.geometry.buildings import town
from solver.geometry.vectors import lengths
from solver.scenario import Array, Scenario, tether_range_m, user_values
from uris_gui.features.export.jobs import Prepared
from uris_gui.plots.copied import copied_plot
from uris_gui.plots.take_out import TakeOut
from uris_gui.widgets import theme
from uris_gui.widgets.controls import plain_label, stack
from uris_gui.widgets.plot_style import make_plot, plot_pen, restyle, small_font

_GAP = np.full((1, 2), np.nan)
_UNSEEN_M = 0.03


def _thinned(track_m: Array) -> Array:
    """Wide lines are slow to draw, and most samples of a long flight add nothing that could be seen."""
    return shapely.get_coordinates(shapely.linestrings(track_m).simplify(_UNSEEN_M, preserve_topology=False))


class Preview(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.map = make_plot("Metres east and north")
        self.map.setAspectLocked(True)
        self.map.disableAutoRange()
        self.errors = make_plot("Predicted distance from the timed plan (m), by time (s)")
        self.errors.setMouseEnabled(False, False)
        self.errors.setDownsampling(auto=True, mode="peak")
        self.errors.setFixedHeight(9 * self.fontMetrics().height())
        self._legend = pg.LegendItem(colCount=3, verSpacing=-6, horSpacing=8)
        self.map.getPlotItem().layout.addItem(self._legend, 4, 1)
        self._look = theme.colours()
        self.drawn: dict[str, pg.PlotDataItem] = {}
        self._credit = plain_label(tone="muted", wrap=True)
        self._credit.setFont(small_font())
        self._credit.setAlignment(Qt.AlignmentFlag.AlignRight)
        stack(self, self.map, self._credit, self.errors, spacing=6)
        of_map = partial(copied_plot, self.map, "mission", "East (m)", "North (m)")
        of_errors = partial(copied_plot, self.errors, "error", "Time (s)", "Predicted distance from the plan (m)")
        TakeOut(self.map, "Mission", of_map).on_right_click()
        TakeOut(self.errors, "Predicted error", of_errors).on_right_click()

    def show_prepared(self, prepared: Prepared | None, px4: bool = False) -> None:
        """Draw ArduPilot's mission, or PX4's."""
        for plot in (self.map, self.errors):
            plot.clear()
            if self._look is not theme.colours():
                restyle(plot)
        self._look = look = theme.colours()
        self._legend.clear()
        self._legend.setLabelTextColor(look.text)
        self.drawn.clear()
        self._credit.hide()
        self.errors.setVisible(prepared is None or prepared.mission is not None)
        if prepared is None:
            return
        self._draw_site(prepared.flight_set.plan.scenario)
        mission = prepared.mission
        if mission is None:
            self._add("Plan", prepared.flight_set.plan.path_m, pen=plot_pen(look.accent, width=2))
            self.map.autoRange(items=list(self.drawn.values()), padding=0.2)
            return
        route = mission.px4 if px4 else mission.ardupilot
        error_m = lengths(route.predicted_m - route.planned_m)
        worst = int(error_m.argmax())
        transit_m = np.vstack([mission.course.outbound_m, _GAP, mission.course.inbound_m])
        if np.nanmax(lengths(transit_m - transit_m[0])) > 0.5:
            self._add("To and from home", transit_m, pen=plot_pen(look.muted, style=Qt.PenStyle.DotLine))
        self._add("Plan", _thinned(route.planned_m), pen=plot_pen(theme.faded(look.muted, 0.4), width=6))
        self._add("Predicted track", _thinned(route.predicted_m), pen=plot_pen(look.accent, width=2))
        gap_m = np.array([route.predicted_m[worst], route.planned_m[worst]])
        self.map.plot(*gap_m.T, pen=plot_pen(look.warning, style=Qt.PenStyle.DashLine))
        self._mark("Waypoints", route.waypoints_m, "o", 6, look.text, look.background)
        self._mark("Worst error", route.predicted_m[[worst]], "o", 16, look.warning)
        if mission.breaches:
            breaches_m = np.array([breach.position_m for breach in mission.breaches])
            self._mark("Fence breach", breaches_m, "x", 14, look.danger, look.danger)
        self.map.autoRange(items=list(self.drawn.values()), padding=0.08)
        self.errors.plot(
            route.time_s, error_m, pen=plot_pen(look.accent), fillLevel=0, brush=theme.faded(look.accent, 0.15)
        )
        self.errors.setRange(xRange=(0, route.time_s[-1]), yRange=(0, max(1.1 * error_m[worst], 1)), padding=0)

    def _draw_site(self, scenario: Scenario) -> None:
        look = theme.colours()
        range_m = circle_m(scenario.tether.position_m, tether_range_m(scenario))
        self.map.plot(*range_m.T, pen=plot_pen(look.tether), antialias=True)
        if scenario.buildings:
            built = town(scenario)
            reach_m = 3 * tether_range_m(scenario)
            walls_m = built.walls_m[built.walls_within(*(scenario.tether.position_m + np.array([[-1], [1]]) * reach_m))]
            self.map.plot(*walls_m.reshape(-1, 2).T, connect="pairs", pen=plot_pen(look.disabled), antialias=True)
            self._credit.setText("; ".join(scenario.credits))
            self._credit.setVisible(bool(scenario.credits))
        if scenario.no_fly_zones:
            zones_m = np.vstack([part for zone in scenario.no_fly_zones for part in (outline_m(zone), _GAP)])
            self.map.plot(*zones_m.T, connect="finite", pen=plot_pen(look.danger))
        brushes = [pg.mkBrush(theme.user_colour(index)) for index in range(len(scenario.users))]
        users_m = user_values(scenario, "position_m")
        self.map.plot(*users_m.T, pen=None, symbol="o", symbolSize=10, symbolPen=None, symbolBrush=brushes)
        self._mark("Home", np.array([scenario.tether.position_m]), "t1", 12, look.tether, look.tether)

    def _mark(self, name: str, points_m: Array, symbol: str, size: int, edge: str, fill: str | None = None) -> None:
        outline = plot_pen(edge, width=1 if fill else 2)
        self._add(name, points_m, pen=None, symbol=symbol, symbolSize=size, symbolPen=outline, symbolBrush=fill)

    def _add(self, name: str, points_m: Array, **style: Any) -> None:
        self.drawn[name] = self.map.plot(*points_m.T, connect="finite", antialias=True, name=name, **style)
        self._legend.addItem(self.drawn[name], name)
