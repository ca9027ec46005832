"""A sweep's curves, filling in as the points arrive."""

import html
from collections import Counter
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QResizeEvent, QTransform
from PySide6.QtWidgets import QLabel, QWidget

from solver.figures.exhibits import Exhibit
from solver.figures.jobs import quantity_exhibit
from solver.figures.marks import MOST_SERIES, scheme_colour, scheme_marker, series_colour
from solver.geometry.vectors import lengths
from solver.scenario import Array
from solver.study.curves import Curve, describe_point, scale_for
from solver.study.design import Scheme
from uris_gui.canvas.layer import Drawing, in_pixels
from uris_gui.features.study.markers import MARKERS
from uris_gui.features.study.results import StudyResults, why_no_plan
from uris_gui.plots.take_out import TakeOut
from uris_gui.widgets import theme
from uris_gui.widgets.controls import plain_tip, stack
from uris_gui.widgets.plot_style import make_plot, restyle, small_font
from uris_gui.widgets.shapes import pen, polygon

_REACH_PX = 12
_LEAST_LINES = 7  # of text, for the plot with its axes
_BAND_OPACITY = 0.16
_LAYOUTS_TIP = (
    "At each value, the methods are compared on the layouts that they all solved. "
    "A hollow marker lacks some layouts, and the number above it says how many it solved."
)


def line_style(scheme: Scheme) -> Qt.PenStyle:
    return Qt.PenStyle.DashLine if scheme.objective == "min" else Qt.PenStyle.SolidLine


class _Curves(Drawing):
    """One item for all curves, since a sweep of two keys may have a hundred."""

    def __init__(self, results: StudyResults) -> None:
        super().__init__()
        self._results = results
        self.factor = 1.0  # of the unit that is shown
        self._counts_px: Counter[float] = Counter()  # the width of the counts drawn so far, at each value

    def across(self, values: Any) -> Array:
        axis = self._results.study.axes[0]
        places = axis.places(values)
        return np.log10(places) if axis.is_logarithmic else places

    def points(self, curve: Curve, side: int = 0) -> Array:
        """Values × [x, y] of the mean, or of the lower (-1) or upper (1) end of its interval."""
        heights = (curve.mean + side * curve.interval) / self.factor
        return np.column_stack([self.across(curve.values), heights])

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        study = self._results.study
        self._counts_px.clear()
        for curve in self._results.curves:
            colour = scheme_colour(study, curve.scheme)
            if study.second_axis:
                seconds = study.second_axis.values
                colour = series_colour(seconds.index(curve.second[0]), len(seconds))
            self._draw_line(painter, to_pixels, curve, colour)
            self._draw_markers(painter, to_pixels, frame, curve, colour)

    def _draw_line(self, painter: QPainter, to_pixels: QTransform, curve: Curve, colour: str) -> None:
        low, mean, high = (in_pixels(self.points(curve, side), to_pixels) for side in (-1, 0, 1))
        found = np.flatnonzero(np.isfinite(curve.mean))
        for piece in np.split(found, np.flatnonzero(np.diff(found) > 1) + 1):
            if self._results.study.layouts:
                painter.setPen(pen(theme.faded(colour, _BAND_OPACITY)))
                painter.setBrush(theme.faded(colour, _BAND_OPACITY))
                painter.drawPolygon(polygon([*low[piece].tolist(), *high[piece[::-1]].tolist()]))
            painter.setPen(pen(colour, 1.6, line_style(curve.scheme)))
            painter.drawPolyline(polygon(mean[piece].tolist()))

    def _draw_markers(self, painter: QPainter, to_pixels: QTransform, frame: QRectF, curve: Curve, colour: str) -> None:
        """One that lacks some layouts is hollow, and says how many it solved."""
        study = self._results.study
        look = theme.colours()
        marker = polygon(MARKERS[scheme_marker(study, curve.scheme)].corners_px)
        painter.setFont(small_font())
        for index, (x, y) in enumerate(in_pixels(self.points(curve), to_pixels).tolist()):
            painter.setPen(pen(colour, 1.2))
            if np.isnan(curve.mean[index]):
                painter.drawText(QRectF(x - 8, frame.bottom() - 16, 16, 16), Qt.AlignmentFlag.AlignCenter, "×")
                continue
            lacks_layouts = curve.solved[index] < study.layouts
            painter.setBrush(QColor(look.background if lacks_layouts else colour))
            painter.drawPolygon(marker.translated(x, y))
            if lacks_layouts and not study.second_axis:
                count = f"{curve.solved[index]} "
                line_px = painter.fontMetrics().height()
                painter.drawText(QPointF(x - 6 + self._counts_px[x], frame.top() + line_px), count)
                self._counts_px[x] += painter.fontMetrics().horizontalAdvance(count)
            if any(row is self._results.choice for row in curve.rows[index]):
                painter.setPen(pen(look.text, 1.5))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawEllipse(QPointF(x, y), 8, 8)


class StudyPlot(QWidget):
    def __init__(self, results: StudyResults) -> None:
        super().__init__()
        self._results = results
        self.setMinimumWidth(40 * self.fontMetrics().averageCharWidth())
        self.view = make_plot("")
        self.view.setAccessibleName("Curves of the study")
        self.view.setMinimumHeight(_LEAST_LINES * self.fontMetrics().height())
        self.view.setMouseEnabled(False, False)
        self.view.getPlotItem().layout.setContentsMargins(4, 6, 10, 2)  # room for the top tick's label
        self.take_out = TakeOut(self.view, "Curves of the study", self._exhibit).on_right_click()
        self._curves = _Curves(results)
        self.view.addItem(self._curves, ignoreBounds=True)
        self._legend = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText, margin=3)
        self._legend.setFont(small_font())
        self._legend.setBackgroundRole(self.palette().ColorRole.Base)
        self._legend.setAutoFillBackground(True)
        stack(self, self._legend, self.view).setStretchFactor(self.view, 1)
        self.view.scene().sigMouseClicked.connect(self._click)
        self.view.scene().sigMouseMoved.connect(self._hover)
        results.changed.connect(self.refresh)
        results.picked.connect(self.refresh)
        self.restyle()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """A splitter does not allow for a legend that wraps, and would cut off the plot's foot."""
        self._legend.setMinimumHeight(0)
        self._legend.setMinimumHeight(self._legend.heightForWidth(self.width()))

    def restyle(self) -> None:
        restyle(self.view)
        self.refresh()

    def refresh(self) -> None:
        results = self._results
        axis = results.study.axes[0]
        scale = scale_for(results.study, results.curves, results.quantity)
        self._curves.factor = scale.factor
        self._legend.setText(self._legend_text(scale.title))
        if results.study.layouts:
            self._legend.setToolTip(plain_tip(_LAYOUTS_TIP))
        bottom = self.view.getAxis("bottom")
        bottom.setLogMode(axis.is_logarithmic)
        bottom.setLabel(html.escape(axis.title), color=theme.colours().muted)
        if axis.is_categorical:
            bottom.setTicks([list(enumerate(map(axis.text, axis.values)))])
        ends = self._curves.across([axis.values[0], axis.values[-1]])
        self.view.setXRange(*ends, padding=0.2 if axis.is_categorical else 0.05)
        bands = [self._curves.points(curve, side)[:, 1] for curve in results.curves for side in (-1, 1)]
        heights = np.concatenate([[], *bands])
        if np.isfinite(heights).any():
            self.view.setYRange(max(np.nanmin(heights), 0), np.nanmax(heights), padding=0.12)
        self._curves.update()

    def scene_positions(self, curve: Curve) -> Array:
        """Where a curve's points are drawn. One without a plan is a cross on the lower edge."""
        places = in_pixels(np.nan_to_num(self._curves.points(curve)), self._curves.sceneTransform())
        places[np.isnan(curve.mean), 1] = self.view.getViewBox().sceneBoundingRect().bottom() - 8
        return places

    def _exhibit(self) -> Exhibit | None:
        results = self._results
        if not results.has_figures:
            return None
        return quantity_exhibit(results.study, results.table(), results.quantity)

    def _legend_text(self, title: str) -> str:
        study = self._results.study
        if study.layouts:
            title += ", mean and 95% CI"
        entries = [f"<b>{html.escape(title)}</b>"]
        for scheme in study.schemes:
            sign = MARKERS[scheme_marker(study, scheme)].sign
            if scheme.objective == "min":
                sign += "╌"
            colour = theme.colours().text if study.second_axis else scheme_colour(study, scheme)
            entries.append(_entry(colour, sign, scheme.label))
        second = study.second_axis
        if second:
            count = len(second.values)
            shown = range(count) if count <= MOST_SERIES else (0, count // 2, count - 1)
            for index in shown:
                entries.append(_entry(series_colour(index, count), "━", second.shown(second.values[index])))
        return "&nbsp;&nbsp; ".join(entries)

    def _nearest(self, position: QPointF) -> tuple[Curve, int] | None:
        nearest = None
        reach_px = float(_REACH_PX)
        for curve in self._results.curves:
            distances_px = lengths(self.scene_positions(curve) - [position.x(), position.y()])
            if distances_px.min() < reach_px:
                nearest = curve, int(distances_px.argmin())
                reach_px = distances_px.min()
        return nearest

    def _click(self, event: Any) -> None:
        near = self._nearest(event.scenePos())
        if near and event.button() == Qt.MouseButton.LeftButton:
            self._results.pick_on_curve(*near)

    def _hover(self, position: QPointF) -> None:
        near = self._nearest(position)
        tip = ""
        if near:
            curve, index = near
            text = why_no_plan(curve.rows[index][0])
            if curve.solved[index]:
                text = describe_point(self._results.study, curve, index, self._results.quantity)
            tip = plain_tip(f"{curve.scheme.label}\n{text}")
        self._curves.setToolTip(tip)
        self.view.viewport().setCursor(Qt.CursorShape.PointingHandCursor if near else Qt.CursorShape.ArrowCursor)


def _entry(colour: str, sign: str, text: str) -> str:
    """One that the legend never breaks in two."""
    unbroken = html.escape(text).replace(" ", "&nbsp;").replace("-", "‑")
    return f'<span style="color:{colour}">{sign}</span>&nbsp;{unbroken}'
