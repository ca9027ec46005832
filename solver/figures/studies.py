"""Which figures a study gets."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from solver.figures.efficiency import efficiency_figure
from solver.figures.site import paths_figure
from solver.figures.style import save_figure
from solver.model.plan import Plan
from solver.study.design import Point, Study
from solver.study.rows import OK, Row


def study_figures(study: Study, rows: Sequence[Row], plan: Callable[[Point], Plan]) -> dict[str, Callable[[], Figure]]:
    """By name, a function that draws each figure."""
    points = [row.point for row in rows if row.status == OK]
    figures: dict[str, Callable[[], Figure]] = {}
    if points:
        figures["efficiency"] = partial(efficiency_figure, study, rows)
    if points and study.has_few_paths:
        figures["paths"] = partial(paths_figure, study, {point: plan(point) for point in points})
    return figures


def save_study_figures(study: Study, rows: Sequence[Row], plan: Callable[[Point], Plan], folder: Path) -> list[str]:
    """Write every figure in every format, and give their names."""
    figures = study_figures(study, rows, plan)
    for name, draw in figures.items():
        save_figure(draw, folder, name)
    return list(figures)
