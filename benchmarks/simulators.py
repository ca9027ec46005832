"""Fly an export's own files in ArduCopter's simulator or in PX4's (SIH), with the fence on, from arming to landing.

Both simulators listen on every interface, so this runs only in a network namespace that has nothing but loopback:
unshare -n sh -c 'ip link set lo up && python -m benchmarks.flights ...'
"""

import json
import math
import os
import socket
import struct
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

SO_RCVBUFFORCE = 33  # Linux's; the usual buffer overflows on a busy machine
PX4_PORT = 19410  # where SIH sends its truth
# What a wiped simulator needs to pass its arming checks, and to start a mission with no pilot.
UNATTENDED = {
    **{"FRAME_CLASS": 1, "FRAME_TYPE": 0, "AUTO_OPTIONS": 3, "BATT_MONITOR": 4},
    **{"MOT_THST_HOVER": 0.39, "MOT_THST_EXPO": 0.65, "MOT_BAT_VOLT_MIN": 9.6, "MOT_BAT_VOLT_MAX": 12.8},
    **{"ATC_RAT_YAW_P": 0.3, "ATC_RAT_YAW_I": 0.02, "SIM_BARO_RND": 0, "LOG_BACKEND_TYPE": 0, "TERRAIN_ENABLE": 0},
    **{f"COMPASS_OFS{n}_{axis}": value for n in ("", 2, 3) for axis, value in (("X", 5), ("Y", 13), ("Z", -18))},
    **{f"INS_ACC{n}OFFS_{axis}": 0.001 for n in ("", 2) for axis in "XYZ"},
    **{f"INS_ACC{n}SCAL_{axis}": 1.001 for n in ("", 2) for axis in "XYZ"},
}
# One link in place of PX4's five, which take most of its time.
PX4_LINK = f"mavlink start -x -u 19450 -r 400000 -m custom -o {PX4_PORT}\n" + "".join(
    f"mavlink stream -r 25 -s {name} -u 19450\n" for name in ("HIL_ACTUATOR_CONTROLS", "HIL_STATE_QUATERNION")
)


class Grounded(RuntimeError):
    """The simulator did not get as far as arming. On a busy machine PX4 now and then does not."""


class Station:
    """The ground station. It keeps the simulator's clock and truth, the items reached, and what was said."""

    def __init__(self, connection: socket.socket) -> None:
        self.connection = connection
        self.peer = None
        self.queue = []
        self.now_s = self.beat_s = self.height_m = 0.0
        self.truth: list[tuple[float, ...]] = []  # time, latitude, longitude, height above sea level, heading
        self.reached: list[tuple[float, int]] = []
        self.said: list[str] = []
        self.breached = False
        self.mav = mav.MAVLink(self, 255, 190)
        self.mav.robust_parsing = True

    def write(self, data: bytes) -> None:
        self.connection.sendto(data, self.peer) if self.peer else self.connection.sendall(data)

    def read(self) -> Any:
        while not self.queue:
            data, self.peer = self.connection.recvfrom(65536)
            if not data:
                raise RuntimeError(f"The simulator stopped. It last said {self.said[-4:]}")
            self.queue = (self.mav.parse_buffer(data) or [])[::-1]
        message = self.queue.pop()
        match message.get_type():
            case "GLOBAL_POSITION_INT" if not self.peer:
                self.now_s = message.time_boot_ms / 1e3
                self.height_m = message.alt / 1e3
            case "SIMSTATE":
                self.truth.append((self.now_s, message.lat / 1e7, message.lng / 1e7, self.height_m, message.yaw))
            case "HIL_ACTUATOR_CONTROLS":  # the time stamp of PX4's truth is always zero
                self.now_s = message.time_usec / 1e6
            case "HIL_STATE_QUATERNION":
                w, x, y, z = message.attitude_quaternion
                yaw_rad = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
                self.truth.append((self.now_s, message.lat / 1e7, message.lon / 1e7, message.alt / 1e3, yaw_rad))
            case "MISSION_ITEM_REACHED":
                self.reached.append((self.now_s, message.seq))
            case "FENCE_STATUS":
                self.breached |= message.breach_count > 0
            case "STATUSTEXT":
                self.said.append(message.text.strip())
                self.breached |= "geofence" in message.text.lower()
        if self.now_s > self.beat_s + 1:
            self.beat_s = self.now_s
            self.mav.heartbeat_send(mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        return message

    def wait(self, kinds: str, test: Callable[[Any], Any] = bool, seconds: float = math.inf) -> Any:
        """An answer has no limit on the simulator's clock, since this station may be far behind in its reading."""
        limit_s = self.now_s + seconds
        wall_limit_s = time.monotonic() + (120 if math.isinf(seconds) else 900)
        while self.now_s < limit_s and time.monotonic() < wall_limit_s:
            if (message := self.read()).get_type() in kinds.split() and test(message):
                return message
        raise RuntimeError(f"No {kinds} in time. The simulator last said {self.said[-4:]}")

    def command(self, command: int, *params: float) -> None:
        for _ in range(60):
            self.mav.command_long_send(1, 1, command, 0, *params, *[0] * (7 - len(params)))
            if not self.wait("COMMAND_ACK", lambda answer: answer.command == command).result:
                return
            self.wait("HEARTBEAT")
        raise Grounded(f"Command {command} was refused. The simulator last said {self.said[-4:]}")

    def check(self, name: str, value: float) -> None:
        """A misspelt or renamed parameter must not pass."""
        limit_s = time.monotonic() + 60
        while time.monotonic() < limit_s:  # PX4 ignores a request until it has booted
            self.mav.param_request_read_send(1, 1, name.encode(), -1)
            answer = self.wait("PARAM_VALUE HEARTBEAT", lambda answer: getattr(answer, "param_id", name) == name)
            if answer.get_type() == "PARAM_VALUE":
                break
        else:
            raise RuntimeError(f"The simulator has no parameter {name}")
        held = answer.param_value
        if self.peer and answer.param_type != mav.MAV_PARAM_TYPE_REAL32:
            (held,) = struct.unpack("i", struct.pack("f", held))
        if not math.isclose(held, value, rel_tol=1e-4):
            raise RuntimeError(f"{name} is {held}, not {value}")

    def upload(self, kind: int, items: list[tuple[int, int, list[float]]]) -> None:
        self.mav.mission_count_send(1, 1, len(items), kind)
        while hasattr(answer := self.wait("MISSION_REQUEST MISSION_REQUEST_INT MISSION_ACK"), "seq"):
            frame, command, params = items[answer.seq]
            place = round(params[4] * 1e7), round(params[5] * 1e7), params[6]
            self.mav.mission_item_int_send(1, 1, answer.seq, frame, command, 0, 1, *params[:4], *place, kind)
        if answer.type:
            raise Grounded(f"List {kind} was refused ({answer.type}). The simulator last said {self.said[-4:]}")

    def see_through(self) -> None:
        """Until the aircraft has landed, or has breached the fence."""
        self.wait("HEARTBEAT", lambda beat: self.breached or not beat.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED, 1500)

    def launch(self, plan: dict, first_items: list, values: dict[str, float], mode: tuple[int, ...]) -> None:
        for name, value in values.items():
            self.check(name, value)
        fence = [  # in QGroundControl's order
            (0, 5001 if shape["inclusion"] else 5002, [len(shape["polygon"]), 0, 0, 0, *corner, 0])
            for shape in plan["geoFence"]["polygons"]
            for corner in shape["polygon"]
        ] + [
            (0, 5003 if shape["inclusion"] else 5004, [circle["radius"], 0, 0, 0, *circle["center"], 0])
            for shape in plan["geoFence"]["circles"]
            for circle in [shape["circle"]]
        ]
        self.upload(mav.MAV_MISSION_TYPE_FENCE, fence)
        items = [(item["frame"], item["command"], item["params"]) for item in plan["mission"]["items"]]
        self.upload(mav.MAV_MISSION_TYPE_MISSION, first_items + items)
        self.command(mav.MAV_CMD_DO_SET_MODE, *mode)
        self.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        self.wait("MISSION_ITEM_REACHED", seconds=300)


@contextmanager
def running(arguments: list, folder: Path | str, environment: dict[str, str] | None = None) -> Iterator[None]:
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        raise SystemExit(__doc__)
    with Path(folder, "console.txt").open("wb") as console:
        streams = {"stdin": subprocess.DEVNULL, "stdout": console, "stderr": console}
        process = subprocess.Popen(arguments, cwd=folder, env=environment, **streams)
    try:
        yield
    finally:
        process.kill()
        process.wait()


def fly_ardupilot(
    binary: Path,
    export: Path,
    folder: Path,
    extra: dict[str, float],
    speed: float = 30,
    pilot: Callable[[Station], None] = Station.see_through,
) -> Station:
    """The simulator works in `folder`, and leaves any log there. `pilot` takes over once the aircraft is up."""
    plan = json.loads((export / "ardupilot.plan").read_text("ascii"))
    lines = (line for name in ("", "-fence") for line in (export / f"ardupilot{name}.param").read_text("ascii").split())
    values = {name: float(value) for name, value in (line.split(",") for line in lines)} | extra
    home = plan["mission"]["plannedHomePosition"]
    with socket.create_server(("127.0.0.1", 0)) as server:
        Path(folder, "p.parm").write_text("".join(f"{name} {value}\n" for name, value in (UNATTENDED | values).items()))
        arguments = [binary.resolve(), "--wipe", "--model", "+", "--speedup", str(speed), "--defaults", "p.parm"]
        arguments += ["--home", "{},{},{},0".format(*home), "--sim-address", "127.0.0.1"]
        arguments += ["--serial0", f"tcpclient:127.0.0.1:{server.getsockname()[1]}"]
        arguments += [word for port in (1, 2, 5, 6, 7, 8) for word in (f"--serial{port}", "none:off")]
        server.settimeout(60)
        with running(arguments, folder), server.accept()[0] as connection:
            connection.settimeout(120)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            station = Station(connection)
            station.wait("HEARTBEAT")
            station.command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAVLINK_MSG_ID_EKF_STATUS_REPORT, 500_000)
            station.wait("EKF_STATUS_REPORT", lambda report: report.flags & mav.EKF_POS_HORIZ_ABS)
            station.command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAVLINK_MSG_ID_FENCE_STATUS, 1_000_000)
            for message in (mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT, mav.MAVLINK_MSG_ID_SIMSTATE):
                station.command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, message, 40_000)
            station.launch(
                plan, [(0, mav.MAV_CMD_NAV_WAYPOINT, [0, 0, 0, 0, *home])], values, (1, mav.COPTER_MODE_AUTO)
            )
            pilot(station)
    return station


def fly_px4(
    build: Path,
    export: Path,
    folder: Path,
    extra: dict[str, float],
    speed: float = 12,
    pilot: Callable[[Station], None] = Station.see_through,
) -> Station:
    plan = json.loads((export / "px4.plan").read_text("ascii"))
    lines = (line for name in ("", "-fence") for line in (export / f"px4{name}.params").read_text("ascii").splitlines())
    values = {line.split()[2]: float(line.split()[3]) for line in lines if not line.startswith("#")} | extra
    home = zip(("PX4_HOME_LAT", "PX4_HOME_LON", "PX4_HOME_ALT"), plan["mission"]["plannedHomePosition"], strict=True)
    values = {"SDLOG_MODE": -1} | values
    with socket.socket(type=socket.SOCK_DGRAM) as connection:
        Path(folder, "px4-rc.params").write_text("".join(f"param set {name} {x:g}\n" for name, x in values.items()))
        Path(folder, "px4-rc.mavlink").write_text(PX4_LINK)
        environment = {name: str(value) for name, value in home} | {"PATH": f"{folder}:{os.environ['PATH']}"}
        environment |= {"PX4_SYS_AUTOSTART": "10040", "PX4_SIM_SPEED_FACTOR": f"{speed:g}"}
        with suppress(PermissionError):
            connection.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 25)
        connection.bind(("127.0.0.1", PX4_PORT))
        connection.settimeout(120)
        with running([build.resolve() / "bin" / "px4", "-d", build.resolve() / "etc"], folder, environment):
            station = Station(connection)
            station.wait("HEARTBEAT", lambda _: station.now_s > 15)
            station.launch(plan, [], values, (1, 4, 4))  # Mission mode
            pilot(station)
    return station
