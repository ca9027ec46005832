import json
import re

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QMenu

import solver
from solver.files.documents import plan_data
from tests.gui.driving import CTRL, RUN_MS, answering, drag, drop, press, settle, shown_box
from tests.support import EXAMPLES, example
from tests.support.drawn import drawn_plan
from uris_gui.state import examples
from uris_gui.widgets import theme


def test_save_and_reopen_from_the_recent_files(window, open_window, tmp_path):
    drag(window, (100, -400), (200, -300))
    assert window.isWindowModified()
    with answering(tmp_path / "R&D, site"):
        press(window, Qt.Key.Key_S, CTRL)
    assert solver.load_scenario(tmp_path / "R&D, site.json") == window.document.scenario
    assert not window.isWindowModified()
    assert window.close()

    second = open_window()
    (entry,) = second.context.actions.menu("File/Open recent").actions()
    entry.trigger()
    assert second.document.scenario == window.document.scenario
    assert second.document.path == tmp_path / "R&D, site.json"


def test_unsaved_work_is_not_lost_without_a_prompt(window, tmp_path):
    drag(window, (100, -400), (200, -300))
    edited = window.document.scenario
    with answering("Cancel", "Cancel"):
        window.action("file.new").trigger()
        assert not window.close()
    assert window.document.scenario == edited
    with answering("Save", tmp_path / "kept.json"):
        window.action("file.new").trigger()
    assert solver.load_scenario(tmp_path / "kept.json") == edited
    assert window.document.scenario == examples.blank()
    window.editing.select_all()
    window.editing.nudge(1, 0)
    with answering("Discard"):
        assert window.close()


def test_a_failed_save_is_told_and_keeps_the_window_open(window, tmp_path):
    (folder := tmp_path / "stick").mkdir()
    solver.save_scenario(example("paper"), folder / "site.json")
    window.files.open(folder / "site.json")
    folder.rename(tmp_path / "pulled out")
    drag(window, (100, -400), (200, -300))
    with answering("Save"):
        assert not window.close()
    assert "site.json: could not be written" in shown_box(window).text()
    assert window.document.modified


def test_a_malformed_file_is_named_and_the_document_kept(window, tmp_path):
    (path := tmp_path / "typo.json").write_text((EXAMPLES / "paper.json").read_text().replace("slot_s", "slots_s"))
    assert not window.files.open(path)
    assert re.search("typo.json.*slots_s.*Did you mean 'slot_s'", shown_box(window).text())
    assert window.document.scenario == example("paper")


def test_plans_are_saved_opened_and_audited(window, qtbot, tmp_path):
    window.document.show_plan(plan := drawn_plan("paper", method="uav-server"))
    with answering(path := tmp_path / "plan.json"):
        window.action("file.save_plan").trigger()
    window.document.replace(example("field"))

    drop(window, path)
    qtbot.waitUntil(lambda: window.document.fresh_plan == plan, timeout=RUN_MS)
    assert window.document.method == "uav-server"
    assert window.document.path is None, "Save must not write a scenario over the plan"

    data = plan_data(plan)
    data["path_m"][9][0] += 300
    path.write_text(json.dumps(data))
    window.files.open(path)
    assert window.document.plan is None
    assert "Speed" in shown_box(window).text()


def test_geojson_named_json_goes_to_the_importer(window, qtbot, tmp_path):
    point = {"type": "Feature", "properties": {}, "geometry": {"type": "Point", "coordinates": [149.166, -35.363]}}
    (path := tmp_path / "points.json").write_text(json.dumps({"type": "FeatureCollection", "features": [point]}))
    drop(window, path)
    qtbot.waitUntil(
        lambda: any("Import" in each.windowTitle() for each in window.findChildren(QDialog)), timeout=RUN_MS
    )


def test_every_example_opens_in_both_themes(window, qtbot):
    assert len(examples.titles()) == len(list(EXAMPLES.glob("*.json")))
    for stem in examples.titles():
        window.action(f"example.{stem}").trigger()
        assert window.document.scenario == example(stem)
    for name, dark in (("Dark", True), ("Light", False)):
        window.action(f"theme.{name.lower()}").trigger()
        settle(window, qtbot)
        assert theme.colours().dark == dark
        assert (window.canvas.grab().toImage().pixelColor(70, 5).lightness() < 128) == dark


def test_every_feature_starts_and_each_command_has_a_menu_entry_and_its_own_keys(open_window, caplog):
    window = open_window()
    assert not caplog.records
    entries = {action for menu in window.menuBar().findChildren(QMenu) for action in menu.actions()}
    assert {action for action in window.toolbar.actions() if action.text()} <= entries
    keys = [key.toString() for action in entries for key in action.shortcuts()]
    assert len(keys) == len(set(keys))
    assert window.minimumSizeHint().width() <= 1280
    assert window.minimumSizeHint().height() <= 680


def test_an_unsaved_plan_is_asked_about(window, tmp_path):
    window.document.replace((plan := drawn_plan("paper")).scenario)
    window.document.show_plan(plan)
    with answering("Cancel", "Cancel") as asked:
        assert not window.close()
        assert not window.files.open(EXAMPLES / "field.json")
    assert asked[0].endswith("save the plan?") and window.document.plan is plan
    with answering("Save", tmp_path / "plan.json"):
        window.action("example.field").trigger()
    assert solver.load_plan(tmp_path / "plan.json") == plan and window.document.scenario == example("field")
    assert window.files.open(tmp_path / "plan.json")
    assert window.close(), "a plan that was opened is on disk already"
