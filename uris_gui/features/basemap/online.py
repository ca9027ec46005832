"""Tiles from a server: only those in view, two at a time, through a disk cache that follows the headers."""

import math
import time
from pathlib import Path

from PySide6.QtCore import QObject, Qt, QTimer, QUrl, Signal
from PySide6.QtGui import QImage
from PySide6.QtNetwork import QNetworkAccessManager, QNetworkReply, QNetworkRequest

from solver.files.maps.mbtiles import MAX_TILE_BYTES
from solver.files.maps.mercator import Tile
from solver.files.maps.tile_server import TileServer, pause_asked_s
from solver.version import VERSION
from uris_gui.features.basemap.sources import Tiles, decoded
from uris_gui.features.basemap.tile_cache import Stored, TileCache
from uris_gui.features.basemap.warp import View

USER_AGENT = f"U-RIS-Planner/{VERSION} (desktop mission planner)"
SETTLE_MS = 120  # so that the zooms which the wheel passes through are not fetched
TIMEOUT_MS = 15_000
RETRY_MS = 30_000
_LONGEST_RETRY_MS = 600_000
_CONNECTIONS = 2
_FAILURES_TO_PAUSE = 4
_ABSENT = (204, 404, 410)
_STATUS = QNetworkRequest.Attribute.HttpStatusCodeAttribute

# By address, when a server that sent Retry-After may be asked again. "Try again" does not cut that short.
_not_before_s: dict[str, float] = {}


class Downloads(QObject):
    """Asks for the tiles of `wanted` in order. After a few failures it reads only the cache, until the next retry."""

    arrived = Signal(object, object)  # the tile, and its picture or None
    failed = Signal(str)
    retry_due = Signal()

    def __init__(self, server: TileServer, cache_folder: Path) -> None:
        super().__init__()
        self._server = server
        self.wanted: dict[Tile, None] = {}
        self.failures = 0
        self._replies: dict[QNetworkReply, Tile] = {}
        self._before: dict[Tile, Stored | None] = {}  # what the cache held as each open request went out
        self._network = QNetworkAccessManager(self)
        self._cache = TileCache(self._network, cache_folder)
        self._network.setCache(self._cache)
        self._network.finished.connect(self._receive)
        self.settling = QTimer(self, singleShot=True, interval=SETTLE_MS)
        self.settling.timeout.connect(self.send)
        self._retry = QTimer(self, singleShot=True, interval=RETRY_MS)
        self._retry.timeout.connect(self._resume)
        self._pause = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._pause.timeout.connect(self._resume)

    def send(self) -> None:
        if self.settling.isActive():
            return
        for tile in [tile for tile in self.wanted if tile not in self._replies.values()]:
            if self._is_paused() or self.failures >= _FAILURES_TO_PAUSE:
                self._deliver(tile, self._cached(tile))
            elif len(self._replies) < _CONNECTIONS:
                request = QNetworkRequest(self._url(tile))
                self._before[tile] = self._cache.stored(request.url())
                request.setHeader(QNetworkRequest.KnownHeaders.UserAgentHeader, USER_AGENT)
                request.setTransferTimeout(TIMEOUT_MS)
                reply = self._network.get(request)
                reply.downloadProgress.connect(self._drop_oversized)
                self._replies[reply] = tile

    def close(self) -> None:
        self._network.finished.disconnect(self._receive)
        self.settling.stop()
        self._retry.stop()
        self._pause.stop()
        for reply, tile in self._replies.items():
            reply.abort()
            self._cache.restore(self._url(tile), self._before[tile])
        self.deleteLater()

    def _drop_oversized(self) -> None:
        for reply in [reply for reply in self._replies if reply.bytesAvailable() > MAX_TILE_BYTES]:
            reply.abort()

    def _receive(self, reply: QNetworkReply) -> None:
        tile = self._replies.pop(reply)
        status = reply.attribute(_STATUS)
        complete = reply.error() == QNetworkReply.NetworkError.NoError
        usable = complete and reply.bytesAvailable() <= MAX_TILE_BYTES
        before = self._before.pop(tile)
        content = b""
        image = None
        if usable:
            content = bytes(reply.readAll().data())
            image = decoded(content)
        if image is not None:
            if reply.url() != self._url(tile) and "no-store" not in _header(reply, "Cache-Control").lower():
                self._cache.keep_redirected(self._url(tile), content)
            if not self._retry.isActive():
                self._retry.setInterval(RETRY_MS)
        elif status in _ABSENT:
            if tile.zoom == 0:
                self.failed.emit("has no tiles here. Check its address")
        else:
            self._cache.restore(self._url(tile), before)
            pause_s = pause_asked_s(_header(reply, "Retry-After"), _header(reply, "Date"))
            if pause_s:
                _not_before_s[self._server.template] = time.monotonic() + pause_s
            if not self._is_paused():
                self._count_failure(_cause(reply))
            image = self._cached(tile)
        reply.deleteLater()
        self._deliver(tile, image)
        self.send()

    def _is_paused(self) -> bool:
        """Whether the server's Retry-After holds. The first time that it does, the user is told."""
        left_s = _not_before_s.get(self._server.template, -math.inf) - time.monotonic()
        if left_s > 0 and not self._pause.isActive():
            self._retry.stop()
            self._pause.start(math.ceil(1000 * left_s) + 1)
            self.failures += 1
            wait = f"{math.ceil(left_s)} s" if left_s < 120 else f"{math.ceil(left_s / 60)} minutes"
            self.failed.emit(f"asks for a pause of {wait}, so only stored tiles are shown until then")
        return left_s > 0

    def _count_failure(self, cause: str) -> None:
        self.failures += 1
        self.failed.emit(cause)
        if not self._retry.isActive():
            self._retry.start()

    def _resume(self) -> None:
        self.failures = 0
        self._retry.setInterval(min(2 * self._retry.interval(), _LONGEST_RETRY_MS))
        self.retry_due.emit()

    def _url(self, tile: Tile) -> QUrl:
        return QUrl(self._server.url(tile))

    def _cached(self, tile: Tile) -> QImage | None:
        for content in self._cache.copies(self._url(tile)):
            image = decoded(content)
            if image is not None:
                return image
        return None

    def _deliver(self, tile: Tile, image: QImage | None) -> None:
        self.wanted.pop(tile, None)
        self.arrived.emit(tile, image)


def _header(reply: QNetworkReply, name: str) -> str:
    return bytes(reply.rawHeader(name).data()).decode("latin-1")


def _cause(reply: QNetworkReply) -> str:
    """In our own words, since Qt's hold the whole address, and that may hold a key."""
    status = reply.attribute(_STATUS)
    errors = QNetworkReply.NetworkError
    if status in (401, 403):
        return f"refused the request (HTTP {status}). Check the key in its address"
    if status and status >= 300:
        return f"answered with an error (HTTP {status})"
    if reply.error() == errors.NoError:
        return "sent something that is not a PNG, JPEG or WebP tile"
    if reply.error() == errors.SslHandshakeFailedError:
        return "could not be reached securely. Check its certificate"
    if status:
        return "broke off its answer. Check the network"
    return "cannot be reached. Check the network"


class OnlineTiles(Tiles):
    def __init__(self, server: TileServer, cache_folder: Path) -> None:
        super().__init__(server.max_zoom)
        self.credit = server.shown_credit
        self._host = server.host
        self.downloads = Downloads(server, cache_folder)
        self._view: View | None = None
        self._sized = False

    def wanted_zoom(self, view: View, world_step: float) -> float:
        # Halfway between sharp and legible: a street map's labels shrink with its pixels.
        return super().wanted_zoom(view, world_step * math.sqrt(view.pixel_ratio))

    def fetch(self, tile: Tile) -> None:
        self.downloads.wanted[tile] = None

    def draw(self, view: View) -> QImage | None:
        self.downloads.wanted.clear()
        if view != self._view:
            self._view = view
            self.downloads.settling.start()
        image = super().draw(view)
        if self.downloads.failures:
            self.remark = "Some tiles could not be loaded"
        elif self.downloads.wanted:
            self.remark = "Loading…"
        self.downloads.send()
        return image

    def take(self, tile: Tile, image: QImage | None) -> None:
        if image is not None and not self._sized:
            self._sized = True
            self.size_like(image)
        self.keep(tile, image)

    def complain(self, cause: str) -> None:
        self.problem = self.problem or f"The tile server {self._host} {cause}. Planning works without it."

    def forget_gaps(self) -> None:
        for tile in [tile for tile, image in self.kept.items() if image is None]:
            self.forget(tile)

    def close(self) -> None:
        self.downloads.close()
