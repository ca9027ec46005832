import math

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu

from tests.gui.driving import CTRL, LEFT, PLAIN, RIGHT, SHIFT, click, drag, editor, pixel, press, type_into
from tests.support import example
from uris_gui.canvas.grid import Grid
from uris_gui.canvas.tools import SelectTool
from uris_gui.shell.place import PlaceDialog
from uris_gui.state import scene
from uris_gui.state.scene import END, SERVER, START, TETHER, Item

Key = Qt.Key


def near(window, value):
    return pytest.approx(value, abs=2 * window.canvas.metres_per_pixel)


def choose_from_menu(window, text):
    menu = next(menu for menu in window.findChildren(QMenu) if menu.isVisible())
    action = next(action for action in menu.actions() if action.text() == text)
    QTest.mouseClick(menu, LEFT, PLAIN, menu.actionGeometry(action).center())


def test_each_drag_is_one_undo_step(window):
    document, states = window.document, [window.document.scenario]
    for item in (SERVER, TETHER, START, END, Item("user", 0)):
        east_m, north_m = scene.position(document.scenario, item)
        drag(window, (east_m, north_m), (east_m + 40, north_m - 60))
        assert scene.position(document.scenario, item) == near(window, (east_m + 40, north_m - 60))
        states.append(document.scenario)
    east_m, north_m = document.scenario.tether.position_m
    drag(window, (east_m, north_m - 700), (east_m, north_m - 600))
    assert document.scenario.tether.range_m == near(window, 600)
    last = document.scenario
    for state in reversed(states):
        press(window, Key.Key_Z, CTRL)
        assert document.scenario == state
    assert not document.modified
    for _ in states:
        press(window, Key.Key_Y, CTRL)
    assert document.scenario == last


def test_escape_cancels_a_drag_and_a_click_moves_nothing(window):
    before = window.document.scenario
    drag(window, (100, -400), (300, -300), release=False)
    assert window.document.scenario != before
    press(window, Key.Key_Escape)
    QTest.mouseRelease(window.canvas.viewport(), LEFT, PLAIN, pixel(window, (300, -300)))
    click(window, (400, 250))
    assert window.document.selection == (Item("user", 3),)
    assert window.document.scenario == before
    assert window.document.undo_stack.count() == 0


def test_start_can_be_dragged_off_the_tether_station(window):
    window.action("example.field").trigger()
    pixel_m = window.canvas.metres_per_pixel
    drag(window, (25 - 17 * pixel_m, -15 + 21 * pixel_m), (-17 * pixel_m, -15 + 21 * pixel_m))
    scenario = window.document.scenario
    assert scenario.flight.start_m == near(window, (0, -15))
    assert scenario.flight.end_m == scenario.tether.position_m == (25, -15)


def test_pan_zoom_and_fit(window):
    canvas, fitted = window.canvas, pixel(window, (0, 800))
    drag(window, (-300, -100), (-100, -100))
    assert pixel(window, (-200, 800)).x() == pytest.approx(fitted.x(), abs=2)
    at, before_m = QPointF(pixel(window, (400, 250))), canvas.metres_per_pixel
    wheel = QWheelEvent(at, at, QPoint(), QPoint(0, 240), Qt.MouseButton.NoButton, PLAIN, Qt.NoScrollPhase, False)
    QApplication.sendEvent(canvas.viewport(), wheel)
    assert canvas.metres_per_pixel < 0.7 * before_m
    assert (pixel(window, (400, 250)) - at.toPoint()).manhattanLength() <= 2
    for factor in (1e12, 1e-24):
        canvas.zoom(factor)
        assert not canvas.grab().isNull()
    press(window, Key.Key_F)
    assert pixel(window, (0, 800)) == fitted
    assert not window.document.modified


def test_add_rename_duplicate_and_delete_users(window):
    document = window.document
    press(window, Key.Key_U)
    click(window, (250, -100))
    assert document.scenario.users[4].position_m == near(window, (250, -100))
    press(window, Key.Key_F2)
    type_into(QApplication.focusWidget(), "Pump 7")
    press(window, Key.Key_D, CTRL)
    window.canvas.setFocus()
    press(window, Key.Key_D, CTRL)
    assert [user.name for user in document.scenario.users[4:6]] == ["Pump 7", "Pump 6"]
    press(window, Key.Key_A, CTRL)
    press(window, Key.Key_Delete)
    assert "at least one user" in window.canvas.banner.message()[0]
    document.select([Item("user", 0), SERVER])
    press(window, Key.Key_Delete)
    assert document.scenario.users[0].name == "User 2"
    press(window, Key.Key_Z, CTRL)
    assert document.selection == (Item("user", 0), SERVER)


def test_several_objects_move_and_nudge_together(window):
    document = window.document
    drag(window, (-560, -130), (200, -460), SHIFT)
    click(window, (0, 800), SHIFT)
    assert set(document.selection) == {Item("user", 0), Item("user", 1), SERVER}
    press(window, Key.Key_Right)
    press(window, Key.Key_Up, SHIFT)
    assert [scene.position(document.scenario, item) for item in document.selection] == [
        (-499, -190),
        (101, -390),
        (1, 810),
    ]
    drag(window, (101, -390), (201, -390))
    assert document.scenario.server.position_m == near(window, (101, 810))
    assert document.scenario.users[2].position_m == (-150, 300)


def test_draw_and_edit_zones(window):
    document = window.document
    press(window, Key.Key_C)
    drag(window, (-300, -400), (-200, -400))
    drag(window, (-300, -300), (-300, -250))
    drag(window, (-300, -400), (-250, -400))
    circle = document.scenario.no_fly_zones[0]
    assert (*circle.centre_m, circle.radius_m) == near(window, (-250, -400, 150))

    press(window, Key.Key_P)
    for corner in ((100, 400), (300, 400), (100, 600), (300, 600)):
        click(window, corner)
    press(window, Key.Key_Return)
    assert "crosses itself" in window.canvas.banner.message()[0]
    press(window, Key.Key_Backspace)
    press(window, Key.Key_Return)
    assert isinstance(window.canvas.tool, SelectTool)
    drag(window, (200, 500), (300, 550))
    corners = document.scenario.no_fly_zones[1].polygon_m
    assert len(corners) == 4
    assert corners[2] == near(window, (300, 550))
    click(window, (100, 400), button=RIGHT)
    choose_from_menu(window, "Remove this corner")
    assert document.scenario.no_fly_zones[1].polygon_m == corners[1:]
    assert document.undo_stack.count() == 6


def test_a_zone_that_fills_the_view_does_not_block_panning(window):
    zone = {"name": "County", "centre_m": (0, 0), "radius_m": 50_000}
    window.document.edit(scenario := window.document.scenario.edited({"no_fly_zones": [zone]}), "add")
    before = pixel(window, (0, 0))
    drag(window, (-300, -100), (-100, -100))
    assert window.document.scenario == scenario
    assert pixel(window, (0, 0)).x() > before.x() + 30
    click(window, (-300, -100))
    assert editor(window, "Radius").text() == "50000"


def test_zones_are_drawn_from_any_view(window):
    scenario = example("no-fly").edited({"flight.clearance_m": 20})
    window.document.replace(scenario)
    window.document.select([Item("zone", 1)])
    canvas, centre = window.canvas, window.canvas.viewport().rect().center()
    for place_m, zoom, inside in (((230, 200), 8, True), ((230, 200), 1e4, True), ((150, 200), 1, False)):
        canvas.centre_on(place_m)
        canvas.zoom(zoom)
        colour = canvas.grab().toImage().pixelColor(centre + QPoint(9, 33))
        assert (colour.red() > colour.blue() + 5) == inside


def test_a_fault_while_painting_is_reported_and_survived(window, qtbot, monkeypatch):
    with monkeypatch.context() as patch, qtbot.captureExceptions() as faults:
        patch.setattr(Grid, "draw", lambda *_: 1 / 0)
        window.canvas.grab()
    assert [kind for kind, *_ in faults] == [ZeroDivisionError]


def test_measure_snaps_to_objects(window):
    press(window, Key.Key_M)
    click(window, (5, 5))
    click(window, (-495, -205))
    assert window.canvas.tool.reading() == f"{math.hypot(500, 200):.1f} m, bearing 248°"
    assert not window.canvas.grab().isNull()


def test_go_to_a_coordinate_and_move_the_scene(window):
    before = window.document.scenario
    press(window, Key.Key_G, CTRL)
    dialog = window.findChild(PlaceDialog)
    dialog.coordinate.setText("somewhere")
    assert not dialog.go_button.isEnabled()
    dialog.coordinate.setText("35.353262 S, 149.165237 E")
    QTest.keyClick(dialog.coordinate, Key.Key_Return)
    # A hundredth of a degree of latitude is 1109.5 m there.
    assert window.canvas.view_box.viewRect().center().toTuple() == pytest.approx((0, 1109.5), abs=0.5)

    window.action("scene.go_to").trigger()
    dialog = window.findChildren(PlaceDialog)[-1]
    dialog.coordinate.setText("0, 0")
    assert dialog.move_button.isVisible()
    QTest.keyClick(dialog.coordinate, Key.Key_Return)
    assert not dialog.isVisible()
    assert window.document.scenario == before

    window.action("scene.move").trigger()
    dialog = window.findChildren(PlaceDialog)[-1]
    dialog.coordinate.setText("69°30′N 18°45′E")
    type_into(dialog.ground, "12,5")
    origin = {"lat_deg": 69.5, "lon_deg": 18.75, "ground_amsl_m": 12.5}
    assert window.document.scenario == before.edited({"origin": origin})
