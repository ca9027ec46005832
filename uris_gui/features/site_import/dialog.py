"""The import preview. Each choice is tried at once, so Import is enabled only for what will work."""

from functools import partial

from PySide6.QtCore import QModelIndex, QPoint, QSize, QSortFilterProxyModel, Qt, Signal
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QMenu,
    QPushButton,
    QTableView,
)

from solver import InputError, Scenario
from solver.files.site.placing import SINGLE_KEYS, Choices, Far, distances_m, far_from_site, place
from solver.files.site.readers.content import Role, Site, tally
from solver.scenario.wording import counted
from uris_gui.features.context import Context
from uris_gui.features.site_import.notes import Notes
from uris_gui.features.site_import.roles import NAME, ROLE, ROLE_NAMES, SORT_KEY, RoleTable, roles_of
from uris_gui.features.site_import.sketch import Sketch
from uris_gui.widgets.controls import column, plain_label, row, set_tone


class ImportDialog(QDialog):
    other_kind = Signal()  # the user takes the polygons for buildings

    def __init__(self, context: Context, site: Site, file_name: str, may_be_buildings: bool = False) -> None:
        super().__init__(context.parent)
        self._context = context
        self._site = site
        self._file_name = file_name
        self._result: Scenario | None = None
        self.table = RoleTable(site, self)
        self._sorted = QSortFilterProxyModel(self, sortRole=SORT_KEY, dynamicSortFilter=False)
        self._sorted.setSourceModel(self.table)
        self.view = QTableView()
        self.sketch = Sketch()
        self.assign_button = QPushButton("Import the &selected rows as", autoDefault=False)
        self.role_menu = QMenu(self)
        self.replace_users = QCheckBox("Replace the present &users")
        self.replace_users.setChecked(True)
        self.replace_zones = QCheckBox("Replace the present &zones")
        self.prompt = plain_label(tone="warning", style="note", wrap=True)
        self.swap = QCheckBox("S&wap latitude and longitude")
        self.move_site = QCheckBox("&Move the site here")
        self.allow_far = QCheckBox("The positions are &right as they are")
        self.notes = Notes()
        self.outcome = plain_label(wrap=True)
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = self._buttons.addButton("&Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self.buildings_button = self._buttons.addButton("As &buildings…", QDialogButtonBox.ButtonRole.ActionRole)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._lay_out()
        self.buildings_button.setVisible(may_be_buildings and any(each.kind == "polygon" for each in site.features))
        self._connect()
        self._try()
        self._set_up_view()

    def _lay_out(self) -> None:
        self.setWindowTitle("Import points and zones")
        line = self.fontMetrics().height()
        heading = plain_label(f"{self._file_name} holds {tally(self._site.features)}.", style="heading", wrap=True)
        middle = row((self.view, 3), (self.sketch, 1))
        tools = row(self.assign_button, self.replace_users, self.replace_zones, None)
        remedies = row(self.swap, self.move_site, self.allow_far, None)
        bottom = row((self.outcome, 1), self._buttons)
        self.setLayout(column(heading, (middle, 1), tools, self.prompt, remedies, self.notes, bottom))
        self.notes.setFixedHeight(6 * line)
        self.notes.setPlaceholderText("Nothing was skipped.")
        for box in (self.swap, self.move_site):
            box.setVisible(self._site.in_degrees)
        self.import_button.setDefault(True)
        self.resize((QSize(74, 38) * line).boundedTo(self._context.parent.size() - QSize(40, 60)))

    def _set_up_view(self) -> None:
        view = self.view
        header = self.view.horizontalHeader()
        line = self.fontMetrics().height()
        view.setModel(self._sorted)
        view.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        view.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        view.setWordWrap(False)
        view.setShowGrid(False)
        view.setTabKeyNavigation(False)
        view.setAlternatingRowColors(True)
        view.verticalHeader().hide()
        view.verticalHeader().setDefaultSectionSize(line + 8)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setHighlightSections(False)
        header.setResizeContentsPrecision(50)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        view.setSortingEnabled(True)
        view.resizeColumnsToContents()
        for at in range(header.count()):
            view.setColumnWidth(at, view.columnWidth(at) + line)
        view.setColumnWidth(ROLE, self.fontMetrics().horizontalAdvance(ROLE_NAMES["tether"]) + 36)
        header.setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        view.clicked.connect(self._pick_role)
        view.customContextMenuRequested.connect(self._offer_roles)
        view.selectionModel().selectionChanged.connect(self._follow_selection)
        self._follow_selection()

    def _connect(self) -> None:
        for role, name in ROLE_NAMES.items():
            self.role_menu.addAction(name, partial(self._assign_selected, role))
        self.assign_button.setMenu(self.role_menu)
        self.table.roles_changed.connect(self._try)
        for box in (self.replace_users, self.replace_zones, self.swap, self.move_site, self.allow_far):
            box.toggled.connect(self._try)
        self.buildings_button.clicked.connect(self.reject)
        self.buildings_button.clicked.connect(self.other_kind)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)
        self._context.document.scenario_changed.connect(self._try)

    def _pick_role(self, index: QModelIndex) -> None:
        if index.column() == ROLE and not QApplication.keyboardModifiers():
            self._offer_roles(self.view.visualRect(index).bottomLeft())

    def _offer_roles(self, at: QPoint) -> None:
        if self._selected_rows():
            self.role_menu.popup(self.view.viewport().mapToGlobal(at))

    def _selected_rows(self) -> list[int]:
        return [self._sorted.mapToSource(index).row() for index in self.view.selectionModel().selectedRows()]

    def _follow_selection(self) -> None:
        possible = {role for row in self._selected_rows() for role in roles_of(self._site.features[row])}
        self.assign_button.setEnabled(bool(possible))
        for role, action in zip(ROLE_NAMES, self.role_menu.actions(), strict=True):
            action.setEnabled(role in possible)

    def _assign_selected(self, role: Role, _checked: bool = False) -> None:
        self.table.assign(self._selected_rows(), role)

    def _try(self) -> None:
        site = self._site
        scenario = self._context.document.scenario
        keeps = (not box.isChecked() for box in (self.replace_users, self.replace_zones))
        choices = Choices(tuple(self.table.roles), self.swap.isChecked(), self.move_site.isChecked(), *keeps)
        self.replace_users.setVisible("users" in choices.roles)
        self.replace_zones.setVisible("zones" in choices.roles and bool(scenario.no_fly_zones))
        self.table.show_distances(distances_m(site, scenario, choices).tolist(), choices.swap)
        self._ask(far := far_from_site(site, scenario, choices))
        unanswered = far is not None and not far.harmless and not self.allow_far.isChecked()
        notes: list[str] = []
        try:
            self._result, notes = place(site, scenario, choices)
            text = self._describe(self._result, choices)
            tone = ""
        except InputError as error:
            self._result = None
            text = str(error)
            tone = "danger"
        if unanswered:
            text = "Answer the question above first."
            tone = "muted"
        self.outcome.setText(text)
        set_tone(self.outcome, tone)
        self.notes.show_notes([*site.notes, *site.skipped(), *notes])
        self.sketch.show_scenario(self._result)
        self.import_button.setEnabled(self._result is not None and not unanswered)

    def _ask(self, far: Far | None) -> None:
        self.prompt.setVisible(far is not None)
        self.allow_far.setVisible(far is not None and not far.harmless)
        if far is None:
            return
        if not self._site.in_degrees:
            question = (
                "Are these metres from the scenario’s origin? If not, start the file with a line such as EPSG:32755."
            )
        elif far.swap_helps and self.swap.isChecked():
            question = "Undo the swap?"
        else:
            question = "Swap latitude and longitude? Or move the site here?"
        self.prompt.setText(f"{far.text[0].upper()}{far.text[1:]} {question}")

    def _describe(self, result: Scenario, choices: Choices) -> str:
        before = self._context.document.scenario
        parts = []
        for role, keep, old, new in (
            ("users", choices.keep_users, before.users, result.users),
            ("zones", choices.keep_zones, before.no_fly_zones, result.no_fly_zones),
        ):
            if role in choices.roles and (keep or not old):
                parts.append(f"adds {counted(len(new) - len(old), role[:-1])}")
            elif role in choices.roles:
                parts.append(f"replaces {counted(len(old), role[:-1])} with {len(new)}")
        parts += [f"moves the {ROLE_NAMES[role].lower()}" for role in SINGLE_KEYS if role in choices.roles]
        return f"This {', '.join(parts)}."

    def accept(self) -> None:
        context = self._context
        result = self._result
        if result is None or not self.import_button.isEnabled():
            return
        context.document.scenario_changed.disconnect(self._try)
        context.document.edit(result, f"import {self._file_name}", select=())
        context.canvas.fit()
        context.notify(f"Imported {self._file_name}")
        super().accept()
