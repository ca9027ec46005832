"""The users as rows of text, and the scenario that typed or pasted cells give. No Qt here."""

import csv
import io
import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from solver import InputError, Scenario
from solver.files.text import csv_text
from solver.geometry.geodesy import to_degrees, to_metres
from solver.scenario import MAX_USERS
from uris_gui.panels.entries import Doubt, Offer, Question, shown_text, value_of
from uris_gui.state import scene
from uris_gui.state.field_types import Degrees, Field
from uris_gui.state.fields import PAGES
from uris_gui.widgets.units import distance

COLUMNS = PAGES["user"]
Cells = dict[tuple[int, int], str]  # by row and column
READINGS = ("Read all such marks as thousands", "Read all such marks as decimals")
_SHORT_TITLES = {"lat": "Latitude", "lon": "Longitude", "lng": "Longitude", "long": "Longitude", "user": "Name"}


def title(field: Field) -> str:
    return f"{field.label} ({field.unit})" if field.unit else field.label


def _key(row: int, field: Field) -> str:
    return field.key.replace("*", str(row))


def cell(scenario: Scenario, row: int, column: int) -> str:
    return shown_text(COLUMNS[column].read(scenario, _key(row, COLUMNS[column])))


def copied(scenario: Scenario, rows: Iterable[int], columns: list[int]) -> str:
    """As a spreadsheet takes it. Whole rows come under their titles."""
    table = [[cell(scenario, row, at) if at else csv_text(cell(scenario, row, at)) for at in columns] for row in rows]
    titles = [[*map(title, COLUMNS)]] if len(columns) == len(COLUMNS) else []
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(titles + table)
    return text.getvalue()


def _column_titled(text: str) -> int | None:
    word = _SHORT_TITLES.get(text.strip().lower(), text.strip()).lower()
    return next((at for at, field in enumerate(COLUMNS) if word in (field.label.lower(), title(field).lower())), None)


def pasted(text: str, row: int, column: int) -> Cells:
    """The cells that a spreadsheet's text fills from that corner on. A first line of titles chooses the columns."""
    try:
        lines = list(csv.reader(io.StringIO(text.strip("\r\n"), newline=""), delimiter="\t"))
    except csv.Error:
        raise InputError("The clipboard holds no table. Copy some cells of a spreadsheet first.") from None
    titles = lines[0] if len(lines) > 1 else []
    columns = [_column_titled(each) for each in titles]
    if any(at is not None for at in columns) and not any(each.strip()[-1:].isdigit() for each in titles):
        lines = lines[1:]
        for name, at in zip(titles, columns, strict=True):
            if name.strip() and (at is None or columns.count(at) > 1):
                remedy = "Title each column once as here, in the same unit, or use File › Import."
                raise InputError(f"The column “{name[:40]}” is {'unknown' if at is None else 'there twice'}. {remedy}")
    else:
        columns = [*range(column, len(COLUMNS))]
    if row + len(lines) > MAX_USERS:
        raise InputError(f"That makes {row + len(lines):,} users, and the limit is {MAX_USERS}. Paste fewer rows.")
    if any(each.strip() for line in lines for each in line[len(columns) :]):
        raise InputError("The cells run past the last column. Paste further left, or copy fewer columns.")
    rows = (zip(columns, line, strict=False) for line in lines)
    return {
        (at, to): each for at, pairs in enumerate(rows, row) for to, each in pairs if to is not None and each.strip()
    }


def filled(scenario: Scenario, cells: Cells) -> Scenario:
    """All of the cells or none. A row past the end is a new user, with the last one's values where it gives none."""
    known = len(scenario.users)
    for _ in range(known, max((row + 1 for row, _ in cells), default=0)):
        scenario, _ = scene.with_user(scenario, scenario.users[-1].position_m)
    changes: scene.Changes = {}
    places_deg: dict[str, list[float]] = {}
    for (row, column), text in cells.items():
        field = COLUMNS[column]
        shown = cell(scenario, row, column)
        if text in (shown, csv_text(shown)):
            continue  # The stored value has more digits.
        try:
            value = value_of(field, text)
            key = _key(row, field)
            if isinstance(field, Degrees):
                field.changes(scenario, key, value)
                _gather(scenario, places_deg, key, field.axis, value)
            else:
                changes |= field.changes(scenario, key, value)
        except InputError as error:
            if len(cells) == 1:
                raise
            problem = f"Row {row + 1}, {field.label}: {error}"
            if isinstance(error, Doubt):
                raise Doubt(problem, (Offer(text, text) for text in READINGS)) from None
            raise InputError(problem) from None
    scenario = _edited(scenario, changes)
    places = {key: to_metres(scenario.origin, each).round(4).tolist() for key, each in places_deg.items()}
    _require_near(scenario, places, places_deg)
    for key in places_deg:
        # Where a row has both, degrees win, unless they are only the metres rounded to seven decimals.
        has_metres = f"{key}.0" in changes or f"{key}.1" in changes
        if has_metres and math.dist(places[key], scene.value_at(scenario, key)) < 0.02:
            del places[key]
    return _edited(scenario, places)


def respelt(cells: Cells, answer: str) -> Cells:
    """The cells with the answer to a `Doubt` in every doubtful one. One spreadsheet has one way to write numbers."""
    cells = dict(cells)
    for (row, column), text in cells.items():
        try:
            value_of(COLUMNS[column], text)
        except Doubt as doubt:
            cells[row, column] = doubt.offers[READINGS.index(answer)].text if answer in READINGS else answer
        except InputError:
            continue  # `filled` will name it.
    return cells


def _gather(scenario: Scenario, places_deg: dict[str, list[float]], key: str, axis: int, value: Any) -> None:
    place_deg = places_deg.setdefault(key, to_degrees(scenario.origin, scene.value_at(scenario, key)).tolist())
    if isinstance(value, tuple):
        place_deg[:] = value
    else:
        place_deg[axis] = value


def _edited(scenario: Scenario, changes: scene.Changes) -> Scenario:
    try:
        return scenario.edited(changes)
    except InputError as error:
        if (item := scene.item_at_key(error.key)) is None or item.kind != "user":
            raise
        labels = [field.label for field in COLUMNS if _key(item.index, field) == error.key]
        raise InputError(f"{', '.join([f'Row {item.index + 1}', *labels[:1]])}: {error.beside_field}") from None


def _require_near(scenario: Scenario, places_m: scene.Changes, places_deg: dict[str, list[float]]) -> None:
    away_m = {key: math.dist(at_m, scenario.tether.position_m) for key, at_m in places_m.items()}
    far = [key for key, each_m in away_m.items() if each_m > scene.far_m(scenario)]
    if not far:
        return
    offers = []
    with suppress(InputError):
        if len(far) == len(places_m):
            there = scene.with_site_at(scenario, (0, 0), places_deg[far[0]]).origin
            middle_deg = to_degrees(there, np.mean(to_metres(there, [*places_deg.values()]), axis=0))
            moved = scene.with_site_at(scenario, scenario.tether.position_m, middle_deg)
            moved = moved.edited({key: to_metres(moved.origin, each).round(4) for key, each in places_deg.items()})
            offers.append(Offer("Move the whole site there, with the station among them", moved, moves_site=True))
        offers.append(Offer("Use the positions as they are", scenario.edited(places_m)))
    raise Question(f"Row {int(far[0].split('.')[1]) + 1} is {distance(away_m[far[0]])} from the station.", offers)
