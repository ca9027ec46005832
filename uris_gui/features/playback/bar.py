"""The bar under the map: play and pause, the time slider and the speed."""

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QAction, QMouseEvent
from PySide6.QtWidgets import QComboBox, QSlider, QStyle, QToolButton, QWidget

from uris_gui.features.playback.player import Player
from uris_gui.widgets.controls import plain_label, row
from uris_gui.widgets.icons import icon

_SPEEDS = (0.25, 1.0, 2.0, 5.0, 10.0, 30.0, 100.0)
_STEPS_A_SLOT = 100


class _TimeSlider(QSlider):
    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Jump to the click, where Qt would take one step towards it."""
        if event.button() == Qt.MouseButton.LeftButton:
            handle_px = self.style().pixelMetric(QStyle.PixelMetric.PM_SliderLength, None, self)
            along_px = round(event.position().x() - handle_px / 2)
            self.setValue(QStyle.sliderValueFromPosition(0, self.maximum(), along_px, self.width() - handle_px))
        super().mousePressEvent(event)


class PlaybackBar(QWidget):
    def __init__(self, player: Player, play: QAction) -> None:
        super().__init__()
        self._player = player
        self._play = play
        self._icons = {False: icon("play"), True: icon("pause")}
        self.button = QToolButton(autoRaise=True)
        self.button.setDefaultAction(play)
        self.button.setIconSize(QSize(18, 18))
        self.slider = _TimeSlider(Qt.Orientation.Horizontal)
        self.slider.setSingleStep(_STEPS_A_SLOT)
        self.slider.setPageStep(10 * _STEPS_A_SLOT)
        self.slider.setAccessibleName("Time")
        self.slider.valueChanged.connect(self._seek)
        self.slider.sliderPressed.connect(self._hold)
        self.slider.sliderReleased.connect(self._hold)
        self.clock = plain_label()
        self.clock.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.speed = QComboBox()
        self.speed.addItems([f"{speed:g}×" for speed in _SPEEDS])
        self.speed.setCurrentIndex(_SPEEDS.index(player.speed))
        self.speed.setToolTip("Playback speed; 1× is real time")
        self.speed.setAccessibleName("Playback speed")
        self.speed.currentIndexChanged.connect(lambda index: setattr(player, "speed", _SPEEDS[index]))
        layout = row(self.button, (self.slider, 1), self.clock, self.speed)
        self.setLayout(layout)
        layout.setContentsMargins(4, 2, 6, 2)
        for widget in (self.button, self.speed):
            widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._showed: tuple[bool, float, float] | None = None
        player.changed.connect(self._follow)
        self._follow()

    def _clock_text(self, time_s: float) -> str:
        plan = self._player.document.plan
        if plan is None:
            return "No plan yet"
        decimals = 1 if plan.scenario.flight.slot_s >= 0.5 else 2
        return f"{time_s:.{decimals}f} / {self._player.duration_s:g} s"

    def _follow(self) -> None:
        player = self._player
        flight = (player.document.plan or player.document).scenario.flight
        showing = (player.playing, player.duration_s, flight.slot_s)
        with QSignalBlocker(self.slider):
            if showing != self._showed:
                self._showed = showing
                self.setEnabled(player.document.plan is not None)
                self._play.setIcon(self._icons[player.playing])
                self._play.setText("Pa&use" if player.playing else "&Play")
                self.slider.setMaximum(flight.slot_count * _STEPS_A_SLOT)
                # Wide enough for any time, so that the slider keeps still.
                longest = self._clock_text(player.duration_s)
                self.clock.setFixedWidth(self.fontMetrics().horizontalAdvance(longest) + 6)
            self.slider.setValue(round(player.time_s / flight.slot_s * _STEPS_A_SLOT))
        self.clock.setText(self._clock_text(player.time_s))

    def _seek(self, value: int) -> None:
        self._player.seek(value / self.slider.maximum() * self._player.duration_s)

    def _hold(self) -> None:
        self._player.held = self.slider.isSliderDown()
