"""An OpenSourceRIS on a serial port: a line a pattern, each answered by a line that starts with #."""

import math
from collections import deque
from contextlib import suppress

import serial

from solver.files.export.patterns import is_open_ris, open_ris_lines
from solver.scenario import Ris
from solver.scenario.errors import InputError
from solver.trial.datalink.wire import reason, write_serial
from solver.trial.panels.driver import Driver, Frame

_BAUD = 115_200
_MOST_UNANSWERED = 4  # a pattern that had to queue behind more would be out of date
_EXPIRY_S = 0.2  # the panel never answers a line that it lost
_PATIENCE_S = 1.0
_QUIET_S = 1.0
_REOPEN_S = 0.5


class Panel(Driver):
    latency_s = 0.01  # 68 bytes take 6 ms, and USB some more

    def __init__(self, place: str, ris: Ris) -> None:
        if not is_open_ris(ris):
            raise InputError(
                f"{place}: an OpenSourceRIS has 16 × 16 elements of 1 bit, and the plan's panel does not. Plan with "
                "the OpenSourceRIS preset, or drive your panel from the stream udp:HOST:PORT."
            )
        self._port = serial.Serial(place, _BAUD, timeout=0, write_timeout=0, exclusive=True)
        self._unanswered_s: deque[float] = deque()  # when each line was sent
        self._silent_since_s: float | None = None  # when the first line after the last answer was sent
        self._torn = False
        self._now_s = -math.inf
        self._sent_s = -math.inf
        self._reopen_s = -math.inf

    def show(self, frame: Frame) -> bool:
        return len(self._unanswered_s) < _MOST_UNANSWERED and self._send(open_ris_lines(frame.phases_rad[None]))

    def tend(self, now_s: float) -> None:
        self._now_s = now_s
        if not self._port.is_open and now_s < self._reopen_s:
            return
        try:
            if not self._port.is_open:
                self._port.open()
            answers = self._port.read(4096).count(b"#")
        except OSError as error:
            self.close()
            self.fault = f"its port is gone ({reason(error)})"
            self._reopen_s = now_s + _REOPEN_S
            self._unanswered_s.clear()
            self._silent_since_s = None
            return
        self._count(answers)
        if now_s > self._sent_s + _QUIET_S:
            self._send("?Pattern\n")  # so that a dead panel shows before the flight

    def _count(self, answers: int) -> None:
        """An answer does not name its line. It is set against the newest, so that a lost line grows old and expires."""
        for _ in range(min(answers, len(self._unanswered_s))):
            self._unanswered_s.pop()
        while self._unanswered_s and self._unanswered_s[0] < self._now_s - _EXPIRY_S:
            self._unanswered_s.popleft()
        if answers:
            self.fault = ""
            self._silent_since_s = None
        elif self._silent_since_s is not None and self._now_s > self._silent_since_s + _PATIENCE_S:
            self.fault = "it does not answer"

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()

    def _send(self, line: str) -> bool:
        if not self._port.is_open:
            return False
        if self._silent_since_s is None:
            self._silent_since_s = self._now_s
        self._unanswered_s.append(self._now_s)
        self._sent_s = self._now_s
        if self._torn:
            line = f"\n{line}"
        self._torn = not write_serial(self._port, line.encode())
        return not self._torn
