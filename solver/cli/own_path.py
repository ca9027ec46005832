"""`uris solve --path`: score a path that another program made."""

import argparse
import sys
from functools import partial
from pathlib import Path

from solver.cli.common import require_output
from solver.model.plan import METHODS, Plan
from solver.scenario import Scenario
from solver.scenario.errors import InputError
from solver.scenario.wording import counted


def add_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--path",
        metavar="[NAME=]FILE",
        help="fly a path of your own: a table with east_m and north_m, a .mat file, or a Python script",
    )


def scored_plan(scenario: Scenario, request: argparse.Namespace) -> Plan | None:
    """None, once it has said why, if the path breaks a limit."""
    from solver.study.rivals import ScriptError, outcome_of, read_rival

    if request.method != METHODS[0] or request.free:
        raise InputError("--path: takes the place of a method and of its search. Leave out --method and --free.")
    tell = partial(print, file=sys.stderr)
    rival = read_rival(request.path, scenario, tell)
    require_output(request.output, Path(rival.file))
    try:
        plan, broken = outcome_of(rival, scenario, request.objective)
    except ScriptError as error:
        raise InputError(str(error)) from None
    if not broken:
        return plan
    worth = f"{plan.efficiency_bits_per_j:,.1f} bit/J"
    tell(f"uris: {rival.name} would reach {worth}, but it breaks {counted(len(broken), 'limit')}. No plan was saved.")
    for sentence in broken:
        tell(f"  {sentence}")
    return None
