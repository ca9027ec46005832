import gzip
import sqlite3
import sys
from contextlib import closing

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

from solver import InputError
from solver.files.maps import mbtiles, open_map
from solver.files.maps.mercator import Tile, from_world, tile_at, to_world
from solver.files.maps.tile_server import OPENSTREETMAP, TileServer
from tests.support.maps import plain_tile, serving_tiles, tiles_around, write_geotiff, write_mbtiles

TROMSO = (69.65, 18.96)
NOISE = np.random.default_rng(1).integers(1, 256, (3, 48, 64), dtype=np.uint8)


def refusal(path):
    with pytest.raises(InputError) as caught:
        open_map(path)
    assert str(caught.value).startswith(f"{path}: ")
    return str(caught.value)


def whole(photo):
    return photo.read((0, 0, photo.width, photo.height), 1)[0]


@given(st.floats(-85, 85), st.floats(-180, 180))
def test_the_tile_projection_is_epsg_3857(lat_deg, lon_deg):
    east_m, north_m = Transformer.from_crs(4326, 3857).transform(lat_deg, lon_deg)
    x, y = to_world([lat_deg, lon_deg])
    assert (x - 0.5, 0.5 - y) == pytest.approx(np.array([east_m, north_m]) / (2 * np.pi * 6378137), abs=1e-12)
    assert from_world(x, y) == pytest.approx((lat_deg, lon_deg), abs=1e-9)


@pytest.mark.parametrize("view", [False, True])
def test_mbtiles_rows_count_from_the_south(tmp_path, view):
    path = write_mbtiles(tmp_path / "a #1?%20 карта.mbtiles", {(11, 327, 791): plain_tile()}, view)
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT tile_row FROM tiles").fetchall() == [(1256,)]  # the specification's example
    with closing(open_map(path)) as tiles:
        assert tiles.zooms == [11]
        assert tiles.read(Tile(11, 327, 791)) == plain_tile()
        assert tiles.read(Tile(11, 327, 1256)) is None
        assert tile_at(*tiles.centre_deg, 11) == (11, 327, 791)


@pytest.mark.parametrize("bounds", ["", "nan,1,2,3", "0,0,1,1", "18.9,69.6,19,69.7"])
def test_coverage_survives_wrong_bounds_and_a_tile_of_the_whole_world(tmp_path, bounds):
    found = dict.fromkeys(tiles_around(TROMSO, 14) + ([] if bounds == "0,0,1,1" else [(0, 0, 0)]), plain_tile())
    with closing(open_map(write_mbtiles(tmp_path / "town.mbtiles", found, bounds=bounds))) as tiles:
        assert tiles.covers(*TROMSO)
        assert tiles.covers(*tiles.centre_deg)
        assert not tiles.covers(0.5, 0.5)


def test_the_centre_of_tiles_across_the_date_line_is_on_them(tmp_path):
    found = dict.fromkeys(tiles_around((-16.8, 179.999), 14), plain_tile())
    with closing(open_map(write_mbtiles(tmp_path / "fiji.mbtiles", found))) as tiles:
        assert abs(tiles.centre_deg[1]) > 179.9
        assert tiles.covers(-16.8, -179.999)


def test_a_credit_is_plain_text(tmp_path):
    path = write_mbtiles(
        tmp_path / "a.mbtiles", {(0, 0, 0): plain_tile()}, attribution="<a href=x>&copy; A\n&amp; B</a>"
    )
    with closing(open_map(path)) as tiles:
        assert tiles.credit == "© A & B"


@pytest.mark.parametrize(
    ("tiles", "cause"),
    [
        ({(0, 0, 0): gzip.compress(b"\x1a\x00")}, "vector tiles"),
        ({(0, 0, 0): "text"}, "not PNG, JPEG or WebP"),
        ({(1, 5, 0): b"", (40, 0, 0): b""}, "no tiles"),
        ({(0, 0, 0): bytes(mbtiles.MAX_TILE_BYTES + 1)}, "too big"),
    ],
)
def test_unusable_mbtiles_are_refused(tmp_path, tiles, cause):
    assert cause in refusal(write_mbtiles(tmp_path / "a.mbtiles", tiles))


def test_a_view_that_never_ends_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(mbtiles, "QUERY_LIMIT_S", 0.05)
    with closing(sqlite3.connect(path := tmp_path / "a.mbtiles")) as database:
        database.execute(
            "CREATE VIEW tiles AS WITH RECURSIVE n(i) AS (SELECT 99 UNION ALL SELECT i + 1 FROM n) "
            "SELECT i AS zoom_level, 0 AS tile_column, 0 AS tile_row, NULL AS tile_data FROM n"
        )
    assert "too long" in refusal(path)


def test_what_is_no_map_is_refused(tmp_path):
    assert "cannot be read" in refusal(tmp_path / "missing.tif")
    assert "not an ordinary file" in refusal(tmp_path)
    (path := tmp_path / "a.tif").touch()
    assert "is empty" in refusal(path)
    path.write_text("<VRTDataset/>")
    assert "neither" in refusal(path)


def test_a_geotiff_gives_its_pixels_and_their_places(tmp_path):
    bands = NOISE.copy()
    bands[:, :10, :10], bands[0, 20, 20] = 0, 0
    with closing(open_map(write_geotiff(tmp_path / "a #1?! карта.tif", bands, nodata=0))) as photo:
        to_degrees = Transformer.from_crs(32618, 4326).transform
        assert photo.to_pixels(to_degrees(500_010, 2_699_980)) == pytest.approx([5, 10], abs=1e-4)
        assert photo.centre_deg == pytest.approx(to_degrees(500_064, 2_699_952))
        assert np.array_equal(whole(photo)[..., :3], bands.transpose(1, 2, 0))
        assert np.array_equal(whole(photo)[..., 3] == 0, (bands == 0).all(axis=0))
        assert photo.covers(*photo.centre_deg)
        assert not photo.covers(*to_degrees(500_010, 2_699_990))
        assert not photo.covers(*TROMSO)


def test_a_large_geotiff_is_read_by_windows(tmp_path, monkeypatch):
    monkeypatch.setattr("solver.files.maps.geotiff.PREVIEW_SIDE_PX", 16)
    monkeypatch.setattr("solver.files.maps.geotiff._CHUNK_PIXELS", 200)
    with closing(open_map(path := write_geotiff(tmp_path / "a.tif", NOISE))) as photo:
        assert photo.read((8, 4, 40, 36), 10)[0].shape == (12, 16, 4)
        assert np.array_equal(photo.read((8, 4, 40, 36), 0.3)[0][..., 0], NOISE[0, 4:36, 8:40])
        means = NOISE[0, 4:36, 8:40].reshape(16, 2, 16, 2).mean(axis=(1, 3))
        assert photo.read((8, 4, 40, 36), 2)[0][..., 0] == pytest.approx(means, abs=0.51)
    with pytest.raises(InputError, match="not read to the end"):
        open_map(path, abandoned=lambda: True)


def test_grey_palette_and_alpha_geotiffs(tmp_path):
    heights = np.linspace(500, 600, 400, dtype=np.float32).reshape(1, 20, 20)
    heights[0, 5, 5] = np.nan
    with closing(open_map(write_geotiff(tmp_path / "grey.tif", heights))) as photo:
        assert whole(photo)[[0, 19, 5], [0, 19, 5]].tolist() == [[0, 0, 0, 255], [255] * 4, [0] * 4]
    palette = {0: (1, 2, 3, 255), 1: (200, 100, 50, 255)}
    with closing(open_map(write_geotiff(tmp_path / "chart.tif", np.uint8([[[0, 1]]]), palette=palette))) as photo:
        assert whole(photo)[0].tolist() == [list(palette[0]), list(palette[1])]
    rgba = np.uint8([[[9, 9]], [[8, 8]], [[7, 7]], [[255, 0]]])
    with closing(open_map(write_geotiff(tmp_path / "rgba.tif", rgba, photometric="RGB", alpha="YES"))) as photo:
        assert whole(photo)[0].tolist() == [[9, 8, 7, 255], [0] * 4]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"crs": None}, "no coordinate system"),
        ({"crs": 'LOCAL_CS["site",UNIT["metre",1]]'}, "not tied to the Earth"),
        ({"crs": "EPSG:4326"}, "not on the Earth"),
        ({"bands": NOISE * 0, "nodata": 0}, "only empty pixels"),
        ({"bands": NOISE.astype(np.complex64)}, "complex"),
    ],
)
def test_unusable_geotiffs_are_refused(tmp_path, options, cause):
    assert cause in refusal(write_geotiff(tmp_path / "a.tif", **{"bands": NOISE, **options}))


@pytest.mark.parametrize(
    ("from_north", "metadata"),
    [
        (True, {"scheme": "xyz"}),
        (True, {"bounds": "18.9,69.6,19,69.7"}),
        (True, {"center": "18.96,69.65,14", "scheme": "tms"}),
        (False, {"bounds": "18.9,69.6,19,69.7", "scheme": "xyz"}),  # copied from a TileJSON
        (True, {"bounds": "-180,-85,180,85", "center": "18.96,69.65,14"}),
        (True, {"tile_row_type": "osm"}),
        (True, {"scheme": "tms"}),
        (True, {}),
    ],
)
def test_rows_that_count_from_the_north(tmp_path, from_north, metadata):
    right = {tile: plain_tile(f"#00{at}000") for at, tile in enumerate(tiles_around(TROMSO, 14))}
    stored = {(zoom, x, 2**zoom - 1 - y if from_north else y): data for (zoom, x, y), data in right.items()}
    with closing(open_map(write_mbtiles(tmp_path / "a.mbtiles", stored, **metadata))) as tiles:
        assert not tiles.turn_to([(10, 10)])
        assert tiles.turn_to([TROMSO]) == (metadata in ({}, {"scheme": "tms"}))  # only the site can tell
        assert {tile: tiles.read(tile) for tile in tiles.tiles_under(tile_at(*TROMSO, 3), 14, 99)} == right
        assert tiles.centre_deg == pytest.approx(TROMSO, abs=0.02)
        assert bool(tiles.notes) == from_north


@pytest.mark.parametrize(
    ("tables", "kind"),
    [
        ("tiles (x, y, z, s, image)", "(RMaps"),
        ("tiles (key, provider, tile)", "(osmdroid"),
        ("Tiles (id, X, Y, Zoom); CREATE TABLE TilesData (id, Tile)", "Mission Planner"),
        ("tiles (a, b)", "another kind of tile database, not MBTiles"),
        ("gpkg_contents AS SELECT 'roads' AS table_name, 'features' AS data_type", "GeoPackage with no raster"),
    ],
)
def test_other_databases_are_named(tmp_path, tables, kind):
    with closing(sqlite3.connect(path := tmp_path / "a.sqlite")) as database:
        database.executescript(f"CREATE TABLE {tables}")
    assert kind in refusal(path)


def test_a_geopackage_is_drawn_in_its_own_place(tmp_path):
    rasterio.shutil.copy(write_geotiff(tmp_path / "a.tif", NOISE), tmp_path / "tiles.gpkg", "GPKG", TILE_FORMAT="PNG")
    with closing(open_map(tmp_path / "a.tif")) as tiff, closing(open_map(tmp_path / "tiles.gpkg")) as package:
        assert package.centre_deg == pytest.approx(tiff.centre_deg)
        assert (whole(package) == whole(tiff)).all()


@pytest.mark.parametrize(
    "names",
    [
        ("BlueBand", "GreenBand", "RedBand", "NIR"),
        ("475 nm", "560.0 nm", "668 nm", "842 nm"),
        ("Blue", "Green", "Red", "NIR"),
        ("B02", "B03", "B04", "B08"),
        ("blue_475", "1: green", "Red 668", "Red edge"),
    ],
)
def test_bands_are_taken_by_their_names(tmp_path, names):
    with rasterio.open(path := write_geotiff(tmp_path / "a.tif", np.vstack([NOISE, NOISE[:1] * 0])), "r+") as dataset:
        dataset.descriptions = names
    with closing(open_map(path)) as photo:
        assert (whole(photo) == np.dstack([*NOISE[::-1], np.full(NOISE.shape[1:], 255)])).all()


def test_bands_are_taken_by_their_tags(tmp_path):
    with rasterio.open(path := write_geotiff(tmp_path / "a.tif", NOISE), "r+") as dataset:
        for band, name in enumerate(("Blue", "Green", "Red"), 1):
            dataset.update_tags(band, BandName=name)
    with closing(open_map(path)) as photo:
        assert (whole(photo)[..., :3] == np.dstack(NOISE[::-1])).all()


@pytest.mark.parametrize(
    ("mark", "kind"), [(-9999, "float32"), (-500, "float32"), (-3.4e38, "float32"), (-32768, "int16"), (0, "uint16")]
)
def test_undeclared_nodata_is_transparent(tmp_path, mark, kind):
    heights = np.tile(np.linspace(560, 660, 4100), (1, 8, 1)).astype(kind)
    heights[..., :1001] = mark
    with closing(open_map(write_geotiff(tmp_path / "a.tif", heights))) as photo:
        row = photo.read((0, 0, 4100, 8), 100)[0][0]
        assert (row[:499, 3].max(), row[501:, 3].min()) == (0, 255)
        assert row[[502, 1274, -1], 0].tolist() == pytest.approx([0, 128, 255], abs=4)
        assert "nodata" in photo.notes[0]


@pytest.mark.filterwarnings("error")
def test_garbled_metadata_is_no_fault(tmp_path, monkeypatch):
    with rasterio.open(path := write_geotiff(tmp_path / "a.tif", NOISE), "r+") as dataset:
        dataset.update_tags(camera="any", TIFFTAG_COPYRIGHT="(c) Survey")
    path.write_bytes(path.read_bytes().replace(b"<Item name=", b"<Item \xf8ame ").replace(b"(c)", b" \xa9 "))
    faults = []
    monkeypatch.setattr(sys, "excepthook", lambda *fault: faults.append(fault))
    with closing(open_map(path)) as photo:
        assert np.array_equal(whole(photo)[..., 0], NOISE[0]) and not faults


@pytest.fixture(scope="module")
def sound_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    tiles = dict.fromkeys(tiles_around(TROMSO, 9), plain_tile())
    return {
        "mbtiles": write_mbtiles(folder / "a.mbtiles", tiles, view=True, bounds="18,69,20,70"),
        "tif": write_geotiff(folder / "a.tif", NOISE[:, :8, :8], compress="deflate"),
    }


@pytest.mark.parametrize("kind", ["mbtiles", "tif"])
@given(random=st.randoms(use_true_random=True), changes=st.integers(0, 30), cut=st.booleans())
def test_a_corrupt_file_is_read_or_clearly_refused(sound_files, kind, random, changes, cut):
    data = bytearray(sound_files[kind].read_bytes())
    for place in random.choices(np.flatnonzero(data).tolist(), k=changes):
        data[place] = random.randrange(256)
    (path := sound_files[kind].with_stem("corrupt")).write_bytes(data[: random.randrange(len(data))] if cut else data)
    try:
        found = open_map(path)
    except InputError as error:
        assert str(error).startswith(f"{path}: ")
        assert ". " in str(error), "a cause, then a remedy"
    else:
        found.close()
        assert abs(found.centre_deg[0]) <= 90 and abs(found.centre_deg[1]) <= 180


def test_tile_addresses():
    with serving_tiles() as server:
        base = server.template.removesuffix("{z}/{x}/{y}.png")
        assert TileServer(base + "{s}/${Z}/{x}/{-y}{r}.jpg").url(Tile(11, 327, 791)) == base + "a/11/327/1256.jpg"
        assert TileServer(server.template).shown_credit == "Tiles from 127.0.0.1"
        for template, cause in [
            (base + "{z}/{x}.png", "no {y}"),
            (server.template + "?key={apikey}", "{apikey}"),
            (server.template.removeprefix("http://"), "not a web address"),
            ("", "no {z}"),
        ]:
            with pytest.raises(InputError) as caught:
                TileServer(template)
            assert cause in str(caught.value)


def test_openstreetmap_keeps_its_credit_when_its_address_is_typed_in():
    assert TileServer(OPENSTREETMAP.template).shown_credit == "© OpenStreetMap contributors"
