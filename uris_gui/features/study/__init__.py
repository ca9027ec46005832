"""Comparisons, sweeps, the paper's figures and the mission report."""

from typing import TYPE_CHECKING

from uris_gui.features.study.commands import Studies

if TYPE_CHECKING:
    from uris_gui.shell.window import MainWindow


def install(window: "MainWindow") -> None:
    Studies(window).add_actions()
