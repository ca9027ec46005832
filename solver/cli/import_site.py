"""`uris import`: put a file's users, zones, buildings or terrain in a scenario."""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from solver.cli.common import DONE, Commands, require_output
from solver.files.documents import holds_plan, load_scenario, save_scenario
from solver.files.site.readers import BUILDING_FORMATS, FORMATS, TERRAIN_FORMATS
from solver.files.text import naming
from solver.scenario import Scenario
from solver.scenario.errors import InputError
from solver.scenario.wording import counted

if TYPE_CHECKING:
    from solver.files.site.readers.content import Reading

Found = TypeVar("Found")
Imported = tuple[Scenario, str, list[str]]  # the new scenario, what is new in it, and notes

_WANTED = {"users": "points", "zones": "polygons or exclusion circles"}
_UNITS_M = {"m": 1.0, "ft": 0.3048}
_ONLY_FOR = {
    **dict.fromkeys(("swap", "allow_far"), ("users", "zones")),
    **dict.fromkeys(("margin", "height_unit", "credit"), ("buildings", "terrain")),
    **dict.fromkeys(("height_field", "level_height", "default_height"), ("buildings",)),
    **dict.fromkeys(("step", "ground_level"), ("terrain",)),
}


def register(commands: Commands) -> None:
    parser = commands.add_parser("import", help="put a file's users, no-fly zones, buildings or terrain in a scenario")
    formats = f"users and zones: {FORMATS}; buildings: {BUILDING_FORMATS}; terrain: {TERRAIN_FORMATS}. Zipped too"
    parser.add_argument("file", type=Path, metavar="SITE_FILE", help=formats)
    parser.add_argument("--into", type=Path, required=True, metavar="SCENARIO", help="the scenario to start from")
    kinds = (*_WANTED, "buildings", "terrain")
    parser.add_argument("--as", dest="role", choices=kinds, required=True, help="what to replace")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="NEW_SCENARIO", help="the file to write")
    parser.add_argument("--add", action="store_true", help="add to what the scenario has, do not replace it")
    parser.add_argument("--crs", default="", metavar="CODE", help="the file's coordinate system, such as EPSG:32755")
    parser.add_argument("--swap", action="store_true", help="the file has latitude and longitude the wrong way round")
    far = parser.add_mutually_exclusive_group()
    far.add_argument("--move-site", action="store_true", help="move the scenario's origin to the file's place")
    far.add_argument("--allow-far", action="store_true", help="import points however far they are from the site")
    add = parser.add_argument_group("buildings and terrain").add_argument
    add("--margin", type=float, metavar="M", help="how far round the scene to read (default: 100)")
    add("--height-unit", choices=_UNITS_M, help="the unit of the file's heights")
    add("--credit", metavar="TEXT", help="the data's credit, in place of any that the file gives")
    add("--height-field", metavar="NAME", help="the attribute that holds the buildings' heights")
    add("--level-height", type=float, metavar="M", help="for buildings that give only their levels (default: 3)")
    add("--default-height", type=float, metavar="M", help="for those that give nothing (default: the median, or 10)")
    add("--step", type=float, metavar="M", help="between the terrain's nodes (default: by the file's pixels)")
    add("--ground-level", choices=("keep", "file"), help="keep the origin's ground level, or take the terrain's")
    parser.set_defaults(run=_import)


def _import(request: argparse.Namespace) -> int:
    for option, kinds in _ONLY_FOR.items():
        if request.role not in kinds and all(getattr(request, option) is not unset for unset in (None, False)):
            raise InputError(f"--{option.replace('_', '-')} is only for --as {' or '.join(kinds)}. Leave it out.")
    scenario = load_scenario(request.into)
    if request.file.exists():
        require_output(request.output, request.file, *([request.into] if holds_plan(request.into) else []))
    work = {"buildings": _buildings, "terrain": _terrain}.get(request.role, _points_or_zones)
    scenario, what, notes = work(request, scenario)
    save_scenario(scenario, request.output)
    print(f"Imported {what} from {request.file}. Saved to {request.output}.", *notes, sep="\n")
    return DONE


def _read(read: Callable[[], Found], reading: "Reading") -> Found:
    try:
        return read()
    except InputError as error:
        if reading.missed:
            raise error.retold(f"{error} Move the site there with --move-site, or choose another file.") from None
        if reading.lacks_system:
            raise error.retold(f"{error} Name its coordinate system with --crs.") from None
        raise


def _surroundings(
    request: argparse.Namespace, scenario: Scenario, read_file: Callable[..., Found]
) -> tuple[Scenario, Found, list[str]]:
    """With --move-site, a file that misses the site is read again round its own middle."""
    from solver.files.site.readers.content import Reading
    from solver.files.site.surroundings import heart_deg, read_at
    from solver.geometry.relocation import MARGIN_M

    margin_m = MARGIN_M if request.margin is None else request.margin
    reading = Reading(system=request.crs)
    notes = []

    def read_moved(there: Scenario) -> Found:
        return read_file(there, Reading(system=request.crs), margin_m=margin_m)

    try:
        found: Any = _read(lambda: read_file(scenario, reading, margin_m=margin_m), reading)
        if request.move_site:
            notes.append("The file covers the site, so the site was not moved.")
    except InputError:
        if not (request.move_site and reading.missed):
            raise
        scenario, found, notes = read_at(read_moved, scenario, heart_deg(reading), is_exact=False)
    if request.credit is not None:
        found.reading.credit = request.credit
    return scenario, found, notes


def _buildings(request: argparse.Namespace, scenario: Scenario) -> Imported:
    from solver.files.site.buildings import place_buildings
    from solver.files.site.footprints import read_footprints
    from solver.files.site.heights import HeightRules

    level_m = HeightRules.level_m if request.level_height is None else request.level_height
    rules = HeightRules(
        field=request.height_field or "",
        unit_m=_UNITS_M.get(request.height_unit),
        level_m=level_m,
        guess_m=request.default_height,
    )
    scenario, found, notes = _surroundings(request, scenario, partial(read_footprints, request.file))
    with naming(request.file):
        built = place_buildings(found, scenario, rules, request.add)
    notes += built.notes
    if built.guess_m is not None:
        notes.append("Set the guess with --default-height, or name an attribute with --height-field.")
    return built.scenario, built.what, notes


def _terrain(request: argparse.Namespace, scenario: Scenario) -> Imported:
    from solver.files.site.relief import read_relief
    from solver.files.site.terrain import place_terrain

    origin = scenario.origin
    read = partial(read_relief, request.file, step_m=request.step)
    scenario, relief, notes = _surroundings(request, scenario, read)
    from_file = {"keep": False, "file": True}.get(request.ground_level, scenario.origin != origin or None)
    with naming(request.file):
        ground = place_terrain(relief, scenario, _UNITS_M.get(request.height_unit), from_file, request.add)
    return ground.scenario, "the terrain", [*notes, *ground.notes]


def _points_or_zones(request: argparse.Namespace, scenario: Scenario) -> Imported:
    from solver.files.site.placing import Choices, far_from_site, place, roles_for, screen
    from solver.files.site.readers.content import Site, roll_call
    from solver.files.site.readers.read import read_site

    site = Site(wanted=request.role, system=request.crs, near_deg=(scenario.origin.lat_deg, scenario.origin.lon_deg))
    _read(lambda: read_site(request.file, site), site)
    screen(site, scenario, request.swap, request.move_site)
    choices = Choices(
        roles_for(site, request.role),
        swap=request.swap,
        move_site=request.move_site,
        keep_users=request.add,
        keep_zones=request.add,
    )
    with naming(request.file):
        if request.role not in choices.roles:
            remedy = "The window's import can give any of them a role."
            if request.role == "zones" and site.is_table and not site.features[0].role:
                remedy = "In a table, give circles a radius column, and the corners of a polygon the same name."
            found = f"holds no {_WANTED[request.role]} to use as {request.role}, only {roll_call(site.features)}."
            raise InputError("\n".join([" ".join([found, *site.skipped(), remedy]), *site.notes]))
        if not site.in_degrees and (request.swap or request.move_site):
            raise InputError("is in metres from the origin, not in degrees. Leave out --swap and --move-site.")
        if (far := far_from_site(site, scenario, choices)) and not request.allow_far:
            text = f"{far.text} {_remedies(site.in_degrees)}"
            if not far.harmless:
                keep = "If the positions are right as they are, add --allow-far."
                raise InputError("\n".join([f"{text} {keep}", *site.notes]))
            print(f"uris: {request.file}: warning: {text}", file=sys.stderr)
        result, notes = place(site, scenario, choices)
    key = "users" if request.role == "users" else "no_fly_zones"
    count = len(getattr(result, key))
    if request.add:
        count -= len(getattr(scenario, key))
    return result, counted(count, request.role[:-1]), [*site.notes, *site.skipped(), *notes]


def _remedies(in_degrees: bool) -> str:
    if in_degrees:
        return "Swap latitude and longitude with --swap, or move the site (its origin) there with --move-site."
    return "Metres count from the scenario's origin: for UTM or another grid, name it with --crs."
