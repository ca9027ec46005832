"""Lists of points as spreadsheets save them: CSV and its kin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain, islice

from solver.files.coordinates import parse_angle, parse_pair
from solver.files.site.cells import decimal_marks, read_number
from solver.files.site.columns import ANGLE_KEYS, TASK_KEYS, Column, find_columns, known_unit, plain
from solver.files.site.content import Feature, Pair, Role, Site, require_few_features
from solver.scenario.errors import InputError
from solver.scenario.wording import listing

Row = tuple[int, list[str]]

_DELIMITERS = ("\t", ";", ",", "|", " ")
_POSITIONS = (("lat", "lon"), ("east", "north"), ("x", "y"), ("pair",))
_HEADER_ROWS = 60
_MOST_COLUMNS = 16_384
_MOST_CELLS = 1_000_000
_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "average", "mean", "итого", "合计", "合計")
_ROLES: dict[str, Role] = {
    **dict.fromkeys(("user", "users", "ue"), "users"),
    **dict.fromkeys(("zone", "zones", "nofly", "noflyzone"), "zones"),
    **dict.fromkeys(("server", "edgeserver"), "server"),
    **dict.fromkeys(("tether", "tetherstation"), "tether"),
    **{"start": "start", "end": "end", "skip": "skip"},
}


def role_named(text: str) -> Role | None:
    return _ROLES.get(plain(text))


def read(text: str, title: str, site: Site) -> None:
    """`title` names the outline that a list of nameless points makes."""
    delimiter, header_row = _find_header(text)
    rows, cells = [], 0
    for row in _rows(text, delimiter, header_row):
        rows.append(row)
        require_few_features(len(rows) - 1)
        if (cells := cells + len(row[1])) > _MOST_CELLS:
            raise InputError(f"has more cells than the limit of {_MOST_CELLS:,}. Save only the columns that you need.")
    if len(rows) < 2:
        raise InputError(f"holds nothing usable: there are no rows below the header in row {header_row}. Add some.")
    _Table(rows[0], rows[1:], delimiter, site).read()
    _join_outlines(site, title)


def _rows(text: str, delimiter: str, first: int = 1) -> Iterator[Row]:
    """The rows that are not empty, numbered as a spreadsheet shows them."""

    def lines() -> Iterator[str]:
        for line in io.StringIO(text):
            if len(line) > _MOST_COLUMNS and line.count(delimiter) > _MOST_COLUMNS:
                raise csv.Error(f"more than {_MOST_COLUMNS:,} columns")
            yield line.replace("\0", "")

    number = 0
    try:
        for number, cells in enumerate(csv.reader(lines(), delimiter=delimiter, skipinitialspace=True), 1):
            if number >= first and "".join(cells).strip():
                yield number, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InputError(f"row {number + 1}: is not a table row ({error}). Check its quotes.") from None


def _find_header(text: str) -> tuple[str, int]:
    """The delimiter and the row with which the most columns are understood, a position among them."""
    head, found = text[:100_000], []
    stated = re.match(r'\s*"?sep=(.)', head, re.IGNORECASE)
    for delimiter in dict.fromkeys((stated[1], *_DELIMITERS) if stated and stated[1] != '"' else _DELIMITERS):
        with suppress(InputError):
            for number, cells in islice(_rows(head, delimiter), _HEADER_ROWS):
                columns, _ = find_columns(cells[:500])
                # Spaces also part the words of titles and headings, so they need more proof and come last.
                if (keys := _position_keys(columns)) and (delimiter != " " or 2 * len(columns) >= len(cells)):
                    found.append(((delimiter != " ", len(keys), len(columns)), delimiter, number))
    if not found:
        first = next((line for line in head.split("\n") if line.strip()), "")
        raise InputError(
            f"holds nothing usable: no row names the columns of a position (row 1 is {first[:60]!r}). Add a header "
            "with latitude and longitude, or east_m and north_m."
        )
    return max(found, key=lambda candidate: candidate[0])[1:]


def _position_keys(columns: dict[str, Column]) -> tuple[str, ...]:
    return next((keys for keys in _POSITIONS if all(key in columns for key in keys)), ())


class _Table:
    def __init__(self, header: Row, rows: list[Row], delimiter: str, site: Site) -> None:
        self._site, self._delimiter = site, delimiter
        self._header_row, self._headings = header
        columns, repeated = find_columns(self._headings)
        if repeated:
            raise InputError(f"row {self._header_row}: the column {repeated[0]!r} stands twice. Remove or rename one.")
        self._position = _position_keys(columns)
        unused = {key for keys in _POSITIONS for key in keys} - set(self._position)
        self._columns = {key: column for key, column in columns.items() if key not in unused}
        self._rows = [row for row in self._without_units(rows) if self._is_point(row, row is rows[-1])]
        if self._position[0] not in ANGLE_KEYS and self._hold_degrees():
            self._columns["lon"], self._columns["lat"] = lon, lat = [self._columns.pop(key) for key in self._position]
            self._position = ("lat", "lon")
            site.notes.append(
                f"{lon.heading!r} and {lat.heading!r} were read as longitude and latitude. If they are metres, "
                "name them east_m and north_m."
            )
        site.in_degrees = self._position[0] in ANGLE_KEYS
        self._marks = self._decimal_marks()

    def read(self) -> None:
        used = {column.index for column in self._columns.values()}
        if ignored := [repr(text[:30]) for index, text in enumerate(self._headings) if text and index not in used]:
            self._site.notes.append(f"Columns that were not used: {listing(ignored, 12)}.")
        for row in self._rows:
            # One empty cell too many is a trailing separator; more may be values pushed along by decimal commas.
            extra = row[1][len(self._headings) :]
            if any(extra) or (len(extra) > 1 and self._delimiter == ","):
                raise InputError(
                    f"row {row[0]}: has {len(row[1])} cells, but the header has {len(self._headings)}. Put quotes "
                    "around names and decimal commas, or save the file with semicolons."
                )
            feature = Feature("point", self._cell(row, "name"), f"row {row[0]}", [self._pair(row)])
            feature.values = {key: self._number(row, key) for key in TASK_KEYS if self._cell(row, key)}
            feature.radius_m = (self._number(row, "radius_m") or None) if self._cell(row, "radius_m") else None
            feature.outline = self._cell(row, "outline")
            feature.name = feature.name or feature.outline
            feature.role = role_named(self._cell(row, "role"))
            self._site.add(feature)

    def _cell(self, row: Row, key: str) -> str:
        column = self._columns.get(key)
        return row[1][column.index] if column and column.index < len(row[1]) else ""

    @contextmanager
    def _naming(self, row: Row, key: str, remedy: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            cell = self._cell(row, key)
            cause = f"{cell[:60]!r} {error}" if cell else "is empty"
            raise InputError(f"row {row[0]}, column {self._columns[key].heading!r}: {cause}. {remedy}") from None

    def _without_units(self, rows: list[Row]) -> list[Row]:
        """Take the units from a row of them below the header."""
        units = {key: plain(self._cell(rows[0], key)).removeprefix("decimal") for key in self._columns}
        if not any(self._cell(rows[0], key) for key in self._position) or not all(
            not units[key] or known_unit(key, units[key]) for key in self._position
        ):
            return rows
        for key, column in self._columns.items():
            if units[key] and key in (*self._position, "radius_m", *TASK_KEYS) and units[key] != column.unit:
                with self._naming(rows[0], key, "Give the unit once."):
                    if column.unit and key not in ANGLE_KEYS and column.to_si(1) != column.to_si(1, units[key]):
                        raise InputError("is not the unit that the heading names")
                self._columns[key] = replace(column, unit=units[key])
        return rows[1:]

    def _is_point(self, row: Row, is_last: bool) -> bool:
        if any("\n" in cell and cell.count(self._delimiter) >= len(self._headings) - 1 > 0 for cell in row[1]):
            raise InputError(f"row {row[0]}: a quote is not closed, so the next rows are read as its text. Close it.")
        if not any(self._cell(row, key) for key in self._position) or row[1][0].startswith("```"):
            reason = "with no position"
        elif row[1] == self._headings:
            reason = "a repeat of the header"
        elif is_last and any(plain(cell) in _TOTALS for cell in (row[1][0], self._cell(row, "name"))):
            reason = "a total"
        else:
            return True
        name = self._cell(row, "name")
        self._site.skip("row", reason, f"row {row[0]}" + (f" ({name[:40]!r})" if name else ""))
        return False

    def _hold_degrees(self) -> bool:
        """GIS programs call them X and Y. As metres, the points would huddle together, or be given to the mm."""
        if any(self._columns[key].unit for key in self._position) or not self._rows:
            return False
        cells = [[self._cell(row, key) for row in self._rows] for key in self._position]
        try:
            values = [[parse_angle(cell)[0] for cell in column] for column in cells]
        except InputError:
            return False
        spread = max(max(column) - min(column) for column in values)
        precise = all(any(re.search(r"[.,]\d{2}\d*[1-9]|°", cell) for cell in column) for column in cells)
        return max(map(abs, chain(*values))) <= 180 and (spread < 1 if precise else 0 < spread < 0.2)

    def _decimal_marks(self) -> dict[str, str | None]:
        """For each column, the mark that its own cells prove, else the one that the whole table does."""
        # An angle has no thousands, and no user stands 30 km from the origin.
        largest = {"lat": 0, "lon": 0, "east": 30, "north": 30, "x": 30, "y": 30}
        proved = {
            key: decimal_marks(
                {self._cell(row, key) for row in self._rows[:1_000]},
                0 if self._columns[key].unit == "km" else largest.get(key, 1e3),
            )
            for key in (*self._position, "radius_m", *TASK_KEYS)
            if key in self._columns
        }
        in_table = set().union(*proved.values()) or ({"."} if self._delimiter in ", " else set())
        marks = {key: own or in_table for key, own in proved.items()}
        return {key: min(found) if len(found) == 1 else None for key, found in marks.items()}

    def _number(self, row: Row, key: str) -> float:
        with self._naming(row, key, "Write it like 1500 or 1.5, with no thousands mark."):
            return self._columns[key].to_si(*read_number(self._cell(row, key), self._marks[key]))

    def _pair(self, row: Row) -> Pair:
        if self._position == ("pair",):
            with self._naming(row, "pair", "Write it like 47.3977, 8.5456."):
                try:
                    return parse_pair(self._cell(row, "pair"))
                except InputError:
                    raise InputError("is not one latitude and one longitude") from None
        if self._site.in_degrees:
            return self._angle(row, "lat", "NS"), self._angle(row, "lon", "EW")
        return self._number(row, self._position[0]), self._number(row, self._position[1])

    def _angle(self, row: Row, key: str, letters: str) -> float:
        parts = (self._cell(row, key + part) for part in ("", "_minutes", "_seconds", "_letter"))
        unit = self._columns[key].unit
        with self._naming(row, key, f"Write it like 47.3977 or 47°23'52\"{letters[0]}."):
            if not self._cell(row, key) or unit.startswith("rad"):
                raise InputError("is not in degrees")
            degrees, letter = parse_angle(" ".join(part for part in parts if part))
            if letter not in letters:
                raise InputError(f"has {letter}, where {' or '.join(letters)} belongs")
        return -abs(degrees) if not letter and unit.upper() == letters[1] else degrees


def _join_outlines(site: Site, title: str) -> None:
    """Rows are the corners of an outline if they share a zone or a name, or if no row has a name."""
    names = Counter(feature.name for feature in site.features)
    for feature in site.features:
        if feature.radius_m is None and not feature.outline and names[feature.name] >= 3:
            feature.outline = feature.name or (title if len(names) == 1 else "")
