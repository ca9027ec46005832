"""`uris report`: a plan as one HTML file."""

import argparse
from pathlib import Path

from solver.cli.common import DONE, Commands, require_output
from solver.files.documents import load_plan


def register(commands: Commands) -> None:
    parser = commands.add_parser("report", help="write a plan's mission report as one HTML file")
    parser.add_argument("plan", type=Path, metavar="PLAN")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="HTML", help="the file to write")
    parser.set_defaults(run=_report)


def _report(request: argparse.Namespace) -> int:
    plan = load_plan(request.plan)
    require_output(request.output, request.plan)

    from solver.figures.report import write_report

    write_report(plan, request.output, saved_as=request.plan.stem)
    print(f"Saved the report to {request.output}.")
    return DONE
