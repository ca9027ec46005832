"""Readers of background maps. A map is used on the thread that opened it."""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from solver.files.maps.geotiff import GeoTiff
from solver.files.maps.mbtiles import MbTiles, connect
from solver.files.maps.raster import TIFF_MARKS
from solver.files.text import naming, unreadable
from solver.scenario.errors import InputError

_OTHER_SUFFIXES = (".sqlite", ".sqlitedb", ".gmdb", ".pmtiles", ".gemf")  # taken only to say what they are
SUFFIXES = (".mbtiles", ".tif", ".tiff", ".geotiff", ".gtif", ".gpkg", *_OTHER_SUFFIXES)
_EXPORT = "Export the map again as raster MBTiles, GeoPackage or GeoTIFF."
_OTHER_MARKS = {b"PMTiles": "PMTiles", b"\0\0\0\4\0\0\1\0": "GEMF"}


def open_map(path: Path, abandoned: Callable[[], bool] = lambda: False) -> MbTiles | GeoTiff:
    """Open a map by what it holds, whatever its name. Long reads end with InputError once `abandoned()` is true."""
    with naming(path):
        try:
            if path.exists() and not path.is_file():
                raise InputError("is not an ordinary file. Choose an MBTiles or GeoTIFF file.")
            with path.open("rb") as stream:
                head = stream.read(16)
        except OSError as error:
            raise unreadable(error) from None
        if head == b"SQLite format 3\0":
            if not (contents := geopackage_contents(path)):
                return MbTiles(path, abandoned)
            if tables := [name for name, kind in contents.items() if kind in ("tiles", "2d-gridded-coverage")]:
                return GeoTiff(path, abandoned, tables)
            raise InputError("is a GeoPackage with no raster map in it. Its features go under File › Import.")
        if head.startswith(TIFF_MARKS):
            return GeoTiff(path, abandoned)
        for mark, kind in _OTHER_MARKS.items():
            if head.startswith(mark):
                raise InputError(f"is a {kind} archive of tiles, not MBTiles. {_EXPORT}")
        raise InputError(f"{'is neither an MBTiles nor a GeoTIFF file' if head else 'is empty'}. {_EXPORT}")


def geopackage_contents(path: Path) -> dict[str, str]:
    """The kind of each of its tables; none if it is no GeoPackage."""
    with closing(connect(path)) as database:
        database.set_progress_handler(lambda: True, 1_000_000)  # the table may be a view that never ends
        try:
            return dict(database.execute("SELECT table_name || '', data_type FROM gpkg_contents LIMIT 1000"))
        except (sqlite3.Error, UnicodeDecodeError, MemoryError):
            return {}
