"""Gives footprints their heights, and puts them in a scenario."""

import re
import statistics
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from solver.files.site.footprints import Footprint, Footprints, too_many
from solver.files.site.heights import EAVES, LEAST_LEVEL_M, Height, HeightRules, height_of, levels_of
from solver.files.site.readers.content import MAX_CORNERS, MOST_NAMED, OSM_CREDIT
from solver.files.site.surroundings import survey_changes
from solver.geometry.buildings import town
from solver.geometry.relocation import named_nodes
from solver.geometry.slopes import unburied
from solver.scenario import MAX_BUILDINGS, Scenario, ground_m, place_m
from solver.scenario.errors import InputError
from solver.scenario.validation import suggestion
from solver.scenario.wording import counted, listing

_GUESS_M = 10.0
_SD_M = {"given": 1.0, "levels": 3.0, "guess": 6.0}
_LEAST_FOR_MEDIAN = 5
_LEAST_DOUBTFUL_M = 20.0
_MOST_LEVEL_M = 8.5
_SAME = 0.98  # of the area of each
_COVERED = 0.9
_LEAST_OVERLAP_M2 = 1.0


@dataclass
class _Prism:
    footprint: Footprint
    polygon: shapely.Polygon
    height: Height

    @property
    def known_m(self) -> float:
        return 0 if self.height.basis == "guess" else self.height.height_m


@dataclass(frozen=True)
class Built:
    scenario: Scenario
    notes: list[str]
    what: str  # is new, such as "3 buildings"
    guess_m: float | None  # if any height is the guess


def place_buildings(source: Footprints, scenario: Scenario, rules: HeightRules, keep_present: bool = False) -> Built:
    """Raises InputError."""
    _check(source, rules)
    reading = source.reading
    heights = _heights(source, scenario, rules)
    wholes = [height for height, each in zip(heights, source.found, strict=True) if not each.is_part]
    known_m = [height.height_m for height in wholes if height.basis != "guess"]
    guess = Height(rules.guess_m or _GUESS_M, f"guessed as {rules.guess_m or _GUESS_M:g} m", "guess")
    sd_m = dict(_SD_M)
    if len(known_m) >= _LEAST_FOR_MEDIAN:
        sd_m["guess"] = max(round(statistics.pstdev(known_m), 1), _SD_M["given"])
        median_m = round(statistics.median(known_m), 1)
        if rules.guess_m is None:
            guess = Height(median_m, f"guessed as {median_m:g} m, the median of the others", "guess")
    prisms = []
    for footprint, height in zip(source.found, heights, strict=True):
        if height.basis == "guess" and height.height_m <= guess.height_m:
            height = replace(guess, unreadable=height.unreadable)
        prisms += [_Prism(footprint, polygon, height) for polygon in footprint.polygons]

    notes: list[str] = []
    present = scenario.buildings if keep_present else ()
    prisms = _without_twins(_with_parts_resolved(prisms, notes), scenario if present else None, notes)
    corners = shapely.get_num_coordinates([each.polygon for each in prisms]).sum()
    if len(present) + len(prisms) > MAX_BUILDINGS or corners > MAX_CORNERS:
        raise too_many(len(present) + len(prisms))
    buildings = [_building(prism, number, sd_m) for number, prism in enumerate(prisms, len(present) + 1)]
    new = unburied(scenario.edited({"buildings": buildings}), None, notes).buildings
    changes = survey_changes(scenario, "buildings", source.surveyed, reading.credit, keep_present)
    result = scenario.edited(changes | {"buildings": (*present, *new)})

    notes[:0] = [*_height_notes(prisms), *_doubts(prisms, scenario.origin.ground_amsl_m)]
    if not known_m and number_fields(source):
        fields = listing(number_fields(source), MOST_NAMED)
        notes.append(f"No attribute is named as a height. These hold numbers: {fields}.")
    if reading.elsewhere_deg:
        far = len(reading.elsewhere_deg)
        taken = len({id(each.footprint) for each in prisms})
        total = f"{far + source.count_at_site:,}{'' if reading.is_counted else ' or more'}"
        skipped = source.count_at_site - taken
        left_out = f"{far:,} away from the site" + (f", and {skipped:,} at it" if skipped else "")
        notes.insert(0, f"Took {taken:,} of the file's {total} outlines. Left out {left_out}.")
    notes += [*reading.notes, *reading.skipped(), *_who_is_inside(result)]
    notes += [f"Credit: {reading.credit}"] if reading.credit else []
    parts = sum(prism.footprint.is_part for prism in prisms)
    what = counted(len(prisms) - parts, "building")
    if parts:
        what += f" and {counted(parts, 'building part')}"
    return Built(result, notes, what, guess.height_m if any(each.height_guessed for each in new) else None)


def number_fields(source: Footprints) -> list[str]:
    """The attributes that could be heights."""
    counts = Counter(key for each in source.found for key, text in each.texts.items() if text[0].isdigit())
    return [key for key, _ in counts.most_common(50) if not re.search(r"(?i)^layer$|^addr|(^|\W|_)id($|_)", key)]


def _check(source: Footprints, rules: HeightRules) -> None:
    for name, value_m, most_m in (("guessed height", rules.guess_m, 1_000), ("height of a level", rules.level_m, 20)):
        if value_m is not None and not 0 < value_m <= most_m:
            raise InputError(f"The {name} is {value_m:g} m. Give a length above 0, up to {most_m:,} m.")
    keys = dict.fromkeys(key for each in source.found for key in each.texts)
    if rules.field and rules.field.casefold() not in map(str.casefold, keys):
        hint = suggestion(rules.field, list(keys)[:50]) if keys else "They have none."
        raise InputError(f"No building at the site has an attribute {rules.field!r}. {hint}")


def _heights(source: Footprints, scenario: Scenario, rules: HeightRules) -> list[Height]:
    """Bare numbers on a grid in feet are feet, unless they are OpenStreetMap's, or too few for the levels."""
    z_unit_m = rules.unit_m or source.reading.grid_unit_m
    has_roofs = any(each.drawn == "sea" for each in source.found)
    _stand_on_those_below([each for each in source.found if each.z_range and each.drawn != "ground"])

    def height(footprint: Footprint, unit_m: float) -> Height:
        corners_m = shapely.get_coordinates(footprint.polygons)
        ground_amsl_m = scenario.origin.ground_amsl_m + float(ground_m(scenario, corners_m).min())
        low_m, high_m = np.multiply(footprint.z_range or (0, 0), z_unit_m).tolist()
        drawn = Height(high_m - ground_amsl_m, "from the third coordinate less the ground's level")
        if footprint.drawn == "solid":
            drawn = Height(high_m - low_m, "from the third coordinate")
        elif footprint.drawn == "ground" or (footprint.drawn == "sea" and high_m < ground_amsl_m):
            drawn = Height(high_m, "from the third coordinate")
        elif not has_roofs or drawn.height_m < LEAST_LEVEL_M:
            drawn = replace(drawn, basis="guess")
        return height_of(footprint.texts, rules, unit_m, ground_amsl_m, drawn if footprint.z_range else None)

    heights = [height(each, 1.0) for each in source.found]
    level_m = _usual_level_m([_Prism(each, None, at) for each, at in zip(source.found, heights, strict=True)])
    if z_unit_m == 1 or source.reading.credit == OSM_CREDIT or 0 < level_m * z_unit_m < LEAST_LEVEL_M:
        return heights
    return [height(each, z_unit_m) for each in source.found]


def _stand_on_those_below(footprints: list[Footprint]) -> None:
    """A tower may be drawn from its podium's roof up, and a roof apart from its walls."""
    outlines = [shapely.MultiPolygon(each.polygons) for each in footprints]
    for first, second, _ in _overlaps(outlines, outlines):
        lower, upper = sorted((footprints[first], footprints[second]), key=lambda each: each.z_range or ())
        if lower.z_range and upper.z_range and lower.drawn == "solid":
            upper.z_range = lower.z_range[0], upper.z_range[1]
            upper.drawn = "solid"


def _usual_level_m(prisms: list[_Prism]) -> float:
    """By the heights whose unit was assumed; 0 if none of those has levels."""
    bare = [each for each in prisms if each.height.unit_m and levels_of(each.footprint.texts)]
    return statistics.median([each.height.height_m / levels_of(each.footprint.texts) for each in bare] or [0])


def _overlaps(polygons: list[shapely.Polygon], others: Any) -> list[tuple[int, int, float]]:
    """Each pair that overlaps, with the area that it shares."""
    if not len(polygons) or not len(others):
        return []
    pairs = shapely.STRtree(others).query(polygons, predicate="intersects")
    first, second = pairs[:, pairs[0] < pairs[1]] if polygons is others else pairs
    areas_m2 = shapely.area(shapely.intersection(np.take(polygons, first), np.take(others, second)))
    return [each for each in zip(first.tolist(), second.tolist(), areas_m2.tolist(), strict=True) if each[2] > 0.01]


def _with_parts_resolved(prisms: list[_Prism], notes: list[str]) -> list[_Prism]:
    """OpenStreetMap draws a tower as a part within its building's outline. Only a part that stands out is needed."""
    parts = [each for each in prisms if each.footprint.is_part]
    wholes = [each for each in prisms if not each.footprint.is_part]
    within: dict[int, list[int]] = {}
    for part, index, area_m2 in _overlaps([each.polygon for each in parts], [each.polygon for each in wholes]):
        if area_m2 >= _COVERED * parts[part].polygon.area:
            within.setdefault(index, []).append(part)
    hidden = set()
    for index, own in within.items():
        whole = wholes[index]
        known = [parts[at] for at in own if parts[at].known_m]
        covered_m2 = shapely.union_all([each.polygon for each in known]).area
        if not whole.known_m and covered_m2 >= _COVERED * whole.polygon.area:
            lowest = min(known, key=lambda each: each.known_m).height
            whole.height = Height(lowest.height_m, "from its lowest part", lowest.basis)
        # A part with no height of its own is as high as its building.
        raised = [at for at in own if parts[at].known_m or not parts[at].height.source.startswith("guessed")]
        hidden |= set(own) - {at for at in raised if parts[at].height.height_m > whole.height.height_m}
    if parts:
        count = counted(len(parts), "building part")
        notes.append(f"Of {count}, those that stand out are kept, as buildings that reach down to the ground.")
    return wholes + [part for at, part in enumerate(parts) if at not in hidden]


def _without_twins(prisms: list[_Prism], present: Scenario | None, notes: list[str]) -> list[_Prism]:
    """Of two with one footprint the first stays, with the greater height. Other overlaps do no harm."""
    polygons = [each.polygon for each in prisms]
    twins = set()
    overlapping = []
    if present:
        old = shapely.make_valid(town(present).footprints)
        twins = {new for new, at, m2 in _overlaps(polygons, old) if m2 >= _SAME * max(polygons[new].area, old[at].area)}
    for first, second, area_m2 in _overlaps(polygons, polygons):
        if area_m2 >= _SAME * max(polygons[first].area, polygons[second].area):
            pair = prisms[first], prisms[second]
            prisms[first].height = max(pair, key=lambda each: (each.known_m, each.height.height_m)).height
            twins.add(second)
        elif area_m2 > _LEAST_OVERLAP_M2 and not prisms[second].footprint.is_part:
            overlapping.append((first, second))
    if twins:
        names = listing([prisms[at].footprint.label for at in sorted(twins)])
        notes.append(f"Skipped {counted(len(twins), 'footprint')} that another repeats: {names}.")
    count = sum(not twins.intersection(pair) for pair in overlapping)
    if count:
        notes.append(f"Kept {counted(count, 'pair')} of footprints that overlap; there the higher roof counts.")
    return [prism for at, prism in enumerate(prisms) if at not in twins]


def _building(prism: _Prism, number: int, sd_m: dict[str, float]) -> dict[str, Any]:
    rings = [shapely.get_coordinates(ring)[:-1].round(2) + 0.0 for ring in shapely.get_rings(prism.polygon)]
    return {
        "name": prism.footprint.name or f"Building {number}",
        "polygon_m": rings[0].tolist(),
        "holes_m": [ring.tolist() for ring in rings[1:]],
        "height_m": round(prism.height.height_m, 2),
        "height_sd_m": sd_m[prism.height.basis],
        "height_guessed": prism.height.basis == "guess",
    }


def _height_notes(prisms: list[_Prism]) -> list[str]:
    ranked = sorted((each.height for each in prisms), key=lambda height: _SD_M[height.basis])
    counts = Counter(height.source for height in ranked)
    notes = [f"Heights: {'; '.join(f'{count:,} {words}' for words, count in counts.items())}."] if prisms else []
    for source, unit_m in dict.fromkeys((height.source, height.unit_m) for height in ranked if height.unit_m):
        unit, other = ("metres", "feet") if unit_m == 1 else ("feet", "metres")
        notes.append(f"Heights {source} name no unit, and were read as {unit}. If they are {other}, set the unit.")
    gutters = [source for source in counts if re.search(EAVES, source)]
    notes += [f"Warning: heights {source} may end at the gutter. Raise any with a steep roof." for source in gutters]
    by_label = {each.footprint.label: each.height for each in prisms}
    higher = [f"{label} {each.source}, not {each.overrules}" for label, each in by_label.items() if each.overrules]
    if higher:
        notes.append(f"Warning: the file's heights disagree, so the higher is taken: {listing(higher)}.")
    odd = [f"{each.unreadable[:20]!r} of {label}" for label, each in by_label.items() if each.unreadable]
    if odd:
        notes.append(f"Not used as heights: {listing(odd, MOST_NAMED)}.")
    return notes


def _doubts(prisms: list[_Prism], ground_amsl_m: float) -> list[str]:
    """Signs that the file's bare numbers are not metres above the ground."""
    bare = [each.height for each in prisms if each.height.unit_m]
    lowest_m = min((each.height_m for each in bare), default=0)
    if _LEAST_DOUBTFUL_M < ground_amsl_m - _LEAST_DOUBTFUL_M / 2 < lowest_m:
        return [
            f"Warning: the heights {bare[0].source} are {lowest_m:g} m or more, with the ground at "
            f"{ground_amsl_m:g} m. If they are the roofs' levels above the sea, choose another attribute."
        ]
    level_m = _usual_level_m(prisms)
    if level_m > _MOST_LEVEL_M:
        return [f"Warning: the heights make a level {level_m:.0f} m high. If they are in feet, set the height unit."]
    return []


def _who_is_inside(scenario: Scenario) -> list[str]:
    built = town(scenario)
    inside = [
        f"{name} in “{scenario.buildings[at].name[:40]}”"
        for name, node in named_nodes(scenario)
        for at in built.tree.query(shapely.Point(node.position_m), predicate="within")[:1]
        if place_m(scenario, node)[2] < built.roof_m[at]
    ]
    advice = "Move each outside, or give it the roof's height."
    return [f"Warning: inside a building: {listing(inside, MOST_NAMED)}. {advice}"] if inside else []
