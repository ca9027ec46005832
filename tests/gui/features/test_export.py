import threading

import numpy as np
import pytest
import shapely
from PySide6.QtCore import Qt
from PySide6.QtGui import QScreen

from solver.autopilot import build_mission
from solver.files.export import flight_set
from solver.files.export.targets import ALL_FILES, FOR_EXCEL, PLAN
from tests.gui.driving import LEFT, RUN_MS
from tests.support.drawn import WALLED_IN, drawn_plan
from uris_gui.features.export.dialog import ExportDialog
from uris_gui.features.mission.card import MissionCard

SHORT = {"flight.duration_s": 30}
FLYING_START = {"flight.duration_s": 16, "flight.at_rest": False, "flight.max_accel_m_s2": 30}


@pytest.fixture
def opened(window, qtbot, tmp_path):
    """Opens the dialog on a plan, and waits for its preview."""

    def open_on(plan, wait=True):
        window.document.show_plan(plan)
        window.action("file.export").trigger()
        dialog = window.findChild(ExportDialog)
        dialog.folder.setText(str(tmp_path / "flight"))
        if wait:
            qtbot.waitUntil(dialog.export_button.isEnabled, timeout=RUN_MS)
        return dialog

    return open_on


def written(tmp_path):
    return {path.name for path in tmp_path.glob("flight/*")}


def click_and_wait(qtbot, dialog, button):
    with qtbot.waitSignal(dialog.exported, timeout=RUN_MS):
        qtbot.mouseClick(button, LEFT)


def test_preview_export_and_replace(opened, qtbot, tmp_path):
    dialog = opened(plan := drawn_plan("field", SHORT))
    mission, drawn = build_mission(plan), dialog.preview.drawn
    assert np.transpose(drawn["Waypoints"].getData()) == pytest.approx(mission.ardupilot.waypoints_m)
    for name, track_m in (("Plan", plan.path_m), ("Predicted track", mission.ardupilot.predicted_m)):
        assert shapely.distance(shapely.linestrings(*drawn[name].getData()), shapely.points(track_m)).max() < 0.1
    assert dialog.choices.headline.text() == f"{mission.ardupilot.stated_error_m:.1f} m"
    assert "Fence breach" not in drawn and not dialog.choices.mend_button.isVisible()
    click_and_wait(qtbot, dialog, dialog.export_button)
    assert written(tmp_path) == set(ALL_FILES) - set(FOR_EXCEL)

    for name in ("ardupilot", "setpoints", "schedule", "ris", "kml"):
        dialog.choices.boxes[name].click()
    assert dialog.choices.shows_px4 and dialog.choices.headline.text() == f"{mission.px4.stated_error_m:.1f} m"
    qtbot.mouseClick(dialog.export_button, LEFT)
    assert "already holds" in dialog.status.text()
    qtbot.keyClick(dialog.folder, Qt.Key.Key_Return)  # a second Enter is not a yes
    assert dialog.replace_button.isVisible() and written(tmp_path) == set(ALL_FILES) - set(FOR_EXCEL)
    click_and_wait(qtbot, dialog, dialog.replace_button)
    assert written(tmp_path) == {"px4.plan", "px4.params", "px4-fence.params", PLAN, "README.txt"}

    dialog.folder.setText(str(tmp_path / "flight" / "px4.plan"))
    qtbot.mouseClick(dialog.export_button, LEFT)
    qtbot.waitUntil(lambda: "is a file, not a folder" in dialog.status.text(), timeout=RUN_MS)
    dialog.choices.boxes["px4"].click()
    assert not dialog.export_button.isEnabled()


def test_an_edit_behind_the_dialog_blocks_the_export(opened, window, qtbot):
    dialog, document = opened(drawn_plan("field", SHORT, "uav-server")), window.document
    assert not dialog.choices.boxes["ris"].isEnabled() and "ris" not in dialog.choices.targets
    document.edit(document.scenario.edited({"users.0.position_m": (5, 5)}), "move")
    assert not dialog.export_button.isEnabled() and "out of date" in dialog.status.text()
    assert not dialog.preview.drawn
    document.undo_stack.undo()
    qtbot.waitUntil(dialog.export_button.isEnabled, timeout=RUN_MS)


def test_an_unflyable_plan_is_warned_of_and_can_be_mended(opened, window, qtbot):
    window.document.choose("heuristic", "total")
    dialog = opened(drawn_plan("field", FLYING_START | {"flight.max_speed_m_s": 30, "users.*.name": "<b>& at_rest"}))
    warnings = dialog.choices.warnings
    assert "cannot fly this plan" in warnings.text() and "flight.at_rest" not in warnings.text()
    assert "Top speed: 30 → 8 m/s" in dialog.choices.mend_button.toolTip()
    assert warnings.isVisible() and "<b>& at_rest" in warnings.text()
    assert warnings.textFormat() == Qt.TextFormat.PlainText
    qtbot.mouseClick(dialog.choices.mend_button, LEFT)
    assert window.runner.running and window.document.scenario.flight.at_rest
    assert not dialog.export_button.isEnabled()
    qtbot.waitUntil(dialog.export_button.isEnabled, timeout=RUN_MS)
    assert window.document.fresh_plan.scenario.flight.at_rest


def test_large_patterns_can_be_packed(opened, qtbot, tmp_path, monkeypatch):
    monkeypatch.setattr(flight_set, "_HEAVY_BYTES", 1_000)
    dialog = opened(drawn_plan("field", SHORT))
    choices = dialog.choices
    assert choices.packed.isVisible() and "packed as bits" in choices.warnings.text()
    choices.packed.click()
    assert "packed as bits" not in choices.warnings.text()
    click_and_wait(qtbot, dialog, dialog.export_button)
    with np.load(tmp_path / "flight" / "phases.npz") as archive:
        assert archive["bits"].shape[1] == 16 * 16 / 8


def test_result_says_whether_an_autopilot_keeps_time_and_the_export_does_not_fit_again(
    opened, window, qtbot, monkeypatch
):
    card, document = window.findChild(MissionCard), window.document
    document.show_plan(drawn_plan("paper"))
    assert not card.isVisible()
    document.show_plan(plan := drawn_plan("field", SHORT | {"ris.heading_deg": 7}))
    assert card.isVisible() and "Checking" in card.verdict.text()
    qtbot.waitUntil(lambda: "keep time to" in card.verdict.text(), timeout=RUN_MS)
    monkeypatch.setattr("solver.autopilot.build.ardupilot_route", None)
    opened(plan).close()
    mission = build_mission(plan)
    assert f"{max(mission.ardupilot.stated_error_m, mission.px4.stated_error_m):.1f} m" in card.verdict.text()

    document.edit(document.scenario.edited({"users.0.position_m": (5, 5)}), "move")
    assert not card.isVisible()
    document.show_plan(drawn_plan("field", SHORT | WALLED_IN))
    qtbot.waitUntil(lambda: "No mission" in card.verdict.text(), timeout=RUN_MS)
    assert "no way from the tether station" in card.verdict.toolTip()


def test_lines_keep_their_weight_at_a_high_dpi(opened, monkeypatch):
    monkeypatch.setattr(QScreen, "devicePixelRatio", lambda screen: 2.0)
    dialog = opened(drawn_plan("field", SHORT))
    assert dialog.preview.drawn["Predicted track"].opts["pen"].widthF() == 4


def test_a_fence_breach_is_marked(opened):
    """The flight starts on the fence, so the aircraft sways across it."""
    ends = {"flight.start_m": (25, -100), "flight.end_m": (25, -100), "flight.clearance_m": 0}
    dialog = opened(drawn_plan("field", SHORT | ends))
    assert "Fence breach" in dialog.preview.drawn and "fence" in dialog.choices.warnings.text()


def test_with_no_way_out_the_rest_can_be_exported(opened, qtbot, tmp_path):
    dialog = opened(drawn_plan("field", SHORT | WALLED_IN))
    choices = dialog.choices
    assert choices.headline.text() == "No mission" and "no way from the tether station" in choices.warnings.text()
    assert [name for name, box in choices.boxes.items() if box.isEnabled()] == ["schedule", "ris", "kml"]
    assert set(dialog.preview.drawn) == {"Home", "Plan"}
    click_and_wait(qtbot, dialog, dialog.export_button)
    assert "beam.csv" in written(tmp_path) and not written(tmp_path) & {"px4.plan", "ardupilot.plan", "setpoints.csv"}


def test_the_window_lives_during_the_work_and_can_cancel_it(opened, window, qtbot, tmp_path, monkeypatch):
    may_fit, build = threading.Event(), flight_set.build_mission
    monkeypatch.setattr(flight_set, "build_mission", lambda *given: may_fit.wait(30) and build(*given))
    monkeypatch.setattr(flight_set, "beam_csv", lambda beam: iter(str, None))  # never ends
    dialog = opened(drawn_plan("field", SHORT), wait=False)
    assert "Fitting" in dialog.status.text() and not dialog.export_button.isEnabled()
    dialog.close()
    window.action("file.export").trigger()
    may_fit.set()

    def start_writing():
        qtbot.waitUntil(dialog.export_button.isEnabled, timeout=RUN_MS)
        qtbot.mouseClick(dialog.export_button, LEFT)
        qtbot.waitUntil(lambda: dialog.status.text() == "Writing beam.csv…", timeout=RUN_MS)

    start_writing()
    qtbot.mouseClick(dialog.close_button, LEFT)
    qtbot.waitUntil(lambda: "cancelled" in dialog.status.text(), timeout=RUN_MS)
    assert not (tmp_path / "flight").exists()
    start_writing()
    window.files.confirm_discard = lambda: True
    window.close()
    assert not (tmp_path / "flight").exists()
