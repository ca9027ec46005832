"""Which rows of a table are the corners of one outline."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import accumulate, groupby, pairwise
from operator import itemgetter
from statistics import mode

import shapely

from solver.files.site.readers.attributes import ALLOWED_AREA
from solver.files.site.readers.columns import plain
from solver.files.site.readers.content import Feature, Site, clean_name
from solver.scenario.wording import listing


@dataclass
class Corner:
    """A row that may be one."""

    feature: Feature
    name: str  # unless it is only a comment
    zone: str
    part: str
    index: str  # its number in its outline
    gap: int  # how many rows above it are empty or hold no point
    cells: list[str]

    def cell(self, index: int) -> str:
        return "".join(self.cells[index : index + 1])


Run = list[Corner]
_GROUP = re.compile(
    r"(?!.*(?:base|fix|sat|solution|device|user|sensor))"
    r"(?:.*(?:id|group|area|seg(?:ment)?|track|code|layer|feature|shape|poly|line|object|description)(?:no|nr)?|l\d)"
)


def join_outlines(corners: Run, title: str, by_stem: bool, others: dict[int, str], site: Site) -> None:
    """Neighbouring rows make an outline if they share a zone or a name, or if no row has a name.

    With `by_stem`, "Shed 1" to "Shed 4" count as one name. `others` has the headings of the unused columns, one of
    which may tell the outlines apart.
    """
    zones = _spelt_alike(_filled_down([each.zone for each in corners]))
    names = _spelt_alike(_filled_down([each.name for each in corners]))
    stems = [re.sub(r"[\s_.#-]*\d+$", "", name) for name in names]
    if max(Counter(names).values(), default=0) < 3 and (by_stem or len(set(stems)) > 1) and _are_long(stems):
        names = stems
    counts = Counter(names)
    pairs = set(zip(zones, names, strict=True))
    # A zone is only a class of outlines if long runs of several names share it.
    long_names = {key for key, run in groupby(zip(zones, names, strict=True)) if len(list(run)) >= 3 and key[1]}
    by_name = {zone for zone, _ in long_names}
    zones_of = Counter(name for _, name in pairs)
    keys = []
    for zone, name in zip(zones, names, strict=True):
        if zone and zone not in by_name:
            keys.append((zone, zone))
        elif counts[name] >= 3:
            keys.append((zone if zone and zones_of[name] > 1 else name or title * (len(counts) == 1), zone + name))
        else:
            keys.append(("", ""))
    if not any(name for name, _ in keys):
        keys = _numbered_corners(corners, title, others) or keys
    number = 0
    for (name, _), group in groupby(zip(keys, corners, strict=True), lambda pair: pair[0]):
        run = [corner for _, corner in group]
        pieces = _pieces(run, others, site) if name else []
        for count, piece in enumerate(pieces, 1):
            number += 1
            is_numbered = len({each.index for each in piece if each.index.isdecimal()}) == len(piece)
            for corner in piece:
                corner.feature.corner = float(corner.index) if is_numbered else 0
                corner.feature.outline = clean_name(f"{name} {count}" if len(pieces) > 1 else name), number
    for before, after in pairwise(corner.feature for corner in corners):
        stray, outline = (before, after.outline) if after.outline else (after, before.outline)
        if outline and not (stray.outline or stray.role) and get_close_matches(stray.name, outline[:1], cutoff=0.7):
            site.note(f"Warning: {stray.label} is no corner of “{outline[0][:40]}”, since its name differs.")
    for feature in (corner.feature for corner in corners if corner.feature.remark == ALLOWED_AREA):
        feature.role, feature.remark = ("skip", f"{ALLOWED_AREA} corner") if feature.outline else (None, "")


def _numbered_corners(corners: Run, title: str, others: dict[int, str]) -> list[tuple[str, str]]:
    """A survey gives each corner a name of its own, and its outline by a code or between blank rows."""
    for index, heading in others.items():
        codes = [corner.cell(index) for corner in corners]
        if _GROUP.fullmatch(plain(heading)) and len(set(codes)) > 1 and _are_long(codes):
            return [(code, code) for code in codes]
    least_gap = min((corner.gap for corner in corners[1:]), default=0)
    blocks = list(map(str, accumulate(int(corner.gap > least_gap) for corner in corners)))
    return [(title, "")] * len(corners) if len(set(blocks)) > 1 and _are_long(blocks) else []


def _are_long(keys: list[str]) -> bool:
    return all(key and len(list(run)) >= 3 for key, run in groupby(keys))


def _spelt_alike(cells: list[str]) -> list[str]:
    """Neighbours that differ only in case, accents or punctuation take their commonest spelling."""
    runs = (list(run) for _, run in groupby(cells, lambda cell: (plain(clean_name(cell)), re.findall(r"\d+", cell))))
    return [spelling for run in runs for spelling in [mode(run)] * len(run)]


def _filled_down(cells: list[str]) -> list[str]:
    """A merged cell is saved in its first row only."""
    starts = [index for index, cell in enumerate(cells) if cell]
    spans = list(pairwise([*starts, len(cells)]))
    if starts[:1] != [0] or any(end - start < 3 for start, end in spans):
        return cells
    return [cells[start] for start, end in spans for _ in range(start, end)]


def _pieces(run: Run, others: dict[int, str], site: Site) -> list[Run]:
    """Each sign of a new outline counts only if it leaves three corners on every side."""
    least_gap = min((corner.gap for corner in run[1:]), default=0)  # a file may have a blank line after every row
    signs: tuple[Callable[[Run, Corner], bool], ...] = (
        lambda piece, corner: corner.part != piece[-1].part,
        lambda piece, corner: bool(corner.index) and corner.index == piece[0].index,
        lambda piece, corner: corner.gap > least_gap,
        lambda piece, corner: len(piece) > 3 and piece[-1].feature.pairs == piece[0].feature.pairs,
    )
    pieces = [run]
    for sign in signs:
        pieces = [part for piece in pieces for part in _cut(piece, sign)]
    pieces = [part for piece in pieces for part in _by_other_column(piece, others, site)]
    if bridged := [each.feature.where for piece in pieces for each in piece[1:] if each.gap > least_gap]:
        site.note(f"An outline would go on across the gap above {listing(bridged)}, for too few rows to make two.")
    return pieces


def _by_other_column(run: Run, others: dict[int, str], site: Site) -> list[Run]:
    """Cut where a column changes or marks a start, if its heading or a crossing of the whole bears that out."""
    if len(run) < 6:
        return [run]
    crosses = not _outline(run).is_valid
    for index, heading in others.items():
        cells = _filled_down([corner.cell(index) for corner in run])
        marks = list(map(str, accumulate(int(corner.cell(index) == run[0].cell(index)) for corner in run)))
        keys = next((each for each in (cells, marks) if len(set(each)) > 1 and _are_long(each)), None)
        if keys and (crosses or _GROUP.fullmatch(plain(heading))):
            pieces = [[each for _, each in group] for _, group in groupby(zip(keys, run, strict=True), itemgetter(0))]
            outlines = [_outline(piece) for piece in pieces]
            if all(each.is_valid for each in outlines):
                site.note(f"{heading!r} tells the outlines apart.")
                site.unused.pop(heading, None)
                return pieces
    return [run]


def _outline(run: Run) -> shapely.Polygon:
    return shapely.Polygon([corner.feature.pairs[0] for corner in run])


def _cut(run: Run, sign: Callable[[Run, Corner], bool]) -> list[Run]:
    pieces = [run[:1]]
    for index, corner in enumerate(run[1:], 1):
        if len(pieces[-1]) >= 3 and len(run) - index >= 3 and sign(pieces[-1], corner):
            pieces.append([])
        pieces[-1].append(corner)
    return pieces
