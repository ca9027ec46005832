"""Opens a site file, or the files in an archive, and hands each to its reader."""

import codecs
import re
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path

import shapely

from solver.files.archives import Member, members_of
from solver.files.site import readers
from solver.files.site.readers import fences, geojson, markup, openair
from solver.files.site.readers.attributes import MAYBE_LABEL, add_record
from solver.files.site.readers.content import MOST_NAMED, Feature, Reading, Record, Site, require_few_features
from solver.files.site.readers.formats import GEODATABASE_INDEX, vector_driver
from solver.files.site.readers.gis import layers
from solver.files.site.readers.table.rows import read_table, table_records
from solver.files.text import MAX_FILE_BYTES, decode, encoding_note, encoding_of, naming
from solver.scenario.errors import InputError
from solver.scenario.wording import listing

_PIECE_BYTES = 2**20
_MOST_LINES = 1_100_000  # a whole spreadsheet, empty rows and all
_MOST_PARSED_BYTES = 10_000_000  # GDAL reads larger GeoJSON, a feature at a time
_XML = re.compile(r"<[?!]|<(\w+:)?(kml|gpx)\b")
_JSON = re.compile(r'\x1e?\s*\{\s*["}]|\[\s*[\[{]')
# What is read from an archive: the first of these groups that it has.
_PACKED = (
    readers.KML_SUFFIXES,
    (*readers.GIS_SUFFIXES, *readers.JSON_SUFFIXES, *readers.OSM_SUFFIXES, ".gpx", GEODATABASE_INDEX),
    (".json",),
    (".csv", ".txt", ".openair"),
    (".xml",),
)
_COMPANIONS = re.compile(r"(?i)\.(shx|dbf|prj|cpg|qix|sb[nx]|qmd|xml|xs[dl]|png|jpe?g|gif)$|\.gdb/")


def read_site(path: Path, site: Site | None = None) -> Site:
    """The points and outlines in a file, in `site` if one is given. Raises InputError, also if it holds none."""
    site = site or Site()
    with naming(path), _files(path, site) as files:
        _require_small([file for file in files if not vector_driver(file)])
        for file in files:
            before = len(site.features)
            with naming(Path(file.name)) if len(files) > 1 else nullcontext():
                _read_file(file, site)
            _drop_repeats(site, before)
        if not site.features:
            raise InputError(" ".join(["holds nothing usable: no points, polygons or circles.", *site.skipped()]))
    _find_labels(site.features)
    if site.unused:
        names = listing([repr(name[:30]) for name in site.unused], 2 * MOST_NAMED)
        site.note(f"{'Columns' if site.is_table else 'Attributes'} not used: {names}.")
    return site


def read_records(path: Path, reading: Reading) -> Generator[Record, None, None]:
    """The features of a file of any size; at least those in `reading.clip`. Close it when done. Raises InputError."""
    with _files(path, reading) as files:
        wanted = layers.of_buildings([file.stem for file in files], "file", reading)
        for file in (each for each in files if each.stem in wanted):
            yield from _records(file, reading)


def _records(file: Member, reading: Reading) -> Iterator[Record]:
    driver = vector_driver(file)
    if driver:
        return layers.records(file, driver, reading)
    head = next(_pieces(file, reading), "").lstrip()
    if _XML.match(head):
        return markup.records(_pieces(file, reading), reading)
    if _JSON.match(head):
        data = file.head(_MOST_PARSED_BYTES)
        if len(data) < _MOST_PARSED_BYTES:
            return geojson.records(geojson.documents(_text(data, reading)), reading)
        return layers.records(file, "GeoJSON" if '"features"' in head else "GeoJSONSeq", reading)
    if re.search(r"(?i)POLYGON ?Z?M? ?\(", head):
        data = file.head(_PIECE_BYTES)  # GDAL takes a table of any size, but only a tidy one
        if len(data) < _PIECE_BYTES:
            return table_records(_text(data, reading), reading)
        return layers.records(file, "CSV", reading)
    fault = "holds no buildings that can be read" if head else "is empty"
    raise InputError(f"{fault}. Import {readers.BUILDING_FORMATS}.")


def likely_kind(path: Path) -> str:
    """ "buildings" or "terrain", if the names of a file and of those in it allow nothing else. Raises InputError."""
    with naming(path), members_of(path) as members:
        suffixes = {member.suffix for member in members}
    if suffixes & set(readers.OSM_SUFFIXES):
        return "buildings"
    if suffixes & set(readers.TERRAIN_SUFFIXES) and not suffixes & set(readers.KML_SUFFIXES):
        return "terrain"
    return ""


@contextmanager
def _files(path: Path, reading: Reading) -> Iterator[list[Member]]:
    """The file, or those in it that may hold a site. Any part of a shapefile stands for the whole."""
    if path.suffix.lower() in (".dbf", ".shx", ".prj"):
        path = next(filter(Path.exists, (path.with_suffix(".shp"), path.with_suffix(".SHP"))), path)
    elif path.suffix.lower() == ".gdb":
        path /= GEODATABASE_INDEX
    with members_of(path) as members:
        filled = [each for each in members if each.size_bytes]
        groups = ([each for each in filled if each.name.lower().endswith(endings)] for endings in _PACKED)
        files = members if len(members) == 1 else next(filter(None, groups), [])
        if not files:
            for each in filled[:MOST_NAMED]:
                vector_driver(each)  # which may name its format
            held = listing([repr(each.name[:40]) for each in members]) or "nothing"
            raise InputError(f"is a zip archive with no KML in it, nor another site file: it holds {held}.")
        for each in members:
            if each not in files and not _COMPANIONS.search(each.name):
                reading.skip("packed file", "to be unpacked and imported alone", repr(each.name[:60]))
        if len(files) > 1 and reading.clip is None:
            reading.note(f"Read from the archive: {listing([repr(each.name[:60]) for each in files], MOST_NAMED)}.")
        yield sorted(files, key=lambda each: (each.name.lower() != "doc.kml", "/" in each.name))


def _require_small(files: list[Member], found_bytes: int = 0) -> None:
    if max(sum(file.size_bytes for file in files), found_bytes) > MAX_FILE_BYTES:
        verb = "unpacks to more" if files[0].packed else "is larger"
        limit = f"the limit of {MAX_FILE_BYTES / 1e6:g} MB for points and zones"
        raise InputError(f"{verb} than {limit}. Save only what is near the site.")


def _pieces(file: Member, reading: Reading) -> Iterator[str]:
    """The text of a large file. Its start tells its encoding, and a stray byte later costs only that letter."""
    encoding = encoding_of(file.head(_PIECE_BYTES))
    reading.note(encoding_note(encoding))
    for count, text in enumerate(codecs.iterdecode(file.pieces(_PIECE_BYTES), encoding, "replace")):
        reading.progress(min(count * _PIECE_BYTES / max(file.size_bytes, 1), 1))
        yield text.lstrip("\ufeff")


def _read_file(file: Member, site: Site) -> None:
    driver = vector_driver(file)
    if driver == "OSM":
        raise InputError("is OpenStreetMap data, which is imported as buildings.")
    if driver:
        with closing(layers.records(file, driver, site)) as records:
            _add(records, site)
        return
    if file.suffix == ".hgt":
        raise InputError("is an SRTM tile, which is imported as terrain.")
    data = file.head(MAX_FILE_BYTES + 1)
    _require_small([file], len(data))
    text = _text(data, site)
    del data
    head = text.lstrip()[:2_000]
    if _XML.match(head) or file.suffix in (*readers.KML_SUFFIXES, ".kmz", ".gpx"):
        _add(markup.records(markup.bounded_pieces(text), site), site)
    elif _JSON.match(head) or file.suffix in (".json", ".plan", *readers.JSON_SUFFIXES):
        _read_json(text, site)
    elif text.count("\n") > _MOST_LINES:
        raise InputError(f"has more lines than the limit of {_MOST_LINES:,}. Save only the rows that you need.")
    elif head.startswith("QGC WPL") or file.suffix == ".waypoints":
        fences.read_waypoints(text, site)
    elif file.suffix in (".fen", ".poly"):
        fences.read_outline(text, file.stem, file.suffix == ".fen", site)
    elif openair.is_openair(text):
        _add(openair.records(text), site)
    else:
        read_table(text, file.stem, site)


def _add(records: Iterable[Record], site: Site) -> None:
    for record in records:
        add_record(record, site)


def _text(data: bytes, reading: Reading) -> str:
    encoding = encoding_of(data)
    reading.note(encoding_note(encoding))
    text = decode(data, encoding)
    if not text.strip():
        raise InputError("is empty. Choose another file, or export this one again.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _read_json(text: str, site: Site) -> None:
    require_few_features(text.count('"coordinates"'))  # far quicker than finding out after parsing
    documents = geojson.documents(text)
    first = documents[0]
    if isinstance(first, dict) and (first.get("fileType") == "Plan" or "geoFence" in first):
        fences.read_plan(first, site)
    else:
        _add(geojson.records(documents, site), site)


def _drop_repeats(site: Site, first_new: int) -> None:
    """An archive may hold the same places twice: DJI's has them in its template and in its waylines."""
    if first_new:
        known = {(each.kind, each.name, tuple(each.pairs)) for each in site.features[:first_new]}
        new = site.features[first_new:]
        site.features[first_new:] = [each for each in new if (each.kind, each.name, tuple(each.pairs)) not in known]


def _find_labels(features: list[Feature]) -> None:
    """Some programs write a polygon's label as a point of its own: named like it, in its middle or among labels."""
    polygons: dict[str, list[Feature]] = {}
    for each in features:
        if each.kind == "polygon" and each.name:
            polygons.setdefault(each.name, []).append(each)
    for point in features:
        is_among_labels = point.remark == MAYBE_LABEL
        point.remark = "" if is_among_labels else point.remark
        if point.serves("users") and point.radius_m is None and not point.values:
            name = re.sub(r"(?i)[\s_(-]+(label|centroid|cent(er|re))\)?$", "", point.name)
            named = polygons.get(point.name) or polygons.get(name, [])
            if any(is_among_labels or _is_in_middle(point, each) for each in named[:MOST_NAMED]):
                point.set_aside("label point")


def _is_in_middle(point: Feature, polygon: Feature) -> bool:
    outline = shapely.Polygon(polygon.pairs)
    middles = [outline.centroid, outline.envelope.centroid, shapely.MultiPoint(polygon.pairs).centroid]
    middles += [outline.representative_point()] if outline.is_valid else []
    return bool(shapely.distance(middles, shapely.Point(point.pairs[0])).min() <= outline.area**0.5 / 10)
