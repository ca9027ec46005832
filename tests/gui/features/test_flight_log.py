import json
import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel, QMessageBox

from solver.files.presets import own_presets_folder, read_presets
from tests.gui.driving import RUN_MS, answering, drop, pixel, press, settle, shown_box
from tests.support import logs
from tests.support.drawn import drawn_plan
from uris_gui.features.flight_log.calibration import CalibrationDialog
from uris_gui.features.flight_log.tab import LogTab
from uris_gui.widgets import theme

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def plan(window, qtbot):
    plan = drawn_plan("field", {"flight.duration_s": 40, "flight.end_m": (-20, 30)})
    window.document.replace(plan.scenario)
    window.document.show_plan(plan)
    settle(window, qtbot)
    return plan


def dropped(window, qtbot, path):
    drop(window, path)
    qtbot.waitUntil(lambda: window.findChild(LogTab) is not None)
    return window.findChild(LogTab)


def test_a_log_plays_over_the_plan_and_its_report_is_saved(window, qtbot, plan, tmp_path):
    tab = dropped(window, qtbot, logs.written(logs.flight_of(plan, shift_m=(4, 0)), tmp_path / "a.bin"))
    qtbot.waitUntil(lambda: tab.replay is not None, timeout=RUN_MS)
    assert tab.isVisible() and any("at most 4.0 m" in label.text() for label in tab.findChildren(QLabel))
    window.canvas.setFocus()
    for _ in range(20):
        press(window, Qt.Key.Key_Period)
    assert tab.now.text().startswith("4.0 m off the plan")
    picture = window.canvas.viewport().grab().toImage()
    assert picture.pixelColor(pixel(window, plan.path_m[20] + (4, 0))) == QColor(theme.colours().text)
    for _ in ("play", "pause"):
        press(window, Qt.Key.Key_Space)
        assert tab.isVisible() and not tab.flights.isVisible()

    with answering(tmp_path):
        QTest.mouseClick(tab.save, LEFT)
    qtbot.waitUntil(lambda: not tab.reader.busy, timeout=RUN_MS)
    assert json.loads((tmp_path / "summary.json").read_text())["max_error_m"] == pytest.approx(4, abs=0.03)

    window.document.show_plan(drawn_plan())
    assert tab.track.replay is None and tab.other_plan.isVisible()
    QTest.mouseClick(tab.dismiss, LEFT)
    assert tab.replay is None and not tab.isVisible()


def test_another_flight_is_refused_with_the_reason(window, qtbot, plan, tmp_path):
    tab = dropped(window, qtbot, logs.written(logs.straight_flight(), tmp_path / "a.ulg"))
    qtbot.waitUntil(lambda: not tab.reader.busy, timeout=RUN_MS)
    assert "km from the plan's path" in shown_box(window).text() and not tab.isVisible()


def test_a_log_that_fails_to_open_leaves_the_open_one_in_place(window, qtbot, plan, tmp_path):
    tab = dropped(window, qtbot, logs.written(logs.flight_of(plan, shift_m=(4, 0)), tmp_path / "good.bin"))
    qtbot.waitUntil(lambda: tab.replay is not None, timeout=RUN_MS)
    opened = tab.replay
    (tmp_path / "noise.bin").write_bytes(bytes(1000))
    for bad in (tmp_path / "noise.bin", logs.written(logs.flight_of(plan, pace=0.5), tmp_path / "strayed.bin")):
        drop(window, bad)
        qtbot.waitUntil(lambda: any(box.isVisible() for box in window.findChildren(QMessageBox)), timeout=RUN_MS)
        shown_box(window).reject()
        assert tab.track.replay is opened and tab.isVisible() and tab.title.text() == "good.bin"


def test_one_of_several_flights_is_chosen(window, qtbot, plan, tmp_path):
    day = logs.flight_of(plan, shift_m=(1, 0)).then(logs.flight_of(plan, shift_m=(2, 0)).later(100))
    tab = dropped(window, qtbot, logs.written(day, tmp_path / "a.bin"))
    qtbot.waitUntil(lambda: tab.replay is not None, timeout=RUN_MS)
    assert tab.flights.currentText() == "Flight 2" and tab.now.text().startswith("2.0 m off")
    QTest.keyClick(tab.flights, Qt.Key.Key_Up)
    qtbot.waitUntil(lambda: not tab.reader.busy, timeout=RUN_MS)
    assert tab.flights.isVisible() and tab.flights.count() == 2 and tab.now.text().startswith("1.0 m off")


def test_a_flight_that_strayed_can_be_played_anyway(window, qtbot, plan, tmp_path):
    tab = dropped(window, qtbot, logs.written(logs.flight_of(plan, pace=0.5), tmp_path / "a.bin"))
    qtbot.waitUntil(lambda: not tab.reader.busy, timeout=RUN_MS)
    box = shown_box(window)
    assert "for only" in box.text() and "--flight" not in box.text() and not tab.isVisible()
    QTest.mouseClick(next(button for button in box.buttons() if button.text() == "Play it anyway"), LEFT)
    qtbot.waitUntil(lambda: tab.replay is not None, timeout=RUN_MS)
    assert tab.isVisible() and tab.replay.summary()["max_error_m"] > 20


def test_reading_is_off_the_windows_thread_and_can_be_cancelled(window, qtbot, plan, tmp_path, monkeypatch):
    threads, ended, pause = [], threading.Event(), threading.Event()

    def endless(path, progress):
        threads.append(threading.current_thread())
        try:
            while not pause.wait(0.005):
                progress(50)
        finally:
            ended.set()

    monkeypatch.setattr("solver.trial.replay.run.read_logs", endless)
    (tmp_path / "a.tlog").write_bytes(bytes(100))
    tab = dropped(window, qtbot, tmp_path / "a.tlog")
    qtbot.waitUntil(lambda: tab.reader.value() == 50, timeout=RUN_MS)
    assert tab.reader.isVisible() and tab.dismiss.text() == "Cancel" and threads != [threading.main_thread()]
    QTest.mouseClick(tab.dismiss, LEFT)
    qtbot.waitUntil(ended.is_set, timeout=RUN_MS)
    assert not tab.isVisible()


def test_calibrating_is_one_undo_step_and_a_preset(window, qtbot, plan, tmp_path):
    flight = logs.flight_of(plan)
    flight.power_w *= 1.2
    with answering(logs.written(flight, tmp_path / "hungry.bin")):
        window.action("log.calibrate").trigger()
    dialog = window.findChild(CalibrationDialog)
    qtbot.waitUntil(dialog.use.isEnabled, timeout=RUN_MS)
    for loaded in (False, True):
        QTest.keyClick(dialog.loaded, Qt.Key.Key_Space)
        assert not dialog.use.isEnabled()
        qtbot.waitUntil(dialog.use.isEnabled, timeout=RUN_MS)
        assert ("16.7% before" in dialog.account.toPlainText()) == loaded
    QTest.keyClicks(dialog.name, "Ours")
    QTest.mouseClick(dialog.use, LEFT)
    (preset,) = read_presets(own_presets_folder())[0].values()
    assert window.document.scenario == plan.scenario.edited(preset.values) != plan.scenario
    window.document.undo_stack.undo()
    assert window.document.scenario == plan.scenario
