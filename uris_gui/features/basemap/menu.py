"""The Background menu, and the choice that comes back with each site."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QMessageBox

from solver.files.maps import SUFFIXES
from solver.files.maps.tile_server import OPENSTREETMAP, TileServer
from uris_gui.features.basemap.background import Background
from uris_gui.features.basemap.dialogs import PRIVACY, ServerDialog
from uris_gui.features.basemap.memory import Place, SiteBackgrounds
from uris_gui.features.context import Context
from uris_gui.widgets.actions import Action
from uris_gui.widgets.controls import message_box
from uris_gui.widgets.paths import ask_file_to_open


class BackgroundMenu(QObject):
    def __init__(self, context: Context, background: Background) -> None:
        super().__init__(context.parent)
        self._context = context
        self._settings = context.settings
        self._background = background
        self._memory = SiteBackgrounds(context.settings)
        self._guessed = False  # what is shown was not chosen for this site
        kinds = {
            "none": ("&No background", "Only the metre grid."),
            "openstreetmap": ("&OpenStreetMap…", "Street map tiles from the internet."),
            "server": ("&Tile server…", "Tiles from any address with {z}, {x} and {y}."),
            "file": (
                "&Map file…",
                "A raster MBTiles or GeoTIFF file, which needs no network. You can also drop it here.",
            ),
        }
        rows = [
            Action(
                f"background.{kind}",
                text,
                partial(self._ask, kind),
                tip=tip,
                checked=kind == "none",
                group="background",
            )
            for kind, (text, tip) in kinds.items()
        ]
        self._actions = dict(zip(kinds, context.actions.add("View/&Background", rows), strict=True))
        background.fade(bool(self._settings.value("background/faded", True, bool)))
        tip = "Tone the map down, so that the plan stands out."
        fade = Action("background.fade", "&Fade the background", self._fade, tip=tip, checked=background.backdrop.faded)
        text = "Move the &site to the map"
        move = Action("background.move_site", text, background.move_site, enabled=lambda: background.misses_site)
        context.actions.add("View/&Background", [fade, move])
        context.drops.accept(SUFFIXES, self._choose)
        background.settled.connect(self._settle)
        background.surveyed.connect(self._take_survey)
        context.document.replaced.connect(self._restore)
        QTimer.singleShot(0, self, self._restore)

    def _kind(self) -> str:
        place = self._background.place
        if isinstance(place, TileServer):
            return "openstreetmap" if place == OPENSTREETMAP else "server"
        return "file" if place else "none"

    def _ask(self, kind: str, _checked: bool) -> None:
        self._actions[self._kind()].setChecked(True)  # until the new one is shown
        if kind == "none":
            self._choose(None)
        elif kind == "openstreetmap":
            self._ask_for_openstreetmap()
        elif kind == "server":
            dialog = ServerDialog(self._context.parent, self._settings)
            dialog.chosen.connect(self._choose)
            dialog.open()
        else:
            last = str(self._settings.value("background/file", ""))
            path = ask_file_to_open(self._context.parent, "Open a map", last, "Maps", SUFFIXES)
            if path:
                self._choose(path)

    def _ask_for_openstreetmap(self) -> None:
        text = f"Show tiles from {OPENSTREETMAP.host}?\n\n{PRIVACY} For work with no network, use a map file."
        box = message_box(self._context.parent, QMessageBox.Icon.Question, "OpenStreetMap", text)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.addButton(QMessageBox.StandardButton.Cancel)
        agree = box.addButton("Show tiles", QMessageBox.ButtonRole.AcceptRole)
        agree.clicked.connect(lambda: self._choose(OPENSTREETMAP))
        box.open()

    def _fade(self, faded: bool) -> None:
        self._background.fade(faded)
        self._settings.setValue("background/faded", faded)

    def _choose(self, place: Place) -> None:
        self._guessed = False
        self._memory.forget_default()
        self._background.show(place)
        if place is None:
            self._memory.keep(self._context.document.scenario, None)

    def _settle(self) -> None:
        self._actions[self._kind()].setChecked(True)
        place = self._background.place
        if isinstance(place, Path):
            self._settings.setValue("background/file", str(place.absolute()))

    def _take_survey(self, covers: bool) -> None:
        """This follows every edit, so a background goes along with a site that is moved, if it reaches that far."""
        if covers:
            self._guessed = False
            self._memory.keep(self._context.document.scenario, self._background.place)
        elif self._guessed:
            self._background.show(None)

    def _restore(self) -> None:
        document = self._context.document
        background = self._background
        place, self._guessed = self._memory.find(document.scenario, document.path)
        background.trouble.hide()
        if place != background.wanted or place != background.place:
            background.show(place, restoring=True)
