"""Presets for the aircraft, the panel and the tether."""

from functools import partial
from typing import TYPE_CHECKING

from uris_gui.features.context import Context
from uris_gui.widgets.actions import Action

if TYPE_CHECKING:
    from solver.files.presets import Kind


def install(context: Context) -> None:
    kinds: dict[Kind, tuple[str, str]] = {
        "aircraft": ("A&ircraft presets…", "Use a known aircraft, or save yours."),
        "panel": ("Pane&l presets…", "Use a known RIS panel, or save yours."),
        "tether": ("Tet&her presets…", "Use a known cable and winch, or save yours."),
    }
    rows = [
        Action(f"presets.{kind}", text, partial(_show, context, kind), tip=tip) for kind, (text, tip) in kinds.items()
    ]
    context.actions.add("Scene", rows)


def _show(context: Context, kind: "Kind") -> None:
    from uris_gui.features.presets.dialog import PresetDialog

    PresetDialog(context, kind).open()
