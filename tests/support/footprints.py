"""Footprints drawn in the field example's metres, and what an import makes of them."""

import json

import shapely
from pyproj import Transformer

from solver.files.site.buildings import place_buildings
from solver.files.site.footprints import read_footprints
from solver.files.site.heights import HeightRules
from solver.files.site.readers.content import Reading
from tests.support import example
from tests.support.sites import LAT, LON

LOCAL = f"+proj=aeqd +lat_0={LAT} +lon_0={LON} +ellps=WGS84"
HALL, YARD = shapely.box(40, 40, 80, 70), shapely.box(50, 50, 60, 60)


def projected(shape, crs="EPSG:4326"):
    transform = Transformer.from_crs(LOCAL, crs, always_xy=True).transform
    return shapely.transform(shape, transform, include_z=None, interleaved=False)


def geojson(*buildings, crs="EPSG:4326", **more):
    features = [
        {"type": "Feature", "properties": tags, "geometry": shapely.geometry.mapping(projected(shape, crs))}
        for shape, tags in buildings
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


def shape_of(building):
    return shapely.Polygon(building.polygon_m, building.holes_m)


def same(building, shape):
    return (shape_of(building) ^ shape).area < 0.012 * shape.length


def built_from(path, into=None, keep=False, system="", **rules):
    into = into or example("field")
    built = place_buildings(read_footprints(path, into, Reading(system=system)), into, HeightRules(**rules), keep)
    return built.scenario, "\n".join(built.notes)
