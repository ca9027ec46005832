"""The table itself, at the foot of the window."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QDockWidget, QHBoxLayout, QPushButton, QSizePolicy, QTableView, QWidget

from solver import InputError, Scenario
from uris_gui.features.context import Context
from uris_gui.features.user_table.cells import COLUMNS, Cells, cell, copied, filled, pasted, respelt
from uris_gui.panels.entries import Offer
from uris_gui.panels.refusal import Refusal
from uris_gui.state import scene
from uris_gui.state.scene import Item
from uris_gui.widgets.controls import plain_label, stack
from uris_gui.widgets.shapes import marker_icon
from uris_gui.widgets.tables import ROOT, FigureModel, FigureTable, Index, alignment

_Role = Qt.ItemDataRole
_Keys = QKeySequence.StandardKey
_HINT = "Type into a cell, or paste from a spreadsheet. Rows past the end become new users."


class _Model(FigureModel):
    typed = Signal(int, int, str)

    def __init__(self, scenario: Scenario, parent: QObject) -> None:
        super().__init__([(f"{field.label}\n{field.unit}", field.tip) for field in COLUMNS], parent)
        self._scenario = scenario

    def follow(self, scenario: Scenario) -> None:
        if len(scenario.users) != len(self._scenario.users):
            self.beginResetModel()
            self._scenario = scenario
            self.endResetModel()
        elif (scenario.users, scenario.origin) != (self._scenario.users, self._scenario.origin):
            self._scenario = scenario
            self.dataChanged.emit(self.index(0, 0), self.index(self.rowCount() - 1, len(COLUMNS) - 1))

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self._scenario.users)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical and role == _Role.DisplayRole:
            return section + 1
        return super().headerData(section, orientation, role)

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        if role in (_Role.DisplayRole, _Role.EditRole):
            return cell(self._scenario, index.row(), index.column())
        if role == _Role.DecorationRole and index.column() == 0:
            return marker_icon("user", index.row())
        return alignment(index.column() == 0) if role == _Role.TextAlignmentRole else None

    def setData(self, index: Index, value: Any, role: int = _Role.EditRole) -> bool:
        self.typed.emit(index.row(), index.column(), value)
        return True


class _Sheet(FigureTable):
    def __init__(self, commands: dict[QKeySequence.StandardKey, Callable[[], None]]) -> None:
        super().__init__("Users", row_padding_px=6)
        self._commands = commands
        self.setObjectName("sheet")
        self.setShowGrid(True)
        self.verticalHeader().show()

    def event(self, event: QEvent) -> bool:
        """The letters type, as in a spreadsheet, and Ctrl+A selects the cells."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            plain = not event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier)
            types = plain and event.text().strip() and event.text().isprintable()
            if types or event.key() == Qt.Key.Key_F2 or any(map(event.matches, (*self._commands, _Keys.SelectAll))):
                event.accept()
                return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if command := next((run for keys, run in self._commands.items() if event.matches(keys)), None):
            command()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.state() != QTableView.State.EditingState:
            self.edit(self.currentIndex())
        else:
            super().keyPressEvent(event)


class UserDock(QDockWidget):
    def __init__(self, context: Context) -> None:
        super().__init__("Users", context.parent)
        self._context = context
        self._document = context.document
        self._last: Cells = {}
        self._following = False
        self._model = _Model(self._document.scenario, self)
        self.sheet = _Sheet({_Keys.Copy: self._copy, _Keys.Paste: self._paste})
        self.sheet.setModel(self._model)
        self._size_columns()
        self.error = Refusal()
        self.buttons: dict[str, QPushButton] = {}
        self.setObjectName("users")
        self.setTitleBarWidget(self._header())
        body = QWidget()
        stack(body, self.error, self.sheet)
        self.setWidget(body)
        context.docks.add_dock(self, 17 * self.fontMetrics().height())
        self._soon = QTimer(self, singleShot=True, interval=50)  # A drag need not redraw the table at each move.
        self._soon.timeout.connect(self._follow)
        self._model.typed.connect(self._type, Qt.ConnectionType.QueuedConnection)  # once the cell's editor has closed
        self.error.taken.connect(self._take_offer)
        self.sheet.selectionModel().selectionChanged.connect(self._select_users)
        self._document.scenario_changed.connect(self.error.hide)
        self._document.scenario_changed.connect(lambda: self._soon.isActive() or self._soon.start())
        self._document.selection_changed.connect(self._follow)

    def set_open(self, is_open: bool) -> None:
        self._context.docks.show_dock(self, is_open)
        self._follow()
        (self.sheet if is_open else self._context.canvas).setFocus()

    def _size_columns(self) -> None:
        widest = {"Name": "A long name, this", "Latitude": "-00.0000000", "Longitude": "-000.0000000"}
        for column, field in enumerate(COLUMNS):
            texts = (field.label, widest.get(field.label, "-000.000"))
            self.sheet.setColumnWidth(column, max(map(self.fontMetrics().horizontalAdvance, texts)) + 12)

    def _header(self) -> QWidget:
        header = QWidget()
        row = QHBoxLayout(header)
        row.setContentsMargins(8, 3, 6, 4)
        row.addWidget(plain_label("Users", style="heading"))
        hint = plain_label(_HINT, tone="muted")
        row.addWidget(hint, 1)
        hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        close = self._context.actions["scene.users"].trigger
        for text, run in {"Add": self._add, "Delete": self._delete, "Copy": self._copy, "Paste": self._paste}.items():
            button = QPushButton(text)
            self.buttons[text] = button
            button.clicked.connect(run)
            row.addWidget(button)
        button = QPushButton("Close")
        row.addWidget(button)
        button.clicked.connect(close)
        return header

    def _rows(self) -> list[int]:
        ranges = self.sheet.selectionModel().selection().toList()
        return sorted({row for each in ranges for row in range(each.top(), each.bottom() + 1)})

    def _follow(self) -> None:
        """Show the document's users, with those selected that are selected on the map."""
        if self.isHidden():
            return
        self._following = True
        self._model.follow(self._document.scenario)
        rows = sorted(item.index for item in self._document.selection if item.kind == "user")
        if rows != self._rows():
            column = max(self.sheet.currentIndex().column(), 0)
            chosen = QItemSelection()
            for row in rows:
                index = self._model.index(row, column)
                chosen.select(index, index)
            self.sheet.selectionModel().select(chosen, QItemSelectionModel.SelectionFlag.ClearAndSelect)
            if rows:
                first = self._model.index(rows[0], column)
                self.sheet.selectionModel().setCurrentIndex(first, QItemSelectionModel.SelectionFlag.NoUpdate)
        self._following = False

    def _select_users(self) -> None:
        if not self._following:
            self._document.select(Item("user", row) for row in self._rows())

    def _try(self, change: Callable[[Scenario], Scenario], undo_text: str, select: list[Item] | None = None) -> None:
        try:
            self._document.edit(change(self._document.scenario), undo_text, select)
        except InputError as error:
            self.error.tell(error, "Nothing changed.")
            self.error.focus_offer()
        else:
            self.error.hide()
            self._follow()

    def _type(self, row: int, column: int, text: str) -> None:
        self._fill({(row, column): text}, f"change {COLUMNS[column].label.lower()}")

    def _fill(self, cells: Cells, undo_text: str) -> None:
        self._last = cells
        self._try(lambda scenario: filled(scenario, cells), undo_text)

    def _paste(self) -> None:
        """One value fills all the selected cells."""
        chosen = [(index.row(), index.column()) for index in self.sheet.selectedIndexes()] or [(0, 0)]
        try:
            cells = pasted(QGuiApplication.clipboard().text(), *min(chosen))
        except InputError as error:
            self.error.tell(error, "Nothing changed.")
        else:
            self._fill(dict.fromkeys(chosen, cells[min(chosen)]) if [*cells] == [min(chosen)] else cells, "paste users")

    def _copy(self) -> None:
        """The selected cells, or with none the whole table."""
        columns = sorted({index.column() for index in self.sheet.selectedIndexes()}) or [*range(len(COLUMNS))]
        rows = self._rows() or range(self._model.rowCount())
        QGuiApplication.clipboard().setText(copied(self._document.scenario, rows, columns))

    def _add(self) -> None:
        users = self._document.scenario.users
        step_m = 26 * self._context.canvas.metres_per_pixel
        at_m = scene.shifted(users[-1].position_m, self._context.canvas.rounded((step_m, -step_m)))
        self._try(lambda scenario: scene.with_user(scenario, at_m)[0], "add a user", [Item("user", len(users))])
        self.sheet.setFocus()

    def _delete(self) -> None:
        gone = [Item("user", row) for row in self._rows()]
        self._try(lambda scenario: scene.without(scenario, gone), "delete users", [])

    def _take_offer(self, offer: Offer) -> None:
        self.sheet.setFocus()
        if isinstance(offer.outcome, str):
            self._fill(respelt(self._last, offer.outcome), "change users")
        else:
            self._document.edit(offer.outcome, "move the whole site" if offer.moves_site else "change users")
            self._context.canvas.fit()
