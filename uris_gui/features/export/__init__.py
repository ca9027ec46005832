"""File > Export: the flight files, with a preview of how the mission will be flown."""

from typing import TYPE_CHECKING

from uris_gui.widgets.actions import Action

if TYPE_CHECKING:
    from uris_gui.shell.window import MainWindow


def install(window: "MainWindow") -> None:
    def show() -> None:
        from uris_gui.features.export.dialog import ExportDialog

        (window.findChild(ExportDialog) or ExportDialog(window)).present()

    export = Action(
        "&Export…",
        show,
        shortcut="Ctrl+E",
        tip="Write the missions, the radio schedule and the RIS patterns of an up-to-date plan",
        icon="export",
        enabled=lambda: window.document.fresh_plan is not None,
        toolbar=True,
    )
    window.add_actions("File", [export])
