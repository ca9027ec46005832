"""The link budget as a sum that can be read down: the terms, the SNR and the rate."""

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from solver.model.link_view import LinkView
from uris_gui.widgets.controls import plain_label, plain_tip, set_tone
from uris_gui.widgets.units import rate

_COLUMNS = 2
_TIP = "The terms add up to the SNR. The noise is taken off, so a power below 0 dBm counts as a gain."


def _level(level_db: float, unit: str = "dB") -> str:
    return f"{level_db:+z.1f} {unit}".replace("-", "−").replace("inf", "∞")


def _tone(level_db: float) -> str:
    if level_db == -math.inf:
        return "danger"
    return "" if round(level_db, 1) else "muted"


def budget_rows(view: LinkView) -> list[tuple[str, str]]:
    (power, power_dbm), *gains = view.budget
    rows = [(power, _level(power_dbm, "dBm"))]
    rows += [(name, _level(level_db)) for name, level_db in [*gains, *view.sums]]
    return [*rows, ("Rate", rate(view.rate_bps))]


class Budget(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Link budget")
        self.setToolTip(plain_tip(_TIP))
        self.values: dict[str, QLabel] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(10, 2, 10, 4)
        self._grid.setVerticalSpacing(1)
        self._grid.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._grid.setColumnMinimumWidth(2, 12)

    def show_view(self, view: LinkView) -> None:
        rows = budget_rows(view)
        if [name for name, _ in rows] != [*self.values]:
            self._lay_out([name for name, _ in rows])
        for name, text in rows:
            self.values[name].setText(text)
        for name, level_db in view.budget:
            set_tone(self.values[name], _tone(level_db))

    def _lay_out(self, names: list[str]) -> None:
        for label in self.findChildren(QLabel):
            label.setParent(None)
            label.deleteLater()
        self.values = {}
        per_column = math.ceil(len(names) / _COLUMNS)
        for at, name in enumerate(names):
            column, row = divmod(at, per_column)
            style = "heading" if at >= len(names) - 2 else ""
            value = plain_label(style=style)
            self.values[name] = value
            value.setAccessibleName(name)
            value.setAlignment(Qt.AlignmentFlag.AlignRight)
            value.setFixedWidth(self.fontMetrics().horizontalAdvance("+000.0 dBm") + 6)  # so that nothing jumps
            value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            self._grid.addWidget(plain_label(name, "" if style else "muted", style), row, 3 * column)
            self._grid.addWidget(value, row, 3 * column + 1)
