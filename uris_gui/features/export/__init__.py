"""File > Export: the flight files, with a preview of how the mission will be flown."""

from uris_gui.features.context import Context
from uris_gui.widgets.actions import Action


def install(context: Context) -> None:
    def show() -> None:
        from uris_gui.features.export.dialog import ExportDialog

        (context.parent.findChild(ExportDialog) or ExportDialog(context)).present()

    export = Action(
        "file.export",
        "&Export…",
        show,
        shortcut="Ctrl+E",
        tip="Write the missions, the radio schedule and the RIS patterns of an up-to-date plan",
        icon="export",
        enabled=lambda: context.document.fresh_plan is not None,
        toolbar=True,
    )
    context.actions.add("File", [export], after="file.save_plan")
