"""What the window has a worker process draw. Only that process loads matplotlib."""

from collections.abc import Sequence
from pathlib import Path

from solver.model.plan import Plan
from solver.study.design import Point, Study
from solver.study.folder import Folder
from solver.study.rows import Row


def render_study(study: Study, rows: Sequence[Row]) -> dict[str, dict[str, bytes]]:
    """The content of each figure's files, by name and format."""
    from solver.figures.studies import study_figures
    from solver.figures.style import render

    return {name: render(draw) for name, draw in study_figures(study, rows, _plans(rows).__getitem__).items()}


def save_study(study: Study, rows: Sequence[Row], folder: Path) -> None:
    """Write what `uris sweep` would have."""
    from solver.figures.studies import save_study_figures

    Folder(folder, study).store(rows)
    save_study_figures(study, rows, _plans(rows).__getitem__, folder)


def save_report(plan: Plan, path: Path) -> None:
    from solver.figures.report import write_report

    write_report(plan, path)


def _plans(rows: Sequence[Row]) -> dict[Point, Plan]:
    return {row.point: row.plan for row in rows if row.plan}
