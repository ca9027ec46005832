"""Opening a raster through GDAL so that it reads that file alone, and finding its empty pixels."""

import re
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.files.archives import Member
from solver.scenario.errors import InputError

TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_CACHE_BYTES = 64_000_000
_MAX_BLOCK_BYTES = 256_000_000
RETILE = "Convert it with: gdal_translate -of COG old.tif new.tif"
_USUAL_MARKS = (0, -99, -999, -9_999, -10_000, -32_767, -32_768, 9_999, 32_767, 65_535)


def open_raster(file: Member, driver: str, **options: Any) -> Any:
    """The dataset; call it within `raster_access`.

    Other drivers follow links to files and servers. GDAL would try them all on a file of overviews or a mask, be it
    named in the metadata or lying beside it, so those are checked first.
    """
    import rasterio

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        dataset = rasterio.open(file.gdal_name, driver=driver, **options)
    try:
        if any(key.upper() == "OVERVIEW_FILE" for key in dataset.tags(ns="OVERVIEWS")):
            raise InputError(f"names another file for its overviews, which is not opened. {RETILE}")
        for companion in (each for suffix in (".ovr", ".msk") for each in file.beside(file.name + suffix)):
            try:
                open_raster(companion, "GTiff").close()
            except rasterio.errors.RasterioIOError:
                raise InputError(f"has {companion.name} beside it, which is no TIFF file. Remove that.") from None
        for shape, kind in zip(dataset.block_shapes[:1], dataset.dtypes, strict=False):
            if shape[0] * shape[1] * dataset.count * np.dtype(kind.replace("_int16", "64")).itemsize > _MAX_BLOCK_BYTES:
                raise InputError(f"is stored in blocks that are too large to read. {RETILE}")
    except BaseException:
        dataset.close()
        raise
    return dataset


def undeclared_nodata(values: NDArray[Any], may_be_zero: bool = True) -> list[float]:
    """The marks of an empty pixel: usual ones, or negative ones that fill an area, far apart from the other values."""
    marks: list[float] = []
    while len(values) and len(marks) < 3:
        for mark in (values.min(), values.max()):
            rest = values[values != mark]
            is_usual = abs(float(mark)) >= 99_999 or (float(mark) in _USUAL_MARKS and (mark or may_be_zero))
            if not (is_usual or (mark < 0 and 0 < len(rest) < 0.99 * len(values) - 3)):
                continue
            low, high = (float(rest.min()), float(rest.max())) if len(rest) else (0.0, 0.0)
            # Land may well end at 0, where the sea begins; but not 30 m above it.
            if max(low - float(mark), float(mark) - high) > max(30, (high - low) / (1 if mark else 4)):
                marks.append(float(mark))
                values = rest
                break
        else:
            break
    return marks


@contextmanager
def _garbled_warnings_dropped() -> Iterator[None]:
    """When GDAL's warning quotes bytes that are not UTF-8, rasterio reports that as an uncaught exception."""
    reader = threading.get_ident()
    uncaught = sys.excepthook
    unraisable = sys.unraisablehook

    def is_real(kind: type[BaseException]) -> bool:
        return kind is not UnicodeDecodeError or threading.get_ident() != reader

    sys.excepthook = lambda kind, *rest: uncaught(kind, *rest) if is_real(kind) else None
    sys.unraisablehook = lambda fault: unraisable(fault) if is_real(fault.exc_type) else None
    try:
        yield
    finally:
        sys.excepthook = uncaught
        sys.unraisablehook = unraisable


@contextmanager
def raster_access() -> Iterator[None]:
    """Bounds GDAL's memory, keeps it from writing beside a file, and turns its errors into InputError."""
    import rasterio

    own_database = rasterio.env.PROJDataFinder().search_wheel()
    settings = {
        "GDAL_CACHEMAX": _CACHE_BYTES,
        "CPL_VSIL_GZIP_WRITE_PROPERTIES": "NO",
        "GTIFF_REPORT_COMPD_CS": "YES",  # the vertical system of an older GeoTIFF too
    }
    try:
        with rasterio.Env(**settings), np.errstate(all="ignore"), _garbled_warnings_dropped():
            # PROJ_DATA may name another program's database, with which a file's vertical unit is lost without a word.
            if own_database:
                rasterio.env.set_proj_data_search_path(own_database)
            yield
    except InputError:
        raise
    except Exception as error:  # GDAL's errors share no public base class.
        cause = str(error.__cause__ or error).rpartition(": ")[2][:120]
        if re.search("(?i)ungridded|spacing", str(error)):
            raise InputError(
                "holds scattered points, not a grid. Make a GeoTIFF of them, with QGIS or gdal_grid."
            ) from None
        raise InputError(f"is damaged or cut off ({cause}). Copy it again, or export it again as a GeoTIFF.") from None
