"""The folder that a live flight leaves. Its files only grow, so a killed process loses at most a line or a packet.

`boot_s` is the autopilot's own clock, the one in its telemetry, with the link's delay taken out.
"""

import json
import math
import os
import struct
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver.files.atomic import write_error
from solver.files.documents import save_plan
from solver.files.folder import OutputFolder
from solver.model.plan import Plan
from solver.scenario import Array, Indices
from solver.scenario.errors import InputError

TELEMETRY = "telemetry.tlog"
EVENTS = "events.jsonl"
PATTERNS = "patterns.csv"
PLAN = "flown-plan.json"
_FORMAT = "uris-record"
_VERSION = 1
_CONTINUOUS_BITS = 8  # for a panel without levels; the rounding costs 0.0002 dB


def record_folder(path: Path) -> OutputFolder:
    """A flight cannot be flown again, so its record is never replaced."""
    return OutputFolder(path, (PLAN, EVENTS, TELEMETRY, PATTERNS), "record", remedy="Choose a new folder.")


class Recorder:
    """Writes into a folder that `record_folder` holds. A disk that fails in flight sets `fault` and stops nothing."""

    def __init__(self, folder: Path, plan: Plan, now_s: Callable[[], float], **about: Any) -> None:
        try:
            save_plan(plan, folder / PLAN)
            self._files = {name: (folder / name).open("xb", buffering=0) for name in (TELEMETRY, EVENTS, PATTERNS)}
        except OSError as error:
            raise write_error(folder, error) from error
        self.folder = folder
        self.fault = ""
        self._broken: set[str] = set()
        # Stamps follow the steady clock, since a companion computer's date may jump when it gets a fix.
        self._now_s = now_s
        self._epoch_s = time.time() - now_s()
        ris = plan.scenario.ris
        self._bits = ris.phase_bits or _CONTINUOUS_BITS
        self._append(PATTERNS, b"unix_s,boot_s,user,bits,levels\n")
        self.event("begin", "", None, format=_FORMAT, version=_VERSION, elements=ris.elements, **about)

    def packet(self, packet: bytes) -> None:
        self._append(TELEMETRY, struct.pack(">Q", round(1e6 * self._unix_s())) + packet)

    def event(self, kind: str, text: str, boot_s: float | None, **more: Any) -> None:
        stamps = {"unix_s": round(self._unix_s(), 4), "boot_s": boot_s and round(boot_s, 4)}
        self._append(EVENTS, f"{json.dumps(stamps | {'kind': kind, 'text': text} | more)}\n".encode())

    def pattern(self, boot_s: float, user: int, phases_rad: Array) -> None:
        levels = np.rint(phases_rad.ravel() / (2 * np.pi) * 2**self._bits).astype(np.int64)
        packed = np.packbits(levels[:, None] >> np.arange(self._bits)[::-1] & 1).tobytes()
        line = f"{self._unix_s():.4f},{boot_s:.4f},{user},{self._bits},{packed.hex()}\n"
        self._append(PATTERNS, line.encode())

    def close(self) -> None:
        for file in self._files.values():
            with suppress(OSError), file:
                os.fsync(file.fileno())

    def _unix_s(self) -> float:
        return self._epoch_s + self._now_s()

    def _append(self, name: str, data: bytes) -> None:
        if name in self._broken:  # more after a gap would make the file unreadable
            return
        try:
            if self._files[name].write(data) != len(data):
                raise OSError("the disk is full")
        except OSError as error:
            self._broken.add(name)
            self.fault = f"{self.folder / name} could not be written ({error.strerror or error})."


@dataclass(frozen=True, eq=False)
class Record:
    telemetry: Path
    events: list[dict[str, Any]]  # the first is "begin"
    pattern_boot_s: Array  # when each took effect
    pattern_user: Indices
    _packed: list[bytes]
    _bits: int

    @property
    def system(self) -> int:
        return self.events[0]["system"]

    @property
    def time_zero_boot_s(self) -> float | None:
        return next((event["boot_s"] for event in self.events if event["kind"] == "time_zero"), None)

    def phases_rad(self, indices: ArrayLike) -> Array:
        """The chosen patterns, as frames × Mx × My."""
        count_x, count_y = self.events[0]["elements"]
        chosen = [self._packed[index] for index in np.ravel(indices)]
        bit_count = count_x * count_y * self._bits
        packed = np.frombuffer(b"".join(chosen), np.uint8).reshape(-1, math.ceil(bit_count / 8))
        bits = np.unpackbits(packed, axis=1, count=bit_count)
        return bits.reshape(-1, count_x, count_y, self._bits) @ (np.pi / 2 ** np.arange(self._bits))


def is_record(path: Path) -> bool:
    return (path / EVENTS).is_file() and (path / TELEMETRY).is_file()


def read_record(folder: Path) -> Record:
    """What was recorded, up to the last whole line of each file. Raises InputError."""
    if not is_record(folder):
        raise InputError(f"{folder}: is not a folder that `uris fly` wrote: it needs {EVENTS} and {TELEMETRY}.")
    events = _rows(folder / EVENTS, _event)
    begin = events[0] if events else {}
    if begin.get("format") != _FORMAT:
        raise InputError(f"{folder / EVENTS}: does not begin as the record of a flight. Restore it from a copy.")
    if begin.get("version") != _VERSION:
        raise InputError(f"{folder / EVENTS}: is of version {begin.get('version')}. Update U-RIS Planner to read it.")
    match begin:
        case {"system": int(), "elements": [int(count_x), int(count_y)]}:
            rows = _rows(folder / PATTERNS, lambda line: _pattern(line, count_x * count_y), header_lines=1)
        case _:
            raise InputError(f"{folder / EVENTS}: line 1 is damaged. Restore the file from a copy.")
    depths = {bits for _, _, bits, _ in rows}
    if len(depths) > 1:
        raise InputError(f"{folder / PATTERNS}: mixes the patterns of two panels. Restore the file from a copy.")
    return Record(
        telemetry=folder / TELEMETRY,
        events=events,
        pattern_boot_s=np.array([boot_s for boot_s, *_ in rows]),
        pattern_user=np.array([user for _, user, *_ in rows], dtype=np.intp),
        _packed=[packed for *_, packed in rows],
        _bits=max(depths, default=1),
    )


def _rows(path: Path, parse: Callable[[bytes], Any], header_lines: int = 0) -> list[Any]:
    try:
        *lines, _unfinished = path.read_bytes().split(b"\n")
    except OSError as error:
        raise InputError(f"{path}: could not be read ({error.strerror}). Copy the record's whole folder.") from error
    rows = []
    for number, line in enumerate(lines[header_lines:], header_lines + 1):
        try:
            if line.strip():
                rows.append(parse(line))
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path}: line {number} is damaged. Restore the file from a copy.") from error
    return rows


def _event(line: bytes) -> dict[str, Any]:
    event = json.loads(line)
    match event:
        case {"kind": str(), "text": str(), "boot_s": float() | int() | None}:
            return event
    raise ValueError(line)


def _pattern(line: bytes, element_count: int) -> tuple[float, int, int, bytes]:
    _, boot_s, user, bits, levels = line.decode().split(",")
    packed = bytes.fromhex(levels)
    whole = int(bits) > 0 and len(packed) == -(-element_count * int(bits) // 8)
    if not (whole and np.isfinite(float(boot_s)) and 0 <= int(user) < 2**31):
        raise ValueError(line)
    return float(boot_s), int(user), int(bits), packed
