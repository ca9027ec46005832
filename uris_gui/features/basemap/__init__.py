"""Backgrounds under the metre grid: online tiles, MBTiles and GeoTIFF."""

from uris_gui.features.basemap.background import Background
from uris_gui.features.basemap.menu import BackgroundMenu
from uris_gui.features.context import Context


def install(context: Context) -> None:
    BackgroundMenu(context, Background(context))
