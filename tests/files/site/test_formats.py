import json

import numpy as np
import pytest

from solver import InputError
from solver.files.site.readers.content import tally
from tests.support import example
from tests.support.sites import FILES, GPX, HOLE, POINT, SQUARE, kml, kml_point, kml_polygon, metres, wpl, zipped


def near(found_m, pairs_deg):
    return np.allclose(found_m, metres(pairs_deg), atol=1e-3, rtol=0)


@pytest.mark.parametrize("name", FILES)
def test_zones_from_each_format(imported, name):
    scenario, _ = imported(FILES[name], name, "zones")
    (zone,) = scenario.no_fly_zones
    assert near(zone.polygon_m, SQUARE)
    assert scenario.users == example("field").users


@pytest.mark.parametrize("name", [*list(FILES)[:-3], "site.gpx"])
def test_users_from_each_format(imported, name):
    (user,) = imported(FILES.get(name, GPX), name)[0].users
    assert near([user.position_m], [POINT])
    assert user.name == ("User 1" if name in ("site.plan", "site.waypoints") else "Gate")
    assert user.height_m == 1.5  # an altitude above sea level is no antenna height


@pytest.mark.parametrize("name", ["site.kml", "site.geojson", "site.plan", "site.waypoints"])
def test_the_content_tells_the_format(read, name):
    assert read(FILES[name].decode().encode("utf-16"), "export.txt").features == read(FILES[name], name).features


def test_what_a_plan_leaves_out_is_said(imported):
    _, said = imported(FILES["site.plan"], "site.plan", "zones")
    assert "1 inclusion polygon, 1 inclusion circle, 1 home point, 1 rally point, 1 waypoint" in said
    assert "Skipped 2 mission items" in said


def test_a_survey_is_unpacked(read):
    items = [{"command": 16, "frame": 3, "params": [0, 0, 0, None, *pair, 50]} for pair in HOLE]
    survey = {"type": "ComplexItem", "polygon": SQUARE, "TransectStyleComplexItem": {"Items": items}}
    site = read(json.dumps({"fileType": "Plan", "mission": {"items": [survey]}}), "survey.plan")
    assert tally(site.features) == "1 survey outline, 3 waypoints"


def test_a_fence_without_a_home_row(imported):
    rows = [*((5002, 3, pair) for pair in HOLE), *((5002, 3, pair) for pair in SQUARE[:3]), (5004, 20, POINT)]
    first, second, circle = imported(wpl(*rows), "fence.txt", "zones")[0].no_fly_zones
    assert near([*first.polygon_m, *second.polygon_m, circle.centre_m], [*HOLE, *SQUARE[:3], POINT])
    assert circle.radius_m == 20


def test_a_poly_with_decimal_commas(imported):
    assert near(
        imported(FILES["site.poly"].replace(b".", b","), "a.poly", "zones")[0].no_fly_zones[0].polygon_m, SQUARE
    )


def test_a_fen_is_flagged_as_a_boundary_and_may_lack_its_return_point(imported):
    scenario, said = imported(FILES["site.poly"], "a.fen", "zones")
    assert near(scenario.no_fly_zones[0].polygon_m, SQUARE)
    assert "ArduPilot keeps the aircraft inside" in said


def test_kml_as_people_edit_it(read):
    several = (
        "<Placemark><name><![CDATA[<b>&]]></name><MultiGeometry><Point><coordinates>149.1, -35.3</coordinates></Point>"
        "<LineString><coordinates>1,2 3,4</coordinates></LineString></MultiGeometry></Placemark>"
    )
    text = "\n " + kml(several, kml_point(POINT, "Башня"), "<NetworkLink><name>More</name></NetworkLink>")
    site = read(text.replace("UTF-8", "windows-1251").encode("cp1251"), "a.kml")
    assert [(each.name, *each.pairs) for each in site.features] == [("<b>&", (-35.3, 149.1)), ("Башня", POINT)]
    assert [line.split(",")[0] for line in site.skipped()] == ["Skipped 1 line", "Skipped 1 network link"]


def test_a_long_kml_outline(read):
    ring = [(-35 + 0.01 * np.sin(turn).item(), 149 + 0.01 * np.cos(turn).item()) for turn in np.arange(0, 6, 0.1)]
    assert read(kml(kml_polygon(ring)), "a.kml").features[0].pairs == ring
    with pytest.raises(InputError, match=r"placemark 1 .*nan, 149 is not a latitude"):
        read(kml(kml_polygon([*ring, ("nan", 149)])), "a.kml")


def test_a_closed_track_is_offered_but_not_taken(read):
    track = read(GPX, "walk.gpx").features[1]
    assert (track.kind, track.role, track.pairs) == ("polygon", "skip", SQUARE)


def test_geojson_collections_and_properties(read):
    rings = [[pair[::-1] for pair in ring] for ring in (SQUARE, HOLE)]
    parts = [{"type": "MultiPolygon", "coordinates": [rings[:1], rings]}, {"type": "Point", "coordinates": [1, 2, 3]}]
    geometry = {"type": "GeometryCollection", "geometries": parts}
    feature = {"type": "Feature", "geometry": geometry, "properties": {"Name": 7, "deadline_s": 9, "radius": 30}}
    plain, hollow, point = read(json.dumps(feature), "a.json").features
    assert (plain.holes, hollow.holes, hollow.pairs) == ([], [HOLE], SQUARE)
    assert (point.name, point.pairs, point.radius_m, point.values) == ("7", [(2, 1)], 30, {"deadline_s": 9})


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.kml", kml("<Placemark><gx:Track/></Placemark>"), "holds nothing usable.*Skipped 1 track"),
        ("a.kml", kml(kml_polygon(SQUARE))[:-30], "line 5: not valid XML .it is cut off"),
        ("a.kml", kml(kml_point(("nan", 1))), "placemark 1: 'nan' is not a number"),
        ("a.kml", "<html/>", "neither KML nor GPX"),
        ("a.gpx", '<gpx><wpt lat="1"/></gpx>', "waypoint 1, lon: '' is not a number"),
        ("a.kmz", FILES["site.kmz"][:-40], "damaged"),
        ("a.kmz", zipped({"a.png": "", "b.pdf": ""}), "no KML in it.*'a.png', 'b.pdf'"),
        ("a.xlsx", zipped({"[Content_Types].xml": ""}), "Save the sheet as CSV"),
        ("a.mbtiles", b"SQLite format 3\0", "is MBTiles"),
        ("a.geojson", '{"type": "Point", "coordinates": [696000, 6084000]}', "feature 1: .* Give WGS 84 degrees"),
        ("a.geojson", '{"type": "Point", "crs": {"properties": {"name": "Bern"}}}', "'Bern' is not known"),
        ("a.geojson", '{"type": "Point", "coordinates": [true, 1]}', "True is not a number"),
        ("a.json", '{"format": "uris-scenario"}', "Open it"),
        ("a.plan", '{"geoFence": {"polygons": [{"polygon": []}]}}', r"polygons\[0\].inclusion"),
        ("a.txt", wpl(*((5002, 4, pair) for pair in HOLE)), "line 2: the polygon should have 4 corners, but has 3"),
        ("a.txt", wpl((5004, -1, POINT)), "line 2: the radius is -1"),
        ("a.txt", wpl((16, 0, POINT))[:-8], "line 2: .* 12 columns"),
        ("a.poly", "1 2\nthree 4\n", "line 2: 'three' is not a number"),
        ("a.csv", "", "is empty"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals_name_the_file_and_the_cause(read, name, content, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read(content, name)
