"""The autopilot's clock, as seen across a link that is late and uneven."""

import math
from collections import deque

_WINDOW_S = 0.5
_MOST_SLIP = 0.75  # of a second in a second: under 1, so that the clock never runs backward
_LONGEST_STEP_S = 0.1
_REBOOT_S = 5.0


class BootClock:
    """The stamp that came soonest of late, plus half the round trip, is the autopilot's time.

    A plan runs on this clock and not on ours, so it also keeps step with a simulator that runs slow or fast.
    """

    def __init__(self) -> None:
        self._round_trips_s: deque[float] = deque(maxlen=5)
        self._samples: deque[tuple[float, float]] = deque()  # when a stamp came, and by how much it led our clock
        self._lead_s: float | None = None
        self._stamp_s = 0.0
        self._quickest_s = math.inf

    @property
    def round_trip_s(self) -> float | None:
        return min(self._round_trips_s, default=None)

    @property
    def delay_s(self) -> float:
        return (self.round_trip_s or 0.0) / 2

    @property
    def queued_s(self) -> float:
        """How much longer a round trip takes now than it did at best."""
        latest_s = min(list(self._round_trips_s)[-2:], default=0.0)
        return max(latest_s - self._quickest_s, 0.0)

    def add_round_trip(self, seconds: float) -> None:
        self._quickest_s = min(self._quickest_s, seconds)
        self._round_trips_s.append(seconds)

    def add_stamp(self, boot_s: float, now_s: float) -> None:
        if self._lead_s is None or boot_s < self._stamp_s - _REBOOT_S:
            self._samples.clear()
            self._lead_s = boot_s - now_s
        step_s = 0.0
        if self._samples:
            step_s = min(now_s - self._samples[-1][0], _LONGEST_STEP_S)
        self._samples.append((now_s, boot_s - now_s))
        while self._samples[0][0] < now_s - _WINDOW_S:
            self._samples.popleft()
        soonest_s = max(lead_s for _, lead_s in self._samples)
        self._lead_s = max(self._lead_s - _MOST_SLIP * step_s, soonest_s)
        self._stamp_s = boot_s

    def boot_s(self, now_s: float) -> float | None:
        if self._lead_s is None:
            return None
        return now_s + self._lead_s + self.delay_s
