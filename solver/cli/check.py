"""`uris check`: validate a scenario and list its warnings; audit a plan too; or sum up a flight's log."""

import argparse
import sys
from pathlib import Path

from solver.cli.common import BROKEN, DONE, Commands
from solver.cli.flight_logs import check_log
from solver.files.documents import read_document
from solver.model.advice import plan_warnings, warnings
from solver.model.audit import audit
from solver.model.plan import METHODS, OBJECTIVES, Plan, caveats
from solver.scenario.errors import Infeasible
from solver.scenario.wording import counted
from solver.trial.logs.read import is_log, is_other_log


def register(commands: Commands) -> None:
    parser = commands.add_parser("check", help="validate a scenario and list warnings, audit a plan, or sum up a log")
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.set_defaults(run=_check)


def _check(request: argparse.Namespace) -> int:
    if is_log(request.file) or is_other_log(request.file):
        return check_log(request.file)

    from solver.optimize.problem import Problem
    from solver.optimize.refusal.proofs import require_capacity, require_flight

    document = read_document(request.file)
    scenario = document.scenario if isinstance(document, Plan) else document
    size = f"{counted(len(scenario.users), 'user')}, {counted(scenario.flight.slot_count, 'slot')}"
    print(f"{request.file}: the scenario is valid ({size}).")
    for warning in warnings(scenario):
        print(f"Warning: {warning}")
    if not isinstance(document, Plan):
        try:
            require_flight(problem := Problem.of(scenario, METHODS[0], OBJECTIVES[0]))
            require_capacity(problem)
        except Infeasible as error:
            print(f"Warning: {error}")
        return DONE
    checks = audit(document)
    for check in checks:
        print(f"{'ok    ' if check.holds else 'BROKEN'} {check}")
    if faults := [check.name for check in checks if not check.holds]:
        print(f"uris: {request.file}: the plan breaks: {', '.join(faults)}. Optimise it again.", file=sys.stderr)
        return BROKEN
    for warning in (*caveats(document), *plan_warnings(document)):
        print(f"Warning: {warning}")
    print("All constraints hold.")
    return DONE
