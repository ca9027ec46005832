"""`uris fly`: serve a plan's schedule and aim the panel from the aircraft's live pose."""

import argparse
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING

from solver.cli.aircraft import Stages, add_link_options, connected, require_consent, say
from solver.cli.common import DONE, Commands
from solver.files.documents import load_plan

if TYPE_CHECKING:
    from solver.trial.flight.status import Status

_REPORT_S = 10.0


def register(commands: Commands) -> None:
    parser = commands.add_parser("fly", help="serve the schedule and aim the panel during a flight, and record it")
    parser.add_argument("plan", type=Path, metavar="PLAN")
    add_link_options(parser, "a guided flight")
    parser.add_argument("--panel", metavar="DEVICE", help="an OpenSourceRIS's serial port, or udp:HOST:PORT")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="a new folder for the record")
    parser.add_argument("--guided", action="store_true", help="also fly the timed part, by streaming setpoints")
    parser.set_defaults(run=_fly)


def _fly(request: argparse.Namespace) -> int:
    from solver.trial.flight.loop import Watchers, fly, panel_for
    from solver.trial.flight.preflight import GUIDED_NOTICE, require_guidable
    from solver.trial.record import record_folder

    plan = load_plan(request.plan)
    record_folder(request.output).check()
    if request.guided:
        require_guidable(plan)
        say(GUIDED_NOTICE)
        if not request.yes:
            require_consent("Does the pilot agree?")
    with ExitStack() as stack:
        panel = stack.enter_context(closing(panel_for(plan, request.panel))) if request.panel else None
        datalink = stack.enter_context(connected(request))
        console = stack.enter_context(closing(_Console()))
        watchers = Watchers(console.tell, console.show, Stages(console.say))
        fly(datalink, plan, request.output, panel, request.guided, watchers)
    return DONE


class _Console:
    """Prints on a thread of its own. On Windows, a click in the terminal holds up whoever prints."""

    def __init__(self) -> None:
        self._report_s = _REPORT_S
        self._printer = ThreadPoolExecutor(max_workers=1)

    def close(self) -> None:
        self._printer.shutdown()

    def say(self, text: str, alarm: bool = False) -> None:
        self._printer.submit(say, text, alarm)

    def tell(self, kind: str, text: str, time_s: float | None) -> None:
        from solver.trial.flight.status import ALARMS

        if kind == "warning":
            text = f"Warning: {text}"
        if time_s is not None:
            text = f"{time_s:6.1f} s  {text}"
        self.say(text, alarm=kind in ALARMS)

    def show(self, status: "Status") -> None:
        if status.error_m is not None and status.time_s and status.time_s >= self._report_s:
            self._report_s = status.time_s + _REPORT_S - status.time_s % _REPORT_S
            self.tell("status", f"{status.error_m:.1f} m from the plan. Link {status.health}.", status.time_s)
