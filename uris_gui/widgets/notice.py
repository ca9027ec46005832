"""A line under the map that asks for attention."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QWidget

from uris_gui.widgets.controls import plain_label


class Notice(QWidget):
    """A line under the map, with perhaps a remedy. It stays until it is dismissed, and takes no focus."""

    def __init__(self, remedy: str, *fields: QWidget) -> None:
        super().__init__()
        self.label = plain_label(tone="warning", style="note", wrap=True)
        self.remedy, self.dismiss = QPushButton(remedy), QPushButton("Dismiss")
        self.dismiss.clicked.connect(self.hide)
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 4, 6, 0)
        row.addWidget(self.label, 1)
        for field in fields:
            row.addWidget(field)
        for button in (self.remedy, self.dismiss):
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            row.addWidget(button)
        self.hide()

    def tell(self, text: str) -> None:
        self.label.setText(text)
        self.show()
