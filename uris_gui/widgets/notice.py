"""A line under the map that asks for attention."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QHBoxLayout, QPushButton, QWidget

from uris_gui.widgets.controls import plain_label

_LEAST_TEXT_WIDTH = 15  # in lines of text


class Notice(QWidget):
    """A line under the map, with perhaps a remedy. It stays until it is dismissed, and takes no focus."""

    def __init__(self, remedy: str, *fields: QWidget) -> None:
        super().__init__()
        self.label = plain_label(tone="warning", style="note", wrap=True)
        self.remedy = QPushButton(remedy)
        self.dismiss = QPushButton("Dismiss")
        self.dismiss.clicked.connect(self.hide)
        self._row = QBoxLayout(QBoxLayout.Direction.LeftToRight, self)
        self._row.setContentsMargins(6, 4, 6, 0)
        self._row.addWidget(self.label, 1)
        self._controls = QHBoxLayout()
        self._controls.addStretch()
        self._row.addLayout(self._controls)
        for field in fields:
            self._controls.addWidget(field)
        for button in (self.remedy, self.dismiss):
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            self._controls.addWidget(button)
        self.hide()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Where the buttons would squeeze the text, they go under it."""
        super().resizeEvent(event)
        room_px = self.width() - self._controls.sizeHint().width()
        if room_px < _LEAST_TEXT_WIDTH * self.fontMetrics().height():
            self._row.setDirection(QBoxLayout.Direction.TopToBottom)
        else:
            self._row.setDirection(QBoxLayout.Direction.LeftToRight)

    def tell(self, text: str) -> None:
        self.label.setText(text)
        self.show()
