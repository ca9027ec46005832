import gzip
import os
import re
import subprocess
import sys

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from pyproj import Transformer

from solver import InputError, load_scenario, save_scenario
from solver.files.site.readers.content import Reading
from solver.files.site.relief import read_relief
from solver.files.site.terrain import place_terrain
from solver.geometry.geodesy import to_degrees
from solver.geometry.relocation import moved
from solver.scenario import ground_m
from tests.support import example
from tests.support.maps import write_geotiff
from tests.support.sites import LAT, LON, zipped

LOCAL = f"+proj=aeqd +lat_0={LAT} +lon_0={LON} +datum=WGS84"
FEET = "+proj=utm +zone=55 +south +datum=WGS84 +units=ft"
PROBES_M = np.random.default_rng(0).uniform(-150, 150, (50, 2))


def slope_m(east_m, north_m):
    return 584 + 0.05 * east_m - 0.08 * north_m


def write_slope(path, crs="EPSG:32755", pixel=4.0, side=200, change=lambda values: values, **options):
    x, y = Transformer.from_crs(LOCAL, crs, always_xy=True).transform(0, 0)
    offsets = (np.arange(side) + 0.5 - side / 2) * pixel
    places = Transformer.from_crs(crs, LOCAL, always_xy=True).transform(*np.meshgrid(x + offsets, y - offsets))
    transform = (pixel, 0, x - side * pixel / 2, 0, -pixel, y + side * pixel / 2)
    return write_geotiff(path, change(slope_m(*places))[None], crs, transform, **options)


def grounded(path, into=None, step_m=10, **choices):
    into = into or example("field")
    ground = place_terrain(read_relief(path, into, Reading(), step_m=step_m), into, **choices)
    return ground.scenario, "\n".join(ground.notes)


def error_m(scenario, probes_m=PROBES_M):
    return np.abs(scenario.origin.ground_amsl_m + ground_m(scenario, probes_m) - slope_m(*probes_m.T)).max()


@pytest.mark.parametrize(
    ("crs", "pixel", "side", "step_m"),
    [("EPSG:32755", 4, 200, 2), ("EPSG:4326", 1 / 3600, 40, 10), ("EPSG:3857", 30, 40, 10), ("EPSG:20255", 1, 500, 2)],
)
def test_any_coordinate_system(tmp_path, crs, pixel, side, step_m):
    scenario, _ = grounded(write_slope(tmp_path / "a.tif", crs, pixel, side), step_m=None)
    assert (scenario.origin.ground_amsl_m, scenario.terrain.step_m) == (584, step_m)
    assert error_m(scenario) < 0.011


def test_feet_and_scaled_values(tmp_path):
    by_grid = write_slope(tmp_path / "a.tif", FEET, 20, change=lambda values: values / 0.3048)
    scenario, said = grounded(by_grid)
    assert error_m(scenario) < 0.02
    assert "read as feet, like its coordinates" in said
    assert error_m(grounded(write_slope(tmp_path / "b.tif", FEET, 20))[0]) < 0.02  # only metres fit the ground level
    unmarked = write_slope(tmp_path / "c.tif", change=lambda values: values / 0.3048)
    assert "if they were feet" in grounded(unmarked)[1]
    assert error_m(grounded(unmarked, unit_m=0.3048)[0]) < 0.02
    marked = write_slope(tmp_path / "d.tif", change=lambda values: ((values / 0.3048 - 1900) * 100).astype("int16"))
    with rasterio.open(marked, "r+") as dataset:
        dataset.units, dataset.scales, dataset.offsets = ["ft"], [0.01], [1900]
    assert error_m(grounded(marked)[0]) < 0.02


@pytest.mark.parametrize(
    ("mark", "nodata"), [(-9999, -9999), (-9999, None), (np.nan, None), (0, None), (0, -9999), (-3e38, None)]
)
def test_voids_are_filled_and_said(tmp_path, mark, nodata):
    def holed(values):
        values[98:108, 100:110] = mark
        return values.astype("float32")

    scenario, said = grounded(write_slope(tmp_path / "a.tif", change=holed, nodata=nodata))
    assert error_m(scenario, np.vstack([PROBES_M, [(20, -10)]])) < 0.7
    assert re.search("Filled (9|1[0-6]) nodes", said)  # of 40 m × 40 m
    assert "no height under the tether station" in said


def tile(west_deg):
    lon_deg = west_deg + np.arange(1201) / 1200
    values = np.tile(np.round(500 + (lon_deg - 150) * 1200), (1201, 1)).clip(0) + np.arange(1201)[:, None] - 600
    values[601, 1] = -32768
    return values.astype(">i2").tobytes()


def test_srtm_tiles_are_joined_from_an_archive_or_one_by_one(saved):
    site = example("field").edited({"origin": {"lat_deg": -35.5, "lon_deg": 150.0, "ground_amsl_m": 500.0}})
    lat_deg, lon_deg = to_degrees(site.origin, PROBES_M).T
    right_m = (lon_deg - 150) * 1200 - (lat_deg + 35.5) * 1200
    both, said = grounded(saved(zipped({"a/S36E149.hgt": tile(149), "a/S36E150.hgt": tile(150)}), "a.zip"), site)
    assert np.median(np.abs(ground_m(both, PROBES_M) - right_m)) < 0.01
    assert np.abs(ground_m(both, PROBES_M) - right_m).max() < 0.6
    assert (both.credits, "Filled" in said) == (("Terrain: NASA SRTM",), True)
    west, said = grounded(saved(gzip.compress(tile(149), 1), "S36E149.hgt.gz"), site)
    assert "Beyond, its edge is held" in said
    joined, _ = grounded(saved(tile(150), "s36e150 (1).hgt"), west, keep_present=True)
    assert np.median(np.abs(ground_m(joined, PROBES_M) - right_m)) < 0.01


@pytest.mark.parametrize(("level_m", "from_file", "new_m"), [(590, None, 590), (0, None, 584), (590, True, 584)])
def test_the_ground_level_stays_unless_it_cannot_be_right(tmp_path, level_m, from_file, new_m):
    site = example("field").edited({"origin.ground_amsl_m": level_m})
    scenario, _ = grounded(write_slope(tmp_path / "a.tif"), site, level_from_file=from_file)
    assert (scenario.origin.ground_amsl_m, scenario.flight.altitude_m) == (new_m, site.flight.altitude_m)
    assert error_m(scenario) < 0.011


def test_a_shaded_relief_is_no_terrain(tmp_path, saved):
    shade = write_slope(tmp_path / "a.tif", change=lambda values: (values - 500).astype("uint8"))
    assert "Warning: it holds only whole numbers up to 255" in grounded(shade)[1]
    both = zipped({"a_hillshade.tif": shade.read_bytes(), "dem.tif": write_slope(tmp_path / "b.tif").read_bytes()})
    assert error_m(grounded(saved(both, "a.zip"))[0]) < 0.011


def test_the_flight_is_raised_over_a_user_on_a_hill(tmp_path):
    site = example("field").edited({"flight.altitude_m": 15})
    scenario, said = grounded(write_slope(tmp_path / "a.tif"), site)
    assert scenario.flight.altitude_m == 27  # User 2 is at 15.2 + 1.5 m
    assert "raised from 15 to 27 m" in said


def test_terrain_stays_on_earth_when_the_site_moves(tmp_path):
    before, _ = grounded(write_slope(tmp_path / "a.tif"))
    lat_deg, lon_deg = to_degrees(before.origin, (40, -50)).tolist()
    after, _ = moved(before, before.origin.model_copy(update={"lat_deg": lat_deg, "lon_deg": lon_deg}))
    assert after.origin.ground_amsl_m == pytest.approx(590, abs=0.02)
    assert ground_m(after, (-40, 50)) == pytest.approx(-6, abs=0.03)
    assert moved(before, before.origin.model_copy(update={"lat_deg": 10.0}))[0].terrain is None


def test_refusals(tmp_path, saved):
    good = write_slope(tmp_path / "good.tif")
    source = f"<SimpleSource><SourceFilename>{good}</SourceFilename></SimpleSource>"
    vrt = f'<VRTDataset rasterXSize="100" rasterYSize="100"><VRTRasterBand>{source}</VRTRasterBand></VRTDataset>'
    with rasterio.open(write_slope(linked := tmp_path / "linked.tif"), "r+") as dataset:
        dataset.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=str(good))
    saved(vrt, "beside.tif.OVR")
    for path, message in (
        (saved(vrt, "vrt.tif"), "is not GeoTIFF"),
        (linked, "names another file"),
        (write_slope(tmp_path / "beside.tif"), "beside.tif.OVR beside it"),
        (saved(good.read_bytes()[:9_000], "cut.tif"), "damaged or cut off"),
        (saved(b"\0" * 100, "N43E007.hgt"), "cut off"),
        (saved(b"\0" * 100, "tile.hgt"), "a name like N43E007.hgt"),
        (write_geotiff(tmp_path / "far.tif", np.ones((1, 4, 4))), "no heights at the site, only about 24.4"),
        (write_geotiff(tmp_path / "photo.tif", np.ones((3, 4, 4), "uint8")), "is a picture"),
        (write_slope(tmp_path / "void.tif", change=lambda values: values * np.nan), "only empty pixels"),
    ):
        with pytest.raises(InputError, match=f"{path.name}: .*{message}"):
            grounded(path)
    with pytest.raises(InputError, match=r"limit is 1,000 each way. Use a step of 0.6 m"):
        grounded(tmp_path / "never opened.tif", step_m=0.5)


def test_tiles_in_metres_and_in_feet_meet(tmp_path):
    def half(name, crs, columns, unit_m):
        def change(values):
            values[:, columns] = np.nan
            return values / unit_m

        return write_slope(tmp_path / name, crs, change=change, nodata=np.nan).read_bytes()

    west = half("w.tif", "EPSG:32755+5703", slice(110, None), 1)
    east = half("e.tif", "EPSG:32755+8228", slice(90), 0.3048)
    (tmp_path / "a.zip").write_bytes(zipped({"w.tif": west, "e.tif": east}))
    assert error_m(grounded(tmp_path / "a.zip")[0]) < 0.2


def test_heights_above_the_ellipsoid_are_levelled_and_said_to_be(tmp_path):
    path = write_slope(tmp_path / "a.tif", "EPSG:4979", 1 / 3600, 40, change=lambda values: values + 19)
    scenario, said = grounded(path)
    assert error_m(scenario) < 0.02
    assert "above the ellipsoid, not above the sea. They were shifted by -19.0 m" in said


def test_of_a_surveys_archive_the_surface_counts(tmp_path):
    surface = write_slope(tmp_path / "a.tif").read_bytes()
    bare = write_slope(tmp_path / "b.tif", change=lambda values: values - 5).read_bytes()
    photo = write_geotiff(tmp_path / "c.tif", np.zeros((3, 8, 8), "uint8")).read_bytes()
    (tmp_path / "a.zip").write_bytes(zipped({"a_photo.tif": photo, "b_dtm.tif": bare, "c_dsm.tif": surface}))
    assert error_m(grounded(tmp_path / "a.zip")[0]) < 0.02


@pytest.mark.parametrize(("name", "driver"), [("a.xyz", "XYZ"), ("a.grd", "GSAG"), ("a.img", "HFA")])
def test_other_grids_go_to_gdal(tmp_path, name, driver):
    rasterio.shutil.copy(write_slope(tmp_path / "a.tif", pixel=20, side=40), tmp_path / name, driver=driver)
    relief = read_relief(tmp_path / name, example("field"), Reading(system="EPSG:32755"))
    assert error_m(place_terrain(relief, example("field")).scenario) < 0.02


def test_a_vertical_unit_is_read_whatever_proj_data_names(tmp_path):
    path = write_slope(tmp_path / "a.tif", "EPSG:32755+6360", change=lambda values: values * 3937 / 1200)
    save_scenario(example("field"), tmp_path / "in.json")
    (tmp_path / "proj.db").touch()
    command = ["import", path, "--as", "terrain", "--into", tmp_path / "in.json", "-o", tmp_path / "out.json"]
    subprocess.run([sys.executable, "-m", "main", *command], env=os.environ | {"PROJ_DATA": str(tmp_path)}, check=True)
    assert error_m(load_scenario(tmp_path / "out.json")) < 0.02
