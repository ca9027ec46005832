"""Telling a log's kind from its content, and reading it."""

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from solver.files.text import naming
from solver.scenario.errors import InputError

if TYPE_CHECKING:
    from solver.trial.logs.flight_log import FlightLog
    from solver.trial.logs.scanning import Progress

SUFFIXES = (".bin", ".tlog", ".ulg")
KINDS = "a .bin, .tlog or .ulg file, or the folder that `uris fly` wrote"
_READ = "ArduPilot's .bin, a ground station's .tlog and PX4's .ulg"
_RECORD_TELEMETRY = "telemetry.tlog"
_HEAD_BYTES = 9
_EXPORT = "is a table, such as a program exports from a flight log"
# What people take for a log, and we do not read.
_OTHER_KINDS = {
    ".csv": _EXPORT,
    ".tsv": _EXPORT,
    ".xlsx": _EXPORT,
    ".txt": "is text, or a DJI flight record",
    ".dat": "may be a DJI flight log",
    ".gpx": "is a GPX track, which has no attitude or battery",
    ".rlog": "is Mission Planner's raw log, which has no times",
    ".px4log": "is a PX4 log of the kind before .ulg",
    ".bbl": "is a Blackbox log",
    ".bfl": "is a Blackbox log",
}


def _marked_suffix(head: bytes) -> str | None:
    if head.startswith(b"ULog"):
        return ".ulg"
    if head.startswith(b"\xa3\x95"):
        return ".bin"
    if head.startswith(b"FMT,"):
        return ".log"
    if head[:1] == b"\0" and head[8:9] in (b"\xfd", b"\xfe"):
        return ".tlog"
    return None


def log_file(path: Path) -> Path:
    """The file that is read for `path`, which may be a trial's folder."""
    return path / _RECORD_TELEMETRY if os.path.isdir(path) else path  # noqa: PTH112 (never raises)


def is_log(path: Path) -> bool:
    """By its content, or else by its name."""
    head = _head(path)
    if _marked_suffix(head):
        return True
    file = log_file(path) if head else path
    return file.suffix.lower() in SUFFIXES and not head.startswith(b"{")


def is_other_log(path: Path) -> bool:
    """Whether it seems meant as a log, of a kind that `read_logs` refuses by name."""
    head = _head(path)
    return path.suffix.lower() in _OTHER_KINDS and bool(head.strip()) and b"{" not in head


def _head(path: Path) -> bytes:
    file = log_file(path)
    with suppress(OSError):
        if file.is_file():  # reading would use up a pipe
            with file.open("rb") as stream:
                return stream.read(_HEAD_BYTES)
    return b""


def size_bytes(path: Path) -> int:
    """What the progress of reading counts up to."""
    with suppress(OSError):
        return log_file(path).stat().st_size
    return 0


def read_logs(path: Path, progress: "Progress" = lambda _: None) -> "list[FlightLog]":
    """A log for each aircraft in the file, and at least one. Raises InputError."""
    import numpy as np

    file = log_file(path)
    with naming(path):
        if file != path and not os.path.isfile(file):  # noqa: PTH113 (never raises)
            raise InputError(f"is a folder with no {_RECORD_TELEMETRY}. Give {KINDS}.")
        try:
            with file.open("rb") as stream, np.errstate(all="ignore"):  # damage makes any number
                head = stream.read(_HEAD_BYTES)
                if not head:
                    raise InputError("is empty. Copy the log again.")
                stream.seek(0)
                match _marked_suffix(head) or file.suffix.lower():
                    case ".ulg":
                        from solver.trial.logs.ulog import read_ulog as read
                    case ".bin":
                        from solver.trial.logs.dataflash import read_dataflash as read
                    case ".tlog":
                        from solver.trial.logs.telemetry import read_telemetry as read
                    case ".log" if head.startswith(b"FMT,"):
                        raise InputError("is the text form of an ArduPilot log. Give the .bin that it was made from.")
                    case suffix if suffix in _OTHER_KINDS:
                        raise InputError(f"{_OTHER_KINDS[suffix]}. The logs that can be read are {_READ}.")
                    case _:
                        raise InputError(f"is not a flight log that can be read. Give {KINDS}.")
                logs = [log for log in read(stream, progress) if log.span_s]
        except OSError as error:
            raise InputError(
                f"cannot be read ({error.strerror or error}). Check the name and the permissions."
            ) from None
        if not logs:
            raise InputError(
                "holds no position, attitude or battery reading of an aircraft. It is cut off before the first, "
                "or is not a flight log."
            )
    return logs
