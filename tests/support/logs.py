"""A flight as arrays, and writers that put it into each kind of log, in the shapes that real autopilots use."""

import struct
from dataclasses import dataclass, field, replace

import numpy as np
from pymavlink.DFReader import FORMAT_TO_STRUCT
from pymavlink.dialects.v10 import common as mavlink1
from pymavlink.dialects.v20 import common as mavlink2
from pyproj import Proj
from scipy.interpolate import CubicSpline

from solver.files.documents import scenario_data
from tests.support import referee

VOLTS = 20.0
UNIX_AT_BOOT_S = 1_700_000_000  # 2023-11-14 22:13:20 UTC
MODES = {"manual": (5, 2, 3 << 16), "mission": (3, 3, 0x0404 << 16), "guided": (4, 14, 6 << 16)}  # Copter, PX4's two


@dataclass
class Flight:
    time_s: np.ndarray
    place_m: np.ndarray  # east, north, above home
    angles_rad: np.ndarray
    power_w: np.ndarray
    origin: tuple = (47.0, 8.0, 400.0)
    states: list = field(default_factory=list)  # (time, armed, mode)
    reached: list = field(default_factory=list)  # (time, item)

    def rows(self):
        """Time, latitude, longitude, height, roll, pitch, yaw and amperes."""
        local = Proj(proj="aeqd", lat_0=self.origin[0], lon_0=self.origin[1], ellps="WGS84")
        lon_deg, lat_deg = local(*self.place_m[:, :2].T, inverse=True)
        angles_rad = (self.angles_rad + np.pi) % (2 * np.pi) - np.pi
        columns = [self.time_s, lat_deg, lon_deg, self.place_m[:, 2], angles_rad, self.power_w / VOLTS]
        return np.column_stack(columns).tolist()

    def later(self, seconds):
        states, reached = ([(t + seconds, *rest) for t, *rest in each] for each in (self.states, self.reached))
        return replace(self, time_s=self.time_s + seconds, states=states, reached=reached)

    def then(self, other):
        arrays = ("time_s", "place_m", "angles_rad", "power_w")
        both = {name: np.concatenate([getattr(self, name), getattr(other, name)]) for name in arrays}
        return replace(self, **both, states=self.states + other.states, reached=self.reached + other.reached)


def straight_flight():
    """From second 10 to 70: 300 m to the east at 20 m, on 360 W, which is 6 Wh. It turns through north."""
    time_s = np.linspace(10, 70, 301)
    place_m = np.column_stack([5 * (time_s - 10), 0 * time_s, 20 + 0 * time_s])
    angles_rad = np.column_stack([0.1 + 0 * time_s, -0.2 + 0 * time_s, 0.1 * (time_s - 10)])
    states = [(10, False, "manual"), (15, True, "mission"), (40, True, "guided"), (65, False, "manual")]
    return Flight(time_s, place_m, angles_rad, 360 + 0 * time_s, states=states, reached=[(30, 3)])


def _merged(records):
    return b"".join(data for _, data in sorted(records, key=lambda record: record[0]))


class Dataflash:
    def __init__(self):
        self.head, self.packings, self.records = b"", {}, []
        self.define("FMT", "BBnNZ", "Type,Length,Name,Format,Columns", 0x80)

    def define(self, name, codes, columns, number=None):
        number = number or 0x80 + len(self.packings)
        packing = struct.Struct("<" + "".join(FORMAT_TO_STRUCT[code][0] for code in codes))
        self.packings[name] = number, packing, codes
        texts = (text.encode() for text in (name, codes, columns))
        self.head += b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", number, packing.size + 3, *texts)

    def packed(self, name, *values):
        number, packing, codes = self.packings[name]
        scaled = [
            value if code in "fZN" else round(value / (FORMAT_TO_STRUCT[code][1] or 1))
            for code, value in zip(codes, values, strict=True)
        ]
        return b"\xa3\x95" + bytes([number]) + packing.pack(*scaled)

    def add(self, time_s, name, *values):
        self.records.append((time_s, self.packed(name, *values)))

    def content(self):
        return self.head + _merged(self.records)


def _gps_time(time_s):
    week, seconds = divmod(UNIX_AT_BOOT_S + time_s + 18 - 315_964_800, 604_800)
    return seconds * 1e3, week


def dataflash(flight):
    """As Copter 4.6 writes it, with a second battery monitor and a second receiver that has no fix."""
    log, ground_m = Dataflash(), flight.origin[2]
    log.define("POS", "QLLfff", "TimeUS,Lat,Lng,Alt,RelHomeAlt,RelOriginAlt")
    log.define("GPS", "QBBIHLLe", "TimeUS,I,Status,GMS,GWk,Lat,Lng,Alt")
    log.define("ATT", "Qffffff", "TimeUS,DesRoll,Roll,DesPitch,Pitch,DesYaw,Yaw")
    log.define("BAT", "QBfff", "TimeUS,Inst,Volt,VoltR,Curr")
    log.define("EV", "QB", "TimeUS,Id")
    log.define("MODE", "QMB", "TimeUS,Mode,ModeNum")
    log.define("MSG", "QZ", "TimeUS,Message")
    for t, lat, lon, up, roll, pitch, yaw, amperes in flight.rows():
        log.add(t, "POS", t * 1e6, lat, lon, ground_m + up, up, up)
        log.add(t, "GPS", t * 1e6, 0, 3, *_gps_time(t), lat, lon, ground_m + up)
        log.add(t, "GPS", t * 1e6, 1, 1, 0, 0, 12, 34, 0)
        log.add(t, "ATT", t * 1e6, 0, np.degrees(roll), 0, np.degrees(pitch), 0, np.degrees(yaw) % 360)
        log.add(t, "BAT", t * 1e6, 0, VOLTS, VOLTS + 1, amperes)
        log.add(t, "BAT", t * 1e6, 1, 12, 12, 1)
    for t, armed, mode in flight.states:
        log.add(t, "MODE", t * 1e6, MODES[mode][0], MODES[mode][0])
        log.add(t, "MSG", t * 1e6, b"EKF3 IMU0 is using GPS")
        if armed or t > flight.time_s[0]:
            log.add(t, "EV", t * 1e6, 10 if armed else 11)
    for t, item in flight.reached:
        log.add(t, "MSG", t * 1e6, b"Reached command #%d" % item)
    return log.content()


def old_dataflash(flight, clocked=True):
    """As Copter 3.2 writes it; or 3.1, where only the GPS records have a time."""
    log, code, name = Dataflash(), "I" * clocked, "TimeMS," * clocked
    log.define("GPS", "BIHLLee" + code, "Status,TimeMS,Week,Lat,Lng,RelAlt,Alt" + ",T" * clocked)
    log.define("ATT", code + "ccC", name + "Roll,Pitch,Yaw")
    log.define("CURR", code + "hhh", name + "Throttle,Volt,Curr")
    log.define("EV", "B", "Id")
    for t, lat, lon, up, roll, pitch, yaw, amperes in flight.rows():
        clock = [t * 1e3] * clocked
        log.add(t, "GPS", 3, *_gps_time(t), lat, lon, up, flight.origin[2] + up, *clock)
        log.add(t, "ATT", *clock, np.degrees(roll), np.degrees(pitch), np.degrees(yaw) % 360)
        log.add(t, "CURR", *clock, 500, VOLTS * 100, amperes * 100)
    for t, armed, _ in flight.states[1:]:
        log.add(t, "EV", 10 if armed else 11)
    return log.content()


def packets(flight, system=1, version=2, px4=False, booted_s=0.0):
    """(stamp, bytes) of each packet. Beside the autopilot, a gimbal and a ground station tell of themselves."""
    dialect, records = (mavlink1, mavlink2)[version - 1], []
    pilot, gimbal, station = (dialect.MAVLink(None, *source) for source in ((system, 1), (system, 154), (255, 190)))

    def send(t, sender, message):
        stamp_s = UNIX_AT_BOOT_S + booted_s + t
        records.append((stamp_s, struct.pack(">Q", round(stamp_s * 1e6)) + message.pack(sender)))

    for row, (t, lat, lon, up, roll, pitch, yaw, amperes) in enumerate(flight.rows()):
        boot_ms, place = (
            round(t * 1e3),
            [round(value) for value in (lat * 1e7, lon * 1e7, (flight.origin[2] + up) * 1e3)],
        )
        send(t, pilot, pilot.global_position_int_encode(boot_ms, *place, round(up * 1e3), 0, 0, 0, 0))
        send(t, pilot, pilot.attitude_encode(boot_ms, roll, pitch, yaw, 0, 0, 0))
        send(t, pilot, pilot.sys_status_encode(0, 0, 0, 0, round(VOLTS * 1e3), round(amperes * 100), 50, *[0] * 6))
        if row % 5 == 0:
            _, armed, mode = max(state for state in [(-1, True, "manual"), *flight.states] if state[0] <= t + 1e-6)
            send(t, pilot, pilot.heartbeat_encode(2, 12 if px4 else 3, 1 + 128 * armed, MODES[mode][2 * px4], 4))
            send(t, gimbal, gimbal.heartbeat_encode(26, 8, 0, 0, 4))
            send(t, gimbal, gimbal.attitude_encode(999_000, 1, 1, 1, 0, 0, 0))
            send(t, station, station.heartbeat_encode(6, 8, 0, 0, 4))
            send(t, station, station.global_position_int_encode(boot_ms, 10**8, 10**8, 0, 0, 0, 0, 0, 0))
    for t, item in flight.reached:
        for repeat_s in (0, 0.3):
            send(t + repeat_s, pilot, pilot.mission_item_reached_encode(item))
    return records


def telemetry(flight, *others, **options):
    return _merged([record for records in (packets(flight, **options), *others) for record in records])


def ulog(flight, position="vehicle_global_position", renamed=True):
    """`position` may be the receiver's topic, with the fields of before PX4 1.15 or of since."""
    place = "double lat;double lon;float alt"
    if position != "vehicle_global_position":
        new = "double latitude_deg;double longitude_deg;double altitude_msl_m"
        place = (new if renamed else "int32_t lat;int32_t lon;int32_t alt") + ";uint8_t fix_type"
    topics = {
        position: place,
        "sensor_gps": "uint64_t time_utc_usec",
        "home_position": "float alt",
        "vehicle_attitude": "float[4] q",
        "battery_status": "float voltage_v;float current_a",
        "vehicle_status": "uint8_t arming_state;uint8_t nav_state",
        "mission_result": "int32_t seq_reached;int32_t seq_current",
    }
    codes = {"double": "d", "float": "f", "float[4]": "4f", "int32_t": "i", "uint8_t": "B", "uint64_t": "Q"}
    packings = {
        name: "<HQ" + "".join(codes[part.split()[0]] for part in text.split(";")) for name, text in topics.items()
    }
    records, ground_m = [], flight.origin[2]

    def message(kind, body):
        return struct.pack("<Hc", len(body), kind) + body

    def add(t, name, *values):
        records.append(
            (t, message(b"D", struct.pack(packings[name], list(topics).index(name), round(t * 1e6), *values)))
        )

    start_s = flight.time_s[0]
    add(start_s, "home_position", ground_m)
    add(start_s, "sensor_gps", round((UNIX_AT_BOOT_S + start_s) * 1e6))
    add(start_s, "mission_result", -1, 0)
    for t, lat, lon, up, roll, pitch, yaw, amperes in flight.rows():
        whole = [round(value) for value in (lat * 1e7, lon * 1e7, (ground_m + up) * 1e3)]
        add(t, position, *((lat, lon, ground_m + up) if renamed else whole), *[3] * ("fix_type" in place))
        (cr, cp, cy), (sr, sp, sy) = (half(np.array([roll, pitch, yaw]) / 2) for half in (np.cos, np.sin))
        turn = cr * cp * cy + sr * sp * sy, sr * cp * cy - cr * sp * sy, cr * sp * cy + sr * cp * sy
        add(t, "vehicle_attitude", *turn, cr * cp * sy - sr * sp * cy)
        add(t, "battery_status", VOLTS, amperes)
    for t, armed, mode in flight.states:
        add(t, "vehicle_status", 1 + armed, MODES[mode][1])
    for t, item in flight.reached:
        add(t, "mission_result", item, item + 1)
    head = b"ULog\x01\x12\x35\x01" + bytes(8)
    head += b"".join(message(b"F", f"{name}:uint64_t timestamp;{text};".encode()) for name, text in topics.items())
    head += b"".join(message(b"A", struct.pack("<BH", 0, number) + name.encode()) for number, name in enumerate(topics))
    return head + _merged(records)


WRITERS = {".bin": dataflash, ".tlog": telemetry, ".ulg": ulog}


def written(flight, path):
    path.write_bytes(WRITERS[path.suffix](flight))
    return path


def leaning(thrust_m_s2, yaw_rad):
    """Roll, pitch and yaw for the level part of the thrust, [east, north]."""
    forward = thrust_m_s2[:, 0] * np.sin(yaw_rad) + thrust_m_s2[:, 1] * np.cos(yaw_rad)
    right = thrust_m_s2[:, 0] * np.cos(yaw_rad) - thrust_m_s2[:, 1] * np.sin(yaw_rad)
    pitch_rad = -np.arctan(forward / 9.8)
    return np.column_stack([np.arctan(right * np.cos(pitch_rad) / 9.8), pitch_rad, yaw_rad + 0 * right])


HOLD_END_S = 60.0


def flight_of(plan, mode="mission", pace=1.0, shift_m=(0, 0), path=None):
    """Armed at second 20, a climb, a hold at the start until `HOLD_END_S`, the plan, and a hold at its end.

    `path` changes the planned points before they are flown. The lean and the power are the referee's.
    """
    scenario, data = plan.scenario, scenario_data(plan.scenario)
    duration_s, points_m = scenario.flight.duration_s, plan.path_m if path is None else path(plan.path_m)
    track = CubicSpline(np.linspace(0, duration_s / pace, len(points_m)), points_m, bc_type="clamped")
    time_s = np.arange(15, HOLD_END_S + duration_s / pace + 12, 0.1)
    clock_s = np.clip(time_s - HOLD_END_S, 0, duration_s / pace)
    velocity, acceleration = (track(clock_s, order) * (clock_s == time_s - HOLD_END_S)[:, None] for order in (1, 2))
    height_m = np.interp(time_s, (22, HOLD_END_S - 10), (0, scenario.flight.altitude_m))
    pull_n = referee.cable_pull(data, track(clock_s) + shift_m)
    return Flight(
        time_s,
        np.column_stack([track(clock_s) + shift_m, height_m]),
        leaning(referee.lean(data, velocity, acceleration, pull=pull_n), np.radians(scenario.ris.heading_deg)),
        referee.flight_power(data, velocity, acceleration, pull=pull_n),
        tuple(data["origin"].values()),
        [(15, False, "manual"), (20, True, "mission"), (HOLD_END_S - 2, True, mode), (time_s[-1] - 2, False, mode)],
        [(HOLD_END_S - 10, 1), (HOLD_END_S - 7, 2)]
        + [(HOLD_END_S, 4), (HOLD_END_S + 0.6, 5)] * (mode == "mission")
        + [(time_s[-1] - 3, 99)],
    )
