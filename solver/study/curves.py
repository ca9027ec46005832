"""A study's rows as curves against the first key.

Where a method fails on hard layouts, the mean of its own plans flatters it. So at each value the
schemes are compared on the layouts that they all solved.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.scenario import Array, Indices
from solver.scenario.prefixes import prefixed
from solver.study.design import Scheme, Study
from solver.study.quantities import QUANTITIES
from solver.study.rows import OK, Row

Values = tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Curve:
    """Each array has an item for each value."""

    scheme: Scheme
    second: Values  # the second key's value, if there is one
    values: Array  # of the first key; a single 0 in a comparison
    rows: list[list[Row]]  # with or without a plan
    compared: list[list[Row]]  # those of the common layouts
    solved: Indices  # how many layouts this scheme solved
    common: Indices  # how many the schemes are compared on
    mean: Array  # over `compared`; NaN where that is empty
    interval: Array  # half the width of that mean's 95% confidence interval; 0 for under two layouts
    own_mean: Array  # over all that it solved

    @property
    def peak(self) -> int | None:
        """The index of the best value. More layouts solved is better, whatever their mean."""
        if not self.solved.any():
            return None
        most_solved = self.solved == self.solved.max()
        return int(np.argmax(np.where(most_solved, self.own_mean, -np.inf)))


class Scale(NamedTuple):
    """How a quantity is shown."""

    factor: float  # of `unit`, in the units of the results table
    unit: str
    title: str  # for an axis


def efficiency_of(study: Study) -> str:
    """The efficiency that is plotted. One scale must serve all curves, so max-min plans show their total."""
    if all(scheme.objective == "min" for scheme in study.schemes if scheme.flies):
        return "min_bits_per_j"
    return "total_bits_per_j"


def mean_and_deviation(rows: Sequence[Row], quantity: str) -> tuple[float, float]:
    """The deviation is the sample's, and 0 for fewer than two rows."""
    found = [row.value(quantity) for row in rows]
    if not found:
        return np.nan, 0.0
    if len(found) == 1:
        return found[0], 0.0
    return float(np.mean(found)), float(np.std(found, ddof=1))


def mean_and_interval(rows: Sequence[Row], quantity: str) -> tuple[float, float]:
    """With half the width of the mean's 95% confidence interval, by Student's t."""
    mean, deviation = mean_and_deviation(rows, quantity)
    if not deviation:
        return mean, 0.0
    from scipy.special import stdtrit

    count = len(rows)
    return mean, float(stdtrit(count - 1, 0.975) * deviation / np.sqrt(count))


def solved_rows(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if row.status == OK]


def common_layouts(groups: Iterable[Sequence[Row]]) -> set[int]:
    """Those solved in every group. A group that would leave none is left out, the least successful first."""
    solved = [{row.point.layout for row in solved_rows(group)} for group in groups]
    solved.sort(key=len, reverse=True)
    common = solved[0]
    for layouts in solved[1:]:
        common = (common & layouts) or common
    return common


def curves(study: Study, rows: Iterable[Row], quantity: str = "") -> list[Curve]:
    """A curve for each scheme and value of the second key, through the points that have been run."""
    cases: dict[Values, dict[Scheme, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in sorted(rows, key=lambda row: row.point):
        cases[row.point.values or (0.0,)][row.point.scheme].append(row)
    common = {values: common_layouts(case.values()) for values, case in cases.items()}
    groups: dict[tuple[Scheme, Values], dict[Values, list[Row]]] = defaultdict(dict)
    for values, case in cases.items():
        for scheme, group in case.items():
            groups[scheme, values[1:]][values] = group
    found = [_curve(*key, own, common, quantity or efficiency_of(study)) for key, own in groups.items()]
    return sorted(found, key=lambda curve: (study.schemes.index(curve.scheme), curve.second))


def _curve(
    scheme: Scheme, second: Values, groups: dict[Values, list[Row]], common: dict[Values, set[int]], quantity: str
) -> Curve:
    solved = [solved_rows(group) for group in groups.values()]
    compared = []
    for values, group in zip(groups, solved, strict=True):
        compared.append([row for row in group if row.point.layout in common[values]])
    mean, interval = np.array([mean_and_interval(group, quantity) for group in compared]).T
    return Curve(
        scheme=scheme,
        second=second,
        values=np.array([values[0] for values in groups]),
        rows=list(groups.values()),
        compared=compared,
        solved=np.array([len(group) for group in solved]),
        common=np.array([len(common[values]) for values in groups]),
        mean=mean,
        interval=interval,
        own_mean=np.array([mean_and_deviation(group, quantity)[0] for group in solved]),
    )


def scale_for(study: Study, found: Sequence[Curve], quantity: str = "") -> Scale:
    """The unit that suits the curves of the schemes that fly."""
    label, unit, _ = QUANTITIES[quantity or efficiency_of(study)]
    flown = [curve for curve in found if curve.scheme.flies] or found
    largest = max((np.nan_to_num(curve.mean).max() for curve in flown), default=0.0)
    factor = 1.0
    if unit.startswith(("bit", "J")):
        factor, unit = prefixed(unit, largest or 1e3)
    if not unit:
        return Scale(factor, unit, label)
    shown = unit
    if study.scenario.flight_energy_weight != 1:
        shown = unit.replace("/J", " per weighted J")
    return Scale(factor, unit, f"{label} ({shown})")


def best_of(found: Iterable[Curve]) -> tuple[Curve, int] | None:
    """The curve with the highest peak, and the peak's index."""

    def merit(peak: tuple[Curve, int]) -> tuple[int, float]:
        curve, index = peak
        return curve.solved[index], curve.own_mean[index]

    peaks = [(curve, curve.peak) for curve in found if curve.peak is not None]
    return max(peaks, key=merit, default=None)


def describe_point(study: Study, curve: Curve, index: int, quantity: str = "") -> str:
    """Such as "81.5 ± 2.1 kbit/J at 70 s, on 18 common layouts; it solved 20 of 20"."""
    factor, unit, _ = scale_for(study, [curve], quantity)
    common = len(curve.compared[index])
    text = f"{curve.mean[index] / factor:.4g}"
    if common > 1:
        text += f" ± {curve.interval[index] / factor:.2g}"
    text = f"{text} {unit}".strip()
    if not common:
        text = "no layout in common with the others"
    if study.axes:
        text += f" at {study.shown(curve.rows[index][0].point.values)}"
    if common < study.layouts:
        if common:
            text += f", on the {common} that all solved"
        text += f"; it solved {curve.solved[index]} of {study.layouts} layouts"
    return text
