"""Hands a file that is dropped on the window to the part that reads its kind."""

from collections.abc import Callable, Iterable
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
        self._claims: list[tuple[Callable[[Path], bool], Handler]] = []
        window.setAcceptDrops(True)
        window.installEventFilter(self)

    def accept(self, suffixes: Iterable[str], handler: Handler, claims: Callable[[Path], bool] | None = None) -> None:
        """Have `handler` called for such a file, unless an earlier one has its suffix and it `claims` not the file."""
        self._claims += [(claims, handler)] if claims else []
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
            QTimer.singleShot(0, self, partial(self.hand_over, path))
        return True

    def hand_over(self, path: Path) -> None:
        claimants = (handler for claims, handler in self._claims if claims(path))
        next(claimants, self._handlers[path.suffix.lower()])(path)
