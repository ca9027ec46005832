"""A row for each point of a study."""

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QModelIndex, QSize, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableView

from solver.figures.marks import scheme_colour
from solver.study.axes import Axis
from solver.study.design import Study
from solver.study.rows import OK, Row
from uris_gui.features.study.results import StudyResults, why_no_plan
from uris_gui.widgets import theme
from uris_gui.widgets.controls import plain_tip
from uris_gui.widgets.tables import ROOT, FigureModel, FigureTable, Index, alignment

_Role = Qt.ItemDataRole


@dataclass(frozen=True)
class _Column:
    title: str
    tip: str
    number: Callable[[Row], float]  # also what the column sorts by
    form: str = ".6g"
    words: tuple[str, ...] = ()  # shown in place of the numbers 0, 1, …


def _figure(title: str, tip: str, name: str, scale: float = 1.0, form: str = ",.1f") -> _Column:
    return _Column(title, tip, lambda row: row.figures.get(name, -math.inf) / scale, form)


_FIGURES = (
    _figure("Total\nkbit/J", "All users’ bits over the weighted energy.", "total_bits_per_j", 1e3, ",.2f"),
    _figure("Worst user\nkbit/J", "The worst-served user’s bits over that energy.", "min_bits_per_j", 1e3, ",.2f"),
    _figure("Bits\nMbit", "Offloaded and local, of all users.", "bits", 1e6, ",.2f"),
    _figure("Flight\nJ", "Flight energy times its weight.", "weighted_flight_j"),
    _figure("Users\nJ", "The users’ energy for sending and computing.", "users_j"),
    _figure("Server\nJ", "The server’s energy for computing.", "server_j", form=",.2f"),
    _figure("Fairness", "Jain’s index of the users’ bits: 1 when all are equal.", "fairness", form=".3f"),
    _Column("Run time\ns", "Of the optimiser.", lambda row: row.time_s, ".1f"),
)


def _point_columns(study: Study) -> list[_Column]:
    def varied(place: int, axis: Axis) -> _Column:
        title = f"{axis.label}\n{axis.unit}".strip()
        return _Column(title, axis.key, lambda row: axis.in_unit(row.point.values[place]).item(), words=axis.words)

    columns = [_Column("Method", "Click a row to use its plan.", lambda row: study.schemes.index(row.point.scheme))]
    columns += [varied(place, axis) for place, axis in enumerate(study.axes)]
    if study.layouts:
        columns.append(_Column("Layout", f"Random, from seed {study.seed}.", lambda row: row.point.layout))
    return columns


class _Model(FigureModel):
    def __init__(self, study: Study, parent: QTableView) -> None:
        columns = [*_point_columns(study), *_FIGURES]
        super().__init__([(column.title, column.tip) for column in columns], parent)
        self.rows: list[Row] = []
        self.columns = columns
        self.first_figure = len(self.columns) - len(_FIGURES)
        self._study = study
        self._sorted_by = -1
        self._sign = 1

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        row = self.rows[index.row()]
        place = index.column()
        is_reason = row.status != OK and place >= self.first_figure
        if role == _Role.DisplayRole:
            if is_reason:
                return f"   {why_no_plan(row)}" if place == self.first_figure else ""
            if (column := self.columns[place]).words:
                return column.words[int(column.number(row))]
            return format(column.number(row), column.form) if place else row.point.scheme.label
        if role == _Role.TextAlignmentRole:
            return alignment(place == 0 or is_reason)
        if role == _Role.DecorationRole and place == 0 and len(self._study.axes) < 2:
            return QColor(scheme_colour(row.point.scheme))
        if role == _Role.ForegroundRole and is_reason:
            return QColor(theme.colours().warning)
        return plain_tip(why_no_plan(row) or self._study.describe(row.point)) if role == _Role.ToolTipRole else None

    def add(self, row: Row) -> None:
        place = self.place(row)
        self.beginInsertRows(ROOT, place, place)
        self.rows.insert(place, row)
        self.endInsertRows()

    def place(self, row: Row) -> int:
        return bisect.bisect_left(self.rows, self._rank(row), key=self._rank)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self.beginResetModel()
        self._sorted_by = column
        self._sign = 1 if order == Qt.SortOrder.AscendingOrder else -1
        self.rows.sort(key=self._rank)
        self.endResetModel()

    def _rank(self, row: Row) -> tuple[float, ...]:
        chosen = self._sign * self.columns[self._sorted_by].number(row) if self._sorted_by >= 0 else 0
        return (chosen, *row.point.values, row.point.layout, self._study.schemes.index(row.point.scheme))


class StudyTable(FigureTable):
    def __init__(self, results: StudyResults) -> None:
        super().__init__("Results of the study", row_padding_px=8)
        self._results = results
        self._model = _Model(results.study, self)
        self.setModel(self._model)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setIconSize(QSize(10, 10))
        self._size_sections()
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)
        self.selectionModel().selectionChanged.connect(self._pick)
        self.clicked.connect(self._pick_again)
        self._model.modelReset.connect(self._after_sorting)
        results.added.connect(self._add)
        results.picked.connect(self._show_choice)

    def _size_sections(self) -> None:
        metrics = self.fontMetrics()
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        if not self._results.study.axes:  # there is no plot beside the table
            header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
            header.setSectionResizeMode(0, QHeaderView.ResizeMode.Interactive)
        for place, column in enumerate(self._model.columns):
            names = [f"MM{scheme.label}" for scheme in self._results.study.schemes] if place == 0 else []
            texts = [*column.title.split("\n"), "0,000.0", *column.words, *names]
            self.setColumnWidth(place, max(map(metrics.horizontalAdvance, texts)) + 12)

    def _add(self, rows: list[Row]) -> None:
        for row in rows:
            self._model.add(row)
        self._span_reasons(rows)

    def _span_reasons(self, rows: list[Row]) -> None:
        for row in rows:
            if row.status != OK:
                self.setSpan(self._model.place(row), self._model.first_figure, 1, len(_FIGURES))

    def _after_sorting(self) -> None:
        self.clearSpans()
        self._span_reasons(self._model.rows)
        self._show_choice()

    def _pick(self) -> None:
        for index in self.selectionModel().selectedIndexes()[:1]:
            if (row := self._model.rows[index.row()]) is not self._results.choice:
                self._results.pick(row)

    def _pick_again(self, index: QModelIndex) -> None:
        """The selected row's plan may have been replaced since."""
        self._results.pick(self._model.rows[index.row()])

    def _show_choice(self) -> None:
        if self._results.choice:
            place = self._model.place(self._results.choice)
            self.selectRow(place)
            self.scrollTo(self._model.index(place, 0))
