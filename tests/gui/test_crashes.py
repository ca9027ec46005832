import json
import logging
import subprocess
import sys
import threading

import pytest
from PySide6.QtCore import QTimer

from tests.gui.driving import RUN_MS, answering, drag, shown_box
from tests.support import EXAMPLES, example
from tests.support.drawn import drawn_plan
from uris_gui.shell import app, faults

# The real program, with one edit made as soon as its window is up.
PROGRAM = """
import sys
from pathlib import Path
from PySide6.QtCore import QTimer
from uris_gui.shell import app

def edit(window):
    late = "cvxpy matplotlib scipy rasterio pyogrio dask pymavlink pyulog jinja2 pyproj solver.study".split()
    heavy = [name for name in late if name in sys.modules]
    window.document.edit(window.document.scenario.edited({"users.0.name": "Ünsaved 名"}), "rename")
    print(window.isVisible(), heavy, flush=True)

class Edited(app.MainWindow):
    def showEvent(self, event):
        QTimer.singleShot(0, lambda: edit(self))

app.MainWindow = Edited
app.run(Path(sys.argv[1]))
"""


def test_edits_survive_a_killed_process(window, qtbot):
    folder, path = window.recovery.file.parent, EXAMPLES / "field.json"
    with subprocess.Popen([sys.executable, "-c", PROGRAM, path], stdout=subprocess.PIPE, text=True) as program:
        try:
            assert program.stdout.readline() == "True []\n", "the window must appear before the heavy libraries load"
            qtbot.waitUntil(lambda: any(folder.glob("*.json")), timeout=RUN_MS)
            assert not window.recovery.offer(), "the work of a living window is not on offer"
        finally:
            program.kill()

    with answering("Not now", "Restore") as asked:
        window.recovery.offer()
        assert not window.document.modified
        window.recovery.offer()
    assert "field.json" in asked[0]
    document = window.document
    assert (document.scenario.users[0].name, document.path, document.modified) == ("Ünsaved 名", path, True)
    assert list(folder.glob("*.json")) == [window.recovery.file]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_no_display_is_a_message(monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert app.run(None) == 2
    assert "no display" in capsys.readouterr().err


def test_two_windows_keep_their_own_files_and_clear_them(open_window, tmp_path):
    first, second = open_window(), open_window()
    for window in (first, second):
        window.editing.select_all()
        window.editing.nudge(1, 0)
        assert window.recovery.keep().result()
    assert len(list(first.recovery.file.parent.glob("*.json"))) == 2
    assert not first.recovery.offer()
    with answering("Discard"):
        first.close()
    assert not first.recovery.file.exists()
    assert second.recovery.file.exists()
    with answering("Save", tmp_path / "saved.json"):
        second.close()
    assert not list(first.recovery.file.parent.iterdir())


def test_a_damaged_recovery_file_is_told_once_and_kept(window):
    window.recovery.file.parent.mkdir(parents=True)
    (damaged := window.recovery.file.with_name("old.json")).write_text('{"scenario": {"form')
    assert window.recovery.offer()
    assert "old.json" in shown_box(window).text()
    assert damaged.with_suffix(".damaged").exists()
    assert not window.recovery.offer()


def test_an_unexpected_exception_is_shown_and_logged_and_keeps_the_document(window, qtbot, monkeypatch):
    for module in (sys, threading):
        monkeypatch.setattr(module, "excepthook", module.excepthook)
    monkeypatch.setattr(logging.root, "handlers", [])
    faults.start_log()
    faults.FaultGuard(window)
    drag(window, (100, -400), (200, -300))
    edited = window.document.scenario
    for _ in range(3):
        QTimer.singleShot(0, lambda: {}["<b>missing"])
    qtbot.waitUntil(lambda: "again" in window.status.currentMessage(), timeout=RUN_MS)
    assert "KeyError: '<b>missing'" in shown_box(window).text()
    assert "Traceback" in faults.log_file().read_text()
    assert window.document.scenario == edited
    qtbot.waitUntil(window.recovery.file.exists, timeout=RUN_MS)
    for handler in logging.root.handlers:
        handler.close()


def test_an_exported_plan_is_recovered_with_its_unsaved_scenario(open_window):
    lost, window = open_window(), open_window()
    lost.document.replace((plan := drawn_plan("paper")).scenario, saved=False)
    lost.document.show_plan(plan)
    lost.document.mark_plan_saved(plan)
    assert lost.recovery.keep().result()
    lost.recovery.file.with_name("crashed.json").write_bytes(lost.recovery.file.read_bytes())
    with answering("Restore"):
        window.recovery.offer()
    assert window.document.fresh_plan == plan and window.document.modified


@pytest.mark.parametrize("damage_m", [0, 300])
def test_recovery_brings_back_a_plan_that_passes_the_audit(open_window, qtbot, damage_m):
    lost, window = open_window(), open_window()
    lost.document.replace((plan := drawn_plan("paper", method="uav-server")).scenario)
    lost.document.show_plan(plan)
    qtbot.waitUntil(lost.recovery.file.exists, timeout=RUN_MS)
    data = json.loads(lost.recovery.file.read_text())
    data["plan"]["path_m"][9][0] += damage_m
    lost.recovery.file.with_name("crashed.json").write_text(json.dumps(data))
    window.document.replace(example("field"))
    with answering("Restore") as asked:
        window.recovery.offer()
    assert window.document.scenario == plan.scenario and not window.document.modified
    if damage_m:
        assert window.document.plan is None and "Only the scenario was recovered" in shown_box(window).text()
    else:
        assert "the plan of" in asked[0] and window.document.unsaved_plan == plan
