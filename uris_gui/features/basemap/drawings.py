"""The background on the map."""

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QTransform

from uris_gui.canvas.grips import SceneDrawing
from uris_gui.features.basemap.loader import Frame
from uris_gui.features.basemap.warp import lightness
from uris_gui.widgets import theme

# A faded map stays this near to the theme's background, which the plan's colours were chosen for.
_FADED_CONTRAST = 0.3
_FADED_OPACITY = 0.8


class Backdrop(SceneDrawing):
    """The latest frame. Until the next one comes, it moves and stretches with the view."""

    frame: Frame | None = None
    faded = True

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        if self.frame is None or self.frame.image is None or self.frame.view.origin != self.document.scenario.origin:
            return
        view = self.frame.view
        corner = to_pixels.map(QPointF(view.west_m, view.north_m))
        scale = view.pixel_m * to_pixels.m11()
        place = QTransform(scale, 0, 0, scale, corner.x(), corner.y())
        part = place.inverted()[0].mapRect(frame).intersected(QRectF(self.frame.image.rect()))
        if part.isEmpty():
            return
        if self.faded:
            contrast = abs(lightness(self.frame.image) - QColor(theme.colours().background).lightnessF())
            painter.setOpacity(min(_FADED_CONTRAST / max(contrast, 0.01), _FADED_OPACITY))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.drawImage(place.mapRect(part), self.frame.image, part)
