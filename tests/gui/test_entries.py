"""What is typed into the inspector: doubtful numbers, places, timings, the wind and the cable."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from PySide6.QtCore import QLocale, Qt
from PySide6.QtTest import QTest

from solver import InputError
from tests.gui.driving import CTRL, LEFT, drag, editor, offers, paste, press, type_into
from tests.support import example
from uris_gui.features.moved_site import GroundNotice, SurroundingsNotice
from uris_gui.panels.entries import Question, entered, value_of
from uris_gui.state import scene
from uris_gui.state.fields import FIELDS
from uris_gui.state.scene import TETHER, Item


def place_deg(scenario, point_m):
    """By a second route: along the geodesic from the origin."""
    east_m, north_m = point_m
    bearing_deg = math.degrees(math.atan2(east_m, north_m))
    origin = scenario.origin
    return Geod(ellps="WGS84").fwd(origin.lon_deg, origin.lat_deg, bearing_deg, math.hypot(*point_m))[1::-1]


def test_a_comma_before_three_digits_is_asked_about(window):
    window.document.select([Item("user", 0)])
    for answer, value in (("150000", 150_000), ("150", 150)):
        before = window.document.scenario
        type_into(editor(window, "Cycles per bit"), "150,000")
        assert window.document.scenario == before
        choices = offers(window.inspector.pages["user"].error)
        assert [*choices] == ["150000", "150"]
        QTest.mouseClick(choices[answer], LEFT)
        assert window.document.scenario.users[0].cycles_per_bit == value


@pytest.mark.parametrize(
    ("label", "text"),
    [("Latitude", "-35.36, 149.17"), ("Longitude", "-35,36\t149,17"), ("Latitude", "35°21'36\"S 149°10'12\"E")],
)
def test_a_pair_is_pasted_into_either_field(window, label, text):
    window.document.select([Item("user", 1)])
    editor(window, label).selectAll()
    paste(editor(window, label), text)
    press(window, Qt.Key.Key_Return)
    scenario = window.document.scenario
    assert place_deg(scenario, scenario.users[1].position_m) == pytest.approx((-35.36, 149.17), abs=1e-8)
    assert window.canvas.hasFocus()


def test_a_pair_in_east_is_asked_about():
    with pytest.raises(Question, match="two numbers") as asked:
        entered(example("paper"), FIELDS["server.position_m.0"], ["server.position_m.0"], "47.39, 8.54", None)
    assert asked.value.offers[0].outcome.server.position_m == (47.39, 8.54)


def test_a_far_station_offers_to_move_the_site_and_then_the_ground_is_asked_for(window):
    document, notice = window.document, window.findChild(GroundNotice)
    document.replace(before := example("paper").edited({"tether.position_m": (300, -200)}))
    document.select([TETHER])
    type_into(editor(window, "Latitude"), "67.85", enter=False)
    press(window, Qt.Key.Key_Tab)
    assert editor(window, "Latitude").text() == "67.85" and document.scenario == before
    type_into(editor(window, "Longitude"), "20.22")
    assert [*offers(window.inspector.pages["tether"].error)] == ["Move the whole site there", "Move only this"]
    press(window, Qt.Key.Key_Return)
    assert place_deg(document.scenario, (300, -200)) == pytest.approx((67.85, 20.22), abs=1e-7)
    assert document.scenario.edited({"origin": before.origin}) == before

    assert notice.isVisible() and f"still {before.origin.ground_amsl_m:g} m" in notice.label.text()
    type_into(notice.level, "99999")
    assert notice.isVisible() and "at most 10000" in notice.label.text()
    type_into(notice.level, "530")
    assert document.scenario.origin.ground_amsl_m == 530 and notice.isHidden()
    document.undo_stack.undo()
    assert notice.isVisible()
    document.undo_stack.undo()
    assert notice.isHidden()
    document.edit(before.edited({"origin.lat_deg": 10}), "move")
    QTest.mouseClick(notice.dismiss, LEFT)
    document.edit(before.edited({"origin.lat_deg": 10.0001}), "move")
    assert notice.isHidden()


def test_buildings_that_moved_with_the_site_can_be_removed(window):
    document, notice = window.document, window.findChild(SurroundingsNotice)
    shed = {"name": "Shed", "polygon_m": [(900, 0), (910, 0), (910, 10)], "height_m": 3}
    document.replace(before := example("paper").edited({"buildings": [shed]}))
    document.edit(before.edited({"origin.lat_deg": 10}), "move")
    assert notice.isVisible() and notice.label.text().startswith("The buildings of the old place")
    document.undo_stack.undo()
    assert notice.isHidden()
    document.undo_stack.redo()
    QTest.mouseClick(notice.remedy, LEFT)
    assert (document.scenario.buildings, document.scenario.origin.lat_deg, notice.isHidden()) == ((), 10, True)


@pytest.mark.parametrize(
    ("key", "text", "shown"),
    [
        ("flight.altitude_m", "400 ft", 121.92),
        ("flight.duration_s", "1,5min", 90),
        ("radio.carrier_hz", "2.4 ghz", 2400),
        ("users.*.tx_power_w", "100 mW", 20),
        ("users.*.min_offload_bits", "500 kbit", 0.5),
        ("tether.mass_kg_per_m", "0.02 kg/m", 20),
    ],
)
def test_another_unit_of_the_same_kind_is_converted(key, text, shown):
    assert value_of(FIELDS[key], text) == pytest.approx(shown, rel=1e-12)


@pytest.mark.parametrize(("key", "text"), [("flight.altitude_m", "3 kg"), ("users.*.min_offload_bits", "2 MB")])
def test_a_unit_of_another_kind_is_refused(key, text):
    with pytest.raises(InputError, match=f"not a number in {FIELDS[key].unit}"):
        value_of(FIELDS[key], text)


def test_a_point_is_doubted_where_it_marks_thousands():
    field, usual = FIELDS["users.*.cycles_per_bit"], QLocale()
    try:
        QLocale.setDefault(QLocale("en_GB"))
        assert value_of(field, "150.000") == 150
        QLocale.setDefault(QLocale("de_DE"))
        assert value_of(field, "1.225") == 1.225  # as the window itself shows it
        with pytest.raises(Question, match="150000 or 150"):
            value_of(field, "150.000")
    finally:
        QLocale.setDefault(usual)


def test_a_command_is_not_taken_for_an_editing_key(window):
    (duration := editor(window, "Duration", "Flight")).setFocus()
    press(window, Qt.Key.Key_U, CTRL)
    assert duration.text() == "70" and window.action("scene.users").isChecked()


def test_a_start_and_an_end_on_the_station_follow_it(window):
    document = window.document
    document.replace(example("paper").edited({"flight.start_m": (0, 0)}))
    end_m = document.scenario.flight.end_m
    drag(window, (0, 0), (150, -100))
    press(window, Qt.Key.Key_Up)
    type_into(editor(window, "East"), "40")
    scenario = document.scenario
    assert scenario.flight.start_m == scenario.tether.position_m == pytest.approx((40, -99), abs=4)
    assert scenario.flight.end_m == end_m
    both = scene.moved(scenario, [TETHER, scene.START], (5, 0))
    assert both.flight.start_m[0] == both.tether.position_m[0] == 45


@pytest.mark.parametrize(
    ("label", "text", "pairs"),
    [
        ("Slot", "0.3", {"69.9 s in slots of 0.3 s": (69.9, 0.3), "70 s in slots of 0.28 s": (70, 0.28)}),
        ("Duration", "70.3", {"70.3 s in slots of 0.95 s": (70.3, 0.95)}),
        ("Slot", "0.001", {"5 s in slots of 0.001 s": (5, 0.001), "70 s in slots of 0.014 s": (70, 0.014)}),
    ],
)
def test_the_nearest_valid_duration_and_slot_are_offered(window, label, text, pairs):
    for offer, pair in pairs.items():
        window.document.replace(example("paper"))
        type_into(editor(window, label, "Flight"), text)
        choices = offers(window.inspector.sections["Flight"].error)
        assert [*choices] == [*pairs]
        QTest.mouseClick(choices[offer], LEFT)
        assert (window.document.scenario.flight.duration_s, window.document.scenario.flight.slot_s) == pair


@given(st.sampled_from(["duration_s", "slot_s"]), st.floats(1e-3, 1e5))
def test_any_typed_timing_can_be_kept(name, typed_s):
    key, text = f"flight.{name}", f"{typed_s:.5e}"
    try:
        scenario = entered(example("paper"), FIELDS[key], [key], text, None)
    except Question as question:
        scenario = question.offers[0].outcome
    assert getattr(scenario.flight, name) == float(text)


def test_the_wind_is_typed_as_a_forecast_gives_it(window):
    speed, source = editor(window, "Wind speed", "Wind"), editor(window, "Blows from", "Wind")
    type_into(source, "90")
    assert "speed first" in window.inspector.sections["Wind"].error.label.text()
    for field, text, wind_m_s in (
        (speed, "4", (0, -4)),
        (source, "270", (4, 0)),
        (speed, "18 km/h", (5, 0)),
        (source, "SE", (-3.535534, 3.535534)),
        (speed, "10 kt", (-3.637672, 3.637672)),
    ):
        type_into(field, text)
        assert window.document.scenario.wind_m_s == pytest.approx(wind_m_s)
    assert (speed.text(), source.text()) == ("5.144", "135")
    clear(window, speed)
    assert window.document.scenario.wind_m_s == (0, 0) and source.text() == ""


def clear(window, field):
    field.setFocus()
    field.selectAll()
    press(window, Qt.Key.Key_Backspace)
    press(window, Qt.Key.Key_Return)


def test_optional_values_are_set_and_cleared(window):
    document, airspeed = window.document, editor(window, "Top airspeed", "Flight")
    type_into(airspeed, "8 m/s")
    assert document.scenario.flight.max_airspeed_m_s == 8
    clear(window, airspeed)
    assert document.scenario.flight.max_airspeed_m_s is None and airspeed.placeholderText() == "no limit"

    QTest.mouseClick(window.inspector.sections["RIS panel"].parent().heading, LEFT)
    type_into(margin := editor(window, "Lean margin", "RIS panel"), "1.5")
    assert document.scenario.ris.lean_margin_deg_per_m_s == 1.5
    clear(window, margin)
    assert document.scenario.ris.lean_margin_deg_per_m_s is None and margin.placeholderText() == "automatic"

    document.select([TETHER])
    clear(window, editor(window, "Range"))
    assert "neither “Range” nor “Cable length”" in window.inspector.pages["tether"].error.label.text()
    type_into(editor(window, "Cable length"), "260")
    type_into(editor(window, "Cable mass"), "16")
    clear(window, editor(window, "Range"))
    tether = document.scenario.tether
    assert (tether.range_m, tether.cable_m, tether.mass_kg_per_m) == (None, 260, 0.016)
    clear(window, editor(window, "Cable length"))
    tether = document.scenario.tether
    assert (tether.range_m, tether.cable_m, tether.mass_kg_per_m) == (240, None, 0)
