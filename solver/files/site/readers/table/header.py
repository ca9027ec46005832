"""A table's layout: its delimiter, its header, and the coordinate system that may be written above it."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from solver.files.site.readers.columns import Column, find_columns, length_unit_m, unit_in
from solver.files.site.readers.content import Reading, require_few_features
from solver.files.site.readers.systems import is_definition
from solver.files.text import MAX_FILE_BYTES
from solver.scenario.errors import InputError

Row = tuple[int, list[str]]

POSITIONS = (("wkt",), ("lat", "lon"), ("east", "north"), ("x", "y"), ("pair",))
WKT = re.compile(
    r"(?i)(?:SRID=(\d+);)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION) ?(ZM|Z|M)? ?(\(|EMPTY)"
)
_DELIMITERS = ("\t", ";", ",", "|", " ")
_HEADER_ROWS = 60
_MOST_COLUMNS = 16_384
_MOST_CELLS = 1_000_000
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?")


@dataclass
class Layout:
    headings: list[str]
    rows: list[Row]
    delimiter: str
    header_row: int = 0  # 0 if the headings are ours
    system: str = ""
    unit: str = ""  # of lengths, if a line above the header names one


def position_keys(columns: dict[str, Column]) -> tuple[str, ...]:
    return next((keys for keys in POSITIONS if all(key in columns for key in keys)), ())


def layout_of(text: str, reading: Reading) -> Layout:
    head = text[:100_000]
    system, system_line = _stated_system(head)
    if re.search(r"(?i)(POLYGON|LINESTRING) ?Z?M? ?\(", head):
        csv.field_size_limit(MAX_FILE_BYTES)
    if WKT.match(head.lstrip()):  # a geometry a line, with no quotes round its commas
        return Layout(["WKT"], _bounded(_bare_geometries(text)), "\n")
    if found := _find_header(head):
        (header_row, headings), *rows = _bounded(_rows(text, *found))
        if not rows:
            raise InputError(f"holds nothing usable: there are no rows below the header in row {header_row}. Add some.")
        unit = _stated_unit(head.split("\n", header_row)[: header_row - 1])
        return Layout(headings[headings[0] == "#" and found[0] == " " :], rows, found[0], header_row, system, unit)
    if (system or reading.system) and (layout := _point_list(text, system_line, reading)):
        layout.system = system
        return layout
    first = next((line for line in head.split("\n") if line.strip()), "")
    raise InputError(
        f"holds nothing usable: no row names the columns of a position (row 1 is {first[:60]!r}). Add a header "
        "with latitude and longitude, or east_m and north_m, or a first line such as EPSG:32755."
    )


def _bare_geometries(text: str) -> Iterator[Row]:
    """A geometry goes on over the next lines until its brackets close."""
    lines: list[str] = []
    depth = 0
    for number, line in enumerate(text.split("\n"), 1):
        if lines or line.strip():
            lines.append(line.strip())
            if (depth := depth + line.count("(") - line.count(")")) <= 0:
                yield number - len(lines) + 1, [" ".join(lines)]
                lines = []
                depth = 0
    if lines:
        yield number - len(lines) + 1, [" ".join(lines)]


def _stated_unit(lines: list[str]) -> str:
    """As in "Distance units: feet"."""
    pattern = re.compile(r"(?i)\W*(?:(?:distance|length|linear|project|job) )?units?\W+(\w[^,;\t]*)\W*")
    units = (found[1].strip() for line in lines if (found := pattern.fullmatch(line[:200])))
    return next((unit for unit in units if length_unit_m(unit_in(unit))), "")


def _bounded(source: Iterator[Row]) -> list[Row]:
    rows = []
    cells = 0
    for row in source:
        rows.append(row)
        require_few_features(len(rows) - 1)
        if (cells := cells + len(row[1])) > _MOST_CELLS:
            raise InputError(f"has more cells than the limit of {_MOST_CELLS:,}. Save only the columns that you need.")
    return rows


def _rows(text: str, delimiter: str, first: int = 1) -> Iterator[Row]:
    """The rows that are not empty, numbered as a spreadsheet shows them."""

    def lines() -> Iterator[str]:
        for line in io.StringIO(text):
            if len(line) > _MOST_COLUMNS and line.count(delimiter) > _MOST_COLUMNS and not WKT.search(line[:2_000]):
                raise csv.Error(f"more than {_MOST_COLUMNS:,} columns")
            yield (line.replace("\t", " ").strip() if delimiter == " " else line).replace("\0", "")

    number = 0
    try:
        for number, cells in enumerate(csv.reader(lines(), delimiter=delimiter, skipinitialspace=True), 1):
            if number >= first and "".join(cells).strip():
                yield number, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InputError(f"row {number + 1}: is not a table row ({error}). Check its quotes.") from None


def _find_header(head: str) -> tuple[str, int] | None:
    """The delimiter and the row with which the most columns are understood, a position among them."""
    found = []
    stated = re.match(r'\s*"?sep=(.)', head, re.IGNORECASE)
    for delimiter in dict.fromkeys((stated[1], *_DELIMITERS) if stated and stated[1] != '"' else _DELIMITERS):
        with suppress(InputError):
            above: Row | None = None
            for number, cells in islice(_rows(head, delimiter), _HEADER_ROWS):
                columns, _ = find_columns(cells[:500])
                # Spaces also part the words of titles and headings, so they need more proof and come last.
                if (keys := position_keys(columns)) and (delimiter != " " or 2 * len(columns) >= len(cells)):
                    found.append(((delimiter != " ", len(keys), len(columns), 0), delimiter, number))
                elif above and delimiter != " " and any(map(WKT.match, cells)):  # under any heading
                    found.append(((True, 0, len(above[1]) == len(cells), len(above[1])), delimiter, above[0]))
                    break
                above = number, cells
    return max(found, key=lambda candidate: candidate[0])[1:] if found else None


def _stated_system(head: str) -> tuple[str, int]:
    """A coordinate system on a line of its own near the top, and that line's number."""
    for number, line in enumerate(head.split("\n", 20)[:20], 1):
        text = line.strip("#/*\"' \t,;")
        text = re.sub(r"(?i)^(coordinate ?(reference )?system|projection|crs|srs)[\s:=,;\"]+", "", text)
        if is_definition(text):
            return text, number
        # With its name before or after it, as QGIS shows it; but not in a row of the table.
        code = re.fullmatch(r"(?i)(EPSG:\d{4,6}) +[-–(].*|[^,;\t]*\((EPSG:? ?\d{4,6})\)", text[:200])
        if code:
            return code[1] or code[2], number
    return "", 0


def _point_list(text: str, system_line: int, reading: Reading) -> Layout | None:
    """No header: each row is `name x y z`, `x y z name`, or OpenDroneMap's `x y z column row image name`."""
    lines = text.split("\n", system_line + 50)[system_line:][:50]
    first = next((line for line in lines if line.strip() and not line.lstrip().startswith("#")), "")
    spaced = sum(bool(_NUMBER.fullmatch(word)) for word in first.split()) >= 2
    delimiter = next((mark for mark in ";|" if mark in first), " " if spaced else ",")
    if first.strip().count("\t") >= 2:
        delimiter = "\t"
    rows = _bounded(row for row in _rows(text, delimiter, system_line + 1) if not row[1][0].startswith("#"))
    points: list[Row] = []
    seen = set()
    # A first column of whole numbers is the points' numbers if the next two have the larger values or the decimals.
    numbered = all(
        len(cells) > 2 and cells[0].isdigit() and (len(cells[0]) < 5 or not cells[1].isdigit()) for _, cells in rows
    ) and all(_NUMBER.fullmatch(cells[2]) for _, cells in rows)
    for number, cells in rows:
        at = _first_number(cells, numbered)
        after = [cell for cell in cells[at + 2 :] if cell]
        images = [index for index, cell in enumerate(after) if re.search(r"(?i)\.(jpe?g|tiff?|png|dng)$", cell)]
        words = after[images[0] + 1 :][:1] if images else [cell for cell in after if not _NUMBER.fullmatch(cell)]
        name = " ".join(cells[:at]).removesuffix(":") or " ".join(word for word in words if word.lower() != "nan")
        point = [name, *[*cells[at:], "", ""][:2]]
        if not (images and tuple(point) in seen):
            points.append((number, point))
        else:
            reading.note("A point that is marked in several images was taken once.")
        seen.add(tuple(point))
    if not points or not all(map(_NUMBER.fullmatch, points[0][1][1:])):
        return None
    reading.note("The list has no header: its first two coordinates were read as x and y, and no height was used.")
    return Layout(["name", "x", "y"], points, delimiter)


def _first_number(cells: list[str], numbered: bool) -> int:
    """Where x stands. With spaces as the delimiter, a name such as "Mast 2" takes two cells."""
    numbers = [index for index, cell in enumerate(cells) if _NUMBER.fullmatch(cell) and index >= numbered]
    at = numbers[0] if numbers else 0
    is_count = at > 0 and re.fullmatch(r"\d{1,3}", cells[at]) and {at + 1, at + 2} <= set(numbers)
    return at + 1 if is_count and not re.fullmatch(r"[-+]?\d{1,3}", cells[at + 1]) else at
