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
from solver.study.quantities import QUANTITIES
from solver.study.rows import BROKEN, OK, Row
from uris_gui.features.study.results import StudyResults, why_no_plan
from uris_gui.widgets import theme
from uris_gui.widgets.controls import plain_tip
from uris_gui.widgets.tables import ROOT, FigureModel, FigureTable, Index, alignment

_Role = Qt.ItemDataRole


@dataclass(frozen=True)
class _Column:
    title: str
    tip: str
    number: Callable[[Row], float]  # what the column sorts by
    text: Callable[[Row], str]
    samples: tuple[str, ...] = ("0,000.0",)  # the texts that it must have room for


def _figure(title: str, quantity: str, scale: float = 1.0, form: str = ",.2f") -> _Column:
    def number(row: Row) -> float:
        value = row.value(quantity)
        return -math.inf if math.isnan(value) else value / scale

    return _Column(title, QUANTITIES[quantity].tip, number, lambda row: format(number(row), form))


_FIGURES = (
    _figure("Total\nkbit/J", "total_bits_per_j", scale=1e3),
    _figure("Offloaded\nMbit", "offload_bits", scale=1e6),
    _figure("All bits\nMbit", "bits", scale=1e6),
    _figure("Worst user\nkbit/J", "min_bits_per_j", scale=1e3),
    _figure("Weighted\nflight J", "weighted_flight_j", form=",.1f"),
    _figure("Users\nJ", "users_j", form=",.1f"),
    _figure("Server\nJ", "server_j"),
    _figure("Fairness", "fairness", form=".3f"),
    _figure("Run time\ns", "time_s", form=".1f"),
)
_SHOWN_IF_BROKEN = 2  # figures, before what it breaks


def _varied(place: int, axis: Axis) -> _Column:
    def text(row: Row) -> str:
        value = row.point.values[place]
        return axis.word(value) or f"{axis.in_unit(value):.6g}"

    samples = ("0,000.0", *map(axis.word, axis.values[-len(axis.words) - 1 :]))
    return _Column(f"{axis.label}\n{axis.unit}".strip(), axis.key, lambda row: row.point.values[place], text, samples)


def _point_columns(study: Study) -> list[_Column]:
    method = _Column(
        title="Method",
        tip="Click a row to use its plan.",
        number=lambda row: study.schemes.index(row.point.scheme),
        text=lambda row: row.point.scheme.label,
        samples=tuple(f"MM{scheme.label}" for scheme in study.schemes),  # with room for its colour
    )
    columns = [method, *(_varied(place, axis) for place, axis in enumerate(study.axes))]
    if study.layouts:
        tip = f"Random, from seed {study.seed}."
        columns.append(_Column("Layout", tip, lambda row: row.point.layout, lambda row: str(row.point.layout)))
    return columns


class _Model(FigureModel):
    def __init__(self, study: Study, parent: QTableView) -> None:
        columns = [*_point_columns(study), *_FIGURES]
        super().__init__([(column.title, column.tip) for column in columns], parent)
        self.rows: list[Row] = []
        self.columns = columns
        self._study = study
        self._sorted_by = -1
        self._sign = 1

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def reason_column(self, row: Row) -> int:
        """From here on, the row's reason stands in place of figures."""
        first_figure = len(self.columns) - len(_FIGURES)
        if row.status == OK:
            return len(self.columns)
        if row.status == BROKEN:
            return first_figure + _SHOWN_IF_BROKEN
        return first_figure

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        row = self.rows[index.row()]
        place = index.column()
        is_reason = place >= self.reason_column(row)
        if role == _Role.DisplayRole:
            if place == self.reason_column(row):
                return f"   {why_no_plan(row)}"
            return "" if is_reason else self.columns[place].text(row)
        if role == _Role.TextAlignmentRole:
            return alignment(place == 0 or is_reason)
        if role == _Role.DecorationRole and place == 0 and not self._study.second_axis:
            return QColor(scheme_colour(self._study, row.point.scheme))
        if role == _Role.ForegroundRole and place and row.status != OK:
            return QColor(theme.colours().warning)
        if role == _Role.ToolTipRole:
            return plain_tip(why_no_plan(row) or self._study.describe(row.point))
        return None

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
        chosen = 0.0
        if self._sorted_by >= 0:
            chosen = self._sign * self.columns[self._sorted_by].number(row)
        return (chosen, *row.point.values, row.point.layout, self._study.schemes.index(row.point.scheme))


class StudyTable(FigureTable):
    def __init__(self, results: StudyResults) -> None:
        super().__init__("Results of the study", row_padding_px=4)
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
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        if not self._results.study.axes:  # there is no plot beside the table
            header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
            header.setSectionResizeMode(0, QHeaderView.ResizeMode.Interactive)
        for place, column in enumerate(self._model.columns):
            texts = [*column.title.split("\n"), *column.samples]
            self.setColumnWidth(place, max(map(self.fontMetrics().horizontalAdvance, texts)) + 12)

    def _add(self, rows: list[Row]) -> None:
        for row in rows:
            self._model.add(row)
        self._span_reasons(rows)

    def _span_reasons(self, rows: list[Row]) -> None:
        for row in rows:
            if row.status != OK:
                first = self._model.reason_column(row)
                self.setSpan(self._model.place(row), first, 1, len(self._model.columns) - first)

    def _after_sorting(self) -> None:
        self.clearSpans()
        self._span_reasons(self._model.rows)
        self._show_choice()

    def _pick(self) -> None:
        for index in self.selectionModel().selectedIndexes()[:1]:
            row = self._model.rows[index.row()]
            if row is not self._results.choice:
                self._results.pick(row)

    def _pick_again(self, index: QModelIndex) -> None:
        """The selected row's plan may have been replaced since."""
        self._results.pick(self._model.rows[index.row()])

    def _show_choice(self) -> None:
        if self._results.choice:
            place = self._model.place(self._results.choice)
            self.selectRow(place)
            self.scrollTo(self._model.index(place, 0))
