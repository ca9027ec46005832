"""A mock aircraft and panel for trials. They share the product's clock, so a loaded machine changes no result."""

import os
import socket
import struct
from contextlib import suppress
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

import solver
from solver.autopilot import build_mission
from solver.trial.datalink.connection import Datalink, mavlink
from solver.trial.datalink.firmware import PX4
from solver.trial.datalink.missions import Entry
from solver.trial.datalink.wire import Wire, open_wire
from solver.trial.flight.loop import Watchers, fly
from solver.trial.panels.driver import Driver
from solver.trial.stand_in.aircraft import VERSION, StandIn
from solver.trial.stand_in.radio import StandInRadio
from solver.trial.stand_in.store import Store
from solver.trial.upload.contents import entries_of
from tests.support import example

MISSION, FENCE, RALLY = 0, 1, 2
OLD_ITEMS = [Entry(3, 16, 1, 0, 0, 0, float("nan"), -353630000 + 500 * n, 1491650000, 30) for n in range(40)]


@cache
def short_plan(**changes):
    """Sixteen seconds on a leaning panel, in wind, from a start that is away from the station."""
    users = [user.model_dump() | {"min_offload_bits": 2e4} for user in example("field").users[:3]]
    edits = {
        "users": users,
        "flight.duration_s": 16,
        "flight.altitude_m": 24,
        "flight.start_m": [20, -25],
        "flight.end_m": [35, 10],
        "flight.max_speed_m_s": 6,
        "tether.height_m": 6,  # on a roof
        "wind_m_s": [2, -1],
        "ris.mount": "body",
        "ris.heading_deg": 250,
    }
    return solver.solve(example("field").edited(edits | changes), "refined", "min")


mission_of = cache(build_mission)


def quiet(*_):
    pass


class Copter(StandIn):
    """Keeps what it hears and where it has been, and acts on cues."""

    patience_s = 400

    def __init__(self, plan):
        self.load = mission_of(plan).loadout(self.firmware.key, VERSION)
        super().__init__(plan, self.load)
        self.heard, self.poses, self.cues, self.each_step = [], [], [], []

    def hold_plan(self):
        """As after an upload."""
        self.store.lists[MISSION] = list(entries_of(self.load.items))
        self.store.lists[FENCE] = list(entries_of(self.load.fence))
        self.store.parameters |= self.load.parameters | self.load.fence_parameters | self.firmware.guided_parameters

    def at(self, time_s, action):
        """At a time in the plan."""
        self.when(lambda: self.zero_boot_s is not None and self.boot_s >= self.zero_boot_s + time_s, action)

    def when(self, condition, action):
        self.cues.append((condition, action))

    def hear(self, message):
        self.heard.append((self.boot_s, message))
        super().hear(message)

    def step(self):
        super().step()
        assert self.boot_s < self.patience_s, "the program never ended"
        self.poses.append((self.boot_s, *self.body.position_m, *self.body.attitude_rad))
        for cue in [cue for cue in self.cues if cue[0]()]:
            self.cues.remove(cue)
            cue[1]()
        for action in self.each_step:
            action()

    def got(self, kind):
        """Each such message, with its time in the plan."""
        return [(at - (self.zero_boot_s or 0), message) for at, message in self.heard if message.get_type() == kind]

    def modes_asked(self):
        commands = [message for _, message in self.got("COMMAND_LONG")]
        return [(each.param2, each.param3) for each in commands if each.command == mavlink.MAV_CMD_DO_SET_MODE]

    def pose_at(self, times_s):
        """East, north, up, roll, pitch and yaw, at times in the plan."""
        boot_s, *columns = np.array(self.poses).T
        columns[5] = np.unwrap(columns[5])
        return np.column_stack([np.interp(np.add(times_s, self.zero_boot_s), boot_s, column) for column in columns])


class _Px4Store(Store):
    def _parameter(self, message):
        name = message.param_id
        whole = isinstance(self.parameters[name], int)
        if message.get_type() == "PARAM_SET":
            sent = message.param_value
            self.parameters[name] = struct.unpack("<i", struct.pack("<f", sent))[0] if whole else sent
        value = struct.unpack("<f", struct.pack("<i", self.parameters[name]))[0] if whole else self.parameters[name]
        self.mav.param_value_send(name.encode(), value, 6 if whole else 9, 0, 0)


class Px4(Copter):
    """No home item, integers bytewise, no Offboard before setpoints come, and news only once a second."""

    firmware, autopilot = PX4, mavlink.MAV_AUTOPILOT_PX4

    def __init__(self, plan):
        super().__init__(plan)
        wanted = {**self.load.parameters, **self.load.fence_parameters, **PX4.guided_parameters}
        self.store = _Px4Store(self.mav, [])
        self.store.parameters = {name: type(value)(0) for name, value in wanted.items()}
        self.store.parameters |= {"NAV_RCL_ACT": 2, "NAV_DLL_ACT": 0, "COM_LOW_BAT_ACT": 0, "COM_RCL_EXCEPT": 0}
        self.store.parameters |= {"RTL_TYPE": 0}

    def height_asked_m(self, setpoint):
        """It was switched on 10 m below home, and turns the sign of that in a height above home."""
        if setpoint.coordinate_frame == mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT:
            return setpoint.alt - 20
        return super().height_asked_m(setpoint)

    def step(self):
        self._steps_between |= {"HEARTBEAT": 50, "MISSION_CURRENT": 50}
        super().step()

    def setpoint_life_s(self):
        return self.store.parameters["COM_OF_LOSS_T"]

    def select(self, mode):
        recent = [
            at for at, message in self.heard[-50:] if message.get_type().startswith("SET_POS") and at > self.boot_s - 1
        ]
        if mode != 6 << 16 or len(recent) > 5:
            returns = self.item > 0 and self.store.lists[MISSION][self.item].command == 20 and mode == PX4.mission_mode
            if returns:  # as its heartbeat has it
                self.mav.heartbeat_send(2, self.autopilot, 129, 4 << 16 | 5 << 24, 0)
            super().select(mode)


def radio_to(aircraft, loss=0.0, delay_s=0.03, seed=0):
    return StandInRadio(aircraft, delay_s, loss, None, seed)


class Loopback(Wire):
    """The product's own socket wire, with the radio served at its other end in step with it."""

    def __init__(self, radio, scheme):
        self.radio, self.now_s, self.peer = radio, radio.now_s, None
        self.door = socket.socket(type=socket.SOCK_STREAM if scheme == "tcp" else socket.SOCK_DGRAM)
        self.door.bind(("127.0.0.1", 0))
        self.door.setblocking(False)
        if scheme == "tcp":
            self.door.listen()
        self.name = f"{scheme}:127.0.0.1:{self.door.getsockname()[1]}"
        self.inner = open_wire(self.name)
        self.inner.now_s = radio.now_s

    def write(self, data):
        self.inner.write(data)

    def read(self, timeout_s):
        return self.inner.read(1 if serve(self, timeout_s) else 0)

    def hang_up(self):
        self.peer.close()
        self.peer = None

    def close(self):
        for each in (self.inner, self.door, self.peer):
            getattr(each, "close", quiet)()


def serve(end, timeout_s):
    """Pass bytes between `end.door` and `end.radio`, and tell whether any went out."""
    stream = end.door.type == socket.SOCK_STREAM
    with suppress(OSError):
        if stream and end.peer is None:
            end.peer = end.door.accept()[0]
            end.peer.setblocking(False)
            end.peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while True:
            data, sender = (end.peer if stream else end.door).recvfrom(65536)
            end.peer = end.peer if stream else sender
            if not data:
                break
            end.radio.write(data)
    if (data := end.radio.read(timeout_s)) and end.peer:
        with suppress(OSError):
            return end.peer.send(data) if stream else end.door.sendto(data, end.peer)
    return 0


class SerialPanel:
    """An OpenSourceRIS on a pseudo-terminal, under a name that outlives its unplugging."""

    def __init__(self, path, clock):
        self.path, self.clock, self.shown, self.answers, self.ends = path, clock, [], True, ()
        self.plug()

    def plug(self):
        import tty

        self.ends, self.text = os.openpty(), b""
        tty.setraw(self.ends[1])
        os.set_blocking(self.ends[0], False)
        self.path.symlink_to(os.ttyname(self.ends[1]))

    def unplug(self):
        self.path.unlink(missing_ok=True)
        for end in self.ends:
            os.close(end)
        self.ends = ()

    def serve(self):
        with suppress(BlockingIOError, IndexError):
            *lines, self.text = (self.text + os.read(self.ends[0], 4096)).split(b"\n")
            for line in (line for line in lines if line.startswith(b"!0x")):
                # Seen from below, the first bit is the top left, and they run along the rows.
                bits = np.unpackbits(np.frombuffer(bytes.fromhex(line[3:].decode()), np.uint8))
                self.shown.append((self.clock(), np.pi * bits[::-1].reshape(16, 16).T))
            os.write(self.ends[0], b"#OK\n" * len(lines) * self.answers)


class MemoryPanel(Driver):
    def __init__(self, clock):
        self.clock, self.shown = clock, []

    def show(self, frame):
        self.shown.append((self.clock(), frame.phases_rad))
        return True

    tend = close = quiet


def boot_clock(radio):
    return lambda: 30 + radio.now_s()


class Flown:
    """A flight of the short plan, with a pilot who takes off as soon as the program is ready."""

    def __init__(self, kind=Copter, loss=0.0, delay_s=0.03, seed=0):
        self.plan, self.events, self.statuses = short_plan(), [], []
        self.aircraft = kind(self.plan)
        self.aircraft.hold_plan()
        self.radio = radio_to(self.aircraft, loss, delay_s, seed)
        self.panel = MemoryPanel(boot_clock(self.radio))

    def run(self, folder, guided=False, wire=None, panel=None, until_s=None):
        """Ends early, at a time in the plan, by disarming in mid-air."""
        if until_s is not None:
            self.aircraft.at(until_s, lambda: setattr(self.aircraft, "armed", False))
        self.aircraft.when(lambda: "ready" in self.kinds, self.aircraft.take_off)
        watchers = Watchers(lambda *event: self.events.append(event), self.statuses.append, quiet)
        fly(Datalink(wire or self.radio), self.plan, folder, panel or self.panel, guided, watchers)
        return self

    def cut(self, from_s, until_s=None, ways=("up", "down")):
        for way in ways:
            self.aircraft.at(from_s, lambda way=way: setattr(self.radio, f"loss_{way}", 1))
            if until_s is not None:
                self.aircraft.at(until_s, lambda way=way: setattr(self.radio, f"loss_{way}", 0))

    @property
    def kinds(self):
        return [kind for kind, *_ in self.events]

    def said(self, kind):
        return " ".join(text for each, text, _ in self.events if each == kind)


def focus(plan, aircraft, shown, from_s=0.1, until_s=None):
    """The mean power at the server, as a share of what a one-bit panel that is aimed rightly gives on average.

    From the true pose and the pattern in force, over exact path lengths. The turn of the panel is SciPy's.
    """
    scenario, ris = plan.scenario, plan.scenario.ris
    times_s = np.arange(from_s, until_s or scenario.flight.duration_s, 0.047)
    poses = aircraft.pose_at(times_s)
    right_m, ahead_m = (np.indices(ris.elements).reshape(2, -1) - 7.5) * np.array(ris.pitch_m)[:, None]
    north_east_down = Rotation.from_euler("ZYX", poses[:, :2:-1]).as_matrix() @ [ahead_m, right_m, 0 * right_m]
    cells_m = north_east_down.transpose(0, 2, 1)[..., [1, 0, 2]] * [1, 1, -1] + poses[:, None, :3]
    cells_m[..., 2] += scenario.tether.height_m
    users_m = np.array([[*user.position_m, user.height_m] for user in scenario.users])[
        plan.schedule[times_s.astype(int)]
    ]
    server_m = [*scenario.server.position_m, scenario.server.height_m]
    length_m = np.linalg.norm(cells_m - users_m[:, None], axis=2) + np.linalg.norm(cells_m - server_m, axis=2)
    at_s, patterns = zip(*shown, strict=True)
    applied = np.reshape(patterns, (len(patterns), -1))[np.searchsorted(at_s, times_s + aircraft.zero_boot_s) - 1]
    field = np.exp(1j * (applied - 2 * np.pi * length_m * scenario.radio.carrier_hz / 299_792_458)).mean(axis=1)
    return (np.abs(field) ** 2).mean() / (2 / np.pi) ** 2
