"""A study's rows as curves: the mean and spread over the layouts, against the first key."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.scenario import Array, Indices
from solver.study.design import Scheme, Study
from solver.study.rows import OK, Row


@dataclass(frozen=True, eq=False)
class Curve:
    scheme: Scheme
    second: tuple[float, ...]  # the second key's value, if there is one
    values: Array  # of the first key; a single 0 in a comparison
    mean: Array  # over the layouts that have a plan; NaN where none has
    spread: Array  # their sample standard deviation; 0 for fewer than two
    rows: list[list[Row]]  # for each value, with or without a plan

    @cached_property
    def planned(self) -> Indices:
        """How many layouts have a plan, for each value."""
        return np.array([sum(row.status == OK for row in group) for group in self.rows])

    @property
    def peak(self) -> int | None:
        """The index of the best value. More layouts with a plan is better, whatever their mean."""
        planned = self.planned
        return int(np.argmax(np.where(planned == planned.max(), self.mean, -np.inf))) if planned.any() else None


def measure(study: Study) -> tuple[str, str]:
    """The figure that is plotted, and its name. One scale must serve all curves, so max-min plans show their total."""
    if all(scheme.objective == "min" for scheme in study.schemes):
        return "min_bits_per_j", "Worst user's efficiency"
    return "total_bits_per_j", "Total efficiency"


def mean_and_spread(rows: Iterable[Row], figure: str) -> tuple[float, float]:
    found = [row.figures[figure] for row in sorted(rows, key=lambda row: row.point) if row.status == OK]
    if len(found) < 2:
        return found[0] if found else np.nan, 0.0
    return float(np.mean(found)), float(np.std(found, ddof=1))


def curves(study: Study, rows: Iterable[Row]) -> list[Curve]:
    """A curve for each scheme and value of the second key, through the points that have been run."""
    grouped: dict[tuple[Scheme, tuple[float, ...]], dict[float, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        first, *second = row.point.values or (0.0,)
        grouped[row.point.scheme, tuple(second)][first].append(row)
    figure = measure(study)[0]
    found = []
    for scheme, held in sorted(grouped, key=lambda key: (study.schemes.index(key[0]), key[1])):
        values, groups = zip(*sorted(grouped[scheme, held].items()), strict=True)
        mean, spread = np.array([mean_and_spread(group, figure) for group in groups]).T
        found.append(Curve(scheme, held, np.array(values), mean, spread, list(groups)))
    return found


def efficiency_unit(found: list[Curve]) -> tuple[float, str]:
    """The scale and the unit that suit the curves."""
    largest = max((np.nan_to_num(curve.mean).max() for curve in found), default=0.0)
    return (1e6, "Mbit/J") if largest >= 1e6 else (1.0, "bit/J") if 0 < largest < 1e3 else (1e3, "kbit/J")


def best_of(found: Iterable[Curve]) -> tuple[Curve, int] | None:
    """The curve with the highest peak, and the peak's index."""
    peaks = [(curve, index) for curve in found if (index := curve.peak) is not None]
    return max(peaks, key=lambda peak: (peak[0].planned[peak[1]], peak[0].mean[peak[1]]), default=None)


def describe_peak(study: Study, curve: Curve, index: int) -> str:
    scale, unit = efficiency_unit([curve])
    spread = f" ± {curve.spread[index] / scale:.2g}" if study.layouts else ""
    where = f" at {study.shown(curve.rows[index][0].point.values)}" if study.axes else ""
    return f"{curve.mean[index] / scale:.4g}{spread} {unit}{where}"
