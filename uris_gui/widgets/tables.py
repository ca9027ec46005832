"""What the tables of figures share: names on the left, numbers on the right, and a tooltip on each heading."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QEvent, QModelIndex, QObject, QPersistentModelIndex, Qt
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QKeySequence, QPaintEvent
from PySide6.QtWidgets import QApplication, QHeaderView, QTableView

from solver.files.text import csv_text
from uris_gui.widgets.controls import passing_menu, plain_tip

Index = QModelIndex | QPersistentModelIndex
ROOT = QModelIndex()
_CELL_MARGINS_PX = 9


def alignment(left: bool) -> Qt.AlignmentFlag:
    return Qt.AlignmentFlag.AlignVCenter | (Qt.AlignmentFlag.AlignLeft if left else Qt.AlignmentFlag.AlignRight)


class FigureModel(QAbstractTableModel):
    def __init__(self, headings: Sequence[tuple[str, str]], parent: QObject) -> None:
        """`headings` holds each column's title and tooltip."""
        super().__init__(parent)
        self._headings = headings

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self._headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        title, tip = self._headings[section]
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return alignment(section == 0)
        if role == Qt.ItemDataRole.ToolTipRole:
            return plain_tip(tip)
        return title if role == Qt.ItemDataRole.DisplayRole else None


class FigureTable(QTableView):
    def __init__(self, name: str, row_padding_px: int) -> None:
        super().__init__()
        self.setObjectName("figures")
        self.setAccessibleName(name)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + row_padding_px)

    def paintEvent(self, event: QPaintEvent) -> None:
        self._widen_for_numbers()
        super().paintEvent(event)

    def _widen_for_numbers(self) -> None:
        """A number that is cut short reads as another. Only the rows in view are measured, for speed."""
        model = self.model()
        if model is None or self.rowAt(0) < 0:
            return
        last = self.rowAt(self.viewport().height() - 1)
        rows = range(self.rowAt(0), last + 1 if last >= 0 else model.rowCount())
        header = self.horizontalHeader()
        for column in range(model.columnCount()):
            numbers = [self._number_at(row, column) for row in rows]
            widest_px = max(map(self.fontMetrics().horizontalAdvance, numbers))
            if widest_px + _CELL_MARGINS_PX > self.columnWidth(column) and not self.isColumnHidden(column):
                header.setSectionResizeMode(column, QHeaderView.ResizeMode.Interactive)
                self.setColumnWidth(column, widest_px + _CELL_MARGINS_PX)

    def _number_at(self, row: int, column: int) -> str:
        """Numbers are what stands on the right of a cell of its own."""
        cell = self.model().index(row, column)
        aligned = Qt.AlignmentFlag(cell.data(Qt.ItemDataRole.TextAlignmentRole) or 0)
        if not aligned & Qt.AlignmentFlag.AlignRight or self.columnSpan(row, column) > 1:
            return ""
        return str(cell.data() or "")

    def event(self, event: QEvent) -> bool:
        is_key = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride
        if is_key and event.matches(QKeySequence.StandardKey.Copy):  # type: ignore[attr-defined]
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy_whole()
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = passing_menu(self)
        menu.addAction("&Copy the table", self.copy_whole)
        menu.popup(event.globalPos())

    def copy_whole(self) -> None:
        """With its headings, in the form that a spreadsheet pastes."""
        model = self.model()
        columns = [column for column in range(model.columnCount()) if not self.isColumnHidden(column)]
        lines = [[model.headerData(column, Qt.Orientation.Horizontal) for column in columns]]
        lines += [[model.index(row, column).data() for column in columns] for row in range(model.rowCount())]
        text = io.StringIO()
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_cell, line) for line in lines)
        QApplication.clipboard().setText(text.getvalue())


def _cell(shown: object) -> str:
    """A number loses its thousands marks, and a name cannot pass for a formula."""
    text = " ".join(str(shown if shown is not None else "").split())
    if re.fullmatch(r"[-−+]?\d{1,3}(,\d{3})*(\.\d+)?|[-−+]?[\d.]+(e[-+]?\d+)?", text):
        return text.replace(",", "").replace("−", "-")
    return csv_text(text)
