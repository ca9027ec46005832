import socket
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest

from solver.trial.flight.tally import Tally
from solver.trial.record import read_record
from tests.gui.driving import LEFT, RUN_MS, answering, shown_box, type_into
from tests.gui.looking import colour_at
from tests.support.aircraft import MISSION, OLD_ITEMS, Copter, mission_of, radio_to, serve, short_plan
from uris_gui.features import trial as feature
from uris_gui.features.flight_log.tab import LogTab
from uris_gui.features.playback.player import Player
from uris_gui.features.trial.commands import Trial
from uris_gui.features.trial.dialogs import ChangesDialog, FlyDialog
from uris_gui.features.trial.figures import aircraft_figures, flight_figures
from uris_gui.widgets import theme


@pytest.fixture
def trial(window):
    window.document.replace(short_plan().scenario)
    window.document.show_plan(short_plan())
    window.action("trial.connect").trigger()
    return window.findChild(Trial)


@pytest.fixture
def press(trial, qtbot):
    def press(command):
        qtbot.waitUntil(trial.panel.buttons[command].isEnabled, timeout=RUN_MS)
        QTest.mouseClick(trial.panel.buttons[command], LEFT)

    return press


@pytest.fixture
def dialog(window, qtbot):
    def dialog(kind):
        qtbot.waitUntil(lambda: any(each.isVisible() for each in window.findChildren(kind)), timeout=RUN_MS)
        return next(each for each in window.findChildren(kind) if each.isVisible())

    return dialog


@pytest.fixture
def aircraft(trial, qtbot):
    """A mock on a loopback socket. It is served by the window's own event loop, so a window that blocked would fail."""
    aircraft = Copter(short_plan())
    aircraft.store.lists[MISSION], aircraft.patience_s = OLD_ITEMS[:4], 5_000
    with socket.socket(type=socket.SOCK_DGRAM) as door:
        door.bind(("127.0.0.1", 0))
        door.setblocking(False)
        end, timer = SimpleNamespace(door=door, radio=radio_to(aircraft, delay_s=0), peer=None), QTimer(interval=10)
        timer.timeout.connect(lambda: serve(end, 0.02))
        timer.start()
        type_into(trial.panel.address, f"udpout:127.0.0.1:{door.getsockname()[1]}")
        qtbot.waitUntil(trial.panel.buttons["upload"].isEnabled, timeout=RUN_MS)
        yield aircraft
        timer.stop()


def test_a_rehearsal_is_labelled_and_goes_from_upload_to_landing(window, trial, press, dialog, qtbot, tmp_path):
    panel, plan = trial.panel, short_plan()
    panel.pace.setItemData(0, 100)
    press("rehearse")
    press("fly")
    dialog(FlyDialog).accept()
    qtbot.waitUntil(lambda: "not this plan's" in panel.note.text(), timeout=RUN_MS)
    assert panel.rehearsal.isVisible() and "No real aircraft" in panel.rehearsal.text()
    press("upload")
    assert "rehearsal" in dialog(ChangesDialog).windowTitle()
    QTest.mouseClick(dialog(ChangesDialog).go, LEFT)
    press("fly")
    dialog(FlyDialog).folder.setText(str(tmp_path))
    QTest.mouseClick(dialog(FlyDialog).guided, LEFT, pos=dialog(FlyDialog).guided.rect().adjusted(8, 8, 0, 0).topLeft())
    QTest.mouseClick(dialog(FlyDialog).go, LEFT)
    seen = []
    trial.session.seen.connect(lambda *both: seen.append(both), Qt.ConnectionType.DirectConnection)
    press("take_off")
    qtbot.waitUntil(lambda: not trial.task, timeout=RUN_MS)
    assert "Handed back" in panel.events.toPlainText()
    (fence_m,) = trial.fence.outlines_m
    (circle,) = mission_of(plan).loadout("ardupilot").geofence.shapes
    assert np.hypot(*(fence_m - plan.scenario.tether.position_m).T) == pytest.approx(circle.radius_m, abs=0.02)
    assert read_record(tmp_path).events[0]["stand_in"]
    assert min(np.hypot(*(place_m - plan.path_m[8])) for place_m in trial.mark.trail_m) < 1

    assert window.findChild(Player).time_s == plan.scenario.flight.duration_s
    press("replay")
    qtbot.waitUntil(lambda: window.findChild(LogTab).replay is not None, timeout=RUN_MS)
    assert window.findChild(LogTab).replay.plan is plan
    window.findChild(LogTab).dismiss.click()

    press("disconnect")
    qtbot.waitUntil(lambda: trial.session is None, timeout=RUN_MS)
    assert not panel.rehearsal.isVisible() and trial.mark.status is None
    status, origin = next((status, origin) for status, origin in seen if (status.time_s or 0) > 8.3)
    trial.mark.show_status(status, origin)
    tally = Tally(plan)
    for earlier, _ in seen[: seen.index((status, origin)) + 1]:
        tally.add(earlier)
    panel.show_figures(aircraft_figures(status, plan.scenario) | flight_figures(status, plan, tally, False), False)
    station_m = [*plan.scenario.tether.position_m, 0]
    assert panel.figures["Cable out"].text().startswith(f"{np.linalg.norm(status.position_m - station_m):.0f} ")
    assert panel.figures["GPS"].text() == "3D fix, 14 satellites" and "50.0 V" in panel.figures["Battery"].text()
    assert tally.bits == pytest.approx(tally.planned_bits, rel=0.1) and tally.bits.sum() > 0
    assert panel.figures["Serving"].text() == f"User {plan.schedule[8] + 1}"
    assert (panel.figures["Time"].text(), panel.figures["Aircraft"].text()) == ("8 of 16 s", "Armed, Guided, 18 m up")
    assert colour_at(window, status.position_m[:2]) == QColor(theme.user_colour(plan.schedule[8])).getRgb()[:3]


def test_a_lost_link_turns_the_maps_frame_red_until_it_is_back(window, trial, press, qtbot):
    panel = trial.panel
    panel.pace.setItemData(0, 100)
    press("rehearse")
    for state in ("Good", "Lost", "Good"):
        qtbot.waitUntil(lambda state=state: panel.figures["Link"].text().startswith(state), timeout=RUN_MS)
        picture = window.canvas.viewport().grab().toImage()
        band = picture.pixelColor(picture.width() // 8, 15)
        assert (band == QColor("#c62828")) == ("LINK LOST" in trial.banner.text) == (state == "Lost")
        assert panel.figures["Aircraft"].isEnabled() == (state != "Lost")
        panel.cut.click()


def test_an_upload_lists_its_changes_waits_for_consent_and_can_be_undone(
    window, trial, aircraft, press, dialog, qtbot, home
):
    assert trial.panel.title.text() == "ArduPilot 4.6.0, system 1" and not trial.panel.rehearsal.isVisible()
    assert not trial.panel.buttons["take_off"].isVisible()
    press("upload")
    (row,) = dialog(ChangesDialog).table.findItems("WPNAV_JERK", Qt.MatchFlag.MatchExactly)
    assert (row.text(1), row.text(2)) == ("1", "6")
    dialog(ChangesDialog).reject()
    assert not aircraft.got("PARAM_SET")
    press("upload")
    dialog(ChangesDialog).accept()
    qtbot.waitUntil(lambda: not trial.task, timeout=RUN_MS)
    assert aircraft.store.parameters["WPNAV_JERK"] == 6 and "Next: Fly" in trial.panel.note.text()
    window.document.show_plan(replace(short_plan()))
    assert "Next: Upload" in trial.panel.note.text()
    with answering(next(home.rglob("aircraft-backup-*.json"))):
        window.action("trial.restore").trigger()
    dialog(ChangesDialog).accept()
    qtbot.waitUntil(lambda: not trial.task, timeout=RUN_MS)
    assert aircraft.store.parameters["WPNAV_JERK"] == 1 and len(aircraft.store.lists[MISSION]) == 4


def test_quitting_in_an_upload_asks_and_stopping_it_warns(window, trial, aircraft, press, dialog, qtbot):
    press("upload")
    question = dialog(ChangesDialog)
    aircraft.store._take = lambda *_: None  # it takes no item, so the upload lasts
    question.accept()
    qtbot.waitUntil(lambda: bool(aircraft.got("MISSION_ITEM_INT")), timeout=RUN_MS)
    with answering("Cancel", "Stop anyway"):
        assert not window.close()
        press("stop")
    qtbot.waitUntil(lambda: not trial.task, timeout=RUN_MS)
    assert "MUST NOT FLY" in shown_box(window).text()


def test_the_first_command_loads_the_trial_in_the_background(window, monkeypatch, qtbot):
    monkeypatch.setattr(feature, "_COMMANDS", "colorsys")
    monkeypatch.delitem(sys.modules, "colorsys", raising=False)
    window.action("trial.connect").trigger()
    assert window.findChild(Trial) is None
    qtbot.waitUntil(lambda: window.findChild(Trial) is not None, timeout=RUN_MS)
    assert window.findChild(Trial).panel.address.isVisible()


def test_a_bad_address_is_explained_and_an_edited_scenario_cannot_be_rehearsed(window, trial, qtbot):
    type_into(trial.panel.address, "my drone")
    qtbot.waitUntil(lambda: trial.session is None, timeout=RUN_MS)
    assert "is not an address" in trial.panel.note.text() and trial.panel.buttons["rehearse"].isEnabled()
    window.document.replace(short_plan().scenario.edited({"flight.altitude_m": 30}))
    assert not trial.panel.buttons["rehearse"].isEnabled() and not window.action("trial.rehearse").isEnabled()
