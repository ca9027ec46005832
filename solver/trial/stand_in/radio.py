"""The link to the stand-in: in memory, late and lossy, on a clock of its own."""

import math
import random
import time
from collections import deque

from solver.autopilot import build_loadout
from solver.model.plan import Plan
from solver.trial.datalink.wire import Wire
from solver.trial.stand_in.aircraft import VERSION, StandIn
from solver.trial.stand_in.body import STEP_S

_MOST_BEHIND_S = 0.2


class StandInRadio(Wire):
    """Time passes only while it is read: `pace` times as fast as on the wall, or without a pause if that is None."""

    name = "the stand-in"
    stand_in = True

    def __init__(self, aircraft: StandIn, delay_s: float, loss: float, pace: float | None, seed: int = 0) -> None:
        self.aircraft = aircraft
        self.delay_s = delay_s
        self.pace = pace
        self.loss_up = self.loss_down = loss
        self.cut = False
        aircraft.write = lambda packet: self._carry(self._down, packet, self.loss_down)
        self._up: deque[tuple[float, bytes]] = deque()
        self._down: deque[tuple[float, bytes]] = deque()
        self._random = random.Random(seed)
        self._now_s = 0.0
        self._step_s = STEP_S
        self._wall_s = 0.0

    def now_s(self) -> float:
        return self._now_s

    def write(self, data: bytes) -> None:
        self._carry(self._up, data, self.loss_up)

    def read(self, timeout_s: float) -> bytes:
        begun_s = self._now_s
        until_s = self._now_s + max(timeout_s, 1e-6)
        data = b""
        while not data and self._now_s < until_s:
            self._now_s = min(until_s, self._step_s, _due_s(self._up), _due_s(self._down))
            if self._step_s <= self._now_s:
                self._step_s += STEP_S
                self.aircraft.step()
            while _due_s(self._up) <= self._now_s:
                self.aircraft.receive(self._up.popleft()[1])
            while _due_s(self._down) <= self._now_s:
                data += self._down.popleft()[1]
        if self.pace:
            wall_s = time.perf_counter()
            self._wall_s = max(self._wall_s, wall_s - _MOST_BEHIND_S) + (self._now_s - begun_s) / self.pace
            time.sleep(max(self._wall_s - wall_s, 0))
        return data

    def close(self) -> None:
        self._up.clear()
        self._down.clear()

    def _carry(self, queue: deque[tuple[float, bytes]], packet: bytes, loss: float) -> None:
        if self._random.random() >= loss and not self.cut:
            queue.append((self._now_s + self.delay_s, bytes(packet)))


def rehearsal(plan: Plan, pace: float) -> StandInRadio:
    """A stand-in at the plan's tether station, on a good link. Raises InputError if the plan makes no mission."""
    aircraft = StandIn(plan, build_loadout(plan, StandIn.firmware.key, VERSION))
    return StandInRadio(aircraft, delay_s=0.02, loss=0.01, pace=pace)


def _due_s(queue: deque[tuple[float, bytes]]) -> float:
    return queue[0][0] if queue else math.inf
