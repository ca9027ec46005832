"""A sweep's curves, filling in as the points arrive."""

import html
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QTransform
from PySide6.QtWidgets import QLabel, QWidget

from solver.figures.marks import MOST_SERIES, scheme_colour, scheme_marker, series_colour
from solver.geometry.vectors import lengths
from solver.scenario import Array
from solver.study.curves import Curve, describe_peak, efficiency_unit, measure
from solver.study.design import Scheme
from uris_gui.canvas.layer import Drawing, in_pixels
from uris_gui.features.study.results import StudyResults, why_no_plan
from uris_gui.widgets import theme
from uris_gui.widgets.controls import plain_tip, stack
from uris_gui.widgets.plot_style import make_plot, restyle, small_font
from uris_gui.widgets.shapes import pen, polygon

_REACH_PX = 12
# matplotlib's name of each marker: its sign in the legend, and its corners.
_MARKERS = {
    "o": ("●", [(3.4 * np.cos(angle), 3.4 * np.sin(angle)) for angle in np.arange(12) * np.pi / 6]),
    "s": ("■", [(-3, -3), (3, -3), (3, 3), (-3, 3)]),
    "^": ("▲", [(0, -4.2), (4, 3), (-4, 3)]),
    "D": ("◆", [(0, -4.2), (4.2, 0), (0, 4.2), (-4.2, 0)]),
}


def line_style(scheme: Scheme) -> Qt.PenStyle:
    return Qt.PenStyle.DashLine if scheme.objective == "min" else Qt.PenStyle.SolidLine


class _Curves(Drawing):
    """One item for all curves, since a sweep of two keys may have a hundred."""

    def __init__(self, results: StudyResults) -> None:
        super().__init__()
        self._results = results
        self.unit = efficiency_unit([])

    def across(self, values: Any) -> Array:
        axis = self._results.study.axes[0]
        return np.log10(axis.in_unit(values)) if axis.is_logarithmic else axis.in_unit(values)

    def points(self, curve: Curve, deviations: float = 0.0) -> Array:
        return np.column_stack([self.across(curve.values), (curve.mean + deviations * curve.spread) / self.unit[0]])

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        study = self._results.study
        choice = self._results.choice
        look = theme.colours()
        for curve in self._results.curves:
            colour = scheme_colour(curve.scheme)
            if curve.second:
                colour = series_colour(study.axes[1].values.index(curve.second[0]), len(study.axes[1].values))
            low, mean, high = (in_pixels(self.points(curve, each), to_pixels) for each in (-1, 0, 1))
            planned = curve.planned
            found = np.flatnonzero(planned)
            for piece in np.split(found, np.flatnonzero(np.diff(found) > 1) + 1):
                if study.layouts:
                    painter.setPen(pen(theme.faded(colour, 0.16)))
                    painter.setBrush(theme.faded(colour, 0.16))
                    painter.drawPolygon(polygon([*low[piece].tolist(), *high[piece[::-1]].tolist()]))
                painter.setPen(pen(colour, 1.6, line_style(curve.scheme)))
                painter.drawPolyline(polygon(mean[piece].tolist()))
            marker = polygon(_MARKERS[scheme_marker(curve.scheme)][1])
            for index, (x, y) in enumerate(mean.tolist()):
                painter.setPen(pen(colour, 1.2))
                if not planned[index]:
                    painter.drawText(QRectF(x - 8, frame.bottom() - 16, 16, 16), Qt.AlignmentFlag.AlignCenter, "×")
                    continue
                painter.setBrush(QColor(look.background if planned[index] < study.layouts else colour))
                painter.drawPolygon(marker.translated(x, y))
                if any(row is choice for row in curve.rows[index]):
                    painter.setPen(pen(look.text, 1.5))
                    painter.setBrush(Qt.BrushStyle.NoBrush)
                    painter.drawEllipse(QPointF(x, y), 8, 8)


class StudyPlot(QWidget):
    def __init__(self, results: StudyResults) -> None:
        super().__init__()
        self._results = results
        self.view = make_plot("")
        self.view.setAccessibleName("Curves of the study")
        self.view.setMouseEnabled(False, False)
        self.view.getPlotItem().layout.setContentsMargins(4, 8, 10, 2)  # room for the top tick's label
        self._curves = _Curves(results)
        self.view.addItem(self._curves, ignoreBounds=True)
        self._legend = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText, margin=4)
        self._legend.setFont(small_font())
        self._legend.setBackgroundRole(self.palette().ColorRole.Base)
        self._legend.setAutoFillBackground(True)
        stack(self, self._legend, self.view).setStretchFactor(self.view, 1)
        self.view.scene().sigMouseClicked.connect(self._click)
        self.view.scene().sigMouseMoved.connect(self._hover)
        results.changed.connect(self.refresh)
        results.picked.connect(self.refresh)
        self.restyle()

    def restyle(self) -> None:
        restyle(self.view)
        self.refresh()

    def refresh(self) -> None:
        study = self._results.study
        found = self._results.curves
        axis = study.axes[0]
        self._curves.unit = efficiency_unit(found)
        self.view.getAxis("bottom").setLogMode(axis.is_logarithmic)
        self.view.getAxis("bottom").setTicks([list(enumerate(axis.words))] if axis.words else None)
        self.view.getAxis("bottom").setLabel(axis.title, color=theme.colours().muted)
        self._legend.setText(self._legend_text())
        self.view.setXRange(
            *self._curves.across([axis.values[0], axis.values[-1]]), padding=0.3 if axis.words else 0.05
        )
        heights = np.concatenate([[], *(self._curves.points(curve, side)[:, 1] for curve in found for side in (-1, 1))])
        if np.isfinite(heights).any():
            self.view.setYRange(np.nanmin(heights), np.nanmax(heights), padding=0.12)
        self._curves.update()

    def scene_positions(self, curve: Curve) -> Array:
        """Where a curve's points are drawn. One without a plan is a cross on the lower edge."""
        places = in_pixels(np.nan_to_num(self._curves.points(curve)), self._curves.sceneTransform())
        places[curve.planned == 0, 1] = self.view.getViewBox().sceneBoundingRect().bottom() - 8
        return places

    def _legend_text(self) -> str:
        def entry(colour: str, sign: str, text: str) -> str:
            style = f' style="color:{colour}"' if colour else ""
            return f"<span{style}>{sign}</span>&nbsp;{html.escape(text).replace(' ', '&nbsp;').replace('-', '‑')}"

        study = self._results.study
        unit = self._curves.unit[1]
        entries = [f"<b>{measure(study)[1]} ({unit}){', mean ± SD' if study.layouts else ''}</b>"]
        for scheme in study.schemes:
            sign = _MARKERS[scheme_marker(scheme)][0] + ("╌" if scheme.objective == "min" else "")
            entries.append(entry(scheme_colour(scheme) if len(study.axes) == 1 else "", sign, scheme.label))
        for second in study.axes[1:]:
            count = len(second.values)
            for index in range(count) if count <= MOST_SERIES else (0, count // 2, count - 1):
                entries.append(entry(series_colour(index, count), "━", second.shown(second.values[index])))
        return "&nbsp;&nbsp; ".join(entries)

    def _nearest(self, position: QPointF) -> tuple[Curve, int] | None:
        nearest = None
        reach_px = float(_REACH_PX)
        for curve in self._results.curves:
            distances_px = lengths(self.scene_positions(curve) - [position.x(), position.y()])
            if distances_px.min() < reach_px:
                nearest = (curve, int(distances_px.argmin()))
                reach_px = distances_px.min()
        return nearest

    def _click(self, event: Any) -> None:
        if near := self._nearest(event.scenePos()):
            self._results.pick_on_curve(*near)

    def _hover(self, position: QPointF) -> None:
        tip = ""
        if near := self._nearest(position):
            curve, index = near
            text = (
                describe_peak(self._results.study, *near) if curve.planned[index] else why_no_plan(curve.rows[index][0])
            )
            tip = plain_tip(f"{curve.scheme.label}\n{text}")
        self._curves.setToolTip(tip)
        self.view.viewport().setCursor(Qt.CursorShape.PointingHandCursor if near else Qt.CursorShape.ArrowCursor)
