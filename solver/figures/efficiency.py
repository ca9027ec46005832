"""A study's efficiency: curves against the first key, or bars when there is none."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from solver.figures.marks import MOST_SERIES, scheme_colour, scheme_marker, series_colour
from solver.figures.style import COLUMN_IN, INK, panels
from solver.study.axes import Axis
from solver.study.curves import Curve, curves, efficiency_unit, measure
from solver.study.design import Study
from solver.study.rows import Row


def efficiency_figure(study: Study, rows: Sequence[Row]) -> Figure:
    found = curves(study, rows)
    scale, unit = efficiency_unit(found)
    title = f"{measure(study)[1]} ({unit})"
    figure = _lines(study, found, scale, title) if study.axes else _bars(found, scale, title)
    if study.layouts:
        figure.suptitle(f"Mean ± standard deviation over {study.layouts} random layouts", size=7)
    return figure


def _bars(found: list[Curve], scale: float, title: str) -> Figure:
    figure = Figure(figsize=(COLUMN_IN, 0.8 + 0.28 * len(found)))
    axes = figure.subplots()
    for place, curve in enumerate(found):
        mean = np.nan_to_num(curve.mean[0]) / scale
        spread = curve.spread[0] / scale
        axes.barh(place, mean, 0.6, xerr=spread or None, color=scheme_colour(curve.scheme), error_kw={"lw": 0.8})
        text = "no plan" if np.isnan(curve.mean[0]) else f"{mean:.4g}"
        axes.annotate(text, (mean + spread, place), (3, 0), textcoords="offset points", va="center", size=7, color=INK)
    axes.set_yticks(range(len(found)), [curve.scheme.label for curve in found])
    axes.set_xlabel(title, loc="right")
    axes.invert_yaxis()
    axes.margins(x=0.2)
    axes.grid(False, axis="y")
    return figure


def _lines(study: Study, found: list[Curve], scale: float, title: str) -> Figure:
    """With one key, a curve for each scheme. With two, a panel for each scheme and a curve for each second value."""
    first = study.axes[0]
    second = study.axes[1] if len(study.axes) > 1 else None
    count = len(study.schemes) if second else 1
    entries = len(second.values if second else study.schemes)
    columns = 4 if count > 1 else 2
    figure, plots = panels(count, 2.6, legend_rows=-(-entries // columns) if entries <= MOST_SERIES else 0)
    legend = {}
    for curve in found:
        axes = plots[0]
        colour = scheme_colour(curve.scheme)
        label = curve.scheme.label
        if second:
            axes = plots[study.schemes.index(curve.scheme)]
            label = second.shown(curve.second[0])
            colour = series_colour(second.values.index(curve.second[0]), entries)
            axes.set_title(curve.scheme.label)
        values = first.in_unit(curve.values)
        mean = curve.mean / scale
        spread = curve.spread / scale
        dashes = "--" if curve.scheme.objective == "min" else "-"
        (legend[label],) = axes.plot(values, mean, dashes, color=colour, marker=scheme_marker(curve.scheme))
        if study.layouts:
            axes.fill_between(values, mean - spread, mean + spread, color=colour, alpha=0.15, lw=0)
            partial = curve.planned < study.layouts
            axes.plot(values[partial], mean[partial], scheme_marker(curve.scheme), color=colour, mfc="white")
    for axes in plots:
        _label(axes, first, title)
    if second and entries > MOST_SERIES:
        _colour_bar(figure, plots, second)
    else:
        heading = second.label if second else None
        figure.legend(legend.values(), legend.keys(), title=heading, loc="outside lower center", ncols=columns)
    return figure


def _label(axes: Axes, axis: Axis, title: str) -> None:
    axes.set(xlabel=axis.title, ylabel=title)
    if axis.words:
        axes.set_xticks(axis.values, [axis.word(value) for value in axis.values])
        axes.margins(x=0.2)
    elif axis.is_logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
    elif not (axis.in_unit(axis.values) % 1).any():
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def _colour_bar(figure: Figure, plots: list[Axes], axis: Axis) -> None:
    count = len(axis.values)
    colours = ListedColormap([series_colour(index, count) for index in range(count)])
    bar = figure.colorbar(ScalarMappable(Normalize(-0.5, count - 0.5), colours), ax=plots, label=axis.title)
    ticks = range(0, count, -(-count // 6))
    bar.set_ticks(ticks, labels=[f"{axis.in_unit(axis.values[index]):.6g}" for index in ticks])
