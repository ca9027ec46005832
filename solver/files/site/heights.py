"""How high a building is, from whatever its file says of it."""

import re
from dataclasses import dataclass
from functools import lru_cache

from solver.files.site.readers.columns import FOOT_M, length_unit_m, plain

_MOST_HEIGHT_M = 1_000
_MOST_LEVELS = 200
# The earliest of each list wins.
_HEIGHTS = (
    "height buildingheight bldgheight bldheight bldght measuredheight heightroof heightagl relhmax relh2 maxheight "
    "heightmax hmax hauteur höhe hoehe gebäudehöhe gebaeudehoehe hoogte altura altezza wysokosc korkeus высота "
    "高度 高さ renderheight extrudedheight estheight avgheight meanheight heightmean hgtmedian bldghgt "
    "buildinghe buildingh gebaeudeho hgt ht h"
)
_LEVELS = (
    "buildinglevels levels numfloors floors nfloors floorcount numberoffloors storeysaboveground storeys stories "
    "numstories nbetages nombredetages etages geschosse anzahlgeschosse bouwlagen plantas piani этажность 层数 "
    "buildingle buildingl floor"
)
_UNITS = "heightunit heightunits heightuom zunit zunits unit units uom"
_LENGTH = re.compile(r"[~≈<>]? ?(\d{1,5}(?:[.,]\d+)?) ?([^\W\d][\w .]*)?")
_FEET_AND_INCHES = re.compile(r"""(\d{1,4}(?:\.\d+)?) ?(?:['’′]|ft) ?(?:(\d{1,2}(?:\.\d+)?) ?(?:"|”|″|''|in))?""")


@dataclass(frozen=True)
class HeightRules:
    field: str = ""  # the attribute with the heights; by default, one with a usual name
    unit_m: float | None = None  # of heights that name none; by default, that of the file's coordinates
    level_m: float = 3.0
    guess_m: float | None = None  # by default, the median of the others


@dataclass(frozen=True)
class Height:
    height_m: float | None
    source: str  # the attribute that it comes from
    by_levels: bool = False
    unit_assumed: bool = False
    unreadable: str = ""  # a height that the file gives, but that cannot be one


def height_of(texts: dict[str, str], rules: HeightRules, unit_m: float) -> Height:
    """`unit_m` is for a bare number."""
    heights, levels, units = _fields(tuple(texts), rules.field)
    unreadable = ""
    for key, key_unit_m in heights:
        own_unit_m = key_unit_m or next(filter(None, (length_unit_m(texts[each]) for each in units)), None)
        value, text_unit_m = _length(texts[key])
        if 0 < (height_m := value * (text_unit_m or own_unit_m or unit_m)) <= _MOST_HEIGHT_M:
            return Height(height_m, key, unit_assumed=not (text_unit_m or own_unit_m))
        if not re.fullmatch(
            r"-[\d.]+|0+([.,]0*)?|(?i:null|none|nan|n/?a|unknown)", texts[key]
        ):  # marks for "not known"
            unreadable = texts[key]
    for key in levels:
        if 0 < (count := _levels(texts[key])) <= _MOST_LEVELS:
            value, text_unit_m = _length(texts.get("roof:height", ""))
            roof_m = value * (text_unit_m or 1) or _levels(texts.get("roof:levels", "")) * rules.level_m
            return Height(min(count * rules.level_m + roof_m, _MOST_HEIGHT_M), key, True, unreadable=unreadable)
    return Height(None, "", unreadable=unreadable)


def levels_of(texts: dict[str, str]) -> float:
    return next((_levels(texts[key]) for key in _fields(tuple(texts), "")[1]), 0)


@lru_cache(maxsize=1024)
def _fields(keys: tuple[str, ...], chosen: str) -> tuple[list[tuple[str, float | None]], list[str], list[str]]:
    """The attributes that hold heights, each with any unit in its name; those with levels; those with a unit."""
    words = {plain(key): key for key in keys}
    heights, levels, units = (
        [words[word] for word in map(plain, spellings.split()) if word in words]
        for spellings in (_HEIGHTS, _LEVELS, _UNITS)
    )
    endings = {
        key: (found[1], length_unit_m(found[2]))
        for word, key in words.items()
        if (found := re.fullmatch("(.+?)(?:in)?(m|met(?:er|re)s|ft|feet|cm)", word))
    }
    if chosen:
        key = next((key for key in keys if key.casefold() == chosen.casefold()), None)
        if key in levels:
            return [], [key], units
        apart = re.search(r"(?i)[\W_](m|ft|feet|cm)\W*$", chosen)
        return [(key, length_unit_m(apart[1]) if apart else None)] if key else [], levels, units
    known = set(map(plain, _HEIGHTS.split())) - {"h", "ht"}
    measured = [(key, unit_m) for key, (stem, unit_m) in endings.items() if stem in known]
    return [*measured, *((key, None) for key in heights)], levels, units


def _length(text: str) -> tuple[float, float | None]:
    """The number, 0 if there is none, and the unit written after it. Of several, as in "12;15", the highest."""
    found: list[tuple[float, float | None]] = [(0.0, None)]
    for part in re.split(r" ?; ?|(?<=\d) ?[-–] ?", text[:100]):
        if feet := _FEET_AND_INCHES.fullmatch(part):
            found.append((float(feet[1]) + float(feet[2] or 0) / 12, FOOT_M))
        elif (length := _LENGTH.fullmatch(part)) and (not length[2] or length_unit_m(length[2])):
            found.append((float(length[1].replace(",", ".")), length_unit_m(length[2] or "")))
    unit_m = found[-1][1]
    return max(found, key=lambda each: each[0] * (each[1] or unit_m or 1))[0], unit_m


def _levels(text: str) -> float:
    """Of several, as in "2;4" or "2,4", the most."""
    return 0 if text.startswith("-") else max(map(float, re.findall(r"\d{1,4}(?:\.\d+)?", text[:100])), default=0)
