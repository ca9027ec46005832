"""One quantity of a study: curves against the first key, or bars when there is none."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullFormatter
from matplotlib.transforms import ScaledTranslation

from solver.figures.marks import MOST_SERIES, scheme_colour, scheme_marker, series_colour
from solver.figures.style import COLUMN_IN, INK, MUTED, PAGE_IN, short, upright
from solver.study.axes import Axis
from solver.study.curves import Curve, Scale, curves, efficiency_of, scale_for
from solver.study.design import Study
from solver.study.rows import BROKEN, Row

_PLOT_IN = 2.1
_LABELS_IN = 0.6
_TEXT_ROW_IN = 0.13
_MOST_COUNTS = 14  # across a panel; more are drawn as lines
_MOST_TICKS = 8  # so few values each get a tick, if they are far enough apart
_WIDEST_LINEAR = 30  # the ratio of the best curve to the second best
_DODGE_IN = 0.03  # between the intervals of two curves, which would else hide each other
_MOST_DODGED = 6
_OFF_SCALE = 3  # times the longest bar of a flight


class _Series(NamedTuple):
    curve: Curve
    label: str
    colour: str


def quantity_figure(study: Study, rows: Sequence[Row], quantity: str = "") -> Figure:
    """By default, of the efficiency."""
    quantity = quantity or efficiency_of(study)
    found = curves(study, rows, quantity)
    scale = scale_for(study, found, quantity)
    figure = _lines(study, found, scale) if study.axes else _bars(study, found, scale, quantity)
    if study.layouts:
        figure.suptitle(layouts_note(study, found), size=6.5, color=MUTED)
    return figure


def layouts_note(study: Study, found: Sequence[Curve]) -> str:
    if any(_lacks_layouts(study, curve) for curve in found):
        return f"Mean and 95% CI over the layouts that all solved, of {study.layouts}"
    return f"Mean and 95% CI over {study.layouts} random layouts, all solved"


def _lacks_layouts(study: Study, curve: Curve) -> bool:
    return bool((curve.solved < study.layouts).any())


def _bars(study: Study, found: list[Curve], scale: Scale, quantity: str) -> Figure:
    figure = Figure(figsize=(COLUMN_IN, 0.8 + 0.3 * len(found)))
    axes = figure.subplots()
    lengths = [_bar_length(study, curve, quantity) / scale.factor for curve in found]
    intervals = [curve.interval[0] / scale.factor for curve in found]
    ends = np.nan_to_num(lengths) + intervals
    longest = max(ends[[curve.scheme.flies for curve in found]], default=0)
    if ends.max() < _OFF_SCALE * longest or not longest:
        longest = ends.max()
    labels = []
    for place, curve in enumerate(found):
        colour = scheme_colour(study, curve.scheme)
        text = f"{lengths[place]:.4g}"
        bar = axes.barh(place, min(np.nan_to_num(lengths[place]), longest), 0.6, color=colour)[0]
        if np.isnan(lengths[place]):
            text = "no common layout" if curve.solved[0] else "no plan"
        elif not curve.solved[0]:
            bar.set(fill=False, hatch="/////", linewidth=0.6)
            text += ", breaks a limit" if curve.scheme.flies else ", misses a minimum"
        elif ends[place] > longest:
            text += ", off the scale"
        elif intervals[place]:
            axes.errorbar(lengths[place], place, xerr=intervals[place], color=INK, lw=0.8, capsize=2)
        corner = (min(ends[place], longest), place)
        axes.annotate(text, corner, (3, 0), textcoords="offset points", va="center", size=7, color=INK)
        labels.append(curve.scheme.label)
        if study.layouts and any(_lacks_layouts(study, each) for each in found):
            labels[-1] += f"\nsolved {curve.solved[0]}, compared {len(curve.compared[0])}"
    axes.set_yticks(range(len(found)), labels)
    axes.set_xlabel(scale.title, loc="right")
    axes.invert_yaxis()
    axes.set_xlim(0, 1.05 * longest or 1)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(False, axis="y")
    return figure


def _bar_length(study: Study, curve: Curve, quantity: str) -> float:
    """Without layouts, a path that breaks a limit still has its figure to show."""
    row = curve.rows[0][0]
    if row.status == BROKEN and not study.layouts:
        return row.value(quantity)
    return float(curve.mean[0])


def _lines(study: Study, found: list[Curve], scale: Scale) -> Figure:
    """With one key, a curve for each scheme. With two, a panel for each scheme and a curve for each second value."""
    panels = _panels(study, found)
    columns = min(len(panels), 2)
    lines = math.ceil(len(panels) / columns)
    heights_in = [_PLOT_IN]
    most_counted = max(len(_counted(study, series)) for series in panels.values())
    if most_counted:
        heights_in.append(_TEXT_ROW_IN * (most_counted + 1.5))
    entries = max(map(len, panels.values()))
    second = study.second_axis
    has_legend = second is None or entries <= MOST_SERIES
    height_in = lines * (sum(heights_in) + _LABELS_IN)
    if has_legend:
        height_in += _TEXT_ROW_IN * math.ceil(entries / (2 * columns))
    figure = Figure(figsize=(COLUMN_IN if columns == 1 else PAGE_IN, height_in))
    grid = figure.add_gridspec(lines * len(heights_in), columns, height_ratios=heights_in * lines)
    plots: list[Axes] = []
    legend = {}
    for place, (title, series) in enumerate(panels.items()):
        line, column = divmod(place, columns)
        first = next(iter(plots), None)
        axes = figure.add_subplot(grid[line * len(heights_in), column], sharex=first, sharey=first)
        axes.set(title=title, xlabel=study.axes[0].title, ylabel=upright(scale.title))
        plots.append(axes)
        for each, aside_in in zip(series, _dodges_in(study, len(series)), strict=True):
            legend[each.label] = _draw_curve(study, axes, each, scale, aside_in)
        counted = _counted(study, series)
        if counted:
            _draw_counts(study, figure.add_subplot(grid[2 * line + 1, column]), axes, counted)
    _set_scales(plots[0], study.axes[0], found)
    if second and not has_legend:
        _colour_bar(figure, plots, second)
    else:
        heading = second.label if second else None
        figure.legend(legend.values(), legend, title=heading, loc="outside lower center", ncols=2 * columns)
    return figure


def _counted(study: Study, series: list[_Series]) -> list[_Series]:
    """Those whose counts of solved layouts are shown."""
    return [each for each in series if _lacks_layouts(study, each.curve)][:MOST_SERIES]


def _panels(study: Study, found: list[Curve]) -> dict[str, list[_Series]]:
    """By title."""
    second = study.second_axis
    if second is None:
        title = "".join(f"{axis.label}: {axis.shown(axis.values[0])}" for axis in study.axes[1:])
        return {title: [_Series(curve, curve.scheme.label, scheme_colour(study, curve.scheme)) for curve in found]}
    panels: dict[str, list[_Series]] = {}
    for curve in found:
        (value,) = curve.second
        colour = series_colour(second.values.index(value), len(second.values))
        panels.setdefault(curve.scheme.label, []).append(_Series(curve, second.shown(value), colour))
    return panels


def _dodges_in(study: Study, count: int) -> list[float]:
    """How far each curve is drawn beside its values."""
    if not study.layouts or count > _MOST_DODGED:
        return [0.0] * count
    return [_DODGE_IN * (index - (count - 1) / 2) for index in range(count)]


def _draw_curve(study: Study, axes: Axes, series: _Series, scale: Scale, aside_in: float) -> Line2D:
    curve = series.curve
    places = study.axes[0].places(curve.values)
    mean = curve.mean / scale.factor
    dashes = "--" if curve.scheme.objective == "min" else "-"
    (line,) = axes.plot(places, mean, dashes, color=series.colour, marker=scheme_marker(study, curve.scheme))
    if study.layouts:
        interval = curve.interval / scale.factor
        look = {"color": series.colour, "lw": 0.7, "capsize": 1.3, "capthick": 0.7}
        bars = axes.errorbar(places, mean, interval, fmt="none", **look)  # type: ignore[arg-type]
        # Only now, since Matplotlib finds the scales from what is drawn in the data's own units.
        aside = axes.transData + ScaledTranslation(aside_in, 0, axes.figure.dpi_scale_trans)
        for drawn in (line, *bars.get_children()):
            drawn.set_transform(aside)
    return line


def _draw_counts(study: Study, strip: Axes, plot: Axes, counted: list[_Series]) -> None:
    """How many layouts each curve solved, under the plot and on its scale. Those that solved all are left out."""
    axis = study.axes[0]
    strip.sharex(plot)
    strip.tick_params(which="both", length=0, labelbottom=False, labelsize=6)
    strip.grid(False)
    strip.set_title(f"Layouts solved, where fewer than {study.layouts}", size=6.5, color=MUTED, pad=2)
    if len(axis.values) > _MOST_COUNTS:
        for curve, _, colour in counted:
            strip.plot(axis.places(curve.values), curve.solved, color=colour, lw=0.9)
        strip.set(ylim=(-0.05 * study.layouts, 1.05 * study.layouts), yticks=[0, study.layouts])
        return
    rows = [(short(each.label), each.colour, each.curve.values, each.curve.solved) for each in counted]
    if not study.second_axis and len(study.schemes) > 1:
        curve = max((each.curve for each in counted), key=lambda curve: len(curve.values))
        rows.append(("Compared on", INK, curve.values, curve.common))
    for line, (_, colour, values, counts) in enumerate(rows):
        for place, count in zip(axis.places(values), counts, strict=True):
            strip.text(place, line, str(count), color=colour, size=6.5, ha="center", va="center")
    strip.set_ylim(len(rows) - 0.4, -0.6)
    strip.set_yticks(range(len(rows)), [label for label, *_ in rows])
    strip.spines[:].set_visible(False)


def _set_scales(axes: Axes, axis: Axis, found: list[Curve]) -> None:
    places = axis.places(axis.values)
    axes.margins(x=0.07)
    if axis.is_categorical:
        axes.set_xticks(places, [axis.word(value) or f"{value:g}" for value in axis.values])
        axes.set_xlim(-0.4, places[-1] + 0.4)
    elif axis.is_logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
    elif 1 < len(places) <= _MOST_TICKS and np.diff(places).min() > np.ptp(places) / 10:
        axes.set_xticks(places)
    elif not (places % 1).any():
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    tops = sorted(np.nan_to_num(curve.mean).max() for curve in found)
    if len(tops) > 1 and 0 < tops[-2] < tops[-1] / _WIDEST_LINEAR:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(NullFormatter())
    elif axes.get_ylim()[0] < 0:  # no quantity is, though its interval may be
        axes.set_ylim(bottom=0)


def _colour_bar(figure: Figure, plots: list[Axes], axis: Axis) -> None:
    count = len(axis.values)
    colours = ListedColormap([series_colour(index, count) for index in range(count)])
    shades = ScalarMappable(Normalize(-0.5, count - 0.5), colours)
    bar = figure.colorbar(shades, ax=plots, label=axis.title)
    ticks = range(0, count, -(-count // 6))
    values = [axis.values[index] for index in ticks]
    bar.set_ticks(ticks, labels=[axis.word(value) or f"{axis.in_unit(value):.6g}" for value in values])
