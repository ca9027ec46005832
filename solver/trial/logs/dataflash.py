"""ArduPilot's own log, .bin, from Copter 3.1 on. Names and units have changed over the years."""

from typing import BinaryIO

import numpy as np

from solver.scenario import Array
from solver.trial.logs.dataflash_records import read_records
from solver.trial.logs.flight_log import COPTER_MODES, FlightLog, attitude_of, batteries_of, control_of, fixes_of
from solver.trial.logs.scanning import Columns, Progress
from solver.trial.logs.series import RESTART_S, Series, in_order, joined

_CLOCKS = ("TimeUS", "TimeMS")
_ATTITUDES = ("ATT", "ANG", "AHR2")
_BATTERIES = ("BAT", "CURR", "BAT2", "CUR2")
_WANTED = {
    "POS": (*_CLOCKS, "Lat", "Lng", "Alt", "RelHomeAlt", "RelAlt"),
    "GPS": (*_CLOCKS, "T", "Time", "Status", "Lat", "Lng", "Alt", "RelAlt", "RAlt", "GWk", "GMS", "Week"),
    **dict.fromkeys(_ATTITUDES, (*_CLOCKS, "Roll", "Pitch", "Yaw")),
    **dict.fromkeys(_BATTERIES, (*_CLOCKS, "Volt", "Curr")),
    "ARM": (*_CLOCKS, "ArmState"),
    "EV": (*_CLOCKS, "Id"),
    "MODE": (*_CLOCKS, "Mode"),
    "MSG": (*_CLOCKS, "Message"),
    "MISE": _CLOCKS,
}
_ARMED, _DISARMED = 10, 11
_FIX_3D = 3
_GPS_EPOCH_UNIX_S, _WEEK_S = 315_964_800, 604_800
# GPS time was 15 s ahead of UTC from 2009, and one more from each of July 2012, July 2015 and January 2017.
_LEAPS_UNIX_S = (1_341_100_800, 1_435_708_800, 1_483_228_800)

_Tables = dict[tuple[str, int], Columns]


def read_dataflash(stream: BinaryIO, progress: Progress) -> list[FlightLog]:
    tables, notes = read_records(stream, _WANTED, progress)
    tables = _timed(tables)

    def named(names: tuple[str, ...], *fields: str) -> list[Columns]:
        return [table for name in names for key, table in tables.items() if key[0] == name and {*fields} <= {*table}]

    receivers = [_rows(gps, gps["Status"] >= _FIX_3D) for gps in named(("GPS",), "Status", "Lat", "Lng", "Alt")]
    receivers = [gps for gps in receivers if len(gps["time_s"])]
    tracks = (_fixes(table) for table in named(("POS",), "Lat", "Lng", "Alt") + receivers)
    angles = named(_ATTITUDES[:2], "Roll", "Pitch", "Yaw") or named(_ATTITUDES[2:], "Roll", "Pitch", "Yaw")
    attitude = Series()
    if fastest := max(angles, key=lambda table: len(table["time_s"]), default=None):
        attitude = attitude_of(fastest["time_s"], *(np.radians(fastest[name]) for name in ("Roll", "Pitch", "Yaw")))
    monitors = [(table["time_s"], table["Volt"], table["Curr"]) for table in named(_BATTERIES, "Volt", "Curr")]
    modes = [control_of(table["time_s"], table["Mode"], COPTER_MODES) for table in named(("MODE",), "Mode")]
    log = FlightLog(
        kind="ArduPilot log",
        fixes=next(filter(len, tracks), Series()),
        attitude=attitude,
        batteries=batteries_of(monitors),
        armed=_armed(named(("EV",), "Id"), named(("ARM",), "ArmState")),
        control=modes[0] if modes else Series(),
        mission_steps_s=np.sort(np.concatenate([[], *(table["time_s"] for table in named(("MSG", "MISE")))])),
        unix_offset_s=_unix_offset_s(receivers[0]) if receivers else None,
        notes=tuple(notes),
    )
    return [log]


def _rows(table: Columns, kept: np.ndarray) -> Columns:
    return {name: values[kept] for name, values in table.items()}


def _boot_s(name: str, table: Columns) -> Array | None:
    if "TimeUS" in table:
        return table["TimeUS"] / 1e6
    # In an old GPS record, TimeMS is the time of the week.
    milliseconds = table.get("T" if name == "GPS" else "TimeMS")
    return None if milliseconds is None else milliseconds / 1e3


def _timed(tables: _Tables) -> _Tables:
    """With `time_s` added. An old record that has no time gets it from its place in the file."""
    clocks = {key: boot_s for key, table in tables.items() if (boot_s := _boot_s(key[0], table)) is not None}
    if not clocks and (gps := tables.get(("GPS", 0))) and "Status" in gps and {"TimeMS", "Time"} & {*gps}:
        tables["GPS", 0] = gps = _rows(gps, gps["Status"] >= _FIX_3D)
        clocks["GPS", 0] = gps["TimeMS" if "TimeMS" in gps else "Time"] / 1e3
    if not clocks:
        return {}
    # The most frequent record shows where the clock starts again, in logs that were joined end to end.
    key = max(clocks, key=lambda key: len(clocks[key]))
    sound = in_order(clocks[key])
    offsets, boot_s = tables[key]["offset"][sound], clocks[key][sound]
    if not len(offsets):
        return {}
    time_s = joined(boot_s, np.diff(boot_s) < -RESTART_S, RESTART_S)
    for key, table in tables.items():
        table["time_s"] = nearby_s = np.interp(table["offset"], offsets, time_s)
        if key in clocks:
            after = np.minimum(np.searchsorted(offsets, table["offset"]), len(offsets) - 1)
            early_s, late_s = (clocks[key] + (time_s - boot_s)[side] for side in (np.maximum(after - 1, 0), after))
            table["time_s"] = np.where(np.abs(early_s - nearby_s) < np.abs(late_s - nearby_s), early_s, late_s)
    return tables


def _fixes(table: Columns) -> Series:
    relative_m = next((table[name] for name in ("RelHomeAlt", "RelAlt", "RAlt") if name in table), None)
    return fixes_of(table["time_s"], table["Lat"], table["Lng"], table["Alt"], relative_m)


def _armed(events: list[Columns], states: list[Columns]) -> Series:
    events = [_rows(table, np.isin(table["Id"], (_ARMED, _DISARMED))) for table in events]
    told = [Series.of(table["time_s"], table["Id"] == _ARMED) for table in events]
    told += [Series.of(table["time_s"], table["ArmState"] > 0) for table in states]
    armed = max(told, key=len, default=Series())
    if len(armed) and not armed.values[0, 0]:  # logging starts on arming, often too late to record it
        return Series(np.r_[-np.inf, armed.time_s], np.r_[[[1.0]], armed.values])
    return armed


def _unix_offset_s(gps: Columns) -> float | None:
    week, milliseconds = gps.get("GWk", gps.get("Week")), gps.get("GMS", gps.get("TimeMS"))
    if week is None or milliseconds is None or not (week > 0).any():
        return None
    ahead_s = (_GPS_EPOCH_UNIX_S + week * _WEEK_S + milliseconds / 1e3)[week > 0]
    leap_s = 15 + np.searchsorted(_LEAPS_UNIX_S, np.median(ahead_s))
    return float(np.median(ahead_s - gps["time_s"][week > 0]) - leap_s)
