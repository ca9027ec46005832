"""The aircraft's latest pose, carried forward to the moment wanted, and how far it can be trusted."""

import math

import numpy as np

from solver.geometry.geodesy import to_metres
from solver.scenario import Array, Origin
from solver.trial.datalink.connection import Datalink, Message
from solver.trial.flight.rates import LOST_S, Rates
from solver.trial.flight.status import Battery, Fix, Health, Status

_STALE_ATTITUDE_S = 0.25
_STALE_POSITION_S = 1.0
_SLOW_HZ = 15
_SLOW_DELAY_S = 0.1
_USABLE_S = 1.0  # an older pose is a worse guess than the plan's
_OLD_READING_S = 10.0
_UNKNOWN_MV = 65_535
_UNKNOWN_SATELLITES = 255
_MOST_TURN_S = 0.15  # a multicopter's rate of turn does not last longer


class Telemetry:
    def __init__(self, datalink: Datalink, origin: Origin) -> None:
        self.datalink = datalink
        self.origin = origin
        self.current_item: int | None = None
        self._attitude: Message | None = None
        self._position: Message | None = None
        self._place_m = np.zeros(3)
        self._battery: tuple[float, Battery] | None = None  # this and the next: when it came, and what it said
        self._fix: tuple[float, Fix] | None = None
        self.rates = Rates(datalink)
        datalink.listeners.append(self._hear)

    def close(self) -> None:
        self.datalink.listeners.remove(self._hear)

    @property
    def home_amsl_m(self) -> float | None:
        """The take-off point's height above the sea, as the autopilot reckons it now."""
        if self._position is None:
            return None
        return (self._position.alt - self._position.relative_alt) / 1e3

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
        rate_hz = self.rates.rate_hz("ATTITUDE")
        figures = rate_hz, datalink.clock.delay_s, datalink.loss
        if datalink.now_s() > datalink.heard_s + LOST_S:
            return Health("lost", *figures)
        if _age_s(self._attitude, boot_s) > _STALE_ATTITUDE_S or _age_s(self._position, boot_s) > _STALE_POSITION_S:
            return Health("stale", *figures)
        return Health("slow" if rate_hz < _SLOW_HZ or datalink.clock.delay_s > _SLOW_DELAY_S else "good", *figures)

    def status(self) -> Status:
        """With the last place known, however old."""
        datalink = self.datalink
        boot_s = datalink.boot_s() or 0.0
        position_m = self.position_m(boot_s)
        if position_m is None and self._position:
            position_m = self._place_m
        recent_s = datalink.heard_s - _OLD_READING_S
        return Status(
            armed=datalink.armed,
            mode=datalink.firmware.mode_name(datalink.mode),
            health=self.health(),
            position_m=position_m,
            heading_deg=math.degrees(self._attitude.yaw) % 360 if self._attitude else None,
            attitude_rad=self.attitude_rad(boot_s),
            battery=self._battery[1] if self._battery and self._battery[0] > recent_s else None,
            fix=self._fix[1] if self._fix and self._fix[0] > recent_s else None,
            silent_s=datalink.now_s() - datalink.heard_s,
        )

    def _hear(self, message: Message) -> None:
        kind = message.get_type()
        self.rates.count(kind)
        if kind == "MISSION_CURRENT":
            self.current_item = message.seq
        elif kind == "SYS_STATUS":
            self._battery = (self.datalink.heard_s, _battery(message))
        elif kind == "GPS_RAW_INT":
            self._fix = (self.datalink.heard_s, _fix(message))
        elif kind == "ATTITUDE" and _is_newer(message, self._attitude):
            rates = message.rollspeed, message.pitchspeed, message.yawspeed
            if math.isfinite(sum((message.roll, message.pitch, message.yaw, *rates))):
                self._attitude = message
        elif kind == "GLOBAL_POSITION_INT" and _is_newer(message, self._position) and _has_fix(message):
            level_m = to_metres(self.origin, [message.lat / 1e7, message.lon / 1e7])
            self._position = message
            self._place_m = np.array([*level_m, message.relative_alt / 1e3])


def _battery(status: Message) -> Battery:
    return Battery(
        voltage_v=status.voltage_battery / 1e3 if 0 < status.voltage_battery < _UNKNOWN_MV else None,
        current_a=status.current_battery / 100 if status.current_battery >= 0 else None,
        remaining=status.battery_remaining / 100 if status.battery_remaining >= 0 else None,
    )


def _fix(gps: Message) -> Fix:
    if gps.satellites_visible == _UNKNOWN_SATELLITES:
        return Fix(gps.fix_type, None)
    return Fix(gps.fix_type, gps.satellites_visible)


def _has_fix(position: Message) -> bool:
    """Before the first fix, the position is 0, 0."""
    return bool(position.lat or position.lon) and abs(position.lat) <= 9e8


def _age_s(message: Message | None, boot_s: float) -> float:
    return math.inf if message is None else boot_s - message.time_boot_ms / 1e3


def _is_newer(message: Message, last: Message | None) -> bool:
    """UDP may swap two packets. One that is far older follows a reboot."""
    return not 0 < -_age_s(last, message.time_boot_ms / 1e3) < _USABLE_S
