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
from solver.trial.logs.scanning import Columns, Progress, by_key
from solver.trial.logs.series import RESTART_S, Series, in_order, joined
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
    logs = []
    for system in sorted({system for system, _ in senders}):
        parts = [sent for source, sent in sorted(senders.items()) if source[0] == system]
        if pilots := [sent for sent in parts if _may_be_autopilot(sent)]:
            own = max(pilots, key=lambda sent: ("HEARTBEAT" in sent, "GLOBAL_POSITION_INT" in sent))
            # A smart battery is a component of its own.
            batteries = {name: sent[name] for sent in parts for name in sent if name == "BATTERY_STATUS"}
            logs.append(_aircraft(system, batteries | own, (CUT_OFF,) if cut else ()))
    return sorted(logs, key=lambda log: -len(log.fixes))


def _may_be_autopilot(sent: _Sent) -> bool:
    if (beats := sent.get("HEARTBEAT")) is None:
        return any(len(table["offset"]) > 1 for table in sent.values())  # one alone may be a chance checksum
    return bool(np.any((beats["autopilot"] != common.MAV_AUTOPILOT_INVALID) & ~np.isin(beats["type"], _NOT_AIRCRAFT)))


def _aircraft(system: int, sent: _Sent, notes: tuple[str, ...]) -> FlightLog:
    unix_offset_s = _add_times(sent)
    attitude = armed = control = Series()
    if angles := sent.get("ATTITUDE"):
        attitude = attitude_of(angles["time_s"], angles["roll"], angles["pitch"], angles["yaw"])
    if beats := sent.get("HEARTBEAT"):
        armed = Series.of(beats["time_s"], beats["base_mode"] >= common.MAV_MODE_FLAG_SAFETY_ARMED)
        if beats["autopilot"][-1] == common.MAV_AUTOPILOT_PX4:
            control = control_of(beats["time_s"], beats["custom_mode"] // 0x10000, _PX4_MODES)
        else:
            control = control_of(beats["time_s"], beats["custom_mode"], COPTER_MODES)
    steps_s: list[Array] = [np.empty(0)]
    if reached := sent.get("MISSION_ITEM_REACHED"):  # PX4 repeats it
        steps_s += [reached["time_s"][:1], changes_s(reached["time_s"], reached["seq"])]
    if current := sent.get("MISSION_CURRENT"):
        steps_s.append(changes_s(current["time_s"], current["seq"]))
    return FlightLog(
        "telemetry log",
        _fixes(sent),
        attitude,
        _batteries(sent),
        armed,
        control,
        np.sort(np.concatenate(steps_s)),
        unix_offset_s,
        system,
        notes,
    )


def _add_times(sent: _Sent) -> float:
    """Give every table `time_s`, and return what turns that into the ground station's time.

    The autopilot's clock is free of the link's delays, but most messages lack it. Those are placed by their
    stamps, counted from the last message that had it.
    """
    timed = [table for table in sent.values() if "time_boot_ms" in table and np.ptp(table["time_boot_ms"])]
    clocks = [(table["offset"], table["stamp_s"], table["time_boot_ms"] / 1e3) for table in timed]
    clocks = clocks or [(table["offset"], table["stamp_s"], table["stamp_s"]) for table in sent.values()]
    offsets, stamps_s, boot_s = (np.concatenate(column) for column in zip(*clocks, strict=True))
    order = np.argsort(offsets)
    offsets, stamps_s, boot_s = offsets[order], stamps_s[order], boot_s[order]
    if (sound := in_order(boot_s) & in_order(stamps_s)).any():
        offsets, stamps_s, boot_s = offsets[sound], stamps_s[sound], boot_s[sound]
    passed_s, counted_s = np.diff(stamps_s), np.diff(boot_s)
    # After a short life, a restart need not set the clock back. Then the silence is longer than the new life.
    restarts = (counted_s < -RESTART_S) | ((passed_s > boot_s[1:]) & (passed_s > counted_s + RESTART_S))
    time_s = joined(boot_s, restarts, np.maximum(passed_s, 0.1))
    for table in sent.values():
        last = np.searchsorted(offsets, table["offset"], "right") - 1
        before = np.maximum(last, 0)
        since_s = table["stamp_s"] - stamps_s[before]
        bounds_s = np.r_[-np.inf, time_s, np.inf]
        table["time_s"] = np.clip(time_s[before] + since_s, bounds_s[last + 1], bounds_s[last + 2])
        if any(table is other for other in timed):
            table["time_s"] = np.where(offsets[before] == table["offset"], time_s[before], np.nan)
    return float(np.median(stamps_s - time_s))


def _fixes(sent: _Sent) -> Series:
    fixes = Series()
    if fused := sent.get("GLOBAL_POSITION_INT"):
        heights_m = fused["alt"] / 1e3, fused["relative_alt"] / 1e3
        fixes = fixes_of(fused["time_s"], fused["lat"] / 1e7, fused["lon"] / 1e7, *heights_m)
    if not len(fixes) and (raw := sent.get("GPS_RAW_INT")):
        good = raw["fix_type"] >= common.GPS_FIX_TYPE_3D_FIX
        fixes = fixes_of(raw["time_s"][good], raw["lat"][good] / 1e7, raw["lon"][good] / 1e7, raw["alt"][good] / 1e3)
    return fixes


def _batteries(sent: _Sent) -> tuple[Series, ...]:
    detailed: tuple[Series, ...] = ()
    if packs := sent.get("BATTERY_STATUS"):
        detailed = batteries_of(
            [
                (pack["time_s"], (pack["voltages"] + pack["voltages_ext"]) / 1e3, pack["current_battery"] / 100)
                for _, pack in by_key(packs["id"].astype(np.intp), packs)
            ]
        )
    if (status := sent.get("SYS_STATUS")) is None:
        return detailed
    volts = status["voltage_battery"] % _UNKNOWN_MILLIVOLTS / 1e3
    brief = batteries_of([(status["time_s"], volts, status["current_battery"] / 100)])
    # Both tell of the first battery. SYS_STATUS cannot hold over 65 V, so it is used only if it came far more often.
    return (*brief, *detailed[1:]) if brief and (not detailed or len(brief[0]) > 2 * len(detailed[0])) else detailed
