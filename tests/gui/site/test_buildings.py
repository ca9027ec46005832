"""Buildings and terrain, edited by hand."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.gui.driving import CTRL, LEFT, SHIFT, click, drag, editor, press, settle, type_into
from tests.support.towns import box
from uris_gui.state.scene import Item

Key = Qt.Key
HALL = box(20, -90, 70, -40, 15, "Hall")
FIRST = (Item("building", 0),)


def corners(document, index=0):
    return pytest.approx(np.array(document.scenario.buildings[index].polygon_m), abs=1)


def test_a_building_is_drawn_raised_moved_reshaped_and_deleted_and_each_step_is_undone(window, site):
    document = site()
    steps = [document.scenario]
    press(window, Key.Key_B)
    click(window, (20, -90))
    click(window, (70, -40))
    press(window, Key.Key_Return)
    assert document.selection == FIRST and np.array(HALL["polygon_m"]) == corners(document)
    steps.append(document.scenario)
    type_into(editor(window, "Height"), "31")
    assert document.scenario.buildings[0].height_m == 31
    steps.append(document.scenario)
    drag(window, (45, -65), (-45, -65))
    assert np.array([(-70, -90), (-20, -90), (-20, -40), (-70, -40)]) == corners(document)
    steps.append(document.scenario)
    drag(window, (-20, -40), (-5, -30))
    assert np.array([(-70, -90), (-20, -90), (-5, -30), (-70, -40)]) == corners(document)
    steps.append(document.scenario)
    drag(window, (-45, -90), (-45, -105))
    assert np.array([(-70, -90), (-45, -105), (-20, -90), (-5, -30), (-70, -40)]) == corners(document)
    steps.append(document.scenario)
    press(window, Key.Key_Delete)
    assert not document.scenario.buildings
    for step in reversed(steps):
        press(window, Key.Key_Z, CTRL)
        assert document.scenario == step


def test_a_drag_on_a_building_that_is_not_selected_pans_the_map(window, site):
    document = site(buildings=[HALL])
    before, centre_m = document.scenario, window.canvas.view_box.viewRect().center().x()
    drag(window, (45, -65), (15, -65))
    assert document.scenario == before
    assert window.canvas.view_box.viewRect().center().x() == pytest.approx(centre_m + 30, abs=1)


def test_a_courtyard_is_open_ground_and_moves_with_its_building(window, site):
    document = site(buildings=[HALL])
    press(window, Key.Key_B, SHIFT)
    click(window, (33, -77))
    click(window, (57, -53))
    press(window, Key.Key_Return)
    click(window, (45, -65))
    assert document.selection == ()
    click(window, (26, -72))
    press(window, Key.Key_Up, SHIFT)
    (hole_m,) = document.scenario.buildings[0].holes_m
    assert np.array(hole_m) == pytest.approx(np.array([(33, -67), (57, -67), (57, -43), (33, -43)]), abs=1)


def test_walls_that_would_cross_are_refused(window, site):
    document = site(buildings=[HALL])
    press(window, Key.Key_B)
    for corner_m in [(-90, 30), (-40, 80), (-40, 30), (-90, 80)]:
        click(window, corner_m)
    press(window, Key.Key_Return)
    assert len(document.scenario.buildings) == 1 and "must not cross" in window.canvas.banner.message()[0]


def test_terrain_and_buildings_take_their_credits_with_them(window, site):
    credits = ["Buildings: © OpenStreetMap contributors", "Terrain: SRTM"]
    terrain = {"corner_m": (-200, -200), "step_m": 400, "heights_m": [[0, 4], [0, 4]]}
    document = site(buildings=[HALL], terrain=terrain, credits=credits)
    assert window.canvas.credit.credits() == credits
    window.action("scene.remove_terrain").trigger()
    assert document.scenario.terrain is None and window.canvas.credit.credits() == credits[:1]
    assert not window.action("scene.remove_terrain").isEnabled()
    click(window, (45, -65))
    press(window, Key.Key_Delete)
    assert document.scenario.credits == ()
    for _ in range(2):
        press(window, Key.Key_Z, CTRL)
    assert document.scenario.terrain is not None and window.canvas.credit.credits() == credits


def test_the_list_and_the_inspector_take_the_most_buildings(window, site, qtbot):
    places_m = [(200 + 9 * (at % 70), 9 * (at // 70)) for at in range(5000)]
    document = site(buildings=[box(x, y, x + 6, y + 6, 9, f"House {at}") for at, (x, y) in enumerate(places_m)])
    objects = window.objects
    objects.scrollToBottom()
    QTest.mouseClick(objects.viewport(), LEFT, pos=objects.visualItemRect(objects.item(objects.count() - 1)).center())
    assert document.selection == (Item("building", 4999),) and editor(window, "Name").text() == "House 4999"
    window.action("edit.duplicate").trigger()
    assert len(document.scenario.buildings) == 5000 and "5,000" in window.canvas.banner.message()[0]
    window.action("edit.select_buildings").trigger()
    type_into(editor(window, "Height"), "14")
    settle(window, qtbot)
    assert {building.height_m for building in document.scenario.buildings} == {14}
    assert len(objects.selectedIndexes()) == 5000
