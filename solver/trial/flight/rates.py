"""How often the aircraft is asked to send each message: as often as the link can carry."""

import math
from collections import deque
from typing import NamedTuple

from solver.trial.datalink.connection import Datalink, mavlink, message_id

LOST_S = 1.5
_COUNTED_S = 2.0
_COUNTED_MESSAGES = 15
_ENOUGH = 0.6  # of the rate that was asked for
_TOO_MANY = 1.4
_ASK_AGAIN_S = 1.0
_ASKS_IN_HASTE = 4
_ASK_SELDOM_S = 10.0  # PX4 never gives some rates
_JUDGED_AFTER_S = 4.5  # time for a radio's buffer to fill or drain, and for that to be measured
_JUDGE_AGAIN_S = 2.0
_UNDECIDED_S = 30.0  # by then the link is taken as it is
_QUEUED_S = 0.1
_OVERFLOW_LOSS = 0.35


class Budget(NamedTuple):
    rates_hz: dict[str, float]
    setpoint_period_s: float  # just under a whole number of frames


def _budget(*, attitude_hz: float, position_hz: float, item_hz: float, battery_hz: float, period_s: float) -> Budget:
    rates_hz = {
        "ATTITUDE": attitude_hz,
        "GLOBAL_POSITION_INT": position_hz,
        "MISSION_CURRENT": item_hz,
        "HEARTBEAT": 5,
        "BATTERY_STATUS": battery_hz,
        "SYS_STATUS": battery_hz,
        "GPS_RAW_INT": 0.5,
    }
    return Budget(rates_hz, period_s)


# Down and up, these take about 3.4 and 1.7 kB/s, 1.5 and 0.7, and 0.8 and 0.4. A SiK radio carries 2.5 in all.
_BUDGETS = (
    _budget(attitude_hz=50, position_hz=20, item_hz=10, battery_hz=2, period_s=0.039),
    _budget(attitude_hz=25, position_hz=5, item_hz=5, battery_hz=1, period_s=0.099),
    _budget(attitude_hz=10, position_hz=3, item_hz=4, battery_hz=0.5, period_s=0.199),
)
# Enough to judge the link by, and leaves room for an upload.
_WATCHING_HZ = {"ATTITUDE": 25, "GLOBAL_POSITION_INT": 5, "SYS_STATUS": 0.5, "GPS_RAW_INT": 0.5}


class Rates:
    def __init__(self, datalink: Datalink) -> None:
        self._datalink = datalink
        self._level = 0
        self._judge_s = datalink.now_s() + _JUDGED_AFTER_S
        self._decide_s = datalink.now_s() + _UNDECIDED_S
        self._most_queued_s = 0.0  # since it was last judged
        self._arrivals_s = {kind: deque[float](maxlen=500) for kind in self.budget.rates_hz}
        self._ask_s: dict[str, float] = {}
        self._asks: dict[str, int] = {}
        self.settled = False  # whether the link has been judged, at rates that it carries or at the lowest
        self.overloaded = False  # whether it is full even at the lowest

    @property
    def budget(self) -> Budget:
        return _BUDGETS[self._level]

    @property
    def lowered(self) -> bool:
        return self._level > 0

    def count(self, kind: str) -> None:
        if kind in self._arrivals_s:
            self._arrivals_s[kind].append(self._datalink.heard_s)

    def rate_hz(self, kind: str, over_s: float = _COUNTED_S) -> float:
        since_s = self._datalink.now_s() - over_s
        count = 0
        for arrival_s in reversed(self._arrivals_s[kind]):
            if arrival_s < since_s:
                break
            count += 1
        return count / over_s

    def keep(self, aiming: bool = True) -> None:
        """Ask again for whatever comes too seldom.

        A request may be lost, a reboot forgets it, and MAVProxy sets its own rates every 15 s.
        """
        now_s = self._datalink.now_s()
        if now_s > self._datalink.heard_s + LOST_S:
            self._ask_afresh()
            return
        self._most_queued_s = max(self._most_queued_s, self._datalink.clock.queued_s)
        if aiming and now_s >= self._judge_s:
            self._judge()
        rates_hz = self.budget.rates_hz if aiming else _WATCHING_HZ
        for kind, rate_hz in rates_hz.items():
            self._keep(kind, rate_hz)

    def _judge(self) -> None:
        """A link that is only late or lossy gains nothing from lower rates. One that is full queues, or overflows."""
        datalink = self._datalink
        queued_s = datalink.clock.queued_s
        full = queued_s > _QUEUED_S or datalink.loss > _OVERFLOW_LOSS
        draining = queued_s < self._most_queued_s - _QUEUED_S
        unheeded = self.rate_hz("ATTITUDE") > _TOO_MANY * self.budget.rates_hz["ATTITUDE"]
        self._most_queued_s = queued_s
        self._judge_s = datalink.now_s() + _JUDGE_AGAIN_S
        if (draining or (full and unheeded)) and datalink.now_s() < self._decide_s:
            return
        if full and self._level < len(_BUDGETS) - 1:
            self._level += 1
            self._decide_s = datalink.now_s() + _UNDECIDED_S
            self._ask_afresh()
        else:
            self.settled = True
            self.overloaded = full

    def _ask_afresh(self) -> None:
        self._ask_s.clear()
        self._asks.clear()
        self._judge_s = self._datalink.now_s() + _JUDGED_AFTER_S
        self._datalink.forget_loss()

    def _keep(self, kind: str, wanted_hz: float) -> None:
        now_s = self._datalink.now_s()
        share = self.rate_hz(kind, min(_COUNTED_MESSAGES / wanted_hz, 2 * _COUNTED_S)) / wanted_hz
        too_many = self.lowered and share > _TOO_MANY
        if kind in self._asks and share >= _ENOUGH and not too_many:
            self._asks[kind] = 0
        elif now_s >= self._ask_s.get(kind, -math.inf):
            self._asks[kind] = self._asks.get(kind, 0) + 1
            in_haste = self._asks[kind] < _ASKS_IN_HASTE
            self._ask_s[kind] = now_s + (_ASK_AGAIN_S if in_haste else _ASK_SELDOM_S)
            self._datalink.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message_id(kind), 1e6 / wanted_hz)
