"""A ground station's log of the link, .tlog. It mixes every system and component that spoke on it."""

from typing import BinaryIO

import numpy as np
from pymavlink.dialects.v20 import common

from solver.scenario import Array
from solver.trial.logs.flight_log import (
    COPTER_MODES,
    CUT_OFF,
    Control,
    FlightLog,
    attitude_of,
    batteries_of,
    changes_s,
    control_of,
    fixes_of,
)
from solver.trial.logs.scanning import Columns, Progress, by_key, rows_of
from solver.trial.logs.series import Series
from solver.trial.logs.telemetry_clock import timed, without_echoes
from solver.trial.logs.telemetry_packets import read_packets

_WANTED = {
    "HEARTBEAT": ("autopilot", "type", "base_mode", "custom_mode"),
    "GLOBAL_POSITION_INT": ("time_boot_ms", "lat", "lon", "alt", "relative_alt"),
    "GPS_RAW_INT": ("fix_type", "lat", "lon", "alt"),
    "ATTITUDE": ("time_boot_ms", "roll", "pitch", "yaw"),
    "SYS_STATUS": ("voltage_battery", "current_battery"),
    "BATTERY_STATUS": ("id", "voltages", "voltages_ext", "current_battery"),
    "MISSION_ITEM_REACHED": ("seq",),
    "MISSION_CURRENT": ("seq",),
}
_NOT_AIRCRAFT = (common.MAV_TYPE_GCS, common.MAV_TYPE_ANTENNA_TRACKER, common.MAV_TYPE_GIMBAL)
_PX4_MODES = {0x0404: Control.MISSION, 0x0006: Control.GUIDED}  # the upper half of custom_mode
_UNKNOWN_MILLIVOLTS = 0xFFFF

_Sent = dict[str, Columns]


def read_telemetry(stream: BinaryIO, progress: Progress) -> list[FlightLog]:
    """A log for each aircraft, the one with most positions first."""
    senders, cut = read_packets(stream, _WANTED, progress)
    notes = (CUT_OFF,) if cut else ()
    logs = []
    for system in sorted({system for system, _ in senders}):
        components = [sent for source, sent in sorted(senders.items()) if source[0] == system]
        candidates = list(filter(_may_be_autopilot, components))
        if not candidates:
            continue
        own = max(candidates, key=lambda sent: ("HEARTBEAT" in sent, "GLOBAL_POSITION_INT" in sent))
        # A smart battery is a component of its own, and so is each of several.
        packs = [sent["BATTERY_STATUS"] for sent in components if "BATTERY_STATUS" in sent]
        if packs and "BATTERY_STATUS" not in own:
            own = own | {"BATTERY_STATUS": _merged(packs)}
        logs.append(_aircraft(system, own, notes))
    return sorted(logs, key=lambda log: -len(log.fixes))


def _may_be_autopilot(sent: _Sent) -> bool:
    if "HEARTBEAT" not in sent:
        # One packet alone may be a chance checksum.
        return any(len(table["offset"]) > 1 for table in sent.values())
    beats = sent["HEARTBEAT"]
    named = beats["autopilot"] != common.MAV_AUTOPILOT_INVALID
    return bool(np.any(named & ~np.isin(beats["type"], _NOT_AIRCRAFT)))


def _merged(packs: list[Columns]) -> Columns:
    """One table, in which no two components share a battery's number."""
    merged = {name: np.concatenate([pack[name] for pack in packs]) for name in packs[0]}
    merged["id"] = np.concatenate([pack["id"] + 256 * index for index, pack in enumerate(packs)])
    return merged


def _aircraft(system: int, sent: _Sent, notes: tuple[str, ...]) -> FlightLog:
    timing = timed(sent)
    sent = timing.tables
    attitude = Series()
    if "ATTITUDE" in sent:
        angles = sent["ATTITUDE"]
        attitude = attitude_of(angles["time_s"], angles["roll"], angles["pitch"], angles["yaw"])
    armed = control = Series()
    if "HEARTBEAT" in sent:
        armed, control = _states(sent["HEARTBEAT"], timing.late_s)
    return FlightLog(
        kind="telemetry log",
        fixes=_fixes(sent),
        attitude=attitude,
        batteries=_batteries(sent),
        armed=armed,
        control=control,
        mission_steps_s=_mission_steps_s(sent, timing.late_s),
        unix_offset_s=timing.unix_offset_s,
        system=system,
        notes=notes + timing.notes,
    )


def _states(beats: Columns, late_s: float) -> tuple[Series, Series]:
    """Whether it is armed, and who steers."""
    time_s = beats["time_s"]
    armed = beats["base_mode"] >= common.MAV_MODE_FLAG_SAFETY_ARMED
    modes = without_echoes(time_s, beats["custom_mode"], late_s)
    if beats["autopilot"][-1] == common.MAV_AUTOPILOT_PX4:
        control = control_of(time_s, modes // 0x10000, _PX4_MODES)
    else:
        control = control_of(time_s, modes, COPTER_MODES)
    return Series.of(time_s, without_echoes(time_s, armed, late_s)), control


def _mission_steps_s(sent: _Sent, late_s: float) -> Array:
    steps_s = [np.empty(0)]
    if "MISSION_ITEM_REACHED" in sent:
        steps_s.append(sent["MISSION_ITEM_REACHED"]["time_s"][:1])
    for name in ("MISSION_ITEM_REACHED", "MISSION_CURRENT"):  # PX4 repeats both
        if name in sent:
            time_s = sent[name]["time_s"]
            steps_s.append(changes_s(time_s, without_echoes(time_s, sent[name]["seq"], late_s)))
    return np.sort(np.concatenate(steps_s))


def _fixes(sent: _Sent) -> Series:
    fixes = Series()
    if "GLOBAL_POSITION_INT" in sent:
        fused = sent["GLOBAL_POSITION_INT"]
        fixes = _fixes_in(fused, fused["relative_alt"] / 1e3)
    if not len(fixes) and "GPS_RAW_INT" in sent:
        raw = sent["GPS_RAW_INT"]
        fixes = _fixes_in(rows_of(raw, raw["fix_type"] >= common.GPS_FIX_TYPE_3D_FIX), None)
    return fixes


def _fixes_in(table: Columns, height_m: Array | None) -> Series:
    lat_deg = table["lat"] / 1e7
    lon_deg = table["lon"] / 1e7
    return fixes_of(table["time_s"], lat_deg, lon_deg, table["alt"] / 1e3, height_m)


def _batteries(sent: _Sent) -> tuple[Series, ...]:
    monitors = []
    if "BATTERY_STATUS" in sent:
        packs = sent["BATTERY_STATUS"]
        for _, pack in by_key(packs["id"].astype(np.intp), packs):
            volts = (pack["voltages"] + pack["voltages_ext"]) / 1e3
            monitors.append((pack["time_s"], volts, pack["current_battery"] / 100))
    detailed = batteries_of(monitors)
    if "SYS_STATUS" not in sent:
        return detailed
    status = sent["SYS_STATUS"]
    volts = status["voltage_battery"] % _UNKNOWN_MILLIVOLTS / 1e3
    brief = batteries_of([(status["time_s"], volts, status["current_battery"] / 100)])
    # Both tell of the first battery. SYS_STATUS cannot hold over 65 V, so it is used only if it
    # came far more often.
    if brief and (not detailed or len(brief[0]) > 2 * len(detailed[0])):
        return (*brief, *detailed[1:])
    return detailed
