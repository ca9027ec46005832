"""The history of a run: each start's curve, the stages by name, and the best audited value on top."""

from collections.abc import Iterable

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QFontMetrics

from solver.scenario import Array
from uris_gui.plots.base import STALE_OPACITY, Plot, line_pen
from uris_gui.state.document import Document
from uris_gui.state.history import Line, Mark, Stage
from uris_gui.widgets import theme
from uris_gui.widgets.controls import plain_tip
from uris_gui.widgets.plot_style import small_font
from uris_gui.widgets.units import quantity

_LEAST_ITERATIONS = 10  # on the axis
_POINTING_PX = 12
_LEAST_SHOWN = 0.6  # of the highest value tried
_NAMES_ROOM = 0.16  # under the curves, as a part of their height
_EXPLANATION = (
    "The thick line is the best plan that has passed every check. The thin ones are what is being tried, on a coarser "
    "grid or with shared slots, so they may lie above it. Point at one to name it."
)


def _points(marks: Iterable[Mark]) -> Array:
    """Rows of iteration and kbit/J."""
    return np.array([(mark.iteration, mark.bits_per_j / 1e3) for mark in marks]).reshape(-1, 2)


def _worth_showing(curves: dict[Line, list[Mark]]) -> dict[Line, list[Mark]]:
    """A line that breaks a constraint is worth next to nothing for a step or two, and would streak the plot."""
    least = _LEAST_SHOWN * max((mark.bits_per_j for curve in curves.values() for mark in curve), default=0)
    return {line: [mark for mark in curve if mark.bits_per_j >= least] for line, curve in curves.items()}


def _set_curves(item: pg.PlotCurveItem, curves: list[list[Mark]], **look: object) -> None:
    joined = np.array([place < len(curve) - 1 for curve in curves for place in range(len(curve))], dtype=bool)
    item.setData(*_points(mark for curve in curves for mark in curve).T, connect=joined, **look)


class Convergence(Plot):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Convergence")
        self._bands = pg.BarGraphItem(x0=[], x1=[], y0=0, y1=1, pen=pg.mkPen(None))
        self.plot.addItem(self._bands)
        self.names: list[pg.TextItem] = []
        self.others, self.leader, self.curve = (self._add_curve() for _ in range(3))
        self.dots, self._latest = (pg.ScatterPlotItem(size=size, pen=None, pxMode=True) for size in (4, 7))
        for dots in (self.dots, self._latest):
            self.plot.addItem(dots)
        self.plot.vb.sigResized.connect(self._fit)
        self.widget.scene().sigMouseMoved.connect(self._point_at)

    def refresh(self) -> None:
        document = self.document
        history = self.document.history
        look = theme.colours()
        iterative = history.method == "paper"
        leader = history.leader
        leads = {line: iterative or line == leader[: len(line)] for line in history.curves}
        curves = _worth_showing(history.curves)
        leading, others = ([curves[line] for line in leads if leads[line] == kind] for kind in (True, False))
        _set_curves(self.others, others, pen=line_pen(theme.faded(look.muted, 0.5), 1))
        _set_curves(self.leader, leading, pen=line_pen(look.accent, 1.5))
        dotted = [
            mark for curve in (leading if iterative else others) for mark in curve if iterative or len(curve) == 1
        ]
        self.dots.setData(pos=_points(dotted), brush=pg.mkBrush(look.accent if iterative else look.disabled))
        best = _points(
            [*history.audited, *(mark._replace(iteration=history.iterations) for mark in history.audited[-1:])]
        )
        steps = best.repeat(2, axis=0)
        self.curve.setData(steps[1:, 0], steps[:-1, 1], pen=line_pen(look.good, 2.2))
        self._latest.setData(pos=best[-1:], brush=pg.mkBrush(look.good))
        faded = document.plan_is_stale and document.step is None
        for item in (self.others, self.leader, self.curve, self.dots, self._latest):
            item.setOpacity(STALE_OPACITY if faded else 1)
        self._set_ranges(best[:, 1])
        self._fit()

    def _set_ranges(self, audited: Array) -> None:
        history = self.document.history
        running = self.document.step is not None or not history.iterations
        self.plot.setXRange(0.5, max(history.iterations, _LEAST_ITERATIONS * running, 2) + 0.5, padding=0.01)
        tried = _points(mark for curve in _worth_showing(history.curves).values() for mark in curve)[:, 1]
        self.plot.getAxis("left").setStyle(showValues=len(audited) + len(tried) > 0)
        if len(audited) or len(tried):
            least = np.quantile(tried, 0.1) if len(tried) else 0  # the worst starts would flatten the rest
            shown = np.r_[audited, tried[tried >= least]]
            low = 0.998 * shown.min()
            high = 1.002 * shown.max()
            self.plot.setYRange(low - _NAMES_ROOM * (high - low), high, padding=0.06)

    def _fit(self) -> None:
        """What depends on the room that there is."""
        self._set_title(self._legend(), "Convergence (kbit/J)")
        stages = self.document.history.stages
        (_, (low, high)) = self.plot.viewRange()
        shaded = stages[1::2]
        wash = pg.mkBrush(theme.faded(theme.colours().muted, 0.09))
        edges = {"x0": [stage.first - 0.5 for stage in shaded], "x1": [stage.last + 0.5 for stage in shaded]}
        self._bands.setOpts(**edges, y0=low, y1=high, brush=wash)
        while len(self.names) < len(stages):
            self.names.append(name := pg.TextItem())
            name.setFont(small_font())
            name.textItem.document().setDocumentMargin(1)
            self.plot.addItem(name)
        for name in self.names[len(stages) :]:
            name.hide()
        for name, stage in zip(self.names, stages, strict=False):
            self._name(name, stage, low)

    def _name(self, name: pg.TextItem, stage: Stage, low: float) -> None:
        """Along the foot of its band, or upright in a narrow one."""
        metrics = QFontMetrics(small_font())
        box = self.plot.vb
        (left, right) = self.plot.viewRange()[0]
        room_px = box.width() * (stage.last - stage.first + 1) / (right - left)
        upright = metrics.horizontalAdvance(stage.name) + 4 > room_px
        text = metrics.elidedText(stage.name, Qt.TextElideMode.ElideRight, int(0.85 * box.height()) if upright else 999)
        name.setText(text, theme.colours().muted)
        name.setAngle(90 * upright)
        name.setAnchor((0, 0.5) if upright else (0.5, 1))
        name.setPos((stage.first + stage.last) / 2, low)
        name.setVisible(room_px >= 0.7 * metrics.height())

    def _legend(self) -> str:
        document = self.document
        history = self.document.history
        look = theme.colours()
        keys = [(look.good, "best audited")] if history.iterations else []
        if document.step is None and document.plan and document.plan.stopped_early:
            keys.insert(0, (look.warning, "stopped early"))
        if history.curves and history.method == "paper":
            keys += [(look.accent, "Dinkelbach iterations"), (look.muted, "outer rounds")]
        elif history.curves:
            keys += [(look.accent, "leading start"), (look.muted, "others")][: 1 + (len(history.curves) > 1)]
        advance = self.widget.fontMetrics().horizontalAdvance
        while keys and advance(" · ".join(["kbit/J", *(text for _, text in keys)])) > self.plot.vb.width():
            keys.pop()
        parts = (f'<span style="color: {colour}">{text}</span>' for colour, text in keys)
        return " · ".join(["kbit/J", *parts]) if keys else "Convergence (kbit/J)"

    def _point_at(self, at: QPointF) -> None:
        history = self.document.history
        box = self.plot.vb
        marks = [mark._replace(about="Best audited plan") for mark in history.audited]
        marks += [mark for curve in history.curves.values() for mark in curve]
        pointed = box.mapSceneToView(at)
        tip = _EXPLANATION
        apart_px = np.hypot(*((_points(marks) - [pointed.x(), pointed.y()]) / box.viewPixelSize()).T)
        if apart_px.min(initial=np.inf) < _POINTING_PX:
            mark = marks[int(apart_px.argmin())]
            tip = f"{mark.about}: {quantity(mark.bits_per_j, 'bit/J', digits=4)}"
        self.widget.setToolTip(plain_tip(tip))
