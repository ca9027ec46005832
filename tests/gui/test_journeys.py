"""A site from an empty window to its flight files, at 1366 × 768: with the mouse, and with the keyboard alone."""

import csv

import pytest
from pymavlink import mavwp
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import solver
from tests.gui.driving import LEFT, RUN_MS, answering, click, drag, editor, offers, settle
from uris_gui.features.export.dialog import ExportDialog
from uris_gui.features.moved_site import GroundNotice

STATION = "47.3977, 8.5456"


def keys(*strokes):
    """Press each, such as "Ctrl+N", wherever the focus is."""
    for stroke in strokes:
        combination = QKeySequence(stroke)[0]
        target = QApplication.activePopupWidget() or QApplication.focusWidget()
        QTest.keyClick(target, combination.key(), combination.keyboardModifiers())
        QApplication.processEvents()


def write(text):
    QTest.keyClicks(QApplication.focusWidget(), text)


def tab_to(name):
    for _ in range(60):
        if QApplication.focusWidget().accessibleName() == name:
            return
        keys("Tab")
    raise AssertionError(f"Tab never reaches {name}")


def push(widget):
    """Click a widget, which must be in sight."""
    QApplication.processEvents()
    assert widget.visibleRegion().contains(widget.rect().center())
    QTest.mouseClick(widget, LEFT)


def fill(field, text):
    push(field)
    field.selectAll()
    write(text)
    keys("Return")


def choose(window, title, action_id):
    bar, menu = window.menuBar(), window.context.actions.menu(title)
    QTest.mouseClick(bar, LEFT, pos=bar.actionGeometry(menu.menuAction()).center())
    assert menu.height() <= 700
    QTest.mouseMove(menu, at := menu.actionGeometry(window.action(action_id)).center())
    QTest.mouseClick(menu, LEFT, pos=at)
    assert QApplication.activePopupWidget() is None


def focus_in(qtbot, widget):
    """No window manager hands the focus on in a test."""
    widget.activateWindow()
    qtbot.waitUntil(lambda: widget.isAncestorOf(QApplication.focusWidget()), timeout=RUN_MS)


def check_flight(window, folder):
    scenario = window.document.scenario
    assert (len(scenario.users), len(scenario.no_fly_zones), scenario.flight.slot_count) == (2, 1, 30)
    mission = mavwp.MAVWPLoader()
    mission.load(str(folder / "ardupilot.waypoints"))
    home = mission.wpoints[0]
    assert (home.x, home.y, home.z) == pytest.approx((47.3977, 8.5456, 430), abs=1e-6)
    with (folder / "schedule.csv").open(encoding="utf-8-sig", newline="") as stream:
        assert {row["user"] for row in csv.DictReader(stream)} == {"User 1", "Gate"}


def test_with_the_mouse(window, qtbot, tmp_path):
    def tool(action_id):
        push(window.toolbar.widgetForAction(window.action(action_id)))

    choose(window, "File", "file.new")
    settle(window, qtbot)
    fill(editor(window, "Duration", "Flight"), "30")
    drag(window, (0, 0), (20, 10))
    fill(editor(window, "Latitude"), STATION)
    push(offers(window.inspector.pages["tether"].error)["Move the whole site there"])
    fill(window.findChild(GroundNotice).level, "430")
    tool("tool.user")
    click(window, (90, -50))
    fill(editor(window, "Name"), "Gate")
    tool("tool.circle")
    drag(window, (-20, 50), (-8, 50))
    tool("plan.optimise")
    settle(window, qtbot)
    tool("file.export")
    dialog = window.findChild(ExportDialog)
    focus_in(qtbot, dialog)
    assert dialog.height() <= 720
    with answering(tmp_path):
        push(next(button for button in dialog.children() if getattr(button, "text", str)() == "&Browse…"))
    qtbot.waitUntil(dialog.export_button.isEnabled, timeout=RUN_MS)
    with qtbot.waitSignal(dialog.exported, timeout=RUN_MS):
        push(dialog.export_button)
    check_flight(window, tmp_path)


def test_with_the_keyboard_alone(window, qtbot, tmp_path):
    keys("Ctrl+N", "Return")
    tab_to("Duration")
    write("30")
    keys("Return", "PgDown", "PgDown", "Return")
    tab_to("Latitude")
    write(STATION)
    keys("Return", "Return", "F6")
    write("430")
    keys("Return", "Ctrl+G")
    focus_in(qtbot, QApplication.activeModalWidget())
    write("47.3972 8.5466")
    keys("Return")
    focus_in(qtbot, window)
    keys("U", "Space", "F2")
    write("Gate")
    keys(
        "Return", "F", "P", "Shift+Up", "Shift+Up", "Space", "Shift+Left", "Space", "Shift+Up", "Space", "Return", "F5"
    )
    settle(window, qtbot)
    keys("Ctrl+E")
    dialog = window.findChild(ExportDialog)
    focus_in(qtbot, dialog)
    tab_to("Folder")
    keys("Ctrl+A")
    write(str(tmp_path / "flight"))
    qtbot.waitUntil(dialog.export_button.isEnabled, timeout=RUN_MS)
    with qtbot.waitSignal(dialog.exported, timeout=RUN_MS):
        keys("Return")
    check_flight(window, tmp_path / "flight")
    assert window.document.scenario.users[1].position_m == pytest.approx((75.49, -55.59), abs=0.01)
    keys("Esc")
    focus_in(qtbot, window)
    with answering(tmp_path / "site"):
        keys("Ctrl+S")
    assert solver.load_scenario(tmp_path / "site.json") == window.document.scenario
