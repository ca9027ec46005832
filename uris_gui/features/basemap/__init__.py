"""Backgrounds under the metre grid: online tiles, MBTiles and GeoTIFF."""

from typing import TYPE_CHECKING

from uris_gui.features.basemap.background import Background
from uris_gui.features.basemap.menu import BackgroundMenu

if TYPE_CHECKING:
    from uris_gui.shell.window import MainWindow


def install(window: "MainWindow") -> None:
    BackgroundMenu(window, Background(window))
