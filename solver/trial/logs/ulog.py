"""PX4's own log, .ulg, through pyulog. Topics have gained, lost and renamed fields over the years."""

import io
import struct
from contextlib import redirect_stdout
from typing import Any, BinaryIO

import numpy as np
from pyulog import ULog

from solver.scenario.errors import InputError
from solver.trial.logs.flight_log import (
    CUT_OFF,
    DAMAGED,
    Control,
    FlightLog,
    attitude_of,
    batteries_of,
    changes_s,
    control_of,
    fixes_of,
)
from solver.trial.logs.scanning import MOST_ROWS, PIECE_BYTES, Columns, Progress
from solver.trial.logs.series import Series

_RECEIVER = ("fix_type", "time_utc_usec", "lat", "lon", "alt", "latitude_deg", "longitude_deg", "altitude_msl_m")
_QUATERNION = ("q[0]", "q[1]", "q[2]", "q[3]")
_WANTED = {
    "vehicle_global_position": ("lat", "lon", "alt", "lat_lon_valid"),
    "vehicle_gps_position": _RECEIVER,
    "sensor_gps": _RECEIVER,
    "home_position": ("alt",),
    "vehicle_attitude": _QUATERNION,
    "battery_status": ("voltage_v", "current_a"),
    "vehicle_status": ("arming_state", "nav_state"),
    "mission_result": ("seq_reached", "seq_current"),
}
_ARMED = 2
_MODES = {3: Control.MISSION, 14: Control.GUIDED}
_FIX_3D = 3
_MOST_RETURNS = 20
_RECORD_TYPES = b"ABCDFILMOPQRS"
_TAIL_BYTES = 16_384
_CONVINCING_CHAIN = 3


class _Watched(io.RawIOBase):
    """The file up to `end`, for pyulog, which tells nothing of its progress."""

    def __init__(self, stream: BinaryIO, end: int, progress: Progress) -> None:
        self._stream = stream
        self._end = end
        self._progress = progress

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._stream.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(max(min(len(buffer), self._end - self._stream.tell()), 0))
        buffer[: len(data)] = data
        self._progress(self._stream.tell())
        return len(data)


class _Reader(io.BufferedReader):
    """After a damaged record, pyulog steps back by the length that it claims. Near the end, it would do so for ever."""

    returns = 0

    def seek(self, offset: int, whence: int = 0) -> int:
        if whence == io.SEEK_CUR and offset < 0 and not self.peek(1):
            self.returns += 1
            if self.returns > _MOST_RETURNS:
                raise struct.error("the file has ended")
        return super().seek(offset, whence)


def read_ulog(stream: BinaryIO, progress: Progress) -> list[FlightLog]:
    topics, notes = _topics(stream, progress)

    def having(name: str, *fields: str) -> list[Columns]:
        return [table for table in topics[name] if {*fields} <= {*table}]

    receivers = list(map(_receiver, topics["vehicle_gps_position"] + topics["sensor_gps"]))
    home = next(iter(having("home_position", "alt")), None)
    tracks = (_fixes(table, home) for table in topics["vehicle_global_position"] + receivers)
    attitudes = map(_attitude, having("vehicle_attitude", *_QUATERNION))
    armed = control = Series()
    for status in having("vehicle_status", "arming_state", "nav_state")[:1]:
        armed = Series.of(status["time_s"], status["arming_state"] == _ARMED)
        control = control_of(status["time_s"], status["nav_state"], _MODES)
    steps_s = np.empty(0)
    for mission in having("mission_result", "seq_reached", "seq_current")[:1]:
        both = mission["seq_reached"] * 0x10000 + mission["seq_current"]
        steps_s = changes_s(mission["time_s"], both)
    packs = having("battery_status", "voltage_v", "current_a")
    monitors = [(pack["time_s"], pack["voltage_v"], pack["current_a"]) for pack in packs]
    log = FlightLog(
        kind="PX4 log",
        fixes=next(filter(len, tracks), Series()),
        attitude=next(attitudes, Series()),
        batteries=batteries_of(monitors),
        armed=armed,
        control=control,
        mission_steps_s=np.sort(steps_s),
        unix_offset_s=_unix_offset_s(receivers),
        notes=notes,
    )
    return [log]


def _unix_offset_s(receivers: list[Columns]) -> float | None:
    for table in receivers:
        unix_s = table.get("time_utc_usec", np.empty(0)) / 1e6
        if (unix_s > 0).any():
            return float(np.median((unix_s - table["time_s"])[unix_s > 0]))
    return None


def _topics(stream: BinaryIO, progress: Progress) -> tuple[dict[str, list[Columns]], tuple[str, ...]]:
    """A table for each instance of each topic, and notes on damage."""
    end, whole = _ending(stream)
    try:
        with redirect_stdout(io.StringIO()):  # pyulog prints its complaints
            parsed = ULog(_Reader(_Watched(stream, end, progress), PIECE_BYTES // 8), list(_WANTED))
    except (OSError, MemoryError):
        raise
    except Exception as error:  # which kind depends on pyulog's release, and on where the damage is
        raise InputError(f"cannot be read as a PX4 log ({error}). Copy it from the aircraft again.") from None
    topics: dict[str, list[Columns]] = {name: [] for name in _WANTED}
    for topic in parsed.data_list:
        if "timestamp" in topic.data:
            stride = -(-len(topic.data["timestamp"]) // MOST_ROWS)
            names = [name for name in ("timestamp", *_WANTED[topic.name]) if name in topic.data]
            table = {name: topic.data[name][::stride].astype(float) for name in names}
            table["time_s"] = table.pop("timestamp") / 1e6
            topics[topic.name].append(table)
        topic.data.clear()
    notes = []
    if parsed.file_corruption or stream.tell() < end:  # pyulog takes some damage for the end
        notes.append(DAMAGED)
    if not whole:
        notes.append(CUT_OFF)
    return topics, tuple(notes)


def _ending(stream: BinaryIO) -> tuple[int, bool]:
    """Where the content ends, and whether a record ends there. Leaves the stream at its start.

    A download that broke off leaves the rest of the file blank, and pyulog would try every byte of that.
    """
    end = size = stream.seek(0, io.SEEK_END)
    while end:
        start = stream.seek(max(end - PIECE_BYTES, 0))
        end = start + len(stream.read(end - start).rstrip(b"\0\xff"))
        if end > start:
            break
    if size - end <= _TAIL_BYTES:
        end = size
    tail = stream.read(end - stream.seek(max(end - _TAIL_BYTES, 0)))
    stream.seek(0)
    # Records have no mark. How many would follow each other from each byte to the very end?
    chains = {len(tail): 0}
    for start in reversed(range(len(tail) - 2)):
        following = start + 3 + int.from_bytes(tail[start : start + 2], "little")
        if tail[start + 2] in _RECORD_TYPES and following in chains:
            chains[start] = chains[following] + 1
    return end, max(chains.values()) >= _CONVINCING_CHAIN


def _receiver(table: Columns) -> Columns:
    """In degrees and metres. Before PX4 1.15 these were whole numbers, under other names."""
    if {"latitude_deg", "longitude_deg", "altitude_msl_m"} <= {*table}:
        place = {"lat": table["latitude_deg"], "lon": table["longitude_deg"], "alt": table["altitude_msl_m"]}
    else:
        steps = {"lat": 1e7, "lon": 1e7, "alt": 1e3}
        place = {name: table[name] / steps[name] for name in steps if name in table}
    if "fix_type" in table:
        place["lat_lon_valid"] = (table["fix_type"] >= _FIX_3D).astype(float)
    return table | place


def _fixes(table: Columns, home: Columns | None) -> Series:
    if not {"lat", "lon", "alt"} <= {*table}:
        return Series()
    valid = table.get("lat_lon_valid", np.ones(len(table["lat"]))) > 0
    time_s, lat_deg, lon_deg, amsl_m = (table[name][valid] for name in ("time_s", "lat", "lon", "alt"))
    homes = Series.of(home["time_s"], home["alt"]) if home else Series()
    height_m = None
    if len(homes):
        height_m = amsl_m - homes.held(time_s, homes.values[0, 0])
    return fixes_of(time_s, lat_deg, lon_deg, amsl_m, height_m)


def _attitude(table: Columns) -> Series:
    from scipy.spatial.transform import Rotation

    quaternions = np.column_stack([table[name] for name in _QUATERNION])
    unit = np.abs(np.linalg.norm(quaternions, axis=1) - 1) < 0.1
    if not unit.any():
        return Series()
    rotations = Rotation.from_quat(np.roll(quaternions[unit], -1, axis=1))
    yaw_rad, pitch_rad, roll_rad = rotations.as_euler("ZYX").T
    return attitude_of(table["time_s"][unit], roll_rad, pitch_rad, yaw_rad)
