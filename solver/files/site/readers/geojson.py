"""GeoJSON (RFC 7946), its sequences, and the geozone formats ED-269 and ED-318.

GDAL's reader drops the radius of an ED-318 circle, and cannot read ED-269.
"""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from solver.files.site.readers import FORMATS
from solver.files.site.readers.columns import length_unit_m, plain, unit_in
from solver.files.site.readers.content import (
    OSM_CREDIT,
    Floor,
    Pair,
    Reading,
    Record,
    Shape,
    clean_name,
    number,
    require_few_corners,
)
from solver.files.site.readers.systems import System, system_of
from solver.files.text import parse_json
from solver.scenario.errors import InputError

_MOST_DEPTH = 20
_SINGLE = ("Point", "LineString", "Polygon")
_TYPES = {name.lower(): name for name in ("Circle", *_SINGLE, *(f"Multi{single}" for single in _SINGLE))}
_LISTS = ("features", "UASZoneList", "UASZones", "UASZoneVersion", "zones", "geozones")
_UNIT_KEYS = ("radiusunits", "radiusunit", "radiusuom", "units", "unit", "uom")
_FEATURE_KEYS = ("type", "geometry", "properties", "bbox", "crs")


def documents(text: str) -> list[Any]:
    """One, or several in a row as in RFC 8142. A server's answer may hold the zones under a key such as "data"."""
    listed, joints = re.subn(r'\}(?=[\s\x1e]*\{\s*")', "},", text)
    listed = listed.replace("\x1e", " ")
    found = parse_json(f"[{listed}]") if joints else [parse_json(listed)]
    for index, data in enumerate(found):
        if isinstance(data, dict) and str(data.get("format")).startswith("uris-"):
            raise InputError("is a scenario or a plan, not a site file. Open it, do not import it.")
        if isinstance(data, dict) and not _is_geojson(data):
            inner = [value for value in data.values() if _is_geojson(value)]
            found[index] = inner[0] if len(inner) == 1 else data
    return found


def _is_geojson(data: Any) -> bool:
    if isinstance(data, list):
        return bool(data) and isinstance(data[0], dict) and ("geometry" in data[0] or "coordinates" in data[0])
    if not isinstance(data, dict):
        return False
    return "type" in data or "geometry" in data or any(_is_geojson(data.get(key)) for key in _LISTS)


def records(documents: list[Any], reading: Reading) -> Iterator[Record]:
    """Each document is a collection, a list of features, a feature or a bare geometry."""
    if not _is_geojson(documents[0]):
        raise InputError(f"is JSON, but not GeoJSON, ED-269 or a QGroundControl plan. Import {FORMATS}.")
    reader = _Reader(reading)
    for data in documents:
        if isinstance(data, list):
            yield from reader.features(data)
            continue
        key = next((key for key in _LISTS if member(data, key, object, "the file") is not None), None)
        reader.take_header(data)
        is_collection = key or data.get("type") == "FeatureCollection"
        yield from reader.features(member(data, key or "features", list, "the file") if is_collection else [data])


def member(parent: Any, key: str, kind: type, where: str) -> Any:
    """A JSON object's list or object; an empty one if the key is absent or null. `object` takes any value."""
    if not isinstance(parent, dict):
        raise InputError(f"{where}: must be an object in {{ }}. Export the file again.")
    value = parent.get(key)
    if value is not None and not isinstance(value, kind):
        wanted = "a list in [ ]" if kind is list else "an object in { }"
        raise InputError(f"{where}: {key} must be {wanted}. Export the file again.")
    return kind() if value is None and kind is not object else value


def json_pairs(positions: Any, where: str) -> list[Pair]:
    """The first two numbers of each position, in the file's order."""
    if not isinstance(positions, list) or not all(isinstance(each, list) and len(each) >= 2 for each in positions):
        raise InputError(f"{where}: each position must be a list of two or three numbers. Export the file again.")
    require_few_corners(len(positions))
    return [(number(each[0], where), number(each[1], where)) for each in positions]


def _stated_system(data: dict[str, Any]) -> str:
    if isinstance(stated := data.get("crs"), str):
        return stated
    properties = member(member(data, "crs", dict, "the file"), "properties", dict, "crs")
    if link := properties.get("href") or properties.get("url"):  # never fetched, but it mostly shows its code
        code = re.search(r"(?i)epsg\D+(?:0/)?(\d{4,5})", str(link))
        return code[1] if code else "a link"
    return str(properties.get("name") or properties.get("code") or "") if stated else ""


class _Reader:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._count = 0
        self._layer = self._unit = ""
        self._properties: dict[str, Any] = {}  # of the feature in hand
        self.system: System = system_of(None, reading)

    def take_header(self, data: dict[str, Any]) -> None:
        if stated := _stated_system(data):
            self.system = system_of(stated, self._reading)
        if any(key in data for key in _LISTS):
            self._layer = str(data.get("name") or "")
        self._unit = _stated_unit(data, data.get("properties"), data.get("metadata"))
        texts = [text for key in ("attribution", "copyright", "license") if isinstance(text := data.get(key), str)]
        if credit := clean_name(" ".join(texts))[:300]:
            self._reading.credit = OSM_CREDIT if "openstreetmap" in credit.lower() else credit

    def features(self, features: Iterable[Any]) -> Iterator[Record]:
        for feature in features:
            self._count += 1
            where = f"feature {self._count}"
            properties = member(feature, "properties", dict, where)
            geometry = feature.get("geometry")
            self._properties = properties
            if isinstance(geometry, dict) and "horizontalProjection" in geometry:
                geometry = [geometry]
            if isinstance(geometry, list):  # ED-269: the zone's own keys are its attributes
                shapes = [shape for volume in geometry for shape in self._volume(volume, where)]
            elif "geometry" in feature or feature.get("type") == "Feature":
                shapes = list(self._shapes(member(feature, "geometry", dict, where), where))
            else:
                shapes = list(self._shapes(feature, where))
                feature = {}
            given = {key: value for key, value in properties.items() if value not in (None, "")}
            given |= {key: value for key, value in feature.items() if key not in (*_FEATURE_KEYS, *given)}
            yield Record(where, given, shapes, group=self._layer, unit=self._unit)

    def _volume(self, volume: Any, where: str) -> Iterator[Shape]:
        """ED-269 gives a circle's radius in the unit of the vertical limits."""
        outline = member(volume, "horizontalProjection", dict, where)
        unit_m = _unit_m(volume.get("uomDimensions"), where)
        floor = _floor(volume.get("lowerLimit"), volume.get("lowerVerticalReference"), unit_m, where)
        for shape in self._shapes(outline, where, floor):
            if shape.radius_m is not None and unit_m != 1:
                shape.radius_m *= unit_m
                self._reading.note(f"Radii were read in {volume['uomDimensions']} where uomDimensions says so.")
            yield shape

    def _shapes(self, geometry: Any, where: str, floor: Floor | None = None, depth: int = 0) -> Iterator[Shape]:
        coordinates = member(geometry, "coordinates", list, where) or member(geometry, "center", list, where)
        kind = _TYPES.get(str(geometry.get("type")).lower(), geometry.get("type"))
        if isinstance(layer := geometry.get("layer"), dict):
            floor = _floor(layer.get("lower"), layer.get("lowerReference"), _unit_m(layer.get("uom"), where), where)
        if depth > _MOST_DEPTH:
            raise InputError(f"{where}: is nested too deeply (over {_MOST_DEPTH} levels). Flatten its collections.")
        if kind == "GeometryCollection":
            for part in member(geometry, "geometries", list, where):
                yield from self._shapes(part, where, floor, depth + 1)
        elif geometry and kind not in _TYPES.values():
            raise InputError(f"{where}: the type {str(kind)[:40]!r} is not a GeoJSON geometry. Export it as GeoJSON.")
        elif coordinates:
            for part in coordinates if kind.startswith("Multi") else [coordinates]:
                if kind.endswith("Polygon"):
                    rings = part if isinstance(part, list) and part else [part]
                    pairs = [self._pairs(ring, where) for ring in rings]
                    yield Shape("polygon", pairs, floor=floor, z_range=_z_range(rings[0]))
                elif kind.endswith("LineString"):
                    yield Shape("line", [self._pairs(part, where)])
                else:
                    radius_m = _radius_m(geometry, self._properties, self._unit, where)
                    shape = Shape("point" if radius_m is None else "circle", [self._pairs([part], where)], radius_m)
                    shape.floor = floor
                    shape.z_range = _z_range([part])
                    yield shape

    def _pairs(self, positions: Any, where: str) -> list[Pair]:
        return self.system.pairs(json_pairs(positions, where))


def _z_range(positions: list[Any]) -> Pair | None:
    heights = [float(each[2]) for each in positions if len(each) > 2 and re.fullmatch(r"-?\d+\.?\d*", str(each[2]))]
    return (min(heights), max(heights)) if any(heights) else None


def _stated_unit(*holders: Any, keys: tuple[str, ...] = _UNIT_KEYS) -> str:
    for holder in holders:
        if isinstance(holder, dict):
            texts = {plain(key): text for key, text in holder.items() if isinstance(text, str) and "u" in key.lower()}
            if found := [texts[key] for key in keys if texts.get(key)]:
                return found[0][:30]
    return ""


def _radius_m(geometry: dict[str, Any], properties: dict[str, Any], unit: str, where: str) -> float | None:
    """ED-318 has it in `extent`, in metres whatever the layer's unit. Others put it in the geometry itself."""
    places = geometry.get("extent"), geometry, geometry.get("properties")
    holders = [each for each in places if isinstance(each, dict)]
    radii = [each["radius"] for each in holders if each.get("radius") is not None]
    if not radii and holders[0].get("subType") != "Circle":
        return None
    unit = (
        _stated_unit(*holders)
        or _stated_unit(properties, keys=_UNIT_KEYS[:3])
        or ("" if "extent" in geometry else unit)
    )
    return number(next(iter(radii), None), f"{where}, radius") * _unit_m(unit, where)


def _unit_m(unit: Any, where: str) -> float:
    if (unit_m := length_unit_m(unit_in(str(unit or "m")))) is None:
        raise InputError(f"{where}: the unit {str(unit)[:20]!r} is not known. Use m, km, ft or NM.")
    return unit_m


def _floor(lower: Any, reference: Any, unit_m: float, where: str) -> Floor | None:
    if lower in (None, "") or reference not in ("AGL", "AMSL", "WGS84"):
        return None
    # The geoid is up to 86 m above the ellipsoid, so take the lowest that such a floor can be.
    return Floor(number(lower, f"{where}, lower limit") * unit_m - 86 * (reference == "WGS84"), reference != "AGL")
