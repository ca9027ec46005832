"""How high a building is, from all that its file says of it. Too low is dangerous, so the highest account wins."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal
from unicodedata import normalize

from solver.files.site.readers.columns import FOOT_M, length_unit_m, plain

LEAST_LEVEL_M = 2.4
EAVES = "(?i)^from '.*(eave|gutter|trauf|goot|hauteur|relh2)"  # the sources that end at the gutter
_MOST_HEIGHT_M = 1_000
_MOST_LEVELS = 200
# The names of attributes, as `plain` spells them. A shapefile cuts each name to ten letters.
_NAMES = {
    "height": "(building|bldg?|measured|render|extruded|est|approx|avg|mean|max|total|ridge|eaves?)?(height|hgt|ht)"
    "(roof|ridge|eaves?|agl|max|mean|median)?|relh(max|2)|hmax|hauteur|(gebae?ude|gesamt|first|trauf)?hoe?he|altura"
    "|(nok|goot)?hoogte|altezza|wysokosc|korkeus|высота|高度|高さ|buildinghe?|gebaeudeho|measuredhe?|gutterheight|h",
    "levels": "(building|num|n|numberof)?(levels|floors|storeys|stories)(aboveground)?|floorcount|(nb|nombred)?etages"
    "|(anzahl)?geschosse|bouwlagen|plantas|piani|этажность|层数|buildingle?|floor",
    "roof": r"altitudemaximaletoit|zmax(toit)?|(b3)?h(dak)?\d\dp|b3hmax|(b3h|h)?da(k|ch)max|abshmax"
    "|(roof|top|ridge|max)(elev(ation)?|z|level)",
    "ground": "altitudeminimalesol|zmin(sol)?|(b3)?hmaaiveld|gelaendepunkt|abshmin|(ground|base|min)(elev(ation)?|z)",
    "roof_alone": "roof(height|hgt|ht)",  # in most files only the roof's own height, but in some the building's
    "underside": "(building|render)?minheight",
    "unit": "(height|z)?(units?|uom)",
}
_UNIT_IN_NAME = "(?:in)?(?P<unit>m|met(?:er|re)s|ft|feet|cm)"
_IN_FEET = ("heightroof", "groundelev", "groundelevation")  # New York's, which name no unit
_NOT_KNOWN = re.compile(r"-[\d.]+|0+([.,]0*)?|(?i:null|none|nan|n/?a|unknown)")
_LENGTH = re.compile(r"[~≈<>]? ?(\d{1,5}(?:[.,]\d+)?(?:[eE][-+]?\d\d?)?) ?([^\W\d][\w .]*)?")
_FEET_AND_INCHES = re.compile(r"""(\d{1,4}(?:\.\d+)?) ?(?:['’′]|ft) ?(?:(\d{1,2}(?:\.\d+)?) ?(?:"|”|′′|''|in))?""")


@dataclass(frozen=True)
class HeightRules:
    field: str = ""  # the attribute with the heights; by default, any with a usual name
    unit_m: float | None = None  # of heights that name none; by default, that of the file's coordinates
    level_m: float = 3.0
    guess_m: float | None = None  # by default, the median of the others


@dataclass(frozen=True)
class Height:
    height_m: float  # for a guess, the least that it can be
    source: str = ""  # as a note words it
    basis: Literal["given", "levels", "guess"] = "given"
    unit_m: float | None = None  # if that was assumed
    overrules: str = ""  # the source of a lower account
    unreadable: str = ""  # a height that the file gives, but that cannot be one


def height_of(
    texts: dict[str, str], rules: HeightRules, unit_m: float, ground_amsl_m: float = 0.0, drawn: Height | None = None
) -> Height:
    """`unit_m` is for a bare number, and `drawn` is what the third coordinates give."""
    fields = _fields(tuple(texts), rules.field)
    unit_m_stated = next(filter(None, (length_unit_m(texts[key]) for key in fields["unit"])), None)

    def length(key: str) -> Height:
        is_below_sea = key in fields["ground"] and texts[key][0] == "-"
        value, own_unit_m = _length(texts[key][1:] if is_below_sea else texts[key])
        value = -value if is_below_sea else value
        stated_m = own_unit_m or _unit_in_name_m(key) or unit_m_stated
        assumed_m = rules.unit_m or (FOOT_M if plain(key) in _IN_FEET else unit_m)
        return Height(value * (stated_m or assumed_m), f"from {key!r}", unit_m=None if stated_m else assumed_m)

    stated = {key: length(key) for key in fields["height"]}
    given = [each for each in stated.values() if _is_possible(each)]
    odd = [texts[key] for key in stated if stated[key] not in given and not _NOT_KNOWN.fullmatch(texts[key])]
    grounds_m = [length(key).height_m for key in fields["ground"]]
    grounds_m = [each for each in grounds_m if each > -90]  # a polder lies below the sea, but -99 marks no value
    for key in fields["roof"] if grounds_m or not given else ():
        above_m = length(key).height_m - min(grounds_m, default=ground_amsl_m)
        given.append(Height(above_m, f"from {key!r} less the ground's level"))
    if drawn and drawn.basis == "given" and not (given and rules.field):
        given.append(drawn)
    given = [each for each in given if _is_possible(each)]
    best = max(given, key=lambda each: each.height_m, default=Height(0, basis="guess"))
    roof = max(map(length, fields["roof_alone"]), key=lambda each: each.height_m, default=Height(0))
    roof_m = roof.height_m if _is_possible(roof) else 0
    levels = levels_of(texts, rules.field)
    if roof_m > best.height_m and (given or not levels) and not rules.field:
        best = replace(roof, basis=best.basis)
    elif roof_m and re.search(EAVES, best.source):
        best = replace(best, height_m=best.height_m + roof_m, source="from the gutter's height and the roof's")
    if best.height_m < levels * LEAST_LEVEL_M and not (given and rules.field):
        roof_m = roof_m or _levels(texts.get("roof:levels", "")) * rules.level_m
        source = f"guessed from {fields['levels'][0]!r} at {rules.level_m:g} m a level"
        best = Height(min(levels * rules.level_m + roof_m, _MOST_HEIGHT_M), source, "levels")
    underside_m = max([0, *(length(key).height_m for key in fields["underside"])])
    underside_m = underside_m or _levels(texts.get("building:min_level", "")) * rules.level_m
    if best.height_m <= underside_m > 0:  # what is given can then only be its thickness
        top_m = underside_m + (best.height_m or rules.level_m)
        best = replace(best, height_m=min(top_m, _MOST_HEIGHT_M), source="from its underside")
    if drawn and not given and _is_possible(drawn) and drawn.height_m > best.height_m:
        best = replace(best, height_m=drawn.height_m, source=drawn.source)
    lower = [each.source for each in given if each.height_m < best.height_m - 1]
    return replace(best, overrules="".join(lower[:1]), unreadable="".join(odd[:1]))


def levels_of(texts: dict[str, str], chosen: str = "") -> float:
    counts = [_levels(texts[key]) for key in _fields(tuple(texts), chosen)["levels"]]
    return max((count for count in counts if count <= _MOST_LEVELS), default=0)


def _is_possible(height: Height) -> bool:
    return 0 < height.height_m <= _MOST_HEIGHT_M


@lru_cache(maxsize=1024)
def _fields(keys: tuple[str, ...], chosen: str) -> dict[str, list[str]]:
    """The attributes of each kind in `_NAMES`. One that the user has chosen stands for all the heights."""
    if {"building", "building:part", "building:levels", "@id", "osm_id"} & set(map(str.lower, keys)):
        keys = tuple(key for key in keys if key.lower() != "maxheight" or key == chosen)  # a vehicle's headroom
    fields = {
        kind: [key for key in keys if re.fullmatch(f"(?:{names})(?:{_UNIT_IN_NAME})?", plain(key))]
        for kind, names in _NAMES.items()
    }
    own = [key for key in keys if key.casefold() == chosen.casefold()]
    if chosen:
        kind = next((kind for kind in ("levels", "roof") if set(own) & set(fields[kind])), "height")
        fields |= {"height": [], "roof": [], kind: own}
    return fields


@lru_cache(maxsize=1024)
def _unit_in_name_m(key: str) -> float | None:
    found = re.fullmatch(f"(?:{'|'.join(_NAMES.values())}){_UNIT_IN_NAME}", plain(key))
    found = found or re.search(rf"[\W_]{_UNIT_IN_NAME}\W*$", key.lower())
    return length_unit_m(found["unit"]) if found else None


def _length(text: str) -> tuple[float, float | None]:
    """The number, 0 if there is none, and the unit written after it. Of several, as in "12;15", the highest."""
    found: list[tuple[float, float | None]] = [(0.0, None)]
    for part in re.split(r" ?; ?|(?<=\d) ?[-–] ?", normalize("NFKC", text[:100])):
        feet = _FEET_AND_INCHES.fullmatch(part)
        length = _LENGTH.fullmatch(part)
        if feet:
            found.append((float(feet[1]) + float(feet[2] or 0) / 12, FOOT_M))
        elif length and (not length[2] or length_unit_m(length[2])):
            found.append((float(length[1].replace(",", ".")), length_unit_m(length[2] or "")))
    unit_m = found[-1][1]
    return max(found, key=lambda each: each[0] * (each[1] or unit_m or 1))[0], unit_m


def _levels(text: str) -> float:
    """Of several, as in "2;4" or "2,4", the most."""
    counts = re.findall(r"\d{1,4}(?:\.\d+)?", "" if text.startswith("-") else text[:100])
    return max(map(float, counts), default=0)
