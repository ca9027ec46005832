"""`uris export`: write a plan's flight files."""

import argparse
import sys
from contextlib import closing
from pathlib import Path

from solver.cli.common import DONE, Commands
from solver.files.documents import load_plan
from solver.files.export.targets import AUTOPILOTS, NO_PANEL, TARGETS, export_folder
from solver.files.text import naming
from solver.scenario.errors import InputError
from solver.scenario.wording import size_text


def register(commands: Commands) -> None:
    parser = commands.add_parser("export", help="write a plan's missions, radio schedule and RIS patterns")
    parser.add_argument("plan", type=Path, metavar="PLAN")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write into")
    parser.add_argument(
        "--only", nargs="+", action="extend", choices=TARGETS, metavar="TARGET", help="any of: %(choices)s"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace the flight files that the folder holds")
    parser.add_argument("--packed", action="store_true", help="write the RIS patterns as bits, up to 32 times smaller")
    parser.set_defaults(run=_export)


def _export(request: argparse.Namespace) -> int:
    plan = load_plan(request.plan)

    from tqdm import tqdm

    from solver.files.export.flight_set import FlightSet

    export_folder(request.output, request.overwrite).check()
    with naming(request.plan):
        flight_set = FlightSet(plan)
        targets = flight_set.chosen(request.only)
        flight_set.packed = request.packed
        if "ris" in targets and flight_set.heavy_patterns and not request.packed:
            print(f"{flight_set.heavy_patterns} For the second, press Ctrl+C and add --packed.", file=sys.stderr)
        reasons = flight_set.reasons_against(targets)
        if reasons:
            others = " ".join(flight_set.possible)
            raise InputError(f"{' '.join(reasons)} To write the other files, add --only {others}.")
    with (
        tqdm(total=flight_set.size_bytes(targets), unit="B", unit_scale=True, disable=None, leave=False) as progress,
        closing(flight_set.write(request.output, targets, request.overwrite)) as steps,
    ):
        for name, written_bytes in steps:
            progress.set_description_str(name, refresh=False)
            progress.update(written_bytes - progress.n)
    names = flight_set.names(targets)
    print(f"Wrote {len(names)} files ({size_text(written_bytes)}) to {request.output}: {', '.join(names)}.")
    for target, name in AUTOPILOTS.items():
        if target in targets:
            route = getattr(flight_set.mission, target)
            print(f"{name} is predicted to stay within {route.stated_error_m:.1f} m of the timed plan.")
            if route.simulator_worst_m is not None:
                print(f"  In its simulator, which has other drag and no cable, expect {route.simulator_error_m:.1f} m.")
    if flight_set.beam is None:
        print(NO_PANEL)
    for warning in flight_set.warnings(targets):
        print(f"Warning: {warning}", file=sys.stderr)
    return DONE
