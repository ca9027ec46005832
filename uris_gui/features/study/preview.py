"""A study's figures as they will be saved."""

from PySide6.QtCore import QRectF, QSize, QSizeF, Qt, Signal
from PySide6.QtGui import QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QTabWidget, QVBoxLayout, QWidget

from solver.figures.jobs import Figures
from solver.study.quantities import QUANTITIES
from uris_gui.widgets.controls import plain_label


class _Picture(QWidget):
    def __init__(self, png: bytes) -> None:
        super().__init__()
        self._image = QImage.fromData(png)

    def paintEvent(self, event: QPaintEvent) -> None:
        ratio = self.devicePixelRatioF()
        # Scaled first: a painter that shrinks an image drops thin lines.
        image = self._image.scaled(
            self.size() * ratio, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
        )
        place = QRectF()
        place.setSize(QSizeF(image.size()) / ratio)
        place.moveCenter(QRectF(self.rect()).center())
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), Qt.GlobalColor.white)  # paper, in any theme
            painter.drawImage(place, image)


class FigurePreview(QDialog):
    save_wanted = Signal(str, object)  # the figure's name, and its files' content by format

    def __init__(self, parent: QWidget, title: str, figures: Figures, first: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._figures = list(figures.files.items())
        self.tabs = QTabWidget(tabBarAutoHide=True)
        for name, files in figures.files.items():
            place = self.tabs.addTab(
                _Picture(files["png"]), QUANTITIES[name].label if name in QUANTITIES else name.capitalize()
            )
            if name == first:
                self.tabs.setCurrentIndex(place)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.save_button = buttons.addButton("Save as PDF, SVG or PNG…", QDialogButtonBox.ButtonRole.ActionRole)
        self.save_button.clicked.connect(self._save)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.tabs, 1)
        if figures.warning:
            layout.addWidget(plain_label(figures.warning, tone="warning", style="note", wrap=True))
        layout.addWidget(buttons)
        self.resize(QSize(860, 660).boundedTo(parent.size() * 0.85))

    def _save(self) -> None:
        self.save_wanted.emit(*self._figures[self.tabs.currentIndex()])
