"""Presets for the aircraft and the panel."""

from functools import partial
from typing import TYPE_CHECKING

from uris_gui.widgets.actions import Action

if TYPE_CHECKING:
    from solver.files.presets import Kind
    from uris_gui.shell.window import MainWindow


def install(window: "MainWindow") -> None:
    window.add_actions(
        "Scene",
        [
            Action(
                "A&ircraft presets…", partial(_show, window, "aircraft"), tip="Use a known aircraft, or save yours."
            ),
            Action("Pane&l presets…", partial(_show, window, "panel"), tip="Use a known RIS panel, or save yours."),
        ],
    )


def _show(window: "MainWindow", kind: "Kind") -> None:
    from uris_gui.features.presets.dialog import PresetDialog

    PresetDialog(window, kind).open()
