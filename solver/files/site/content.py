"""What a site file holds, whatever its format."""

import re
import reprlib
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from solver.scenario import MAX_USERS, MAX_ZONES
from solver.scenario.errors import InputError
from solver.scenario.wording import counted, listing

MAX_FEATURES = 20_000
MAX_CORNERS = 500_000  # more would make a scenario file too large to open again

Role = Literal["users", "zones", "server", "tether", "start", "end", "skip"]
Wanted = Literal["users", "zones"]
Pair = tuple[float, float]


@dataclass(slots=True)
class Feature:
    """A point, circle or polygon. Its pairs are (latitude, longitude) as the file gives them, or (east, north)."""

    kind: Literal["point", "circle", "polygon"]
    name: str
    where: str  # such as "row 4", for messages
    pairs: Sequence[Pair]
    role: Role | None = None  # what the file says that it is for
    radius_m: float | None = None  # a point with a radius can be a user or a circle
    holes: int = 0
    outline: str = ""  # neighbouring points that share this are the corners of one polygon
    values: dict[str, float] = field(default_factory=dict)  # a user's keys
    remark: str = ""  # what the file calls it, such as "inclusion polygon"

    @property
    def label(self) -> str:
        return f"{self.where} (“{self.name[:40]}”)" if self.name else self.where

    def serves(self, wanted: Wanted) -> bool:
        """Whether it can be a user, or a zone, by itself, and the file gives it no other purpose."""
        fits = self.kind == "point" if wanted == "users" else self.kind != "point" or self.radius_m is not None
        return fits and self.role in (None, wanted)


@dataclass
class Site:
    """The features of one file, with all that was passed over or assumed in reading it."""

    features: list[Feature] = field(default_factory=list)
    wanted: Wanted | None = None  # if known, reading stops as soon as there are too many
    in_degrees: bool = True
    notes: list[str] = field(default_factory=list)
    _skipped: defaultdict[tuple[str, str], list[str]] = field(default_factory=lambda: defaultdict(list))
    _corners: int = 0
    _seen: int = 0
    _wanted_count: int = 0

    def add(self, feature: Feature) -> None:
        self._count()
        self._corners += len(feature.pairs)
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
                    raise InputError(
                        f"{feature.label}: {first:.10g}, {second:.10g} is not a latitude and a longitude. "
                        "Give WGS 84 degrees."
                    )
        if feature.radius_m is not None and not 1e-3 <= feature.radius_m <= 1e7:
            raise InputError(f"{feature.label}: the radius is {feature.radius_m:g}. Give a length above 0, in metres.")
        self.features.append(feature)
        if self.wanted and feature.serves(self.wanted):
            self._wanted_count += 1
            require_room(self.wanted, self._wanted_count, feature.label)

    def add_line(self, name: str, where: str, pairs: Sequence[Pair]) -> None:
        """A line that ends where it began is often a boundary, so the user may take it."""
        if len(pairs) > 3 and pairs[0] == pairs[-1]:
            self.add(Feature("polygon", name, where, pairs, role="skip", remark="closed line"))
        else:
            self.skip("line", "not a closed outline", where)

    def skip(self, noun: str, reason: str, where: str) -> None:
        self._count()
        self._skipped[noun, reason].append(where)

    def skipped(self) -> list[str]:
        """A sentence for each kind of thing that cannot be imported."""
        return [
            f"Skipped {counted(len(places), noun)}, {reason}: {listing(places)}."
            for (noun, reason), places in self._skipped.items()
        ]

    def _count(self) -> None:
        self._seen += 1
        require_few_features(self._seen)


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
