"""The four plots under the map: convergence, schedule, speed and power."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics, QPen
from PySide6.QtWidgets import QHBoxLayout, QWidget

from solver.model.plan import Plan
from solver.model.score import score
from solver.scenario import Array
from uris_gui.state.document import Document
from uris_gui.state.scene import single_line
from uris_gui.widgets import theme
from uris_gui.widgets.plot_style import make_plot, plot_pen, restyle, small_font

_MOST_NAMED_ROWS = 8
_STALE_OPACITY = 0.3


def _line_pen() -> QPen:
    line = plot_pen(theme.colours().accent, 1.8)
    line.setCapStyle(Qt.PenCapStyle.FlatCap)  # The segments are drawn one by one, and would show as beads.
    return line


class _Plot:
    def __init__(self, document: Document, title: str) -> None:
        self.document = document
        self.widget = make_plot(title)
        self.widget.setAccessibleName(title)
        self.widget.setAcceptDrops(False)
        self.plot: pg.PlotItem = self.widget.getPlotItem()
        self.plot.setMouseEnabled(False, False)
        self.plot.disableAutoRange()

    def refresh(self) -> None:
        raise NotImplementedError

    def _span_flight(self, mark: pg.GraphicsObject) -> None:
        document = self.document
        self.plot.setXRange(0, (document.plan or document).scenario.flight.duration_s, padding=0.02)
        mark.setVisible(document.plan is not None)
        mark.setOpacity(_STALE_OPACITY if document.plan_is_stale else 1)
        self.plot.getAxis("left").setStyle(showValues=document.plan is not None)

    def _add_curve(self) -> pg.PlotCurveItem:
        curve = pg.PlotCurveItem(antialias=True)
        curve.setSegmentedLineMode("on")  # many times faster for a wide pen
        self.plot.addItem(curve)
        return curve


class _Convergence(_Plot):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Best kbit/J by step")
        self.curve = self._add_curve()
        self._latest = pg.ScatterPlotItem(size=7, pen=None, pxMode=True)
        self.plot.addItem(self._latest)

    def refresh(self) -> None:
        values, accent = np.array(self.document.history_bits_per_j) / 1e3, theme.colours().accent
        steps = np.arange(1, len(values) + 1)
        self.curve.setData(steps, values, pen=_line_pen())
        self._latest.setData(steps[-1:], values[-1:], brush=pg.mkBrush(accent))
        for mark in (self.curve, self._latest):
            mark.setOpacity(_STALE_OPACITY if self.document.plan_is_stale else 1)
        self.plot.setXRange(0, max(len(values), 10), padding=0.04)
        self.plot.getAxis("left").setStyle(showValues=len(values) > 0)
        if len(values):
            self.plot.setYRange(0.998 * values.min(), 1.002 * values.max(), padding=0.08)


class _Schedule(_Plot):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "User served")
        self.bars = pg.BarGraphItem(x0=[], x1=[], y=[], height=0.72, pen=pg.mkPen(None))
        self.plot.addItem(self.bars)
        self.plot.invertY()
        self._names: list[str] = []

    def refresh(self) -> None:
        self._span_flight(self.bars)
        plan = self.document.plan
        if plan is None:
            return
        edges = np.flatnonzero(np.diff(plan.schedule, prepend=-1, append=-1))
        users, edges_s = plan.schedule[edges[:-1]], edges * plan.scenario.flight.slot_s
        brushes = {user: pg.mkBrush(theme.user_colour(user)) for user in set(users.tolist())}
        self.bars.setOpts(x0=edges_s[:-1], x1=edges_s[1:], y=users + 1, brushes=[brushes[user] for user in users])
        names = [user.name for user in plan.scenario.users]
        if names != self._names:
            self._name_rows(names)

    def _name_rows(self, names: list[str]) -> None:
        self._names = names
        metrics = QFontMetrics(small_font())
        short = [metrics.elidedText(single_line(name), Qt.TextElideMode.ElideRight, 56) for name in names]
        self.plot.getAxis("left").setTicks([list(enumerate(short, 1))] if len(names) <= _MOST_NAMED_ROWS else None)
        self.plot.setYRange(0.5, len(names) + 0.5, padding=0.02)


class _OverTime(_Plot):
    def __init__(self, document: Document, title: str, values: Callable[[Plan], Array]) -> None:
        super().__init__(document, title)
        self._values = values
        self.curve = self._add_curve()

    def refresh(self) -> None:
        self._span_flight(self.curve)
        if (plan := self.document.plan) is not None:
            values = self._values(plan)
            middles_s = (np.arange(len(values)) + 0.5) * plan.scenario.flight.slot_s
            self.curve.setData(middles_s, values, pen=_line_pen())
            self.plot.setYRange(0, max(1.15 * values.max(), 1), padding=0.02)


class Plots(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.convergence = _Convergence(document)
        self.schedule = _Schedule(document)
        self.speed = _OverTime(document, "Speed (m/s)", lambda plan: score(plan).speed_m_s)
        self.power = _OverTime(document, "Rotor power (W)", lambda plan: score(plan).power_w)
        self.of_plan = (self.schedule, self.speed, self.power)
        self.time_plots: list[pg.PlotItem] = [each.plot for each in self.of_plan]
        for plot in self.time_plots:
            plot.getAxis("bottom").tickStrings = lambda values, *_: [f"{value:g} s" for value in values]
        self.setMinimumHeight(110)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for each in (self.convergence, *self.of_plan):
            layout.addWidget(each.widget, 1)
            each.refresh()

    def restyle(self) -> None:
        for each in (self.convergence, *self.of_plan):
            restyle(each.widget)
            each.refresh()
