"""Gives footprints their heights, and puts them in a scenario."""

import re
import statistics
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from solver.files.site.footprints import Footprint, Footprints, too_many
from solver.files.site.heights import Height, HeightRules, height_of, levels_of
from solver.files.site.readers.content import MAX_CORNERS, MOST_NAMED
from solver.files.site.surroundings import credited, named_nodes
from solver.geometry.buildings import town
from solver.scenario import MAX_BUILDINGS, Scenario, ground_m, place_m
from solver.scenario.errors import InputError
from solver.scenario.validation import suggestion
from solver.scenario.wording import counted, listing

_GUESS_M = 10.0
_LEAST_FOR_MEDIAN = 5
_LEAST_DOUBTFUL_M = 20.0
_MOST_STOREY_M = 8.5
_SAME = 0.98  # of the area of each
_COVERED = 0.9
_LEAST_OVERLAP_M2 = 1.0


@dataclass
class _Prism:
    footprint: Footprint
    polygon: shapely.Polygon
    height: Height
    height_m: float


@dataclass(frozen=True)
class Built:
    scenario: Scenario
    notes: list[str]
    what: str  # is new, such as "3 buildings"
    guessed: list[int]  # the indices of those whose height is only the guess
    guess_m: float


def place_buildings(source: Footprints, scenario: Scenario, rules: HeightRules, keep_present: bool = False) -> Built:
    """Raises InputError."""
    _check(source, rules)
    reading, notes = source.reading, list[str]()
    unit_m = rules.unit_m or reading.grid_unit_m
    heights = [_height(each, scenario, rules, unit_m) for each in source.found]
    known_m = [
        each.height_m for each, at in zip(heights, source.found, strict=True) if each.height_m and not at.is_part
    ]
    by_median = rules.guess_m is None and len(known_m) >= _LEAST_FOR_MEDIAN
    guess_m = round(statistics.median(known_m), 1) if by_median else rules.guess_m or _GUESS_M
    prisms = [
        _Prism(footprint, polygon, height, height.height_m or guess_m)
        for footprint, height in zip(source.found, heights, strict=True)
        for polygon in footprint.polygons
    ]
    present = scenario.buildings if keep_present else ()
    prisms = _without_twins(_with_parts_resolved(prisms, notes), scenario if present else None, notes)
    count, corners = len(present) + len(prisms), shapely.get_num_coordinates([each.polygon for each in prisms]).sum()
    if count > MAX_BUILDINGS or corners > MAX_CORNERS:
        raise too_many(count)
    buildings = [_building(prism, number) for number, prism in enumerate(prisms, len(present) + 1)]
    credits = credited(scenario, "buildings", reading.credit, keep_present)
    result = scenario.edited({"buildings": (*present, *buildings), "credits": credits})
    notes[:0] = _height_notes(prisms, rules, unit_m, guess_m, by_median)
    notes += _doubts(prisms, scenario.origin.ground_amsl_m)
    if not known_m and (fields := number_fields(source)):
        notes.append(f"No attribute is named as a height. These hold numbers: {listing(fields, MOST_NAMED)}.")
    if reading.clipped:
        notes.append(f"Left out {counted(reading.clipped, 'feature')} away from the site.")
    notes += [*reading.notes, *reading.skipped(), *_who_is_inside(result)]
    notes += [f"Credit: {reading.credit}"] if reading.credit else []
    guessed = [index for index, prism in enumerate(prisms, len(present)) if prism.height.height_m is None]
    parts = sum(prism.footprint.is_part for prism in prisms)
    what = counted(len(prisms) - parts, "building") + f" and {counted(parts, 'building part')}" * bool(parts)
    return Built(result, notes, what, guessed, guess_m)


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


def _height(footprint: Footprint, scenario: Scenario, rules: HeightRules, unit_m: float) -> Height:
    height, drawn_m = height_of(footprint.texts, rules, unit_m), footprint.solid_m
    if height.height_m and not height.by_levels:
        return height
    if footprint.roof_amsl_m is not None:
        base_m = ground_m(scenario, shapely.get_coordinates(footprint.polygons)).min()
        drawn_m = footprint.roof_amsl_m - scenario.origin.ground_amsl_m - float(base_m)
        return Height(drawn_m, "the roof's altitude less the ground's") if 0 < drawn_m < 1e3 else height
    return Height(drawn_m * unit_m, "the third coordinate", unit_assumed=True) if drawn_m else height


def _overlaps(polygons: list[shapely.Polygon], others: Any) -> list[tuple[int, int, float]]:
    """Each pair that overlaps, with the area that it shares."""
    if not len(polygons) or not len(others):
        return []
    first, second = shapely.STRtree(others).query(polygons, predicate="intersects")
    if polygons is others:
        first, second = first[first < second], second[first < second]
    areas_m2 = shapely.area(shapely.intersection(np.take(polygons, first), np.take(others, second)))
    return [each for each in zip(first.tolist(), second.tolist(), areas_m2.tolist(), strict=True) if each[2] > 0.01]


def _with_parts_resolved(prisms: list[_Prism], notes: list[str]) -> list[_Prism]:
    """OpenStreetMap draws a tower as a part within its building's outline. Only a part that stands out is needed."""
    parts, wholes = ([each for each in prisms if each.footprint.is_part is flag] for flag in (True, False))
    within: dict[int, list[int]] = {}
    for part, index, area_m2 in _overlaps([each.polygon for each in parts], [each.polygon for each in wholes]):
        if area_m2 >= _COVERED * parts[part].polygon.area:
            within.setdefault(index, []).append(part)
    hidden = set()
    for index, own in within.items():
        whole, known = wholes[index], [parts[at] for at in own if parts[at].height.height_m]
        covered_m2 = shapely.union_all([each.polygon for each in known]).area
        if whole.height.height_m is None and covered_m2 >= _COVERED * whole.polygon.area:
            whole.height_m = min(each.height_m for each in known)
            whole.height = Height(whole.height_m, "its lowest part")
        hidden |= {at for at in own if (parts[at].height.height_m or 0) <= whole.height_m}
    kept = [part for at, part in enumerate(parts) if at not in hidden]
    if parts:
        notes.append(
            f"Of {counted(len(parts), 'building part')}, those that stand out from their buildings are kept, as "
            "buildings of their own that reach down to the ground."
        )
    return wholes + kept


def _without_twins(prisms: list[_Prism], present: Scenario | None, notes: list[str]) -> list[_Prism]:
    """Of two with one footprint the first stays, with the greater height. Other overlaps do no harm."""
    polygons = [each.polygon for each in prisms]
    twins, overlapping = set(), []
    if present:
        old = shapely.make_valid(town(present).footprints)
        twins = {new for new, at, m2 in _overlaps(polygons, old) if m2 >= _SAME * max(polygons[new].area, old[at].area)}
    for first, second, area_m2 in _overlaps(polygons, polygons):
        if area_m2 >= _SAME * max(polygons[first].area, polygons[second].area):
            higher = max(prisms[first], prisms[second], key=lambda prism: prism.height.height_m or 0)
            prisms[first].height, prisms[first].height_m = higher.height, higher.height_m
            twins.add(second)
        elif area_m2 > _LEAST_OVERLAP_M2 and not prisms[second].footprint.is_part:
            overlapping.append((first, second))
    if twins:
        names = listing([prisms[at].footprint.label for at in sorted(twins)], MOST_NAMED)
        notes.append(f"Skipped {counted(len(twins), 'footprint')} that another repeats: {names}.")
    if count := sum(not twins.intersection(pair) for pair in overlapping):
        notes.append(f"Kept {counted(count, 'pair')} of footprints that overlap; there the higher roof counts.")
    return [prism for at, prism in enumerate(prisms) if at not in twins]


def _building(prism: _Prism, number: int) -> dict[str, Any]:
    outline, *holes = (
        (shapely.get_coordinates(ring)[:-1].round(2) + 0.0).tolist() for ring in shapely.get_rings(prism.polygon)
    )
    name = prism.footprint.name or f"Building {number}"
    return {"name": name, "polygon_m": outline, "holes_m": holes, "height_m": round(prism.height_m, 2)}


def _height_notes(
    prisms: list[_Prism], rules: HeightRules, unit_m: float, guess_m: float, by_median: bool
) -> list[str]:
    def worded(height: Height) -> str:
        if height.height_m is None:
            return f"guessed as {guess_m:g} m" + ", the median of the others" * by_median
        source = height.source if height.source.startswith(("the ", "its ")) else repr(height.source)
        return f"guessed from {source} at {rules.level_m:g} m a level" if height.by_levels else f"from {source}"

    ranked = sorted(prisms, key=lambda each: (each.height.height_m is None, each.height.by_levels))
    counts = Counter(worded(each.height) for each in ranked)
    notes = [f"Heights: {'; '.join(f'{count:,} {words}' for words, count in counts.items())}."] if prisms else []
    if any(each.height.unit_assumed for each in prisms):
        because = ", like the file's coordinates" * (unit_m != 1 and rules.unit_m is None)
        notes.append(f"Heights with no unit were read as {'metres' if unit_m == 1 else 'feet'}{because}.")
    odd = {each.footprint.label: each.height.unreadable for each in prisms if each.height.unreadable}
    if odd:
        texts = [f"{text[:20]!r} of {label}" for label, text in odd.items()]
        notes.append(f"Not used as heights: {listing(texts, MOST_NAMED)}.")
    return notes


def _doubts(prisms: list[_Prism], ground_amsl_m: float) -> list[str]:
    """Signs that the file's bare numbers are not metres above the ground."""
    bare = [each for each in prisms if each.height.unit_assumed]
    if not bare:
        return []
    source, lowest_m = bare[0].height.source, min(each.height_m for each in bare)
    if _LEAST_DOUBTFUL_M < ground_amsl_m - _LEAST_DOUBTFUL_M / 2 < lowest_m:
        return [
            f"Warning: {source!r} is {lowest_m:g} m or more, with the ground at {ground_amsl_m:g} m. If it is the "
            "roofs' level above the sea, choose another attribute."
        ]
    storeys_m = [each.height_m / count for each in bare if (count := levels_of(each.footprint.texts))]
    if storeys_m and (storey_m := statistics.median(storeys_m)) > _MOST_STOREY_M:
        return [f"Warning: {source!r} makes a level {storey_m:.0f} m high. If it is in feet, set the height unit."]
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
