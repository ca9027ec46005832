"""What lies on top of the map: the active tool's marks, and one line that says what is going on."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QTransform

from uris_gui.canvas.grips import SceneDrawing
from uris_gui.canvas.layer import keep_clear
from uris_gui.canvas.tools import Tool
from uris_gui.state.scene import Point
from uris_gui.widgets import theme
from uris_gui.widgets.shapes import pen

_REFUSAL_MS = 6000
_ARMS = (QPointF(3, 0), QPointF(0, 3), QPointF(-3, 0), QPointF(0, -3))


class Banner(SceneDrawing):
    def __init__(self, tool: Tool) -> None:
        super().__init__(tool.document)
        self.tool = tool
        self.pin_m: Point | None = None
        self.aim_px: QPointF | None = None  # the pointer, while the keys move it
        self._refusal = ""
        self._timer = QTimer(self, singleShot=True, interval=_REFUSAL_MS)
        self._timer.timeout.connect(self.refuse)

    def refuse(self, reason: str = "") -> None:
        """Say for a few seconds why the last gesture did nothing."""
        self._refusal = reason[:300]
        if reason:
            self._timer.start()
        self.update()

    def message(self) -> tuple[str, str]:
        """The line and its colour."""
        look = theme.colours()
        document = self.document
        if self._refusal:
            return self._refusal, look.danger
        if self.tool.hint:
            keys = "" if self.aim_px is None else "\nThe arrow keys move the cross, and Space clicks."
            return self.tool.hint + keys, look.accent
        diagnosis = document.fresh_diagnosis
        if diagnosis:
            return f"{diagnosis.verdict}. See Result for the cause and the remedy.", look.danger
        if document.optimising:
            return "", ""
        if document.plan_is_stale:
            return "This plan is out of date. Press F5 to optimise again.", look.warning
        if document.plan and document.plan.stopped_early:
            return "The run was stopped early. Press F5 for a finished plan.", look.warning
        return "", ""

    def corner_below(self, frame: QRectF) -> QPointF:
        """Where a key can stand at the map's top left, and not hide the line."""
        corner = frame.topLeft() + QPointF(42, 8)
        if self.message()[0]:
            corner += QPointF(0, QFontMetrics(self.scene().font()).height() + 20)
        return corner

    def draw(self, painter: QPainter, to_pixels: QTransform, frame: QRectF) -> None:
        painter.save()
        self.tool.draw(painter, to_pixels)
        painter.restore()
        if self.pin_m is not None:
            at = to_pixels.map(QPointF(*self.pin_m))
            painter.setPen(pen(theme.colours().accent, 2))
            painter.drawEllipse(at, 8, 8)
            painter.drawLines([QLineF(at - arm, at + arm) for arm in (QPointF(13, 0), QPointF(0, 13))])
        if self.aim_px is not None and self.tool.hint:
            for stroke in (pen(theme.colours().background, 4), pen(theme.colours().text, 1.5)):
                painter.setPen(stroke)
                painter.drawLines([QLineF(self.aim_px + arm, self.aim_px + arm * 4) for arm in _ARMS])
        text, colour = self.message()
        if not text:
            return
        flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
        box = painter.boundingRect(QRectF(0, 0, max(frame.width() - 140, 120), 200), flags, text)
        box.moveCenter(QPointF(frame.center().x(), frame.top() + 14 + box.height() / 2))
        painter.setPen(pen(colour))
        painter.setBrush(theme.faded(theme.colours().background, 0.92))
        patch = box.adjusted(-10, -5, 10, 5)
        painter.drawRoundedRect(patch, 6, 6)
        keep_clear(patch)
        painter.setPen(QColor(colour))
        painter.drawText(box.adjusted(-1, 0, 1, 0), flags, text)
