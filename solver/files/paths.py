"""A path that another program made: a table, or a MATLAB file."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from solver.files.numbers import decimal_marks, read_number
from solver.files.text import decode, encoding_note, encoding_of, naming, read_bytes
from solver.scenario import MAX_SLOTS, Array, Indices, Scenario
from solver.scenario.errors import InputError
from solver.scenario.wording import listing

PATH_SUFFIXES = (".csv", ".tsv", ".txt", ".mat")
_HEADINGS = {
    "east": ("eastm", "east", "xm", "x"),
    "north": ("northm", "north", "ym", "y"),
    "user": ("user",),
}
_DELIMITERS = ",;\t| "
_MOST_TITLE_ROWS = 20
_MOST_BYTES = 5_000_000
_NO_USER = ("", "nan", "na")

Row = tuple[int, list[str]]  # its number in the file, and its cells
Tell = Callable[[str], object]


@dataclass(frozen=True)
class PathTable:
    points_m: tuple[tuple[float, float], ...]  # [east, north]
    users: tuple[str, ...] = ()  # who is served from each point on, by name or by number
    first_user: int = 0  # the first user's number, unless the numbers themselves show it

    def fitted(self, scenario: Scenario, tell: Tell = lambda _: None) -> tuple[Array, Indices | None]:
        """The (N+1) × 2 path in metres, and the N users' indices if it has a schedule. Raises InputError."""
        flight = scenario.flight
        slots = flight.slot_count
        points_m = list(self.points_m)
        if len(points_m) == slots:
            tell("The path has a point for each slot, so the scenario’s end was added as its last.")
            points_m.append(flight.end_m)
        if len(points_m) != slots + 1:
            raise InputError(
                f"has {len(points_m):,} points, but {flight.duration_s:g} s in slots of "
                f"{flight.slot_s:g} s need {slots + 1:,}. Give a point for the start of each slot, "
                "and one for the end."
            )
        if not self.users:
            return np.array(points_m), None
        if not slots <= len(self.users) <= slots + 1:
            raise InputError(f"has {len(self.users):,} users in its schedule. Give one for each of {slots:,} slots.")
        return np.array(points_m), self._schedule(scenario, self.users[:slots], tell)

    def _schedule(self, scenario: Scenario, users: Sequence[str], tell: Tell) -> Indices:
        names = [_plain(user.name) for user in scenario.users]
        # Our own tables put an apostrophe before a name that looks like a formula.
        by_name = {f"'{name}": index for index, name in enumerate(names)}
        by_name |= {name: index for index, name in enumerate(names)}
        if all(user in by_name for user in users):
            twice = [name for name in names if names.count(name) > 1]
            if twice:
                raise InputError(f"user: two users are named {twice[0]!r}. Rename one, or give numbers.")
            return np.array([by_name[user] for user in users])
        for slot, user in enumerate(users):
            if user not in by_name and not re.fullmatch(r"\d{1,4}([.,]0*)?", user):
                raise InputError(
                    f"user: {user[:40]!r}, in slot {slot + 1}, is neither a name nor a number of a user. "
                    f"The users are {listing(names, 5)}."
                )
        if not all(user[0].isdigit() for user in users):
            raise InputError("user: mixes names and numbers. Use one or the other.")
        numbers = np.array([int(re.split("[.,]", user)[0]) for user in users])
        if numbers.min() == 0:
            first = 0
        elif numbers.max() >= len(names):
            first = 1
        else:
            first = self.first_user
            tell(f"The users were taken to be numbered from {first}. To be sure, give their names.")
        if numbers.max() - first >= len(names):
            raise InputError(f"user: counts from {first} to {numbers.max()}, but there are {len(names)} users.")
        return numbers - first


def read_path(path: Path, tell: Tell = lambda _: None) -> PathTable:
    """Raises InputError. `tell` gets a sentence for whatever was guessed."""
    with naming(path):
        if path.suffix.lower() == ".mat":
            return _from_matlab(read_bytes(path))
        data = read_bytes(path, _MOST_BYTES, f"A path has at most {MAX_SLOTS + 1:,} points.")
        if not data.strip():
            raise InputError("is empty. Choose another file.")
        encoding = encoding_of(data)
        if encoding_note(encoding):
            tell(encoding_note(encoding))
        return _from_text(decode(data, encoding))


def _from_text(text: str) -> PathTable:
    delimiter, columns, rows = _table(text)
    cells = [cell for _, row in rows for cell in row]
    marks = decimal_marks(cells)
    decimal_mark = None
    if len(marks) == 1:
        decimal_mark = marks.pop()
    elif delimiter in ", ":
        decimal_mark = "."
    points_m: list[tuple[float, float]] = []
    users = []
    for number, row in rows:
        named = {name: "".join(row[place : place + 1]) for name, place in columns.items()}
        if not points_m and {named["east"].strip("()[]"), named["north"].strip("()[]")} == {"m"}:
            continue  # a row of units
        east_m = _metres(number, named["east"], decimal_mark)
        north_m = _metres(number, named["north"], decimal_mark)
        points_m.append((east_m, north_m))
        users.append(_plain(named.get("user", "")))
    if all(user.lower() in _NO_USER for user in users):
        users = []
    return PathTable(tuple(points_m), tuple(users))


def _plain(name: str) -> str:
    """With one ordinary space between its words."""
    return " ".join(name.split())


def _table(text: str) -> tuple[str, dict[str, int], list[Row]]:
    """The delimiter, the place of each known column, and the rows of points."""
    for delimiter in _DELIMITERS:
        rows = _rows(text, delimiter)
        for number, cells in islice(rows, _MOST_TITLE_ROWS):
            columns = _columns(number, cells)
            if {"east", "north"} <= set(columns):
                return delimiter, columns, _body(rows, len(cells))
    # With no heading, as NumPy and MATLAB write a matrix. Commas come last, since they may be decimal marks.
    for delimiter in ";\t ,":
        for _, cells in islice(_rows(text, delimiter), 1):
            if len(cells) == 2 and all(re.fullmatch(r"[-+]?[.,]?\d([\d.,eE+-]*\d)?", cell) for cell in cells):
                return delimiter, {"east": 0, "north": 1}, _body(_rows(text, delimiter), 2)
    raise InputError("has no columns east_m and north_m. Name them in its first row.")


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = (line.strip(" ").removeprefix("#").strip(" ") for line in text.splitlines())
    try:
        for number, cells in enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1):
            if any(cell.strip() for cell in cells):
                yield number, [cell.strip() for cell in cells]
    except csv.Error:
        raise InputError("is not a table. Save it as CSV.") from None


def _columns(number: int, headings: list[str]) -> dict[str, int]:
    plain = [re.sub(r"[\W_]", "", heading.lower()) for heading in headings]
    columns = {}
    for name, spellings in _HEADINGS.items():
        spelling = next(filter(plain.__contains__, spellings), None)
        if spelling is None:
            continue
        if plain.count(spelling) > 1:
            raise InputError(f"row {number}: has two columns for {name}. Remove or rename one.")
        columns[name] = plain.index(spelling)
    return columns


def _body(rows: Iterator[Row], width: int) -> list[Row]:
    body = list(islice(rows, MAX_SLOTS + 2))
    if len(body) > MAX_SLOTS + 1:
        raise InputError(f"has more points than the limit of {MAX_SLOTS + 1:,}. Use longer slots.")
    for number, cells in body:
        if any(cells[width:]):
            remedy = "Put quotes round decimal commas, or save it with semicolons."
            raise InputError(f"row {number}: has more than {width} cells. {remedy}")
    return body


def _metres(number: int, cell: str, decimal_mark: str | None) -> float:
    try:
        value, unit = read_number(cell, decimal_mark)
    except InputError as error:
        raise InputError(f"row {number}: {cell[:40]!r} {error}. Give metres, like -120.5.") from None
    if unit not in ("", "m"):
        raise InputError(f"row {number}: {cell!r} is not in metres. Convert it.")
    return value


def _from_matlab(data: bytes) -> PathTable:
    variables = _variables(data)
    if "path_m" in variables:
        points_m = _numbers(variables, "path_m")
    elif "east_m" in variables and "north_m" in variables:
        sides_m = [_numbers(variables, name).ravel() for name in ("east_m", "north_m")]
        if len(sides_m[0]) != len(sides_m[1]):
            raise InputError("east_m and north_m differ in length. Give both for every point.")
        points_m = np.column_stack(sides_m)
    else:
        held = listing(list(variables), 5) or "nothing"
        raise InputError(f"holds {held}. Save the path as path_m, or as east_m and north_m.")
    if points_m.ndim == 2 and points_m.shape[1] != 2:
        points_m = points_m.T
    if points_m.ndim != 2 or points_m.shape[1] != 2:
        raise InputError("path_m: needs two columns, east and north. The altitude is the scenario’s.")
    users = []
    for user in np.ravel(variables.get("user", [])).tolist():
        users.append(f"{user:g}" if isinstance(user, int | float) else _plain(str(user)))
    return PathTable(tuple(map(tuple, points_m.tolist())), tuple(users), first_user=1)


def _variables(data: bytes) -> dict[str, Any]:
    """Those of the file, and the fields of its structs."""
    from scipy.io import loadmat

    try:
        loaded = loadmat(io.BytesIO(data), simplify_cells=True)
    except Exception:  # SciPy has many errors for a damaged file
        raise InputError(
            "is damaged, or is in MATLAB’s version 7.3 or Octave’s text format. "
            "Save it with save('-v7', 'path.mat', 'path_m')."
        ) from None
    variables = {name: value for name, value in loaded.items() if not name.startswith("__")}
    for value in list(variables.values()):
        if isinstance(value, dict) and not {"path_m", "east_m"} & set(variables):
            variables = value | variables
    return variables


def _numbers(variables: dict[str, Any], name: str) -> Array:
    array = np.asarray(variables[name])
    if array.size > 3 * (MAX_SLOTS + 1):
        raise InputError(f"{name}: has more points than the limit of {MAX_SLOTS + 1:,}. Use longer slots.")
    if array.dtype.kind not in "fiu" or not np.isfinite(array).all():
        raise InputError(f"{name}: must hold only real, finite numbers of metres.")
    return array.astype(float)
