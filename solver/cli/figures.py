"""`uris figures`: the paper's three result figures."""

import argparse
from functools import partial

from solver.cli.common import DONE, Commands
from solver.cli.sweep import add_running_options, run_in_folder, store_figures
from solver.scenario.errors import InputError

_NAMES = ("figure-1-schemes", "figure-2-durations", "figure-3-efficiency")


def register(commands: Commands) -> None:
    parser = commands.add_parser("figures", help="run the paper's study and draw its three result figures")
    add_running_options(parser)
    parser.set_defaults(run=_figures)


def _figures(request: argparse.Namespace) -> int:
    from solver.figures.efficiency import efficiency_figure
    from solver.figures.jobs import render_all
    from solver.figures.paths import paths_figure
    from solver.study.paper import paper_studies

    schemes, durations, whole = paper_studies()
    with run_in_folder(whole, request, _NAMES) as (run, folder):
        plans = {row.point: folder.plan(row.point) for row in run.table() if row.figures}
        own_duration = (schemes.scenario.flight.duration_s,)
        by_scheme = {point._replace(values=()): plan for point, plan in plans.items() if point.values == own_duration}
        by_duration = {point: plans[point] for point in durations.points() if point in plans}
        if not (by_scheme and by_duration):
            raise InputError(f"{folder.results}: the points that the figures need have failed. Their rows say why.")
        draws = (
            partial(paths_figure, schemes, by_scheme),
            partial(paths_figure, durations, by_duration),
            partial(efficiency_figure, whole, run.table()),
        )
        store_figures(render_all(dict(zip(_NAMES, draws, strict=True))), folder)
    return DONE
