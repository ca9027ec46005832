"""The points and shapes in a table's rows."""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import chain

import shapely

from solver.files.coordinates import parse_angle, parse_pair
from solver.files.numbers import decimal_marks, read_number
from solver.files.site.readers.attributes import ALLOWED_AREA, Attributes, add_shapes
from solver.files.site.readers.columns import ANGLE_KEYS, GRID_KEYS, TASK_KEYS, Column, find_columns, known_unit, plain
from solver.files.site.readers.content import Pair, Reading, Record, Shape, Site
from solver.files.site.readers.systems import System, is_near, shapes_of, system_of, utm_system, utm_zone
from solver.files.site.readers.table.header import POSITIONS, WKT, Layout, Row, layout_of, position_keys
from solver.files.site.readers.table.runs import Corner, join_outlines
from solver.scenario.errors import InputError

_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "average", "mean", "итого", "合计", "合計")
_MOST_WKT_DEPTH = 20
_MOST_OTHERS = 50  # columns that are searched for names and groups
_NO_VALUE = ("", "nan", "na", "null", "none")


def read_table(text: str, title: str, site: Site) -> None:
    """`title` names the outline that a list of nameless points makes."""
    site.is_table = True
    _Table(layout_of(text, site), site).read(title)


def table_records(text: str, reading: Reading) -> Iterator[Record]:
    """The rows of a table with a column of WKT."""
    site = Site(system=reading.system, near_deg=reading.near_deg, notes=reading.notes)
    table = _Table(layout_of(text, site), site)
    for row in table.rows:
        yield Record(f"row {row[0]}", dict(zip(table.headings, row[1], strict=False)), table.shapes(row))
    reading.grid_unit_m = site.grid_unit_m


def _columns_of(layout: Layout) -> dict[str, Column]:
    """The columns by key. What the cells hold settles which one has the names, and which the geometry."""
    headings = list(layout.headings)
    columns, repeated = find_columns(headings)
    if repeated:
        raise InputError(f"row {layout.header_row}: the column {repeated[0]!r} stands twice. Remove or rename one.")
    while "name" in columns and not any("".join(row[columns["name"].index :][:1]) for _, row in layout.rows):
        headings[columns["name"].index] = ""
        columns, _ = find_columns(headings)
    shapes = (at for _, row in layout.rows[:50] for at, cell in enumerate(row[: len(headings)]) if WKT.match(cell))
    columns.pop("wkt", None)
    if (at := next(shapes, None)) is not None:
        columns = {key: column for key, column in columns.items() if column.index != at}
        columns["wkt"] = Column("wkt", at, headings[at], "")
    if not position_keys(columns):
        if re.search("(?i)CIRCULARSTRING", " ".join(layout.rows[0][1])):
            raise InputError(f"row {layout.rows[0][0]}: its geometry is a curve. Export it as a GeoPackage.")
        raise InputError(
            f"row {layout.rows[0][0]}: its geometry is not WKT, such as POINT (8.5456 47.3977). Export it as WKT."
        )
    return columns


class _Table:
    def __init__(self, layout: Layout, site: Site) -> None:
        self._site = site
        self._layout = layout
        self.headings = layout.headings
        columns = _columns_of(layout)
        self._position = position_keys(columns)
        unused = {key for keys in POSITIONS for key in keys} - set(self._position)
        self._columns = {key: column for key, column in columns.items() if key not in unused}
        self._has_names = "name" in columns
        if (comment := self._columns.pop("comment", None)) and not self._has_names and "outline" not in columns:
            self._columns["name"] = comment
        self._attributes = Attributes(self.headings, self._columns, in_table=True)
        self._attributes.stated_unit = layout.unit
        rows = layout.rows
        self.rows = [row for row in self._without_units(rows) if self._is_point(row, row is rows[-1])]
        self._attributes.marks = self._decimal_marks()
        self._has_zone_column = "outline" in columns
        self._find_names()
        self._find_utm_zone("east" in columns or "x" in columns)
        on_grid = self._position[0] in GRID_KEYS
        names_system = layout.system or site.system
        if on_grid and not names_system and self._hold_degrees():
            self._columns["lon"], self._columns["lat"] = lon, lat = [self._columns.pop(key) for key in self._position]
            self._position = ("lat", "lon")
            on_grid = False
            site.note(
                f"{lon.heading!r} and {lat.heading!r} were read as longitude and latitude. If they are metres, "
                "name them east_m and north_m."
            )
        for key in ("system", "utm_zone"):
            cells = {self._cell(row, key) for row in self.rows}
            if self._position[0] in ANGLE_KEYS or all(re.match("(?i)local|none|unknown|$", cell) for cell in cells):
                self._columns.pop(key, None)
        site.in_degrees = bool(not on_grid or names_system or {"system", "utm_zone"} & set(self._columns))

    def read(self, title: str) -> None:
        site = self._site
        corners = []
        above = self._layout.header_row
        site.unused |= dict.fromkeys(self._attributes.unused([cells for _, cells in self.rows]))
        others = [at for at, text in enumerate(self.headings[:_MOST_OTHERS]) if text in site.unused]
        for row in self.rows:
            # One empty cell too many is a trailing separator; more may be values pushed along by decimal commas.
            extra = row[1][len(self.headings) :]
            if any(extra) or (len(extra) > 1 and self._layout.delimiter == ","):
                raise InputError(
                    f"row {row[0]}: has {len(row[1])} cells, but the header has {len(self.headings)}. Put quotes "
                    "around names, geometries and decimal commas, or save the file with semicolons."
                )
            shapes = self.shapes(row) if self._position == ("wkt",) else None
            pairs = [self._pair(row)] if shapes is None else []
            is_point = shapes is None or all(shape.kind == "point" for shape in shapes)
            feature = self._attributes.feature(row[1], f"row {row[0]}", site, is_point)
            name = feature.name if self._has_names else ""
            zone = self._cell(row, "outline")
            feature.name = feature.name or zone
            feature.pairs = pairs
            if shapes is not None:
                add_shapes(feature, shapes, site, "row")
                continue
            if feature.radius_m is None:
                part = self._cell(row, "part")
                index = self._cell(row, "corner")
                corners.append(Corner(feature, name, zone, part, index, row[0] - above - 1, row[1]))
            elif feature.remark == ALLOWED_AREA:
                feature.role = "skip"
            site.add(feature)
            above = row[0]
        if not self._has_names and "name" in self._columns and len({each.feature.name for each in corners[:3]}) == 1:
            for corner in corners:  # a comment that repeats is as good as a name
                corner.name = corner.feature.name
        join_outlines(corners, title, self._has_zone_column, {at: self.headings[at] for at in others}, site)

    def _find_names(self) -> None:
        """With no heading that is known to name the rows, a column of words that all differ does."""
        if {"name", "outline"} & set(self._columns) or len(self.rows) < 2:
            return
        unused = self._attributes.unused([cells for _, cells in self.rows])
        for index, heading in enumerate(self.headings[:_MOST_OTHERS]):
            cells = {"".join(row[index : index + 1]) for _, row in self.rows} if heading in unused else set()
            if len(cells) == len(self.rows) and all(cell[:1].isalpha() and len(cell) <= 60 for cell in cells):
                self._columns["name"] = Column("name", index, heading, "")
                self._site.note(f"The names were taken from {heading!r}.")
                return

    def _cell(self, row: Row, key: str) -> str:
        return self._attributes.cell(row[1], key)

    def _naming(self, row: Row, key: str, remedy: str) -> AbstractContextManager[None]:
        return self._attributes.naming(row[1], f"row {row[0]}", key, remedy)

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
        texts = (cell for cell in row[1] if "\n" in cell and not WKT.match(cell))
        if any(cell.count(self._layout.delimiter) >= len(self.headings) - 1 > 0 for cell in texts):
            raise InputError(f"row {row[0]}: a quote is not closed, so the next rows are read as its text. Close it.")
        cells = [self._cell(row, key) for key in self._position]
        # A heading or a comment between outlines, or the gap that MATLAB, R and GMT write there.
        is_remark = row[1][0].startswith(("#", ">")) or (len(cells) > 1 and not any(row[1][1:]))
        is_remark &= not any(re.match(r"\W?[NSEW]? ?\d", cell.removeprefix("#")) for cell in cells)
        if all(plain(cell) in _NO_VALUE for cell in cells) or is_remark or row[1][0].startswith("```"):
            reason = "with no position"
        elif row[1] == self.headings:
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
        if any(self._columns[key].unit for key in self._position) or not self.rows:
            return False
        cells = [[self._cell(row, key) for row in self.rows] for key in self._position]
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
                {self._cell(row, key) for row in self.rows[:1_000]},
                0 if self._columns[key].unit == "km" else largest.get(key, 1e3),
            )
            for key in (*self._position, "radius_m", *TASK_KEYS)
            if key in self._columns
        }
        in_table = set().union(*proved.values()) or ({"."} if self._layout.delimiter in ", " else set())
        marks = {key: own or in_table for key, own in proved.items()}
        return {key: min(found) if len(found) == 1 else None for key, found in marks.items()}

    def _find_utm_zone(self, has_grid: bool) -> None:
        """Survey programs call the UTM zone "Zone"."""
        zones = [utm_zone(self._cell(row, "outline")) for row in self.rows]
        if "outline" not in self._columns or not zones or None in zones:
            return
        (number, letter) = zones[0] or (0, "")
        first = self.rows[0]
        if self._position[0] in GRID_KEYS:
            east, north = self._raw_pair(first)
            is_utm = 1e5 <= east <= 9e5 and 0 <= north <= 1e7
        elif self._position[0] in ANGLE_KEYS:
            is_utm = bool(letter or has_grid) and abs((self._degrees(first)[1] + 183) / 6 - number) < 1.5
        else:
            is_utm = bool(letter) and number > 9
        if is_utm:
            self._columns.setdefault("utm_zone", self._columns.pop("outline"))

    def _system(self, row: Row, northing: float, stated: str | None = None) -> System:
        stated = stated or self._layout.system or self._cell(row, "system")
        if not stated and "utm_zone" in self._columns:
            with self._naming(row, "utm_zone", "Write it like 32U or 32N."):
                if (zone := utm_zone(self._cell(row, "utm_zone"))) is None:
                    raise InputError("is not a UTM zone")
                stated = utm_system(zone, northing, self._site.near_deg)
        return system_of(stated, self._site)

    def shapes(self, row: Row) -> list[Shape]:
        text = self._cell(row, "wkt")
        with self._naming(row, "wkt", "Write it like POINT (8.5456 47.3977)."):
            found = WKT.match(text)
            is_plain = found and text.upper().count("COLLECTION") <= _MOST_WKT_DEPTH and "CURVE" not in text.upper()
            geometry = shapely.from_wkt(text[found.start(2) :], on_invalid="fix") if found and is_plain else None
            if found is None or geometry is None:
                raise InputError("is not a point, line or polygon in WKT")
        return list(shapes_of(geometry, self._system(row, geometry.bounds[1], found[1])))

    def _pair(self, row: Row) -> Pair:
        if self._position[0] in ANGLE_KEYS:
            return self._degrees(row)
        if not self._site.in_degrees:
            east_m, north_m = (
                self._attributes.number(row[1], f"row {row[0]}", key, self._site) for key in self._position
            )
            return east_m, north_m
        x, y = self._raw_pair(row)
        system = self._system(row, y)
        column = self._columns[self._position[0]]
        if column.unit and not system.in_degrees:
            # The two kinds of foot differ by metres on a grid, and there the system knows better than a heading.
            scale = column.to_si(1) / system.unit_m
            x, y = (x, y) if abs(scale - 1) < 0.01 else (x * scale, y * scale)
        as_written, swapped = system.pairs([(x, y), (y, x)])
        if is_near(swapped, self._site.near_deg) and not is_near(as_written, self._site.near_deg):
            self._site.note("The northing or latitude was taken to come first, since only that fits the site.")
            return swapped
        return as_written

    def _raw_pair(self, row: Row) -> Pair:
        """In the unit of the coordinate system."""
        values = []
        for key in self._position:
            with self._naming(row, key, "Write it like 1500 or 1.5, with no thousands mark."):
                values.append(read_number(self._cell(row, key), self._attributes.marks[key])[0])
        return values[0], values[1]

    def _degrees(self, row: Row) -> Pair:
        if self._position != ("pair",):
            return self._angle(row, "lat", "NS"), self._angle(row, "lon", "EW")
        with self._naming(row, "pair", "Write it like 47.3977, 8.5456."):
            try:
                return parse_pair(self._cell(row, "pair"))
            except InputError:
                raise InputError("is not one latitude and one longitude") from None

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
