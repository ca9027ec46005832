"""`uris solve`: optimise a scenario and save the plan."""

import argparse
import signal
import sys
import textwrap
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from solver.cli import own_path
from solver.cli.common import BROKEN, DONE, INTERRUPTED, NO_PLAN, Commands, require_output
from solver.files.documents import holds_plan, load_scenario, save_plan
from solver.files.text import naming
from solver.forecast import answer
from solver.forecast.chances import forecast
from solver.model.advice import warnings
from solver.model.plan import METHODS, OBJECTIVES, Plan, Step, caveats
from solver.model.score import score
from solver.scenario import Scenario
from solver.scenario.errors import Infeasible
from solver.scenario.setup import FREEDOMS, access_note, checked_freedoms

if TYPE_CHECKING:
    from solver.optimize.setup.search import Choice

_WIDTH = 100
_BAR = "{percentage:3.0f}% |{bar:20}| {elapsed}  {desc}"
_TABLE_HEAD = f"Step  Time s  {'Stage':38}  Legs  {'Trial bit/J':>13}  Audited bit/J"


def register(commands: Commands) -> None:
    parser = commands.add_parser("solve", help="optimise a scenario and save the plan")
    parser.add_argument("scenario", type=Path, metavar="SCENARIO")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="PLAN", help="the plan file to write")
    parser.add_argument("--method", choices=METHODS, default=METHODS[0], help="default: %(default)s")
    parser.add_argument("--objective", choices=OBJECTIVES, default=OBJECTIVES[0], help="default: %(default)s")
    parser.add_argument(
        "--free",
        nargs="+",
        action="extend",
        choices=FREEDOMS,
        default=[],
        metavar="WHAT",
        help="also choose any of: %(choices)s. The plan's scenario holds the choice",
    )
    own_path.add_option(parser)
    parser.add_argument("--verbose", action="store_true", help="print the table of iterations")
    parser.set_defaults(run=_solve)


def _solve(request: argparse.Namespace) -> int:
    scenario = load_scenario(request.scenario)
    # A plan may be solved again in place, but a scenario is never overwritten.
    protected = [] if holds_plan(request.scenario) else [request.scenario]
    require_output(request.output, *protected)
    began_s = time.perf_counter()
    choices: list[Choice] = []
    if request.path is not None:
        plan = own_path.scored_plan(scenario, request)
        if plan is None:
            return BROKEN
    else:
        try:
            with naming(request.scenario):
                plan, choices = _watched_run(scenario, request)
        except Infeasible as error:
            print(f"uris: {request.scenario}: {error}", file=sys.stderr)
            if not request.free and (scenario.buildings or scenario.terrain):
                print(f"To search for a set-up that has a plan, add --free {' '.join(FREEDOMS)}.", file=sys.stderr)
            return NO_PLAN
    if plan is None or plan.stopped_early:
        return _keep_stopped(plan, request.output)
    save_plan(plan, request.output)
    solved_s = time.perf_counter() - began_s
    if not answer.is_empty_world(plan.scenario):
        for paragraph in answer.leading_sentences(forecast(plan)):
            print(f"{textwrap.fill(paragraph, _WIDTH)}\n")
    if choices:
        print(f"{_setups(choices, checked_freedoms(request.free))}\n")
    print(_summary(plan))
    print(f"Solved in {solved_s:.2f} s. All constraints hold. Saved to {request.output}.")
    return DONE


def _steps(
    scenario: Scenario, request: argparse.Namespace, stop: Callable[[], bool]
) -> Iterator[tuple[Step, list["Choice"]]]:
    """Each step, with the set-ups that are solved so far if any part of the set-up is free."""
    from solver.optimize.run import iterate, setup_news

    free = checked_freedoms(request.free)
    if free:
        for news in setup_news(scenario, request.method, request.objective, free, stop=stop):
            yield news.step, news.solved
    else:
        for step in iterate(scenario, request.method, request.objective, stop=stop):
            yield step, []


def _watched_run(scenario: Scenario, request: argparse.Namespace) -> tuple[Plan | None, list["Choice"]]:
    """The last plan, with a progress bar on a terminal or the table of iterations. Ctrl+C ends the run."""
    from tqdm import tqdm

    began_s = time.perf_counter()
    plan = None
    choices: list[Choice] = []
    bar = tqdm(total=1, bar_format=_BAR, disable=request.verbose or None, leave=False)
    with bar, _interruption() as stop:
        for number, (step, solved) in enumerate(_steps(scenario, request, stop), 1):
            plan = step.plan
            choices = solved
            if request.verbose and number == 1:
                print(_TABLE_HEAD)
            if request.verbose:
                print(_table_row(number, time.perf_counter() - began_s, step))
            best = f"best {plan.efficiency_bits_per_j:,.0f} bit/J" if plan else "no plan yet"
            bar.set_description_str(f"{best}  {_doing(step)}", refresh=False)
            bar.miniters = 0  # a step that leaves the bar as it is may still have news
            bar.update(step.progress - bar.n)
    return plan, choices


@contextmanager
def _interruption() -> Iterator[Callable[[], bool]]:
    """Tells whether Ctrl+C was pressed. Only a second press raises an exception.

    An exception would not reach into the numerical solver.
    """
    pressed = threading.Event()

    def note(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    on_main = threading.current_thread() is threading.main_thread()
    ours = on_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, note)
    try:
        yield pressed.is_set
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _keep_stopped(plan: Plan | None, output: Path) -> int:
    """Under a new name, so that it replaces no finished plan and no script takes it for one."""
    if plan is None or (output.exists() and not output.is_file()):
        print("uris: interrupted. No plan was saved.", file=sys.stderr)
        return INTERRUPTED
    path = output.with_stem(f"{output.stem}-stopped")
    numbers = count(2)
    while path.exists():
        path = output.with_stem(f"{output.stem}-stopped-{next(numbers)}")
    save_plan(plan, path)
    print(_summary(plan))
    print(f"uris: interrupted. The best plan so far is saved to {path}.", file=sys.stderr)
    return INTERRUPTED


def _doing(step: Step) -> str:
    return f"{step.stage}, {step.label}" if step.label else step.stage


def _table_row(number: int, elapsed_s: float, step: Step) -> str:
    trial = f"{step.trial_bits_per_j:,.1f}" if step.trial_bits_per_j else "-"
    best = f"{step.plan.efficiency_bits_per_j:,.1f}" if step.plan else "-"
    legs = len(step.schedule)
    return f"{number:4}  {elapsed_s:6.2f}  {_doing(step):38}  {legs:4}  {trial:>13}  {best:>13}"


def _setups(choices: list["Choice"], free: tuple[str, ...]) -> str:
    """The one that was taken, and the others that were solved."""
    best = choices[0]
    assert best.plan is not None
    verdict = f"The best set-up found has {best.setup.told(free)}."
    if best.is_given:
        verdict = "No set-up that was tried is better than the one given."
    elif not any(choice.is_given for choice in choices):
        verdict += " The one given has no plan, or is not allowed."
    if "station" in free:
        verdict += f" {access_note(best.plan.scenario)}"
    lines = [textwrap.fill(verdict, _WIDTH), "  East m  North m  Altitude m  Tilt °  Heading °       bit/J"]
    for choice in choices:
        assert choice.plan is not None
        setup = choice.setup
        east_m, north_m = setup.station_m
        line = f"{east_m:8.1f} {north_m:8.1f} {setup.altitude_m:11g} {setup.tilt_deg:7g} {setup.heading_deg:10g}"
        line += f" {choice.plan.efficiency_bits_per_j:11,.1f}"
        if choice.is_given:
            line += "  as given"
        lines.append(line)
    return "\n".join(lines)


def _summary(plan: Plan) -> str:
    figures = score(plan)
    width = min(max(4, *(len(user.name) for user in plan.scenario.users)), 30)
    lines = [
        f"{plan.scenario.name}: {plan.efficiency_bits_per_j:,.1f} bit/J ({plan.method}, {plan.objective})",
        f"{figures.bits.sum() / 1e6:,.2f} Mbit for {figures.energy_j:,.1f} J of weighted energy: flight "
        f"{figures.weighted_flight_j:,.1f}, users {figures.users_j:,.1f}, server {figures.server_j:,.1f}",
        f"{'User':{width}}  Slots  Offload Mbit  Local Mbit  Server MHz  Really done s   Due s",
    ]
    for index, user in enumerate(plan.scenario.users):
        row = (
            f"{user.name:{width}}  {(plan.schedule == index).sum():5}  {plan.offload_bits[index] / 1e6:12.3f}  "
            f"{plan.local_bits[index] / 1e6:10.3f}  {plan.server_hz[index] / 1e6:10.1f}  "
            f"{figures.finish_s[index]:13.1f}  {figures.due_s[index]:6.1f}"
        )
        if index in figures.late_users:
            row += "  late"
        lines.append(row)
    for warning in (*caveats(plan), *warnings(plan.scenario, plan)):
        lines.append(f"Warning: {warning}")
    return "\n".join(lines)
