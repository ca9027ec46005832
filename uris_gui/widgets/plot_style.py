"""The look that all plots share."""

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QPen
from PySide6.QtWidgets import QApplication

from uris_gui.widgets import theme


def small_font() -> QFont:
    font = QApplication.font()
    font.setPointSizeF(font.pointSizeF() * 0.88)
    return font


def plot_pen(colour: str | QColor, width: float = 1.0, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    """pyqtgraph counts a pen's width in the screen's own pixels, which would make lines faint at a high DPI."""
    return pg.mkPen(colour, width=width * QApplication.primaryScreen().devicePixelRatio(), style=style)


def make_plot(title: str) -> pg.PlotWidget:
    """A plot in the theme's colours, without pyqtgraph's menu (whose export is broken). The title is HTML."""
    widget = pg.PlotWidget(enableMenu=False)
    widget.setAntialiasing(True)
    plot = widget.getPlotItem()
    plot.hideButtons()
    plot.layout.setContentsMargins(2, 0, 10, 2)
    plot.setTitle(title or None)
    for side in ("left", "bottom"):
        plot.getAxis(side).setStyle(tickFont=small_font(), tickLength=3, maxTickLevel=0)
        plot.getAxis(side).enableAutoSIPrefix(False)
    restyle(widget)
    return widget


def restyle(widget: pg.PlotWidget) -> None:
    """Give a plot the present theme's colours."""
    look = theme.colours()
    widget.setBackground(look.background)
    plot = widget.getPlotItem()
    if plot.titleLabel.text:
        plot.setTitle(plot.titleLabel.text, color=look.text, size=f"{QApplication.font().pointSizeF()}pt")
        plot.titleLabel.setMaximumHeight(22)
        plot.layout.setRowFixedHeight(0, 22)
    for side in ("left", "bottom"):
        plot.getAxis(side).setPen(look.disabled)
        plot.getAxis(side).setTextPen(look.muted)
