"""GeoJSON (RFC 7946)."""

import re
from typing import Any

from solver.files.site.columns import TASK_KEYS
from solver.files.site.content import Feature, Pair, Site, number, require_few_corners
from solver.scenario.errors import InputError

_MOST_DEPTH = 20
_SINGLE = ("Point", "LineString", "Polygon")


def read(data: dict[str, Any], site: Site) -> None:
    system = member(member(data, "crs", dict, "the file"), "properties", dict, "crs").get("name", "CRS84")
    # ETRS89, NAD83 and the two GDA datums are within two metres of WGS 84.
    if not re.search(r"(CRS:?84|\b(4326|4979|4258|4269|4283|7844))$", str(system)):
        raise InputError(f"crs: is {str(system)[:60]!r}, not WGS 84 degrees. Export it again as EPSG:4326.")
    features = member(data, "features", list, "the file") if data["type"] == "FeatureCollection" else [data]
    for index, feature in enumerate(features, 1):
        where = f"feature {index}"
        if not isinstance(feature, dict):
            raise InputError(f"{where}: must be an object in {{ }}. Export the file again.")
        properties = {key.lower().strip(): value for key, value in member(feature, "properties", dict, where).items()}
        geometry = member(feature, "geometry", dict, where) if feature.get("type") == "Feature" else feature
        _geometry(geometry, properties, where, site, 0)


def member(parent: Any, key: str, kind: type, where: str) -> Any:
    """A JSON object's list or object; an empty one if the key is absent or null."""
    if not isinstance(parent, dict):
        raise InputError(f"{where}: must be an object in {{ }}. Export the file again.")
    value = parent.get(key)
    if value is not None and not isinstance(value, kind):
        wanted = "a list in [ ]" if kind is list else "an object in { }"
        raise InputError(f"{where}: {key} must be {wanted}. Export the file again.")
    return kind() if value is None else value


def json_pairs(positions: Any, where: str) -> list[Pair]:
    """The first two numbers of each position, in the file's order."""
    if not isinstance(positions, list) or not all(isinstance(each, list) and len(each) >= 2 for each in positions):
        raise InputError(f"{where}: each position must be a list of two or three numbers. Export the file again.")
    require_few_corners(len(positions))
    return [(number(each[0], where), number(each[1], where)) for each in positions]


def _geometry(geometry: Any, properties: dict[str, Any], where: str, site: Site, depth: int) -> None:
    coordinates = member(geometry, "coordinates", list, where)
    kind = geometry.get("type")
    if depth > _MOST_DEPTH:
        raise InputError(f"{where}: is nested too deeply (over {_MOST_DEPTH} levels). Flatten its collections.")
    if kind == "GeometryCollection":
        for part in member(geometry, "geometries", list, where):
            _geometry(part, properties, where, site, depth + 1)
    elif geometry and kind not in (*_SINGLE, *(f"Multi{single}" for single in _SINGLE)):
        raise InputError(f"{where}: the type {str(kind)[:40]!r} is not a GeoJSON geometry. Export it as GeoJSON.")
    elif not coordinates:
        site.skip("feature", "with no geometry", where)
    else:
        for part in [coordinates] if kind in _SINGLE else coordinates:
            _shape(kind.removeprefix("Multi"), part, properties, where, site)


def _shape(kind: str, coordinates: Any, properties: dict[str, Any], where: str, site: Site) -> None:
    names = (properties.get(key) for key in ("name", "title", "label", "id"))
    name = next((str(name) for name in names if isinstance(name, str | int | float) and name != ""), "")
    if kind == "Point":
        values = {key: number(properties[key], f"{where}, {key}") for key in TASK_KEYS if _given(properties, key)}
        radii = [
            number(properties[key], f"{where}, {key}") for key in ("radius_m", "radius") if _given(properties, key)
        ]
        radius_m = radii[0] if radii and radii[0] else None
        site.add(Feature("point", name, where, _pairs([coordinates], where), radius_m=radius_m, values=values))
    elif kind == "LineString":
        site.add_line(name, where, _pairs(coordinates, where))
    else:
        rings = coordinates if isinstance(coordinates, list) and coordinates else [coordinates]
        site.add(Feature("polygon", name, where, _pairs(rings[0], where), holes=len(rings) - 1))


def _given(properties: dict[str, Any], key: str) -> bool:
    return properties.get(key) not in (None, "")


def _pairs(positions: Any, where: str) -> list[Pair]:
    return [(lat_deg, lon_deg) for lon_deg, lat_deg in json_pairs(positions, where)]
