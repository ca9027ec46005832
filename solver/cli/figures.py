"""`uris figures`: the paper's three result figures."""

import argparse
from functools import partial

from solver.cli.common import DONE, Commands
from solver.cli.sweep import add_running_options, run_in_folder
from solver.scenario.errors import InputError


def register(commands: Commands) -> None:
    parser = commands.add_parser("figures", help="run the paper's study and draw its three result figures")
    add_running_options(parser)
    parser.set_defaults(run=_figures)


def _figures(request: argparse.Namespace) -> int:
    from solver.figures.efficiency import efficiency_figure
    from solver.figures.jobs import save_figures
    from solver.figures.site import paths_figure
    from solver.figures.style import render
    from solver.study.paper import paper_studies

    schemes, durations, whole = paper_studies()
    run, folder = run_in_folder(whole, request)
    plans = {row.point: folder.plan(row.point) for row in run.table() if row.figures}
    own_duration = (schemes.scenario.flight.duration_s,)
    at_own_duration = {point._replace(values=()): plan for point, plan in plans.items() if point.values == own_duration}
    by_duration = {point: plans[point] for point in durations.points() if point in plans}
    if not (at_own_duration and by_duration):
        raise InputError(f"{folder.results}: the points that the figures need have failed. Their rows say why.")
    for name, draw in (
        ("figure-1-schemes", partial(paths_figure, schemes, at_own_duration)),
        ("figure-2-durations", partial(paths_figure, durations, by_duration)),
        ("figure-3-efficiency", partial(efficiency_figure, whole, run.table())),
    ):
        save_figures({name: render(draw)}, folder.path)
        print(f"Saved {folder.path / name}.png, .svg and .pdf.")
    return DONE
