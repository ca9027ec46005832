"""Which part of the window has the keys: F6 goes round the parts, and Esc leads back to the map."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLineEdit, QWidget

_EDITING_KEYS = (Qt.Key.Key_A, Qt.Key.Key_C, Qt.Key.Key_V, Qt.Key.Key_X, Qt.Key.Key_Y, Qt.Key.Key_Z)


class _Commands(QObject):
    """On Linux a text field takes Ctrl+U, E, K and D for a terminal's editing keys, and would erase its value."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent) or event.type() != QEvent.Type.ShortcutOverride:
            return False
        letter = Qt.Key.Key_A <= event.key() <= Qt.Key.Key_Z and event.key() not in _EDITING_KEYS
        return letter and event.modifiers() == Qt.KeyboardModifier.ControlModifier


def _takes_keys(widget: QWidget | None) -> bool:
    return bool(widget and widget.isVisible() and widget.isEnabled() and widget.focusPolicy() & Qt.FocusPolicy.TabFocus)


class Focus(QObject):
    def __init__(self, window: QWidget, parts: Callable[[], list[QWidget]]) -> None:
        """`parts` gives the map first."""
        super().__init__(window)
        self._window = window
        self._parts = parts
        self._commands = _Commands(self)
        self._came_by_mouse = False
        window.installEventFilter(self)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._note_cause)

    def move_on(self, step: int) -> None:
        """Go to the next part that can take the keys, and there to the place that last had them."""
        parts = self._parts()
        now = QApplication.focusWidget()
        at = next((at for at, part in enumerate(parts) if now and part.isAncestorOf(now)), 0)
        for count in range(1, len(parts)):
            part = parts[(at + count * step) % len(parts)]
            inner = sorted(filter(_takes_keys, part.findChildren(QWidget)), key=_top_left)
            target = next(filter(_takes_keys, [part.focusWidget(), part, *inner]), None)
            if target:
                target.setFocus(Qt.FocusReason.TabFocusReason)
                return

    def _note_cause(self, _left: QWidget | None, now: QWidget | None) -> None:
        if isinstance(now, QLineEdit) and now.window() is self._window:
            now.installEventFilter(self._commands)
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
