"""What the inspector and the map say of heights, guesses, unknown ground and a cable that hangs."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

import solver
from tests.gui.driving import click, drag, editor, pixel, press, settle, type_into
from tests.gui.looking import rendered
from tests.gui.site.test_map import warmth
from tests.support.drawn import SLOPE
from tests.support.towns import box
from uris_gui.state.scene import TETHER, Item, with_user


def remark(window, key):
    forms = [*window.inspector.pages.values(), *window.inspector.sections.values()]
    labels = [form.remarks[key] for form in forms if key in form.remarks and form.isVisible()]
    return "".join(label.text() for label in labels)


def section_editor(window, label, section):
    window.inspector.sections[section].setVisible(True)
    return editor(window, label, section)


def test_beside_the_altitude_stand_the_height_above_take_off_and_the_cable(window, site, qtbot):
    ends = {"flight__start_m": (-200, 24), "flight__end_m": (-200, 24), "flight__duration_s": 4}
    document = site(terrain=SLOPE, tether__position_m=(-200, 0), **ends)
    assert remark(window, "flight.altitude_m") == "70 m above take-off; 70+ m of cable"
    document.show_plan(solver.evaluate(document.scenario, np.tile((-200, 24), (5, 1))).plan)
    settle(window, qtbot)
    assert remark(window, "flight.altitude_m") == "70 m above take-off; 74 m of cable"


@pytest.mark.parametrize("typed", ["12", "18"])
def test_a_guessed_height_stays_marked_until_it_is_typed(window, site, qtbot, typed):
    def wall():
        x, y = pixel(window, (100, -60)).toTuple()
        return rendered(window)[y - 15 : y + 15, x - 2 : x + 3].min()

    document = site(buildings=[box(100, -90, 150, -30, 12) | {"height_guessed": True, "height_sd_m": 6}])
    dotted = wall()
    click(window, (125, -60))
    assert "guess" in remark(window, "buildings.*.height_m")
    type_into(editor(window, "Height"), typed)
    (building,) = document.scenario.buildings
    assert (building.height_m, building.height_sd_m, building.height_guessed) == (float(typed), 1, False)
    assert remark(window, "buildings.*.height_m") == ""
    press(window, Qt.Key.Key_Escape)
    document.select(())
    settle(window, qtbot)
    assert wall() > dotted + 15


def test_the_ground_beyond_an_import_is_shaded(window, site):
    def shade(point_m):
        x, y = pixel(window, point_m).toTuple()
        return rendered(window)[y - 6 : y + 7, x - 6 : x + 7].mean()

    site(buildings=[box(10, 10, 20, 20, 5)])
    inside, outside = shade((140, -65)), shade((180, -65))
    site(buildings=[box(10, 10, 20, 20, 5)], surveyed__buildings_m=[box(-160, -160, 160, 160, 0)["polygon_m"]])
    assert shade((140, -65)) == pytest.approx(inside, abs=1) and abs(shade((180, -65)) - outside) > 10


def test_a_winch_tension_hatches_where_the_cable_would_lie_on_open_ground(window, site, qtbot):
    document = site(tether__mass_kg_per_m=0.02)
    clear = warmth(window, (-20, -95))
    document.select([TETHER])
    type_into(editor(window, "Winch tension"), "8")
    settle(window, qtbot)
    assert document.scenario.tether.tension_n == 8
    assert warmth(window, (-20, -95)) > clear + 10 and warmth(window, (-20, -25)) == pytest.approx(clear, abs=3)


@pytest.mark.parametrize(("gain_db", "then_db"), [(-47.3, -61.4), (-30, -30)])
def test_a_gain_of_free_space_follows_the_carrier(window, site, gain_db, then_db):
    document = site(radio__gain_at_1m_db=gain_db)
    type_into(section_editor(window, "Carrier", "Radio"), "28 GHz")
    assert (document.scenario.radio.carrier_hz, document.scenario.radio.gain_at_1m_db) == (28e9, then_db)


def test_a_typed_direct_loss_goes_out_of_date_with_a_move_and_no_new_user_inherits_it(window, site, qtbot):
    document = site()
    document.select([Item("user", 0)])
    type_into(editor(window, "Direct loss"), "131")
    assert document.scenario.users[0].direct_loss_db == 131 and remark(window, "users.*.direct_loss_db") == ""
    drag(window, (-60, 0), (-70, 30))
    settle(window, qtbot)
    assert "Out of date" in remark(window, "users.*.direct_loss_db")
    assert with_user(document.scenario, (5, 5))[0].users[1].direct_loss_db is None


def test_a_line_of_sight_that_is_no_preset_is_kept(window, site):
    own = {"a": 5, "b": 0.2, "extra_loss_db": 10}
    document = site(radio__line_of_sight=own)
    options = section_editor(window, "Line of sight", "Radio")
    assert (options.currentIndex(), options.placeholderText()) == (-1, "As in the file")
    options.setFocus()
    for _ in range(3):
        press(window, Qt.Key.Key_Down)
    assert document.scenario.radio.line_of_sight.a == 9.61
