"""All users in one table that can be edited, and that trades rows with a spreadsheet."""

from functools import cache
from typing import TYPE_CHECKING

from uris_gui.features.context import Context
from uris_gui.widgets.actions import Action

if TYPE_CHECKING:
    from uris_gui.features.user_table.dock import UserDock


def install(context: Context) -> None:
    @cache
    def dock() -> "UserDock":
        from uris_gui.features.user_table.dock import UserDock

        return UserDock(context)

    tip = "Edit every user in one table, or paste them from a spreadsheet."
    row = Action("scene.users", "&Table of users", lambda shown: dock().set_open(shown), "Ctrl+U", tip, checked=False)
    context.actions.add("Scene", [row])
