"""The footprints that a file has at the site, as valid polygons in the scene's metres."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import shapely

from solver.files.site.outlines import valid_polygons
from solver.files.site.readers.attributes import texts_of
from solver.files.site.readers.content import (
    MAX_CORNERS,
    MOST_NAMED,
    OSM_CREDIT,
    Pair,
    Reading,
    Record,
    Shape,
    clean_name,
    labelled,
)
from solver.files.site.readers.read import read_records
from solver.files.site.surroundings import MARGIN_M, box_about, elsewhere, site_area
from solver.files.text import naming
from solver.geometry.geodesy import to_metres
from solver.scenario import MAX_BUILDINGS, Origin, Scenario
from solver.scenario.errors import InputError
from solver.scenario.wording import counted, listing

_NAMES = ("name", "label", "title", "nom", "bezeichnung", "primary")
_LEAST_SOLID_M = 2.0
_BATCH = 500


@dataclass
class Footprint:
    name: str
    label: str
    polygons: list[shapely.Polygon]
    texts: dict[str, str]  # its attributes
    is_part: bool  # of a building that has an outline of its own
    solid_m: float | None  # its height, if it is drawn in three dimensions
    roof_amsl_m: float | None


@dataclass
class Footprints:
    reading: Reading
    found: list[Footprint] = field(default_factory=list)


def read_footprints(path: Path, scenario: Scenario, reading: Reading, margin_m: float = MARGIN_M) -> Footprints:
    """Those that reach into the rectangle round the site, each of them whole. Raises InputError."""
    area = site_area(scenario, margin_m)
    reading.clip, reading.near_deg = (
        box_about(scenario.origin, area),
        (scenario.origin.lat_deg, scenario.origin.lon_deg),
    )
    with naming(path), closing(read_records(path, reading)) as records:
        collector = _Collector(scenario.origin, area, reading)
        for count, record in enumerate(collector.screened(records)):
            collector.take(record)
            if count % 200 == 0:
                reading.progress(None)
        found = collector.finish()
        reading.elsewhere_deg = [pair for pair in reading.elsewhere_deg if abs(pair[0]) <= 90 and abs(pair[1]) <= 360]
        if found:
            return Footprints(reading, found)
        if reading.elsewhere_deg:
            raise elsewhere(scenario, reading, "buildings")
        if reading.clipped:
            reading.lacks_system = True
            raise InputError("has positions that are not WGS 84 degrees, and names no coordinate system.")
        raise InputError(" ".join(["holds no buildings: it has no polygons with an area.", *reading.skipped()]))


class _Collector:
    def __init__(self, origin: Origin, area: shapely.Polygon, reading: Reading) -> None:
        self._origin, self._area, self._rectangle, self._reading = origin, area, area.envelope, reading
        shapely.prepare([self._area, self._rectangle])
        self._found: list[tuple[Footprint, bool]] = []  # each with whether it is in the area itself
        self._mended: list[str] = []
        self._has_tags = False
        self._close: set[tuple[float, ...]] = set()  # a corner of each building in the area
        self._corners = 0

    def screened(self, records: Iterator[Record]) -> list[Record]:
        """Those near the site. Counting them first, by their corners alone, makes the refusal of too many quick."""
        near, starts_deg = [], []
        for count, record in enumerate(records):
            has_rings = any(map(_is_ring, record.shapes))
            record.shapes = [shape for shape in record.shapes if _is_ring(shape) == has_rings and self._is_near(shape)]
            if record.shapes:
                near.append(record)
                starts_deg += [record.shapes[0].rings[0][0]] * (has_rings and _is_surely_building(record))
            if count % 200 == 0:
                self._reading.progress(None)
            if len(starts_deg) == _BATCH:
                self._count_close(starts_deg)
        self._count_close(starts_deg)
        return near

    def _count_close(self, starts_deg: list[Pair]) -> None:
        starts_m = to_metres(self._origin, np.reshape(starts_deg, (-1, 2)))
        self._close.update(map(tuple, starts_m[shapely.intersects_xy(self._area, starts_m)].tolist()))
        starts_deg.clear()
        if len(self._close) > 1.05 * MAX_BUILDINGS:  # a few may yet prove to stand twice, or to have no area
            raise too_many(len(self._close), "at least ")

    def take(self, record: Record) -> None:
        reading, texts = self._reading, texts_of(record.properties)
        lower = {key.lower(): text for key, text in texts.items()}
        name = clean_name(next((lower[key] for key in _NAMES if key in lower), ""))
        if not name and {"addr:street", "addr:housenumber"} <= lower.keys():
            name = clean_name(f"{lower['addr:street']} {lower['addr:housenumber']}")
        label = labelled(record.where, name)
        if not _is_ring((near := record.shapes)[0]):
            reading.skip("feature", "with no outline", label)
            return
        if _is_from_osm(lower, record):
            reading.credit = OSM_CREDIT
        tags = {key: lower[key] != "no" for key in ("building", "building:part") if key in lower}
        self._has_tags |= any(tags.values())
        if tags and not any(tags.values()):
            reading.skip("outline", "marked as no building", label)
        elif _is_underground(lower):
            reading.skip("building", "underground", label)
        elif polygons := self._polygons(near, label):
            ranges = [shape.z_range for shape in near if shape.z_range]
            is_part = bool(tags.get("building:part") and not tags.get("building"))
            footprint = Footprint(name, label, polygons, texts, is_part, *_z_heights(ranges, record.z_above))
            self._keep(footprint)

    def _is_near(self, shape: Shape) -> bool:
        """By its box in degrees, which spares most of a city the way to metres."""
        clip, ring = self._reading.clip, shape.rings[0]
        if clip is None or not ring:
            return False
        lats, lons = zip(*ring, strict=True)
        turn = 360 * round((lons[0] - clip.west) / 360) if abs(lons[0]) <= 360 else 0
        meets = min(lats) <= clip.north and max(lats) >= clip.south
        if meets and min(lons) - turn <= clip.east and max(lons) - turn >= clip.west:
            return True
        if _is_ring(shape):
            self._reading.pass_over(ring[0])
        return False

    def _polygons(self, shapes: list[Shape], label: str) -> list[shapely.Polygon]:
        """The faces of a solid, and parts that overlap, become one."""
        pieces: list[shapely.Polygon] = []
        mended = False
        for shape in shapes:
            rings_m = [to_metres(self._origin, ring) for ring in shape.rings if len(ring) >= 3]
            if rings_m and all(np.isfinite(ring).all() for ring in rings_m):
                polygons, was_faulty = valid_polygons(rings_m[0], rings_m[1:])
                pieces, mended = pieces + polygons, mended or (was_faulty and bool(polygons))
        if not pieces:
            self._reading.skip("outline", "with no area", label)
        elif len(pieces) > 1:
            pieces = shapely.get_parts(shapely.union_all(pieces, grid_size=0.01)).tolist()
        kept = [piece for piece in pieces if piece.geom_type == "Polygon" and self._rectangle.intersects(piece)]
        if pieces and not kept:
            self._reading.pass_over(shapes[0].rings[0][0])
        self._mended += [label] * (mended and bool(kept))
        return kept

    def _keep(self, footprint: Footprint) -> None:
        is_close = bool(shapely.intersects(self._area, footprint.polygons).any())
        self._found.append((footprint, is_close))
        self._corners += int(shapely.get_num_coordinates(footprint.polygons).sum()) * is_close
        if self._corners > 2 * MAX_CORNERS:
            raise too_many(0)

    def finish(self) -> list[Footprint]:
        reading, found = self._reading, self._found
        if self._has_tags and reading.credit == OSM_CREDIT:  # an export of everything has parks and ponds too
            for footprint, _ in found:
                if not _is_tagged(footprint):
                    reading.skip("outline", "with no building tag", footprint.label)
            found = [each for each in found if _is_tagged(each[0])]
        if sum(len(footprint.polygons) for footprint, _ in found) > MAX_BUILDINGS:
            close = [each for each in found if each[1]]
            reading.note("To keep within the limit, the corners of the rectangle round the site are left out.")
            reading.clipped, found = reading.clipped + len(found) - len(close), close
        if self._mended:
            count, names = counted(len(self._mended), "outline"), listing(self._mended, MOST_NAMED)
            reading.note(f"Mended {count} with edges that cross or touch: {names}.")
        return [footprint for footprint, _ in found]


def too_many(count: int, at_least: str = "") -> InputError:
    if count <= MAX_BUILDINGS:
        return InputError(f"The buildings have more corners than the limit of {MAX_CORNERS:,}. Simplify them.")
    return InputError(
        f"There are {at_least}{count:,} buildings at the site, and the limit is {MAX_BUILDINGS:,}. "
        "Use a smaller margin, or bring the farthest users closer."
    )


def _is_ring(shape: Shape) -> bool:
    """Drawing programs save an outline as a closed line."""
    ring = shape.rings[0]
    return shape.kind == "polygon" or (shape.kind == "line" and len(ring) > 3 and ring[0] == ring[-1])


def _is_surely_building(record: Record) -> bool:
    tags = {key.lower(): text for key, text in texts_of(record.properties).items()}
    is_other = "building:part" in tags or _is_from_osm(tags, record)
    return tags.get("building", "no" if is_other else "yes") != "no" and not _is_underground(tags)


def _is_from_osm(tags: dict[str, str], record: Record) -> bool:
    has_id = any(tags.get(key, "").startswith(("way/", "relation/")) for key in ("@id", "id"))
    is_source = "OpenStreetMap" in str(record.properties.get("sources"))  # as Overture lists them
    return has_id or is_source or not {"osm_id", "osm_way_id", "osmid"}.isdisjoint(tags)


def _is_tagged(footprint: Footprint) -> bool:
    return any(key.lower().startswith("building") for key in footprint.texts)


def _is_underground(tags: dict[str, str]) -> bool:
    """A negative `layer` alone may only mean that a bridge passes over it."""
    return tags.get("location") == "underground" or tags.get("is_underground", "").lower() in ("true", "1")


def _z_heights(ranges: list[Pair], z_above: str) -> tuple[float | None, float | None]:
    """The height that the third coordinates give, or else the roof's level above the sea."""
    low, high = min((each[0] for each in ranges), default=0), max((each[1] for each in ranges), default=0)
    if z_above == "ground" and 0 < high < 1e3:
        return high, None
    if len(ranges) > 1 and _LEAST_SOLID_M <= high - low < 1e3:
        return high - low, None
    return None, high if z_above == "sea" and 0 < abs(high) < 1e4 else None
