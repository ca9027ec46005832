"""The file that keeps what an upload replaced."""

import json
import math
import time
from itertools import count
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from solver.files.atomic import write_text
from solver.files.text import decode, naming, parse_json, read_bytes
from solver.scenario.errors import InputError
from solver.scenario.validation import validated
from solver.trial.datalink.connection import Datalink
from solver.trial.datalink.missions import Entry
from solver.trial.datalink.parameters import Parameter
from solver.trial.upload.contents import Contents

_FORMAT = "uris-aircraft-backup"
_VERSION = 1
# The bounds are those of MAVLink's fields. JSON has no NaN, which MAVLink uses for "leave as it is".
_Byte = Annotated[int, Field(ge=0, le=255)]
_Single = Annotated[float, Field(ge=-3.4e38, le=3.4e38)]
_Optional = _Single | None
_Steps = Annotated[int, Field(ge=-(2**31), lt=2**31)]
_Command = Annotated[int, Field(ge=0, le=65_535)]
_Row = tuple[_Byte, _Command, _Byte, _Optional, _Optional, _Optional, _Optional, _Steps, _Steps, _Optional]
_Rows = Annotated[list[_Row], Field(max_length=65_535, fail_fast=True)]


class Backup(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: str
    version: int
    autopilot: Literal["ardupilot", "px4"]
    aircraft: str
    board: int  # the flight controller's own number, or 0
    parameters: dict[Annotated[str, Field(pattern=r"^[A-Za-z0-9_]{1,16}$")], tuple[_Single, _Byte]]
    mission: _Rows
    fence: _Rows
    rally_points: _Rows

    def contents(self) -> Contents:
        lists = {"mission": self.mission, "fence": self.fence, "rally points": self.rally_points}
        return Contents(
            {name: Parameter(*pair) for name, pair in self.parameters.items()},
            {
                name: tuple(Entry._make(math.nan if value is None else value for value in row) for row in rows)
                for name, rows in lists.items()
            },
        )


def new_backup_path(folder: Path) -> Path:
    stem = time.strftime("aircraft-backup-%Y%m%d-%H%M%S")
    paths = (folder / f"{stem}{f'-{number}' if number > 1 else ''}.json" for number in count(1))
    return next(path for path in paths if not path.exists())


def save_backup(path: Path, datalink: Datalink, contents: Contents) -> None:
    """Raises InputError."""
    about = {"autopilot": datalink.firmware.key, "aircraft": datalink.title, "board": datalink.board}
    head = {"format": _FORMAT, "version": _VERSION, **about, "parameters": contents.parameters}
    parts = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in head.items()]
    for name, entries in contents.lists.items():
        rows = (json.dumps([value if math.isfinite(value) else None for value in entry]) for entry in entries)
        parts.append(f'"{name.replace(" ", "_")}": [' + ",".join(f"\n  {row}" for row in rows) + "]")
    write_text(path, "{\n " + ",\n ".join(parts) + "\n}\n")


def load_backup(path: Path) -> Backup:
    """Raises InputError."""
    with naming(path):
        data = parse_json(decode(read_bytes(path)))
        if not isinstance(data, dict) or data.get("format") != _FORMAT:
            raise InputError("is not a backup that an upload saved. Those are named aircraft-backup-DATE-TIME.json.")
        if data.get("version") != _VERSION:
            raise InputError(f"version: only version {_VERSION} of a backup is known. Update U-RIS Planner.")
        return validated(Backup, data)
