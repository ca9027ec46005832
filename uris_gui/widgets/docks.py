"""The places round the map that take a widget: tabs on the right, bars under it, and docks at the window's foot."""

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget

from uris_gui.widgets.controls import stack
from uris_gui.widgets.notice import Notice

# In lines of text. A window lower than this has no room for a dock and the plots together.
_ROOMY_HEIGHT = 66


class Docks(QObject):
    plots_wanted = Signal(bool)

    def __init__(self, window: QMainWindow, centre: QWidget, plots: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._plots = plots
        self._wants_plots = True
        self._open: list[QDockWidget] = []
        self._bars: list[QWidget] = []
        self.tabs = QTabWidget()
        self.tabs.setObjectName("panels")
        self.centre = QWidget()
        self._column = stack(self.centre)
        self._column.addWidget(centre, 1)

    def add_bar(self, widget: QWidget) -> None:
        self._column.addWidget(widget)
        self._bars.append(widget)

    def notices(self) -> list[QWidget]:
        return [bar for bar in self._bars if isinstance(bar, Notice)]

    def parts(self) -> list[QWidget]:
        return [self.tabs, *(bar for bar in self._bars if not isinstance(bar, Notice)), *self._open]

    def add_tab(self, title: str, widget: QWidget) -> None:
        self.tabs.addTab(widget, title)

    def show_tab(self, widget: QWidget) -> None:
        self.tabs.setCurrentWidget(widget)

    def leave_tab(self, widget: QWidget) -> None:
        if self.tabs.currentWidget() is widget:
            self.tabs.setCurrentIndex(0)

    def add_dock(self, dock: QDockWidget, height_px: int) -> None:
        dock.setFeatures(QDockWidget.DockWidgetFeature.NoDockWidgetFeatures)
        dock.toggleViewAction().setVisible(False)
        self._window.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, dock)
        self._window.resizeDocks([dock], [height_px], Qt.Orientation.Vertical)

    def show_dock(self, dock: QDockWidget, shown: bool) -> None:
        if shown and not self._is_roomy():
            # First, or a small window would grow to hold both.
            self._plots.hide()
            if central := self._window.centralWidget():
                central.updateGeometry()
        dock.setVisible(shown)
        self._open = [each for each in self._open if each is not dock]
        if shown:
            if self._open:  # Side by side, two would not fit a small screen.
                self._window.tabifyDockWidget(self._open[0], dock)
            self._open.append(dock)
            dock.raise_()
        self.fit_plots()

    def want_plots(self, wanted: bool) -> None:
        self._wants_plots = wanted
        self.plots_wanted.emit(wanted)
        self.fit_plots()

    def fit_plots(self) -> None:
        self._plots.setVisible(self._wants_plots and (self._is_roomy() or not self._open))

    def _is_roomy(self) -> bool:
        return self._window.height() > _ROOMY_HEIGHT * self._window.fontMetrics().height()

    def remove_dock(self, dock: QDockWidget) -> None:
        self.show_dock(dock, False)
        self._window.removeDockWidget(dock)
