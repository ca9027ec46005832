"""A replay on the map: the flown track, and the real aircraft beside the planned one."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QTransform

from solver.trial.replay.outcome import Replay
from uris_gui.canvas.layer import Drawing, caption_box, draw_caption, in_pixels
from uris_gui.state.playhead import Playhead
from uris_gui.widgets import theme
from uris_gui.widgets.shapes import pen, polygon

_MOST_POINTS = 400
_ARROW_PX = [(0, -10), (7, 8), (0, 4), (-7, 8)]


def sample_at(replay: Replay, time_s: float) -> int:
    return min(int(time_s / replay.step_s), len(replay.time_s) - 1)


class FlownTrack(Drawing):
    def __init__(self, playhead: Playhead) -> None:
        super().__init__()
        self._playhead = playhead
        self.replay: Replay | None = None
        self._runs_m: list[np.ndarray] = []
        playhead.moved.connect(self._follow)

    def show_replay(self, replay: Replay | None) -> None:
        self.replay = replay
        self._runs_m = []
        if replay:
            rows = np.flatnonzero(replay.seen)
            stride = -(-len(replay.time_s) // _MOST_POINTS)
            runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)  # a gap in the log stays a gap
            self._runs_m = [replay.flown_m[np.r_[run[::stride], run[-1]], :2] for run in runs]
        self.update()

    def _follow(self) -> None:
        if self.replay:
            self.update()

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        replay = self.replay
        if replay is None:
            return
        look = theme.colours()
        now = sample_at(replay, self._playhead.time_s)
        painter.setPen(pen(look.text, 1))  # a wider pen is many times slower
        for run_m in self._runs_m:
            painter.drawPolyline(polygon(in_pixels(run_m, to_pixels).tolist()))
        if not np.isfinite(replay.flown_m[now, 0]):
            return
        flown, planned = (to_pixels.map(QPointF(*place_m[now, :2])) for place_m in (replay.flown_m, replay.planned_m))
        painter.setPen(pen(look.danger, 1.5))
        painter.drawLine(flown, planned)
        text = f"Flown, {np.hypot(*replay.flown_m[now, :2] - replay.planned_m[now]):.1f} m off"
        draw_caption(painter, caption_box(painter, text).translated(flown + QPointF(16, 10)), text, look.text)
        painter.translate(flown)
        painter.rotate(replay.plan.scenario.ris.heading_deg + np.nan_to_num(replay.heading_error_deg[now]))
        painter.setPen(pen(look.background, 1.5))
        painter.setBrush(QColor(look.text))
        painter.drawPolygon(polygon(_ARROW_PX))
