"""What can be taken out of the window: a figure at a column's width, and the data behind it.

Only drawing loads matplotlib.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from solver.files.text import csv_lines, csv_text
from solver.scenario import Array

Table = Iterable[Iterable[object]]  # its first row holds the headings
Style = Literal["line", "thin", "steps", "points"]


class Exhibit(NamedTuple):
    """Both functions may run on another thread, so they hold only values that do not change."""

    name: str  # for its file
    draw: Callable[[], Any]  # gives a matplotlib Figure
    csv: Callable[[], str]


class Series(NamedTuple):
    label: str  # series with the same label share a line of the legend
    x: Array
    y: Array
    colour: str
    style: Style = "line"


@dataclass(frozen=True)
class Chart:
    """A plain plot, for those that have no figure of their own."""

    name: str
    x_title: str
    y_title: str
    series: Sequence[Series]
    y_range: tuple[float, float] | None = None
    is_map: bool = False  # a metre is as long on both axes

    def exhibit(self) -> Exhibit:
        return Exhibit(self.name, self.figure, lambda: table_csv(self.table()))

    def table(self) -> Table:
        yield ["series", self.x_title, self.y_title]
        for series in self.series:
            for x, y in zip(series.x.tolist(), series.y.tolist(), strict=True):
                yield [series.label, x, y]

    def figure(self) -> Any:
        from solver.figures.style import panels, upright

        labels: dict[str, Any] = dict.fromkeys(series.label for series in self.series)
        height_in = 3.3 if self.is_map else 2.3
        figure, (axes,) = panels(1, height_in, legend_rows=-(-len(labels) // 2))
        looks: dict[str, dict[str, Any]] = {
            "line": {},
            "thin": {"linewidth": 0.6},
            "steps": {"drawstyle": "steps-post", "linewidth": 1.6},
            "points": {"linestyle": "", "marker": "o", "markersize": 2.5},
        }
        for series in self.series:
            (labels[series.label],) = axes.plot(series.x, series.y, color=series.colour, **looks[series.style])
        axes.set(xlabel=self.x_title, ylabel=upright(self.y_title), ylim=self.y_range)
        if self.is_map:
            axes.set_aspect("equal", adjustable="datalim")
        if len(labels) > 1:
            figure.legend(labels.values(), labels, loc="outside lower center", ncols=2)
        return figure


def table_csv(table: Table) -> str:
    """Text stays text, and NaN is an empty cell."""
    return csv_lines([_cell(value) for value in row] for row in table)


def columns_table(columns: dict[str, Any]) -> Table:
    yield columns
    yield from zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)


def _cell(value: object) -> object:
    if isinstance(value, str):
        return csv_text(value)
    if isinstance(value, float) and math.isnan(value):
        return ""
    return value
