"""Patterns as UDP datagrams, for any panel. docs/panels.md gives the layout."""

import socket
import struct

import numpy as np

from solver.scenario import Ris
from solver.trial.datalink.wire import reason, resolve
from solver.trial.panels.driver import Driver, Frame

_HEADER = struct.Struct("<4sBBHIdIII")  # "URIS", version, bits, user, pattern number, time, Mx, My, first element
_VERSION = 1
_MOST_ELEMENTS = 600  # in a datagram, which then needs no fragments on any network
_CLEAR_S = 1.5  # a refusal comes only as often as the other end's system cares to send one


class Panel(Driver):
    latency_s = 0.002

    def __init__(self, place: str, ris: Ris) -> None:
        family, target = resolve(place, socket.SOCK_DGRAM)
        self._ris = ris
        self._number = 0
        self._now_s = self._failed_s = 0.0
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            self._socket.connect(target)
        except OSError:
            self.close()
            raise

    def show(self, frame: Frame) -> bool:
        phases = np.rint(frame.phases_rad.ravel() * (2**15 / np.pi)).astype(np.int64).astype("<u2")
        about = b"URIS", _VERSION, self._ris.phase_bits or 0, frame.user, self._number, frame.time_s
        self._number += 1
        try:
            for first in range(0, len(phases), _MOST_ELEMENTS):
                header = _HEADER.pack(*about, *self._ris.elements, first)
                self._socket.send(header + phases[first : first + _MOST_ELEMENTS].tobytes())
        except OSError as error:
            self.fault = f"its stream is not taken ({reason(error)})"
            self._failed_s = self._now_s
            return False
        if self._now_s > self._failed_s + _CLEAR_S:
            self.fault = ""
        return True

    def tend(self, now_s: float) -> None:
        self._now_s = now_s

    def close(self) -> None:
        self._socket.close()
