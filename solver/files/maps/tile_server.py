"""The address of an online tile source, and the pause that it may ask for."""

import re
import time
from dataclasses import dataclass
from urllib.parse import urlsplit

from solver.files.maps.mercator import Tile
from solver.scenario.errors import InputError

_FIELD = re.compile(r"\$?\{([^{}]*)\}")
_REMEDY = "It must start with https:// or http:// and hold {z}, {x} and {y}."
_LONGEST_PAUSE_S = 86_400.0
_OPENSTREETMAP_CREDIT = "© OpenStreetMap contributors"


@dataclass(frozen=True)
class TileServer:
    """Raises InputError if the template cannot be used."""

    template: str
    credit: str = ""
    max_zoom: int = 19

    def __post_init__(self) -> None:
        fields = {name.lower() for name in _FIELD.findall(self.template)}
        if unknown := sorted(fields - _values(Tile(0, 0, 0)).keys()):
            raise InputError(f"The address holds {{{unknown[0]}}}, which is not known. Put its value in its place.")
        for names in (("z", "zoom"), ("x",), ("y", "-y")):
            if fields.isdisjoint(names):
                raise InputError(f"The address has no {{{names[0]}}}. {_REMEDY}")
        try:
            parts = urlsplit(self.url(Tile(0, 0, 0)))
            usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            usable = False
        if not usable:
            raise InputError(f"This is not a web address. {_REMEDY}")

    def url(self, tile: Tile) -> str:
        values = _values(tile)
        return _FIELD.sub(lambda field: str(values[field[1].lower()]), self.template)

    @property
    def host(self) -> str:
        """Names the server in messages, since the rest of the address may hold a key."""
        return urlsplit(self.url(Tile(0, 0, 0))).hostname or ""

    @property
    def shown_credit(self) -> str:
        if f".{self.host}".endswith((".openstreetmap.org", ".osm.org")) and "OpenStreetMap" not in self.credit:
            return f"{_OPENSTREETMAP_CREDIT} {self.credit}".strip()
        return self.credit or f"Tiles from {self.host}"


def pause_asked_s(retry_after: str, date: str = "") -> float:
    """From the headers Retry-After (seconds or a date) and Date, the server's own clock. 0 if it asks for none."""
    from email.utils import mktime_tz, parsedate_tz

    try:
        if re.fullmatch(r"\s*[0-9]+(\.[0-9]*)?\s*", retry_after):
            return min(float(retry_after), _LONGEST_PAUSE_S)
        until = parsedate_tz(retry_after)
        now = parsedate_tz(date)
        pause_s = mktime_tz(until) - (mktime_tz(now) if now else time.time()) if until else 0
    except (ValueError, OverflowError):
        return 0.0
    return min(max(pause_s, 0.0), _LONGEST_PAUSE_S)


def _values(tile: Tile) -> dict[str, int | str]:
    return {
        "z": tile.zoom,
        "zoom": tile.zoom,
        "x": tile.column,
        "y": tile.row,
        "-y": tile.row_from_south,
        "s": "a",
        "r": "",
    }


OPENSTREETMAP = TileServer("https://tile.openstreetmap.org/{z}/{x}/{y}.png", _OPENSTREETMAP_CREDIT)
