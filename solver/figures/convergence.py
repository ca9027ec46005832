"""How fast each scheme of a comparison gets to its result."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from solver.figures.marks import scheme_colour, scheme_marker
from solver.figures.style import MUTED, panels, upright
from solver.scenario import Array
from solver.study.curves import curves, scale_for
from solver.study.design import Study
from solver.study.rows import Row

_QUANTITY = "efficiency_bits_per_j"
_MOST_LINEAR_STEPS = 100


def mean_history_bits_per_j(rows: Sequence[Row], steps: int) -> Array:
    """A run that has ended keeps its last value. It is NaN until every run has a plan."""
    histories = [row.history_bits_per_j or (row.value(_QUANTITY),) for row in rows]
    padded = np.array([np.pad(history, (0, steps - len(history)), mode="edge") for history in histories])
    return np.where(padded > 0, padded, np.nan).mean(axis=0)


def convergence_figure(study: Study, rows: Sequence[Row]) -> Figure:
    """The best efficiency after each iteration. A dotted line carries on that of a method which has ended."""
    found = [curve for curve in curves(study, rows, _QUANTITY) if curve.scheme.flies and curve.compared[0]]
    scale = scale_for(study, found, _QUANTITY)
    lengths = [max(len(row.history_bits_per_j) or 1 for row in curve.compared[0]) for curve in found]
    longest = max([*lengths, 2])
    figure, (axes,) = panels(1, 2.5, legend_rows=-(-len(found) // 2))
    lines = []
    for curve, length in zip(found, lengths, strict=True):
        history = mean_history_bits_per_j(curve.compared[0], length) / scale.factor
        colour = scheme_colour(study, curve.scheme)
        dashes = "--" if curve.scheme.objective == "min" else "-"
        marker = scheme_marker(study, curve.scheme)
        lines += axes.plot(range(1, length + 1), history, dashes, color=colour, marker=marker, markevery=[-1])
        axes.plot([length, longest], [history[-1]] * 2, ":", color=colour, lw=0.9)
    axes.set(xlabel="Iteration", ylabel=upright(f"Best {scale.title[0].lower()}{scale.title[1:]}"))
    if longest > _MOST_LINEAR_STEPS:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        axes.locator_params(axis="x", integer=True)
    figure.legend(lines, [curve.scheme.label for curve in found], loc="outside lower center", ncols=2)
    if study.layouts and found:
        note = f"Mean over the {len(found[0].compared[0])} of {study.layouts} random layouts that all solved"
        figure.suptitle(note, size=6.5, color=MUTED)
    return figure
