"""Shapefile, GeoPackage, FlatGeobuf and OpenStreetMap, through GDAL.

GDAL runs in a process of its own. There it can be stopped in the middle of a city, and it is given only the one driver
that the file's first bytes call for: others, such as VRT, open whatever files and servers a file names.
"""

import os
import pickle
import re
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from solver.files.archives import Member
from solver.files.site.readers.content import MAX_FEATURES, OSM_CREDIT, Reading, Record, require_few_features
from solver.files.site.readers.gis import overpass
from solver.files.site.readers.systems import System, shapes_of, system_of
from solver.files.text import encoding_note, encoding_of
from solver.scenario.errors import InputError
from solver.scenario.wording import counted, listing

BUILDING_NAME = "(?i)build|bldg|b[aâ]ti|geb(ä|ae|a)ude|edific|pand|footprint"
_SHAPEFILE, _OSM = "ESRI Shapefile", "OSM"
_MOST_CLIPPED = 100_000
_SAMPLE = 5_000
_LOG = "gdal.log"
_DROPPED = re.compile(rb"(Way|Relation) (-?\d+) (?:with \d+ nodes that could be found|has missing ways)")
_OSM_OPTIONS = {
    "layer": "multipolygons",
    "where": """building IS NOT NULL OR "building:part" IS NOT NULL""",
    "CONFIG_FILE": str(Path(__file__).with_name("osmconf.ini")),
    "USE_CUSTOM_INDEXING": "NO",  # which needs the ids in order
}


def driver_for(head: bytes) -> str | None:
    if head.startswith(b"\0\0\x27\x0a"):
        return _SHAPEFILE
    if head.startswith(b"SQLite format 3\0") and head[68:70] == b"GP":
        return "GPKG"
    if head.startswith(b"fgb\x03"):
        return "FlatGeobuf"
    is_osm_xml = re.match(rb"(?s)(\xef\xbb\xbf)?\s*(<\?.*?\?>\s*)?(<!--.*?-->\s*)?<osm\b", head)
    return _OSM if is_osm_xml or b"\n\tOSMHeader" in head[:20] else None


def records(file: Member, driver: str, reading: Reading) -> Generator[Record, None, None]:
    """With `reading.clip`, only the polygons there."""
    if driver == _SHAPEFILE:
        _check_companions(file, reading)
    with tempfile.TemporaryDirectory() as scratch, _gdal(driver, scratch, reading) as gdal:
        # pyogrio would take a plain name with one of these in it for an address.
        name = f"/vsisubfile/0,{file.gdal_name}" if re.match("(?!/vsi).*[!;?]", file.gdal_name) else file.gdal_name
        if driver == _OSM:
            reading.credit = OSM_CREDIT
            name = overpass.in_order(file, Path(scratch), reading) or name
            yield from _layer(gdal, name, _OSM_OPTIONS, system_of(None, reading), "", reading)
            _name_dropped(file, Path(scratch, _LOG), reading)
            return
        layers = [layer for layer, kind in gdal.call("layers", name) if kind is not None]
        if not layers:
            raise InputError("is a GeoPackage with no layer of features. A map goes under View › Background.")
        for layer in _chosen(layers, reading):
            facts = gdal.call("info", name, layer=layer)
            if reading.clip is None:
                require_few_features(facts["features"])
            system = _system(facts, reading)
            guess = driver == _SHAPEFILE and not file.with_suffix(".cpg")
            prefix = f"{layer[:40]!r}, " if len(layers) > 1 else ""
            count = yield from _layer(gdal, name, {"layer": layer}, system, prefix, reading, guess)
            reading.clipped += max(facts["features"] - count, 0) if reading.clip else 0
            _take_credit(facts, reading)


class _Gdal:
    def __init__(self, process: "subprocess.Popen[bytes]", waiter: ThreadPoolExecutor, reading: Reading) -> None:
        self._process, self._waiter, self._reading = process, waiter, reading

    def call(self, call: str, name: str, **options: Any) -> Any:
        future = self._waiter.submit(self._exchange, (call, name, options))
        while not wait([future], 0.1).done:
            self._reading.progress(None)
        answer, fault = future.result()
        if fault:
            cause = re.sub(r"['`]?\S*" + re.escape(Path(name).name) + "'?:?|;? It might help.*", "", fault).strip()
            raise InputError(f"is damaged or cut off ({cause[:160].rstrip('.')}). Copy or export it again.")
        return answer

    def _exchange(self, request: Any) -> tuple[Any, str]:
        assert self._process.stdin and self._process.stdout
        try:
            self._process.stdin.write(pickle.dumps(request))
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None, "GDAL stopped while reading it"


@contextmanager
def _gdal(driver: str, scratch: str, reading: Reading) -> Iterator[_Gdal]:
    import pyogrio

    others = set(pyogrio.list_drivers()) - {driver, "MEM", "Memory"}
    settings = {"GDAL_SKIP": ",".join(others), "CPL_TMPDIR": scratch, "CPL_VSIL_GZIP_WRITE_PROPERTIES": "NO"}
    if driver == _OSM:  # only its debugging log tells what it drops
        settings |= {"CPL_DEBUG": _OSM, "CPL_LOG": str(Path(scratch, _LOG))}
    command = [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))]
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=os.environ | settings, **pipes) as process, ThreadPoolExecutor(1) as waiter:
        try:
            yield _Gdal(process, waiter, reading)
        except BaseException:
            process.kill()
            raise


def _name_dropped(file: Member, log: Path, reading: Reading) -> None:
    """Outlines that an extract's edge or a query has left without positions. GDAL lists roads among the ways too."""
    dropped = dict.fromkeys(_DROPPED.findall(log.read_bytes() if log.exists() else b""))
    ways = [int(number) for kind, number in dropped if kind == b"Way"]
    reason = "whose corners are missing from the file, at the site or elsewhere"
    if ways and overpass.is_xml(file):
        for number in overpass.buildings_among(set(ways), file, reading):
            reading.skip("building", reason, f"way {number}")
    elif ways:
        names = listing([f"way {number}" for number in ways], 3)
        reading.note(f"Skipped {counted(len(ways), 'way')} (roads or buildings), {reason}: {names}.")
    for kind, number in dropped:
        if kind == b"Relation":
            reading.skip("building", reason, f"relation {int(number)}")


def _check_companions(file: Member, reading: Reading) -> None:
    if file.suffix != ".shp" or not file.with_suffix(".shx"):
        raise InputError(
            "is part of a shapefile, which needs its .shp, .shx, .dbf and .prj files together in a folder."
        )
    if not file.with_suffix(".dbf"):
        reading.note(f"There is no {file.stem}.dbf beside it, so it has no names or other attributes.")


def _chosen(layers: list[str], reading: Reading) -> list[str]:
    """Of a whole map's layers, only some are buildings."""
    named = [each for each in layers if re.search(BUILDING_NAME, each)]
    if reading.clip is None or not named:
        return layers
    for layer in layers:
        if layer not in named:
            reading.skip("layer", "not named as buildings", repr(layer[:40]))
    return named


def _system(facts: dict[str, Any], reading: Reading) -> System:
    stated = None if "Undefined" in (facts["crs"] or "") else facts["crs"]
    if not stated and not reading.system:
        if np.abs(facts["total_bounds"] or 0).max() > 360:
            reading.lacks_system = True
            raise InputError("names no coordinate system, and is not in degrees. A shapefile needs its .prj file.")
        reading.note("The file names no coordinate system, so its degrees were taken as WGS 84.")
    return system_of(stated, reading)


def _take_credit(facts: dict[str, Any], reading: Reading) -> None:
    if any(re.fullmatch("(?i)osm_?(way_)?id", field) for field in facts["fields"]):
        reading.credit = OSM_CREDIT
    for key, text in ((facts["dataset_metadata"] or {}) | (facts["layer_metadata"] or {})).items():
        if key.lower() in ("attribution", "copyright", "credit", "license"):
            reading.credit = text[:300]


def _layer(
    gdal: _Gdal, name: str, options: dict[str, Any], system: System, prefix: str, reading: Reading, guess: bool = False
) -> Generator[Record, None, int]:
    """Yields the records, and returns how many."""
    count = 0
    for bounds in system.bounds(reading.clip) if reading.clip else [None]:
        most = _MOST_CLIPPED if reading.clip else MAX_FEATURES
        facts, ids, shapes, columns = gdal.call(
            "read", name, bbox=bounds, max_features=most + 1, return_fids=True, datetime_as_string=True, **options
        )
        if len(ids) > most:
            raise InputError(f"has over {most:,} features at the site. Import a smaller part of it.")
        fields, columns = facts["fields"].tolist(), [column.tolist() for column in columns]
        if guess:
            fields, *columns = _recoded([fields, *columns], reading)
        for row, geometry in enumerate(_geometries(shapes)):
            properties = {field: column[row] for field, column in zip(fields, columns, strict=True)}
            where = _where(prefix, ids[row], properties, options)
            yield Record(where, properties, list(shapes_of(geometry, system)), group=options["layer"])
        count += len(ids)
    if reading.clip and not count:  # say where they are instead
        _, _, shapes, _ = gdal.call("read", name, max_features=_SAMPLE, **options)
        corners = shapely.bounds(_geometries(shapes))[:, :2]
        reading.elsewhere_deg += system.pairs(corners[np.isfinite(corners).all(axis=1)].tolist())
    return count


def _where(prefix: str, row_id: int, properties: dict[str, Any], options: dict[str, Any]) -> str:
    if options is not _OSM_OPTIONS:
        return f"{prefix}feature {row_id}"
    way, relation = properties.pop("osm_way_id", None), properties.pop("osm_id", None)
    return f"way {way}" if way else f"relation {relation}"


def _geometries(shapes: Any) -> Any:
    """Rings that an extract's edge has cut are closed."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return shapely.from_wkb(shapes, on_invalid="fix")
        except NotImplementedError:
            raise InputError("holds curves or meshes. Export them as polygons.") from None


def _recoded(columns: list[list[Any]], reading: Reading) -> list[list[Any]]:
    """A shapefile with no .cpg is read as Latin-1, which it seldom is."""
    with suppress(UnicodeError, InputError):
        texts = "\n".join(each for column in columns for each in column if isinstance(each, str))
        encoding = encoding_of(texts.encode("latin-1"))
        reading.note(encoding_note(encoding))
        return [
            [each.encode("latin-1").decode(encoding) if isinstance(each, str) else each for each in column]
            for column in columns
        ]
    return columns
