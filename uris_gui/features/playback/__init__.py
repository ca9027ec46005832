"""Plays a plan: on the map, in the plots and in a tab of its own."""

from functools import partial

from uris_gui.canvas import Layer
from uris_gui.features.context import Context
from uris_gui.features.playback.bar import PlaybackBar
from uris_gui.features.playback.marks import Aircraft, Cursors, Links
from uris_gui.features.playback.panel import PlaybackPanel
from uris_gui.features.playback.player import Player
from uris_gui.widgets.actions import Action
from uris_gui.widgets.controls import scrolling


def install(context: Context) -> None:
    player = Player(context.document, context.parent)
    tab = scrolling(PlaybackPanel(player))
    context.docks.add_tab("Playback", tab)
    for mark in (Links(player), Aircraft(player)):
        context.canvas.add(mark, Layer.PLAYBACK)
    context.theme_changed.connect(Cursors(player, context.time_plots).restyle)
    player.changed.connect(lambda: context.playhead.move_to(player.time_s))
    context.closing.connect(player.pause)

    def follow() -> None:
        """A live flight moves the playhead too."""
        if context.playhead.time_s != player.time_s:
            player.seek(context.playhead.time_s)

    context.playhead.moved.connect(follow)

    def play() -> None:
        player.toggle()
        if player.playing and context.docks.tabs.currentIndex() == 0:  # another tab, such as a log's, plays too
            context.docks.show_tab(tab)

    context.document.replaced.connect(partial(context.docks.leave_tab, tab))  # there is nothing left to play
    row = partial(Action, enabled=lambda: context.document.plan is not None)
    actions = context.actions.add(
        "Plan",
        [
            row("playback.play", "&Play", play, "Space", "Play or pause the flight.", "play"),
            row("playback.next", "&Next slot", partial(player.step, 1), "."),
            row("playback.previous", "Pre&vious slot", partial(player.step, -1), ","),
            row("playback.rewind", "Re&wind", partial(player.seek, 0.0), "Shift+Space"),
        ],
    )
    context.docks.add_bar(PlaybackBar(player, actions[0]))
