"""ArduPilot's own log, .bin, from Copter 3.1 on. Names and units have changed over the years."""

from typing import BinaryIO

import numpy as np

from solver.scenario import Array
from solver.trial.logs.dataflash_records import read_records
from solver.trial.logs.flight_log import (
    COPTER_MODES,
    FlightLog,
    attitude_of,
    batteries_of,
    control_of,
    energy_j,
    fixes_of,
)
from solver.trial.logs.scanning import Columns, Progress, rows_of
from solver.trial.logs.series import RESTART_S, Series, in_order, joined

_CLOCKS = ("TimeUS", "TimeMS")
_ATTITUDES = ("ATT", "ANG", "AHR2")
_SAME_ENERGY = 0.8  # at least so much of a total, and the direct monitors have measured it all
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
    "PARM": ("Name", "Value"),
}
_ARMED = 10
_DISARMED = 11
_FIX_3D = 3
# BATT_MONITOR for the ESCs' telemetry, and for a sum of other monitors. Neither is a further pack.
_DERIVED_MONITORS = (9, 10)
_ANGLES = ("Roll", "Pitch", "Yaw")
_GPS_EPOCH_UNIX_S = 315_964_800
_WEEK_S = 604_800
# GPS time was 15 s ahead of UTC from 2009, and one more from each of July 2012, July 2015 and January 2017.
_LEAPS_UNIX_S = (1_341_100_800, 1_435_708_800, 1_483_228_800)

_Tables = dict[tuple[str, int], Columns]


def read_dataflash(stream: BinaryIO, progress: Progress) -> list[FlightLog]:
    tables, notes = read_records(stream, _WANTED, progress)
    tables = _timed(tables)
    receivers = _named(tables, ("GPS",), "Status", "Lat", "Lng", "Alt")
    receivers = [rows_of(gps, gps["Status"] >= _FIX_3D) for gps in receivers]
    receivers = [gps for gps in receivers if len(gps["time_s"])]
    tracks = map(_fixes, _named(tables, ("POS",), "Lat", "Lng", "Alt") + receivers)
    modes = _named(tables, ("MODE",), "Mode")
    controls = (control_of(table["time_s"], table["Mode"], COPTER_MODES) for table in modes)
    steps_s = [table["time_s"] for table in _named(tables, ("MSG", "MISE"))]
    log = FlightLog(
        kind="ArduPilot log",
        fixes=next(filter(len, tracks), Series()),
        attitude=_attitude(tables),
        batteries=_batteries(tables),
        armed=_armed(_named(tables, ("EV",), "Id"), _named(tables, ("ARM",), "ArmState")),
        control=next(controls, Series()),
        mission_steps_s=np.sort(np.concatenate([[], *steps_s])),
        unix_offset_s=_unix_offset_s(receivers[0]) if receivers else None,
        notes=tuple(notes),
    )
    return [log]


def _named(tables: _Tables, names: tuple[str, ...], *fields: str) -> list[Columns]:
    """The tables of these names that have all the fields, in the order of the names."""
    return [
        table for name in names for (own_name, _), table in tables.items() if own_name == name and {*fields} <= {*table}
    ]


def _attitude(tables: _Tables) -> Series:
    sources = _named(tables, ("ATT", "ANG"), *_ANGLES) or _named(tables, ("AHR2",), *_ANGLES)
    if not sources:
        return Series()
    fastest = max(sources, key=lambda table: len(table["time_s"]))
    return attitude_of(fastest["time_s"], *(np.radians(fastest[name]) for name in _ANGLES))


def _batteries(tables: _Tables) -> tuple[Series, ...]:
    direct = []
    derived = []
    for (name, instance), table in tables.items():
        if name not in _BATTERIES or not {"Volt", "Curr"} <= {*table}:
            continue
        if name.endswith("2"):  # before records had instances
            instance = 1
        kinds = tables.get(("PARM", instance), {}).get("Value", [0])
        monitor = (table["time_s"], table["Volt"], table["Curr"])
        if kinds[-1] in _DERIVED_MONITORS:
            derived.append(monitor)
        else:
            direct.append(monitor)
    # The others measure the motors' current once more, unless no direct monitor measures it.
    packs = batteries_of(direct)
    totals = sorted(batteries_of(derived), key=energy_j)[-1:]
    if totals and _SAME_ENERGY * energy_j(totals[0]) > sum(map(energy_j, packs)):
        return tuple(totals)
    return packs


def _boot_s(name: str, table: Columns) -> Array | None:
    if "TimeUS" in table:
        return table["TimeUS"] / 1e6
    # In an old GPS record, TimeMS is the time of the week.
    field = "T" if name == "GPS" else "TimeMS"
    return table[field] / 1e3 if field in table else None


def _clocks_s(tables: _Tables) -> dict[tuple[str, int], Array]:
    """The times of the records that have one. In the oldest logs, only a GPS fix has."""
    clocks_s = {}
    for key, table in tables.items():
        boot_s = _boot_s(key[0], table)
        if boot_s is not None:
            clocks_s[key] = boot_s
    gps = tables.get(("GPS", 0), {})
    if not clocks_s and "Status" in gps and {"TimeMS", "Time"} & {*gps}:
        gps = rows_of(gps, gps["Status"] >= _FIX_3D)
        tables["GPS", 0] = gps
        clocks_s["GPS", 0] = gps["TimeMS" if "TimeMS" in gps else "Time"] / 1e3
    return clocks_s


def _timed(tables: _Tables) -> _Tables:
    """With `time_s` added. An old record that has no time gets it from its place in the file."""
    clocks_s = _clocks_s(tables)
    if not clocks_s:
        return {}
    # The most frequent record shows where the clock starts again, in logs joined end to end.
    key = max(clocks_s, key=lambda key: len(clocks_s[key]))
    sound = in_order(clocks_s[key])
    offsets = tables[key]["offset"][sound]
    boot_s = clocks_s[key][sound]
    if not len(offsets):
        return {}
    time_s = joined(boot_s, np.diff(boot_s) < -RESTART_S, RESTART_S)
    shifts_s = time_s - boot_s
    for key, table in tables.items():
        nearby_s = np.interp(table["offset"], offsets, time_s)
        table["time_s"] = nearby_s
        if key in clocks_s:
            after = np.minimum(np.searchsorted(offsets, table["offset"]), len(offsets) - 1)
            early_s = clocks_s[key] + shifts_s[np.maximum(after - 1, 0)]
            late_s = clocks_s[key] + shifts_s[after]
            is_early = np.abs(early_s - nearby_s) < np.abs(late_s - nearby_s)
            table["time_s"] = np.where(is_early, early_s, late_s)
    return tables


def _fixes(table: Columns) -> Series:
    relative_m = next((table[name] for name in ("RelHomeAlt", "RelAlt", "RAlt") if name in table), None)
    return fixes_of(table["time_s"], table["Lat"], table["Lng"], table["Alt"], relative_m)


def _armed(events: list[Columns], states: list[Columns]) -> Series:
    events = [rows_of(table, np.isin(table["Id"], (_ARMED, _DISARMED))) for table in events]
    told = [Series.of(table["time_s"], table["Id"] == _ARMED) for table in events]
    told += [Series.of(table["time_s"], table["ArmState"] > 0) for table in states]
    armed = max(told, key=len, default=Series())
    if len(armed) and not armed.values[0, 0]:  # logging starts on arming, often too late to record it
        return Series(np.r_[-np.inf, armed.time_s], np.r_[[[1.0]], armed.values])
    return armed


def _unix_offset_s(gps: Columns) -> float | None:
    week = gps.get("GWk", gps.get("Week"))
    milliseconds = gps.get("GMS", gps.get("TimeMS"))
    if week is None or milliseconds is None or not (week > 0).any():
        return None
    ahead_s = (_GPS_EPOCH_UNIX_S + week * _WEEK_S + milliseconds / 1e3)[week > 0]
    leap_s = 15 + np.searchsorted(_LEAPS_UNIX_S, np.median(ahead_s))
    return float(np.median(ahead_s - gps["time_s"][week > 0]) - leap_s)
