"""`uris import`: replace a scenario's users or zones with those of a site file."""

import argparse
import sys
from pathlib import Path

from solver.cli.common import DONE, Commands, require_output
from solver.files.documents import holds_plan, load_scenario, save_scenario
from solver.files.site import FORMATS
from solver.files.text import naming
from solver.scenario.errors import InputError
from solver.scenario.wording import counted

_WANTED = {"users": "points", "zones": "polygons or exclusion circles"}


def register(commands: Commands) -> None:
    parser = commands.add_parser("import", help="replace a scenario's users or no-fly zones with those of a site file")
    parser.add_argument("file", type=Path, metavar="SITE_FILE", help=FORMATS)
    parser.add_argument("--into", type=Path, required=True, metavar="SCENARIO", help="the scenario to start from")
    parser.add_argument("--as", dest="role", choices=_WANTED, required=True, help="what to replace")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="NEW_SCENARIO", help="the file to write")
    parser.add_argument("--swap", action="store_true", help="the file has latitude and longitude the wrong way round")
    far = parser.add_mutually_exclusive_group()
    far.add_argument("--move-site", action="store_true", help="move the scenario's origin to the file's place")
    far.add_argument("--allow-far", action="store_true", help="import points however far they are from the site")
    parser.set_defaults(run=_import)


def _import(request: argparse.Namespace) -> int:
    from solver.files.site.content import tally
    from solver.files.site.placing import Choices, far_from_site, place, roles_for
    from solver.files.site.read import read_site

    scenario, site = load_scenario(request.into), read_site(request.file, request.role)
    require_output(request.output, request.file, *([request.into] if holds_plan(request.into) else []))
    choices = Choices(roles_for(site, request.role), request.swap, request.move_site)
    with naming(request.file):
        if request.role not in choices.roles:
            remedy = "The window's import can give any of them a role."
            if request.role == "zones" and site.features[0].where.startswith("row"):
                remedy = "In a table, give circles a radius column, and the corners of a polygon the same name."
            found = f"holds no {_WANTED[request.role]} to use as {request.role}, only {tally(site.features)}."
            raise InputError(" ".join([found, *site.skipped(), remedy]))
        if not site.in_degrees and (request.swap or request.move_site):
            raise InputError("is in metres from the origin, not in degrees. Leave out --swap and --move-site.")
        if (far := far_from_site(site, scenario, choices)) and not request.allow_far:
            text = f"{far.text} {_remedies(site.in_degrees)}"
            if not far.harmless:
                keep = "If the positions are right as they are, add --allow-far."
                raise InputError("\n".join([f"{text} {keep}", *site.notes]))
            print(f"uris: {request.file}: warning: {text}", file=sys.stderr)
        scenario, notes = place(site, scenario, choices)
    save_scenario(scenario, request.output)
    count = len(scenario.users if request.role == "users" else scenario.no_fly_zones)
    print(f"Imported {counted(count, request.role[:-1])} from {request.file}. Saved to {request.output}.")
    for line in (*site.notes, *site.skipped(), *notes):
        print(line)
    return DONE


def _remedies(in_degrees: bool) -> str:
    if in_degrees:
        return "Swap latitude and longitude with --swap, or move the site (its origin) there with --move-site."
    return "Metres count from the scenario's origin: give UTM or other grid positions as latitude and longitude."
