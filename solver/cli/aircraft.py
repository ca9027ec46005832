"""What the commands that talk to an aircraft share."""

import argparse
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import TYPE_CHECKING, Any

from solver.scenario.errors import InputError

if TYPE_CHECKING:
    from solver.trial.datalink.connection import Datalink


def add_link_options(parser: argparse.ArgumentParser, asks: str) -> None:
    parser.add_argument(
        "--connect",
        required=True,
        metavar="URL",
        help="tcp:HOST:PORT, udpin:HOST:PORT, udpout:HOST:PORT, or a serial port and its baud rate, as in COM3,57600",
    )
    parser.add_argument(
        "--system", type=int, choices=range(1, 256), metavar="ID", help="which aircraft, if the link carries several"
    )
    parser.add_argument("--yes", action="store_true", help=f"do not ask before {asks}")


@contextmanager
def connected(request: argparse.Namespace) -> Iterator["Datalink"]:
    """Meanwhile a request to terminate acts as Ctrl+C does, and the loss of the terminal does nothing."""
    from solver.trial.datalink.connection import Datalink
    from solver.trial.datalink.wire import open_wire

    handlers: dict[str, Any] = {"SIGTERM": signal.default_int_handler, "SIGHUP": signal.SIG_IGN}
    numbered = {getattr(signal, name): handler for name, handler in handlers.items() if hasattr(signal, name)}
    earlier = {number: signal.signal(number, handler) for number, handler in numbered.items()}
    try:
        with closing(Datalink(open_wire(request.connect), request.system)) as datalink:
            say(f"Connected to {datalink.title}.")
            yield datalink
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def say(text: str, alarm: bool = False) -> None:
    """A terminal that has gone away must not stop an upload or a flight."""
    with suppress(OSError):
        print(text, file=sys.stderr if alarm else sys.stdout, flush=True)


def require_consent(question: str) -> None:
    try:
        answer = input(f"{question} [y/N] ")
    except EOFError:
        raise InputError("There is nobody to ask, so nothing was done. Add --yes to go ahead.") from None
    if answer.strip().lower() not in ("y", "yes"):
        raise InputError("Not confirmed, so nothing was done.")


class Stages:
    """Prints each stage of a transfer as it begins."""

    def __init__(self, say: Callable[[str], None] = say) -> None:
        self._say = say
        self._stage = ""

    def __call__(self, stage: str, done: int, total: int) -> None:
        if stage != self._stage:
            self._stage = stage
            count = f" ({total:,})" if total > 1 else ""
            self._say(f"{stage}{count}...")
