"""Line icons, drawn in the theme's colours at any scale."""

from PySide6.QtCore import QByteArray, QPoint, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QIcon, QIconEngine, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from solver.files.shipped import RESOURCES
from uris_gui.widgets import theme

# SVG path data on a 24 × 24 grid.
_SHAPES = {
    "open": "M3 19V5h6l2 2.5h8V11M3 19l3-8h16l-3 8z",
    "save": "M4 4h13l3 3v13H4zM8 4v5h7V4M8 20v-7h8v7",
    "undo": "M8 5L4 9l4 4M4 9h10a5 5 0 0 1 0 10h-4",
    "redo": "M16 5l4 4-4 4M20 9H10a5 5 0 0 0 0 10h4",
    "select": "M6 3v16l4.5-4 2.5 6 3-1.3-2.7-5.7H19z",
    "user": "M6.5 8a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0M3 20a7 6 0 0 1 14 0M19.5 6v6M16.5 9h6",
    "circle": "M4 12a8 8 0 1 0 16 0a8 8 0 1 0-16 0M6.4 17.6L17.6 6.4",
    "polygon": "M4 9l8-5.5 8.5 5L17 20H6zM6 20L20.5 8.5",
    "building": "M2.5 20.5h19M5 20.5V4h9v16.5M14 10h5v10.5M8.2 8h2.6M8.2 12h2.6M8.2 16h2.6",
    "measure": "M2.5 16.5l14-14 5 5-14 14zM6.5 12.5l2 2M9.5 9.5l3 3M12.5 6.5l2 2",
    "fit": "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5M10 12a2 2 0 1 0 4 0a2 2 0 1 0-4 0",
    "place": "M12 21c-4-4.5-7-8-7-11a7 7 0 0 1 14 0c0 3-3 6.5-7 11zM10 10a2 2 0 1 0 4 0a2 2 0 1 0-4 0",
    "play": "M7 4.5v15L19.5 12z",
    "pause": "M8 5v14M16 5v14",
    "stop": "M6 6h12v12H6z",
    "live": "M13.5 2.5L5 13.5h6l-.5 8L19 10.5h-6z",
    "export": "M12 15V3.5M7.5 8L12 3.5 16.5 8M4 14v6h16v-6",
    "import": "M12 3.5V15M7.5 10.5L12 15l4.5-4.5M4 14v6h16v-6",
    "layers": "M12 4l9 5-9 5-9-5zM3 14.5l9 5 9-5",
    "link": "M3 20L12 4.5 21 20M9.5 20v-6.5h5V20M2 20h20M9 4h6",
    "chart": "M4 4v16h16M7.5 15l4-5 3 3L20 6",
    "warning": "M12 3.5L22 20.5H2zM12 10v5M12 17.6v.2",
    "folded": "M9 6l6 6-6 6",
    "unfolded": "M6 9l6 6 6-6",
}


class _LineIcon(QIconEngine):
    """Asks the theme for its colour at each paint, so that no icon needs replacing when the theme changes."""

    def __init__(self, name: str, role: str) -> None:
        super().__init__()
        self._name = name
        self._role = role

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        colour = getattr(theme.colours(), "disabled" if mode == QIcon.Mode.Disabled else self._role)
        svg = (
            f'<svg viewBox="0 0 24 24"><path d="{_SHAPES[self._name]}" fill="none" stroke="{colour}" '
            'stroke-width="1.8" stroke-linecap="round" stroke-linejoin="round"/></svg>'
        )
        QSvgRenderer(QByteArray(svg.encode())).render(painter, QRectF(rect))

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        pixmap = QPixmap(size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            self.paint(painter, QRect(QPoint(), size), mode, state)
        return pixmap

    def clone(self) -> QIconEngine:
        return _LineIcon(self._name, self._role)


def icon(name: str, role: str = "text") -> QIcon:
    """The named icon, in the theme colour called `role`."""
    return QIcon(_LineIcon(name, role))


def application_icon() -> QIcon:
    pixmap = QPixmap()
    pixmap.loadFromData((RESOURCES / "icon.svg").read_bytes())
    return QIcon(pixmap)
