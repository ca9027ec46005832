"""Which figures a study gets, and what the window has a worker process draw. Only a call loads matplotlib."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from solver.model.plan import Plan
from solver.scenario.wording import listing
from solver.study.design import Study, StudyPoint
from solver.study.folder import study_folder
from solver.study.rows import OK, Row


class Figures(NamedTuple):
    files: dict[str, dict[str, bytes]]  # by figure and format
    warning: str


def render_all(draws: Mapping[str, Callable[[], Any]]) -> Figures:
    from solver.figures.style import render

    rendered = {name: render(draw) for name, draw in draws.items()}
    missing = list(dict.fromkeys("".join(each.missing for each in rendered.values())))
    warning = (
        f"No installed font has {listing(missing, 8)}, so the PNG and PDF show boxes there. Install a font for that "
        "script, such as Noto Sans, and draw them again. The SVG keeps the text."
    )
    return Figures({name: each.files for name, each in rendered.items()}, warning if missing else "")


def render_study(study: Study, rows: Sequence[Row], load: Callable[[StudyPoint], Plan] | None = None) -> Figures:
    """`load` gives the plans, if the rows hold none."""
    from solver.figures.efficiency import efficiency_figure
    from solver.figures.paths import paths_figure

    planned = [row for row in rows if row.status == OK]
    draws = {"efficiency": partial(efficiency_figure, study, rows)} if planned else {}
    if planned and study.has_few_paths:
        plans = {row.point: plan for row in planned if (plan := load(row.point) if load else row.plan)}
        draws["paths"] = partial(paths_figure, study, plans)
    return render_all(draws)


def save_study(study: Study, rows: Sequence[Row], path: Path, overwrite: bool = False) -> str:
    """Write what `uris sweep` would have, and give the figures' warning."""
    with study_folder(path, study, overwrite) as folder:
        figures = render_study(study, rows)
        folder.store(rows)
        folder.store_figures(figures.files)
    return figures.warning


def save_report(plan: Plan, path: Path) -> None:
    from solver.figures.report import write_report

    write_report(plan, path)
