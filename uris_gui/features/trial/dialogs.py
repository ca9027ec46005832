"""The two questions of a trial: may this change be made, and how is the flight to be run."""

from pathlib import Path

from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QHeaderView,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from solver.scenario.messages import labelled
from solver.trial.flight.preflight import GUIDED_NOTICE
from solver.trial.upload.transfer import Upload
from uris_gui.widgets.controls import plain_label, stack
from uris_gui.widgets.paths import ask_folder

REHEARSAL = "Rehearsal with a stand-in. No real aircraft is connected."
_PANEL_KEY = "trial/panel"
_Button = QDialogButtonBox.StandardButton


class _Question(QDialog):
    def __init__(self, parent: QWidget, title: str, rehearsing: bool) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"{title} (rehearsal)" if rehearsing else title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(32 * self.fontMetrics().height())
        self.column = stack(self, spacing=8, margins=(12, 12, 12, 12))
        if rehearsing:
            self.column.addWidget(plain_label(REHEARSAL, "warning", "note", wrap=True))

    def _add_buttons(self, verb: str) -> None:
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        self.go = buttons.button(_Button.Ok)
        self.go.setText(verb)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.column.addWidget(buttons)


class ChangesDialog(_Question):
    def __init__(self, parent: QWidget, upload: Upload, verb: str, backup: Path, rehearsing: bool) -> None:
        super().__init__(parent, verb, rehearsing)
        aircraft = "the stand-in" if rehearsing else upload.datalink.title
        self.column.addWidget(plain_label(f"This will change on {aircraft}:", style="heading", wrap=True))
        self.table = QTreeWidget()
        self.table.setRootIsDecorated(False)
        self.table.setAccessibleName("Changes")
        self.table.setHeaderLabels(["What", "Now", "After"])
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        for name, old, new in upload.changes:
            self.table.addTopLevelItem(QTreeWidgetItem([name[0].upper() + name[1:], old, new]))
        self.table.setMinimumHeight(self.table.sizeHintForRow(0) * (min(len(upload.changes), 14) + 2))
        self.column.addWidget(self.table, 1)
        if upload.warnings:
            self.warnings = QPlainTextEdit("\n\n".join(map(labelled, upload.warnings)), readOnly=True)
            self.warnings.setFixedHeight(6 * self.fontMetrics().height())
            self.column.addWidget(plain_label("Warnings", "warning", "heading"))
            self.column.addWidget(self.warnings)
        kept = f"What is there now is saved first, as {backup.name}. Trial > Restore puts it back."
        self.column.addWidget(plain_label(kept, "muted", wrap=True))
        self._add_buttons(verb)


class FlyDialog(_Question):
    def __init__(self, parent: QWidget, settings: QSettings, folder: Path, has_panel: bool, rehearsing: bool) -> None:
        super().__init__(parent, "Fly", rehearsing)
        self._settings = settings
        self._remembers = has_panel and not rehearsing
        # A rehearsal may drive a panel on the bench, but never one that the user has not just named.
        self.panel = QLineEdit(str(settings.value(_PANEL_KEY, "")) if self._remembers else "")
        self.panel.setPlaceholderText("None. Or a serial port, or udp:HOST:PORT")
        self.panel.setEnabled(has_panel)
        self.folder = QLineEdit(str(folder))
        browse = QPushButton("Choose…", autoDefault=False)
        browse.clicked.connect(self._browse)
        self.guided = QCheckBox("&Guided: this program flies the timed part")
        beside = QHBoxLayout()
        beside.addWidget(self.folder)
        beside.addWidget(browse)
        form = QFormLayout()
        form.addRow("&Panel", self.panel)
        form.addRow("Record in", beside)
        self.folder.setAccessibleName("Record in")
        self.column.addLayout(form)
        self.column.addWidget(self.guided)
        self.column.addWidget(plain_label(GUIDED_NOTICE, "muted", wrap=True))
        self.column.addWidget(plain_label("This never arms the aircraft: the pilot takes off.", wrap=True))
        self._add_buttons("Wait for take-off")
        self.folder.textChanged.connect(lambda text: self.go.setEnabled(bool(text.strip())))

    def accept(self) -> None:
        if self._remembers:
            self._settings.setValue(_PANEL_KEY, self.panel.text().strip())
        super().accept()

    def _browse(self) -> None:
        proposed = Path(self.folder.text())
        chosen = ask_folder(self, "Keep the record in", proposed.parent)
        if chosen:
            self.folder.setText(str(chosen / proposed.name))
