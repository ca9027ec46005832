"""The aircraft's latest pose, carried forward to the moment wanted, and how far it can be trusted."""

import math
from collections import deque

import numpy as np

from solver.geometry.geodesy import to_metres
from solver.scenario import Array, Origin
from solver.trial.datalink.connection import Datalink, Message, mavlink
from solver.trial.flight.status import Health, Status

_RATES_HZ = {
    "ATTITUDE": 50,
    "GLOBAL_POSITION_INT": 20,
    "MISSION_CURRENT": 10,
    "HEARTBEAT": 5,
    "BATTERY_STATUS": 2,
    "SYS_STATUS": 2,
}
_WATCHING_HZ = {"ATTITUDE": 25, "GLOBAL_POSITION_INT": 5}  # enough to judge the link by, and leaves room for an upload
_COUNTED_S = 2.0
_ASK_AGAIN_S = 2.5
_ASKS_IN_HASTE = 4
_ASK_SELDOM_S = 20.0
LOST_S = 1.5
_STALE_ATTITUDE_S = 0.25
_STALE_POSITION_S = 1.0
_SLOW_HZ = 15
_SLOW_DELAY_S = 0.1
_USABLE_S = 1.0  # an older pose is a worse guess than the plan's
_MOST_TURN_S = 0.15  # a multicopter's rate of turn does not last longer


class Telemetry:
    def __init__(self, datalink: Datalink, origin: Origin) -> None:
        self.datalink = datalink
        self.origin = origin
        self.current_item: int | None = None
        self._attitude: Message | None = None
        self._position: Message | None = None
        self._place_m = np.zeros(3)
        self._arrivals_s: dict[str, deque[float]] = {kind: deque(maxlen=500) for kind in _RATES_HZ}
        self._ask_s = -math.inf
        self._asks = 0
        self._begun_s = datalink.now_s()
        datalink.listeners.append(self._hear)

    def close(self) -> None:
        self.datalink.listeners.remove(self._hear)

    def keep_rates(self, aiming: bool = True) -> None:
        """Ask again for whatever comes too seldom: the request may be lost, and a reboot forgets it."""
        now_s = self.datalink.now_s()
        if now_s > self.datalink.heard_s + LOST_S:
            self._ask_s = now_s
            self._asks = 0
        elif now_s >= self._ask_s:
            self._asks += 1
            self._ask_s = now_s + (_ASK_AGAIN_S if self._asks < _ASKS_IN_HASTE else _ASK_SELDOM_S)
            for kind, rate_hz in (_RATES_HZ if aiming else _WATCHING_HZ).items():
                if self._rate_hz(kind) < 0.7 * rate_hz:
                    number = getattr(mavlink, f"MAVLINK_MSG_ID_{kind}")
                    self.datalink.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, number, 1e6 / rate_hz)

    @property
    def settled(self) -> bool:
        """Whether the rates have had time to take effect and be counted."""
        return self.datalink.now_s() > self._begun_s + _ASK_AGAIN_S + _COUNTED_S

    @property
    def velocity_m_s(self) -> Array:
        """East, north and up."""
        position = self._position
        return np.array([position.vy, position.vx, -position.vz]) / 100 if position else np.zeros(3)

    def position_m(self, boot_s: float) -> Array | None:
        """East, north, and the height above the take-off point. None if no position is recent."""
        ahead_s = _age_s(self._position, boot_s)
        return self._place_m + ahead_s * self.velocity_m_s if abs(ahead_s) < _USABLE_S else None

    def attitude_rad(self, boot_s: float) -> tuple[float, float, float] | None:
        """Roll, pitch and yaw. None if no attitude is recent."""
        attitude = self._attitude
        ahead_s = _age_s(self._attitude, boot_s)
        if attitude is None or abs(ahead_s) > _USABLE_S:
            return None
        # The gyros' rates are about the airframe's axes, which a lean turns away from those of the three angles.
        sine = math.sin(attitude.roll)
        cosine = math.cos(attitude.roll)
        ahead_s = min(ahead_s, _MOST_TURN_S)
        yawing = (attitude.pitchspeed * sine + attitude.yawspeed * cosine) / max(math.cos(attitude.pitch), 0.1)
        return (
            attitude.roll + ahead_s * (attitude.rollspeed + yawing * math.sin(attitude.pitch)),
            attitude.pitch + ahead_s * (attitude.pitchspeed * cosine - attitude.yawspeed * sine),
            attitude.yaw + ahead_s * yawing,
        )

    def health(self) -> Health:
        datalink = self.datalink
        boot_s = self.datalink.boot_s() or 0.0
        rate_hz = self._rate_hz("ATTITUDE")
        figures = rate_hz, datalink.clock.delay_s, datalink.loss
        if datalink.now_s() > datalink.heard_s + LOST_S:
            return Health("lost", *figures)
        if _age_s(self._attitude, boot_s) > _STALE_ATTITUDE_S or _age_s(self._position, boot_s) > _STALE_POSITION_S:
            return Health("stale", *figures)
        return Health("slow" if rate_hz < _SLOW_HZ or datalink.clock.delay_s > _SLOW_DELAY_S else "good", *figures)

    def status(self) -> Status:
        """With the last place known, however old."""
        datalink = self.datalink
        fresh_m = self.position_m(self.datalink.boot_s() or 0.0)
        position_m = self._place_m if fresh_m is None and self._position else fresh_m
        heading_deg = math.degrees(self._attitude.yaw) % 360 if self._attitude else None
        return Status(
            datalink.armed, datalink.firmware.mode_name(datalink.mode), self.health(), position_m, heading_deg
        )

    def _rate_hz(self, kind: str) -> float:
        arrivals_s = self._arrivals_s[kind]
        since_s = self.datalink.now_s() - _COUNTED_S
        while arrivals_s and arrivals_s[0] < since_s:
            arrivals_s.popleft()
        return len(arrivals_s) / _COUNTED_S

    def _hear(self, message: Message) -> None:
        kind = message.get_type()
        if kind in self._arrivals_s:
            self._arrivals_s[kind].append(self.datalink.heard_s)
        if kind == "MISSION_CURRENT":
            self.current_item = message.seq
        elif kind == "ATTITUDE" and _is_newer(message, self._attitude):
            rates = message.rollspeed, message.pitchspeed, message.yawspeed
            if math.isfinite(sum((message.roll, message.pitch, message.yaw, *rates))):
                self._attitude = message
        elif kind == "GLOBAL_POSITION_INT" and _is_newer(message, self._position) and _has_fix(message):
            level_m = to_metres(self.origin, [message.lat / 1e7, message.lon / 1e7])
            self._position = message
            self._place_m = np.array([*level_m, message.relative_alt / 1e3])


def _has_fix(position: Message) -> bool:
    """Before the first fix, the position is 0, 0."""
    return bool(position.lat or position.lon) and abs(position.lat) <= 9e8


def _age_s(message: Message | None, boot_s: float) -> float:
    return math.inf if message is None else boot_s - message.time_boot_ms / 1e3


def _is_newer(message: Message, last: Message | None) -> bool:
    """UDP may swap two packets. One that is far older follows a reboot."""
    return not 0 < -_age_s(last, message.time_boot_ms / 1e3) < _USABLE_S
