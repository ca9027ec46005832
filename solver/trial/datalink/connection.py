"""A conversation with the one autopilot on a wire, among whatever else talks there."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from solver.scenario.errors import InputError
from solver.trial.datalink.clock import BootClock
from solver.trial.datalink.firmware import FIRMWARES, Firmware
from solver.trial.datalink.wire import Wire

Message = Any  # pymavlink makes a class for each
PATIENCE_S = 10.0  # longer than either autopilot takes to give up a transfer of its own
_BEAT_S = 1.0
_SYNC_S = 0.5
_ROLL_CALL_S = 1.2  # every system beats once a second
_LONGEST_POLL_S = 0.05
_UNKNOWN_SYSTEM = 254  # ours, until we take the aircraft's; 255 would hide the loss of the pilot's ground station
_MAVLINK_1 = "It speaks MAVLink 1, which carries no fence. Set that port to MAVLink 2."
_SIGNING = (
    "It signs its packets, and so ignores ours, which are not signed. Connect through a ground "
    "station or router that holds the key, or to a port that takes unsigned packets, such as USB."
)
_MULTICOPTERS = {
    mavlink.MAV_TYPE_QUADROTOR,
    mavlink.MAV_TYPE_HEXAROTOR,
    mavlink.MAV_TYPE_OCTOROTOR,
    mavlink.MAV_TYPE_TRICOPTER,
    mavlink.MAV_TYPE_DECAROTOR,
    mavlink.MAV_TYPE_DODECAROTOR,
    mavlink.MAV_TYPE_COAXIAL,
    mavlink.MAV_TYPE_HELICOPTER,
    mavlink.MAV_TYPE_GENERIC_MULTIROTOR,
}


class NoAnswer(InputError):
    """The aircraft has fallen silent."""


class Stopped(Exception):
    """The user asked to stop."""


def is_armed(heartbeat: Message) -> bool:
    return bool(heartbeat.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)


def message_id(kind: str) -> int:
    return getattr(mavlink, f"MAVLINK_MSG_ID_{kind}")


class Datalink:
    """Finds the autopilot, then passes on its messages alone. Raises InputError if there is not exactly one."""

    firmware: Firmware
    version: tuple[int, int, int]
    board: int  # the flight controller's own number, or 0

    def __init__(
        self,
        wire: Wire,
        system: int | None = None,
        stopping: Callable[[], bool] = lambda: False,
    ) -> None:
        self.wire = wire
        self.now_s = wire.now_s
        self.stopping = stopping
        self.mav = mavlink.MAVLink(self, _UNKNOWN_SYSTEM, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)
        self.mav.robust_parsing = True
        self.clock = BootClock()
        self.listeners: list[Callable[[Message], None]] = []
        self.tap: Callable[[bytes], None] | None = None  # gets every packet, in either direction
        self.target = (0, 0)  # the autopilot's system and component
        self.armed = False
        self.mode = 0
        self.heard_s = self.heartbeat_s = self._beat_s = self._sync_s = -math.inf
        self._autopilots: dict[int, Message] = {}
        self._gaps: deque[int] = deque(maxlen=400)
        self._sequence: int | None = None
        self._speaks_version_1 = False
        self._signs = False
        try:
            self._find_autopilot(system)
        except BaseException:
            wire.close()
            raise

    def close(self) -> None:
        self.wire.close()

    @property
    def title(self) -> str:
        return f"{self.firmware.title} {'.'.join(map(str, self.version))}, system {self.target[0]}"

    @property
    def retry_s(self) -> float:
        """How long to wait for an answer before asking again."""
        if self.clock.round_trip_s is None:
            return 0.5
        return 0.1 + 2 * self.clock.round_trip_s

    @property
    def loss(self) -> float:
        """The share of the autopilot's recent packets that did not arrive."""
        return sum(self._gaps) / max(sum(self._gaps) + len(self._gaps), 1)

    def forget_loss(self) -> None:
        """Count afresh, since the link or its load has changed."""
        self._gaps.clear()
        self._sequence = None

    def boot_s(self) -> float | None:
        return self.clock.boot_s(self.now_s())

    def write(self, packet: bytes) -> None:
        """For pymavlink, which sends through this."""
        self.wire.write(packet)
        if self.tap:
            self.tap(packet)

    def command(self, command: int, *arguments: float) -> None:
        """Send once. Callers watch for the effect, since an acknowledgement does not say which request it answers."""
        unused = [0] * (7 - len(arguments))
        self.mav.command_long_send(*self.target, command, 0, *arguments, *unused)

    def require_going(self) -> None:
        """Raises Stopped if the user has asked to stop."""
        if self.stopping():
            raise Stopped

    def poll(self, timeout_s: float) -> list[Message]:
        """The autopilot's messages, as soon as there are any. Raises Stopped."""
        self.require_going()
        self._keep_alive()
        data = self.wire.read(min(max(timeout_s, 0.0), _LONGEST_POLL_S))
        messages = []
        for message in self.mav.parse_buffer(data) or ():
            if message.get_type() == "BAD_DATA":
                continue
            if self.tap:
                self.tap(bytes(message.get_msgbuf()))
            if message.get_type() == "HEARTBEAT" and message.autopilot != mavlink.MAV_AUTOPILOT_INVALID:
                self._note_autopilot(message)
            if self._source(message) == self.target and self._note(message):
                messages.append(message)
                for listener in self.listeners:
                    listener(message)
        return messages

    @contextmanager
    def unstoppable(self) -> Iterator[None]:
        """For what must still be said to the aircraft after the user has asked to stop."""
        stopping = self.stopping
        self.stopping = lambda: False
        try:
            yield
        finally:
            self.stopping = stopping

    def listen(self, duration_s: float) -> Iterator[Message]:
        until_s = self.now_s() + duration_s
        while True:
            yield from self.poll(until_s - self.now_s())
            if self.now_s() >= until_s:
                return

    def wait(self, duration_s: float) -> None:
        """Only the listeners hear what comes meanwhile."""
        for _ in self.listen(duration_s):
            pass

    def ask(
        self,
        what: str,
        send: Callable[[], object],
        answers: Callable[[Message], bool],
        patience_s: float = PATIENCE_S,
    ) -> Message:
        """Send until a message answers. Raises NoAnswer."""
        until_s = self.now_s() + patience_s
        while self.now_s() < until_s:
            send()
            for message in self.listen(self.retry_s):
                if answers(message):
                    return message
        raise self.no_answer(what)

    def request(
        self,
        kind: str,
        what: str,
        patience_s: float = PATIENCE_S,
        counts: Callable[[Message], bool] = bool,
    ) -> Message:
        """Ask for a kind of message until one comes that `counts`. Raises NoAnswer."""

        def answers(message: Message) -> bool:
            return message.get_type() == kind and counts(message)

        return self.ask(what, partial(self.prompt, kind), answers, patience_s)

    def prompt(self, kind: str) -> None:
        """Ask once for a kind of message."""
        self.command(mavlink.MAV_CMD_REQUEST_MESSAGE, message_id(kind))

    def no_answer(self, what: str) -> NoAnswer:
        remedy = "Check the link."
        if self._speaks_version_1:
            remedy = _MAVLINK_1
        elif self._signs:
            remedy = _SIGNING
        problem = f"the aircraft did not answer when asked for {what}"
        return NoAnswer(f"{self.wire.name}: {problem}. {remedy}")

    def catch_up(self) -> None:
        """Read past what queued up while we were busy, to a heartbeat that is new."""
        self.wait(self.retry_s)
        self.request("HEARTBEAT", "a heartbeat")

    def _keep_alive(self) -> None:
        now_s = self.now_s()
        if now_s >= self._beat_s + _BEAT_S:
            self._beat_s = now_s
            self.mav.heartbeat_send(
                type=mavlink.MAV_TYPE_ONBOARD_CONTROLLER,
                autopilot=mavlink.MAV_AUTOPILOT_INVALID,
                base_mode=0,
                custom_mode=0,
                system_status=mavlink.MAV_STATE_ACTIVE,
            )
        if now_s >= self._sync_s + _SYNC_S and self.target[0]:
            self._sync_s = now_s
            self.mav.timesync_send(0, round(now_s * 1e9))

    @staticmethod
    def _source(message: Message) -> tuple[int, int]:
        return message.get_srcSystem(), message.get_srcComponent()

    def _note_autopilot(self, heartbeat: Message) -> None:
        # Some gimbals, cameras and ground stations name an autopilot too.
        is_first = heartbeat.get_srcComponent() == mavlink.MAV_COMP_ID_AUTOPILOT1
        if is_first and heartbeat.type != mavlink.MAV_TYPE_GCS:
            self._autopilots[heartbeat.get_srcSystem()] = heartbeat

    def _note(self, message: Message) -> bool:
        """Keep what the message says of the link, and tell whether it is meant for us."""
        now_s = self.now_s()
        self.heard_s = now_s
        if self._sequence is not None:
            gap = (message.get_seq() - self._sequence - 1) % 256
            if gap < 128:  # a larger one is a packet out of order
                self._gaps.append(gap)
        self._sequence = message.get_seq()
        packet = message.get_msgbuf()
        self._speaks_version_1 = packet[0] == mavlink.PROTOCOL_MARKER_V1
        self._signs = not self._speaks_version_1 and bool(packet[2] & mavlink.MAVLINK_IFLAG_SIGNED)
        match message.get_type():
            case "HEARTBEAT":
                self.armed = is_armed(message)
                self.mode = message.custom_mode
                self.heartbeat_s = now_s
            case "ATTITUDE" | "GLOBAL_POSITION_INT":
                self.clock.add_stamp(message.time_boot_ms / 1e3, now_s)
            case "TIMESYNC" if message.tc1 and 0 <= now_s - message.ts1 / 1e9 < PATIENCE_S:
                self.clock.add_round_trip(now_s - message.ts1 / 1e9)
        to_system = getattr(message, "target_system", 0)
        to_component = getattr(message, "target_component", 0)
        return to_system in (0, self.mav.srcSystem) and to_component in (0, self.mav.srcComponent)

    def _find_autopilot(self, system: int | None) -> None:
        name = self.wire.name
        heartbeat = self._first_heartbeat(system)
        self.target = self._source(heartbeat)
        self.mav.srcSystem = heartbeat.get_srcSystem()
        self._note(heartbeat)
        self.wait(0 if system else _ROLL_CALL_S)
        if not system and len(self._autopilots) > 1:
            systems = " and ".join(map(str, sorted(self._autopilots)))
            raise InputError(f"{name}: carries more than one aircraft, systems {systems}. Choose one by its system.")
        if heartbeat.autopilot not in FIRMWARES or heartbeat.type not in _MULTICOPTERS:
            raise InputError(
                f"{name}: is not a multicopter under ArduPilot or PX4 "
                f"(MAV_AUTOPILOT {heartbeat.autopilot}, MAV_TYPE {heartbeat.type}). "
                "Connect to the aircraft that carries the panel."
            )
        self.firmware = FIRMWARES[heartbeat.autopilot]
        about = self.request("AUTOPILOT_VERSION", "its version")
        self.board = about.uid or int.from_bytes(bytes(about.uid2))
        major, minor, patch, _ = about.flight_sw_version.to_bytes(4)
        self.version = major, minor, patch

    def _first_heartbeat(self, system: int | None) -> Message:
        until_s = self.now_s() + PATIENCE_S
        while self.now_s() <= until_s:
            self.poll(_LONGEST_POLL_S)
            wanted = system or min(self._autopilots, default=0)
            if wanted in self._autopilots:
                return self._autopilots[wanted]
        which = f" as system {system}" if system else ""
        raise NoAnswer(
            f"{self.wire.name}: no autopilot was heard{which} in {PATIENCE_S:g} s. "
            "Check that the aircraft is on, and the address or the baud rate."
        )
