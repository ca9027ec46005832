"""Tells a site file's format from its content, and hands it to the reader for that."""

import re
from pathlib import Path

from solver.files.code_pages import code_page_note
from solver.files.site import FORMATS, fences, geojson, markup, table
from solver.files.site.content import Site, Wanted, require_few_features
from solver.files.strict_json import parse_json
from solver.files.text import decode, encoding_of, naming, read_bytes
from solver.scenario.errors import InputError

_MAP = "so it holds no points or zones. A map goes under View › Background."
_NOT_SITES = {
    b"SQLite format 3": f"is a database such as MBTiles or GeoPackage, {_MAP} Save a GeoPackage layer as GeoJSON.",
    b"II*\0": f"is a TIFF image, {_MAP}",
    b"MM\0*": f"is a TIFF image, {_MAP}",
    b"\xd0\xcf\x11\xe0": "is an Excel workbook or another Office file. Save the sheet as CSV.",
    b"\0\0\x27\x0a": "is a shapefile. Save its layer as GeoJSON or KML.",
}
_MOST_LINES = 1_100_000  # a whole spreadsheet, empty rows and all


def read_site(path: Path, wanted: Wanted | None = None) -> Site:
    """The points and outlines in a file. Raises InputError, also if it holds none."""
    site = Site(wanted=wanted)
    with naming(path):
        data = read_bytes(path)
        if data.startswith(b"PK\x03\x04"):
            data = markup.unpack_kmz(data, site)
        _read_text(_text(data, site), path, site)
        if not site.features:
            raise InputError(" ".join(["holds nothing usable: no points, polygons or circles.", *site.skipped()]))
    return site


def _text(data: bytes, site: Site) -> str:
    for mark, message in _NOT_SITES.items():
        if data.startswith(mark):
            raise InputError(message)
    if (text := markup.as_declared(data)) is None:
        if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:1_000])) > 20 and data[:2] not in (b"\xff\xfe", b"\xfe\xff"):
            raise InputError(f"is not a text file. Import {FORMATS}.")
        text = decode(data, encoding := encoding_of(data))
        if note := code_page_note(encoding):
            site.notes.append(note)
    if not text.strip():
        raise InputError("is empty. Choose another file, or export this one again.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _read_text(text: str, path: Path, site: Site) -> None:
    head, suffix = text.lstrip()[:2_000], path.suffix.lower()
    if re.match(r"<[?!]|<(\w+:)?(kml|gpx)\b", head) or suffix in (".kml", ".kmz", ".gpx"):
        markup.read(text, site)
    elif re.match(r'\{\s*["}]|\[\s*[\[{]', head) or suffix in (".json", ".geojson", ".plan"):
        _read_json(text, site)
    elif text.count("\n") > _MOST_LINES:
        raise InputError(f"has more lines than the limit of {_MOST_LINES:,}. Save only the rows that you need.")
    elif head.startswith("QGC WPL") or suffix == ".waypoints":
        fences.read_waypoints(text, site)
    elif suffix in (".fen", ".poly"):
        fences.read_outline(text, path.stem, suffix == ".fen", site)
    else:
        table.read(text, path.stem, site)


def _read_json(text: str, site: Site) -> None:
    require_few_features(text.count('"coordinates"'))  # far quicker than finding out after parsing
    data = parse_json(text)
    if isinstance(data, dict) and str(data.get("format")).startswith("uris-"):
        raise InputError("is a scenario or a plan, not a site file. Open it, do not import it.")
    if isinstance(data, dict) and (data.get("fileType") == "Plan" or "geoFence" in data):
        fences.read_plan(data, site)
    elif isinstance(data, dict) and "type" in data:
        geojson.read(data, site)
    else:
        raise InputError(f"is JSON, but neither GeoJSON nor a QGroundControl plan. Import {FORMATS}.")
