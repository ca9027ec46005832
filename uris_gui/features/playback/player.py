"""The clock of the playback. It keeps its time when the plan changes."""

import math

from PySide6.QtCore import QElapsedTimer, QObject, QTimer, Signal

from solver.files.export.playback import Moment, Timeline
from uris_gui.state.document import Document

_FRAME_MS = 33


class Player(QObject):
    changed = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.document = document
        self.time_s = 0.0
        self.speed = 5.0  # seconds of flight a second
        self.held = False  # while the user drags the slider or a cursor
        self._timeline: Timeline | None = None
        self._clock = QElapsedTimer()
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self._advance)
        document.plan_changed.connect(self._follow_plan)

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    @property
    def duration_s(self) -> float:
        return self.document.plan.scenario.flight.duration_s if self.document.plan else 0.0

    @property
    def timeline(self) -> Timeline | None:
        plan = self.document.plan
        if plan is None:
            return None
        if self._timeline is None or self._timeline.plan is not plan:
            self._timeline = Timeline(plan)
        return self._timeline

    def moment(self) -> Moment | None:
        timeline = self.timeline
        return timeline.at(min(self.time_s, self.duration_s)) if timeline else None

    def seek(self, time_s: float) -> None:
        self.time_s = min(max(time_s, 0.0), self.duration_s)
        self.changed.emit()

    def step(self, slots: int) -> None:
        """Pause at the start of a later or an earlier slot."""
        if self.document.plan is None:
            return
        self._timer.stop()
        slot_s = self.document.plan.scenario.flight.slot_s
        slots_flown = round(self.time_s / slot_s, 6)
        slot = math.floor(slots_flown) if slots > 0 else math.ceil(slots_flown)
        self.seek((slot + slots) * slot_s)

    def toggle(self) -> None:
        if self.playing or self.document.plan is None:
            self.pause()
            return
        self._clock.start()
        self._timer.start()
        if self.time_s >= self.duration_s:
            self.time_s = 0.0
        self.changed.emit()

    def pause(self) -> None:
        self._timer.stop()
        self.changed.emit()

    def _advance(self) -> None:
        elapsed_s = self._clock.restart() / 1000
        if self.held:
            return
        time_s = self.time_s + self.speed * elapsed_s
        if time_s >= self.duration_s:
            self._timer.stop()
        self.seek(time_s)

    def _follow_plan(self) -> None:
        if self.document.plan is None:
            self._timer.stop()
            self._timeline = None
        self.seek(self.time_s)
