"""A row for each user: whether it needs the aircraft, or how sure its bits are."""

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QTableView

from solver.forecast import answer
from solver.forecast.chances import Forecast
from solver.forecast.direct import DirectService
from solver.scenario import Array, Scenario
from uris_gui.panels.user_table import TableOfUsers
from uris_gui.state.document import Document
from uris_gui.state.scene import Item, single_line
from uris_gui.widgets import theme
from uris_gui.widgets.controls import plain_tip
from uris_gui.widgets.shapes import marker_icon
from uris_gui.widgets.tables import ROOT, FigureModel, Index, alignment
from uris_gui.widgets.units import quantity, rate

_Role = Qt.ItemDataRole

NEED_COLUMNS = (
    ("User", "Point at a row for more."),
    ("Direct\nMbit/s", "Its rate straight to the server. A ~ marks an estimate, which knows no reflections."),
    ("Panel\nMbit/s", "Its mean rate by way of the aircraft, in its own slots."),
    ("Needs\naircraft", "Whether it would miss its minimum with an equal share of the air and of the server."),
)
CHANCE_COLUMNS = (
    ("User", "Point at a row for more."),
    ("Chance", "The share of flights in which it could offload its minimum on time."),
    ("Least\nMbit", "Its minimum offload."),
    ("Range\nMbit", "What it could offload on time in eight flights of ten. One does worse, and one better."),
)


class Row(NamedTuple):
    cells: tuple[str, ...]
    tip: str
    doubtful: bool = False  # its first figure is shown in the colour of a warning


def _millions(value: float) -> str:
    if 0 < value < 5e3:
        return "<0.01"
    decimals = 2 if value < 9.995e6 else 1
    return f"{value / 1e6:.{decimals}f}"


def need_rows(scenario: Scenario, service: DirectService, aircraft_bps: Array | None) -> list[Row]:
    """`aircraft_bps` is None while the scenario has no plan."""
    rows = []
    for index, user in enumerate(scenario.users):
        direct = _millions(service.rate_bps[index])
        source = "measured or traced"
        if service.estimated[index]:
            direct = f"~{direct.lstrip('<')}"
            source = "estimated"
        by_aircraft = "–"
        tip = f"{user.name}\nDirect: {rate(service.rate_bps[index])}, {source}\n"
        if aircraft_bps is not None:
            by_aircraft = _millions(aircraft_bps[index])
            tip += f"By the aircraft: {rate(aircraft_bps[index])}\n"
        tip += (
            f"With no aircraft it could offload {answer.amount(service.offload_bits[index], 'bit')}, "
            f"and its minimum is {quantity(user.min_offload_bits, 'bit')}."
        )
        needs = "yes" if service.needs_aircraft[index] else "no"
        rows.append(Row((single_line(user.name), direct, by_aircraft, needs), tip))
    return rows


def chance_rows(forecast: Forecast) -> list[Row]:
    scenario = forecast.plan.scenario
    wanted = scenario.uncertainty.confidence or answer.USUAL_CONFIDENCE
    low_bits = forecast.bits_at(10)
    median_bits = forecast.bits_at(50)
    high_bits = forecast.bits_at(90)
    rows = []
    for index, user in enumerate(scenario.users):
        chance = answer.percent(forecast.chance[index])
        cells = (
            single_line(user.name),
            chance.replace("over ", ">").replace("under ", "<"),
            _millions(user.min_offload_bits),
            f"{_millions(low_bits[index])}–{_millions(high_bits[index])}",
        )
        tip = (
            f"{user.name}\nGets its minimum of {quantity(user.min_offload_bits, 'bit')} in {chance} of flights\n"
            f"Nine in ten give at least {answer.amount(low_bits[index], 'bit')}\n"
            f"Half give at least {answer.amount(median_bits[index], 'bit')}\n"
            f"Planned: {quantity(forecast.plan.offload_bits[index], 'bit')}"
        )
        rows.append(Row(cells, tip, doubtful=forecast.chance[index] < wanted - 1e-9))
    return rows


class _Model(FigureModel):
    rows: Sequence[Row] = ()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        row = self.rows[index.row()]
        column = index.column()
        if role == _Role.DisplayRole:
            return row.cells[column]
        if role == _Role.TextAlignmentRole:
            return alignment(column == 0)
        if role == _Role.DecorationRole and column == 0:
            return marker_icon("user", index.row())
        if role == _Role.ForegroundRole and column == 1 and row.doubtful:
            look = theme.colours()
            return QColor(look.warning if cast(QTableView, self.parent()).isEnabled() else look.disabled)
        if role == _Role.ToolTipRole:
            return plain_tip(row.tip)
        return None


class UserRows(TableOfUsers):
    """A click on a row selects its user."""

    def __init__(self, name: str, columns: Sequence[tuple[str, str]], document: Document) -> None:
        super().__init__(name)
        self._titles = [title for title, _ in columns]
        self._model = _Model(columns, self)
        self.show_model(self._model)
        for signal in (self.clicked, self.activated):
            signal.connect(lambda index: document.select([Item("user", index.row())]))

    def show_rows(self, rows: Sequence[Row]) -> None:
        if rows == self._model.rows:
            return
        self._model.beginResetModel()
        self._model.rows = rows
        self._model.endResetModel()
        for column in range(1, len(self._titles)):
            texts = {*self._titles[column].splitlines(), *(row.cells[column] for row in rows)}
            self.setColumnWidth(column, max(map(self.fontMetrics().horizontalAdvance, texts)) + 10)
