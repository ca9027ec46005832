"""A table of steady flights: a row for each, with its speed and battery power, and perhaps its payload and lean."""

import csv
import io
import re
from pathlib import Path

import numpy as np

from solver.files.numbers import decimal_marks, read_number
from solver.files.text import decode, read_bytes
from solver.model.rotors import GRAVITY_M_S2
from solver.scenario.errors import InputError
from solver.trial.calibration.samples import Samples

SUFFIXES = (".csv", ".tsv", ".txt")
_SPEEDS = [f"{name}_{unit}" for name in ("airspeed", "ground_speed", "speed") for unit in ("m_s", "mps")]
# The names that a column may have, best first, each with its unit's size; then the range of its values.
_COLUMNS: dict[str, tuple[dict[str, float], float, float]] = {
    "speed": (dict.fromkeys(_SPEEDS, 1), 0, 100),
    "power": ({"power_w": 1, "power_kw": 1e3}, 1, 1e6),
    "payload": ({"payload_kg": 1, "payload_g": 1e-3}, 0, 1e3),
    "tilt": ({"tilt_deg": 1}, 0, 60),
}
_NEEDED = ("speed", "power")
_MOST_TITLE_LINES = 20


def read_steady_table(path: Path) -> Samples:
    """Raises InputError."""
    places, rows = _rows(decode(read_bytes(path)))
    marks = decimal_marks(cell for _, cells in rows for cell in cells)
    mark = marks.pop() if len(marks) == 1 else None
    columns = {key: np.full(len(rows), np.nan) for key in _COLUMNS}
    for key, (name, place) in places.items():
        sizes, least, most = _COLUMNS[key]
        for row, (line, cells) in enumerate(rows):
            cell = cells[place].strip() if place < len(cells) else ""
            if not cell and key not in _NEEDED:
                continue
            try:
                value, unit = read_number(cell, mark)
                if unit:
                    raise InputError("has a unit, which belongs in the column's name")
                if not least <= value * sizes[name] <= most:
                    raise InputError(f"is not from {least / sizes[name]:g} to {most / sizes[name]:g}")
            except InputError as error:
                raise InputError(f"line {line}: {name} {cell[:30]!r} {error}. Correct it, or remove the row.") from None
            columns[key][row] = value * sizes[name]
    forward = np.array([0.0, 1.0])
    velocity = np.outer(columns["speed"], forward)
    lean = np.outer(GRAVITY_M_S2 * np.tan(np.radians(columns["tilt"])), forward)
    numbers = np.arange(len(rows))
    return Samples(velocity, 0 * velocity, lean, columns["power"], columns["payload"], numbers, np.full(len(rows), -1))


def _rows(text: str) -> tuple[dict[str, tuple[str, int]], list[tuple[int, list[str]]]]:
    """Each column's name and place, and the rows below the header with their line numbers."""
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, cells) for cells in reader if "".join(cells).strip() and cells[0][:1] != "#"]
        except csv.Error as error:
            raise InputError(f"line {reader.line_num}: cannot be read as a table ({error}).") from None
        for index, (_, header) in enumerate(rows[:_MOST_TITLE_LINES]):
            names = ["_".join(re.findall("[a-z0-9]+", cell.lower())) for cell in header]
            known = {key: [name for name in sizes if name in names] for key, (sizes, _, _) in _COLUMNS.items()}
            if all(known[key] for key in _NEEDED):
                below = [row for row in rows[index + 1 :] if row[1] != header]
                if not below:
                    raise InputError("has no rows below its header. Add one for each steady flight.")
                return {key: (found[0], names.index(found[0])) for key, found in known.items() if found}, below
    raise InputError(
        "is not a table of steady flights. Its header needs speed_m_s and power_w, "
        "and may have payload_kg and tilt_deg."
    )
