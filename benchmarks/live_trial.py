"""A whole trial in real time: a simulator flies, `uris upload` and `uris fly` drive a mock panel, and bits are counted.

This script is the pilot, the telemetry link and an OpenSourceRIS. Time 0 is the simulator's own report of the start
hold, and the bits come from its true pose and each pattern received. Both simulators listen on every interface, so:

unshare -n sh -c 'ip link set lo up && python -m benchmarks.live_trial SIMULATOR PLAN [--guided] [--mishap kill]'
"""

import argparse
import json
import math
import os
import random
import select
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mav
from scipy.spatial.transform import Rotation

import solver
from benchmarks.simulators import PX4_LINK, PX4_PORT, UNATTENDED, running
from solver.autopilot import flight_height_m, smooth_track
from solver.autopilot.items import START_HOLD_S
from solver.files.documents import plan_data
from solver.geometry.geodesy import to_degrees, to_metres
from solver.model.delivery import Delivery
from solver.model.world import World
from tests.support import referee, world
from tests.support.aircraft import SerialPanel

PROGRAM = Path(__file__).parents[1] / "main.py"
CUT_S = 8
WATCHED_S = 25
STEP_S = 0.02
RESET_S = 15  # as MAVProxy does
BUFFER_S = 1.0


def bound(port: int = 0, kind: int = socket.SOCK_DGRAM) -> socket.socket:
    opened = socket.socket(type=kind)
    opened.bind(("127.0.0.1", port))
    return opened


class End:
    """A socket that gives whole MAVLink packets, and answers whoever spoke last."""

    def __init__(self, connection: socket.socket) -> None:
        self.connection = connection
        self.fileno = connection.fileno
        self.peer = None
        self.rest = b""

    def packets(self) -> list[bytes]:
        data, self.peer = self.connection.recvfrom(65536)
        data = self.rest + data
        packets = []
        while len(data) > 1 and len(data) >= (size := {0xFD: 12 + data[1], 0xFE: 8 + data[1]}.get(data[0], 1)):
            packets.append(data[:size])
            data = data[size:]
        self.rest = data
        return packets

    def write(self, data: bytes) -> None:
        with suppress(OSError):
            self.connection.sendto(data, self.peer) if self.peer else self.connection.sendall(data)


class Field:
    """The pilot on a link of their own, the late and lossy link to the program, and the panel."""

    def __init__(self, pilot: End, aircraft: End, panel: SerialPanel, options: argparse.Namespace) -> None:
        self.pilot = pilot
        self.aircraft = aircraft
        self.program = End(bound())
        self.panel = panel
        self.delay_s = options.delay
        self.loss = options.loss
        self.bytes_per_s = options.bytes_per_s
        self.random = random.Random(1)
        self.queues = {aircraft: deque(), self.program: deque()}  # by where the packets go
        self.free_s = 0.0  # when the link has sent all that it holds
        self.reset_s = 0.0 if options.shared else math.inf
        self.station = mav.MAVLink(aircraft, 254, 190)
        self.mav = mav.MAVLink(pilot, 255, 190)
        self.mav.robust_parsing = True
        self.truth = []
        self.reached = []
        self.start_hold = math.inf  # as uploaded, since releases differ in it
        self.uploaded = mav.MAVLink(None)
        self.uploaded.robust_parsing = True
        self.last = {}
        self.beat_s = 0.0
        self.heights = []  # times, and heights above the sea: PX4's truth, or ArduPilot's own estimate
        self.lag_s = 0.0  # PX4's simulator runs about 1% slower than the wall, and its clock is the one that counts

    def wait(self, done: Callable[[], Any], seconds: float, insisting: tuple[float, ...] = ()) -> bool:
        until_s = time.monotonic() + seconds
        while not done() and (now_s := time.monotonic()) < until_s:
            if now_s > self.beat_s + 1:
                self.beat_s = now_s
                self.mav.heartbeat_send(mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_INVALID, 0, 0, 0)
                if insisting:
                    self.command(*insisting)
            self.step()
        return bool(done())

    def command(self, command: float, *params: float) -> None:
        self.mav.command_long_send(1, 1, command, 0, *params, *[0] * (7 - len(params)))

    def armed(self) -> bool:
        return bool(self.last["HEARTBEAT"].base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)

    def step(self) -> None:
        for ready in select.select([self.pilot, self.aircraft, self.program, self.panel.ends[0]], [], [], 0.002)[0]:
            if ready is self.pilot:
                for message in self.mav.parse_buffer(b"".join(ready.packets())) or ():
                    self.note(message)
            elif isinstance(ready, End):
                for packet in ready.packets():
                    self.carry(packet, self.program if ready is self.aircraft else self.aircraft)
            else:
                self.panel.serve()
        for end, queue in self.queues.items():
            while queue and queue[0][0] <= time.monotonic():
                end.write(queue.popleft()[1])
        if time.monotonic() > self.reset_s:
            self.reset_s = time.monotonic() + RESET_S
            self.station.request_data_stream_send(1, 1, mav.MAV_DATA_STREAM_ALL, 4, 1)

    def carry(self, packet: bytes, to: End) -> None:
        """Both ways share the link's bytes. The way up goes first, and the way down waits in a buffer."""
        now_s = time.monotonic()
        is_up = to is self.aircraft
        if is_up:
            self.note_upload(packet)
        if self.random.random() < self.loss or (not is_up and self.free_s > now_s + BUFFER_S):
            return
        self.free_s = max(self.free_s, now_s) + len(packet) / self.bytes_per_s
        sent_s = now_s if is_up else self.free_s
        self.queues[to].append((sent_s + self.delay_s, packet))

    def note_upload(self, packet: bytes) -> None:
        for item in self.uploaded.parse_buffer(packet) or ():
            is_waypoint = item.get_type() == "MISSION_ITEM_INT" and item.command == mav.MAV_CMD_NAV_WAYPOINT
            if is_waypoint and item.param1 == START_HOLD_S:
                self.start_hold = min(self.start_hold, item.seq)

    def now_s(self) -> float:
        return time.monotonic() - self.lag_s

    def note(self, message: Any) -> None:
        now_s = self.now_s()
        if message.get_srcComponent() == 1:
            self.last[kind := message.get_type()] = message
            if kind == "SIMSTATE":
                self.truth.append((now_s, message.lat, message.lng, message.yaw, message.pitch, message.roll))
            elif kind == "HIL_STATE_QUATERNION":
                turn = Rotation.from_quat(np.roll(message.attitude_quaternion, -1))
                self.truth.append((now_s, message.lat, message.lon, *turn.as_euler("ZYX")))
                self.heights.append((now_s, message.alt / 1e3))
            elif kind == "GLOBAL_POSITION_INT" and "SIMSTATE" in self.last:
                self.heights.append((now_s, message.alt / 1e3))
            elif kind == "HIL_ACTUATOR_CONTROLS":
                self.lag_s = time.monotonic() - message.time_usec / 1e6
            elif kind == "MISSION_ITEM_REACHED":
                self.reached.append((now_s, message.seq))


def start(stack: ExitStack, simulator: Path, scenario: solver.Scenario, folder: Path) -> tuple[End, End]:
    """Gives the pilot's link and the program's."""
    level_m = scenario.origin.ground_amsl_m + scenario.flight.altitude_m - flight_height_m(scenario)
    home = *to_degrees(scenario.origin, scenario.tether.position_m), level_m
    if simulator.is_dir():
        names = dict(zip(("PX4_HOME_LAT", "PX4_HOME_LON", "PX4_HOME_ALT"), map(str, home), strict=True))
        environment = names | {"PX4_SYS_AUTOSTART": "10040", "PATH": f"{folder}:{os.environ['PATH']}"}
        (folder / "px4-rc.mavlink").write_text(f"{PX4_LINK}mavlink start -x -u 14580 -r 400000 -o 14540\n")
        ends = End(bound(PX4_PORT)), End(bound(14540))
        stack.enter_context(running([simulator / "bin" / "px4", "-d", simulator / "etc"], folder, environment))
        return ends
    east, north = scenario.wind_m_s
    wind = {"SIM_WIND_SPD": math.hypot(east, north), "SIM_WIND_DIR": math.degrees(math.atan2(-east, -north)) % 360}
    values = UNATTENDED | wind | {"SIM_WIND_T": 1, "SERIAL1_BAUD": 921, "LOG_BACKEND_TYPE": 1}
    (folder / "p.parm").write_text("".join(f"{name} {value}\n" for name, value in values.items()))
    doors = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
    ports = [f"tcpclient:127.0.0.1:{door.getsockname()[1]}" for door in doors]
    arguments = [simulator, "--wipe", "--model", "+", "--defaults", "p.parm", "--home", "{},{},{},0".format(*home)]
    arguments += [
        f"--serial{n}={port}" for n, port in zip((0, 1, 2, 5, 6, 7, 8), ports + ["none:off"] * 5, strict=True)
    ]
    stack.enter_context(running([*arguments, "--sim-address", "127.0.0.1"], folder))
    connections = [door.accept()[0] for door in doors]
    connections[1].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return End(connections[0]), End(connections[1])


def shares(plan: solver.Plan, times_s: np.ndarray, poses: np.ndarray, shown: list) -> dict[str, Any]:
    """The bits carried, beside those planned and each user's minimum. `poses`: east, north, yaw, pitch, roll."""
    scenario = plan_data(plan)["scenario"]
    ris = plan.scenario.ris
    users = plan.schedule[(times_s / plan.scenario.flight.slot_s).astype(int)]
    bandwidth_hz = plan.scenario.radio.bandwidth_hz
    body = Rotation.from_euler("ZYX", poses[:, 2:] * [1, *[ris.mount == "body"] * 2]).as_matrix()
    nose, _, down = (body[:, [1, 0, 2]] * [[1], [1], [-1]]).transpose(2, 0, 1)
    x, y, normal = world.mounted(nose, -down, np.radians(ris.tilt_deg))
    along_x, along_y = (np.indices(ris.elements).reshape(2, -1, 1) - 7.5) * np.reshape(ris.pitch_m, (2, 1, 1))
    cells = world.aloft(scenario, poses[:, :2])[:, None] + along_x * x[:, None] + along_y * y[:, None]
    sources = np.array([world.place(scenario, user) for user in scenario["users"]])[users, None]
    length_m = sum(np.linalg.norm(cells - end, axis=2) for end in (sources, world.place(scenario, scenario["server"])))
    at_s, patterns = zip(*shown, strict=True)
    applied = np.reshape(patterns, (len(at_s), -1))[np.maximum(np.searchsorted(at_s, times_s) - 1, 0)]
    fields = np.exp(1j * (applied - 2 * np.pi * length_m * plan.scenario.radio.carrier_hz / world.LIGHT)).mean(axis=1)
    ideal = referee.links(scenario | {"ris": scenario["ris"] | {"phase_bits": None}}, poses[:, :2])(normal)
    snr = (2 ** (ideal[users, np.arange(len(users))] / bandwidth_hz) - 1) * np.abs(fields) ** 2
    flown_bps = bandwidth_hz * np.log2(1 + snr)
    carried = np.bincount(users, flown_bps * STEP_S)
    tasks = World.of(plan.scenario).tasks
    slot_bps = flown_bps.reshape(len(plan.schedule), -1).mean(axis=1)
    in_time_bits = Delivery(tasks, plan.schedule, slot_bps).in_time_bits(plan.server_hz)
    rates = referee.rates(scenario, plan.path_m)[plan.schedule, np.arange(len(plan.schedule))]
    planned = np.bincount(plan.schedule, rates * plan.scenario.flight.slot_s)
    return {
        "bits_of_planned": carried.sum() / planned.sum(),
        "worst_user_of_planned": (carried[planned > 0] / planned[planned > 0]).min(),
        "users_of_minimum": in_time_bits / np.maximum(tasks.min_offload_bits, 1),
    }


def trial(options: argparse.Namespace, folder: Path) -> dict[str, Any]:
    plan = solver.load_plan(options.plan)
    px4 = options.simulator.is_dir()
    duration_s = plan.scenario.flight.duration_s
    mishap_s = 10 + np.hypot(*smooth_track(plan)(np.arange(10, duration_s / 2), 1).T).argmax()
    with ExitStack() as stack:
        panel = SerialPanel(folder / "panel", lambda: field.now_s() + 0.01)
        stack.callback(panel.unplug)
        field = Field(*start(stack, options.simulator.resolve(), plan.scenario, folder), panel, options)
        stack.enter_context(closing(field.program.connection))

        def uris(command: str, *words: str) -> subprocess.Popen:
            address = f"udpout:127.0.0.1:{field.program.connection.getsockname()[1]}"
            arguments = [
                sys.executable,
                options.program.resolve(),
                command,
                options.plan.resolve(),
                "--connect",
                address,
                "--yes",
                *words,
            ]
            stack.callback((process := subprocess.Popen(arguments, cwd=folder, start_new_session=True)).kill)
            return process

        def zero_s() -> float | None:
            return next((at_s for at_s, item in field.reached if item >= start_hold), None)

        truth = mav.MAVLINK_MSG_ID_HIL_STATE_QUATERNION if px4 else mav.MAVLINK_MSG_ID_SIMSTATE
        field.wait(lambda: len(field.truth) > 600, 120, (mav.MAV_CMD_SET_MESSAGE_INTERVAL, truth, 20_000))
        if not px4:
            field.command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT, 200_000)
        elif options.switched_on_below:
            lat, lon = field.truth[-1][1:3]
            origin_mm = round(1e3 * (field.heights[-1][1] - options.switched_on_below))
            field.mav.set_gps_global_origin_send(1, lat, lon, origin_mm)
            field.wait(lambda: False, 10)
        upload = uris("upload")
        if not field.wait(lambda: upload.poll() is not None, 300) or upload.returncode:
            raise SystemExit("The upload failed.")
        start_hold = field.start_hold
        flight = uris("fly", "--panel", "panel", "-o", "trial", *["--guided"] * options.guided)
        events = folder / "trial" / "events.jsonl"
        field.wait(lambda: flight.poll() is not None or (events.exists() and '"ready"' in events.read_text()), 180)
        field.wait(lambda: False, 3, (mav.MAV_CMD_DO_SET_MODE, *((1, 4, 4) if px4 else (1, 3))))
        if not (field.wait(field.armed, 90, (mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)) and field.wait(zero_s, 300)):
            raise SystemExit("The plan never began.")
        if options.mishap:
            field.wait(lambda: False, mishap_s)
            if options.mishap == "kill":
                flight.kill()
            elif options.mishap == "interrupt":
                flight.send_signal(signal.SIGINT)
            elif options.mishap == "pilot":
                field.command(mav.MAV_CMD_DO_SET_MODE, *((1, 4, 3) if px4 else (1, 17)))  # Hold, or Brake
            field.loss = 1 if options.mishap == "cut" else options.loss
            field.wait(lambda: False, CUT_S)
            field.loss = options.loss
        if holds := options.mishap and options.guided:
            field.wait(lambda: False, WATCHED_S - CUT_S + 1)
        else:
            field.wait(lambda: not field.armed() and flight.poll() is not None, 2 * duration_s + 300)
        status = flight.poll()
    at_s, *columns = np.array(field.truth[500:]).T
    at_s -= zero_s()
    columns = [*to_metres(plan.scenario.origin, np.column_stack(columns[:2]) / 1e7).T, *np.unwrap(columns[2:])]
    times_s = mishap_s + np.arange(-0.5, WATCHED_S, 0.5) if holds else np.arange(STEP_S / 2, duration_s, STEP_S)
    poses = np.column_stack([np.interp(times_s, at_s, column) for column in columns])
    if holds:
        speeds_m_s, away_m = (np.hypot(*each[:, :2].T) for each in (2 * np.diff(poses, axis=0), poses[1:] - poses[1]))
        figures = {"speed_m_s": speeds_m_s[0], "furthest_m": away_m.max(), "holds_at_m": away_m[-1]}
        return figures | {
            "drift_in_last_10_s_m": math.dist(poses[-1, :2], poses[-21, :2]),
            "mode": field.last["HEARTBEAT"].custom_mode,
        }
    bits = shares(plan, times_s, poses, [(shown_s - zero_s(), pattern) for shown_s, pattern in panel.shown])
    error_m = np.hypot(*(poses[:, :2] - smooth_track(plan)(times_s)).T).max()
    height_s, amsl_m = np.array(field.heights).T
    planned_amsl_m = plan.scenario.origin.ground_amsl_m + plan.scenario.flight.altitude_m
    above_m = np.interp(times_s + zero_s(), height_s, amsl_m) - planned_amsl_m
    return {
        "exit_status": status,
        "max_error_m": error_m,
        "worst_height_error_m": above_m[np.abs(above_m).argmax()],
        **bits,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("simulator", type=Path, help="ArduCopter's binary, or PX4's build folder")
    parser.add_argument("plan", type=Path, help="with an OpenSourceRIS for its panel")
    parser.add_argument("--guided", action="store_true")
    parser.add_argument("--delay", type=float, default=0.03, help="seconds each way")
    parser.add_argument("--loss", type=float, default=0.0, help="the share of packets, each way")
    parser.add_argument("--bytes-per-s", type=float, default=math.inf, help="that the link carries, both ways in all")
    parser.add_argument("--shared", action="store_true", help="reset ArduCopter's rates every 15 s, as MAVProxy does")
    parser.add_argument(
        "--mishap", choices=("kill", "interrupt", "cut", "pilot"), help=f"at top speed; a cut lasts {CUT_S} s"
    )
    parser.add_argument("--switched-on-below", type=float, metavar="M", help="put PX4's origin so far below home")
    parser.add_argument("--program", type=Path, default=PROGRAM, help="the main.py of another release")
    parser.add_argument("--keep", type=Path, help="a new folder for the record and the autopilot's log")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        work = (asked.keep or Path(scratch) / "trial").resolve()
        work.mkdir()
        figures = trial(asked, work)
    print(json.dumps({key: np.round(value, 3).tolist() for key, value in figures.items() if value is not None}))
