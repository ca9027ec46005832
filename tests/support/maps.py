"""Maps made for tests: tiles, MBTiles and GeoTIFF files, and a tile server on loopback."""

import math
import sqlite3
import threading
from contextlib import closing, contextmanager, suppress
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from PySide6.QtCore import QBuffer, QPointF
from PySide6.QtGui import QColor, QImage, QPainter, QPen

RING_PX = 75  # clear of the patch on which a marker’s name is drawn


def encoded(image, kind="png"):
    buffer = QBuffer()
    image.save(buffer, kind)
    return bytes(buffer.data().data())


@cache
def plain_tile(colour="#00ff00", side_px=256, kind="png"):
    image = QImage(side_px, side_px, QImage.Format.Format_RGB32)
    image.fill(QColor(colour))
    return encoded(image, kind)


def tile_position(lat_deg, lon_deg, zoom):
    """The usual slippy-map formula, written apart from the product's."""
    lat_rad = math.radians(lat_deg)
    north = math.log(math.tan(lat_rad) + 1 / math.cos(lat_rad))
    return (lon_deg + 180) / 360 * 2**zoom, (1 - north / math.pi) / 2 * 2**zoom


def ring_tile(place_deg, zoom, column, row, radius_px=RING_PX):
    """A white tile of a world that shows one red ring, centred on the place."""
    x, y = tile_position(*place_deg, zoom)
    centre = QPointF(256 * math.remainder(x - column, 2**zoom), 256 * (y - row))
    image = QImage(256, 256, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor("red"), radius_px / 8))
        painter.drawEllipse(centre, radius_px, radius_px)
    return encoded(image)


def tiles_around(place_deg, zoom, reach=1):
    x, y = map(int, tile_position(*place_deg, zoom))
    steps = range(-reach, reach + 1)
    return [(zoom, (x + across) % 2**zoom, y + down) for across in steps for down in steps]


def write_mbtiles(path, tiles, view=False, **metadata):
    """`tiles` maps XYZ (zoom, column, row) to bytes."""
    table = "stored" if view else "tiles"
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA synchronous = OFF")
        database.execute("CREATE TABLE metadata (name text, value text)")
        database.executemany("INSERT INTO metadata VALUES (?, ?)", metadata.items())
        database.execute(f"CREATE TABLE {table} (zoom_level integer, tile_column integer, tile_row integer, tile_data)")
        rows = [(zoom, column, 2**zoom - 1 - row, data) for (zoom, column, row), data in tiles.items()]
        database.executemany(f"INSERT INTO {table} VALUES (?, ?, ?, ?)", rows)
        if view:
            database.execute("CREATE VIEW tiles AS SELECT * FROM stored")
    return path


def write_geotiff(path, bands, crs="EPSG:32618", transform=(2, 0, 500_000, 0, -2, 2_700_000), palette=None, **options):
    import rasterio

    count, height, width = bands.shape
    place = {"crs": crs, "transform": rasterio.Affine(*transform)}
    with rasterio.open(path, "w", "GTiff", width, height, count, dtype=bands.dtype, **place, **options) as dataset:
        dataset.write(bands)
        if palette:
            dataset.write_colormap(1, palette)
    return path


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        tile = tuple(map(int, self.path.split(".")[0].split("/")[1:]))
        server.requests.append((tile, self.headers))
        server.gate.wait()
        status, body = server.answer(tile)
        headers = dict(server.headers)
        if status == 200 and server.redirect and "moved" not in self.path:
            status, body, headers["Location"] = server.redirect, b"", f"{self.path}?moved={len(server.requests)}"
        if status == 200 and self.headers["If-None-Match"] == '"one"':
            status, body = 304, b""
        server.statuses.append(status)
        with suppress(OSError):  # the window may have hung up
            if status:
                self.send_response(status)
                self.send_header("Content-Length", str(len(body)))
                self.send_header("Cache-Control", server.cache_control)
                for name, value in {"ETag": '"one"', **headers}.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def serving_tiles():
    """Set `answer` to a function of the tile that gives a status (0 hangs up) and a body. Clear `gate` to stall."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.requests, server.statuses, server.cache_control, server.gate = [], [], "max-age=3600", threading.Event()
        server.gate.set()
        server.headers, server.redirect = {}, 0
        server.answer = lambda tile: (200, plain_tile())
        server.template = f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png"
        thread = threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True)
        thread.start()
        try:
            yield server
        finally:
            server.gate.set()
            server.shutdown()
