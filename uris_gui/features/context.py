"""All that a feature may use of the window."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import pyqtgraph as pg
from PySide6.QtCore import QSettings, SignalInstance
from PySide6.QtWidgets import QWidget

from solver import Scenario
from uris_gui.canvas.tools import ToolMaker
from uris_gui.canvas.view import MapCanvas
from uris_gui.panels.results import CardPlace
from uris_gui.state.document import Document
from uris_gui.state.playhead import Playhead
from uris_gui.state.runs import Runner
from uris_gui.widgets.actions import Action, Actions
from uris_gui.widgets.docks import Docks
from uris_gui.widgets.drops import Drops


class Search(Protocol):
    @property
    def running(self) -> bool: ...

    def stop(self) -> None: ...


@dataclass(frozen=True)
class Context:
    document: Document
    runner: Runner
    playhead: Playhead
    settings: QSettings
    actions: Actions
    canvas: MapCanvas
    docks: Docks
    drops: Drops
    time_plots: list[pg.PlotItem]  # those whose x axis is the flight's time
    add_card: Callable[[QWidget, CardPlace], None]  # to Result; the card shows and hides itself
    parent: QWidget  # for dialogs, timers and tasks
    notify: Callable[[str], None]  # a line in the status bar
    show_error: Callable[[str, str], None]  # a title and a text; returns at once
    open_scenario: Callable[[Scenario], bool]  # False if the user keeps their unsaved work instead
    closing: SignalInstance  # stop your processes; tasks are stopped for you
    theme_changed: SignalInstance
    searches: list[Search] = field(default_factory=list)  # what Stop and Esc end

    def add_tool(self, action_id: str, make: ToolMaker, text: str, shortcut: str, icon: str, tip: str) -> None:
        """Offer a mouse tool in the Scene menu and on the toolbar."""

        def use(_checked: bool) -> None:
            self.canvas.use(make)
            self.canvas.setFocus()

        row = Action(action_id, text, use, shortcut, tip, icon, checked=self.canvas.tool_maker is make, group="tool")
        (action,) = self.actions.add("Scene", [row])
        self.canvas.tool_changed.connect(lambda: action.setChecked(self.canvas.tool_maker is make))
