"""Bytes to and from the address that the user gave, in pymavlink's notation.

`mavutil.mavlink_connection` is not used: it sleeps while it reconnects, which would stop the panel, it prints to
standard output, and it runs an address that names a program.
"""

import re
import select
import socket
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Any

from solver.scenario.errors import InputError

ADDRESS_FORMS = "tcp:HOST:PORT, udpin:HOST:PORT, udpout:HOST:PORT, or a serial port and its baud rate, as in COM3,57600"
_CONNECT_S = 5.0
_REOPEN_S = 1.0
_SERIAL_POLL_S = 0.002  # Windows cannot wait on a serial port
_MOST_BYTES = 1 << 16
_MOST_PEERS = 8


class Wire(ABC):
    """Once open, a wire never raises and never blocks beyond its timeout. A broken one is silent until it mends."""

    name: str
    stand_in = False  # whether the aircraft at its end is the built-in one

    def now_s(self) -> float:
        """The steady clock that everything on this wire goes by."""
        return time.perf_counter()

    @abstractmethod
    def read(self, timeout_s: float) -> bytes: ...

    @abstractmethod
    def write(self, data: bytes) -> None: ...

    @abstractmethod
    def close(self) -> None: ...


def open_wire(address: str) -> Wire:
    """Raises InputError."""
    address = address.strip()
    scheme, _, rest = address.partition(":")
    try:
        if scheme == "tcp":
            return _Tcp(address, *resolve(rest, socket.SOCK_STREAM))
        if scheme in ("udp", "udpin", "udpout"):
            return _Udp(address, *resolve(rest, socket.SOCK_DGRAM), listens=scheme != "udpout")
        port = re.fullmatch(r"(/.+?|COM\d+)(?:[,:]([1-9]\d{0,7}))?", address, re.IGNORECASE)
        if port:
            return _Serial(address, port[1], int(port[2] or 115_200))
    except (OSError, ValueError) as error:
        raise InputError(
            f"{address}: could not be opened ({reason(error)}). Check the address, that the aircraft or its radio is "
            "on, and that no other program holds the port."
        ) from error
    raise InputError(f"{address or 'The address'}: is not an address of an aircraft. Use {ADDRESS_FORMS}.")


def resolve(place: str, kind: int) -> tuple[int, Any]:
    """The address family and socket address of HOST:PORT, in IPv4 if it has both. Raises OSError or ValueError."""
    host, _, port = place.rpartition(":")
    if not (host.strip("[]") and port.isdecimal() and 0 < int(port) < 65_536):
        raise ValueError("it needs a host, and a port from 1 to 65535")
    found = socket.getaddrinfo(host.strip("[]"), int(port), type=kind)
    family, *_, target = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return family, target


def reason(error: Exception) -> str:
    """The system's own words, without the layers that pyserial wraps them in."""
    cause = error.__context__ if isinstance(error.__context__, OSError) else error
    return getattr(cause, "strerror", None) or str(cause)


class _Tcp(Wire):
    def __init__(self, name: str, family: int, target: Any) -> None:
        self.name = name
        self._family = family
        self._target = target
        self._socket = self._new_socket()
        try:
            self._socket.settimeout(_CONNECT_S)
            self._socket.connect(target)
        except OSError:
            self._socket.close()
            raise
        self._socket.setblocking(False)
        self._reopen_s: float | None = None

    def _new_socket(self) -> socket.socket:
        opened = socket.socket(self._family)
        opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        opened.setblocking(False)
        return opened

    def read(self, timeout_s: float) -> bytes:
        if self._reopen_s is not None:
            if self.now_s() < self._reopen_s:
                time.sleep(timeout_s)
                return b""
            self._socket.close()
            self._socket = self._new_socket()
            self._reopen_s = None
            self._socket.connect_ex(self._target)
        if not any(select.select([self._socket], [], [self._socket], timeout_s)):
            return b""
        with suppress(OSError):
            data = self._socket.recv(_MOST_BYTES)
            if data:
                return data
        self._reopen_s = self.now_s() + _REOPEN_S
        return b""

    def write(self, data: bytes) -> None:
        with suppress(OSError):
            self._socket.send(data)

    def close(self) -> None:
        self._socket.close()


class _Udp(Wire):
    def __init__(self, name: str, family: int, target: Any, listens: bool) -> None:
        self.name = name
        self._listens = listens
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._peers = [] if listens else [target]
        try:
            if listens:
                self._socket.bind(target)
        except OSError:
            self._socket.close()
            raise

    def read(self, timeout_s: float) -> bytes:
        data = b""
        select.select([self._socket], [], [], timeout_s)
        with suppress(OSError):
            while len(data) < _MOST_BYTES:
                datagram, peer = self._socket.recvfrom(_MOST_BYTES)
                data += datagram
                if self._listens and peer not in self._peers:
                    self._peers = [peer, *self._peers][:_MOST_PEERS]
        return data

    def write(self, data: bytes) -> None:
        for peer in self._peers:
            with suppress(OSError):
                self._socket.sendto(data, peer)

    def close(self) -> None:
        self._socket.close()


class _Serial(Wire):
    def __init__(self, name: str, port: str, baud: int) -> None:
        import serial

        self.name = name
        self._reopen_s = 0.0
        self._port = serial.Serial(port, baud, timeout=0, write_timeout=0, exclusive=True)

    def read(self, timeout_s: float) -> bytes:
        until_s = self.now_s() + timeout_s
        while True:
            data = self._waiting()
            left_s = until_s - self.now_s()
            if data or left_s <= 0:
                return data
            time.sleep(min(left_s, _SERIAL_POLL_S))

    def _waiting(self) -> bytes:
        if not self._port.is_open and self.now_s() < self._reopen_s:
            return b""
        try:
            if not self._port.is_open:
                self._port.open()
            return self._port.read(_MOST_BYTES)
        except OSError:
            self.close()
            self._reopen_s = self.now_s() + _REOPEN_S
            return b""

    def write(self, data: bytes) -> None:
        write_serial(self._port, data)

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()


def write_serial(port: Any, data: bytes) -> bool:
    """Whether the port took all of `data` at once. pyserial would spin on one whose buffer is full."""
    try:
        if hasattr(port, "fd") and not select.select([], [port], [], 0)[1]:
            return False
        return port.write(data) == len(data)
    except OSError:
        return False
