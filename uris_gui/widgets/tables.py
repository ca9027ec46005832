"""What the tables of figures share: names on the left, numbers on the right, and a tooltip on each heading."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QTableView

from uris_gui.widgets.controls import plain_tip

Index = QModelIndex | QPersistentModelIndex
ROOT = QModelIndex()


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
