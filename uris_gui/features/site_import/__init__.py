"""Importing points, zones, buildings and terrain, from the File menu or by dropping a file on the window."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from solver import InputError
from solver.files.maps import geopackage_contents
from solver.files.site import readers
from uris_gui.features.context import Context
from uris_gui.features.site_import.last_files import last_file
from uris_gui.widgets.actions import Action
from uris_gui.widgets.paths import ask_file_to_open

READ_MORE = "site.read_more"  # the warning of unknown ground triggers it
_FOLDER_KEY = "import/folder"
_ANY = (*readers.SUFFIXES, *readers.OSM_SUFFIXES, ".hgt", ".asc", ".grd", ".xyz", ".dem")
# These are taken only to say how to convert them.
_UNREAD = (".xlsx", ".xls", ".ods", ".parquet", ".geoparquet", ".citygml", ".cityjson", ".las", ".laz", ".dwg")
_KINDS = {
    "": ("Import a site file", "Site files", _ANY),
    "buildings": ("Import buildings", "Buildings", readers.BUILDING_SUFFIXES),
    "terrain": ("Import terrain", "Terrain", (*readers.TERRAIN_SUFFIXES, ".gpkg", *readers.PACKED_SUFFIXES)),
}


def install(context: Context) -> None:
    tip = f"Users and no-fly zones from {readers.FORMATS}. You can also drop the file on the window."
    rows = [Action("file.import", "&Import…", partial(_choose, context, ""), "Ctrl+I", tip, "import", toolbar=True)]
    for kind, text, formats in (
        ("buildings", "Import &buildings…", readers.BUILDING_FORMATS),
        ("terrain", "Import &terrain…", readers.TERRAIN_FORMATS),
    ):
        tip = f"From {formats}. Only the part round the scene is read."
        rows.append(Action(f"file.import_{kind}", text, partial(_choose, context, kind), tip=tip))
    rows.append(
        Action(
            READ_MORE,
            "Rea&d more of the map…",
            partial(_read_more, context),
            tip="Import the buildings and terrain that the scene now reaches, and keep those that it has.",
            enabled=lambda: bool(context.document.scenario.buildings or context.document.scenario.terrain),
        )
    )
    context.actions.add("File", rows)
    context.drops.accept((*_ANY, *_UNREAD), partial(_preview, context, ""), _holds_features)


def _holds_features(path: Path) -> bool:
    """A .json may be a scenario instead, and a GeoPackage a map."""
    with suppress(OSError, InputError):
        if path.suffix.lower() == ".json":
            with path.open("rb") as stream:
                head = stream.read(65_536).replace(b"\0", b"")
            return b'"uris-' not in head and bool(re.search(rb'"(features|geometry|coordinates|geoFence)"', head))
        if path.suffix.lower() == ".gpkg":
            return "features" in geopackage_contents(path).values()
    return False


def _ask(context: Context, kind: str) -> Path | None:
    title, files, suffixes = _KINDS[kind]
    folder = str(context.settings.value(_FOLDER_KEY, ""))
    return ask_file_to_open(context.parent, title, folder, files, (*suffixes, ".json"))


def _choose(context: Context, kind: str) -> None:
    path = _ask(context, kind)
    if path:
        _preview(context, kind, path)


def _read_more(context: Context, kinds: Sequence[str] | None = None, asks: bool = False) -> None:
    """One preview after another, for each of the buildings and the terrain that the scene has outgrown."""
    from solver.geometry.relocation import outgrown
    from uris_gui.features.site_import.surroundings import BuildingsDialog, TerrainDialog

    scenario = context.document.scenario
    if kinds is None:
        kinds = outgrown(scenario) or ["buildings" if scenario.buildings else "terrain"]
    if not kinds:
        return
    kind = kinds[0]
    path = None if asks else last_file(context, kind)
    path = path or _ask(context, kind)
    if path:
        dialog = (BuildingsDialog if kind == "buildings" else TerrainDialog)(context, path, reads_more=True)
        dialog.other_file.connect(lambda: _read_more(context, kinds, asks=True))
        dialog.accepted.connect(lambda: _read_more(context, kinds[1:]))
        dialog.open()


def _preview(context: Context, kind: str, path: Path) -> None:
    from uris_gui.features.site_import.opening import open_preview

    context.settings.setValue(_FOLDER_KEY, str(path.parent))
    open_preview(context, path, kind)
