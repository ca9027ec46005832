"""Importing points and zones, from the File menu or by dropping a file on the window."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from solver import InputError
from solver.files.site import FORMATS, SUFFIXES
from uris_gui.widgets.actions import Action
from uris_gui.widgets.paths import ask_file_to_open

if TYPE_CHECKING:
    from uris_gui.shell.window import MainWindow

_FOLDER_KEY = "import/folder"


def install(window: "MainWindow") -> None:
    tip = f"Users and no-fly zones from {FORMATS}. You can also drop the file on the window."
    window.add_actions("File", [Action("&Import…", partial(_choose, window), "Ctrl+I", tip, "import", toolbar=True)])
    # A workbook is taken only to say how to save it.
    window.drops.accept((*SUFFIXES, ".xlsx", ".xls", ".ods"), partial(_preview, window))


def _choose(window: "MainWindow") -> None:
    folder = str(window.settings.value(_FOLDER_KEY, ""))
    if path := ask_file_to_open(window, "Import points or zones", folder, "Site files", (*SUFFIXES, ".json")):
        _preview(window, path)


def _preview(window: "MainWindow", path: Path) -> None:
    from solver.files.site.read import read_site
    from uris_gui.features.site_import.dialog import ImportDialog

    window.settings.setValue(_FOLDER_KEY, str(path.parent))
    QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        ImportDialog(window, read_site(path), path.name).open()
    except InputError as error:
        window.show_error("Nothing was imported", str(error))
    finally:
        QApplication.restoreOverrideCursor()
