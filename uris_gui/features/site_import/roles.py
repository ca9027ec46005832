"""The preview's table: a row for each feature of the file, with the role that it will get."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from solver.files.site.placing import likely_roles
from solver.files.site.readers.content import Feature, Role, Site
from solver.scenario.wording import counted
from uris_gui.widgets import theme
from uris_gui.widgets.controls import plain_tip
from uris_gui.widgets.tables import ROOT, Index
from uris_gui.widgets.units import distance

ROLE_NAMES: dict[Role, str] = {
    "users": "User",
    "zones": "No-fly zone",
    "server": "Server",
    "tether": "Tether station",
    "start": "Start",
    "end": "End",
    "skip": "Skip",
}
ROLE, NAME, SHAPE, POSITION, DISTANCE = range(5)
SORT_KEY = Qt.ItemDataRole.UserRole


def roles_of(feature: Feature) -> Sequence[Role]:
    return ("zones", "skip") if feature.kind == "polygon" else tuple(ROLE_NAMES)


class RoleTable(QAbstractTableModel):
    roles_changed = Signal()

    def __init__(self, site: Site, parent: QWidget) -> None:
        super().__init__(parent)
        self.site = site
        self.roles = list(likely_roles(site))
        self._away_m = [0.0] * len(self.roles)
        self._swap = False
        position = "Latitude, longitude" if site.in_degrees else "East, north (m)"
        self._titles = ("Import as", "Name", "Shape", position, "From tether")

    def assign(self, rows: Iterable[int], role: Role) -> None:
        """Give the role to those of the rows that can take it."""
        for row in rows:
            if role in roles_of(self.site.features[row]):
                self.roles[row] = role
        self.roles_changed.emit()

    def show_distances(self, away_m: list[float], swap: bool) -> None:
        self._away_m = away_m
        self._swap = swap
        self.dataChanged.emit(self.index(0, 0), self.index(len(self.roles) - 1, DISTANCE))

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.roles)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self._titles)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        shown = orientation == Qt.Orientation.Horizontal and role == Qt.ItemDataRole.DisplayRole
        return self._titles[section] if shown else None

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        row = index.row()
        column = index.column()
        feature = self.site.features[row]
        if role == SORT_KEY and column == DISTANCE:
            return self._away_m[row]
        if role in (Qt.ItemDataRole.DisplayRole, SORT_KEY):
            return self._text(row, column)
        if role == Qt.ItemDataRole.ToolTipRole:
            return plain_tip("\n".join([feature.label, *(f"{key} {value:g}" for key, value in feature.values.items())]))
        if role == Qt.ItemDataRole.ForegroundRole and self.roles[row] == "skip":
            return QColor(theme.colours().muted)
        return None

    def _text(self, row: int, column: int) -> str:
        feature = self.site.features[row]
        if column == ROLE:
            return f"{ROLE_NAMES[self.roles[row]]} ▾"
        if column == NAME:
            return feature.name or f"({feature.where})"
        if column == POSITION:
            first, second = feature.pairs[0][:: -1 if self._swap else 1]
            return f"{first:.6f}, {second:.6f}" if self.site.in_degrees else f"{first:.6g}, {second:.6g}"
        if column == DISTANCE:
            return distance(round(self._away_m[row])) if math.isfinite(self._away_m[row]) else "–"
        shape = (feature.remark or feature.kind).capitalize()
        if feature.radius_m is not None:
            return f"{shape}, radius {distance(feature.radius_m)}"
        return f"{shape}, {counted(len(feature.pairs), 'corner')}" if feature.kind == "polygon" else shape
