"""The Playback tab: who is served, the panel's phases, and the bits that each user has delivered."""

from functools import cache, partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from solver.files.export.playback import Moment, Timeline
from solver.model.link.phases import TURN_RAD
from solver.scenario import Array
from uris_gui.canvas.colour_key import image_of
from uris_gui.features.playback.player import Player
from uris_gui.state.latest import Latest
from uris_gui.state.scene import single_line
from uris_gui.widgets import theme
from uris_gui.widgets.controls import plain_label, set_tone, stack
from uris_gui.widgets.plot_style import small_font
from uris_gui.widgets.units import quantity

_Align = Qt.AlignmentFlag
_PATTERN_HEIGHT_PX = 128
_MARGIN_PX = 10


@cache
def _phase_colours() -> Array:
    """A scale that ends as it begins, since 2π is 0. It is colour-blind-safe."""
    return pg.colormap.get("CET-CBC1").getLookupTable(nPts=256, alpha=True)


def phase_image(phases_rad: Array) -> QImage:
    """A pixel an element, seen from above: x runs to the right and y, the heading, up."""
    levels = (phases_rad.T[::-1] * (256 / TURN_RAD)).astype(int)
    return image_of(_phase_colours().take(levels, axis=0, mode="wrap"))


def _with_frames(timeline: Timeline) -> Timeline:
    timeline.phases_rad(0)  # The first pattern is the slow one.
    return timeline


class Pattern(QWidget):
    """The pattern that the flight files hold for the moment that is played."""

    def __init__(self, player: Player) -> None:
        super().__init__()
        self._player = player
        self._latest: Latest[Timeline] = Latest(player.document)
        self._latest.ready.connect(self.update)
        self.setFixedHeight(_PATTERN_HEIGHT_PX)
        self.setAccessibleName("RIS phase pattern")
        self.setToolTip(
            "The exported pattern, from behind the panel's face. "
            "Its heading (the y axis) points up, and its x axis to the right."
        )

    def phases_rad(self) -> Array | None:
        """None while the plan's frames are being worked out."""
        timeline = self._player.timeline
        if timeline is None or not timeline.at(0).has_panel:
            return None
        if self._latest.want(timeline, partial(_with_frames, timeline)) is not timeline:
            return None
        return timeline.phases_rad(self._player.time_s)

    def paintEvent(self, event: QPaintEvent) -> None:
        plan = self._player.document.plan
        phases_rad = self.phases_rad()
        if plan is None or phases_rad is None:
            return
        ris = plan.scenario.ris
        room = QSizeF(self.width() - 46, self.height())
        size = QSizeF(*np.multiply(ris.elements, ris.pitch_m))
        size = size.scaled(room, Qt.AspectRatioMode.KeepAspectRatio)
        size = size.expandedTo(QSizeF(12, 12))  # a single row of elements
        place = QRectF(0, (room.height() - size.height()) / 2, size.width(), size.height())
        scale = QRectF(place.right() + 10, 0, 10, self.height())
        marks = {"2π": _Align.AlignTop, "π": _Align.AlignVCenter, "0": _Align.AlignBottom}
        with QPainter(self) as painter:
            painter.drawImage(place, phase_image(phases_rad))
            painter.drawImage(scale, phase_image(np.linspace(0, TURN_RAD, 256, endpoint=False)[None]))
            painter.setFont(small_font())
            painter.setPen(QColor(theme.colours().muted))
            for text, side in marks.items():
                painter.drawText(scale.adjusted(14, 0, 30, 0), side, text)


class Deliveries(QWidget):
    """A row a user: a bar that is full when all the bits that it offloads have arrived."""

    def __init__(self, player: Player) -> None:
        super().__init__()
        self._player = player
        self.row_px = self.fontMetrics().height() + 12
        self.setAccessibleName("Delivered bits")

    def paintEvent(self, event: QPaintEvent) -> None:
        moment = self._player.moment()
        if moment is None:
            return
        first = event.rect().top() // self.row_px
        last = min(event.rect().bottom() // self.row_px + 1, len(moment.delivered_bits))
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for user in range(first, last):
                self._draw_row(painter, moment, user)

    def _draw_row(self, painter: QPainter, moment: Moment, user: int) -> None:
        look = theme.colours()
        bits = moment.delivered_bits[user]
        planned_bits = moment.plan.offload_bits[user]
        line = QRectF(0, user * self.row_px, self.width(), self.row_px - 12)

        figures = f"{quantity(round(bits), 'bit')} of {quantity(round(planned_bits), 'bit')}"
        font = self.font()
        painter.setFont(font)
        painter.setPen(QColor(look.muted))
        taken = painter.drawText(line, _Align.AlignRight, figures)

        font.setBold(user == moment.user and not moment.idle)
        painter.setFont(font)
        painter.setPen(QColor(look.text))
        room_px = int(taken.left()) - 8
        name = painter.fontMetrics().elidedText(_name(moment, user), Qt.TextElideMode.ElideRight, room_px)
        painter.drawText(line, _Align.AlignLeft | _Align.AlignVCenter, name)

        bar = QRectF(0, line.bottom() + 2, line.width(), 5)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.faded(theme.user_colour(user), 0.2))
        painter.drawRoundedRect(bar, 2.5, 2.5)
        if planned_bits:
            bar.setWidth(line.width() * bits / planned_bits)
            painter.setBrush(QColor(theme.user_colour(user)))
            painter.drawRoundedRect(bar, 2.5, 2.5)


def _name(moment: Moment, user: int) -> str:
    return single_line(moment.plan.scenario.users[user].name)


class PlaybackPanel(QWidget):
    def __init__(self, player: Player) -> None:
        super().__init__()
        self._player = player
        self.note = plain_label(tone="muted", wrap=True)
        self.stale = plain_label("Out of date: shown as it was planned.", "warning", "note", wrap=True)
        self.serving = plain_label(style="heading")
        self.link = plain_label(tone="muted")
        self._pattern_title = plain_label(style="heading")
        self.pattern = Pattern(player)
        self._bits_title = plain_label("Delivered to the server", style="heading")
        self.deliveries = Deliveries(player)
        for label in (self.serving, self.link, self._pattern_title):
            label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        for title in (self._pattern_title, self._bits_title):
            title.setContentsMargins(0, 8, 0, 0)
        link = (self.stale, self.serving, self.link, self.note, self._pattern_title, self.pattern)
        margins = (_MARGIN_PX, 8, _MARGIN_PX, 8)
        stack(self, *link, self._bits_title, self.deliveries, spacing=4, margins=margins).addStretch()
        player.changed.connect(self._follow)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._follow()

    def _follow(self) -> None:
        if not self.isVisible():
            return
        moment = self._player.moment()
        has_panel = moment is not None and moment.has_panel
        for widget in (self.serving, self.link, self._bits_title, self.deliveries):
            widget.setVisible(moment is not None)
        self._pattern_title.setVisible(has_panel)
        self.pattern.setVisible(has_panel)
        self.note.setVisible(not has_panel)
        self.stale.setVisible(self._player.document.plan_is_stale)
        if moment is None:
            self.note.setText("There is no plan to play yet. Press F5 to optimise, then Space to play.")
        else:
            self._show(moment)

    def _show(self, moment: Moment) -> None:
        plan = moment.plan
        self.note.setText("The aircraft carries the server, so there is one hop and no panel.")
        serving = f"Serving {_name(moment, moment.user)}"
        if moment.idle:
            serving = f"Idle, in a slot of {_name(moment, moment.user)}"
        room_px = self.width() - 2 * _MARGIN_PX
        self.serving.setText(self.serving.fontMetrics().elidedText(serving, Qt.TextElideMode.ElideRight, room_px))
        if moment.idle:
            self.link.setText(f"Slot {moment.slot} is idle: {moment.idle}")
            set_tone(self.link, "warning")
        else:
            rate = quantity(moment.rate_bps, "bit/s")
            self.link.setText(f"{rate} in slot {moment.slot} (0 to {len(plan.schedule) - 1})")
            set_tone(self.link, "muted")
        self._pattern_title.setText("RIS phases, {} × {} elements".format(*plan.scenario.ris.elements))
        self.deliveries.setFixedHeight(self.deliveries.row_px * len(plan.scenario.users))
        self.pattern.update()
        self.deliveries.update()
