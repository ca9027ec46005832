"""What the plots under the map share."""

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPen

from uris_gui.state.document import Document
from uris_gui.widgets.plot_style import make_plot, plot_pen

STALE_OPACITY = 0.3


def line_pen(colour: str | QColor, width: float = 1.8) -> QPen:
    line = plot_pen(colour, width)
    line.setCapStyle(Qt.PenCapStyle.FlatCap)  # The segments are drawn one by one, and would show as beads.
    return line


class Plot:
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

    def _add_curve(self) -> pg.PlotCurveItem:
        curve = pg.PlotCurveItem(antialias=True)
        curve.setSegmentedLineMode("on")  # many times faster for a wide pen
        self.plot.addItem(curve)
        return curve

    def _set_title(self, html: str) -> None:
        label = self.plot.titleLabel
        if html != label.text:
            label.setText(html)
        label.setMinimumWidth(0)  # or a long title would push the plot out of a narrow window
