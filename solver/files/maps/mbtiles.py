"""Raster MBTiles: an SQLite file of Web Mercator tiles, whose rows should count from the south."""

import html
import re
import sqlite3
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from solver.files.maps.mercator import MAX_ZOOM, Tile, from_world, tile_at
from solver.scenario.errors import InputError

MAX_TILE_BYTES = 8_000_000
# `tiles` may be a view, and a view may never end.
QUERY_LIMIT_S = 10.0
_REMEDY = "Copy it again, or export it again as MBTiles with PNG or JPEG tiles."
_CONVERT = "Export the map as MBTiles, for example with Mobile Atlas Creator or QGIS."
# By their tables, and the columns of `tiles`.
_OTHER_DATABASES = (
    ({"key", "provider", "tile"}, "osmdroid"),
    ({"x", "y", "z", "s", "image"}, "RMaps, as OsmAnd and Locus use"),
    ({"x", "y", "z", "image"}, "OruxMaps or RMaps"),
    ({"tilesdata"}, "GMap.NET, Mission Planner's cache"),
    ({"tilesets", "settiles"}, "QGroundControl's cache"),
    ({"url_template"}, "Mapbox's offline cache"),
)
_ON_GRID = (
    "zoom_level = :zoom AND tile_column BETWEEN :west AND :east AND tile_row BETWEEN :south AND :north "
    "AND typeof(tile_column) = 'integer' AND typeof(tile_row) = 'integer'"
)


def image_format(data: bytes) -> str:
    """Which of png, jpeg and webp the first bytes name; empty for anything else."""
    if data.startswith(b"\x89PNG"):
        return "png"
    if data.startswith(b"\xff\xd8\xff"):
        return "jpeg"
    return "webp" if data[:4] + data[8:12] == b"RIFFWEBP" else ""


def connect(path: Path) -> sqlite3.Connection:
    try:
        # Immutable, so that a file in write-ahead mode opens on a read-only card and gains no side files.
        return sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro&immutable=1", uri=True)
    except sqlite3.Error as error:
        raise InputError(f"cannot be opened ({error}). {_REMEDY}") from None


class MbTiles:
    """What the file holds is taken from its tiles, since the metadata is often missing or wrong."""

    def __init__(self, path: Path, abandoned: Callable[[], bool]) -> None:
        self._abandoned = abandoned
        self._database = connect(path)
        self._rows_from_north = self._order_is_known = False
        self._database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, MAX_TILE_BYTES)
        self._database.text_factory = lambda data: data.decode(errors="replace")
        try:
            self._survey()
        except InputError:
            self.close()
            raise

    def _survey(self) -> None:
        tables = {str(name).lower() for (name,) in self._rows("SELECT name FROM sqlite_master LIMIT 1000")}
        columns = {str(row[1]).lower() for row in self._rows("PRAGMA table_info(tiles)")}
        if not {"zoom_level", "tile_column", "tile_row", "tile_data"} <= columns:
            kind = next((name for signs, name in _OTHER_DATABASES if signs <= columns | tables), "")
            if kind or columns:
                raise InputError(f"is another kind of tile database{kind and f' ({kind})'}, not MBTiles. {_CONVERT}")
            raise InputError(f"is a database with no table called tiles, so it is not MBTiles. {_CONVERT}")
        wanted = "lower(name) IN ('attribution', 'bounds', 'center', 'scheme', 'tile_row_type')"
        query = f"SELECT lower(name), substr(value, 1, 2000) FROM metadata WHERE {wanted} LIMIT 20"
        rows = self._rows(query) if "metadata" in tables else []
        metadata = {name: value for name, value in rows if isinstance(value, str)}
        self.credit = " ".join(html.unescape(re.sub(r"<[^<>]*>", "", metadata.get("attribution", ""))).split())
        self._bounds_deg = _bounds(metadata.get("bounds", ""))
        self.zooms = [zoom for zoom in range(MAX_ZOOM + 1) if self.tiles_under(Tile(0, 0, 0), zoom, limit=1)]
        if not self.zooms:
            raise InputError(f"holds no tiles. {_REMEDY}")
        middle = self._middle_tile()
        self.sample = self.read(middle) or b""
        if self.sample.startswith((b"\x1f\x8b", b"\x78", b"\x1a")):  # gzip, zlib, or a bare vector layer
            raise InputError(
                "holds vector tiles, and only raster tiles can be shown. "
                "Export it as MBTiles with PNG or JPEG tiles, for example with Generate XYZ tiles in QGIS."
            )
        if not image_format(self.sample):
            raise InputError(f"holds tiles that are not PNG, JPEG or WebP images. {_REMEDY}")
        side = 1 << middle.zoom
        self.centre_deg = from_world((middle.column + 0.5) / side, (middle.row + 0.5) / side)
        self._find_row_order(metadata, middle)
        if self._bounds_deg is not None:
            west, south, east, north = self._bounds_deg
            stated = ((south + north) / 2, (west + _span_deg(west, east) / 2 + 180) % 360 - 180)
            if not self.covers(*self.centre_deg) and not self.covers(*stated):
                self._bounds_deg = None  # They are not where the tiles are.
            elif self.read(tile_at(*stated, middle.zoom)):
                self.centre_deg = stated

    def _find_row_order(self, metadata: dict[str, str], middle: Tile) -> None:
        """Some writers count rows from the north, as web maps do. A stated place is better proof than `scheme`."""
        places_deg = [] if self._bounds_deg is None else [(self._bounds_deg[3], self._bounds_deg[1])]
        if centre := re.match(r"\s*-?\d+\.?\d*\s*,\s*(-?\d+\.?\d*)", metadata.get("center", "")):
            places_deg.append((float(centre[1]) + 0.5, float(centre[1]) - 0.5))
        scheme = metadata.get("scheme", metadata.get("tile_row_type", "")).strip().lower()
        self._order_is_known = from_north = scheme in ("xyz", "osm")  # many writers put "tms" blindly
        for place_deg in places_deg:
            top, bottom = (tile_at(min(max(lat_deg, -85), 85), 0, middle.zoom).row for lat_deg in place_deg)
            fits = [top - 1 <= row <= bottom + 1 for row in (middle.row, middle.row_from_south)]
            if fits[0] != fits[1]:
                self._order_is_known = True
                from_north = fits[1]
                break
        if from_north:
            self._turn_over()

    def _turn_over(self) -> None:
        self._rows_from_north = not self._rows_from_north
        self.centre_deg = (-self.centre_deg[0], self.centre_deg[1])

    def turn_to(self, places_deg: list[list[float]]) -> bool:
        """If nothing in the file shows the order of its rows, take the one that covers a place. True if that is new."""
        if self._order_is_known or any(self.covers(*place) for place in places_deg):
            return False
        self._turn_over()
        self._order_is_known = any(self.covers(*place) for place in places_deg)
        if not self._order_is_known:
            self._turn_over()
        return self._order_is_known

    @property
    def notes(self) -> list[str]:
        return ["Rows are read as XYZ, not TMS"] if self._rows_from_north else []

    def _stored_row(self, tile: Tile) -> int:
        return tile.row if self._rows_from_north else tile.row_from_south

    def _block(self, tile: Tile, zoom: int) -> dict[str, int]:
        side = 1 << (zoom - tile.zoom)
        west = tile.column * side
        south = self._stored_row(tile) * side
        return {"zoom": zoom, "west": west, "east": west + side - 1, "south": south, "north": south + side - 1}

    def _middle_tile(self) -> Tile:
        """A real tile, unlike the middle of the extent, which may be a gap or across the date line."""
        zoom = self.zooms[-1]
        grid = self._block(Tile(0, 0, 0), zoom)
        found = []
        for name, low, high in (("tile_column", "west", "east"), ("tile_row", "south", "north")):
            first = f"SELECT {name} FROM tiles WHERE {_ON_GRID} ORDER BY {name} {{}} LIMIT 1"
            grid[low] = sum(self._one(first.format(order), grid) for order in ("ASC", "DESC")) // 2
            grid[low] = grid[high] = self._one(first.format("ASC"), grid)
            found.append(grid[low])
        return Tile(zoom, found[0], (1 << zoom) - 1 - found[1])

    def read(self, tile: Tile) -> bytes | None:
        rows = self._rows(
            "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ? LIMIT 1",
            (tile.zoom, tile.column, self._stored_row(tile)),
        )
        return rows[0][0] if rows and isinstance(rows[0][0], bytes) else None

    def tiles_under(self, tile: Tile, zoom: int, limit: int) -> list[Tile]:
        """Up to `limit` of the file's tiles of a deeper `zoom` that lie within `tile`."""
        query = f"SELECT tile_column, tile_row FROM tiles WHERE {_ON_GRID} LIMIT :limit"
        rows = self._rows(query, {**self._block(tile, zoom), "limit": limit})
        return [Tile(zoom, column, self._stored_row(Tile(zoom, column, row))) for column, row in rows]

    def covers(self, lat_deg: float, lon_deg: float) -> bool:
        if self._bounds_deg is None:
            # Coarse tiles do not count: an extract of one town often holds the tile of the whole world.
            return self.read(tile_at(lat_deg, lon_deg, self.zooms[-1])) is not None
        west, south, east, north = self._bounds_deg
        within = south <= lat_deg <= north and (lon_deg - west) % 360 <= _span_deg(west, east)
        return within and any(self.read(tile_at(lat_deg, lon_deg, zoom)) for zoom in self.zooms)

    def close(self) -> None:
        self._database.close()

    def _one(self, query: str, values: Any) -> int:
        rows = self._rows(query, values)
        if not rows or not isinstance(rows[0][0], int):
            raise InputError(f"is damaged (its index does not match its tiles). {_REMEDY}")
        return rows[0][0]

    def _rows(self, query: str, values: Any = ()) -> list[Any]:
        deadline_s = time.monotonic() + QUERY_LIMIT_S
        self._database.set_progress_handler(lambda: self._abandoned() or time.monotonic() > deadline_s, 100_000)
        try:
            return self._database.execute(query, values).fetchall()
        except (sqlite3.Error, UnicodeDecodeError, MemoryError) as error:
            if time.monotonic() > deadline_s:
                raise InputError(f"takes too long to search: its tiles may have no index. {_REMEDY}") from None
            raise InputError(f"is damaged or cut off ({error}). {_REMEDY}") from None


def _bounds(text: str) -> tuple[float, float, float, float] | None:
    try:
        west, south, east, north = map(float, text.split(","))
    except ValueError:
        return None
    return (west, south, east, north) if -90 <= south < north <= 90 and abs(west) + abs(east) <= 720 else None


def _span_deg(west: float, east: float) -> float:
    return east - west if east >= west else east - west + 360
