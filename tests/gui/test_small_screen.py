"""The window on a small screen, and who gets the keys."""

from collections import Counter
from itertools import combinations

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu, QToolButton

from solver.scenario import tether_range_m
from tests.gui.driving import CTRL, LEFT, SHIFT, editor, press, settle, type_into
from tests.support import example
from tests.support.drawn import drawn_plan
from uris_gui.shell.window import MainWindow
from uris_gui.state import scene
from uris_gui.widgets.tables import FigureTable


def test_the_first_window_leaves_room_for_its_title_bar(window):
    fresh = MainWindow()
    room = fresh.screen().availableSize()
    assert fresh.height() <= room.height() - 40 and fresh.width() <= room.width()
    assert fresh.close()
    fresh.deleteLater()


def test_everything_fits_at_1024_by_700(window, qtbot):
    window.document.show_plan(drawn_plan("paper"))
    window.action("scene.users").trigger()
    window.resize(1024, 700)
    settle(window, qtbot)
    assert (window.width(), window.height()) == (1024, 700)
    assert all(window.toolbar.widgetForAction(action).isVisible() for action in window.toolbar.actions())
    assert not window.toolbar.findChild(QToolButton, "qt_toolbar_ext_button").isVisible()
    assert window.docks.tabs.tabBar().sizeHint().width() <= window.docks.tabs.width()
    axis = window.plots.speed.plot.getAxis("bottom")
    assert axis.tickStrings([10, 20, 30, 40], 1, 10) == ["", "20 s", "", "40 s"]
    export = window.toolbar.widgetForAction(window.action("file.export"))
    window.resize(1600, 700)
    settle(window, qtbot)
    assert export.toolButtonStyle() == Qt.ToolButtonStyle.ToolButtonTextBesideIcon


def test_a_long_title_never_hides_a_part_of_its_plot(window, qtbot):
    window.document.show_plan(drawn_plan("paper"))
    settle(window, qtbot)
    schedule, long = window.plots.schedule, "User served (pale: idle)"
    schedule._set_title(long, "User served")
    for width_px, title in ((1024, "User served"), (1900, long), (1024, "User served")):
        window.resize(width_px, 700)
        settle(window, qtbot)
        QApplication.processEvents()
        assert schedule.plot.titleLabel.text == title
        assert schedule.plot.vb.sceneBoundingRect().right() <= schedule.widget.width()


def test_the_list_grows_with_the_objects(window, qtbot):
    scenario, objects = window.document.scenario, window.objects
    for count in (12, 40):
        while len(scene.items(scenario)) < count:
            scenario, _ = scene.with_user(scenario, (0, 0))
        window.document.edit(scenario, "add")
        settle(window, qtbot)
        assert min(count, 15) <= objects.viewport().height() // objects.sizeHintForRow(0) <= count
        assert window.inspector.height() >= 300


def test_space_and_the_tool_keys_work_from_a_number_field_and_a_clicked_button(window, qtbot):
    window.document.show_plan(drawn_plan("paper"))
    played = []
    window.action("playback.play").triggered.connect(lambda: played.append(True))
    duration, at_rest = editor(window, "Duration", "Flight"), editor(window, "Start and end at rest", "Flight")
    QTest.mouseClick(duration, LEFT)
    press(window, Qt.Key.Key_Space)
    press(window, Qt.Key.Key_M)
    assert (len(played), duration.text(), window.action("tool.measure").isChecked()) == (1, "70", True)
    press(window, Qt.Key.Key_Escape)

    QTest.mouseClick(at_rest, LEFT, pos=at_rest.rect().topLeft() + at_rest.rect().center() / 8)
    assert at_rest.hasFocus() and at_rest.isChecked()
    press(window, Qt.Key.Key_Space)
    assert len(played) == 2 and at_rest.isChecked()
    press(window, Qt.Key.Key_Backtab, SHIFT)
    press(window, Qt.Key.Key_Tab)
    press(window, Qt.Key.Key_Space)
    assert len(played) == 2 and not at_rest.isChecked()
    press(window, Qt.Key.Key_Escape)
    assert window.canvas.hasFocus()
    type_into(duration, "60")
    assert window.canvas.hasFocus()


def test_f6_goes_round_the_parts_and_back(window):
    press(window, Qt.Key.Key_U, CTRL)
    window.canvas.setFocus()
    reached = []
    for modifier in (Qt.KeyboardModifier.NoModifier,) * 5 + (SHIFT,):
        press(window, Qt.Key.Key_F6, modifier)
        now = QApplication.focusWidget()
        reached.append(now.accessibleName() or ("tabs" if window.docks.tabs.isAncestorOf(now) else now.text()))
    assert reached == ["Objects", "Flight", "tabs", "Users", "Map", "Users"]


def test_no_key_means_two_things(window):
    def repeated(keys):
        return [key for key, count in Counter(each.toString() for each in keys).items() if key and count > 1]

    for menu in (window.menuBar(), *window.menuBar().findChildren(QMenu)):
        texts = [action.text() for action in menu.actions()]
        assert not repeated(map(QKeySequence.mnemonic, texts)), texts
        assert menu.sizeHint().height() <= 600
    assert not repeated(key for action in window.context.actions.where(bool) for key in action.shortcuts())


def test_no_caption_on_the_map_covers_another(window, qtbot):
    scenario = example("small-town")
    corner_m = np.array([1, -1]) * tether_range_m(scenario) / np.sqrt(2)  # where the range is written
    zone = {"name": "Playground", "centre_m": (-40, -40), "radius_m": 12}
    places = {"users.0.position_m": tuple(corner_m + np.array([15, 3])), "users.1.position_m": (-40, -20)}
    window.document.replace(scenario.edited({"no_fly_zones": [zone], **places}))
    window.document.select([scene.Item("building", 0), scene.Item("building", 1)])
    for factor in (1, 0.6, 0.6):
        window.canvas.zoom(factor)
        window.canvas.viewport().grab()
        shown = window.canvas.captions.shown
        assert not any(one.intersects(other) for (_, one), (_, other) in combinations(shown, 2))
        if factor == 1:
            starts = {caption.text.split()[0] for caption, _ in shown}
            assert {"Range", "Playground", "Clinic", "School", "Church", "Wind", "0"} <= starts


def test_a_table_widens_a_column_before_it_cuts_a_number(window, qtbot):
    window.document.edit(window.document.scenario.edited({"users.2.position_m": (-4006123.25, 0)}), "move")
    window.action("scene.users").trigger()
    (sheet,) = [table for table in window.findChildren(FigureTable) if table.accessibleName() == "Users"]
    qtbot.waitUntil(lambda: sheet.model().rowCount() == 4)
    sheet.grab()
    cells = [sheet.model().index(2, column) for column in range(1, sheet.model().columnCount())]
    assert any("4006123" in cell.data().replace(",", "") for cell in cells)
    assert all(sheet.columnWidth(cell.column()) >= sheet.sizeHintForIndex(cell).width() for cell in cells)


def test_a_small_screen_at_twice_the_scale_keeps_optimise_the_map_and_the_result_whole(window, qtbot):
    window.document.show_plan(drawn_plan("small-town"))
    toolbar_order = window.toolbar.actions()
    for size in ((683, 500), (683, 420), (683, 350)):
        window.resize(*size)
        settle(window, qtbot)
    assert window.size().toTuple() == size and window.canvas.height() > 200 and not window.plots.isVisible()
    for action_id in ("plan.optimise", "tool.user", "file.export"):
        assert window.toolbar.widgetForAction(window.action(action_id)).isVisible()
    assert window.action("file.open").isVisible()
    assert window.results.visibleRegion().boundingRect().width() == window.results.width()
    window.document.select([scene.Item("user", 0)])
    window.canvas.setFocus()
    press(window, Qt.Key.Key_Return)
    assert editor(window, "Name").hasFocus()
    press(window, Qt.Key.Key_F7)
    settle(window, qtbot)
    assert window.plots.convergence.widget.isVisible()
    window.resize(1366, 768)
    settle(window, qtbot)
    assert window.toolbar.actions() == toolbar_order and window.toolbar.objective.isVisible()
    assert window.inspector.isVisible() and window.results.isVisible() and window.plots.power.widget.isVisible()
    assert window.canvas.width() > 700
