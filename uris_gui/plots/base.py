"""What the plots under the map share."""

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPen

from solver.figures.exhibits import Exhibit
from uris_gui.plots.take_out import TakeOut
from uris_gui.state.document import Document
from uris_gui.widgets.plot_style import make_plot, plot_pen

STALE_OPACITY = 0.3


def line_pen(colour: str | QColor, width: float = 1.8) -> QPen:
    line = plot_pen(colour, width)
    line.setCapStyle(Qt.PenCapStyle.FlatCap)  # The segments are drawn one by one, and would show as beads.
    return line


class Plot:
    _beside_title_px = 48  # the left axis at its widest, and the margins

    def __init__(self, document: Document, title: str) -> None:
        self.document = document
        self.widget = make_plot(title)
        self.widget.setAccessibleName(title)
        self.widget.setAcceptDrops(False)
        self.plot: pg.PlotItem = self.widget.getPlotItem()
        self.plot.setMouseEnabled(False, False)
        self.plot.disableAutoRange()
        self.take_out = TakeOut(self.widget, title, self.exhibit).on_right_click()
        self._titles: tuple[str, ...] = (title,)
        self._fitted = tuple[object, ...]()
        self.widget.sigDeviceRangeChanged.connect(self._fit_title)

    def refresh(self) -> None:
        raise NotImplementedError

    def exhibit(self) -> Exhibit | None:
        raise NotImplementedError

    def _add_curve(self) -> pg.PlotCurveItem:
        curve = pg.PlotCurveItem(antialias=True)
        curve.setSegmentedLineMode("on")  # many times faster for a wide pen
        self.plot.addItem(curve)
        return curve

    def _set_title(self, *titles_html: str) -> None:
        """The first that fits is shown."""
        self._titles = titles_html
        self._fit_title()

    def _fit_title(self) -> None:
        """A title that is too long would push the plot's right side out of a narrow window."""
        label = self.plot.titleLabel
        wanted = (self._titles, self.widget.width(), label.opts["color"])
        if wanted == self._fitted:
            return
        self._fitted = wanted
        for html in self._titles:
            label.setText(html)
            if label.itemRect().width() <= self.widget.width() - self._beside_title_px:
                break
        self.plot.resize(self.widget.width(), self.widget.height())
