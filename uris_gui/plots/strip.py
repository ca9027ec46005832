"""The four plots under the map: convergence, schedule, speed and power."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QHBoxLayout, QWidget

from solver.model.plan import Plan
from solver.model.score import score
from solver.scenario import Array
from uris_gui.plots.base import STALE_OPACITY, Plot, line_pen
from uris_gui.plots.convergence import Convergence
from uris_gui.state.document import Document
from uris_gui.state.scene import single_line
from uris_gui.widgets import theme
from uris_gui.widgets.controls import plain_tip
from uris_gui.widgets.plot_style import restyle, small_font

_MOST_NAMED_ROWS = 8
_IDLE_TIP = "A pale slot is idle: its user’s task is done, past due or not yet released."


def _seconds(axis: pg.AxisItem, values: list[float], _scale: float, spacing_s: float) -> list[str]:
    """Where the labels would touch, every other one is left out."""
    texts = [f"{value:g} s" for value in values]
    room_px = axis.width() * spacing_s / (axis.range[1] - axis.range[0])
    crowded = any(QFontMetrics(small_font()).horizontalAdvance(f"{text}  ") > room_px for text in texts)
    return ["" if crowded and round(value / spacing_s) % 2 else text for value, text in zip(values, texts, strict=True)]


class _OfFlight(Plot):
    def _span_flight(self, mark: pg.GraphicsObject) -> None:
        document = self.document
        self.plot.setXRange(0, (document.plan or document).scenario.flight.duration_s, padding=0.02)
        mark.setVisible(document.plan is not None)
        mark.setOpacity(STALE_OPACITY if document.plan_is_stale else 1)
        self.plot.getAxis("left").setStyle(showValues=document.plan is not None)


class _Schedule(_OfFlight):
    _beside_title_px = 76

    def __init__(self, document: Document) -> None:
        super().__init__(document, "User served")
        self.bars = pg.BarGraphItem(x0=[], x1=[], y=[], height=0.72, pen=pg.mkPen(None))
        self.plot.addItem(self.bars)
        self.plot.invertY()
        self._names: list[str] = []

    def refresh(self) -> None:
        self._span_flight(self.bars)
        plan = self.document.plan
        idle = score(plan).idle_slots if plan else np.zeros(0, dtype=bool)
        self._set_title("User served (pale: idle)" if idle.any() else "User served", "User served")
        self.widget.setToolTip(plain_tip(_IDLE_TIP) if idle.any() else "")
        if plan is None:
            return
        edges = np.flatnonzero(np.diff(2 * plan.schedule + idle, prepend=-1, append=-1))
        users = plan.schedule[edges[:-1]]
        edges_s = edges * plan.scenario.flight.slot_s
        kinds = list(zip(users.tolist(), np.where(idle[edges[:-1]], 0.25, 1).tolist(), strict=True))
        brushes = {kind: pg.mkBrush(theme.faded(theme.user_colour(kind[0]), kind[1])) for kind in set(kinds)}
        self.bars.setOpts(x0=edges_s[:-1], x1=edges_s[1:], y=users + 1, brushes=[brushes[kind] for kind in kinds])
        names = [user.name for user in plan.scenario.users]
        if names != self._names:
            self._name_rows(names)

    def _name_rows(self, names: list[str]) -> None:
        self._names = names
        metrics = QFontMetrics(small_font())
        short = [metrics.elidedText(single_line(name), Qt.TextElideMode.ElideRight, 56) for name in names]
        self.plot.getAxis("left").setTicks([list(enumerate(short, 1))] if len(names) <= _MOST_NAMED_ROWS else None)
        self.plot.setYRange(0.5, len(names) + 0.5, padding=0.02)


class _OverTime(_OfFlight):
    def __init__(self, document: Document, title: str, values: Callable[[Plan], Array]) -> None:
        super().__init__(document, title)
        self._values = values
        self.curve = self._add_curve()

    def refresh(self) -> None:
        self._span_flight(self.curve)
        if (plan := self.document.plan) is not None:
            values = self._values(plan)
            middles_s = (np.arange(len(values)) + 0.5) * plan.scenario.flight.slot_s
            self.curve.setData(middles_s, values, pen=line_pen(theme.colours().accent))
            self.plot.setYRange(0, max(1.15 * values.max(), 1), padding=0.02)


class Plots(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.convergence = Convergence(document)
        self.schedule = _Schedule(document)
        self.speed = _OverTime(document, "Speed (m/s)", lambda plan: score(plan).speed_m_s)
        self.power = _OverTime(document, "Rotor power (W)", lambda plan: score(plan).power_w)
        self.of_plan = (self.schedule, self.speed, self.power)
        self.time_plots: list[pg.PlotItem] = [each.plot for each in self.of_plan]
        for plot in self.time_plots:
            plot.getAxis("bottom").tickStrings = partial(_seconds, plot.getAxis("bottom"))
        self.setMinimumHeight(110)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for each in (self.convergence, *self.of_plan):
            layout.addWidget(each.widget, 2 if each is self.convergence else 1)
            each.refresh()

    def restyle(self) -> None:
        for each in (self.convergence, *self.of_plan):
            restyle(each.widget)
            each.refresh()
