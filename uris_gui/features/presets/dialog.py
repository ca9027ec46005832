"""Shows each preset with its source and its values beside the present ones, and keeps the user's own."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QLineEdit,
    QListWidget,
    QMessageBox,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
)

from solver import InputError, Scenario
from solver.files.presets import (
    KEYS,
    Kind,
    Preset,
    own_presets_folder,
    preset_of,
    read_presets,
    save_preset,
    shipped_presets,
)
from uris_gui.features.context import Context
from uris_gui.state.field_types import Choice, Field
from uris_gui.state.fields import FIELDS
from uris_gui.widgets.controls import column, message_box, plain_label, row, set_tone

_Button = QMessageBox.StandardButton


class PresetDialog(QDialog):
    def __init__(self, context: Context, kind: Kind) -> None:
        super().__init__(context.parent)
        self._context = context
        self._kind = kind
        self._folder = own_presets_folder()
        self._presets: list[tuple[Preset, Path | None]] = []  # a shipped one has no path
        self.choices = QListWidget()
        self.values = QTreeWidget()
        self.source = plain_label(wrap=True)
        self.status = plain_label(wrap=True)
        self.name = QLineEdit(placeholderText="Name", maxLength=100)
        self.note = QLineEdit(placeholderText="Where the values come from", maxLength=600)
        self.save_button = QPushButton("&Save", autoDefault=False)
        self.delete_button = QPushButton("&Delete", autoDefault=False)
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.use_button = self._buttons.addButton("&Use this preset", QDialogButtonBox.ButtonRole.AcceptRole)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._lay_out()
        self.choices.currentRowChanged.connect(self._show)
        self.choices.itemDoubleClicked.connect(self.accept)
        self.name.textChanged.connect(self._follow_name)
        self.save_button.clicked.connect(self._save)
        self.delete_button.clicked.connect(self._delete)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)
        self._load()

    def _lay_out(self) -> None:
        self.setWindowTitle(f"{self._kind.capitalize()} presets")
        self.values.setHeaderLabels(["", "Now", "Preset"])
        self.values.setRootIsDecorated(False)
        self.values.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        self.values.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.choices.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.source.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.source.setAlignment(Qt.AlignmentFlag.AlignTop)
        line = self.fontMetrics().height()
        self.source.setMinimumHeight(6 * line)
        top = row((column((self.choices, 1), self.delete_button), 1), (column((self.values, 1), self.source), 2))
        heading = plain_label(f"Keep the present {self._kind} as a preset", style="heading")
        saving = row((self.name, 1), (self.note, 2), self.save_button)
        self.setLayout(column((top, 1), heading, saving, row((self.status, 1), self._buttons)))
        self._follow_name("")
        self.resize(48 * line, 30 * line)

    def _load(self, select: str = "") -> None:
        own, faults = read_presets(self._folder)
        everything = [*((preset, None) for preset in shipped_presets()), *((own[path], path) for path in own)]
        self._presets = [(preset, path) for preset, path in everything if preset.kind == self._kind]
        self.choices.clear()
        self.choices.addItems([preset.name + ("  (yours)" if path else "") for preset, path in self._presets])
        rows = (row for row, (preset, path) in enumerate(self._presets) if path and preset.name == select)
        self._tell(f"A preset was left out. {faults[0][:300]}" if faults else "", "warning")
        self.choices.setCurrentRow(next(rows, 0))

    def _applied(self) -> Scenario:
        return self._context.document.scenario.edited(self._presets[self.choices.currentRow()][0].values)

    def _show(self, row: int) -> None:
        if row < 0:
            return
        preset, path = self._presets[row]
        self.delete_button.setEnabled(path is not None)
        self.values.clear()
        try:
            scenarios = (self._context.document.scenario, self._applied())
        except InputError as error:
            self.source.setText(f"{path}: {error}")
            self.use_button.setEnabled(False)
            return
        self.source.setText(f"Source: {preset.source or 'not given'}")
        self.use_button.setEnabled(True)
        fields = sorted(FIELDS.values(), key=lambda field: field.key)
        for key in KEYS[self._kind]:
            for field in (each for each in fields if each.key.startswith(key)):
                QTreeWidgetItem(self.values, [field.label, *(_text(field, scenario) for scenario in scenarios)])

    def _follow_name(self, name: str) -> None:
        # Enter after typing a name means Save, not Use.
        self.save_button.setEnabled(bool(name.strip()))
        (self.save_button if name.strip() else self.use_button).setDefault(True)

    def _save(self) -> None:
        try:
            preset = preset_of(self._context.document.scenario, self._kind, self.name.text(), self.note.text())
            taken = any(path and other.name == preset.name for other, path in self._presets)
            if taken and not self._confirm(f"Replace your preset “{preset.name}”?"):
                return
            save_preset(preset, self._folder)
        except InputError as error:
            self._tell(str(error), "danger")
            return
        self.name.clear()
        self.note.clear()
        self._load(select=preset.name)
        self._tell(f"Saved “{preset.name}”.", "good")

    def _delete(self) -> None:
        preset, path = self._presets[self.choices.currentRow()]
        if path is None or not self._confirm(f"Delete your preset “{preset.name}”? This cannot be undone."):
            return
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            self._tell(f"{path}: could not be deleted ({error.strerror}). Check the folder’s permissions.", "danger")
        else:
            self._load()

    def _confirm(self, question: str) -> bool:
        box = message_box(self, QMessageBox.Icon.Question, self.windowTitle(), question)
        box.setStandardButtons(_Button.Yes | _Button.Cancel)
        box.setDefaultButton(_Button.Cancel)
        return box.exec() == _Button.Yes

    def _tell(self, text: str, tone: str) -> None:
        self.status.setText(text)
        set_tone(self.status, tone)

    def accept(self) -> None:
        if self.use_button.isEnabled():
            name = self._presets[self.choices.currentRow()][0].name
            self._context.document.edit(self._applied(), f"use the preset “{name}”")
            self._context.notify(f"The {self._kind} is now “{name}”")
            super().accept()


def _text(field: Field, scenario: Scenario) -> str:
    value = field.read(scenario, field.key)
    if isinstance(field, Choice):
        return next(label for label, option in field.options if option == value)
    return field.unset if value is None else f"{value:.6g} {field.unit}".strip()
