"""Backgrounds, judged by the pixels on the screen. The only server is the test's own, on loopback."""

import socket

import numpy as np
import pytest
from pyproj import Proj, Transformer
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest

import solver
from solver.files.maps.tile_server import TileServer
from solver.scenario.colours import user_colour
from tests.gui.driving import LEFT, RUN_MS, answering, drag, drop, shown_box, type_into
from tests.gui.looking import colour_at, rendered
from tests.support.maps import (
    plain_tile,
    ring_tile,
    serving_tiles,
    tile_position,
    tiles_around,
    write_geotiff,
    write_mbtiles,
)
from uris_gui.features.basemap import menu, online, sources
from uris_gui.features.basemap.background import Background
from uris_gui.features.basemap.dialogs import ServerDialog
from uris_gui.features.basemap.memory import SiteBackgrounds
from uris_gui.state import storage

SITE_DEG = (-35.363262, 149.165237)
CLEAR_M = (850, -330)  # no marker, line or label is here
GREEN = pytest.approx((0, 255, 0), abs=40)


@pytest.fixture
def server():
    with serving_tiles() as server:
        yield server


@pytest.fixture
def background(window):
    window.action("background.fade").trigger()
    return window.findChild(Background)


def show(qtbot, background, place):
    with qtbot.waitSignal(background.settled, timeout=RUN_MS):
        background.show(place)
    loaded(qtbot, background)


def loaded(qtbot, background):
    def done():
        background.parent().canvas.view_box.updateMatrix()  # else the view changes only at the next paint
        frame = background.backdrop.frame
        return frame is not None and frame.view == background._view and frame.remark != "Loading…"

    qtbot.waitUntil(done, timeout=RUN_MS)


def becomes_green(qtbot, window):
    qtbot.waitUntil(lambda: colour_at(window, CLEAR_M) == GREEN, timeout=RUN_MS)


def put_marker(window, origin_deg, place_deg, metres_per_pixel):
    """The only user stands at the place, off the middle of the view, and all else is far away."""
    at_m = Proj(proj="aeqd", ellps="WGS84", lat_0=origin_deg[0], lon_0=origin_deg[1])(place_deg[1], place_deg[0])
    scenario = window.document.scenario
    far = dict.fromkeys(["server.position_m", "tether.position_m", "flight.start_m", "flight.end_m"], (0, -9e6))
    user = {**dict(scenario.users[0]), "name": "", "position_m": at_m}
    origin = {"origin.lat_deg": origin_deg[0], "origin.lon_deg": origin_deg[1]}
    window.document.edit(scenario.edited({**far, **origin, "users": [user]}), "move")
    window.canvas.zoom(window.canvas.metres_per_pixel / metres_per_pixel)
    window.canvas.centre_on((at_m[0] - 230 * metres_per_pixel, at_m[1] - 90 * metres_per_pixel))


def ring_misses_marker_px(window):
    pixels = rendered(window).astype(int)
    ring = np.argwhere((pixels[..., 0] > 180) & (pixels[..., 1:] < 128).all(axis=-1))
    marker = np.argwhere(np.abs(pixels - QColor(user_colour(0)).getRgb()[:3]).max(axis=-1) < 40)
    assert len(ring) > 300 and len(marker) > 80
    assert np.ptp(ring[:, 0]) == pytest.approx(np.ptp(ring[:, 1]), abs=2), "the ring is round"
    return np.linalg.norm(ring.mean(axis=0) - marker.mean(axis=0))


def test_a_marker_falls_on_its_tile_pixel(window, background, qtbot, server):
    server.cache_control = "no-store"
    for origin_deg, place_deg, metres_per_pixel in [
        (SITE_DEG, (-35.3611, 149.1689), 2),
        ((70, 25), (70.0031, 25.0112), 1),
        ((70, 25), (70.4, 27.5), 0.5),  # 100 km away, where north has turned by 2°
        ((70, 25), (71, 31), 200),  # any coarser, and a Mercator ring is itself off its centre on the ground
        ((-16.8, 179.999), (-16.801, -179.9997), 1.5),
        ((65, -179.9), (65.01, 179.9999), 3),
    ]:
        server.answer = lambda tile, place_deg=place_deg: (200, ring_tile(place_deg, *tile))
        put_marker(window, origin_deg, place_deg, metres_per_pixel)
        show(qtbot, background, TileServer(server.template))
        assert ring_misses_marker_px(window) < 1, place_deg


def test_a_marker_falls_on_its_mbtiles_pixel_whatever_zoom_the_file_has(window, background, qtbot, tmp_path):
    place_deg = (70.0031, 179.9999)
    put_marker(window, (70, -179.99), place_deg, 0.9)
    for zoom, radius_px in [(15, 30), (16, 50), (18, 200)]:
        tiles = {tile: ring_tile(place_deg, *tile, radius_px) for tile in tiles_around(place_deg, zoom)}
        show(qtbot, background, write_mbtiles(tmp_path / f"{zoom}.mbtiles", tiles))
        assert ring_misses_marker_px(window) < 1, zoom
        assert not background.misses_site


def test_a_marker_falls_on_its_geotiff_pixel(window, background, qtbot, tmp_path):
    rows, columns = np.indices((300, 400)) + 0.5
    bands = np.full((3, 300, 400), 255, dtype=np.uint8)
    bands[1:, np.abs(np.hypot(columns - 250, rows - 120) - 80) < 5] = 0
    for epsg, place_deg, (a, b, d, e) in [
        (32635, (70.003, 24.1), (0.8, 0.6, 0.6, -0.8)),
        (4326, (60, -179.9999), (2e-5, 0, 0, -1e-5)),
        (3857, (60, 179.9999), (0.9, 0, 0, -0.9)),
    ]:
        x, y = Transformer.from_crs(4326, epsg, always_xy=True).transform(*place_deg[::-1])
        transform = (a, b, x - 250 * a - 120 * b, d, e, y - 250 * d - 120 * e)
        put_marker(window, (place_deg[0] - 0.01, place_deg[1] * 0.9999), place_deg, 0.9)
        show(qtbot, background, write_geotiff(tmp_path / f"{epsg}.tif", bands, f"EPSG:{epsg}", transform))
        assert ring_misses_marker_px(window) < 1, epsg


def test_tiles_are_off_until_asked_for_and_then_follow_the_policy(window, background, qtbot, server):
    assert background.place is None and window.action("background.none").isChecked()
    window.action("background.server").trigger()
    dialog = window.findChild(ServerDialog)
    type_into(dialog.template, server.template.replace("{y}", "7"))
    assert "no {y}" in dialog.error.text() and dialog.isVisible() and not server.requests
    type_into(dialog.credit, "<b>Ours & theirs", enter=False)
    type_into(dialog.template, server.template)
    loaded(qtbot, background)
    assert colour_at(window, CLEAR_M) == GREEN and window.action("background.server").isChecked()
    assert background.credit.credit == "<b>Ours & theirs"
    assert (rendered(window)[-45:, -150:, 2] > 150).sum() > 500, "the credit's patch hides the green"

    tiles = [tile for tile, _ in server.requests]
    assert all(headers["User-Agent"].startswith("U-RIS-Planner/") for _, headers in server.requests)
    assert not any("no-cache" in str(headers) for _, headers in server.requests)
    view, zoom = window.canvas.view_box.viewRect(), tiles[0][0]
    to_degrees = Proj(proj="aeqd", ellps="WGS84", lat_0=SITE_DEG[0], lon_0=SITE_DEG[1])
    (west, north), (east, south) = (
        map(int, tile_position(*to_degrees(*corner_m.toTuple(), inverse=True)[::-1], zoom))
        for corner_m in (view.bottomLeft(), view.topRight())
    )
    assert sorted(tiles) == [(zoom, x, y) for x in range(west, east + 1) for y in range(north, south + 1)]

    window.action("background.none").trigger()
    qtbot.waitUntil(lambda: colour_at(window, CLEAR_M) != GREEN and not background.credit.credit, timeout=RUN_MS)


def test_the_built_in_source_asks_first(window, background, qtbot, server, monkeypatch):
    monkeypatch.setattr(menu, "OPENSTREETMAP", TileServer(server.template))
    for answer in ("Cancel", "Show tiles"):
        assert background.place is None and window.action("background.none").isChecked() and not server.requests
        window.action("background.openstreetmap").trigger()
        assert "127.0.0.1" in shown_box(window).text()
        next(button for button in shown_box(window).buttons() if button.text().replace("&", "") == answer).click()
    becomes_green(qtbot, window)
    assert window.action("background.openstreetmap").isChecked()


def test_the_cache_follows_the_headers(window, background, qtbot, server):
    for header, again in [("max-age=3600", set()), ("max-age=0", {304}), ("no-cache", {304}), ("no-store", {200})]:
        server.cache_control = header
        for _ in range(2):
            server.statuses.clear()
            qtbot.wait(1100 if header == "max-age=0" else 0)  # Qt counts a tile's age in whole seconds
            show(qtbot, background, TileServer(f"{server.template}?{header}"))
        assert set(server.statuses) == again, header
        assert colour_at(window, CLEAR_M) == GREEN


def test_old_tiles_stand_in_when_the_server_is_gone(window, background, qtbot, server):
    server.cache_control = "no-cache"
    show(qtbot, background, TileServer(server.template))
    server.answer = lambda tile: (0, b"")
    show(qtbot, background, TileServer(server.template))
    assert 0 in server.statuses and colour_at(window, CLEAR_M) == GREEN


def test_coarser_tiles_stand_in_beyond_the_servers_zoom(window, background, qtbot, server):
    server.answer = lambda tile: (200, plain_tile(side_px=512, kind="jpeg")) if tile[0] <= 12 else (404, b"")
    show(qtbot, background, TileServer(server.template))
    assert colour_at(window, CLEAR_M) == GREEN and background.trouble.isHidden()


@pytest.mark.parametrize(
    ("answer", "cause"), [((503, b""), "HTTP 503"), ((200, b"<html>Log in"), "not a PNG"), ((404, b""), "no tiles")]
)
def test_a_failing_server_is_reported_once_and_spared(window, background, qtbot, server, monkeypatch, answer, cause):
    monkeypatch.setattr(online, "RETRY_MS", 2 * RUN_MS)
    server.answer = lambda tile: answer
    show(qtbot, background, TileServer(server.template + "?key=secret"))
    qtbot.waitUntil(background.trouble.isVisible, timeout=RUN_MS)
    assert cause in background.trouble.label.text() and "secret" not in background.trouble.label.text()
    QTest.mouseClick(background.trouble.dismiss, LEFT)
    drag(window, CLEAR_M, (0, -600))
    loaded(qtbot, background)
    assert background.trouble.isHidden()
    assert answer[0] == 404 or len(server.requests) <= 5

    server.answer = lambda tile: (200, plain_tile())
    background.trouble.remedy.click()
    becomes_green(qtbot, window)


def test_tiles_come_back_with_the_server(window, background, qtbot, server, monkeypatch):
    monkeypatch.setattr(online, "RETRY_MS", 200)
    server.answer = lambda tile: (500, b"")
    show(qtbot, background, TileServer(server.template))
    server.answer = lambda tile: (200, plain_tile())
    becomes_green(qtbot, window)


def test_oversized_tiles_are_not_shown(window, background, qtbot, server):
    server.cache_control = "no-store"
    for body in (plain_tile(side_px=2049), plain_tile() + bytes(online.MAX_TILE_BYTES)):
        server.answer = lambda tile, body=body: (200, body)
        show(qtbot, background, TileServer(server.template, max_zoom=0))
        assert background.trouble.isVisible() and colour_at(window, CLEAR_M) != GREEN


def test_with_no_network_the_user_is_told(window, background, qtbot):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        show(qtbot, background, TileServer(f"http://127.0.0.1:{deaf.getsockname()[1]}/{{z}}/{{x}}/{{y}}"))
        assert "cannot be reached" in background.trouble.label.text()
        window.close()


def test_a_stalled_server_holds_up_neither_editing_nor_closing(window, background, qtbot, server):
    server.gate.clear()
    background.show(TileServer(server.template))
    qtbot.waitUntil(lambda: len(server.requests) == 2, timeout=RUN_MS)
    drag(window, (100, -400), (300, -400))
    assert window.document.scenario.users[1].position_m == pytest.approx((300, -400), abs=8)
    with answering("Discard"):
        assert window.close()
    assert len(server.requests) == 2 and not server.statuses


def test_memory_for_tiles_is_bounded(window, background, qtbot, tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "KEPT_BYTES", 2_000_000)
    tiles = dict.fromkeys(tiles_around(SITE_DEG, 15, reach=3), plain_tile())
    show(qtbot, background, write_mbtiles(tmp_path / "a.mbtiles", tiles))
    assert 0 < sum(image.sizeInBytes() for image in background._loader._source.kept.values() if image) <= 2_000_000
    assert colour_at(window, CLEAR_M) == GREEN


def test_a_dropped_map_of_another_place_offers_to_move_the_site(window, background, qtbot, tmp_path):
    before = window.document.scenario.edited({"tether.position_m": (40, 30)})
    window.document.edit(before, "move")
    drop(window, write_mbtiles(tmp_path / "<b>.MBTILES", dict.fromkeys(tiles_around((70, 25), 13), plain_tile())))
    qtbot.waitUntil(background.elsewhere.isVisible, timeout=RUN_MS)
    assert "<b>.MBTILES does not cover the site" in background.elsewhere.label.text()
    assert window.document.scenario == before
    QTest.mouseClick(background.elsewhere.remedy, LEFT)
    becomes_green(qtbot, window)
    after = window.document.scenario
    assert background.elsewhere.isHidden() and after.edited({"origin": before.origin}) == before
    station = Proj(proj="aeqd", ellps="WGS84", lat_0=after.origin.lat_deg, lon_0=after.origin.lon_deg)(40, 30, True)
    assert np.mod(tile_position(*station[::-1], 13), 1) == pytest.approx(0.5, abs=1e-4)
    window.action("edit.undo").trigger()
    qtbot.waitUntil(background.elsewhere.isVisible, timeout=RUN_MS)
    assert colour_at(window, CLEAR_M) != GREEN


def test_a_refused_file_leaves_the_background_and_the_next_start_restores_it(open_window, qtbot, tmp_path):
    window = open_window()
    window.action("background.fade").trigger()
    good = write_mbtiles(tmp_path / "good.mbtiles", dict.fromkeys(tiles_around(SITE_DEG, 13), plain_tile()))
    with answering(good):
        window.action("background.file").trigger()
    becomes_green(qtbot, window)
    background = window.findChild(Background)
    with qtbot.waitSignal(background.settled, timeout=RUN_MS):
        drop(window, write_mbtiles(tmp_path / "cut.mbtiles", {(0, 0, 0): plain_tile()[:60]}))
    assert "cut.mbtiles: holds tiles that are damaged" in shown_box(window).text()
    shown_box(window).close()
    window.canvas.zoom(1.1)
    loaded(qtbot, background)
    assert background.place == good and colour_at(window, CLEAR_M) == GREEN
    window.close()

    becomes_green(qtbot, second := open_window())
    second.close()
    good.unlink()
    notice = open_window().findChild(Background).trouble
    qtbot.waitUntil(lambda: "good.mbtiles: cannot be read" in notice.label.text(), timeout=RUN_MS)


def test_any_view_can_be_drawn(window, background, qtbot, tmp_path):
    show(qtbot, background, write_mbtiles(tmp_path / "world.mbtiles", {(0, 0, 0): plain_tile()}))
    assert colour_at(window, CLEAR_M) == GREEN and "One map pixel is 130 km" in background.credit.remark
    window.document.edit(window.document.scenario.edited({"origin.lat_deg": 90}), "move")
    loaded(qtbot, background)
    assert "85°" in background.credit.remark
    window.canvas.zoom(1e-9)
    loaded(qtbot, background)
    assert colour_at(window, (-6e6, 7e6)) == colour_at(window, (-6e6, -7e6)) == GREEN
    window.canvas.centre_on((9e7, 0))
    loaded(qtbot, background)
    assert background.backdrop.frame.image is None and background.trouble.isHidden()


def test_each_site_has_its_own_background(window, background, qtbot, tmp_path):
    here = window.document.scenario
    there = here.edited({"origin.lat_deg": 70, "origin.lon_deg": 25})
    ours = write_mbtiles(tmp_path / "ours.mbtiles", dict.fromkeys(tiles_around(SITE_DEG, 13), plain_tile()))
    theirs = write_mbtiles(tmp_path / "there.mbtiles", dict.fromkeys(tiles_around((70, 25), 13), plain_tile()))
    solver.save_scenario(there, tmp_path / "there.json")
    drop(window, ours)
    becomes_green(qtbot, window)
    for open_site, place in (
        (lambda: window.document.replace(there), None),
        (lambda: window.document.replace(here.edited({"name": "Another day"})), ours),
        (lambda: window.files.open(tmp_path / "there.json"), theirs),
        (lambda: window.document.replace(here), ours),
    ):
        with qtbot.waitSignal(background.settled, timeout=RUN_MS):
            open_site()
        assert background.place == place and background.elsewhere.isHidden()
    with qtbot.waitSignal(background.settled, timeout=RUN_MS):
        window.action("background.none").trigger()
    assert SiteBackgrounds(window.settings).find(here, None) == (None, False)


def test_the_one_background_of_older_settings_serves_where_it_covers(open_window, qtbot, tmp_path):
    old = write_mbtiles(tmp_path / "old.mbtiles", dict.fromkeys(tiles_around(SITE_DEG, 13), plain_tile()))
    settings = storage.open_settings()
    for key, value in {"kind": "file", "file": str(old), "faded": False}.items():
        settings.setValue(f"background/{key}", value)
    settings.sync()
    becomes_green(qtbot, window := open_window())
    background = window.findChild(Background)
    window.document.replace(window.document.scenario.edited({"origin.lat_deg": 70}))
    qtbot.waitUntil(lambda: background.place is None, timeout=RUN_MS)
    assert background.elsewhere.isHidden()
