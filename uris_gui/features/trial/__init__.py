"""A trial from the window: connect, upload, and watch the aircraft beside the plan. Or rehearse it all."""

import importlib
import sys
from functools import cache
from typing import TYPE_CHECKING

from uris_gui.features.context import Context
from uris_gui.state.task import Task, failure_text
from uris_gui.widgets.actions import Action

if TYPE_CHECKING:
    from uris_gui.features.trial.commands import Trial

_COMMANDS = f"{__name__}.commands"


def install(context: Context) -> None:
    @cache
    def trial() -> "Trial":
        from uris_gui.features.trial.commands import Trial

        return Trial(context)

    loading: Task | None = None
    wanted = ""

    def run(command: str) -> None:
        """MAVLink and the mission's fit take a second to import, for which the window must not stand still."""
        nonlocal loading, wanted
        wanted = command
        if loading and loading.running:
            return
        if _COMMANDS in sys.modules:
            trial().run(command)
            return
        loading = Task(context.parent, lambda _: importlib.import_module(_COMMANDS))
        loading.succeeded.connect(lambda _: trial().run(wanted))
        loading.failed.connect(lambda error: context.show_error("The trial cannot start", failure_text(error)))
        loading.start()

    def allows(command: str) -> bool:
        if trial.cache_info().currsize:
            return trial().allows(command)
        return command == "connect" or (command == "rehearse" and context.document.fresh_plan is not None)

    def row(command: str, text: str, tip: str, shortcut: str = "") -> Action:
        return Action(f"trial.{command}", text, lambda: run(command), shortcut, tip, enabled=lambda: allows(command))

    context.actions.add(
        "Trial",
        [
            row("connect", "&Connect…", "Connect to the aircraft, at an address that you give.", "Ctrl+T"),
            row("rehearse", "Re&hearse", "Try all of this on a made-up aircraft. It needs a plan, and no hardware."),
            row("upload", "&Upload…", "See what the plan would change on the aircraft, and then send it."),
            row("restore", "&Restore…", "Put back what an upload replaced."),
            row("fly", "&Fly…", "Serve the schedule, aim the panel and record, once the pilot takes off."),
            row("disconnect", "&Disconnect", "Close the link."),
        ],
    )
