"""What a site file holds, whatever its format."""

import re
import reprlib
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from solver.scenario import MAX_USERS, MAX_ZONES
from solver.scenario.errors import InputError
from solver.scenario.wording import counted, listing

MAX_FEATURES = 20_000
MAX_CORNERS = 500_000  # more would make a scenario file too large to open again
MOST_NAMED = 20
MOST_DRAWN = 30_000  # outlines or streets, in a preview of a whole file
OSM_CREDIT = "© OpenStreetMap contributors (ODbL)"

Role = Literal["users", "zones", "server", "tether", "start", "end", "skip"]
Wanted = Literal["users", "zones"]
Pair = tuple[float, float]


class Floor(NamedTuple):
    """Where an airspace begins."""

    height_m: float
    above_sea: bool


class Box(NamedTuple):
    """Degrees. Across the date line, `west` or `east` runs past 180."""

    south: float
    west: float
    north: float
    east: float

    def meets(self, ring: Sequence[Pair]) -> bool:
        lats, lons = zip(*ring, strict=True)
        turn = 360 * round((lons[0] - self.west) / 360) if abs(lons[0]) <= 360 else 0
        meets_band = min(lats) <= self.north and max(lats) >= self.south
        return meets_band and min(lons) - turn <= self.east and max(lons) - turn >= self.west


@dataclass(slots=True)
class Shape:
    """A geometry in (latitude, longitude). A polygon's first ring is its outline, and the others are holes."""

    kind: Literal["point", "circle", "line", "polygon"]
    rings: Sequence[Sequence[Pair]]
    radius_m: float | None = None
    floor: Floor | None = None
    z_range: Pair | None = None  # of its third coordinates

    @property
    def is_outline(self) -> bool:
        """Drawing programs save an outline as a closed line."""
        ring = self.rings[0]
        return self.kind == "polygon" or (self.kind == "line" and len(ring) > 3 and ring[0] == ring[-1])


@dataclass(slots=True)
class Record:
    """A placemark, or a feature of a GIS file, before its attributes are given a meaning."""

    where: str
    properties: dict[str, Any]
    shapes: list[Shape]
    remark: str = ""  # what it is, if the format says that it is neither a user nor a zone
    z_above: Literal["ground", "sea", ""] = ""
    group: str = ""  # the name of its folder or layer
    unit: str = ""  # of lengths, if the file names one for all its features
    noun: str = "feature"  # what the format calls it


@dataclass(slots=True)
class Feature:
    """A point, circle or polygon. Its pairs are (latitude, longitude) as the file gives them, or (east, north)."""

    kind: Literal["point", "circle", "polygon"]
    name: str
    where: str  # such as "row 4", for messages
    pairs: Sequence[Pair]
    role: Role | None = None  # what the file says that it is for
    radius_m: float | None = None  # a point with a radius can be a user or a circle
    holes: Sequence[Sequence[Pair]] = ()
    outline: tuple[str, int] | None = None  # points that share this name and number are the corners of one polygon
    corner: float = 0  # its number in that polygon, if the file gives one
    values: dict[str, float] = field(default_factory=dict)  # a user's keys
    remark: str = ""  # what the file calls it, such as "inclusion polygon"
    floor: Floor | None = None

    @property
    def label(self) -> str:
        return labelled(self.where, self.name)

    def serves(self, wanted: Wanted) -> bool:
        """Whether it can be a user, or a zone, by itself, and the file gives it no other purpose."""
        fits = self.kind == "point" if wanted == "users" else self.kind != "point" or self.radius_m is not None
        return fits and self.role in (None, wanted)

    def set_aside(self, remark: str) -> None:
        """It is imported only if the user gives it a role."""
        self.role = "skip"
        self.remark = remark


@dataclass(kw_only=True)
class Reading:
    """One reading of a file: what the reader is told, and all that it passed over or assumed."""

    near_deg: Pair | None = None  # the site, which settles what a file leaves open
    system: str = ""  # the coordinate system that the user names, over any that the file does
    clip: Box | None = None  # if set, a reader may leave out what lies outside it
    for_preview: bool = False  # gather `streets_deg` and `outlines_deg`, from the whole file
    # Called often, with the share done if that is known. It may raise to stop the reading.
    progress: Callable[[float | None], None] = lambda share: None

    notes: list[str] = field(default_factory=list)
    credit: str = ""
    lacks_system: bool = False  # the reading failed, but may pass if `system` is given
    missed: bool = False  # it failed because all in the file is at `elsewhere_deg`
    grid_unit_m: float = 1.0  # of the file's coordinates, which its heights may share
    elsewhere_deg: list[Pair] = field(default_factory=list)  # a place for each outline or tile that is not at the site
    is_counted: bool = True  # false if the file has more of those than were listed
    streets_deg: list[Sequence[Pair]] = field(default_factory=list)
    outlines_deg: list[Sequence[Pair]] = field(default_factory=list)
    _skipped: defaultdict[tuple[str, str, str], list[str]] = field(default_factory=lambda: defaultdict(list))

    def note(self, text: str) -> None:
        if text and text not in self.notes:
            self.notes.append(text)

    def skip(self, noun: str, reason: str, where: str, verb: str = "Skipped") -> None:
        self._skipped[verb, noun, reason].append(where)

    def skipped(self) -> list[str]:
        """A sentence for each kind of thing that cannot be imported."""
        return [
            f"{verb} {counted(len(places), noun)}, {reason}: {listing(places, MOST_NAMED)}."
            for (verb, noun, reason), places in self._skipped.items()
        ]


@dataclass(kw_only=True)
class Site(Reading):
    """The points and outlines of one file."""

    wanted: Wanted | None = None  # if users, reading stops as soon as there are too many
    features: list[Feature] = field(default_factory=list)
    in_degrees: bool = True
    is_table: bool = False
    height_heading: str = ""  # what the file calls the users' heights
    unused: dict[str, None] = field(default_factory=dict)  # the attributes' names, in order
    has_buildings: bool = False  # by its polygons' attributes
    _corners: int = 0
    _seen: int = 0
    _users: int = 0

    def add(self, feature: Feature) -> None:
        self._count()
        self._corners += len(feature.pairs) + sum(map(len, feature.holes))
        require_few_corners(self._corners)
        feature.name = clean_name(feature.name)
        if feature.kind == "polygon":
            if len(set(feature.pairs)) < 3:
                self.skip("polygon", "fewer than three corners", feature.label)
                return
            if feature.pairs[0] == feature.pairs[-1]:
                feature.pairs = feature.pairs[:-1]
        if self.in_degrees:
            # A latitude beyond 90° passes for now, since a swap may mend it. Outlines may run across the date line.
            most_deg = 360 if feature.kind == "polygon" else 180
            for first, second in feature.pairs:
                if not ((-90 <= first <= 90 and abs(second) <= most_deg) or (abs(first) <= 180 and abs(second) <= 90)):
                    self.lacks_system = max(abs(first), abs(second)) > 360
                    raise InputError(
                        f"{feature.label}: {first:.10g}, {second:.10g} is not a latitude and a longitude. "
                        "Give WGS 84 degrees."
                    )
        if feature.radius_m is not None and not 1e-3 <= feature.radius_m <= 1e7:
            raise InputError(f"{feature.label}: the radius is {feature.radius_m:g}. Give a length above 0, in metres.")
        self.features.append(feature)
        if self.wanted == "users" and feature.serves("users"):
            self._users += 1
            require_room("users", self._users, feature.label)

    def skip(self, noun: str, reason: str, where: str, verb: str = "Skipped") -> None:
        self._count()
        super().skip(noun, reason, where, verb)

    def _count(self) -> None:
        self._seen += 1
        require_few_features(self._seen)
        if self._seen % 64 == 0:
            self.progress(None)


def labelled(where: str, name: str) -> str:
    return f"{where} (“{name[:40]}”)" if name else where


def require_room(wanted: Wanted, count: int, where: str = "") -> None:
    if count > (most := MAX_USERS if wanted == "users" else MAX_ZONES):
        text = f"{count:,} {wanted} are more than the limit of {most}. Import fewer."
        raise InputError(f"{where}: {text}" if where else text)


def require_few_features(count: int) -> None:
    if count > MAX_FEATURES:
        raise InputError(
            f"has more rows or features than the limit of {MAX_FEATURES:,} (a scenario takes {MAX_USERS} users and "
            f"{MAX_ZONES} zones). Save only those near the site."
        )


def require_few_corners(count: int) -> None:
    if count > MAX_CORNERS:
        raise InputError(f"has more corners than the limit of {MAX_CORNERS:,}. Simplify the outlines, or keep fewer.")


def number(value: object, where: str) -> float:
    """A finite number from a JSON value or from text with a decimal point."""
    try:
        if isinstance(value, str | int | float) and not isinstance(value, bool) and abs(found := float(value)) < 1e300:
            return found
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{where}: {reprlib.repr(value)} is not a number. Correct it, or export the file again.")


def clean_name(text: str) -> str:
    """One line, without control characters or terminal colours, and with accents composed."""
    text = re.sub("\x1b\\[[0-9;]*m|[\ud800-\udfff\ufeff\ufffe\uffff]", "", text[:2_000])
    return unicodedata.normalize("NFC", re.sub("[\x00-\x1f\x7f\xa0\u202f]+", " ", text)).strip()[:900]


def tally(features: Iterable[Feature]) -> str:
    """Such as "3 points, 1 inclusion polygon"."""
    kinds = Counter(feature.remark or feature.kind for feature in features)
    return ", ".join(counted(count, kind) for kind, count in kinds.items())


def roll_call(features: Sequence[Feature]) -> str:
    """The tally, and then each by its name. A run of corners is named once."""
    labels: dict[object, str] = {}
    for feature in features:
        labels.setdefault(feature.outline or feature.label, feature.label)
    return f"{tally(features)}: {listing(list(labels.values()), MOST_NAMED)}"
