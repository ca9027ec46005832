"""The list of the scene's objects."""

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from uris_gui.state import scene
from uris_gui.state.document import Document
from uris_gui.state.scene import Item, single_line
from uris_gui.widgets.controls import plain_tip
from uris_gui.widgets.shapes import marker_icon


class ObjectList(QListWidget):
    rows_changed = Signal()
    enter_pressed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._rows: list[tuple[Item, str]] = []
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

    def full_height_px(self) -> int:
        return self.count() * self.sizeHintForRow(0) + 6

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
        self._following = True
        if rows != self._rows:
            self._rows, scrolled = rows, self.verticalScrollBar().value()
            self.clear()
            for item, name in rows:
                entry = QListWidgetItem(marker_icon(item.kind, item.index), single_line(name), self)
                entry.setToolTip(plain_tip(name))
            self.doItemsLayout()
            self.verticalScrollBar().setValue(scrolled)
            self.rows_changed.emit()
        if set(self._chosen()) != set(self._document.selection):
            self._follow_selection()
        self._following = False

    def _follow_selection(self) -> None:
        wanted, selection = set(self._document.selection), QItemSelection()
        indices = [self.model().index(row, 0) for row, (item, _) in enumerate(self._rows) if item in wanted]
        for index in indices:
            selection.select(index, index)
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        if indices:
            self.selectionModel().setCurrentIndex(indices[0], QItemSelectionModel.SelectionFlag.NoUpdate)

    def _chosen(self) -> list[Item]:
        return [self._rows[index.row()][0] for index in self.selectedIndexes()]

    def _select(self) -> None:
        if not self._following:
            self._document.select(self._chosen())
