"""Which background each site has.

A site is known by its station's place on Earth, so all its scenarios and plans share one. The choice is kept in the
settings and not in those files, or opening someone else's file could make the program contact a server.
"""

import json
import math
from contextlib import suppress
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings

from solver import Scenario
from solver.files.maps import SUFFIXES
from solver.files.maps.tile_server import OPENSTREETMAP, TileServer
from solver.geometry.geodesy import to_degrees, to_metres
from uris_gui.features.basemap.dialogs import remembered_server

Place = Path | TileServer | None
_KEY = "background/sites"
_DEFAULT_KEY = "background/kind"  # Earlier versions had one background for the whole program.
_SAME_SITE_M = 1000
_MOST_SITES = 100


def _entry(place: Place) -> Any:
    if place == OPENSTREETMAP:
        return "openstreetmap"
    if isinstance(place, TileServer):
        return [place.template, place.credit, place.max_zoom]
    return place and {"file": str(place.absolute())}


def _place(entry: Any) -> Place:
    if isinstance(entry, list):
        return TileServer(str(entry[0]), str(entry[1]), int(entry[2]))
    if entry == "openstreetmap":
        return OPENSTREETMAP
    if entry:
        return Path(entry["file"])
    return None


class SiteBackgrounds:
    def __init__(self, settings: QSettings) -> None:
        self._settings = settings

    def find(self, scenario: Scenario, path: Path | None) -> tuple[Place, bool]:
        """The site's background, and whether that is a guess: a map named like its file, or the earlier default."""
        sites = self._read()
        at = self._nearest(sites, scenario)
        if at is not None:
            return sites[at][1], False
        for suffix in SUFFIXES:
            if path and path.with_suffix(suffix).is_file():
                return path.with_suffix(suffix), True
        defaults: dict[str, Place] = {
            "openstreetmap": OPENSTREETMAP,
            "server": remembered_server(self._settings),
            "file": Path(str(self._settings.value("background/file", ""))),
        }
        return defaults.get(str(self._settings.value(_DEFAULT_KEY))), True

    def keep(self, scenario: Scenario, place: Place) -> None:
        sites = self._read()
        at = self._nearest(sites, scenario)
        if at is not None:
            if _entry(sites[at][1]) == _entry(place):
                return
            del sites[at]
        station_deg = to_degrees(scenario.origin, scenario.tether.position_m)
        sites.insert(0, (station_deg.round(5).tolist(), place))
        entries = [(where, _entry(each)) for where, each in sites[:_MOST_SITES]]
        self._settings.setValue(_KEY, json.dumps(entries))

    def forget_default(self) -> None:
        self._settings.remove(_DEFAULT_KEY)

    def _read(self) -> list[tuple[list[float], Place]]:
        sites = []
        with suppress(ValueError, TypeError, LookupError, OverflowError):  # Damaged settings lose only the choice.
            for (lat_deg, lon_deg), entry in json.loads(str(self._settings.value(_KEY, "[]"))):
                sites.append(([float(lat_deg), float(lon_deg)], _place(entry)))
        return sites

    def _nearest(self, sites: list[tuple[list[float], Place]], scenario: Scenario) -> int | None:
        station_m = scenario.tether.position_m
        away_m = [math.dist(to_metres(scenario.origin, where), station_m) for where, _ in sites]
        near = [at for at, each_m in enumerate(away_m) if each_m <= _SAME_SITE_M]
        return min(near, key=away_m.__getitem__, default=None)
