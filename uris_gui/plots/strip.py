"""The plots under the map: convergence, schedule, rate, speed and power."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QWidget

from solver.figures.exhibits import Exhibit
from solver.figures.plan_exhibits import over_time
from solver.model.plan import Plan
from solver.model.score import Score, score
from solver.scenario import Array
from solver.scenario.prefixes import prefixed
from uris_gui.plots.base import STALE_OPACITY, Plot, line_pen
from uris_gui.plots.convergence import Convergence
from uris_gui.state.document import Document
from uris_gui.state.scene import single_line
from uris_gui.widgets import theme
from uris_gui.widgets.controls import plain_tip
from uris_gui.widgets.plot_style import restyle, small_font

_MOST_NAMED_ROWS = 8
_NAME_PX = 56
_IDLE_OPACITY = 0.25
_IDLE_TIP = "A pale slot is idle: its user’s task is done, past due or not yet released."


def _seconds(axis: pg.AxisItem, values: list[float], _scale: float, spacing_s: float) -> list[str]:
    """Where the labels would touch, every other one is left out."""
    texts = [f"{value:g} s" for value in values]
    room_px = axis.width() * spacing_s / (axis.range[1] - axis.range[0])
    advance = QFontMetrics(small_font()).horizontalAdvance
    if any(advance(f"{text}  ") > room_px for text in texts):
        for index, value in enumerate(values):
            if round(value / spacing_s) % 2:
                texts[index] = ""
    return texts


class _Scores:
    """The last plan's score, which all four plots of the flight need."""

    _last: tuple[Plan, Score] | None = None

    def of(self, plan: Plan) -> Score:
        if self._last is None or self._last[0] is not plan:
            self._last = plan, score(plan)
        return self._last[1]


class _OfFlight(Plot):
    def __init__(self, document: Document, scores: _Scores, name: str) -> None:
        super().__init__(document, name.capitalize())
        self._scores = scores
        self._figure_name = name
        self.plot.getAxis("bottom").tickStrings = partial(_seconds, self.plot.getAxis("bottom"))

    def exhibit(self) -> Exhibit | None:
        plan = self.document.plan
        return over_time(plan, self._figure_name) if plan else None

    def _span_flight(self, mark: pg.GraphicsObject) -> None:
        document = self.document
        self.plot.setXRange(0, (document.plan or document).scenario.flight.duration_s, padding=0.02)
        mark.setVisible(document.plan is not None)
        mark.setOpacity(STALE_OPACITY if document.plan_is_stale else 1)
        self.plot.getAxis("left").setStyle(showValues=document.plan is not None)


class _Schedule(_OfFlight):
    _beside_title_px = 76

    def __init__(self, document: Document, scores: _Scores) -> None:
        super().__init__(document, scores, "schedule")
        self.bars = pg.BarGraphItem(x0=[], x1=[], y=[], height=0.72, pen=pg.mkPen(None))
        self.plot.addItem(self.bars)
        self.plot.invertY()
        self._names: list[str] = []

    def refresh(self) -> None:
        self._span_flight(self.bars)
        plan = self.document.plan
        if plan and self._scores.of(plan).idle_slots.any():
            self._set_title("User served (pale: idle)", "User served")
            self.widget.setToolTip(plain_tip(_IDLE_TIP))
        else:
            self._set_title("User served")
            self.widget.setToolTip("")
        if plan:
            self._set_bars(plan)
            self._name_rows([user.name for user in plan.scenario.users])

    def _set_bars(self, plan: Plan) -> None:
        """A bar for each run of slots with the same user that are all idle, or all busy."""
        idle = self._scores.of(plan).idle_slots
        edges = np.flatnonzero(np.diff(2 * plan.schedule + idle, prepend=-1, append=-1))
        users = plan.schedule[edges[:-1]]
        opacities = np.where(idle[edges[:-1]], _IDLE_OPACITY, 1)
        kinds = list(zip(users.tolist(), opacities.tolist(), strict=True))
        brushes = {}
        for user, opacity in set(kinds):
            brushes[user, opacity] = pg.mkBrush(theme.faded(theme.user_colour(user), opacity))
        edges_s = edges * plan.scenario.flight.slot_s
        self.bars.setOpts(x0=edges_s[:-1], x1=edges_s[1:], y=users + 1, brushes=[brushes[kind] for kind in kinds])

    def _name_rows(self, names: list[str]) -> None:
        if names == self._names:
            return
        self._names = names
        ticks = None
        if len(names) <= _MOST_NAMED_ROWS:
            elided = QFontMetrics(small_font()).elidedText
            short = [elided(single_line(name), Qt.TextElideMode.ElideRight, _NAME_PX) for name in names]
            ticks = [list(enumerate(short, 1))]
        self.plot.getAxis("left").setTicks(ticks)
        self.plot.setYRange(0.5, len(names) + 0.5, padding=0.02)


class _OverTime(_OfFlight):
    def __init__(
        self, document: Document, scores: _Scores, name: str, unit: str, values: Callable[[Score], Array]
    ) -> None:
        super().__init__(document, scores, name)
        self._unit = unit
        self._values = values
        self.curve = self._add_curve()

    def refresh(self) -> None:
        self._span_flight(self.curve)
        plan = self.document.plan
        unit = self._unit
        if plan is not None:
            values = self._values(self._scores.of(plan))
            if unit != "m/s":
                scale, unit = prefixed(unit, values.max())
                values = values / scale
            middles_s = (np.arange(len(values)) + 0.5) * plan.scenario.flight.slot_s
            self.curve.setData(middles_s, values, pen=line_pen(theme.colours().accent))
            self.plot.setYRange(0, 1.15 * values.max() or 1, padding=0.02)
        self._set_title(f"{self._figure_name.capitalize()} ({unit})", unit)


class Plots(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        scores = _Scores()
        self.convergence = Convergence(document)
        self.schedule = _Schedule(document, scores)
        self.rate = _OverTime(document, scores, "rate", "bit/s", lambda figures: figures.rate_bps)
        self.speed = _OverTime(document, scores, "speed", "m/s", lambda figures: figures.speed_m_s)
        self.power = _OverTime(document, scores, "power", "W", lambda figures: figures.power_w)
        self.of_plan = (self.schedule, self.rate, self.speed, self.power)
        self.time_plots: list[pg.PlotItem] = [each.plot for each in self.of_plan]
        self.setMinimumHeight(110)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for each, stretch in zip((self.convergence, *self.of_plan), (9, 5, 4, 4, 4), strict=True):
            layout.addWidget(each.widget, stretch)
            each.refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """A narrow strip leaves plots out, rather than cut them off."""
        super().resizeEvent(event)
        for each, least_lines in ((self.power, 52), (self.rate, 44)):
            each.widget.setVisible(self.width() >= least_lines * self.fontMetrics().height())

    def restyle(self) -> None:
        for each in (self.convergence, *self.of_plan):
            restyle(each.widget)
            each.refresh()
