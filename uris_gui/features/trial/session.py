"""The work that owns the link. It does one step of a trial at a time, and between steps it watches the aircraft."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from threading import Event

from PySide6.QtCore import QObject, Signal

from solver import InputError, Plan
from solver.scenario import Origin
from solver.trial.datalink.connection import Datalink, Stopped
from solver.trial.datalink.wire import open_wire
from solver.trial.flight.loop import Watchers, fly, panel_for
from solver.trial.flight.status import Status
from solver.trial.flight.telemetry import Telemetry
from solver.trial.stand_in.radio import StandInRadio, rehearsal
from solver.trial.upload.backup import load_backup
from solver.trial.upload.transfer import Unfinished, Upload, plan_restore, plan_upload
from uris_gui.state.task import Task, failure_text

_WATCH_S = 0.1


class Session(QObject):
    """Connects to `address`, or to a stand-in for a plan. The methods without an underscore return at once."""

    connected = Signal(str)
    progressed = Signal(str, int, int)
    surveyed = Signal(object)  # an Upload, which awaits consent
    told = Signal(str, str, object)  # an event's kind, its sentence, and the plan's time
    seen = Signal(object, object)  # a Status, and the Origin of its metres
    fenced = Signal(object)  # the entries of the fence that the aircraft holds
    closed = Signal()
    task_ended = Signal(str, str)  # "done", "stopped", "failed" or "unfinished"; and the cause

    def __init__(self, parent: QObject, source: str | Plan, system: int | None, origin: Origin) -> None:
        super().__init__(parent)
        self.rehearsing = isinstance(source, Plan)
        self._source = source
        self._system = system
        self._origin = origin
        self._pace = 1.0
        self._cut = False
        self._radio: StandInRadio | None = None
        self._tasks: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._stop = Event()
        self._take_off = Event()
        self._closing = Event()

    def start(self) -> None:
        task = Task(self, lambda _: self._serve(), on_cancel=self.close)
        task.ended.connect(self.closed)
        task.start()

    def close(self) -> None:
        self._closing.set()

    def survey(self, plan: Plan) -> None:
        self._begin(partial(self._survey, plan))

    def survey_backup(self, path: Path) -> None:
        self._begin(lambda: self._offer(plan_restore(self._datalink, load_backup(path), self.progressed.emit)))

    def upload(self, upload: Upload, backup: Path) -> None:
        self._begin(partial(self._upload, upload, backup))

    def fly(self, plan: Plan, folder: Path, device: str, guided: bool) -> None:
        self._begin(partial(self._fly, plan, folder, device, guided))

    def stop_task(self) -> None:
        self._stop.set()

    def take_off(self) -> None:
        """Play the stand-in's pilot. A real aircraft is never armed from here."""
        self._take_off.set()

    def set_rehearsal(self, pace: float, cut: bool) -> None:
        self._pace = pace
        self._cut = cut

    def _serve(self) -> None:
        if not self._attempt(self._connect):
            return
        with ExitStack() as stack:
            stack.callback(lambda: self._datalink.close())
            while not self._closing.is_set():
                if not self._tasks.empty():
                    self._attempt(self._tasks.get())
                    continue
                try:
                    self._watch()
                except Stopped:
                    self._stop.clear()

    def _begin(self, task: Callable[[], None]) -> None:
        self._stop.clear()
        self._tasks.put(task)

    def _attempt(self, task: Callable[[], None]) -> bool:
        outcome = "done"
        cause = ""
        try:
            task()
        except Stopped:
            outcome = "stopped"
        except Exception as error:
            if not isinstance(error, InputError):
                logging.getLogger(__name__).exception("A task on the aircraft's link failed")
            outcome = "unfinished" if isinstance(error, Unfinished) else "failed"
            cause = failure_text(error)
        self._stop.clear()
        self.task_ended.emit(outcome, cause)
        return outcome == "done"

    def _connect(self) -> None:
        self.progressed.emit("Making the stand-in" if self.rehearsing else "Listening for the aircraft", 0, 0)
        if isinstance(self._source, Plan):
            self._radio = rehearsal(self._source, self._pace)
        self._datalink = Datalink(self._radio or open_wire(str(self._source)), self._system, self._between_reads)
        self._telemetry = Telemetry(self._datalink, self._origin)
        self.connected.emit(self._datalink.title)

    def _between_reads(self) -> bool:
        """Passes the window's wishes on to the stand-in, and tells the link whether to stop."""
        if self._radio:
            self._radio.pace = self._pace
            self._radio.cut = self._cut
            if self._take_off.is_set():
                self._take_off.clear()
                self._radio.aircraft.take_off()
        return self._stop.is_set() or self._closing.is_set()

    def _watch(self) -> None:
        self._telemetry.rates.keep(aiming=False)
        self._datalink.wait(_WATCH_S)
        self.seen.emit(self._telemetry.status(), self._origin)

    def _survey(self, plan: Plan) -> None:
        if self.rehearsing and plan != self._source:  # a stand-in knows one plan
            self._source = plan
            self._connect()
        self._offer(plan_upload(self._datalink, plan, self.progressed.emit))

    def _offer(self, upload: Upload) -> None:
        self.fenced.emit(upload.held.lists["fence"])
        self.surveyed.emit(upload)

    def _upload(self, upload: Upload, backup: Path) -> None:
        with suppress(OSError):  # saving the backup then fails, and says why
            backup.parent.mkdir(parents=True, exist_ok=True)
        self.fenced.emit(())
        upload.carry_out(backup, self.progressed.emit)
        self.fenced.emit(upload.wanted.lists["fence"])

    def _fly(self, plan: Plan, folder: Path, device: str, guided: bool) -> None:
        def show(status: Status) -> None:
            self.seen.emit(status, plan.scenario.origin)

        with ExitStack() as stack:
            panel = stack.enter_context(closing(panel_for(plan, device))) if device else None
            watchers = Watchers(self.told.emit, show, self.progressed.emit, self.fenced.emit)
            fly(self._datalink, plan, folder, panel, guided, watchers)
