"""Time 0: the moment at which the start hold ends."""

import math

import numpy as np

from solver.autopilot.track import Track
from solver.geometry.vectors import lengths
from solver.trial.datalink.connection import Message
from solver.trial.flight.recognition import HeldMission
from solver.trial.flight.status import Tell
from solver.trial.flight.telemetry import Telemetry

_SURE_S = 0.5  # after a longer gap in the news, the sign may have been missed; PX4 gives news once a second
_EARLY_M_S = 0.05  # of two times that fit alike, the earlier is taken
_SWAY_M = 1.0  # in metres and m/s: less than this is no sign that a hovering aircraft has set off
_AT_START_M = 10.0
_AGAIN = "Nobody is served until it is flown from its first item."


class StartWatch:
    """Takes the first report of an item at or past the hold, once.

    Neither autopilot is sure to report the hold itself, PX4 repeats itself, and any report may be lost. So a current
    item past the hold counts too. If the link was down just then, the aircraft's place tells the time.
    """

    def __init__(self, telemetry: Telemetry, track: Track, height_m: float, held: HeldMission, tell: Tell) -> None:
        self._telemetry = telemetry
        self._datalink = telemetry.datalink
        self._track = track
        self._tell = tell
        self._start_hold = held.start_hold
        self._way_home = held.way_home
        self._height_m = height_m
        self.zero_boot_s: float | None = None
        self.estimated = False
        self._skipped = False
        self._before_s: float | None = None  # on the autopilot's clock, the last news that the hold had not ended

    def hear(self, message: Message) -> None:
        datalink = self._datalink
        kind = message.get_type()
        boot_s = datalink.boot_s()
        if self.zero_boot_s is not None or boot_s is None:
            return
        sent_s = boot_s - datalink.clock.delay_s
        if not datalink.armed or (kind == "MISSION_CURRENT" and message.seq <= self._start_hold):
            self._before_s = sent_s
            self._skipped = False
        elif kind in ("MISSION_CURRENT", "MISSION_ITEM_REACHED") and message.seq >= self._start_hold:
            if self._skipped or datalink.mode != datalink.firmware.mission_mode:
                return
            if self._before_s is not None and sent_s > self._before_s + _SURE_S:
                self._estimate(boot_s, sent_s - self._before_s, message.seq)
            elif message.seq < self._way_home and self._at_start(boot_s):
                self.zero_boot_s = sent_s
            elif kind == "MISSION_CURRENT":  # PX4 may still be reporting the last item of an earlier flight as reached
                self._skipped = True
                self._tell("warning", f"The mission has leapt past its start hold, to item {message.seq}. {_AGAIN}")

    def _at_start(self, boot_s: float) -> bool:
        position_m = self._telemetry.position_m(boot_s)
        return position_m is None or math.dist(position_m, (*self._track(0.0), self._height_m)) < _AT_START_M

    def _estimate(self, boot_s: float, gap_s: float, item: int) -> None:
        position_m = self._telemetry.position_m(boot_s)
        if position_m is None:
            return
        duration_s = self._track.end_s
        times_s = np.arange(0, min(gap_s, duration_s), 0.02)
        misfit_m = lengths(self._track(times_s) - position_m[:2]) + _EARLY_M_S * times_s
        misfit_m += lengths(self._track(times_s, 1) - self._telemetry.velocity_m_s[:2])
        elapsed_s = duration_s if item >= self._way_home else float(times_s[misfit_m.argmin()])
        self.estimated = item >= self._way_home or bool(misfit_m[0] > misfit_m.min() + _SWAY_M)
        self.zero_boot_s = boot_s - (elapsed_s if self.estimated else self._datalink.clock.delay_s)
