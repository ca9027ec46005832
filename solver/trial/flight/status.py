"""What a live flight tells those who watch it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from solver.scenario import Array

Tell = Callable[[str, str], None]  # an event's kind, as the record has it, and its sentence
ALARMS = {"warning", "aircraft", "link_lost", "pose_stale", "panel_lost", "guided_stop"}  # the kinds that need a look


@dataclass(frozen=True)
class Health:
    state: Literal["good", "slow", "stale", "lost"]
    attitude_hz: float
    delay_s: float  # one way
    loss: float  # the share of packets

    def __str__(self) -> str:
        if self.state == "lost":
            return "lost"
        return f"{self.state}: {self.attitude_hz:.0f} Hz, {1e3 * self.delay_s:.0f} ms, {self.loss:.0%} lost"


@dataclass(frozen=True)
class Battery:
    """None for what the aircraft does not measure."""

    voltage_v: float | None
    current_a: float | None
    remaining: float | None  # from 0 to 1


@dataclass(frozen=True)
class Fix:
    kind: int  # a GPS_FIX_TYPE; from 3 on it is in three dimensions
    satellites: int | None


@dataclass(frozen=True, eq=False)
class Status:
    armed: bool
    mode: str
    health: Health
    position_m: Array | None  # east and north in the scenario, and the height above the take-off point
    heading_deg: float | None
    time_s: float | None = None  # in the plan, from time 0 on
    user: int | None = None  # this and the next three: while the plan runs
    planned_m: Array | None = None
    error_m: float | None = None  # in three dimensions
    late_s: float | None = None  # along the track; None where the plan hovers
    panel_fault: str = ""
    attitude_rad: tuple[float, float, float] | None = None  # roll, pitch and yaw, if they are recent
    battery: Battery | None = None
    fix: Fix | None = None
    silent_s: float = 0.0  # since the aircraft was last heard
