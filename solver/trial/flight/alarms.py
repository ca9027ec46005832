"""Says once when the link, the pose, the panel or the disk fails, and once when it is back."""

from solver.trial.datalink.firmware import PX4
from solver.trial.flight.status import Health, Tell
from solver.trial.flight.telemetry import Telemetry
from solver.trial.panels.driver import Driver
from solver.trial.record import Recorder

_MENDED_S = 2.0  # so that a fault that comes and goes is told once
_FEWEST_FRAMES_HZ = 25
_OVERLOADED = (
    "The link is full, or loses much, even at the lowest rates. If a ground station shares it, lower the rates that it "
    "asks for (in MAVProxy, start with --streamrate=-1). Otherwise use a faster link or a companion computer."
)


class Alarms:
    def __init__(self, telemetry: Telemetry, panel: Driver | None, recorder: Recorder, tell: Tell) -> None:
        self._telemetry = telemetry
        self._panel = panel
        self._recorder = recorder
        self._tell = tell
        self._seen_s: dict[str, float] = {}  # when each standing fault was last seen
        self._told: set[str] = set()

    def check(self, aiming: bool, frames_hz: float) -> None:
        health = self._telemetry.health()
        settled = self._telemetry.rates.settled
        if settled or aiming:
            stale = "The pose is stale."
            if aiming and self._panel:
                stale += " The panel is aimed from the plan once the pose is a second old."
            self._watch(health.state in ("stale", "lost"), ("pose_stale", stale), ("pose_fresh", "The pose is fresh."))
        lost = "link_lost", "The link is lost. Trying to get it back."
        self._watch(health.state == "lost", lost, ("link_back", "The link is back."))
        fault = self._panel.fault if self._panel else ""
        self._watch(bool(fault), ("panel_lost", f"The panel is lost: {fault}."), ("panel_back", "The panel is back."))
        if self._telemetry.rates.lowered:
            self._once("full", "The link cannot carry the full rates, so fewer messages are asked for and sent.")
        if self._telemetry.rates.overloaded:
            self._once("overloaded", _OVERLOADED)
        if settled and health.state == "slow" and "pose_stale" not in self._seen_s:
            self._once("slow", self._slow_text(health))
        if self._panel and aiming and frames_hz < _FEWEST_FRAMES_HZ:
            self._once("busy", f"This computer is too busy, and makes only {frames_hz:.0f} patterns a second.")
        if self._recorder.fault:
            self._once("disk", f"{self._recorder.fault} The flight goes on, but its record is not whole.")

    def _slow_text(self, health: Health) -> str:
        text = f"The link is {health}. Aiming and guidance need 15 Hz and under 100 ms: expect fewer bits."
        if self._telemetry.datalink.firmware is PX4 and not self._telemetry.rates.lowered:
            text += " PX4 limits what it sends on each port: see MAV_0_RATE."
        return text

    def _watch(self, failing: bool, failed: tuple[str, str], mended: tuple[str, str]) -> None:
        kind = failed[0]
        now_s = self._telemetry.datalink.now_s()
        if failing:
            if kind not in self._seen_s:
                self._tell(*failed)
            self._seen_s[kind] = now_s
        elif now_s > self._seen_s.get(kind, now_s) + _MENDED_S:
            del self._seen_s[kind]
            self._tell(*mended)

    def _once(self, key: str, text: str) -> None:
        if key not in self._told:
            self._told.add(key)
            self._tell("warning", text)
