"""`uris check`: validate a scenario and list its warnings; audit a plan too; or sum up a flight's log."""

import argparse
import sys
from pathlib import Path

from solver.cli.common import BROKEN, DONE, Commands
from solver.cli.flight_logs import check_log
from solver.files.documents import read_document
from solver.model.advice import warnings
from solver.model.audit import audit
from solver.model.plan import METHODS, OBJECTIVES, Plan, caveats
from solver.scenario import Scenario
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

    document = read_document(request.file)
    scenario = document.scenario if isinstance(document, Plan) else document
    size = f"{counted(len(scenario.users), 'user')}, {counted(scenario.flight.slot_count, 'slot')}"
    print(f"{request.file}: the scenario is valid ({size}).")
    if isinstance(document, Plan):
        return _check_plan(document, request.file)
    _warn([*_impossibility(scenario), *warnings(scenario)])
    return DONE


def _warn(texts: list[str]) -> None:
    for text in texts:
        print(f"Warning: {text}")


def _impossibility(scenario: Scenario) -> list[str]:
    """The proof that there is no plan, if one needs no search."""
    from solver.optimize.problem import Problem
    from solver.optimize.refusal.proofs import out_of_reach, require_flight

    problem = Problem.of(scenario, METHODS[0], OBJECTIVES[0])
    try:
        require_flight(problem)
        refusal = out_of_reach(problem)
    except Infeasible as error:
        refusal = error
    return [str(refusal)] if refusal else []


def _check_plan(plan: Plan, file: Path) -> int:
    checks = audit(plan)
    for check in checks:
        print(f"{'ok    ' if check.holds else 'BROKEN'} {check}")
    faults = [check.name for check in checks if not check.holds]
    if faults:
        _warn(warnings(plan.scenario))
        print(f"uris: {file}: the plan breaks: {', '.join(faults)}. Optimise it again.", file=sys.stderr)
        return BROKEN
    _warn([*caveats(plan), *warnings(plan.scenario, plan)])
    print("All constraints hold.")
    return DONE
