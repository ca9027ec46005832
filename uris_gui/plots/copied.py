"""A figure of whatever a plot shows, for a plot that has no figure of its own."""

import numpy as np
import pyqtgraph as pg

from solver.figures.exhibits import Chart, Exhibit, Series, Style

_COLOURS = ("#66707e", "#2f74c0", "#1c2430", "#e8962e", "#d6452b", "#2a9660")  # for white paper, in any theme


def copied_plot(plot: pg.PlotWidget, name: str, x_title: str, y_title: str) -> Exhibit | None:
    """Of the curves that have names, or of all if none has."""
    items = plot.getPlotItem().listDataItems()
    items = [item for item in items if item.name()] or items
    if not items:
        return None
    series = []
    for index, item in enumerate(items):
        x, y = map(np.array, item.getOriginalDataset())
        style: Style = "points" if item.opts["symbol"] else "line"
        series.append(Series(item.name() or name, x, y, _COLOURS[index % len(_COLOURS)], style))
    is_map = bool(plot.getViewBox().state["aspectLocked"])
    return Chart(name, x_title, y_title, series, is_map=is_map).exhibit()
