"""Where the window's parts stand, how they make room on a small screen, and how their sizes are kept."""

from PySide6.QtCore import QByteArray, QSettings, QSize, Qt
from PySide6.QtWidgets import QMainWindow, QSplitter, QWidget

from uris_gui.panels.objects import ObjectList
from uris_gui.widgets.docks import Docks

_FRAME_PX = QSize(16, 48)  # The title bar and borders, which Qt can measure only once the window is shown.
# In lines of text, so that a larger font gets larger panels.
_SCENE_WIDTH = 18
_TABS_WIDTH = 20
_LIST_HEIGHT = 13
_PLOTS_HEIGHT = 11
_NARROW_WIDTH = 64  # A narrower window has the scene's column among the tabs.
_LOW_HEIGHT = 33  # A lower window starts without its plots.


class Layout:
    def __init__(
        self, window: QMainWindow, docks: Docks, objects: ObjectList, inspector: QWidget, plots: QWidget
    ) -> None:
        self._window = window
        self._docks = docks
        self._objects = objects
        self._line_px = max(window.fontMetrics().height(), 14)
        self._list_is_free = True
        self._is_narrow = False
        self._is_low = False
        self._sizes: dict[QSplitter, list[int]] = {}
        self._whole = QSplitter(Qt.Orientation.Horizontal)
        self._scene = QSplitter(Qt.Orientation.Vertical)
        right = QSplitter(Qt.Orientation.Vertical)
        top = QSplitter(Qt.Orientation.Horizontal)
        # From the outside in: Qt styles a widget's whole tree again each time that it gets a new parent.
        window.setCentralWidget(self._whole)
        self._split(self._whole, "whole", {self._scene: _SCENE_WIDTH, right: 0})
        self._split(self._scene, "left", {objects: _LIST_HEIGHT, inspector: 0})
        self._split(right, "right", {top: 0, plots: _PLOTS_HEIGHT})
        self._split(top, "top", {docks.centre: 0, docks.tabs: _TABS_WIDTH})
        self._scene.splitterMoved.connect(self._keep_list_height)
        objects.rows_changed.connect(self.fit_list)

    def _split(self, splitter: QSplitter, name: str, lines: dict[QWidget, int]) -> None:
        """Two parts side by side. The one of size 0 takes the room that is left."""
        splitter.setHandleWidth(1)
        splitter.setObjectName(name)
        for index, (widget, size) in enumerate(lines.items()):
            splitter.addWidget(widget)
            splitter.setStretchFactor(index, 0 if size else 1)
            splitter.setCollapsible(index, bool(size))
        self._sizes[splitter] = [size * self._line_px for size in lines.values()]

    def reset(self) -> None:
        for splitter, sizes_px in self._sizes.items():
            if splitter.count() == len(sizes_px):
                self._reset_splitter(splitter)
        self._list_is_free = True
        self.fit_list()

    def _reset_splitter(self, splitter: QSplitter) -> None:
        """Only the stretchy part gives way: the map, or the inspector."""
        sizes_px = self._sizes[splitter]
        is_across = splitter.orientation() == Qt.Orientation.Horizontal
        length_px = splitter.width() if is_across else splitter.height()
        splitter.setSizes([size_px or max(length_px - sum(sizes_px), 400) for size_px in sizes_px])

    def fit_list(self) -> None:
        """The list of objects grows with them to half of its column, until the user sets its height."""
        if self._list_is_free:
            height_px = self._objects.height_within(self._scene.height() // 2)
            self._scene.setSizes([height_px, self._scene.height() - height_px])

    def _keep_list_height(self) -> None:
        self._list_is_free = False

    def adapt(self) -> None:
        """To the window's size."""
        is_narrow = self._window.width() < _NARROW_WIDTH * self._line_px
        if is_narrow != self._is_narrow:
            self._is_narrow = is_narrow
            self._move_scene_column()
        is_low = self._window.height() < _LOW_HEIGHT * self._line_px
        if is_low != self._is_low:
            self._is_low = is_low
            self._docks.want_plots(not is_low)
        self._docks.fit_plots()

    def _move_scene_column(self) -> None:
        if self._is_narrow:
            self._docks.tabs.insertTab(1, self._scene, "Scene")
            return
        self._docks.leave_tab(self._scene)
        self._whole.insertWidget(0, self._scene)
        self._whole.setStretchFactor(0, 0)
        self._scene.show()
        self._reset_splitter(self._whole)

    def show_scene_column(self) -> None:
        if self._is_narrow:
            self._docks.show_tab(self._scene)

    def restore(self, settings: QSettings) -> None:
        window = self._window
        window.resize((window.screen().availableSize() - _FRAME_PX).boundedTo(QSize(1440, 900)))
        self.reset()
        geometry = settings.value("layout/window")
        if isinstance(geometry, QByteArray):
            window.restoreGeometry(geometry)
            if not window.isMaximized() and not window.isFullScreen():
                window.resize(window.size().boundedTo(window.screen().availableSize() - _FRAME_PX))
        self._list_is_free = bool(settings.value("layout/list_is_free", True, bool))
        for splitter in self._sizes:
            state = settings.value(f"layout/{splitter.objectName()}")
            if isinstance(state, QByteArray):
                splitter.restoreState(state)
        self.adapt()  # before Qt holds the window to the least size of the full layout

    def save(self, settings: QSettings) -> None:
        settings.setValue("layout/window", self._window.saveGeometry())
        settings.setValue("layout/list_is_free", self._list_is_free)
        if not self._is_narrow:
            for splitter in self._sizes:
                settings.setValue(f"layout/{splitter.objectName()}", splitter.saveState())
