"""Asks for a file with a path of the user's own."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from solver.files.paths import PATH_SUFFIXES
from solver.scenario.errors import InputError
from solver.study.rivals import Rival, read_rival
from uris_gui.features.context import Context
from uris_gui.widgets.paths import ask_file_to_open

_FOLDER_KEY = "study/path_folder"


def ask_for_rival(context: Context, parent: QWidget) -> Rival | None:
    """None if the user cancels, or has been told why the file cannot be used."""
    folder = str(context.settings.value(_FOLDER_KEY, Path.cwd()))
    kinds = "Tables, MATLAB files and Python scripts"
    path = ask_file_to_open(parent, "Open a path of your own", folder, kinds, (*PATH_SUFFIXES, ".py"))
    if path is None:
        return None
    context.settings.setValue(_FOLDER_KEY, str(path.parent))
    notes: list[str] = []
    try:
        rival = read_rival(str(path), context.document.scenario, notes.append)
    except InputError as error:
        context.show_error("The path was not opened", error.labelled)
        return None
    context.notify(" ".join(notes))
    return rival
