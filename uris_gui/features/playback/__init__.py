"""Plays a plan: on the map, in the plots and in a tab of its own."""

from functools import partial
from typing import TYPE_CHECKING

from uris_gui.canvas import Layer
from uris_gui.features.playback.bar import PlaybackBar, SpaceForButtons
from uris_gui.features.playback.marks import Aircraft, Cursors, Links
from uris_gui.features.playback.panel import PlaybackPanel
from uris_gui.features.playback.player import Player
from uris_gui.widgets.actions import Action
from uris_gui.widgets.controls import scrolling

if TYPE_CHECKING:
    from uris_gui.shell.window import MainWindow


def install(window: "MainWindow") -> None:
    player = Player(window.document, window)
    tab = scrolling(PlaybackPanel(player))
    window.add_panel("Playback", tab)
    for mark in (Links(player), Aircraft(player)):
        window.canvas.add(mark, Layer.PLAYBACK)
    window.theme_changed.connect(Cursors(player, window.plots.time_plots).restyle)
    window.installEventFilter(SpaceForButtons(window))
    window.closing.connect(player.pause)

    def play() -> None:
        player.toggle()
        if player.playing:
            window.show_panel(tab)

    def leave_tab() -> None:
        if window.panels.currentWidget() is tab:
            window.panels.setCurrentIndex(0)

    window.document.replaced.connect(leave_tab)  # there is nothing left to play
    row = partial(Action, enabled=lambda: window.document.plan is not None)
    actions = window.add_actions(
        "Plan",
        [
            row("&Play", play, "Space", "Play or pause the flight.", "play"),
            row("&Next slot", partial(player.step, 1), "."),
            row("Pre&vious slot", partial(player.step, -1), ","),
            row("Re&wind", partial(player.seek, 0.0), "Shift+Space"),
        ],
    )
    window.add_map_bar(PlaybackBar(player, actions[0]))
