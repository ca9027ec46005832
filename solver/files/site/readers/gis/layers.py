"""The vector formats that GDAL reads.

GDAL runs in a process of its own. There it can be stopped in the middle of a city, and it is given only the one driver
that the file calls for, and no network.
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
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from solver.files.archives import Member
from solver.files.site.readers.content import (
    MAX_FEATURES,
    MOST_DRAWN,
    OSM_CREDIT,
    Reading,
    Record,
    require_few_features,
)
from solver.files.site.readers.formats import GEODATABASE_INDEX, SHAPEFILE
from solver.files.site.readers.gis import overpass
from solver.files.site.readers.systems import System, shapes_of, system_of
from solver.files.text import encoding_note, encoding_of
from solver.scenario.errors import InputError
from solver.scenario.wording import counted, listing

_BUILDINGS = re.compile(r"(?i)build|bldg|b[aâ]ti|geb(ä|ae|a)ude|edific|pand|footprint|roof|dach|solid|lod_?\d")
_STREETS = re.compile("(?i)road|street|highway|stra(ss|ß)e|route|^lines$")
_MOST_AT_SITE = 100_000
_MOST_COUNTED = 500_000
_DROPPED = re.compile(rb"(Way|Relation) (-?\d+) (?:with \d+ nodes that could be found|has missing ways)")
_SETTINGS = {
    "CPL_VSIL_GZIP_WRITE_PROPERTIES": "NO",
    "OSM_CONFIG_FILE": str(Path(__file__).with_name("osmconf.ini")),
    "OSM_USE_CUSTOM_INDEXING": "NO",  # which needs the ids in order
    "GML_DOWNLOAD_SCHEMA": "NO",
    # GeoJSON may link to its coordinate system. With a proxy of no known scheme, curl gives up before it connects.
    **dict.fromkeys(("GDAL_HTTP_PROXY", "GDAL_HTTPS_PROXY"), "none://none"),
    **dict.fromkeys(("no_proxy", "NO_PROXY"), ""),
}
_OPEN_OPTIONS = {"GML": {"WRITE_GFS": "NO"}, "CSV": {"GEOM_POSSIBLE_NAMES": "*wkt*,*geom*,shape,polygon,footprint"}}
_OSM_BUILDINGS = {"layer": "multipolygons", "where": 'building IS NOT NULL OR "building:part" IS NOT NULL'}


@dataclass
class _Gdal:
    process: Any
    waiter: ThreadPoolExecutor
    reading: Reading
    name: str = ""

    def call(self, call: str, **options: Any) -> Any:
        future = self.waiter.submit(self._exchange, (call, self.name, options))
        while not wait([future], 0.1).done:
            self.reading.progress(None)
        answer, fault = future.result()
        if fault:
            cause = re.sub(r"['`]?\S*" + re.escape(Path(self.name).name) + "'?:?|;? It might help.*", "", fault)
            raise InputError(f"is damaged or cut off ({cause.strip()[:160].rstrip('.')}). Copy or export it again.")
        return answer

    def _exchange(self, request: Any) -> tuple[Any, str]:
        try:
            self.process.stdin.write(pickle.dumps(request))
            self.process.stdin.flush()
            return pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None, "GDAL stopped while reading it"


def records(file: Member, driver: str, reading: Reading) -> Generator[Record, None, None]:
    """With `reading.clip`, only the features there. The others' places go to `reading.elsewhere_deg`."""
    if driver == SHAPEFILE:
        _check_companions(file, reading)
    with tempfile.TemporaryDirectory() as scratch, _gdal(driver, Path(scratch, "log"), reading) as gdal:
        gdal.name = file.gdal_name.removesuffix(f"/{GEODATABASE_INDEX}")
        if re.match("(?!/vsi).*[!;?]", gdal.name):  # pyogrio would take such a name for an address
            gdal.name = f"/vsisubfile/0,{gdal.name}"
        if driver == "CSV":
            gdal.name = f"CSV:{gdal.name}"
        if driver == "OSM":
            reading.credit = OSM_CREDIT
            gdal.name = overpass.in_order(file, Path(scratch), reading) or gdal.name
            yield from _layer(gdal, _OSM_BUILDINGS, system_of(None, reading))
            _name_dropped(file, Path(scratch, "log"), reading)
            _take_for_preview(gdal, reading.streets_deg, layer="lines", where="highway IS NOT NULL")
            return
        layers: list[Any] = [None]  # asking for the names would cost these formats a pass through the whole file
        if driver not in ("CSV", "GeoJSON", "GeoJSONSeq", "GML"):
            layers = [layer for layer, kind in gdal.call("list_layers") if kind is not None]
        if not layers:
            raise InputError("is a GeoPackage with no layer of features. A map goes under View › Background.")
        wanted = of_buildings(layers, "layer", reading) if reading.clip and len(layers) > 1 else layers
        for layer in layers:
            options = {"layer": layer, **_OPEN_OPTIONS.get(driver, {})}
            if layer in wanted:
                system = _take_facts(gdal.call("read_info", **options), reading)
                prefix = f"{layer[:40]!r}, " if len(wanted) > 1 else ""
                is_unmarked = driver == SHAPEFILE and not file.with_suffix(".cpg")
                yield from _layer(gdal, options, system, prefix, is_unmarked)
            elif _STREETS.search(layer):
                _take_for_preview(gdal, reading.streets_deg, **options)


def of_buildings(names: list[str], noun: str, reading: Reading) -> list[str]:
    """Those of a whole map's layers or files that hold buildings. Of a 3D city model, its finest solids."""
    solids = sorted(name for name in names if re.search(r"(?i)lod_?\d.*3d", name))
    wanted = solids[-1:] or [name for name in names if _BUILDINGS.search(name)] or names
    for name in names:
        if name not in wanted:
            reading.skip(noun, "in favour of the solids" if solids else "not named as buildings", repr(name[:60]))
    return wanted


@contextmanager
def _gdal(driver: str, log: Path, reading: Reading) -> Iterator[_Gdal]:
    import pyogrio

    others = set(pyogrio.list_drivers()) - {driver, "MEM", "Memory"}
    settings = os.environ | _SETTINGS | {"GDAL_SKIP": ",".join(others), "CPL_TMPDIR": str(log.parent)}
    if driver == "OSM":  # only its debugging log tells what it drops
        settings |= {"CPL_DEBUG": driver, "CPL_LOG": str(log)}
    command = [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))]
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=settings, **pipes) as process, ThreadPoolExecutor(1) as waiter:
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
        raise InputError("is part of a shapefile, which needs its .shp, .shx, .dbf and .prj files in one folder.")
    if not file.with_suffix(".dbf"):
        reading.note(f"There is no {file.stem}.dbf beside it, so it has no names or other attributes.")


def _take_facts(facts: dict[str, Any], reading: Reading) -> System:
    """Take a layer's credit, and give its coordinate system."""
    if reading.clip is None:
        require_few_features(facts["features"])
    if any(re.fullmatch("(?i)osm_?(way_)?id", field) for field in facts["fields"]):
        reading.credit = OSM_CREDIT
    for key, text in ((facts["dataset_metadata"] or {}) | (facts["layer_metadata"] or {})).items():
        if key.lower() in ("attribution", "copyright", "credit", "license"):
            reading.credit = text[:300]
    if "Undefined" in (facts["crs"] or "Undefined") and not reading.system:
        if np.abs(facts["total_bounds"] or 0).max() > 360:
            reading.lacks_system = True
            raise InputError("names no coordinate system, and is not in degrees. A shapefile needs its .prj file.")
        reading.note("The file names no coordinate system, so its degrees were taken as WGS 84.")
    return system_of(facts["crs"], reading)


def _layer(
    gdal: _Gdal, options: dict[str, Any], system: System, prefix: str = "", is_unmarked: bool = False
) -> Iterator[Record]:
    reading = gdal.reading
    most = _MOST_AT_SITE if reading.clip else MAX_FEATURES
    taken = []
    for bounds in system.bounds(reading.clip) if reading.clip else [None]:
        facts, ids, shapes, arrays = gdal.call("read", bbox=bounds, max_features=most + 1, **options)
        if len(ids) > most:
            raise InputError(f"has over {most:,} features at the site. Import a smaller part of it.")
        table = [array.tolist() for array in (facts["fields"], *arrays)]
        fields, *columns = _recoded(table, reading) if is_unmarked else table
        for row, geometry in enumerate(_geometries(shapes)):
            properties = {field: column[row] for field, column in zip(fields, columns, strict=True)}
            where = f"{prefix}feature {ids[row]}"
            if options is _OSM_BUILDINGS:
                way = properties.pop("osm_way_id")
                relation = properties.pop("osm_id")
                where = f"way {way}" if way else f"relation {relation}"
            yield Record(where, properties, list(shapes_of(geometry, system)), group=options["layer"] or "")
        taken += ids.tolist()
    if reading.clip:
        ids, boxes = gdal.call("read_bounds", max_features=_MOST_COUNTED, **options)
        middles = (boxes[:2] + boxes[2:]).T / 2
        reading.elsewhere_deg += system.pairs(middles[~np.isin(ids, taken) & np.isfinite(middles[:, 0])].tolist())
        reading.is_counted &= len(ids) < _MOST_COUNTED
        _take_for_preview(gdal, reading.outlines_deg, **options)


def _take_for_preview(gdal: _Gdal, rings_deg: list[Any], **options: Any) -> None:
    if gdal.reading.for_preview:
        facts, _, shapes, _ = gdal.call("read", max_features=MOST_DRAWN, **options)
        system = system_of(facts["crs"], Reading(system=gdal.reading.system))
        rings_deg += [shape.rings[0] for each in _geometries(shapes) for shape in shapes_of(each, system)]


def _geometries(wkbs: Any) -> Any:
    """Rings that an extract's edge has cut are closed."""
    with warnings.catch_warnings(action="ignore"):
        geometries = shapely.from_wkb([] if wkbs is None else wkbs, on_invalid="fix")
        for row in np.flatnonzero(shapely.is_missing(geometries)):
            # Shapely knows no 3D meshes (1015, 1016) or triangles (1017), which are laid out as (multi)polygons are.
            wkb = wkbs[row] or b""
            for mesh, plain in ((1015, 1006), (1016, 1006), (1017, 1003)):
                wkb = wkb.replace(b"\1" + mesh.to_bytes(4, "little"), b"\1" + plain.to_bytes(4, "little"))
            geometries[row] = shapely.from_wkb(wkb, on_invalid="fix")
    return geometries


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
