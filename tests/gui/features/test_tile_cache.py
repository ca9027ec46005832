"""What a failing tile server leaves of the cache. The only server is the test's own, on loopback."""

import time

import pytest

from solver.files.maps.mercator import Tile
from solver.files.maps.tile_server import TileServer, pause_asked_s
from tests.gui.driving import RUN_MS
from tests.support.maps import plain_tile, serving_tiles
from uris_gui.features.basemap import online

TILES = [Tile(3, column, 2) for column in range(7)]


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(online, "_not_before_s", {})
    with serving_tiles() as server:
        server.cache_control = "no-cache"
        yield server


@pytest.fixture
def session(qtbot, server, tmp_path):
    """Asks for TILES as a newly started window would. Gives how many it got, the complaints and the downloads."""
    opened = []

    def ask():
        while opened:
            opened.pop().close()
        opened.append(downloads := online.Downloads(TileServer(server.template), tmp_path))
        images, causes = [], []
        downloads.arrived.connect(lambda _, image: images.append(image))
        downloads.failed.connect(causes.append)
        downloads.wanted = dict.fromkeys(TILES)
        downloads.send()
        qtbot.waitUntil(lambda: len(images) == len(TILES), timeout=RUN_MS)
        return sum(image is not None for image in images), causes, downloads

    yield ask
    opened.pop().close()


@pytest.mark.parametrize("redirect", [0, 302])
@pytest.mark.parametrize(
    ("answer", "header"),
    [
        ((403, b"Blocked"), "private, max-age=0, no-store, no-cache"),
        ((429, b"Slow down"), "no-store"),
        ((500, b"Sorry"), "max-age=3600"),
        ((200, b"<html>Log in"), "max-age=3600"),
        ((0, b""), ""),
    ],
)
def test_a_failure_costs_no_stored_tile(session, server, answer, header, redirect):
    server.redirect, server.headers = redirect, {"ETag": '"first"'}
    assert session()[:2] == (7, [])
    server.answer, server.cache_control = lambda tile: answer, header
    for _ in range(2):
        shown, causes, _ = session()
        assert shown == 7 and causes
    server.answer = lambda tile: (200, plain_tile())
    assert session()[:2] == (7, [])


@pytest.mark.parametrize("redirect", [0, 302])
def test_a_tile_that_may_not_be_stored_is_not(session, server, redirect):
    server.redirect, server.cache_control = redirect, "no-store"
    assert session()[0] == 7
    server.answer = lambda tile: (0, b"")
    assert session()[0] == 0


@pytest.mark.parametrize(("status", "header"), [(429, "no-cache"), (503, "max-age=0")])
def test_a_pause_that_the_server_asks_for_is_kept_also_by_a_new_try(session, server, qtbot, status, header):
    server.cache_control = header
    session()
    qtbot.wait(1100 if status == 503 else 0)  # Qt counts a tile's age in whole seconds
    server.requests.clear()
    server.answer, server.headers = lambda tile: (status, b""), {"Retry-After": "3600"}
    for _ in range(2):
        shown, (cause,), _ = session()
        assert shown == 7 and "pause of 60 minutes" in cause
    assert len(server.requests) == 2, "those that were already on their way"


def test_tiles_are_asked_for_again_when_the_pause_ends(session, server, qtbot):
    server.answer, server.headers = lambda tile: (503, b""), {"Retry-After": "1"}
    began_s, downloads = time.monotonic(), session()[2]
    qtbot.waitUntil(lambda: not downloads.failures, timeout=RUN_MS)
    assert time.monotonic() - began_s >= 1 and not downloads._retry.isActive()


@pytest.mark.parametrize(
    ("header", "pause_s"),
    [
        ("120", 120),
        ("Wed, 21 Oct 2015 07:28:00 GMT", 90),
        ("Wed, 21 Oct 2015 07:00:00 GMT", 0),
        ("9" * 400, 86_400),
        *((bad, 0) for bad in ("", "soon", "-5", "nan", "1 Jan 99999999999 00:00:00 GMT")),
    ],
)
def test_retry_after_is_seconds_or_a_date_by_the_servers_clock(header, pause_s):
    assert pause_asked_s(header, "Wed, 21 Oct 2015 07:26:30 GMT") == pause_s
