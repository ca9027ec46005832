import gzip
import os
import re
import subprocess
import sys

import numpy as np
import pytest
import shapely
from pyproj import Transformer

from solver import InputError, load_scenario, save_scenario
from solver.files.archives import on_disk
from solver.files.site import footprints
from solver.files.site.footprints import read_footprints
from solver.files.site.heights import HeightRules, height_of
from solver.files.site.readers.content import OSM_CREDIT, Reading
from solver.files.site.readers.gis import layers
from solver.files.site.surroundings import heart_deg
from solver.geometry.geodesy import to_degrees
from solver.geometry.relocation import moved, origin_for
from solver.progress import Cancelled
from tests.support import example
from tests.support.footprints import HALL, YARD, built_from, geojson, projected, same, shape_of
from tests.support.maps import serving_tiles
from tests.support.sites import kml, kml_polygon, write_layer, zipped


@pytest.mark.parametrize(
    ("texts", "height_m"),
    [
        ({"height": "12 m"}, 12),
        ({"height": "12,5"}, 12.5),
        ({"height": "2.15E+01"}, 21.5),
        ({"height": "２１．５"}, 21.5),
        ({"height": "7′6″"}, 2.286),
        ({"height": "40'"}, 12.192),
        ({"height": "7'6\""}, 2.286),
        ({"building:height": "40 ft"}, 12.192),
        ({"height": "9;15"}, 15),
        ({"HAUTEUR": "8"}, 8),
        ({"Height_ft": "100"}, 30.48),
        ({"height": "100", "height_unit": "feet"}, 30.48),
        ({"height": "20", "building:levels": "2"}, 20),
        ({"height": "tall", "building:levels": "2,4"}, 12),
        ({"building:levels": "2.5", "roof:levels": "1"}, 10.5),
        ({"height": "-1"}, 0),
        ({"height": "12000"}, 0),
        ({"min_height": "4", "roof:height": "3"}, 7),
    ],
)
def test_heights_as_they_are_written(texts, height_m):
    assert height_of(texts, HeightRules(), 1).height_m == pytest.approx(height_m)


def test_guesses_are_counted_and_can_be_set(saved):
    tags = [{"height": "10", "top": 33}, {"building:levels": 4}, {"height": "tall", "name": "Inn"}]
    path = saved(geojson(*((shapely.box(9 * at, 40, 9 * at + 8, 50), each) for at, each in enumerate(tags))), "a.json")
    scenario, said = built_from(path, guess_m=7, level_m=4)
    assert [(each.name, each.height_m) for each in scenario.buildings] == [
        ("Building 1", 10),
        ("Building 2", 16),
        ("Inn", 7),
    ]
    assert "1 from 'height'; 1 guessed from 'building:levels' at 4 m a level; 1 guessed as 7 m." in said
    assert "'tall' of feature 3 (“Inn”)" in said
    assert built_from(path, field="TOP", unit_m=0.3048)[0].buildings[0].height_m == 10.06
    with pytest.raises(InputError, match=r"has an attribute 'hight'\. Did you mean 'height'"):
        built_from(path, field="hight")


def test_the_guess_is_the_median_of_the_rest(saved):
    row = [(shapely.box(9 * at, 40, 9 * at + 8, 50), {"height": each}) for at, each in enumerate([5, 6, 21, 22, 90, 0])]
    assert built_from(saved(geojson(*row), "a.json"))[0].buildings[-1].height_m == 21


KEYHOLE = [(40, 40), (80, 40), (80, 70), (40, 70), (40, 40), (50, 50), (50, 60), (60, 60), (60, 50), (50, 50)]
FAULTY = {
    "a courtyard": (HALL - YARD, HALL - YARD, 1),
    "a ring that goes in round its courtyard": (shapely.Polygon(KEYHOLE), HALL - YARD, 1),
    "a bow tie": (
        shapely.Polygon([(40, 40), (60, 60), (60, 40), (40, 60)]),
        shapely.Polygon([(40, 40), (50, 50), (40, 60)]) | shapely.Polygon([(60, 40), (50, 50), (60, 60)]),
        2,
    ),
    "twice round": (shapely.Polygon(list(HALL.exterior.coords) * 2), HALL, 1),
    "parts that overlap": (shapely.MultiPolygon([HALL, shapely.box(70, 40, 90, 70)]), shapely.box(40, 40, 90, 70), 1),
    "a wing as a hole": (
        shapely.Polygon(YARD.exterior, [shapely.box(0, 40, 9, 49).exterior]),
        YARD | shapely.box(0, 40, 9, 49),
        2,
    ),
    "a part far away": (shapely.MultiPolygon([HALL, shapely.box(900, 0, 910, 9)]), HALL, 1),
    "one that reaches in": (shapely.box(200, 0, 900, 9), shapely.box(200, 0, 900, 9), 1),
    "a closed line": (shapely.LineString(HALL.exterior), HALL, 1),
}


@pytest.mark.parametrize("way", FAULTY)
def test_footprints_become_valid_and_cover_the_same(saved, way):
    drawn, right, count = FAULTY[way]
    shapes = [shape_of(each) for each in built_from(saved(geojson((drawn, {})), "a.geojson"))[0].buildings]
    assert (len(shapes), shapely.is_valid(shapes).all()) == (count, True)
    assert (shapely.union_all(shapes) ^ right).area < 0.012 * right.length


def test_parts_twins_and_what_is_no_building(saved):
    text = geojson(
        (HALL, {"@id": "way/1", "building": "yes", "name": "Hall", "height": 12}),
        (HALL, {"building": "yes", "height": 14}),
        (YARD, {"building:part": "yes", "height": 50}),
        (shapely.box(41, 41, 45, 45), {"building:part": "yes", "height": 5}),
        (shapely.box(75, 40, 95, 50), {"building": "yes", "height": 6}),
        (shapely.box(0, 40, 9, 49), {"leisure": "park", "name": "Green"}),
        (shapely.box(0, 60, 9, 69), {"building": "yes", "location": "underground", "name": "Metro"}),
    )
    scenario, said = built_from(path := saved(text, "a.geojson"))
    assert [each.height_m for each in scenario.buildings] == [14, 6, 50]
    assert scenario.buildings[0].name == "Hall"
    assert all(words in said for words in ("“Green”", "“Metro”", "1 pair of footprints that overlap", "repeats"))
    assert scenario.credits == (f"Buildings: {OSM_CREDIT}",)
    assert built_from(path, scenario, keep=True)[0] == scenario
    assert built_from(saved(geojson((HALL, {})), "b.geojson"), scenario)[0].credits == ()


def osm(order, geometry=False):
    """A hall with a courtyard as a relation, and a tower as a part."""
    rings = {1: HALL, 2: YARD, 3: shapely.box(70, 60, 80, 70)}
    places = {
        way: {10 * way + at: f'lat="{lat:.8f}" lon="{lon:.8f}"' for at, (lon, lat) in enumerate(corners[:-1])}
        for way, shape in rings.items()
        for corners in [projected(shape).exterior.coords]
    }

    def corners(way):
        ids = [*places[way], 10 * way]
        return "".join(f"<nd {places[way][each]}/>" if geometry else f'<nd ref="{each}"/>' for each in ids)

    tower = '<tag k="building:part" v="yes"/><tag k="height" v="100\'"/>'
    members = (
        f'<member type="way" ref="{way}" role="{role}">{corners(way) * geometry}</member>'
        for way, role in ((1, "outer"), (2, "inner"))
    )
    tags = {"type": "multipolygon", "building": "yes", "building:levels": 4, "name": "Häll"}
    parts = {
        "n": "".join(f'<node id="{each}" {at}/>' for way in (3, 1, 2) for each, at in places[way].items()),
        "w": "".join(f'<way id="{way}">{corners(way)}{tower * (way == 3)}</way>' for way in (1, 2, 3)[2 * geometry :]),
        "r": f'<relation id="5">{"".join(members)}'
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        + "</relation>",
    }
    maker = "JOSM" if order == "nwr" else "Overpass API"
    return f'<?xml version="1.0"?>\n<osm version="0.6" generator="{maker}">{"".join(map(parts.get, order))}</osm>'


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.osm.gz", gzip.compress(osm("nwr").encode())), ("a.osm", osm("rwn")), ("export.xml", osm("wr", True))],
    ids=["gzipped", "nodes last", "positions within"],
)
def test_openstreetmap(saved, name, content):
    scenario, _ = built_from(path := saved(content, name))
    hall, tower = scenario.buildings
    assert (hall.name, hall.height_m, tower.height_m) == ("Häll", 12, 30.48)
    assert same(hall, HALL - YARD)
    assert scenario.credits == (f"Buildings: {OSM_CREDIT}",)
    assert list(path.parent.iterdir()) == [path]


def test_what_josm_has_deleted_and_overpass_has_cut_short(saved):
    text = osm("nwr").replace('<way id="3"', '<way id="3" action="delete"')
    text = text.replace("</osm>", "<remark> runtime error: Query timed out </remark></osm>")
    scenario, said = built_from(saved(text, "a.osm"))
    assert [each.name for each in scenario.buildings] == ["Häll"]
    assert "Warning: the server broke off" in said
    with pytest.raises(InputError, match="cut off"):
        built_from(saved(osm("rwn")[:-30], "b.osm"))


def test_buildings_whose_nodes_are_missing_are_named(saved):
    road = '<way id="4"><nd ref="98"/><nd ref="99"/><tag k="highway" v="path"/></way><relation'
    text = re.sub(r'<node id="3\d"[^>]*>', "", osm("nwr")).replace("<relation", road)
    scenario, said = built_from(saved(text, "a.osm"))
    assert [each.name for each in scenario.buildings] == ["Häll"]
    assert re.search(r"Skipped 1 building, whose corners are missing[^.]*: way 3\.", said)
    assert "way 4" not in said
    with pytest.raises(InputError, match=r"Skipped 2 buildings, whose corners are missing.*way 3.*relation 5"):
        built_from(saved(osm("wr"), "b.osm"))


def test_tags_in_one_text_as_qgis_saves_them(saved):
    tags = {
        "osm_way_id": "5",
        "building": "yes",
        "other_tags": '"addr:housenumber"=>"4","addr:street"=>"Kai","height"=>"12"',
    }
    scenario, _ = built_from(saved(geojson((HALL, tags)), "a.geojson"))
    assert [(each.name, each.height_m) for each in scenario.buildings] == [("Kai 4", 12)]
    assert scenario.credits == (f"Buildings: {OSM_CREDIT}",)


@pytest.mark.parametrize(
    ("tags", "warning"),
    [({"height": 596}, "above the sea"), ({"height": 42, "floors": 4}, "in feet"), ({"height": 14, "floors": 4}, "")],
)
def test_heights_that_cannot_be_metres_above_the_ground(saved, tags, warning):
    said = built_from(saved(geojson((HALL, tags)), "a.geojson"))[1]
    assert (warning in said, "Warning" in said) == (True, bool(warning))


def test_far_placemarks_are_counted_and_keep_the_numbering(saved):
    def placemark(shape):
        return kml_polygon([pair[::-1] for pair in projected(shape).exterior.coords[:-1]], "")

    far = placemark(shapely.box(9e3, 0, 9e3 + 9, 9))
    both = far.replace("<Polygon>", "<MultiGeometry><Polygon>").removesuffix("</Placemark>")
    both += placemark(HALL).partition("</name>")[2].replace("</Polygon>", "</Polygon></MultiGeometry>")
    flat = placemark(shapely.Polygon([(0, 0), (9, 0), (9, 0.001)]))
    scenario, said = built_from(saved(kml(far, "\n", far, both, far, flat, far), "a.kml"))
    (hall,) = scenario.buildings
    assert same(hall, HALL)
    assert "Took 1 of the file's 6 outlines. Left out 4 away from the site, and 1 at it." in said
    assert "with no area: placemark 5." in said


def test_a_shapefile_in_feet_and_without_its_system(tmp_path):
    feet = "+proj=utm +zone=55 +south +datum=WGS84 +units=ft"
    shapes = [projected(each, feet) for each in (HALL - YARD, shapely.box(3e3, 0, 3e3 + 9, 9))]
    path = write_layer(tmp_path / "a.shp", shapes, feet, HEIGHT=[100.0, 5.0])
    scenario, said = built_from(path)
    (hall,) = scenario.buildings
    assert (hall.height_m, same(hall, HALL - YARD)) == (30.48, True)
    assert "read as feet" in said
    assert "Took 1 of the file's 2 outlines" in said
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="names no coordinate system"):
        built_from(path)
    assert built_from(path.with_suffix(".dbf"), system=feet)[0] == scenario


def test_a_geopackage_elsewhere(tmp_path):
    far = [projected(shapely.box(east, 5e4, east + 9, 5e4 + 9), "EPSG:32755") for east in (0, 20, 40)]
    write_layer(path := tmp_path / "map.gpkg", [projected(HALL)], layer="parks", name=["Green"])
    write_layer(path, far, "EPSG:32755", layer="buildings", levels=[1, 2, 3])
    with pytest.raises(InputError, match=r"has no buildings at the site, .* 50.0 km away"):
        read_footprints(path, example("field"), reading := Reading())
    there, _ = moved(example("field"), origin_for(example("field"), heart_deg(reading)))
    scenario, said = built_from(path, there)
    assert sorted(each.height_m for each in scenario.buildings) == [3, 6, 9]
    assert "not named as buildings: 'parks'" in said


def test_no_grid_is_fetched_though_proj_is_set_to(tmp_path):
    to_old_datum = Transformer.from_crs("EPSG:4326", "EPSG:20355", always_xy=True).transform
    hall = shapely.transform(projected(HALL), to_old_datum, interleaved=False)
    path = write_layer(tmp_path / "a.shp", [hall], "EPSG:20355", height=[9])
    save_scenario(example("field"), into := tmp_path / "in.json")
    with serving_tiles() as server:
        settings = {"PROJ_NETWORK": "ON", "PROJ_NETWORK_ENDPOINT": server.template.format(z=0, x=0, y=0)}
        command = ["import", path, "--as", "buildings", "--into", into, "-o", tmp_path / "out.json"]
        subprocess.run([sys.executable, "-m", "main", *command], env=os.environ | settings, check=True)
    assert not server.requests
    assert same(load_scenario(tmp_path / "out.json").buildings[0], HALL)


def test_gdal_is_given_one_driver(saved):
    other = saved("WKT,name\nPOINT (1 2),a\n", "other.csv")
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    path = saved(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>", "a.vrt")
    with pytest.raises(InputError, match="not recognized"):
        list(layers.records(on_disk(path), "GPKG", Reading()))


@pytest.mark.parametrize(("mode", "top_m"), [("relativeToGround", 21), ("absolute", 605), ("clampToGround", 9)])
def test_extruded_kml(saved, mode, top_m):
    corners = " ".join(f"{lon},{lat},{top_m}" for lon, lat in projected(HALL).exterior.coords)
    outline = f"<outerBoundaryIs><LinearRing><coordinates>{corners}</coordinates></LinearRing></outerBoundaryIs>"
    text = kml(f"<Placemark><Polygon><altitudeMode>{mode}</altitudeMode>{outline}</Polygon></Placemark>")
    (hall,) = built_from(saved(zipped({"doc.kml": text}), "a.kmz"))[0].buildings
    assert (hall.height_m, same(hall, HALL)) == (10 if mode == "clampToGround" else 21, True)


def test_geojson_that_names_its_system_last_and_is_cut_into_pieces(saved):
    text = geojson((HALL, {"note": "x" * 3_000_000}), (shapely.box(9e3, 0, 9e3 + 9, 9), {}), crs="EPSG:32755")
    text = text[:-1] + ', "crs": {"properties": {"name": "EPSG:32755"}}, "attribution": "Town of A"}'
    scenario, _ = built_from(saved(text, "a.geojson"))
    assert [same(each, HALL) for each in scenario.buildings] == [True]
    assert scenario.credits == ("Buildings: Town of A",)
    with pytest.raises(InputError, match="cut off"):
        built_from(saved(text[:2_000_000], "b.geojson"))


def test_reading_stops_at_too_many_and_when_cancelled(saved, monkeypatch):
    def cancel(_):
        raise Cancelled

    text = geojson(*((shapely.box(at, 40, at + 0.5, 41), {}) for at in range(30)))
    with pytest.raises(Cancelled):
        read_footprints(saved(osm("nwr"), "a.osm"), example("field"), Reading(progress=cancel))
    monkeypatch.setattr(footprints, "MAX_BUILDINGS", 10)
    monkeypatch.setattr(footprints, "_BATCH", 4)
    with pytest.raises(InputError, match="at least 12 buildings at the site, and the limit is 10"):
        built_from(saved(text, "a.geojson"))


def test_buildings_stay_on_earth_when_the_site_moves(saved):
    before, _ = built_from(saved(geojson((HALL - YARD, {}), copyright="A"), "a.geojson"))
    lat_deg, lon_deg = to_degrees(before.origin, (30, -20)).tolist()
    after, _ = moved(before, before.origin.model_copy(update={"lat_deg": lat_deg, "lon_deg": lon_deg}))
    assert same(after.buildings[0], shapely.transform(HALL - YARD, lambda at: at - np.array([30, -20])))
    assert (after.users, after.credits) == (before.users, ("Buildings: A",))
    away, notes = moved(before, before.origin.model_copy(update={"lat_deg": 10.0}))
    assert (away.buildings, away.credits, notes) == ((), (), ["The buildings of the old place are removed."])
