"""Which part of the window has the keys: F6 goes round the parts, and Esc leads back to the map."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QWidget


def _takes_keys(widget: QWidget | None) -> bool:
    return bool(widget and widget.isVisible() and widget.isEnabled() and widget.focusPolicy() & Qt.FocusPolicy.TabFocus)


class Focus(QObject):
    def __init__(self, window: QWidget, parts: Callable[[], list[QWidget]]) -> None:
        """`parts` gives the map first."""
        super().__init__(window)
        self._parts = parts
        self._came_by_mouse = False
        window.installEventFilter(self)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._note_cause)

    def move_on(self, step: int) -> None:
        """Go to the next part that can take the keys, and there to the place that last had them."""
        parts, now = self._parts(), QApplication.focusWidget()
        at = next((at for at, part in enumerate(parts) if now and part.isAncestorOf(now)), 0)
        for count in range(1, len(parts)):
            part = parts[(at + count * step) % len(parts)]
            inner = sorted(filter(_takes_keys, part.findChildren(QWidget)), key=_top_left)
            if target := next(filter(_takes_keys, [part.focusWidget(), part, *inner]), None):
                target.setFocus(Qt.FocusReason.TabFocusReason)
                return

    def _note_cause(self) -> None:
        self._came_by_mouse = QApplication.mouseButtons() != Qt.MouseButton.NoButton

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Only the keys that the focused widget has left alone come here."""
        if not isinstance(event, QKeyEvent):
            return False
        now = QApplication.focusWidget()
        if event.type() == QEvent.Type.ShortcutOverride and event.key() == Qt.Key.Key_Space:
            # Space presses a button that was reached by the keys. After a click on one, it still plays.
            event.setAccepted(isinstance(now, QAbstractButton | QComboBox) and not self._came_by_mouse)
            return event.isAccepted()
        if event.type() == QEvent.Type.KeyPress and event.key() == Qt.Key.Key_Escape:
            self._parts()[0].setFocus()
            return True
        return False


def _top_left(widget: QWidget) -> tuple[int, int]:
    corner = widget.mapToGlobal(widget.rect().topLeft())
    return corner.y(), corner.x()
