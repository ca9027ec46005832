"""`uris sweep`: a study without a display."""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Executor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from solver.cli.common import BAD_INPUT, DONE, NO_PLAN, Commands
from solver.files.documents import load_scenario
from solver.files.text import naming
from solver.model.plan import METHODS, OBJECTIVES
from solver.scenario.errors import InputError
from solver.scenario.methods import NO_AIRCRAFT
from solver.scenario.validation import require_choice
from solver.scenario.wording import counted
from solver.version import VERSION

if TYPE_CHECKING:
    from solver.figures.jobs import Figures
    from solver.study.design import Study
    from solver.study.folder import Folder
    from solver.study.run import Run

_MOST_REASONS = 5


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "sweep",
        help="compare methods, or sweep one or two keys",
        description="Run a study. Without --vary it compares the methods. Run it again to resume it.",
    )
    parser.add_argument("scenario", type=Path, metavar="SCENARIO")
    what = parser.add_mutually_exclusive_group()
    what.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="KEY=VALUES",
        help="such as flight.duration_s=50,70,90, or users.deadline_s=10:40:5 (first:last:step); once or twice",
    )
    for name in ("duration", "altitude", "heading", "tilt"):
        tip = f"search for the most efficient {name}"
        what.add_argument(f"--best-{name}", dest="best", action="store_const", const=name, help=tip)
    for flag, choices in (("--method", (*METHODS, NO_AIRCRAFT)), ("--objective", OBJECTIVES)):
        parser.add_argument(flag, action="extend", nargs="+", choices=choices, help=f"default: {choices[0]}")
    parser.add_argument(
        "--path",
        action="append",
        default=[],
        metavar="[NAME=]FILE",
        help="a method of your own: a Python script with a function path(scenario), a table or a .mat file",
    )
    parser.add_argument(
        "--plot",
        action="extend",
        nargs="+",
        default=[],
        metavar="COLUMN",
        help="also draw these columns of the results, such as offload_bits",
    )
    parser.add_argument("--layouts", type=int, default=0, metavar="N", help="repeat on N random layouts of the users")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="of the layouts; default: %(default)s")
    add_running_options(parser)
    parser.set_defaults(run=_sweep)


def add_running_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder for the results")
    parser.add_argument("--overwrite", action="store_true", help="replace files in the way that no study wrote")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="local processes; default: one for each core")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this dask.distributed cluster")


@contextmanager
def run_in_folder(
    study: "Study", request: argparse.Namespace, figures: Sequence[str] | None = None
) -> Iterator[tuple["Run", "Folder"]]:
    """Finish the study in the output folder, with a progress bar, and say how it went. The folder stays held."""
    from tqdm import tqdm

    from solver.study.folder import study_folder
    from solver.study.run import Run

    resume = "The finished points are kept. Run the same command again to go on."
    interval_s = 0.1 if sys.stderr.isatty() else 10  # a batch job's log needs the bar too, but seldom
    with study_folder(request.output, study, request.overwrite, figures) as folder:
        run = Run(study)
        try:
            with (
                _executor(request) as executor,
                tqdm(total=study.size, unit="point", mininterval=interval_s, miniters=1) as progress,
            ):
                for _ in folder.finish(run, executor):
                    progress.total = run.study.size
                    progress.update()
        except CancelledError:
            raise InputError(f"--scheduler {request.scheduler}: the cluster was lost. {resume}") from None
        except KeyboardInterrupt:
            print(f"uris: {resume}", file=sys.stderr)
            raise
        _summarise(run, folder)
        yield run, folder


def _summarise(run: "Run", folder: "Folder") -> None:
    rows = run.table()
    counts = ", ".join(f"{count} {status}" for status, count in Counter(row.status for row in rows).most_common())
    reused = f"; {len(folder.recalled)} from an earlier run" if folder.recalled else ""
    print(f"{counted(len(rows), 'point')}: {counts}{reused}. The table is {folder.results}.")
    for version, count in Counter(row.version for row in rows if row.version != VERSION).items():
        print(f"U-RIS Planner {version} made {counted(count, 'row')}, as the column program_version says.")
    for row in [row for row in rows if row.reason][:_MOST_REASONS]:
        print(f"uris: {run.study.describe(row.point)}: {row.status}: {row.reason}", file=sys.stderr)


def _executor(request: argparse.Namespace) -> AbstractContextManager[Executor]:
    from solver.study.executors import LocalProcesses, cluster, core_count

    if request.scheduler is not None:
        return cluster(request.scheduler, partial(print, file=sys.stderr))
    most = max(16, 4 * core_count())
    if request.workers is not None and not 1 <= request.workers <= most:
        raise InputError(f"--workers: is {request.workers}, but must be 1 to {most} on this machine.")
    return LocalProcesses(request.workers)


def _study(request: argparse.Namespace) -> "Study":
    from solver.study.axes import parse_axis
    from solver.study.design import Scheme, Study
    from solver.study.quantities import QUANTITIES
    from solver.study.rivals import read_rival
    from solver.study.search import search

    for quantity in request.plot:
        require_choice("--plot", quantity, tuple(QUANTITIES))
    scenario = load_scenario(request.scenario)
    rivals = tuple(read_rival(argument, scenario, partial(print, file=sys.stderr)) for argument in request.path)
    methods = dict.fromkeys([*(request.method or METHODS[:1]), *(rival.name for rival in rivals)])
    objectives = dict.fromkeys(request.objective or ["total"])
    schemes = tuple(Scheme(method, objective) for method in methods for objective in objectives)
    with naming(request.scenario):
        if request.best:
            study = search(request.best, scenario, schemes, request.layouts, request.seed)
        else:
            axes = tuple(parse_axis(scenario, text) for text in request.vary)
            study = Study(scenario, schemes, axes, layouts=request.layouts, seed=request.seed)
    return replace(study, rivals=rivals, plotted=tuple(dict.fromkeys(request.plot)))


def _sweep(request: argparse.Namespace) -> int:
    from solver.figures.jobs import render_study
    from solver.study.rows import INVALID, OK

    with run_in_folder(_study(request), request) as (run, folder):
        statuses = {row.status for row in run.table()}
        if OK not in statuses:
            return BAD_INPUT if statuses == {INVALID} else NO_PLAN
        _print_efficiencies(run)
        store_figures(render_study(run.study, run.table(), folder.plan), folder)
    return DONE


def _print_efficiencies(run: "Run") -> None:
    from solver.study.curves import best_of, curves, describe_point, efficiency_of
    from solver.study.quantities import QUANTITIES

    study = run.study
    found = curves(study, run.table())
    heading = f"{QUANTITIES[efficiency_of(study)].label}, over the weighted energy"
    if study.axes:
        heading += ", at its best"
    if study.layouts:
        heading += " (mean ± 95% confidence)"
    print(f"{heading}:")
    for scheme in study.schemes:
        best = best_of(curve for curve in found if curve.scheme == scheme)
        text = describe_point(study, *best) if best else "no plan"
        print(f"  {scheme.label:25} {text}", flush=True)


def store_figures(figures: "Figures", folder: "Folder") -> None:
    folder.store_figures(figures.files)
    print(f"Figures in {folder.path}, as PNG, SVG and PDF: {', '.join(figures.files)}.")
    if figures.warning:
        print(f"Warning: {figures.warning}", file=sys.stderr)
