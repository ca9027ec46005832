"""A row of results for each user."""

import math
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableView

from solver.model.plan import Plan
from solver.model.score import Score
from uris_gui.state.scene import single_line
from uris_gui.widgets import theme
from uris_gui.widgets.controls import plain_tip
from uris_gui.widgets.shapes import marker_icon
from uris_gui.widgets.tables import ROOT, FigureModel, FigureTable, Index, alignment
from uris_gui.widgets.units import quantity

_Role = Qt.ItemDataRole
_COLUMNS = (
    ("User", "Point at a row for more."),
    ("Offload\nMbit", "Bits that the server computes."),
    ("Local\nMbit", "Bits that the user computes itself."),
    ("Done\nat s", "When the offloaded part would really be finished, following the schedule slot by slot."),
)
_MOST_ROWS_SHOWN = 8


class _Model(FigureModel):
    plan: Plan | None = None
    figures: Score
    late: frozenset[int] = frozenset()

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.plan.offload_bits) if self.plan and not parent.isValid() else 0

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        user = index.row()
        column = index.column()
        if role == _Role.DisplayRole:
            return self._cells(user)[column]
        if role == _Role.TextAlignmentRole:
            return alignment(column == 0)
        if role == _Role.DecorationRole and column == 0:
            return marker_icon("user", user)
        if role == _Role.ForegroundRole and column == 3 and user in self.late:
            return QColor(theme.colours().warning)
        return plain_tip(self._details(user)) if role == _Role.ToolTipRole else None

    def _cells(self, user: int) -> tuple[str, ...]:
        assert self.plan is not None
        finish_s = self.figures.finish_s[user]
        done = f"{'late ' if user in self.late else ''}{finish_s:.1f}" if math.isfinite(finish_s) else "never"
        amounts = (f"{bits[user] / 1e6:.2f}" for bits in (self.plan.offload_bits, self.plan.local_bits))
        return (single_line(self.plan.scenario.users[user].name), *amounts, done)

    def _details(self, user: int) -> str:
        assert self.plan is not None
        plan = self.plan
        finish_s = self.figures.finish_s[user]
        done = f"Really done at {finish_s:.1f} s" if math.isfinite(finish_s) else "Not done within the flight"
        return (
            f"{plan.scenario.users[user].name}\n"
            f"Served in {(plan.schedule == user).sum()} of {len(plan.schedule)} slots\n"
            f"Offloads {quantity(plan.offload_bits[user], 'bit')}\n"
            f"Has {quantity(plan.server_hz[user], 'Hz')} of the server\n"
            f"{done}; due at {self.figures.due_s[user]:g} s"
        )


class TableOfUsers(FigureTable):
    """As wide as Result, and as high as its rows."""

    def __init__(self, name: str) -> None:
        super().__init__(name, row_padding_px=6)
        self.setIconSize(QSize(13, 13))
        self.setSelectionMode(QTableView.SelectionMode.NoSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.horizontalHeader().setSectionsClickable(False)

    def show_model(self, model: FigureModel) -> None:
        self.setModel(model)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        model.modelReset.connect(self._fit_rows)

    def _fit_rows(self) -> None:
        body_px = min(self.model().rowCount(), _MOST_ROWS_SHOWN) * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(self.horizontalHeader().sizeHint().height() + body_px + 2)


class UserTable(TableOfUsers):
    def __init__(self) -> None:
        super().__init__("Results by user")
        self._model = _Model(_COLUMNS, self)
        self.show_model(self._model)
        for column, widest in enumerate(("Offload", "000.00", "late 000.0"), start=1):
            self.setColumnWidth(column, self.fontMetrics().horizontalAdvance(widest) + 9)

    def show_plan(self, plan: Plan, figures: Score) -> None:
        model = self._model
        rows = len(plan.offload_bits)
        resized = rows != model.rowCount()
        if resized:
            model.beginResetModel()
        model.plan = plan
        model.figures = figures
        model.late = frozenset(figures.late_users)
        if resized:
            model.endResetModel()
        self.viewport().update()
