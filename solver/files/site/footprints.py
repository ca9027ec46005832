"""The footprints that a file has at the site, as valid polygons in the scene's metres."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import Literal

import numpy as np
import shapely

from solver.files.site.readers.attributes import texts_of
from solver.files.site.readers.content import (
    MAX_CORNERS,
    MOST_DRAWN,
    OSM_CREDIT,
    Box,
    Pair,
    Reading,
    Record,
    Shape,
    clean_name,
    labelled,
)
from solver.files.site.readers.read import read_records
from solver.files.site.surroundings import box_about, elsewhere
from solver.files.text import naming
from solver.geometry.geodesy import to_degrees, to_metres
from solver.geometry.outlines import valid_polygons
from solver.geometry.relocation import MARGIN_M, site_area
from solver.scenario import MAX_BUILDINGS, Origin, Scenario
from solver.scenario.errors import InputError

_NAMES = ("name", "label", "title", "nom", "bezeichnung", "primary")
_LEAST_FOR_EXTRACT = 50  # buildings; a file with fewer is a drawing of those that matter, and has no edge
_BATCH = 500

# What the third coordinates are: a solid's, those of a roof above the sea or the ground, or perhaps only the ground's.
Drawn = Literal["solid", "sea", "ground", ""]


@dataclass
class Footprint:
    name: str
    label: str
    polygons: list[shapely.Polygon]
    texts: dict[str, str]  # its attributes
    is_part: bool  # of a building that has an outline of its own
    z_range: Pair | None
    drawn: Drawn


@dataclass
class Footprints:
    reading: Reading
    found: list[Footprint]
    surveyed: shapely.Polygon  # the ground for which the file was read, and which it covers
    count_at_site: int  # of the file's outlines, whether they were taken or skipped


def read_footprints(path: Path, scenario: Scenario, reading: Reading, margin_m: float = MARGIN_M) -> Footprints:
    """Those that reach into the rectangle round the site, each of them whole. Raises InputError."""
    origin = scenario.origin
    area = site_area(scenario, margin_m)
    reading.clip = box_about(origin, area)
    reading.near_deg = origin.lat_deg, origin.lon_deg
    with naming(path), closing(read_records(path, reading)) as records:
        near = _near_records(records, reading.clip, origin, area, reading)
        found = _only_buildings([_footprint(record, origin, reading) for record in near], reading)
        surveyed = area.envelope
        if sum(len(each.polygons) for each in found) > MAX_BUILDINGS:
            reading.note("To keep within the limit, the corners of the rectangle round the site are left out.")
            surveyed = area
        for each in found:
            corner_m = each.polygons[0].exterior.coords[0]
            each.polygons = [polygon for polygon in each.polygons if surveyed.intersects(polygon)]
            if not each.polygons:
                reading.elsewhere_deg.append(tuple(to_degrees(origin, corner_m)))
        taken = [each for each in found if each.polygons]
        any_elsewhere = bool(reading.elsewhere_deg)
        reading.elsewhere_deg = [pair for pair in reading.elsewhere_deg if abs(pair[0]) <= 90 and abs(pair[1]) <= 360]
        if taken:
            covered = _covered(surveyed, taken, origin, reading)
            return Footprints(reading, taken, covered, len(near) - len(found) + len(taken))
        if reading.elsewhere_deg:
            raise elsewhere(scenario, reading, "buildings")
        if any_elsewhere:
            reading.lacks_system = True
            raise InputError("has positions that are not WGS 84 degrees, and names no coordinate system.")
        raise InputError(" ".join(["holds no buildings: it has no polygons with an area.", *reading.skipped()]))


def _near_records(
    records: Iterator[Record], clip: Box, origin: Origin, area: shapely.Polygon, reading: Reading
) -> list[Record]:
    """The outlines about the site. Counting them first, by one corner each, makes the refusal of too many quick."""
    near = []
    corners_deg = []
    for record in records:
        reading.progress(None)
        shapes = [shape for shape in record.shapes if shape.rings[0]]
        outlines = [shape for shape in shapes if shape.is_outline]
        drawn = reading.outlines_deg if outlines else reading.streets_deg
        if reading.for_preview and len(drawn) <= MOST_DRAWN:
            drawn += [shape.rings[0] for shape in outlines or shapes]
        if not outlines:
            if any(clip.meets(shape.rings[0]) for shape in shapes):
                reading.skip("feature", "with no outline", record.where)
        elif any(clip.meets(shape.rings[0]) for shape in outlines):
            record.shapes = outlines
            near.append(record)
            if _is_surely_building(record):
                corners_deg.append(outlines[0].rings[0][0])
            if len(corners_deg) > MAX_BUILDINGS and len(near) % _BATCH == 0:
                count = int(shapely.intersects_xy(area, np.unique(to_metres(origin, corners_deg), axis=0)).sum())
                if count > 1.05 * MAX_BUILDINGS:  # a few may yet prove to have no area
                    raise too_many(count, "at least ")
        else:
            reading.elsewhere_deg.append(outlines[0].rings[0][0])
    return near


def _footprint(record: Record, origin: Origin, reading: Reading) -> Footprint | None:
    reading.progress(None)
    texts = texts_of(record.properties)
    tags = {key.lower(): text for key, text in texts.items()}
    name = next((tags[key] for key in _NAMES if key in tags), "")
    if not name and {"addr:street", "addr:housenumber"} <= tags.keys():
        name = f"{tags['addr:street']} {tags['addr:housenumber']}"
    label = labelled(record.where, clean_name(name))
    if _is_from_osm(tags, record):
        reading.credit = OSM_CREDIT
    kinds = {key: tags[key] != "no" for key in ("building", "building:part") if key in tags}
    faults = {"marked as no building": kinds and not any(kinds.values()), "underground": _is_underground(tags)}
    faces = [] if any(faults.values()) else _faces(record.shapes, origin, label, reading)
    if not faces:
        reading.skip("outline", next(filter(faults.get, faults), "with no area"), label)
        return None
    # The faces of a solid, and parts that overlap, become one.
    whole = faces[0] if len(faces) == 1 else shapely.union_all(faces, grid_size=0.01)
    polygons = [part for part in shapely.get_parts(whole) if part.geom_type == "Polygon"]
    heights = [z for shape in record.shapes for z in shape.z_range or (0, 0)]
    z_range = (min(heights), max(heights)) if any(heights) else None
    drawn: Drawn = record.z_above
    has_floor = shapely.area(faces).sum() > 1.9 * whole.area
    if drawn != "ground" and len(record.shapes) > 1 and (has_floor or len(faces) < len(record.shapes)):
        drawn = "solid"  # a wall is a face with no area
    elif len(faces) > len(polygons):
        drawn = drawn or "sea"  # faces that adjoin are a roof's
    is_part = bool(kinds.get("building:part") and not kinds.get("building"))
    return Footprint(clean_name(name), label, polygons, texts, is_part, z_range, drawn) if polygons else None


def _faces(shapes: list[Shape], origin: Origin, label: str, reading: Reading) -> list[shapely.Polygon]:
    faces = []
    for shape in shapes:
        rings_m = [to_metres(origin, ring) for ring in shape.rings if len(ring) >= 3]
        if rings_m and all(np.isfinite(ring).all() for ring in rings_m):
            polygons, was_faulty = valid_polygons(rings_m[0], rings_m[1:])
            faces += polygons
            if was_faulty and polygons:
                reading.skip("outline", "whose edges cross or touch", label, verb="Mended")
    return faces


def _only_buildings(footprints: list[Footprint | None], reading: Reading) -> list[Footprint]:
    """An export of everything in OpenStreetMap has parks and ponds too."""
    found = [each for each in footprints if each]
    is_tagged = [any(key.lower().startswith("building") for key in each.texts) for each in found]
    if reading.credit != OSM_CREDIT or not any(is_tagged):
        return found
    for each, tagged in zip(found, is_tagged, strict=True):
        if not tagged:
            reading.skip("outline", "with no building tag", each.label)
    return list(compress(found, is_tagged))


def _covered(area: shapely.Polygon, found: list[Footprint], origin: Origin, reading: Reading) -> shapely.Polygon:
    """The part of the area that lies within an extract's edge, which is taken to be near its outermost buildings."""
    if len(found) + len(reading.elsewhere_deg) < _LEAST_FOR_EXTRACT or not reading.is_counted:
        return area
    corners_m = shapely.get_coordinates([polygon for each in found for polygon in each.polygons])
    places_m = np.vstack([corners_m, to_metres(origin, np.reshape(reading.elsewhere_deg, (-1, 2)))])
    covered = area & shapely.box(*places_m.min(axis=0) - MARGIN_M, *places_m.max(axis=0) + MARGIN_M)
    if covered.area < 0.99 * area.area:
        reading.note(f"The file covers {covered.area / area.area:.0%} of the site and its margin. The rest is unknown.")
    return covered


def too_many(count: int, at_least: str = "") -> InputError:
    if count <= MAX_BUILDINGS:
        return InputError(f"The buildings have more corners than the limit of {MAX_CORNERS:,}. Simplify them.")
    return InputError(
        f"There are {at_least}{count:,} buildings at the site, and the limit is {MAX_BUILDINGS:,}. "
        "Use a smaller margin, or bring the farthest users closer."
    )


def _is_surely_building(record: Record) -> bool:
    tags = {key.lower(): text for key, text in texts_of(record.properties).items()}
    is_other = "building:part" in tags or _is_from_osm(tags, record)
    return tags.get("building", "no" if is_other else "yes") != "no" and not _is_underground(tags)


def _is_from_osm(tags: dict[str, str], record: Record) -> bool:
    has_id = any(tags.get(key, "").startswith(("way/", "relation/")) for key in ("@id", "id"))
    is_source = "OpenStreetMap" in str(record.properties.get("sources"))  # as Overture lists them
    return has_id or is_source or not {"osm_id", "osm_way_id", "osmid"}.isdisjoint(tags)


def _is_underground(tags: dict[str, str]) -> bool:
    """A negative `layer` alone may only mean that a bridge passes over it."""
    return tags.get("location") == "underground" or tags.get("is_underground", "").lower() in ("true", "1")
