"""The table of users, and a polygon's typed corners."""

import pytest
from pyproj import Geod
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from solver import InputError
from tests.gui.driving import CTRL, LEFT, SHIFT, offers, paste, press
from tests.support import example
from uris_gui.features.corners.dialog import CornersDialog
from uris_gui.features.user_table.cells import COLUMNS, copied, filled, pasted
from uris_gui.features.user_table.dock import UserDock
from uris_gui.state.scene import Item

COLUMN = {field.label: at for at, field in enumerate(COLUMNS)}


@pytest.fixture
def table(window):
    press(window, Qt.Key.Key_U, CTRL)
    QApplication.processEvents()
    return window.findChild(UserDock)


def click_cell(table, row, label, modifier=Qt.KeyboardModifier.NoModifier):
    sheet = table.sheet
    QTest.mouseClick(
        sheet.viewport(), LEFT, modifier, sheet.visualRect(sheet.model().index(row, COLUMN[label])).center()
    )


def type_cell(window, text):
    for letter in text:
        QTest.keyClicks(QApplication.focusWidget(), letter)
    press(window, Qt.Key.Key_Return)
    for _ in range(2):
        QApplication.processEvents()


def test_cells_are_typed_and_filled_and_follow_the_map(window, table):
    document = window.document
    click_cell(table, 2, "Name")
    assert document.selection == (Item("user", 2),)
    type_cell(window, "Pump house")
    assert document.scenario.users[2].name == "Pump house" and window.action("tool.select").isChecked()
    click_cell(table, 1, "Least offload")
    type_cell(window, "1,500")
    QTest.mouseClick(offers(table.error)["1.5 Mbit"], LEFT)
    assert document.scenario.users[1].min_offload_bits == 1.5e6
    before = [user.deadline_s for user in document.scenario.users]
    click_cell(table, 0, "Deadline")
    click_cell(table, 2, "Deadline", SHIFT)
    paste(table.sheet, "21\r\n")
    assert [user.deadline_s for user in document.scenario.users] == [21, 21, 21, before[3]]
    document.select([Item("user", 0)])
    assert table.sheet.currentIndex().row() == 0
    QTest.mouseClick(table.buttons["Delete"], LEFT)
    QTest.mouseClick(table.buttons["Add"], LEFT)
    assert [table.sheet.model().index(row, 0).data() for row in (0, 1, 3)] == ["User 2", "Pump house", "User 5"]


def test_a_paste_adds_users_in_one_undo_step_or_changes_nothing(window, table):
    document, before = window.document, window.document.scenario
    click_cell(table, 3, "Name")
    paste(table.sheet, "A\t1\t2\nB\t3,5\t4\nC\tfar\t6\n")
    assert document.scenario == before and "Row 6, East: “far” is not a number" in table.error.label.text()
    paste(table.sheet, "A\t1\t2\nB\t3,5\t4\nC\t-5\t6\n")
    assert [(user.name, user.position_m) for user in document.scenario.users[3:]] == [
        ("A", (1, 2)),
        ("B", (3.5, 4)),
        ("C", (-5, 6)),
    ]
    assert table.error.isHidden() and table.sheet.model().rowCount() == 6
    press(window, Qt.Key.Key_Z, CTRL)
    assert document.scenario == before


def test_one_answer_settles_every_doubtful_number_of_a_paste(window, table):
    paste(table.sheet, "Name\tCycles per bit\nA\t1,000\nB\t750\nC\t2,500\n")
    QTest.mouseClick(offers(table.error)["Read all such marks as thousands"], LEFT)
    assert [user.cycles_per_bit for user in window.document.scenario.users[:3]] == [1000, 750, 2500]


def test_users_pasted_from_far_away_can_bring_the_site_along(window, table):
    paste(table.sheet, "lon\tName\tlat\tCPU (MHz)\n8.545\tA\t47.397\t200\n8.547\tB\t47.397\t300\n")
    assert not window.document.modified
    press(window, Qt.Key.Key_Return)
    first, second, *_ = window.document.scenario.users
    apart_m = Geod(ellps="WGS84").inv(8.545, 47.397, 8.547, 47.397)[2]
    assert (*first.position_m, *second.position_m) == pytest.approx((-apart_m / 2, 0, apart_m / 2, 0), abs=0.01)
    assert (second.name, second.cpu_hz) == ("B", 3e8)
    assert window.document.scenario.origin.lon_deg == pytest.approx(8.546)


def test_the_table_goes_to_a_spreadsheet_and_back_unchanged():
    scenario = example("paper").edited({"users.0.name": '=1+1\t"x"', "users.1.position_m": (1 / 3, 2 / 3)})
    text = copied(scenario, range(4), [*range(len(COLUMNS))])
    assert text.splitlines()[1].startswith("\"'=1+1")
    assert filled(scenario, pasted(text, 0, 5)) == scenario
    more = filled(scenario, pasted(copied(scenario, range(1), [*range(len(COLUMNS))]), 4, 0))
    assert more.users[4].position_m == scenario.users[0].position_m


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Name\tCPU (GHz)\nA\t2\n", "“CPU \\(GHz\\)” is unknown"),
        ("Name\tDeadline\nA\t9\nB\t-1\n", "Row 2, Deadline: It must be greater than 0"),
        ("Name\tCycles per bit\nA\t1,000\n", "Row 1, Cycles per bit: “1,000” could be 1000 or 1"),
        ("Name\tlat\nA\t95\n", "Row 1, Latitude: Give a latitude between"),
        ("A\n" * 201, "201 users"),
        ("1\t" * 40, "past the last column"),
    ],
    ids=range(6),
)
def test_a_bad_paste_names_its_place(text, reason):
    with pytest.raises(InputError, match=reason):
        filled(example("paper"), pasted(text, 0, 0))


def corners(window):
    window.canvas.setFocus()
    window.action("scene.corners").trigger()
    return window.findChildren(CornersDialog)[-1]


def test_a_polygon_is_typed_and_then_edited_in_degrees(window):
    document, dialog = window.document, corners(window)
    for text, reason in (
        ("0, 0\n100, 100\n100, 0\n0, 100", "crosses itself"),
        ("0, 0\n\n1, 2, 3", "Line 3: Give two numbers"),
        ("-35.361, 149.161\n-35.361, 149.162\n-35.362, 149.162", "Choose degrees"),
    ):
        dialog.text.setPlainText(text)
        assert reason in dialog.reading.text() and not dialog.use_button.isEnabled()
    dialog.text.setPlainText("0,0\n100\t0\n100,0 50,5\n(0; 50.5)\n0, 0\n")
    assert "4 corners round 5,050 m²" in dialog.reading.text()
    QTest.mouseClick(dialog.use_button, LEFT)
    assert document.scenario.no_fly_zones[0].polygon_m == ((0, 0), (100, 0), (100, 50.5), (0, 50.5))

    dialog, origin = corners(window), document.scenario.origin
    dialog.units.setCurrentIndex(1)
    lon_deg, lat_deg, _ = Geod(ellps="WGS84").fwd(origin.lon_deg, origin.lat_deg, 270, 30)
    dialog.text.appendPlainText(f"{lat_deg:.9f} {lon_deg:.9f}")
    QTest.mouseClick(dialog.use_button, LEFT)
    (zone,) = document.scenario.no_fly_zones
    assert zone.polygon_m[:4] == ((0, 0), (100, 0), (100, 50.5), (0, 50.5))
    assert zone.polygon_m[4] == pytest.approx((-30, 0), abs=1e-3)
