"""The list of the scene's objects."""

from itertools import groupby

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from uris_gui.state import scene
from uris_gui.state.document import Document
from uris_gui.state.scene import Item, single_line
from uris_gui.widgets.controls import plain_tip
from uris_gui.widgets.shapes import marker_icon

_BUILDINGS_IN_VIEW = 2  # enough to show that they follow


class ObjectList(QListWidget):
    rows_changed = Signal()
    enter_pressed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._rows: list[tuple[Item, str]] = []
        self._building_names: list[str] = []  # Their rows come last, and are kept apart, since they may be thousands.
        self._selection: tuple[Item, ...] = ()
        self._following = False
        self.setObjectName("objects")
        self.setAccessibleName("Objects")
        self.setIconSize(QSize(16, 16))
        self.setUniformItemSizes(True)
        self.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.itemSelectionChanged.connect(self._select)
        document.selection_changed.connect(self.refresh)
        self.refresh()

    def height_within(self, room_px: int) -> int:
        """That of as many whole rows as there are, or as fit."""
        row_px = self.sizeHintForRow(0)
        return min(self.count(), len(self._rows) + _BUILDINGS_IN_VIEW, room_px // row_px) * row_px + 1

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.enter_pressed.emit()
        else:
            super().keyPressEvent(event)

    def restyle(self) -> None:
        self._rows = []
        self.refresh()

    def refresh(self) -> None:
        scenario = self._document.scenario
        rows = [(item, scene.name(scenario, item)) for item in scene.items(scenario)]
        names = [building.name for building in scenario.buildings]
        self._following = True
        if rows != self._rows or names != self._building_names:
            self._fill(rows, names)
        if self._document.selection != self._selection:
            self._follow_selection()
        self._following = False

    def _fill(self, rows: list[tuple[Item, str]], building_names: list[str]) -> None:
        self._rows = rows
        self._building_names = building_names
        self._selection = ()
        scrolled = self.verticalScrollBar().value()
        building = marker_icon("building", 0)
        self.clear()
        for item, name in rows:
            entry = QListWidgetItem(marker_icon(item.kind, item.index), single_line(name), self)
            entry.setToolTip(plain_tip(name))
        for name in building_names:
            QListWidgetItem(building, single_line(name), self)
        self.doItemsLayout()
        self.verticalScrollBar().setValue(scrolled)
        self.rows_changed.emit()

    def _follow_selection(self) -> None:
        self._selection = self._document.selection
        selection = QItemSelection()
        index = self.model().index
        row_of = {item: row for row, (item, _) in enumerate(self._rows)}
        rows = sorted(row_of.get(item, len(self._rows) + item.index) for item in self._selection)
        for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0]):  # Qt is slow with many ranges.
            adjacent = [row for _, row in run]
            selection.select(index(adjacent[0], 0), index(adjacent[-1], 0))
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        if rows:
            self.selectionModel().setCurrentIndex(index(rows[0], 0), QItemSelectionModel.SelectionFlag.NoUpdate)

    def _chosen(self) -> tuple[Item, ...]:
        rows = [index.row() for index in self.selectedIndexes()]
        first = len(self._rows)  # of the buildings
        return tuple(self._rows[row][0] if row < first else Item("building", row - first) for row in rows)

    def _select(self) -> None:
        if not self._following:
            self._selection = self._chosen()
            self._document.select(self._selection)
