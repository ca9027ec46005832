"""The heights that a raster has at the site, on a grid in the scene's metres."""

import math
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from solver.files.archives import Member, members_of
from solver.files.maps.raster import open_raster, raster_access, undeclared_nodata
from solver.files.site.readers import TERRAIN_FORMATS, TERRAIN_SUFFIXES
from solver.files.site.readers.columns import length_unit_m
from solver.files.site.readers.content import Reading
from solver.files.site.readers.formats import raster_driver
from solver.files.site.readers.systems import system_of
from solver.files.site.surroundings import elsewhere
from solver.files.text import naming
from solver.geometry.geodesy import to_degrees
from solver.geometry.relocation import MARGIN_M, site_area
from solver.scenario import MAX_TERRAIN_SIDE, Array, Mask, Scenario
from solver.scenario.errors import InputError
from solver.scenario.wording import listing

_USUAL_SIDE = 501  # more nodes than this each way slow the window, for little gain
_STEPS_M = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1_000, 2_000, 5_000, 10_000, 20_000, 50_000, 100_000)
_MESH = 33  # nodes each way that go through the projections; the rest lie between them
_NO_HEIGHTS = re.compile(r"(?i)_(num|msk|stk|wbm|hem|edm|flm|hs)$|shade|slope|aspect|ortho(?!metric)|ndvi|rgb")
_SURFACE = re.compile("(?i)dsm|dom|mns|surface")
_TILE_NAME = re.compile(r"(?i)[NS]\d\d[EW]\d\d\d")
_CHUNK_PIXELS = 4_000_000
_MOST_CLIFF = 200
_LOWEST = -1_500
_HIGHEST = 30_000  # on land, in metres or in feet


class Scale(NamedTuple):
    """What a tile says of its heights."""

    unit_m: float | None
    grid_unit_m: float
    is_ellipsoidal: bool


@dataclass
class Relief:
    reading: Reading
    corner_m: Array
    step_m: float
    values: Array  # above the sea, in rows from south to north; NaN where the file has none
    covered: Mask  # True within the file's edges
    scales: dict[Scale, Mask] = field(default_factory=dict)  # true at the nodes that have each
    pixel_m: float = 0.0

    @property
    def nodes_m(self) -> Array:
        rows, columns = self.values.shape
        return self.corner_m + self.step_m * np.stack(np.meshgrid(np.arange(columns), np.arange(rows)), axis=-1)


def read_relief(
    path: Path, scenario: Scenario, reading: Reading, margin_m: float = MARGIN_M, step_m: float | None = None
) -> Relief:
    """The tiles of an archive are joined. Raises InputError."""
    bounds_m = np.reshape(site_area(scenario, margin_m).bounds, (2, 2))
    reading.near_deg = scenario.origin.lat_deg, scenario.origin.lon_deg
    relief = _grid(bounds_m, step_m, reading) if step_m is not None else None
    with naming(path), members_of(path) as members, raster_access():
        for raster in _rasters(members, scenario, reading):
            reading.outlines_deg.append(raster.outline_deg())
            if not raster.meets(bounds_m):
                reading.elsewhere_deg.append(raster.middle_deg())
                continue
            relief = relief or _grid(bounds_m, _step_for(raster.pixel_m(bounds_m), bounds_m), reading)
            raster.sample(relief)
        if relief is not None and np.isfinite(relief.values).any():
            return relief
        if relief is not None and relief.covered.any():
            raise InputError("has only empty pixels at the site, or values that are no heights. Choose another file.")
        if reading.elsewhere_deg:
            raise elsewhere(scenario, reading, "heights")
        raise InputError("covers too little of the site. Choose another file, or a shorter step.")


def _step_for(pixel_m: float, bounds_m: Array) -> float:
    """Half a pixel follows the file's own slopes well, between 1 and 10 m."""
    wanted_m = max(step for step in _STEPS_M if step <= np.clip(pixel_m / 1.95, 1, 10))
    return next(step for step in _STEPS_M if step >= max(wanted_m, np.ptp(bounds_m, axis=0).max() / (_USUAL_SIDE - 2)))


def _grid(bounds_m: Array, step_m: float, reading: Reading) -> Relief:
    if not 0.01 <= step_m <= 1e5:
        raise InputError(f"The step is {step_m:g} m. Give a length from 0.01 m to 100 km.")
    first = np.floor(bounds_m[0] / step_m)
    last = np.ceil(bounds_m[1] / step_m)
    columns, rows = (last - first + 1).astype(int).tolist()
    if max(columns, rows) > MAX_TERRAIN_SIDE:
        least_m = math.ceil(10 * np.ptp(bounds_m, axis=0).max() / (MAX_TERRAIN_SIDE - 3)) / 10
        raise InputError(
            f"A step of {step_m:g} m makes {columns:,} × {rows:,} nodes, and the limit is {MAX_TERRAIN_SIDE:,} each "
            f"way. Use a step of {least_m:g} m or more, or a smaller margin."
        )
    shape = (rows, columns)
    return Relief(reading, first * step_m, float(step_m), np.full(shape, np.nan), np.zeros(shape, dtype=bool))


def _rasters(members: list[Member], scenario: Scenario, reading: Reading) -> Iterator["_Raster"]:
    files = members if len(members) == 1 else [each for each in members if each.suffix in TERRAIN_SUFFIXES]
    # ASTER and ALOS pack counts and masks beside the heights, and others a shaded relief or a photograph.
    files = [each for each in files if not _NO_HEIGHTS.search(each.stem)] or files
    files.sort(key=lambda each: not _SURFACE.search(each.stem))  # a surface is higher than the bare ground
    if not files:
        held = listing([repr(each.name[:40]) for each in members]) or "nothing"
        raise InputError(f"is a zip archive with no {TERRAIN_FORMATS} in it: it holds {held}.")
    used = []
    rasters = []
    for file in files:
        reading.progress(None)
        with _opened(file) as dataset:
            roles = {role.name for role in dataset.colorinterp}
            if not dataset.count or roles & {"red", "palette"} or dataset.dtypes[0].startswith("complex"):
                reading.skip("picture", "which is no model of heights", repr(file.name[:60]))
                continue
            rasters.append(_Raster(dataset, scenario, reading))
            yield rasters[-1]
        if rasters[-1].was_used:
            used.append(repr(file.name[:60]))
    if not rasters:
        raise InputError("is a picture, not a model of heights. A map goes under View › Background.")
    if len(files) > 1 and used:
        reading.note(f"Read from the archive, where the first with a height counts: {listing(used, 8)}.")


@contextmanager
def _opened(file: Member) -> Iterator[Any]:
    from rasterio.io import MemoryFile

    driver = raster_driver(file)
    with ExitStack() as stack:
        if driver == "SRTMHGT":
            names = _TILE_NAME.findall(file.stem)
            if not names:
                raise InputError("is an SRTM tile, and only its name says where. Give it a name like N43E007.hgt.")
            if file.size_bytes not in (2 * 1201**2, 2 * 3601**2, 2 * 1801 * 3601, 2 * 7201**2):
                raise InputError("is cut off, or no SRTM tile: it has neither 1,201 nor 3,601 rows. Copy it again.")
            # GDAL knows a tile only by its exact name, and a browser saves the likes of "N43E007 (1).hgt".
            if names[0] != file.stem:
                copy = stack.enter_context(MemoryFile(file.head(file.size_bytes), filename=f"{names[0]}.hgt"))
                file = replace(file, gdal_name=copy.name)
        yield stack.enter_context(open_raster(file, driver))


class _Raster:
    """Pixel coordinates are [column, row], from the outer corner of the first pixel."""

    def __init__(self, dataset: Any, scenario: Scenario, reading: Reading) -> None:
        self._dataset = dataset
        self._origin = scenario.origin
        self._reading = reading
        self.was_used = False
        if dataset.transform.is_identity or dataset.transform.is_degenerate:
            raise InputError("has no position on the Earth. Georeference it, and export it as a GeoTIFF.")
        if not (dataset.crs or reading.system):
            reading.lacks_system = True
            raise InputError("names no coordinate system, so it cannot be placed.")
        self._system = system_of(dataset.crs and dataset.crs.to_wkt(), reading)
        self._size = np.array([dataset.width, dataset.height])
        self._middle = np.reshape(tuple(dataset.transform), (3, 3))[:2] @ [*self._size / 2, 1]

    def middle_deg(self) -> tuple[float, float]:
        lat_deg, lon_deg = self._system.to_degrees(self._middle)[0].tolist()
        if not (abs(lat_deg) <= 90 and abs(lon_deg) <= 360):
            raise InputError("has a position that is not on the Earth in its coordinate system. Export it again.")
        return lat_deg, lon_deg

    def outline_deg(self) -> list[tuple[float, float]]:
        return self._system.pairs(list(shapely.box(*self._dataset.bounds).exterior.coords))

    def _pixels(self, bounds_m: Array) -> Array:
        """Of a mesh over the bounds: rows from the south × columns × 2."""
        mesh_m = np.stack(np.meshgrid(*np.linspace(bounds_m[0], bounds_m[1], _MESH).T), axis=-1)
        x, y = self._system.from_degrees(to_degrees(self._origin, mesh_m)).T
        if self._system.in_degrees:
            x = x - 360 * np.round((x - self._middle[0]) / 360)
        to_pixels = np.reshape(tuple(~self._dataset.transform), (3, 3))[:2]
        return (to_pixels @ [x, y, np.ones_like(x)]).T.reshape(mesh_m.shape)

    def meets(self, bounds_m: Array) -> bool:
        pixels = self._pixels(bounds_m).reshape(-1, 2)
        return bool(np.isfinite(pixels).all() and (pixels.max(0) > 0).all() and (pixels.min(0) < self._size).all())

    def pixel_m(self, bounds_m: Array) -> float:
        """The shorter side."""
        pixels = self._pixels(bounds_m)
        per_m = np.array([pixels[0, -1] - pixels[0, 0], pixels[-1, 0] - pixels[0, 0]]).T / np.ptp(bounds_m, axis=0)
        return float(1 / np.linalg.norm(per_m, 2))

    def sample(self, relief: Relief) -> None:
        """Fill the nodes that have no height yet: bilinear, after averaging pixels that are finer than the step."""
        dataset = self._dataset
        (rows, columns) = relief.values.shape
        bounds_m = relief.corner_m + relief.step_m * np.array([[0, 0], [columns - 1, rows - 1]])
        mesh = self._pixels(bounds_m)
        pixel_m = self.pixel_m(bounds_m)
        between = np.meshgrid(np.linspace(0, _MESH - 1, rows), np.linspace(0, _MESH - 1, columns), indexing="ij")
        pixels = np.stack([ndimage.map_coordinates(mesh[..., axis], between, order=1) for axis in (0, 1)], axis=-1)
        inside = ((pixels >= 0) & (pixels <= self._size)).all(axis=-1)
        wanted = inside & np.isnan(relief.values)
        relief.covered |= inside
        if not wanted.any():
            return
        stride = max(int(relief.step_m / pixel_m / 3), 1)
        first = np.maximum(np.floor(pixels[wanted].min(axis=0)).astype(int) - 4 * stride, 0)
        last = np.minimum(np.ceil(pixels[wanted].max(axis=0)).astype(int) + 4 * stride, self._size)
        values = self._read(first, last, stride)
        weights = np.isfinite(values).astype(np.float32)
        values = np.nan_to_num(values)
        if (width := 2 * int(relief.step_m / pixel_m / stride / 2.01) + 1) > 1:
            values, weights = (ndimage.uniform_filter(each, width, mode="nearest") for each in (values, weights))
            self._reading.note("Its pixels were averaged over each step, so thin things such as masts are lost.")
        at = ((pixels[wanted] - first) * values.shape[::-1] / (last - first) - 0.5).T[::-1]
        total, weight = (
            ndimage.map_coordinates(each, at, float, order=1, mode="nearest") for each in (values, weights)
        )
        relief.values[wanted] = np.where(weight > 0.3, total / weight, np.nan) * dataset.scales[0] + dataset.offsets[0]
        relief.pixel_m = pixel_m
        scale = Scale(self._unit_m(), self._system.unit_m, self._system.is_ellipsoidal)
        relief.scales[scale] = relief.scales.get(scale, False) | (wanted & np.isfinite(relief.values))
        self.was_used = True
        credit = " ".join(dataset.tags().get("TIFFTAG_COPYRIGHT", "").split())
        self._reading.credit = credit or ("NASA SRTM" if dataset.driver == "SRTMHGT" else self._reading.credit)
        if dataset.dtypes[0] == "uint8" and dataset.scales[0] == 1:
            self._reading.note("Warning: it holds only whole numbers up to 255, as a shaded picture does.")
        if dataset.count - sum(role.name == "alpha" for role in dataset.colorinterp) > 1:
            self._reading.note(f"Of its {dataset.count} bands, the first was read.")

    def _read(self, first: Any, last: Any, stride: int) -> Any:
        """Every `stride`-th pixel of a window, with NaN for the voids."""
        from rasterio.windows import Window

        dataset = self._dataset
        (width, height) = (last - first).tolist()
        values = np.empty((math.ceil(height / stride), math.ceil(width / stride)), dtype=np.float32)
        row_step = height / len(values)
        chunk = max(_CHUNK_PIXELS // (width * stride), 1)
        for top in range(0, len(values), chunk):
            self._reading.progress(top / len(values))
            part = values[top : top + chunk]
            window = Window(first[0], first[1] + top * row_step, width, len(part) * row_step)
            found = dataset.read(1, window=window, out_shape=part.shape, masked=True)
            part[:] = found.astype(np.float32).filled(np.nan)
        # Where a mark is declared, 0 is the sea at the foot of a cliff, unless the cliff is beyond belief.
        may_be_zero = dataset.nodata is None or not (np.abs(values[values != 0]) < _MOST_CLIFF).any()
        for mark in undeclared_nodata(values[np.isfinite(values)], may_be_zero):
            values[values == mark] = np.nan
            self._reading.note(f"The value {mark:g} was taken for no data, which the file does not declare.")
        heights = values * dataset.scales[0] + dataset.offsets[0]
        values[~((heights >= _LOWEST) & (heights <= _HIGHEST))] = np.nan
        return values

    def _unit_m(self) -> float | None:
        dataset = self._dataset
        tags = {key.lower(): text for key, text in (dataset.tags() | dataset.tags(1)).items()}
        names = [dataset.units[0], *(tags.get(key) for key in ("units", "unit", "unittype", "vertical_units"))]
        return next(filter(None, (length_unit_m(name or "") for name in names)), self._system.vertical_unit_m)
