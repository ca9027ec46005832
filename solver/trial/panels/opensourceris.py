"""An OpenSourceRIS on a serial port: a line a pattern, each answered by a line that starts with #."""

import math
from contextlib import suppress

import serial

from solver.files.export.patterns import is_open_ris, open_ris_lines
from solver.scenario import Ris
from solver.scenario.errors import InputError
from solver.trial.datalink.wire import reason, write_serial
from solver.trial.panels.driver import Driver, Frame

_BAUD = 115_200
_MOST_UNANSWERED = 4  # a pattern that had to queue behind more would be out of date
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
        self._unanswered = 0
        self._torn = False
        self._now_s = self._sent_s = self._waiting_s = self._reopen_s = -math.inf

    def show(self, frame: Frame) -> bool:
        return self._unanswered < _MOST_UNANSWERED and self._send(open_ris_lines(frame.phases_rad[None]))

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
            self._unanswered = 0
            return
        if answers:
            self.fault = ""
            self._unanswered = max(self._unanswered - answers, 0)
            self._waiting_s = now_s
        elif self._unanswered and now_s > self._waiting_s + _PATIENCE_S:
            self.fault = "it does not answer"
            self._unanswered = 0
        if now_s > self._sent_s + _QUIET_S:
            self._send("?Pattern\n")  # so that a dead panel shows before the flight

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()

    def _send(self, line: str) -> bool:
        if not self._port.is_open:
            return False
        if not self._unanswered:
            self._waiting_s = self._now_s
        self._unanswered = self._unanswered + 1
        self._sent_s = self._now_s
        self._torn = not write_serial(self._port, ("\n" * self._torn + line).encode())
        return not self._torn
