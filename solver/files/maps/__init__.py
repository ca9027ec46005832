"""Readers of background maps. A map is used on the thread that opened it."""

from collections.abc import Callable
from pathlib import Path

from solver.files.maps.geotiff import GeoTiff
from solver.files.maps.mbtiles import MbTiles
from solver.files.text import naming
from solver.scenario.errors import InputError

SUFFIXES = (".mbtiles", ".tif", ".tiff", ".geotiff", ".gtif")
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def open_map(path: Path, abandoned: Callable[[], bool] = lambda: False) -> MbTiles | GeoTiff:
    """Open a map by what it holds, whatever its name. Long reads end with InputError once `abandoned()` is true."""
    with naming(path):
        try:
            if path.exists() and not path.is_file():
                raise InputError("is not an ordinary file. Choose an MBTiles or GeoTIFF file.")
            with path.open("rb") as stream:
                head = stream.read(16)
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror}). Check the name and the permissions.") from None
        if head == b"SQLite format 3\0":
            return MbTiles(path, abandoned)
        if head.startswith(_TIFF_MARKS):
            return GeoTiff(path, abandoned)
        fault = "is neither an MBTiles nor a GeoTIFF file" if head else "is empty"
        raise InputError(f"{fault}. Export the map again as raster MBTiles or GeoTIFF.")
