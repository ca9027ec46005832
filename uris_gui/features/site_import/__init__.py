"""Importing points and zones, from the File menu or by dropping a file on the window."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from solver import InputError
from solver.files.site import FORMATS, SUFFIXES
from uris_gui.features.context import Context
from uris_gui.widgets.actions import Action
from uris_gui.widgets.paths import ask_file_to_open

_FOLDER_KEY = "import/folder"


def install(context: Context) -> None:
    tip = f"Users and no-fly zones from {FORMATS}. You can also drop the file on the window."
    row = Action("file.import", "&Import…", partial(_choose, context), "Ctrl+I", tip, "import", toolbar=True)
    context.actions.add("File", [row])
    # A workbook is taken only to say how to save it.
    context.drops.accept((*SUFFIXES, ".xlsx", ".xls", ".ods"), partial(_preview, context))


def _choose(context: Context) -> None:
    folder = str(context.settings.value(_FOLDER_KEY, ""))
    if path := ask_file_to_open(context.parent, "Import points or zones", folder, "Site files", (*SUFFIXES, ".json")):
        _preview(context, path)


def _preview(context: Context, path: Path) -> None:
    from solver.files.site.read import read_site
    from uris_gui.features.site_import.dialog import ImportDialog

    context.settings.setValue(_FOLDER_KEY, str(path.parent))
    QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        ImportDialog(context, read_site(path), path.name).open()
    except InputError as error:
        context.show_error("Nothing was imported", str(error))
    finally:
        QApplication.restoreOverrideCursor()
