import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.gui.driving import LEFT, RUN_MS, SHIFT, click, drag, press, settle
from tests.gui.looking import colour_at
from tests.support import refereed
from tests.support.towns import walled_in
from uris_gui.features.setup.card import SetupCard
from uris_gui.features.setup.marks import PlacesKey
from uris_gui.features.setup.search import SetupSearch


@pytest.fixture
def site(window, qtbot):
    window.document.replace(walled_in())
    settle(window, qtbot)
    return window


def key_of(window):
    items = window.canvas.view_box.childGroup.childItems()
    return next(each for each in items if isinstance(each, PlacesKey)).key()


def test_from_no_plan_to_a_plan_in_two_clicks_and_back_by_undo(site, qtbot):
    document = site.document
    card = site.findChild(SetupCard)
    search = site.findChild(SetupSearch)
    assert not card.isVisible()
    site.runner.start()
    settle(site, qtbot)
    plain = colour_at(site, (-44, 28))
    QTest.mouseClick(card.rescue_button, LEFT)
    assert card.bar.isVisible() and not card.rescue_button.isVisible()
    qtbot.waitUntil(lambda: not search.running, timeout=RUN_MS)
    assert document.scenario == walled_in() and len(card.rows) >= 2
    assert colour_at(site, (-44, 28)) != plain and "roads" in card.note.text()

    for row in card.rows[1::-1]:
        QTest.mouseClick(row.button, LEFT)
        assert document.fresh_plan is row.choice.plan and row.button.text() == "In use"
        assert document.scenario.tether.position_m == row.choice.setup.station_m
    assert refereed(document.fresh_plan) > 0 and document.diagnosis is None

    document.edit(document.scenario.edited({"users.0.position_m": (-70, 5)}), "move")
    assert not card.rows and key_of(site) is None and "changed" in card.note.text()
    for _ in range(3):
        document.undo_stack.undo()
    assert document.scenario == walled_in() and len(card.rows) >= 2
    QTest.mouseClick(card.close_button, LEFT)
    assert not card.isVisible() and key_of(site) is None


def test_an_edit_the_button_or_esc_stops_the_search(site):
    card = site.findChild(SetupCard)
    search = site.findChild(SetupSearch)
    press(site, Qt.Key.Key_F5, SHIFT)
    assert search.running
    QTest.mouseClick(card.close_button, LEFT)
    assert not search.running and "stopped" in card.note.text()
    press(site, Qt.Key.Key_F5, SHIFT)
    assert site.context.actions["plan.stop"].isEnabled()
    press(site, Qt.Key.Key_Escape)
    assert not search.running and not site.context.actions["plan.stop"].isEnabled()
    card.boxes["station"].setChecked(False)
    QTest.mouseClick(card.again_button, LEFT)
    assert search.running and search.searched_free == ("altitude", "panel")
    site.document.edit(walled_in().edited({"flight.altitude_m": 55}), "fly higher")
    assert not search.running


def test_a_dragged_station_is_told_how_good_its_place_is(site, qtbot):
    for to_m, words in (((-17, 25), "Here: likely no plan"), ((-45, 10), "% of the best")):
        drag(site, (0, 0), to_m, release=False)
        settle(site, qtbot)
        assert words in key_of(site).note
        press(site, Qt.Key.Key_Escape)
        assert key_of(site) is None and site.document.scenario == walled_in()


def test_the_ground_for_the_station_is_drawn_and_removed(site):
    site.action("tool.allowed").trigger()
    click(site, (-50, -20))
    click(site, (-30, 20))
    press(site, Qt.Key.Key_Return)
    (ring_m,) = site.document.scenario.tether.allowed_m
    assert ring_m[1] == pytest.approx((-30, -20), abs=1) and len(ring_m) == 4
    site.action("scene.allow_anywhere").trigger()
    assert site.document.scenario == walled_in()
