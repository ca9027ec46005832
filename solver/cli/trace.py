"""`uris trace`: find each user's direct loss by ray tracing, and save the scenario with it."""

import argparse
import textwrap
from pathlib import Path

from solver.cli.common import DONE, Commands, require_output
from solver.files.documents import load_scenario, save_scenario
from solver.forecast.answer import who_needs_aircraft
from solver.model.link.direct import direct_losses_db
from solver.progress import finished
from solver.rays.losses import ASSUMED, unreached_note, with_losses
from solver.rays.tracer import Traced, tracing
from solver.scenario import Scenario

_BAR = "{percentage:3.0f}% |{bar:20}| {elapsed}  Tracing"


def register(commands: Commands) -> None:
    parser = commands.add_parser("trace", help="find each user's direct loss to the server by ray tracing")
    parser.add_argument("scenario", type=Path, metavar="SCENARIO")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="NEW", help="the scenario to write")
    parser.set_defaults(run=_trace)


def _trace(request: argparse.Namespace) -> int:
    scenario = load_scenario(request.scenario)
    require_output(request.output, request.scenario)
    traced = _watched(scenario)
    result = with_losses(scenario, traced)
    save_scenario(result, request.output)
    print(_table(traced))
    for note in (unreached_note(traced), who_needs_aircraft(result), ASSUMED):
        if note:
            print(textwrap.fill(note, 100))
    print(f"Saved to {request.output}.")
    return DONE


def _watched(scenario: Scenario) -> Traced:
    """With a progress bar on a terminal. Ctrl+C ends the tracer too."""
    from tqdm import tqdm

    with tqdm(total=1, bar_format=_BAR, disable=None, leave=False) as bar:
        return finished(tracing(scenario), lambda fraction: bar.update(fraction - bar.n))


def _table(traced: Traced) -> str:
    users = traced.scenario.users
    width = min(max(4, *(len(user.name) for user in users)), 30)
    lines = [f"{'User':{width}}  Traced dB  Paths  Before dB"]
    for index, before_db in enumerate(direct_losses_db(traced.scenario)):
        loss_db = traced.loss_db(index)
        found = "-" if loss_db is None else f"{loss_db:.1f}"
        source = "estimated" if users[index].direct_loss_db is None else "given"
        lines.append(
            f"{users[index].name:{width}}  {found:>9}  {len(traced.rays[index]):5}  {before_db:9.1f}  {source}"
        )
    return "\n".join(lines)
