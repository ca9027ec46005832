"""How a run goes: each start's curve, the stages by name, and the best checked plan on top."""

from collections.abc import Iterable

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QFontMetrics

from solver.figures.exhibits import Chart, Exhibit, Series, Style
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
_BEST = "best plan"
_EXPLANATION = (
    "The efficiency after each iteration of the search. The thick line is the best plan that has passed every check. "
    "It falls when a surer plan takes over. The thin ones are estimates for paths that are being tried, so they may "
    "lie above it. Point at one to name it."
)


def _points(marks: Iterable[Mark]) -> Array:
    """Rows of iteration and kbit/J."""
    return np.array([(mark.iteration, mark.bits_per_j / 1e3) for mark in marks]).reshape(-1, 2)


def _flat(curves: Iterable[list[Mark]]) -> list[Mark]:
    return [mark for curve in curves for mark in curve]


def _worth_showing(curves: dict[Line, list[Mark]]) -> dict[Line, list[Mark]]:
    """A line that breaks a constraint is worth next to nothing for a step or two, and would streak the plot."""
    least = _LEAST_SHOWN * max((mark.bits_per_j for mark in _flat(curves.values())), default=0)
    return {line: [mark for mark in curve if mark.bits_per_j >= least] for line, curve in curves.items()}


def _set_curves(item: pg.PlotCurveItem, curves: list[list[Mark]], **look: object) -> None:
    joined = [place < len(curve) - 1 for curve in curves for place in range(len(curve))]
    item.setData(*_points(_flat(curves)).T, connect=np.array(joined, dtype=bool), **look)


def _series(name: str, points: Array, colour: str, style: Style) -> Series:
    return Series(name.capitalize(), points[:, 0], points[:, 1], colour, style)


class Convergence(Plot):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Convergence")
        self._bands = pg.BarGraphItem(x0=[], x1=[], y0=0, y1=1, pen=pg.mkPen(None))
        self.plot.addItem(self._bands)
        self.names: list[pg.TextItem] = []
        self.others = self._add_curve()
        self.leader = self._add_curve()
        self.curve = self._add_curve()
        self.dots = pg.ScatterPlotItem(size=4, pen=None, pxMode=True)
        self._latest = pg.ScatterPlotItem(size=7, pen=None, pxMode=True)
        for dots in (self.dots, self._latest):
            self.plot.addItem(dots)
        self.plot.getAxis("bottom").tickStrings = _iterations
        self.plot.vb.sigResized.connect(self._fit)
        self.widget.scene().sigMouseMoved.connect(self._point_at)

    @property
    def _is_papers(self) -> bool:
        """The paper's algorithm follows one line, in rounds of inner iterations."""
        return self.document.history.method == "paper"

    def _curves(self) -> tuple[list[list[Mark]], list[list[Mark]]]:
        """Those that lead, and the others."""
        history = self.document.history
        leader = history.leader
        leading = []
        others = []
        for line, curve in _worth_showing(history.curves).items():
            if self._is_papers or line == leader[: len(line)]:
                leading.append(curve)
            else:
                others.append(curve)
        return leading, others

    def _best(self) -> Array:
        """The best plan's points, carried on to the last iteration."""
        history = self.document.history
        ends = [mark._replace(iteration=history.iterations) for mark in history.audited[-1:]]
        return _points([*history.audited, *ends])

    def refresh(self) -> None:
        look = theme.colours()
        leading, others = self._curves()
        _set_curves(self.others, others, pen=line_pen(theme.faded(look.muted, 0.5), 1))
        _set_curves(self.leader, leading, pen=line_pen(look.accent, 1.5))
        if self._is_papers:
            self.dots.setData(pos=_points(_flat(leading)), brush=pg.mkBrush(look.accent))
        else:
            alone = _flat(curve for curve in others if len(curve) == 1)
            self.dots.setData(pos=_points(alone), brush=pg.mkBrush(look.disabled))
        best = self._best()
        steps = best.repeat(2, axis=0)
        self.curve.setData(steps[1:, 0], steps[:-1, 1], pen=line_pen(look.good, 2.2))
        self._latest.setData(pos=best[-1:], brush=pg.mkBrush(look.good))
        faded = self.document.plan_is_stale and self.document.step is None
        for item in (self.others, self.leader, self.curve, self.dots, self._latest):
            item.setOpacity(STALE_OPACITY if faded else 1)
        self._set_ranges(best[:, 1])
        self._fit()

    def exhibit(self) -> Exhibit | None:
        if not self.document.history.iterations:
            return None
        leading, others = self._curves()
        series = [_series("other starts", _points(curve), "#aab2bd", "thin") for curve in others if curve]
        series += [_series(self._leading_name, _points(curve), "#2f74c0", "line") for curve in leading if curve]
        series.append(_series(_BEST, self._best(), "#2a9660", "steps"))
        low, high = self.plot.viewRange()[1]
        return Chart("convergence", "Iteration", "Efficiency (kbit per weighted J)", series, (low, high)).exhibit()

    @property
    def _leading_name(self) -> str:
        return "each iteration" if self._is_papers else "leading start"

    def _set_ranges(self, audited: Array) -> None:
        history = self.document.history
        last = max(history.iterations, 2)
        if self.document.step is not None or not history.iterations:
            last = max(last, _LEAST_ITERATIONS)
        self.plot.setXRange(0.5, last + 0.5, padding=0.01)
        tried = _points(_flat(_worth_showing(history.curves).values()))[:, 1]
        if len(tried):
            tried = tried[tried >= np.quantile(tried, 0.1)]  # the worst starts would flatten the rest
        shown = np.r_[audited, tried]
        self.plot.getAxis("left").setStyle(showValues=len(shown) > 0)
        if len(shown):
            low = 0.998 * shown.min()
            high = 1.002 * shown.max()
            self.plot.setYRange(low - _NAMES_ROOM * (high - low), high, padding=0.06)

    def _fit(self) -> None:
        """What depends on the room that there is."""
        self._set_title(*self._titles_html())
        stages = self.document.history.stages
        low, high = self.plot.viewRange()[1]
        self._bands.setOpts(
            x0=[stage.first - 0.5 for stage in stages[1::2]],
            x1=[stage.last + 0.5 for stage in stages[1::2]],
            y0=low,
            y1=high,
            brush=pg.mkBrush(theme.faded(theme.colours().muted, 0.09)),
        )
        while len(self.names) < len(stages):
            name = pg.TextItem()
            name.setFont(small_font())
            name.textItem.document().setDocumentMargin(1)
            self.plot.addItem(name)
            self.names.append(name)
        for name in self.names[len(stages) :]:
            name.hide()
        shown: set[str] = set()
        for name, stage in zip(self.names, stages, strict=False):
            self._name(name, stage, low)
            if stage.name in shown:  # stages come again in each round of a confidence
                name.hide()
            elif name.isVisible():
                shown.add(stage.name)

    def _name(self, name: pg.TextItem, stage: Stage, low: float) -> None:
        """Along the foot of its band, or upright in a narrow one."""
        metrics = QFontMetrics(small_font())
        box = self.plot.vb
        left, right = self.plot.viewRange()[0]
        room_px = box.width() * (stage.last - stage.first + 1) / (right - left)
        text = stage.name
        if metrics.horizontalAdvance(text) + 4 > room_px:
            text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(0.85 * box.height()))
            name.setAngle(90)
            name.setAnchor((0, 0.5))
        else:
            name.setAngle(0)
            name.setAnchor((0.5, 1))
        name.setText(text, theme.colours().muted)
        name.setPos((stage.first + stage.last) / 2, low)
        name.setVisible(room_px >= 0.7 * metrics.height())

    def _titles_html(self) -> list[str]:
        """From the fullest to the shortest. The title is also the legend."""
        document = self.document
        history = document.history
        look = theme.colours()
        keys = []
        if document.step is None and document.plan and document.plan.stopped_early:
            keys.append((look.warning, "stopped early"))
        if history.iterations:
            keys.append((look.good, _BEST))
        if history.curves:
            keys.append((look.accent, self._leading_name))
        if len(history.curves) > 1 and not self._is_papers:
            keys.append((look.muted, "others"))
        parts = ["Efficiency (kbit/J)", *(f'<span style="color: {colour}">{text}</span>' for colour, text in keys)]
        return [" · ".join(parts[:count]) for count in range(len(parts), 0, -1)]

    def _point_at(self, at: QPointF) -> None:
        history = self.document.history
        box = self.plot.vb
        marks = [mark._replace(about="Best plan") for mark in history.audited]
        marks += _flat(history.curves.values())
        pointed = box.mapSceneToView(at)
        offsets_px = (_points(marks) - [pointed.x(), pointed.y()]) / box.viewPixelSize()
        apart_px = np.hypot(*offsets_px.T)
        tip = _EXPLANATION
        if apart_px.min(initial=np.inf) < _POINTING_PX:
            mark = marks[int(apart_px.argmin())]
            tip = f"{mark.about}: {quantity(mark.bits_per_j, 'bit/J', digits=4)}"
        self.widget.setToolTip(plain_tip(tip))


def _iterations(values: list[float], _scale: float, _spacing: float) -> list[str]:
    """The first label names the axis, which saves the plot a line of its height."""
    texts = ["" if value % 1 else f"{value:g}" for value in values]
    for index, text in enumerate(texts):
        if text:
            texts[index] = f"iteration {text}"
            break
    return texts
