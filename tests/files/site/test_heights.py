"""A roof that is too low puts the cable into a building, so each way in which files give one is pinned here."""

import json

import numpy as np
import pytest
import shapely

from solver import InputError
from solver.files.site.heights import HeightRules, height_of
from solver.geometry.buildings import town
from solver.geometry.slopes import unburied
from solver.model.advice import warnings
from tests.support import example
from tests.support.footprints import HALL, YARD, built_from, geojson, projected, same
from tests.support.sites import write_layer


@pytest.mark.parametrize(
    ("texts", "height_m"),
    [
        ({"building": "parking", "maxheight": "2.1", "building:levels": "8"}, 24),
        ({"OSM_ID": "7", "MAXHEIGHT": "2.1"}, 0),
        ({"MAX_HEIGHT": "31", "AVG_HEIGHT": "22"}, 31),
        ({"height": "3", "floors": "8"}, 24),
        ({"hauteur": "12", "altitude_maximale_toit": "201", "altitude_minimale_sol": "168"}, 33),
        ({"HAUTEUR": "12", "Z_MAX_TOIT": "201", "Z_MIN_SOL": "168"}, 33),
        ({"b3_h_dak_70p": "18", "b3_h_max": "21", "b3_h_maaiveld": "1"}, 20),
        ({"b3_h_max": "21", "b3_h_maaiveld": "-4"}, 25),
        ({"traufhoehe": "9", "firsthoehe": "14"}, 14),
        ({"eave_height": "9", "roof_height": "4"}, 13),
        ({"eave_height": "9", "roof_height": "14"}, 14),
        ({"building:levels": "2", "roof:height": "5"}, 11),
        ({"heightroof": "120", "groundelev": "30"}, 36.576),
        ({"height_m": "12", "height_ft": "50"}, 15.24),
        ({"min_height": "35"}, 38),
        ({"min_height": "35", "height": "10"}, 45),
    ],
)
def test_the_highest_account_counts(texts, height_m):
    assert height_of(texts, HeightRules(), 1).height_m == pytest.approx(height_m)


def test_the_notes_name_a_disagreement_and_a_gutter(saved):
    disagreeing = (HALL, {"name": "Mill", "height": 3, "floors": 8})
    _, said = built_from(saved(geojson(disagreeing, (shapely.box(0, 40, 9, 49), {"eave_height": 7})), "a.json"))
    assert "the higher is taken: feature 1 (“Mill”) guessed from 'floors' at 3 m a level, not from 'height'" in said
    assert "Warning: heights from 'eave_height' may end at the gutter" in said


def face(outline, height_m):
    return shapely.force_3d(outline, height_m)


def solid(outline, low_m, high_m):
    first, second = outline.exterior.coords[:2]
    wall = shapely.Polygon([(*first, low_m), (*second, low_m), (*second, high_m), (*first, high_m)])
    return shapely.MultiPolygon([face(outline, low_m), wall, face(outline, high_m)])


ROOF = shapely.MultiPolygon([face(shapely.box(40, 40, 60, 70), 615), face(shapely.box(60, 40, 80, 70), 618)])


@pytest.mark.parametrize(
    ("shapes", "heights_m"),
    [
        ([ROOF], [34]),
        ([face(HALL, 615)], [31]),
        ([solid(HALL, 100, 112)], [12]),
        ([solid(HALL, 100, 112), solid(YARD, 112, 160)], [12, 60]),
    ],
    ids=["roof faces", "one face", "a solid", "a tower on a podium"],
)
def test_roofs_drawn_in_three_dimensions(saved, shapes, heights_m):
    scenario, _ = built_from(saved(geojson(*((each, {}) for each in shapes)), "a.json"))
    assert [each.height_m for each in scenario.buildings] == heights_m


def test_a_multipatch_of_triangles(tmp_path):
    corners = projected(HALL).exterior.coords
    triangles = [face(shapely.Polygon([corners[at] for at in three]), 608) for three in ((0, 1, 2), (0, 2, 3))]
    path = tmp_path / "a.shp"
    write_layer(path, [shapely.MultiPolygon(triangles)], options={"SHPT": "MULTIPATCH"}, name=["Hall"])
    (hall,) = built_from(path)[0].buildings
    assert hall.height_m == 24
    assert same(hall, HALL)


def test_each_height_gets_its_spread_and_a_guess_its_mark(saved):
    tags = [*({"height": each} for each in (10, 10, 20, 20)), {"levels": 5}, {}]
    path = saved(geojson(*((shapely.box(9 * at, 40, 9 * at + 8, 50), each) for at, each in enumerate(tags))), "a.json")
    *given, levels, guess = built_from(path)[0].buildings
    assert {(each.height_sd_m, each.height_guessed) for each in given} == {(1, False)}
    assert (levels.height_sd_m, levels.height_guessed) == (3, False)
    assert (guess.height_m, guess.height_sd_m, guess.height_guessed) == (15, 4.5, True)
    assert built_from(saved(geojson((HALL, {})), "b.json"))[0].buildings[0].height_sd_m == 6


def test_a_guess_stands_above_the_uphill_ground_whichever_comes_first(saved):
    slope = {"corner_m": (-400, -400), "step_m": 800, "heights_m": [[-200, 200], [-200, 200]]}
    hill = example("field").edited({"flight.altitude_m": 110, "terrain": slope})
    path = saved(geojson((HALL, {})), "a.json")
    after_terrain = built_from(path, hill)[0]
    before_terrain = unburied(hill.edited({"buildings": built_from(path)[0].buildings}), None, [])
    for scenario in (after_terrain, before_terrain, unburied(after_terrain, hill.terrain, [])):
        assert town(scenario).roof_m[0] == pytest.approx(40 + 10, abs=0.02)  # the ground at its east wall is 40 m
        assert not any("rises above the roof" in each for each in warnings(scenario))


def test_the_extent_is_kept_and_grows_with_more(saved):
    path = saved(geojson((HALL, {})), "a.json")
    first = built_from(path)[0]
    wider = built_from(path, first.edited({"server.position_m": (900, 0)}), keep=True)[0]
    (before,) = map(shapely.Polygon, first.surveyed.buildings_m)
    (after,) = map(shapely.Polygon, wider.surveyed.buildings_m)
    assert before.bounds[2] == pytest.approx(max(first.server.position_m[0], 0) + 100, abs=60)
    assert after.bounds[2] == pytest.approx(1000, abs=1)
    assert after.buffer(0.1).covers(before)
    assert len(wider.buildings) == 1


@pytest.mark.parametrize("rows", [1, 6_000], ids=["small", "large"])
def test_footprints_in_a_table(saved, rows):
    far = f'\n5,"{projected(shapely.box(9e3, 0, 9e3 + 9, 9)).wkt}"'
    text = f'height,geometry\n21.5,"{projected(HALL).wkt}"' + far * rows
    scenario, said = built_from(saved(text, "a.csv"))
    assert [(each.height_m, same(each, HALL)) for each in scenario.buildings] == [(21.5, True)]
    assert f"Took 1 of the file's {rows + 1:,} outlines" in said


def test_esri_json_goes_to_gdal(saved):
    ring = np.array(projected(HALL).exterior.coords)[::-1].tolist()
    layer = {
        "geometryType": "esriGeometryPolygon",
        "spatialReference": {"wkid": 4326},
        "fields": [{"name": "HEIGHT", "type": "esriFieldTypeDouble"}],
        "features": [{"attributes": {"HEIGHT": 17}, "geometry": {"rings": [ring]}}],
    }
    (hall,) = built_from(saved(json.dumps(layer), "a.json"))[0].buildings
    assert (hall.height_m, same(hall, HALL)) == (17, True)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (b"PAR1\x15\x04", "Parquet.*GeoPackage"),
        ('<CityModel xmlns="http://www.opengis.net/citygml/2.0"/>', "CityGML.*GeoPackage"),
        ('{"type": "CityJSON", "CityObjects": {}}', "CityJSON"),
        (b"LASF\0\0", "point cloud.*GeoTIFF"),
        (b"AC1032\0\0", "DWG.*DXF"),
    ],
)
def test_a_format_that_is_not_read_is_named_with_the_way_round(saved, content, named):
    with pytest.raises(InputError, match=named):
        built_from(saved(content, "a.dat"))
