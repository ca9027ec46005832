"""`uris figures`: the paper's three result figures, and how its algorithm converges."""

import argparse
from dataclasses import replace

from solver.cli.common import DONE, Commands
from solver.cli.sweep import add_running_options, run_in_folder, store_figures
from solver.scenario.errors import InputError

# For each of `paper_studies`: its file, and which of its figures that is.
_FIGURES = {
    "figure-1-schemes": "paths",
    "figure-2-durations": "paths",
    "figure-3-efficiency": "efficiency",
    "figure-4-convergence": "convergence",
}


def register(commands: Commands) -> None:
    parser = commands.add_parser("figures", help="run the paper's study and draw its figures")
    add_running_options(parser)
    parser.set_defaults(run=_figures)


def _figures(request: argparse.Namespace) -> int:
    from solver.figures.jobs import render_all, study_drawings
    from solver.study.paper import paper_studies

    studies = paper_studies()
    whole = max(studies, key=lambda study: study.size)
    own_duration = (whole.scenario.flight.duration_s,)
    with run_in_folder(whole, request, list(_FIGURES)) as (run, folder):
        draws = {}
        for study, (name, figure) in zip(studies, _FIGURES.items(), strict=True):
            rows = []
            for point in study.points():
                row = run.rows[point._replace(values=point.values or own_duration)]
                plan = folder.plan(row.point) if row.figures else None
                rows.append(replace(row, point=point, plan=plan))
            drawings = study_drawings(study, rows)
            if figure not in drawings:
                raise InputError(f"{folder.results}: the points that the figures need have failed. Their rows say why.")
            draws[name] = drawings[figure]
        store_figures(render_all(draws), folder)
    return DONE
