"""Qt's disk cache, made fit for the field: a good tile outlives a failed request, and a redirect."""

from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QByteArray, QObject, QUrl
from PySide6.QtNetwork import QNetworkCacheMetaData, QNetworkDiskCache

DISK_CACHE_BYTES = 200_000_000


class Stored(NamedTuple):
    about: QNetworkCacheMetaData
    content: bytes


class TileCache(QNetworkDiskCache):
    def __init__(self, parent: QObject, folder: Path) -> None:
        super().__init__(parent)
        self.setCacheDirectory(str(folder))
        self.setMaximumCacheSize(DISK_CACHE_BYTES)

    def stored(self, url: QUrl) -> Stored | None:
        about = self.metaData(url)
        device = self.data(url)
        if device is None:
            return None
        content = bytes(device.readAll().data())
        device.deleteLater()
        return Stored(about, content)

    def restore(self, url: QUrl, before: Stored | None) -> None:
        """Undo a failed request. Qt drops a tile for an error marked no-store, and replaces it with a login page."""
        now = self.stored(url)
        if before is None:
            self.remove(url)
        elif now is None or now.content != before.content:
            self._put(before)

    def keep_redirected(self, url: QUrl, content: bytes) -> None:
        """Qt files a tile under its last address, which cannot be learnt offline."""
        about = QNetworkCacheMetaData()
        about.setUrl(_spare(url))
        length = QByteArray(b"Content-Length"), QByteArray.number(len(content))
        about.setRawHeaders([length])  # Qt reads no entry without a header
        self._put(Stored(about, content))

    def copies(self, url: QUrl) -> list[bytes]:
        """What may stand in for a tile, however old: in the field that is better than none."""
        entries = [self.stored(url), self.stored(_spare(url))]
        return [entry.content for entry in entries if entry]

    def _put(self, entry: Stored) -> None:
        device = self.prepare(entry.about)
        if device:
            device.write(entry.content)
            self.insert(device)


def _spare(url: QUrl) -> QUrl:
    """A key that no request has, so that Qt neither serves nor drops it."""
    spare = QUrl(url)
    spare.setScheme(f"redirected-{url.scheme()}")
    return spare
