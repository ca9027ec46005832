"""Which figures a study gets, and what the window has a worker process draw. Only a call loads matplotlib."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from solver.figures.exhibits import Exhibit, Table, table_csv
from solver.model.plan import Plan
from solver.study.curves import curves
from solver.study.design import Study, StudyPoint
from solver.study.folder import study_folder
from solver.study.rows import OK, Row


class Figures(NamedTuple):
    files: dict[str, dict[str, bytes]]  # by figure and format
    warning: str


def render_all(draws: Mapping[str, Callable[[], Any]]) -> Figures:
    from solver.figures.style import font_warning, render

    rendered = {name: render(draw) for name, draw in draws.items()}
    missing = "".join(each.missing for each in rendered.values())
    return Figures({name: each.files for name, each in rendered.items()}, font_warning(missing))


def study_drawings(
    study: Study, rows: Sequence[Row], load: Callable[[StudyPoint], Plan] | None = None
) -> dict[str, Callable[[], Any]]:
    """What draws each of the study's figures, by name. `load` gives the plans, if the rows hold none."""
    from solver.figures.convergence import convergence_figure
    from solver.figures.paths import Track, paths_figure
    from solver.figures.sweeps import quantity_figure

    if not any(row.figures for row in rows):
        return {}
    draws: dict[str, Callable[[], Any]] = {"efficiency": partial(quantity_figure, study, rows)}
    for quantity in study.plotted:
        draws[quantity] = partial(quantity_figure, study, rows, quantity)
    flown = [row for row in rows if row.status == OK and row.point.scheme.flies]
    if study.has_few_paths:
        tracks = {}
        for row in flown:
            plan = load(row.point) if load else row.plan
            assert plan is not None
            tracks[row.point] = Track(plan.scenario, plan.path_m)
        for row in rows:
            if row.broken_path_m:
                scenario = study.scenario_at(row.point)
                tracks[row.point] = Track(scenario, np.array(row.broken_path_m), is_broken=True)
        if tracks:
            draws["paths"] = partial(paths_figure, study, tracks)
    if flown and not study.axes:
        draws["convergence"] = partial(convergence_figure, study, rows)
    return draws


def render_study(study: Study, rows: Sequence[Row], load: Callable[[StudyPoint], Plan] | None = None) -> Figures:
    return render_all(study_drawings(study, rows, load))


def quantity_exhibit(study: Study, rows: Sequence[Row], quantity: str) -> Exhibit:
    """The data is the figure's own points, in the units of the results."""

    def draw() -> Any:
        from solver.figures.sweeps import quantity_figure

        return quantity_figure(study, rows, quantity)

    def table() -> Table:
        keys = [axis.spelling for axis in study.axes]
        yield [*keys, "method", "objective", quantity, "ci95", "layouts_with_plan", "common_layouts"]
        for curve in curves(study, rows, quantity):
            for index, group in enumerate(curve.rows):
                varied = zip(study.axes, group[0].point.values, strict=True)
                values = [axis.word(value) or value for axis, value in varied]
                counts = curve.solved[index], curve.common[index]
                yield [*values, *curve.scheme, curve.mean[index], curve.interval[index], *counts]

    return Exhibit(quantity, draw, lambda: table_csv(table()))


def save_study(study: Study, rows: Sequence[Row], path: Path, overwrite: bool = False) -> str:
    """Write what `uris sweep` would have, and give the figures' warning."""
    with study_folder(path, study, overwrite) as folder:
        figures = render_study(study, rows)
        folder.store(rows)
        folder.store_figures(figures.files)
    return figures.warning


def save_report(plan: Plan, path: Path, saved_as: str) -> None:
    from solver.figures.report import write_report

    write_report(plan, path, saved_as)
