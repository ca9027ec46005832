"""Spreads redraws over time, so that a burst of changes never stalls the event loop."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer

# Between two redraws. It also leaves the optimiser most of the interpreter's time.
_PAUSE_MS = 20


class Redraws(QObject):
    """A queue in which each redraw stands at most once, and from which one is run at a time."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: dict[Callable[[], None], None] = {}
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._timer.timeout.connect(self._run_next)

    @property
    def idle(self) -> bool:
        return not self._waiting

    def request(self, *redraws: Callable[[], None]) -> None:
        self._waiting.update(dict.fromkeys(redraws))
        if not self._timer.isActive():
            self._timer.start()

    def cancel(self) -> None:
        self._waiting.clear()

    def _run_next(self) -> None:
        if not self._waiting:
            return
        redraw = next(iter(self._waiting))
        del self._waiting[redraw]
        try:
            redraw()
        finally:
            self._timer.start()
