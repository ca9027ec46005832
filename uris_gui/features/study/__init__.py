"""Comparisons, sweeps, the paper's figures and the mission report."""

from uris_gui.features.context import Context
from uris_gui.features.study.commands import Studies


def install(context: Context) -> None:
    Studies(context).add_actions()
