"""The window on a small screen, and who gets the keys."""

from collections import Counter

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu, QToolButton

from tests.gui.driving import CTRL, LEFT, SHIFT, editor, press, settle, type_into
from tests.support.drawn import drawn_plan
from uris_gui.shell.window import MainWindow
from uris_gui.state import scene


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
