"""The moment of the flight that is being played, for whatever moves with the playback."""

from PySide6.QtCore import QObject, Signal


class Playhead(QObject):
    moved = Signal()
    time_s = 0.0

    def move_to(self, time_s: float) -> None:
        if time_s != self.time_s:
            self.time_s = time_s
            self.moved.emit()
