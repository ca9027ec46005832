"""One user's link at one moment: both hops and the cable from the side, and the budget in dB."""

from functools import cache
from typing import TYPE_CHECKING

from uris_gui.features.context import Context
from uris_gui.widgets.actions import Action

if TYPE_CHECKING:
    from uris_gui.features.link_view.dock import LinkDock


def install(context: Context) -> None:
    @cache
    def dock() -> "LinkDock":
        from uris_gui.features.link_view.dock import LinkDock

        return LinkDock(context)

    def switch(shown: bool) -> None:
        dock().set_open(shown)

    tip = "See a user’s two hops and the cable from the side, and the link budget."
    row = Action("view.link", "&Link", switch, "L", tip, "link", checked=False, toolbar=True)
    context.actions.add("View", [row], apart=False)
