"""A GeoTIFF or a GeoPackage's picture in any coordinate system, read a window at a time."""

import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver.files.archives import on_disk
from solver.files.maps.raster import RETILE, open_raster, raster_access, undeclared_nodata
from solver.geometry.geodesy import transformer
from solver.scenario import Array, Mask
from solver.scenario.errors import InputError

Pixels = NDArray[np.uint8]  # rows × columns × RGBA

PREVIEW_SIDE_PX = 2048
_CHUNK_PIXELS = 2_000_000  # read between two chances to give up
_MAX_SCANNED_PIXELS = 4_000_000_000
_PLACE = "Georeference it, for example in QGIS, and export it as a GeoTIFF."
# By name, by Sentinel-2's and Landsat 8's number, or by the wavelength in nm.
_COLOURS = tuple(
    re.compile(
        rf"(?i)(?:.*[^a-z]|band)?(?:{words})(?![\W_]*edge)(?:band|[^a-z].*)?|{letter}|(?:SR_)?B0?{number}"
        rf"|(?:.*[^\d.])?(?:{wavelength})(?:\.\d+)? ?(?:nm|nanomet).*"
    )
    for words, letter, number, wavelength in (
        ("red|rot|rouge|rojo|rosso", "r", 4, r"6[3-8]\d"),
        ("green|grün|vert|verde", "g", 3, r"5[3-7]\d"),
        ("blue|blau|bleu|azul|blu", "b", 2, r"4[4-9]\d"),
    )
)
_NO_SPECTRAL_NAME = re.compile(r"(?i)|(?:band|layer)[ _]*\d+|.*(?:alpha|mask|transparen|opacity).*")


class GeoTiff:
    """Pixel coordinates are [column, row], from the outer corner of the first pixel."""

    def __init__(self, path: Path, abandoned: Callable[[], bool], tables: Sequence[str] = ()) -> None:
        """`tables` are the pictures of a GeoPackage."""
        self._abandoned = abandoned
        self._dataset: Any = None
        self.notes = [f"Of {len(tables)} maps, {tables[0][:30]} is shown"] if len(tables) > 1 else []
        try:
            with raster_access():
                file = on_disk(path)
                self._dataset = open_raster(file, "GPKG", TABLE=tables[0]) if tables else open_raster(file, "GTiff")
                self.width = self._dataset.width
                self.height = self._dataset.height
                self.credit = " ".join(self._dataset.tags().get("TIFFTAG_COPYRIGHT", "").split())
                self._locate()
                self._check_size()
                self._choose_bands()
                self._make_preview()
        except InputError:
            self.close()
            raise

    def _locate(self) -> None:
        from pyproj import CRS
        from pyproj.exceptions import ProjError

        dataset = self._dataset
        if not dataset.crs or dataset.transform.is_identity or dataset.transform.is_degenerate:
            raise InputError(f"has no coordinate system or no position, so it cannot be placed. {_PLACE}")
        try:
            system = CRS.from_wkt(dataset.crs.to_wkt()).to_2d()
            self._projection = transformer("EPSG:4326", system)
        except ProjError:
            raise InputError(f"has a coordinate system that is not tied to the Earth. {_PLACE}") from None
        placement = np.reshape(tuple(dataset.transform), (3, 3))
        self._middle = (placement @ [self.width / 2, self.height / 2, 1])[:2].tolist()
        self._to_pixels = np.reshape(tuple(~dataset.transform), (3, 3))[:2]
        # A map may run past the date line, where x jumps by a whole turn.
        self._turn = 0.0
        if system.is_geographic:
            self._turn = 2 * math.pi / system.axis_info[0].unit_conversion_factor
        elif system.coordinate_operation and "Pseudo Mercator" in system.coordinate_operation.method_name:
            self._turn = 2 * math.pi * 6_378_137
        lon_deg, lat_deg = self._projection.transform(self._middle[0], self._middle[1], direction="INVERSE")
        if not (abs(lat_deg) <= 90 and abs(lon_deg) <= 360):
            raise InputError(f"has a position that is not on the Earth in its coordinate system. {_PLACE}")
        self.centre_deg = (lat_deg, (lon_deg + 180) % 360 - 180)

    def _check_size(self) -> None:
        dataset = self._dataset
        if dataset.dtypes[0].startswith("complex"):
            raise InputError("holds complex numbers, not a picture. Export it as an RGB or grey image.")
        if self.width * self.height / max(dataset.overviews(1), default=1) ** 2 > _MAX_SCANNED_PIXELS:
            raise InputError(f"has {self.width:,} × {self.height:,} pixels and too few overviews. {RETILE}")

    def _choose_bands(self) -> None:
        """The bands' names come before their roles, which most writers fill in blindly."""
        dataset = self._dataset
        roles = [role.name for role in dataset.colorinterp]
        names = [self._band_name(band) for band in dataset.indexes]
        # GDAL takes alpha as the mask only in a file of two or four bands.
        self._alpha = next((at + 1 for at, role in enumerate(roles) if (names[at] or role).lower() == "alpha"), None)
        if self._alpha is None and "alpha" in roles and _NO_SPECTRAL_NAME.fullmatch(names[roles.index("alpha")]):
            self._alpha = roles.index("alpha") + 1
        named = [
            [at for _, at in sorted((len(name), at) for at, name in enumerate(names, 1) if colour.fullmatch(name))]
            for colour in _COLOURS
        ]
        self._palette: Pixels | None = None
        if roles[0] == "palette":
            self._bands = [1]
            self._palette = np.array(list(dataset.colormap(1).values()), dtype=np.uint8)
        elif all(named):
            self._bands = [bands[0] for bands in named]
        elif {"red", "green", "blue"} <= set(roles):
            self._bands = [roles.index(colour) + 1 for colour in ("red", "green", "blue")]
        else:
            self._bands = [1, 2, 3] if len(roles) - bool(self._alpha) >= 3 else [1]
        if len(self._bands) == 3 and not all(named) and ("red" not in roles or any(named)):
            shown = ", ".join(names[band - 1][:12] or str(band) for band in self._bands)
            self.notes.append(f"Bands {shown} are shown as red, green, blue")
        self._has_false_alpha = "alpha" in roles and self._alpha is None  # near infrared, say

    def _band_name(self, band: int) -> str:
        tags = {key.lower().replace("_", ""): text for key, text in self._dataset.tags(band).items()}
        wavelength = tags.get("wavelength") or tags.get("centralwavelength")
        own = self._dataset.descriptions[band - 1] or tags.get("bandname") or tags.get("name")
        return (own or (f"{wavelength} nm" if wavelength else ""))[:100]

    def _make_preview(self) -> None:
        """Reading the whole picture once also finds damage, and the range of values that are not bytes."""
        whole = (0, 0, self.width, self.height)
        self._preview_step = max(max(self.width, self.height) / PREVIEW_SIDE_PX, 1)
        self._empty: list[float] = []
        if self._dataset.dtypes[0] != "uint8" and self._palette is None:
            values, valid = self._values(whole, 4 * self._preview_step if self._preview_step > 1 else 1, blend=False)
            self._empty = undeclared_nodata(values[:, valid].ravel(), self._dataset.nodata is None)
            self.notes += [f"{mark:g} is taken for nodata" for mark in self._empty]
        values, valid = self._values(whole, self._preview_step)
        if not valid.any():
            raise InputError("holds only empty pixels. Check its nodata value, or export it again.")
        self._levels = (0.0, 255.0)
        if values.dtype != np.uint8:
            some = values[:, valid][:, :: 1 + int(valid.sum()) // 100_000].astype(float)
            low, high = np.percentile(some, [2, 98])
            self._levels = (low, high) if high > low else (low - 1, low + 1)
        self._preview = self._coloured(values, valid)

    def to_pixels(self, points_deg: ArrayLike) -> Array:
        """[latitude, longitude], in an array of any shape, to pixels; not finite where the projection ends."""
        points = np.asarray(points_deg, dtype=float)
        lat_deg, lon_deg = points.reshape(-1, 2).T.tolist()
        x, y = np.array(self._projection.transform(lon_deg, lat_deg))
        with np.errstate(all="ignore"):
            if self._turn:
                x -= np.round((x - self._middle[0]) / self._turn) * self._turn
            return (self._to_pixels @ [x, y, np.ones_like(x)]).T.reshape(points.shape)

    def covers(self, lat_deg: float, lon_deg: float) -> bool:
        """The empty margin of a survey does not count."""
        across, down = self.to_pixels([lat_deg, lon_deg]) / [self.width, self.height]
        rows, columns, _ = self._preview.shape
        return bool(0 <= across < 1 and 0 <= down < 1 and self._preview[int(down * rows), int(across * columns), 3])

    def read(self, box: tuple[int, int, int, int], step: float) -> tuple[Pixels, tuple[int, int, int, int]]:
        """A picture of at least `box` (left, top, right, bottom), `step` pixels to one; and the box that it fills."""
        if step >= self._preview_step:
            return self._preview, (0, 0, self.width, self.height)
        with raster_access():
            return self._coloured(*self._values(box, max(step, 1))), box

    def _values(self, box: tuple[int, int, int, int], step: float, blend: bool = True) -> tuple[NDArray[Any], Mask]:
        from rasterio.enums import Resampling
        from rasterio.windows import Window

        dataset = self._dataset
        left, top, right, bottom = box
        columns = math.ceil((right - left) / step)
        rows = math.ceil((bottom - top) / step)
        row_step = (bottom - top) / rows
        overview = max((factor for factor in dataset.overviews(1) if factor <= step), default=1)
        chunk_rows = max(int(_CHUNK_PIXELS * overview**2 / ((right - left) * row_step)), 1)
        values = np.empty((len(self._bands), rows, columns), dtype=dataset.dtypes[0])
        valid = np.empty((rows, columns), dtype=bool)
        # An average would mix an undeclared mark into the values next to it.
        blend &= self._palette is None and step > 1 and not self._empty and not self._has_false_alpha
        way = Resampling.average if blend else Resampling.nearest
        for first in range(0, rows, chunk_rows):
            if self._abandoned():
                raise InputError("was not read to the end. Open it again.")
            count = min(chunk_rows, rows - first)
            part = {"window": Window(left, top + first * row_step, right - left, count * row_step)}
            shape = (len(self._bands), count, columns)
            values[:, first : first + count] = dataset.read(self._bands, out_shape=shape, resampling=way, **part)
            if self._alpha:
                valid[first : first + count] = dataset.read(self._alpha, out_shape=shape[1:], **part) > 0
            elif self._has_false_alpha:
                valid[first : first + count] = True
            else:
                valid[first : first + count] = dataset.read_masks(self._bands, out_shape=shape, **part).any(axis=0)
        if self._empty:
            valid &= ~np.isin(values, np.array(self._empty, dtype=values.dtype)).all(axis=0)
        return values, valid & np.isfinite(values).all(axis=0)

    def _coloured(self, values: NDArray[Any], valid: Mask) -> Pixels:
        if self._palette is not None:
            picture = self._palette.take(values[0], axis=0, mode="clip")
        else:
            picture = np.full((*valid.shape, 4), 255, dtype=np.uint8)
            low, high = self._levels
            for channel in range(3):
                band = values[channel % len(values)]
                if band.dtype != np.uint8:
                    band = np.nan_to_num((band.astype(np.float32) - low) * (255 / (high - low))).clip(0, 255)
                picture[..., channel] = band
        picture[~valid] = 0
        return picture

    def close(self) -> None:
        if self._dataset is not None:
            self._dataset.close()
