"""Which figures a study gets, and what the window has a worker process draw. Only a call loads matplotlib."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from solver.files.atomic import write_bytes
from solver.model.plan import Plan
from solver.study.design import Study, StudyPoint
from solver.study.folder import Folder
from solver.study.rows import OK, Row

Figures = dict[str, dict[str, bytes]]  # the content of each figure's files, by name and format


def render_study(study: Study, rows: Sequence[Row], load: Callable[[StudyPoint], Plan] | None = None) -> Figures:
    """`load` gives the plans, if the rows hold none."""
    from solver.figures.efficiency import efficiency_figure
    from solver.figures.site import paths_figure
    from solver.figures.style import render

    planned = [row for row in rows if row.status == OK]
    figures = {"efficiency": render(partial(efficiency_figure, study, rows))} if planned else {}
    if planned and study.has_few_paths:
        plans = {row.point: plan for row in planned if (plan := load(row.point) if load else row.plan)}
        figures["paths"] = render(partial(paths_figure, study, plans))
    return figures


def save_figures(figures: Figures, folder: Path) -> None:
    for name, files in figures.items():
        for kind, content in files.items():
            write_bytes(folder / f"{name}.{kind}", content)


def save_study(study: Study, rows: Sequence[Row], folder: Path) -> None:
    """Write what `uris sweep` would have."""
    Folder(folder, study).store(rows)
    save_figures(render_study(study, rows), folder)


def save_report(plan: Plan, path: Path) -> None:
    from solver.figures.report import write_report

    write_report(plan, path)
