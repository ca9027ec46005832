"""Hands a file that is dropped on the window to the part that reads its kind."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QWidget

Handler = Callable[[Path], object]


class Drops(QObject):
    def __init__(self, window: QWidget, open_document: Handler) -> None:
        super().__init__(window)
        self._open_document = open_document
        self._handlers: dict[str, Handler] = {".json": self._open_json}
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
            QTimer.singleShot(0, self, partial(self._handlers[path.suffix.lower()], path))
        return True

    def _open_json(self, path: Path) -> None:
        """It is a scenario, a plan or else GeoJSON."""
        handler = self._open_document
        with suppress(OSError), path.open("rb") as stream:
            if re.search(rb'"type"\s*:\s*"Feature', stream.read(4096)):
                handler = self._handlers.get(".geojson", handler)
        handler(path)
