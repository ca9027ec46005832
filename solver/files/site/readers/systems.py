"""Coordinate systems as files name them, and the way from each to WGS 84."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from solver.files.site.readers.content import Box, Pair, Reading, Shape
from solver.geometry.geodesy import transformer
from solver.scenario import Array
from solver.scenario.errors import InputError

# ETRS89, NAD83 and the two GDA datums are within two metres of WGS 84.
_LIKE_WGS84 = re.compile(r"(?i)(?:.*(?:CRS:?84h?|EPSG\S*\b(?:4326|4979|4258|4269|4283|7844))|WGS ?84)")
_UTM = re.compile(r"(?i)(?:WGS ?(?:19)?84[ /_]*)?UTM[ _]*(?:zone)?[ _]*(\d{1,2}) ?(N|S|north|south)")
_CODE = re.compile(r"(?i)(?:(EPSG|ESRI)\s*[:= ]*\s*)?(\d{4,6}(?:\+\d{4,5})?)")
_DEFINITION = re.compile(r"(?i)\+(?:proj|init)=|urn:|https?://www\.opengis\.net/|[A-Z_]+(?:CS|CRS)\[|\w+:\w+$")
_NAMES_A_FILE = re.compile(r"""(?i)(?:grids|init|file)\s*=\s*(?:"[^"]*|\S*)[/\\]|PARAMETERFILE\[[^\]]*[/\\]""")
_UTM_ZONE = re.compile(r"(?i)(?:(?:UTM|MGA) ?)?(?:zone ?)?0?([1-9]|[1-5]\d|60) ?([C-HJ-NP-X]|north|south)?")


class System:
    """Its x is east or longitude, whatever order the system's own definition has."""

    def __init__(self, text: str) -> None:
        """Raises InputError. PROJ is never left to guess from a name, nor to open a file that the text names."""
        self.name = "WGS 84"
        self.unit_m = 1.0
        self.in_degrees = True
        self.vertical_unit_m: float | None = None
        self.is_ellipsoidal = "4979" in text[:12]  # its heights are above the ellipsoid, not the sea
        self._transformer: Any = None
        if _LIKE_WGS84.fullmatch(text := text.strip()):
            return
        from pyproj import CRS
        from pyproj.exceptions import ProjError

        if utm := _UTM.fullmatch(text):
            text = f"EPSG:{(32600 if utm[2][0] in 'Nn' else 32700) + int(utm[1])}"
        elif code := _CODE.fullmatch(text):
            text = f"{code[1] or 'EPSG'}:{code[2]}"
        text = re.sub(r"(?i)^(?=proj=|init=)", "+", text)
        text = re.sub(r"(?i)^\+init=(epsg:\d+).*", r"\1", text)
        if _NAMES_A_FILE.search(text):
            raise InputError("has a coordinate system that names another file, which is not opened. Use an EPSG code.")
        try:
            system = CRS.from_user_input(text)
            if not (_DEFINITION.match(text) or system.name.lower() == text.lower()):
                raise ProjError(text)
            if not (system.is_projected or system.is_geographic):
                raise ProjError(text)
            self._transformer = transformer(system.to_2d(), "EPSG:4326")
        except (ProjError, ValueError):
            raise InputError(
                f"the coordinate system {text[:60]!r} is not known, or not tied to the Earth. Give it like EPSG:32755."
            ) from None
        self.name = system.name if system.name != "unknown" else text[:80] if text[0] == "+" else "its own projection"
        self.in_degrees = system.is_geographic
        self.unit_m = 1.0 if self.in_degrees else system.axis_info[0].unit_conversion_factor
        for axis in system.axis_info[2:]:
            self.vertical_unit_m = axis.unit_conversion_factor
            self.is_ellipsoidal = "ellipsoid" in f"{axis.name} {system.name}".lower()

    def to_degrees(self, points: ArrayLike) -> Array:
        """Rows of x, y to rows of latitude, longitude; not finite where the projection ends."""
        x, y = np.reshape(points, (-1, 2)).T.tolist()
        return np.column_stack((self._transformer.transform(x, y) if self._transformer else (x, y))[::-1])

    def pairs(self, points: list[Pair]) -> list[Pair]:
        """The same for lists, which is quicker for a few."""
        if self._transformer is None or not points:
            return [(y, x) for x, y in points]
        return list(zip(*self._transformer.transform(*zip(*points, strict=True))[::-1], strict=True))

    def from_degrees(self, points_deg: ArrayLike) -> Array:
        lat, lon = np.reshape(points_deg, (-1, 2)).T.tolist()
        pair = self._transformer.transform(lon, lat, direction="INVERSE") if self._transformer else (lon, lat)
        return np.column_stack(pair)

    def bounds(self, box: Box) -> list[tuple[float, ...]]:
        """Least x and y, and most, of the box: twice across the date line, and never where the projection ends."""
        lat, lon = np.meshgrid(np.linspace(box.south, box.north, 5), np.linspace(box.west, box.east, 5))
        points = self.from_degrees(np.column_stack([lat.ravel(), lon.ravel()]))
        if not np.isfinite(points).all():
            return []
        turns = [0] + ([-360] if box.east > 180 else [360] if box.west < -180 else []) * self.in_degrees
        low = points.min(axis=0).tolist()
        high = points.max(axis=0).tolist()
        return [(low[0] + turn, low[1], high[0] + turn, high[1]) for turn in turns]

    def remark(self, near_deg: Pair | None) -> str:
        """What to tell the user. An old datum may be known only roughly without a grid that PROJ does not ship."""
        if self._transformer is None or self.name == "WGS 84":
            return ""
        from pyproj.exceptions import ProjError

        try:
            self.from_degrees(near_deg or (0, 0))
            step = self._transformer.get_last_used_operation()
        except (ProjError, NotImplementedError):
            step = self._transformer
        doubt = f", which is good to about {step.accuracy:g} m" if step.accuracy > 2 else ""
        if "Ballpark" in step.description and "84" not in self._transformer.source_crs.ellipsoid.name:
            doubt = ", whose datum is not known here: check them against a map"
        return f"Positions were converted from {self.name}{doubt}."


system_named = lru_cache(maxsize=16)(System)


def system_of(stated: str | None, reading: Reading) -> System:
    """The system that the user names, else the file's, else WGS 84."""
    try:  # GDAL gives a GeoPackage that has none a system called "Undefined"
        system = system_named(reading.system or (stated if stated and "Undefined" not in stated else "WGS 84"))
    except InputError:
        reading.lacks_system = not reading.system
        raise
    reading.note(system.remark(reading.near_deg))
    reading.grid_unit_m = system.vertical_unit_m or system.unit_m
    return system


def shapes_of(geometry: Any, system: System) -> Iterator[Shape]:
    """The parts of one of shapely's geometries."""
    if geometry is None or geometry.is_empty:
        return
    if hasattr(geometry, "geoms"):
        for part in geometry.geoms:
            yield from shapes_of(part, system)
        return
    is_polygon = geometry.geom_type == "Polygon"
    has_holes = is_polygon and shapely.get_num_interior_rings(geometry)
    rings = [shapely.get_coordinates(ring) for ring in (shapely.get_rings(geometry) if has_holes else [geometry])]
    shape = Shape(
        "polygon" if is_polygon else "point" if geometry.geom_type == "Point" else "line",
        [system.pairs(ring.tolist()) for ring in rings],
    )
    if geometry.has_z and (heights := np.nan_to_num(shapely.get_coordinates(geometry, include_z=True)[:, 2])).any():
        shape.z_range = float(heights.min()), float(heights.max())
    yield shape


def is_definition(line: str) -> bool:
    """Whether a line of text is a coordinate system, and no title or number."""
    code = r"(?:EPSG|ESRI)\s*[:= ]*\s*\d{4,6}(\+\d+)?"
    wkt = r"(?:PROJ|GEOG|COMPD_|COMPOUND)CR?S\[.+"
    pattern = rf"(?i){code}|\+?(?:proj|init)=.+|{wkt}|WGS ?84"
    return bool(re.fullmatch(pattern, line) or _UTM.fullmatch(line))


def utm_zone(cell: str) -> tuple[int, str] | None:
    """The number and the letter, if any, of the likes of 55H."""
    found = _UTM_ZONE.fullmatch(cell)
    return (int(found[1]), (found[2] or "").upper()) if found else None


def utm_system(zone: tuple[int, str], northing_m: float, near_deg: Pair | None) -> str:
    """S is both a band of latitudes in the north and the mark of the south; the site or the northing tells which."""
    number, letter = zone
    if letter == "S" and 3.5e6 < northing_m < 4.45e6:
        north = near_deg is None or near_deg[0] > 0
    elif letter:
        north = letter >= "N" and letter[0] != "S"
    elif near_deg:
        north = near_deg[0] >= 0 if abs(near_deg[0]) > 5 else northing_m < 5e6
    else:
        raise InputError(f"the UTM zone {number} names no hemisphere. Write {number}N or {number}S.")
    return f"UTM {number}{'N' if north else 'S'}"


def is_near(pair_deg: Pair, near_deg: Pair | None) -> bool:
    """Within about 100 km."""
    if near_deg is None or not math.isfinite(pair_deg[1]):
        return False
    return abs(pair_deg[0] - near_deg[0]) < 1 and abs(math.remainder(pair_deg[1] - near_deg[1], 360)) < 2
