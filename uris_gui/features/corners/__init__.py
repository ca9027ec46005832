"""Typing or pasting the corners of a polygon zone or a building."""

from uris_gui.features.context import Context
from uris_gui.widgets.actions import Action


def install(context: Context) -> None:
    def show() -> None:
        from uris_gui.features.corners.dialog import CornersDialog

        CornersDialog(context).open()

    tip = "Edit the corners of the selected polygon zone or building as text, or make a new zone from a list."
    context.actions.add("Scene", [Action("scene.corners", "Type a polygon’s co&rners…", show, "Shift+P", tip)])
