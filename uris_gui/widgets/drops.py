"""Hands a file that is dropped on the window to the part that reads its kind."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QWidget

Handler = Callable[[Path], object]


class Drops(QObject):
    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._handlers: dict[str, Handler] = {}
        window.setAcceptDrops(True)
        window.installEventFilter(self)

    def accept(self, suffixes: Iterable[str], handler: Handler) -> None:
        """Have `handler` called for such a file, unless an earlier one has its suffix."""
        self._handlers = {**dict.fromkeys(suffixes, handler), **self._handlers}

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QDropEvent):  # nor a drag that enters or moves
            return False
        paths = (Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())
        path = next((path for path in paths if path.suffix.lower() in self._handlers), None)
        if path is None:
            return False
        event.acceptProposedAction()
        if event.type() == QEvent.Type.Drop:
            # Later, since a dialog opened here would hold up the program that the file came from.
            QTimer.singleShot(0, self, partial(self._hand_over, path))
        return True

    def _hand_over(self, path: Path) -> None:
        handler = self._handlers[suffix := path.suffix.lower()]
        with suppress(OSError), path.open("rb") as stream:
            # Such a file is a scenario, a plan or else GeoJSON.
            if suffix == ".json" and b'"type":"Feature' in b"".join(stream.read(4096).split()):
                handler = self._handlers.get(".geojson", handler)
        handler(path)
