"""The kinds of background. Each draws a view, and lives on the loader's thread."""

import math
from collections import OrderedDict
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PySide6.QtCore import QBuffer, QByteArray, QRectF, Qt
from PySide6.QtGui import QImage, QImageReader, QPainter

from solver.files.maps import open_map
from solver.files.maps.geotiff import GeoTiff
from solver.files.maps.mbtiles import MbTiles, image_format
from solver.files.maps.mercator import Tile, to_world
from solver.scenario.errors import InputError
from uris_gui.features.basemap.warp import MAX_PIXELS, View, blank, extent, warped
from uris_gui.widgets.units import distance

KEPT_BYTES = 96_000_000  # twice the largest mosaic, so that a view never evicts its own tiles
_ENTRY_BYTES = 4096  # what remembering a missing tile counts as
_MAX_TILE_SIDE_PX = 2048
_MOST_MERGED_TILES = 1024
_COARSE_FROM_PX = 24


def decoded(data: bytes) -> QImage | None:
    """The tile's picture, unless it is damaged, oversized or no PNG, JPEG or WebP."""
    kind = image_format(data)
    if not kind:
        return None
    buffer = QBuffer()
    buffer.setData(data)
    reader = QImageReader(buffer, QByteArray(kind.encode()))
    if max(reader.size().width(), reader.size().height()) > _MAX_TILE_SIDE_PX:
        return None
    image = reader.read()
    if image.isNull():
        return None
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


class Source:
    credit = ""
    file: MbTiles | GeoTiff | None = None
    remark = ""  # on the last view drawn
    problem = ""  # the first thing that went wrong

    def draw(self, view: View) -> QImage | None:
        raise NotImplementedError

    def close(self) -> None:
        if self.file is not None:
            self.file.close()

    def _remark_if_coarse(self, view: View, magnification: float) -> None:
        if magnification > _COARSE_FROM_PX * view.pixel_ratio:
            width_m = float(f"{magnification * view.pixel_m:.2g}")
            self.remark = f"One map pixel is {distance(width_m)} wide"


class Tiles(Source):
    """Joins the tiles of a view. Where one is missing or still to come, a coarser one stands in."""

    def __init__(self, max_zoom: int) -> None:
        self.max_zoom = max_zoom
        self.side_px = 256
        self.kept: OrderedDict[Tile, QImage | None] = OrderedDict()  # None: there is no such tile
        self.kept_bytes = 0

    def fetch(self, tile: Tile) -> None:
        """`keep` the tile, now or later."""
        raise NotImplementedError

    def has_zoom(self, zoom: int) -> bool:
        return True

    def keep(self, tile: Tile, image: QImage | None) -> None:
        if image is not None and (image.width(), image.height()) != (self.side_px, self.side_px):
            image = image.scaled(self.side_px, self.side_px, mode=Qt.TransformationMode.SmoothTransformation)
        self.forget(tile)
        self.kept[tile] = image
        self.kept_bytes += _weight(image)
        while self.kept_bytes > KEPT_BYTES:
            self.forget(next(iter(self.kept)))

    def forget(self, tile: Tile) -> None:
        if tile in self.kept:
            self.kept_bytes -= _weight(self.kept.pop(tile))

    def size_like(self, image: QImage) -> None:
        self.side_px = min(max(image.width(), 256), 1024)

    def wanted_zoom(self, view: View, world_step: float) -> float:
        return -math.log2(world_step * self.side_px)

    def draw(self, view: View) -> QImage | None:
        mesh = to_world(view.mesh_deg())
        # Unwrapped about the middle of the view, so that the date line is no seam.
        middle = np.nan_to_num(mesh[mesh.shape[0] // 2, mesh.shape[1] // 2, 0])
        mesh[..., 0] -= np.round(mesh[..., 0] - middle)
        step = view.source_step(mesh)
        if math.isnan(step):
            return None
        low, high = extent(mesh)
        low[1] = max(low[1], 0)
        high[1] = min(high[1], 1 - 1e-12)
        if low[1] > high[1]:
            self.remark = "Map tiles end at 85° north and south"
            return None
        sharp_zoom = math.ceil(self.wanted_zoom(view, step) - 0.3)
        deepest = min(max(sharp_zoom, 0), self.max_zoom)
        for zoom in range(deepest, -1, -1):
            first = np.floor(low * 2**zoom).astype(int)
            counts = np.floor(high * 2**zoom).astype(int) - first + 1
            if math.prod(counts.tolist()) * self.side_px**2 <= MAX_PIXELS:
                break
        mosaic, finest = self._mosaic(zoom, first.tolist(), counts.tolist())
        if finest < 0:
            return None
        self._remark_if_coarse(view, 1 / (step * self.side_px * 2**finest))
        return warped(view, mosaic, (mesh * 2**zoom - first) * self.side_px)

    def _mosaic(self, zoom: int, first: list[int], counts: list[int]) -> tuple[QImage, int]:
        """The block of tiles, and the deepest zoom found for it (-1 if none)."""
        side_px = self.side_px
        finest = -1
        mosaic = blank(counts[0] * side_px, counts[1] * side_px)
        middle = [(count - 1) / 2 for count in counts]
        with QPainter(mosaic) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            for across, down in sorted(np.ndindex(*counts), key=lambda place: math.dist(place, middle)):
                tile = Tile(zoom, (first[0] + across) % 2**zoom, first[1] + down)
                found = self._best(tile)
                if found:
                    image, found_zoom = found
                    parts = 2 ** (zoom - found_zoom)
                    part_px = image.width() / parts
                    part = QRectF(tile.column % parts * part_px, tile.row % parts * part_px, part_px, part_px)
                    painter.drawImage(QRectF(across * side_px, down * side_px, side_px, side_px), image, part)
                    finest = max(finest, found_zoom)
        return mosaic, finest

    def _best(self, tile: Tile) -> tuple[QImage, int] | None:
        waiting = False
        for zoom in range(tile.zoom, -1, -1):
            candidate = tile.ancestor(zoom)
            if candidate not in self.kept and not waiting and self.has_zoom(zoom):
                self.fetch(candidate)
                waiting = candidate not in self.kept
            if candidate in self.kept:
                self.kept.move_to_end(candidate)
            image = self.kept.get(candidate)
            if image is not None:
                return image, zoom
        return None


def _weight(image: QImage | None) -> int:
    return _ENTRY_BYTES if image is None else image.sizeInBytes()


class FileTiles(Tiles):
    file: MbTiles

    def __init__(self, file: MbTiles, abandoned: Callable[[], bool]) -> None:
        super().__init__(file.zooms[-1])
        self.file = file
        self.credit = file.credit
        self._abandoned = abandoned
        sample = decoded(file.sample)
        if sample is None:
            raise InputError(f"holds tiles that are damaged or over {_MAX_TILE_SIDE_PX} pixels wide. Export it again.")
        self.size_like(sample)

    def turn_to(self, places_deg: list[list[float]]) -> bool:
        """Whether the order of the file's rows was changed, to cover one of the places."""
        turned = self.file.turn_to(places_deg)
        if turned:
            for tile in list(self.kept):
                self.forget(tile)
        return turned

    def _best(self, tile: Tile) -> tuple[QImage, int] | None:
        if tile.zoom not in self.file.zooms and tile not in self.kept:
            self._merge(tile)
        return super()._best(tile)

    def fetch(self, tile: Tile) -> None:
        self.keep(tile, self._read(tile))

    def has_zoom(self, zoom: int) -> bool:
        return zoom in self.file.zooms

    def _read(self, tile: Tile) -> QImage | None:
        if self._abandoned():
            raise InputError("was not read to the end. Open it again.")
        data = self.file.read(tile)
        image = decoded(data) if data else None
        if data and image is None:
            self.problem = "holds some damaged tiles, which are left out. Export it again to fill the gaps."
        return image

    def _merge(self, tile: Tile) -> None:
        """Make a tile of a zoom that the file lacks from those of the next deeper zoom."""
        zoom = next(zoom for zoom in self.file.zooms if zoom > tile.zoom)
        parts = self.file.tiles_under(tile, zoom, _MOST_MERGED_TILES + 1)
        if len(parts) > _MOST_MERGED_TILES:
            self.remark = "Zoom in to see all of the map"
            return
        merged = blank(self.side_px, self.side_px)
        across = 2 ** (zoom - tile.zoom)
        part_px = max(self.side_px // across, 1)
        with QPainter(merged) as painter:
            for part in parts:
                image = self._read(part)
                if image is not None:
                    small = image.scaled(part_px, part_px, mode=Qt.TransformationMode.SmoothTransformation)
                    left, top = (at % across * self.side_px // across for at in (part.column, part.row))
                    painter.drawImage(left, top, small)
        self.keep(tile, merged if parts else None)


class Photo(Source):
    file: GeoTiff

    def __init__(self, file: GeoTiff) -> None:
        self.file = file
        self.credit = file.credit

    def draw(self, view: View) -> QImage | None:
        mesh = self.file.to_pixels(view.mesh_deg())
        step = view.source_step(mesh)
        if math.isnan(step):
            return None
        low, high = extent(mesh)
        left, top = (max(math.floor(at) - 2, 0) for at in low)
        right = min(math.ceil(high[0]) + 2, self.file.width)
        bottom = min(math.ceil(high[1]) + 2, self.file.height)
        if left >= right or top >= bottom:
            return None
        self._remark_if_coarse(view, 1 / step)
        least_step = math.sqrt((right - left) * (bottom - top) / MAX_PIXELS)
        pixels, (left, top, right, bottom) = self.file.read((left, top, right, bottom), max(step, least_step))
        rows, columns, _ = pixels.shape
        image = QImage(pixels.data, columns, rows, 4 * columns, QImage.Format.Format_RGBA8888)
        image = image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
        shrink = step * columns / (right - left)
        if shrink > 1.5:  # the warp alone would skip pixels
            columns = math.ceil(columns / shrink)
            rows = math.ceil(rows / shrink)
            image = image.scaled(columns, rows, mode=Qt.TransformationMode.SmoothTransformation)
        scale = [columns / (right - left), rows / (bottom - top)]
        return warped(view, image, (mesh - [left, top]) * scale)


def file_source(path: Path, abandoned: Callable[[], bool]) -> Source:
    file = open_map(path, abandoned)
    try:
        return Photo(file) if isinstance(file, GeoTiff) else FileTiles(file, abandoned)
    except InputError as error:
        file.close()
        raise InputError(f"{path}: {error}") from None
