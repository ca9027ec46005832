from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QCheckBox

from solver import Plan
from tests.gui.driving import LEFT, PLAIN, RUN_MS, SHIFT, drag, pixel, press, settle
from tests.gui.looking import colour_at, pixels_of, rendered
from tests.support import example
from uris_gui.features.playback.bar import PlaybackBar
from uris_gui.features.playback.marks import Cursors
from uris_gui.features.playback.panel import PlaybackPanel, phase_image
from uris_gui.features.playback.player import Player
from uris_gui.widgets import theme


def straight_plan(duration_s=70, method="refined", **changes):
    """From start to end at one speed, serving the four users in turn."""
    scenario = example("paper").edited({"flight.duration_s": duration_s, **changes})
    slots = scenario.flight.slot_count
    path_m = np.linspace(scenario.flight.start_m, scenario.flight.end_m, slots + 1)
    return Plan(scenario, method, "total", 1.0, path_m, np.arange(slots) * 4 // slots, *np.full((3, 4), 3e5))


@pytest.fixture
def player(window):
    window.document.show_plan(straight_plan())
    return window.findChild(Player)


def line_is_drawn(window, from_m, to_m, colour):
    """Whether a good part of the way has the colour, as a dashed line would."""
    pixels, wanted = rendered(window).astype(int), QColor(colour).getRgb()[:3]
    places = [pixel(window, at_m).toTuple() for at_m in np.linspace(from_m, to_m, 40)[8:-8]]
    return np.mean([np.abs(pixels[y - 1 : y + 2, x - 1 : x + 2] - wanted).max(-1).min() < 45 for x, y in places]) > 0.5


def test_the_image_has_x_to_the_right_and_y_up():
    phases_rad = np.zeros((3, 2))
    phases_rad[2, 1] = np.pi
    pixels = pixels_of(phase_image(phases_rad))
    assert np.argwhere((pixels != pixels[1, 0]).any(axis=-1)).tolist() == [[0, 2]]


def test_the_slider_moves_the_aircraft_its_links_and_the_cursors(window, player):
    bar, look = window.findChild(PlaybackBar), theme.colours()
    QTest.mouseClick(bar.slider, LEFT, PLAIN, QPoint(round(0.7 * bar.slider.width()), bar.slider.height() // 2))
    assert player.time_s == pytest.approx(49, abs=0.8) and bar.clock.text() == f"{player.time_s:.1f} / 70 s"
    assert [line.value() for line in window.findChild(Cursors).lines] == [player.time_s] * 4
    at_m = (-600 + 1200 * player.time_s / 70, 50)
    assert line_is_drawn(window, at_m, (-150, 300), theme.user_colour(2))
    assert line_is_drawn(window, at_m, (0, 800), look.server)
    assert line_is_drawn(window, at_m, (0, 0), look.tether)
    assert colour_at(window, at_m) == QColor(theme.user_colour(2)).getRgb()[:3], "the aircraft's body"

    window.document.show_plan(straight_plan(method="uav-server"))
    assert line_is_drawn(window, at_m, (-150, 300), theme.user_colour(2))
    assert not line_is_drawn(window, at_m, (0, 800), look.server)
    press(window, Qt.Key.Key_Space)
    panel = window.findChild(PlaybackPanel)
    assert panel.deliveries.isVisible() and not panel.pattern.isVisible() and "no panel" in panel.note.text()


def test_the_slider_can_be_seen_in_the_dark(window, player):
    window.set_theme("dark")
    pixels = pixels_of(window.findChild(PlaybackBar).grab().toImage()).astype(int)
    middle = pixels[:, pixels.shape[1] // 2]
    assert np.abs(middle - QColor(theme.DARK.panel).getRgb()[:3]).max() > 50


def test_dragging_a_cursor_moves_the_time(window, player, qtbot):
    player.seek(20)
    settle(window, qtbot)
    widget = window.plots.speed.widget
    for step, time_s in enumerate([20, 20, 30, 40, 50]):
        at = widget.mapFromScene(widget.getViewBox().mapViewToScene(QPointF(time_s, 5)))
        qtbot.wait(20)  # pyqtgraph drops quicker moves
        QTest.mousePress(widget.viewport(), LEFT, PLAIN, at) if step == 1 else QTest.mouseMove(widget.viewport(), at)
    QTest.mouseRelease(widget.viewport(), LEFT, PLAIN, at)
    assert player.time_s == pytest.approx(50, abs=1) and not player.held


def test_play_pause_step_and_the_end(window, player, qtbot):
    bar, panel = window.findChild(PlaybackBar), window.findChild(PlaybackPanel)
    bar.speed.setCurrentText("0.25×")
    press(window, Qt.Key.Key_Space)
    qtbot.waitUntil(lambda: player.time_s > 0, timeout=RUN_MS)
    QTest.mouseClick(bar.button, LEFT)
    assert not player.playing and panel.pattern.isVisible()
    player.seek(17.4)
    qtbot.waitUntil(lambda: panel.pattern.phases_rad() is not None, timeout=RUN_MS)
    before = [pixels_of(part.grab().toImage()) for part in (panel.pattern, panel.deliveries)]
    for key, time_s in ((Qt.Key.Key_Period, 18), (Qt.Key.Key_Period, 19), (Qt.Key.Key_Comma, 18)):
        press(window, key)
        assert player.time_s == time_s
    assert panel.serving.text() == "Serving User 2"
    for part, pixels in zip((panel.pattern, panel.deliveries), before, strict=True):
        assert not np.array_equal(pixels_of(part.grab().toImage()), pixels)
    bar.speed.setCurrentText("100×")
    press(window, Qt.Key.Key_Space)
    qtbot.waitUntil(lambda: not player.playing, timeout=RUN_MS)
    assert player.time_s == 70
    press(window, Qt.Key.Key_Space)
    assert player.playing and player.time_s == 0
    player.seek(30)
    press(window, Qt.Key.Key_Space, SHIFT)
    assert player.time_s == 0


def test_space_still_ticks_a_box(window, player):
    window.docks.add_bar(box := QCheckBox())
    box.show()
    box.setFocus()
    press(window, Qt.Key.Key_Space)
    assert box.isChecked() and not player.playing


def test_a_stale_plan_plays_as_planned_and_no_plan_does_not(window, player, qtbot):
    panel, bar = window.findChild(PlaybackPanel), window.findChild(PlaybackBar)
    player.seek(60)
    player.speed = 0.001  # so that it cannot reach the end
    press(window, Qt.Key.Key_Space)
    drag(window, (400, 250), (300, -300))
    press(window, Qt.Key.Key_Delete)
    assert len(window.document.scenario.users) == 3 and panel.stale.isVisible() and player.playing
    assert panel.serving.text() == "Serving User 4" and not window.grab().isNull()

    window.document.replace(example("paper"))
    settle(window, qtbot)
    assert (player.playing, player.time_s, bar.isEnabled()) == (False, 0, False)
    assert not panel.isVisible()
    window.docks.tabs.setCurrentIndex(window.docks.tabs.indexOf(panel.parent().parent()))
    assert "no plan" in panel.note.text() and not window.action("playback.play").isEnabled()
    assert not any(line.isVisible() for line in window.findChild(Cursors).lines)


def test_the_time_is_kept_when_the_plan_changes(window, player, qtbot):
    player.seek(30)
    window.document.show_plan(replace(straight_plan(), schedule=np.full(70, 3)))
    assert (player.time_s, player.moment().user) == (30, 3)
    window.document.show_plan(straight_plan(26, **{"flight.slot_s": 2}))
    assert (player.time_s, player.moment().slot) == (26, 12)

    player.speed, first = 0.001, window.document.plan
    press(window, Qt.Key.Key_Space)
    window.document.choose("heuristic", "total")
    window.document.edit(example("paper").edited({"flight.slot_s": 5}), "edit")
    window.runner.start()
    settle(window, qtbot)
    assert player.playing and first is not window.document.plan is player.moment().plan


def test_an_idle_slot_is_not_drawn_as_served(window, player):
    plan = straight_plan(deadline_model="timeline", **{"users.2.release_s": 45})
    window.document.show_plan(plan)
    panel = window.findChild(PlaybackPanel)
    window.docks.show_tab(panel.parent().parent())
    for time_s, served in ((40, False), (45, True)):
        player.seek(time_s)
        at_m = (-600 + 1200 * time_s / 70, 50)
        assert line_is_drawn(window, at_m, (-150, 300), theme.user_colour(2)) == served
        assert line_is_drawn(window, at_m, (0, 800), theme.colours().server) == served
        assert (panel.serving.text() == "Serving User 3") == served
