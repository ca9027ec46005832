import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtWidgets import QApplication, QLabel

from tests.gui.driving import CTRL, editor, press, settle, type_into
from tests.support import example
from tests.support.drawn import drawn_plan
from uris_gui.state.fields import FIELDS
from uris_gui.state.scene import TETHER, Item
from uris_gui.widgets.units import parse_number, quantity


def leaves(value, key=""):
    if isinstance(value, dict):
        return {leaf for name, part in value.items() for leaf in leaves(part, f"{key}.{name}".lstrip("."))}
    if isinstance(value, tuple) and not key.endswith("polygon_m"):
        listed = key in ("users", "no_fly_zones")
        return {leaf for at, part in enumerate(value) for leaf in leaves(part, f"{key}.{'*' if listed else at}")}
    return {key}


def test_every_parameter_has_a_field_with_a_tooltip():
    elsewhere = {"no_fly_zones.*.polygon_m", "wind_m_s.0", "wind_m_s.1", "terrain"}
    found_for = {"users.*.direct_loss_carrier_hz", "users.*.direct_loss_ends_m"}  # set with the loss
    assert leaves(example("no-fly").model_dump()) - set(FIELDS) - found_for == elsewhere
    assert all(field.tip for field in FIELDS.values())


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_either_decimal_mark_is_read(value):
    assert parse_number(repr(value)) == parse_number(f" {value:.17e} ".replace(".", ",")) == value


@pytest.mark.parametrize(
    ("text", "value"), [("0,125", 0.125), ("1,25", 1.25), ("1234,567", 1234.567), ("1.225", 1.225), ("150 000", 150e3)]
)
def test_a_number_with_one_reading_is_taken(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1,23.5", "1_0", "12 m", "47 8", "47, 8"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(ValueError, match="not a number" if text else "needs a number"):
        parse_number(text)


def test_quantities_take_the_prefix_after_rounding():
    assert [quantity(value, "J") for value in (0, 0.171, 999.9, 1.234e6)] == ["0 J", "171 mJ", "1 kJ", "1.23 MJ"]


def test_values_are_typed_in_peoples_units(window):
    document = window.document
    document.select([Item("user", 1)])
    for label, text in (("East", "12,5"), ("Transmit power", "30"), ("Least offload", "0.25"), ("Release", "4")):
        type_into(editor(window, label), text)
    user = document.scenario.users[1]
    assert (user.position_m, user.tx_power_w, user.min_offload_bits, user.release_s) == ((12.5, -400), 1, 250e3, 4)
    press(window, Qt.Key.Key_Z, CTRL)
    assert document.scenario.users[1].release_s == 0

    type_into(editor(window, "Latitude"), "-35,36")
    type_into(editor(window, "Longitude"), "149.17")
    *_, away_m = Geod(ellps="WGS84").inv(149.165237, -35.363262, 149.17, -35.36)
    assert abs(complex(*document.scenario.users[1].position_m)) == pytest.approx(away_m, abs=0.01)

    model = editor(window, "Deadline model", "Deadlines and energy")
    model.setFocus()
    press(window, Qt.Key.Key_Down)
    assert document.scenario.deadline_model == "timeline"


def test_tab_goes_down_the_inspector(window):
    window.document.select([TETHER])
    QApplication.processEvents()
    editor(window, "Cable margin").setFocus()
    reached = []
    for _ in range(3):
        press(window, Qt.Key.Key_Tab)
        reached.append(QApplication.focusWidget().accessibleName() or QApplication.focusWidget().text())
    assert reached == ["Height", "Flight", "Duration"]


def test_one_field_sets_all_selected_users(window):
    window.action("example.mixed-8").trigger()
    window.action("edit.select_users").trigger()
    assert editor(window, "Deadline").placeholderText() == "several"
    type_into(editor(window, "Deadline"), "21")
    assert {user.deadline_s for user in window.document.scenario.users} == {21}


def test_a_refused_value_is_explained_and_changes_nothing(window):
    form, field = window.inspector.sections["Flight"], editor(window, "Duration", "Flight")
    for text, reason in (("70,3", "not a multiple of “Slot”"), ("-1", "greater than 0"), ("soon", "not a number")):
        type_into(field, text)
        assert form.error.isVisible()
        assert reason in form.error.label.text()
        assert field.text() == "70"
    assert not window.document.modified


def test_a_half_typed_value_counts_when_a_command_runs(window):
    type_into(editor(window, "Duration", "Flight"), "60", enter=False)
    press(window, Qt.Key.Key_F5)
    assert window.runner.running
    assert window.document.scenario.flight.duration_s == 60


def test_names_stay_plain_text(window, qtbot):
    name, plan = "<b>&amp; 名 [*] =1+1", drawn_plan("paper")
    scenario = plan.scenario.edited({"name": name, "users.0.name": name})
    window.document.show_plan(type(plan)(**{**vars(plan), "scenario": scenario}))
    window.show_error("Not opened", name)
    settle(window, qtbot)
    table = window.results.table.model()
    for tip in (window.objects.item(4).toolTip(), table.index(0, 0).data(Qt.ItemDataRole.ToolTipRole)):
        assert name in QTextDocumentFragment.fromHtml(tip).toPlainText()
    assert table.index(0, 0).data() == name
    assert window.windowHandle().title().startswith(name)
    naming = [label for label in window.findChildren(QLabel) if name in label.text()]
    assert naming
    assert {label.textFormat() for label in naming} == {Qt.TextFormat.PlainText}
