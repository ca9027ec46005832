import json
import re
import threading

import numpy as np
import pytest
import shapely
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from solver.geometry.geodesy import to_degrees, to_metres
from solver.model.advice import warnings
from tests.gui import driving
from tests.gui.driving import CTRL, LEFT, PLAIN, RUN_MS, answering, click, press, settle, shown_box
from tests.support import example, refereed
from tests.support.footprints import geojson
from tests.support.maps import write_geotiff
from tests.support.sites import FILES, HOLE, POINT, kml, kml_polygon, metres
from uris_gui.features.export.dialog import ExportDialog
from uris_gui.features.site_import import opening
from uris_gui.features.site_import.dialog import ImportDialog
from uris_gui.features.site_import.opening import ReadingDialog
from uris_gui.features.site_import.roles import NAME, ROLE
from uris_gui.features.site_import.surroundings import BuildingsDialog, TerrainDialog
from uris_gui.shell.place import PlaceDialog
from uris_gui.state.task import Task

# The oldest Qt that is supported has only the deprecated constructor.
pytestmark = pytest.mark.filterwarnings("ignore:.*QDragEnterEvent:DeprecationWarning")


@pytest.fixture
def drop(window, qtbot, tmp_path):
    """Drops a file on the field example, and gives the preview if one opens."""
    window.files.open_scenario(example("field"))

    def drop_file(name, content, kind=ImportDialog):
        (path := tmp_path / name).write_bytes(content)
        driving.drop(window, path)
        return preview(window, qtbot, kind)

    return drop_file


def preview(window, qtbot, kind=ImportDialog):
    qtbot.waitUntil(lambda: not isinstance(QApplication.activeModalWidget(), ReadingDialog | None), timeout=RUN_MS)
    return window.findChild(kind)


def tried(dialog, qtbot):
    qtbot.waitUntil(dialog.import_button.isEnabled, timeout=RUN_MS)
    return dialog.notes.toPlainText()


def click_cell(dialog, row, column, modifier=PLAIN):
    at = dialog.view.visualRect(dialog.view.model().index(row, column)).center()
    QTest.mouseClick(dialog.view.viewport(), LEFT, modifier, at)


def test_from_a_spreadsheet_and_a_drawn_zone_to_flight_files(window, qtbot, tmp_path):
    document = window.document
    window.files.open_scenario(example("field").edited({"flight.duration_s": 30}))
    rows = [
        "Trial 2;;;",
        "Name;Breite;Länge;Deadline (s)",
        "Müller;-35,3640;149,1645;25",
        "Scheune;35°21'45\"S;149°09'58\"E;28,5",
        "Server;-35,3620;149,1665;",
        "Start;-35,36340;149,16495;",
        "End;-35,36340;149,16605;",
    ]
    (path := tmp_path / "users.csv").write_bytes("\r\n".join(rows).encode("cp1252"))
    with answering(path):
        press(window, Qt.Key.Key_I, CTRL)
    dialog = preview(window, qtbot)
    assert dialog.table.roles == ["users", "users", "server", "start", "end"]
    assert "guessed: cp1252" in dialog.notes.toPlainText()
    qtbot.mouseClick(dialog.import_button, LEFT)
    assert [(user.name, user.deadline_s) for user in document.scenario.users] == [("Müller", 25), ("Scheune", 28.5)]
    assert document.scenario.users[0].position_m == pytest.approx(metres([POINT])[0], abs=1e-3)

    window.action("tool.polygon").trigger()
    for corner_m in ((-5, -35), (15, -35), (15, 10), (-5, 10)):
        click(window, corner_m)
    QTest.keyClick(window.canvas, Qt.Key.Key_Return)
    (zone,) = document.scenario.no_fly_zones
    outline, flight = shapely.Polygon(zone.polygon_m), document.scenario.flight
    assert outline.intersects(shapely.LineString([flight.start_m, flight.end_m]))

    window.action("plan.optimise").trigger()
    settle(window, qtbot)
    plan = document.fresh_plan
    assert plan is not None, document.diagnosis
    assert refereed(plan) == pytest.approx(plan.efficiency_bits_per_j)
    assert outline.distance(shapely.LineString(plan.path_m)) >= flight.clearance_m - 1e-3

    window.action("file.export").trigger()
    export = window.findChild(ExportDialog)
    export.folder.setText(str(folder := tmp_path / "flight"))
    qtbot.waitUntil(export.export_button.isEnabled, timeout=RUN_MS)
    with qtbot.waitSignal(export.exported, timeout=RUN_MS):
        qtbot.mouseClick(export.export_button, LEFT)
    polygons = json.loads((folder / "ardupilot.plan").read_text())["geoFence"]["polygons"]
    (fence,) = [polygon["polygon"] for polygon in polygons if not polygon["inclusion"]]
    assert shapely.Polygon(metres(fence)).hausdorff_distance(outline) < 0.1
    assert "Müller" in (folder / "schedule.csv").read_text(encoding="utf-8-sig")


def test_a_drop_is_one_undo_step_and_cancel_is_none(window, qtbot, drop):
    QTest.keyClick(drop("site.kmz", FILES["site.kmz"]), Qt.Key.Key_Escape)
    assert window.document.scenario == example("field")
    qtbot.waitUntil(lambda: window.findChild(ImportDialog) is None, timeout=RUN_MS)
    dialog = drop("SITE.PLAN", FILES["site.plan"])
    assert dialog.outcome.text() == "This adds 1 zone."
    assert "Skipped 2 mission items" in dialog.notes.toPlainText()
    qtbot.mouseClick(dialog.import_button, LEFT)
    assert (len(window.document.scenario.users), len(window.document.scenario.no_fly_zones)) == (5, 1)
    window.document.undo_stack.undo()
    assert window.document.scenario == example("field")


def test_roles_are_chosen_by_row_or_for_a_selection(window, qtbot, drop):
    dialog = drop("list.csv", b"name,x,y\nD,1,2\nC,3,4\nB,5,6\nA,7,8\n")
    dialog.view.sortByColumn(NAME, Qt.SortOrder.AscendingOrder)
    click_cell(dialog, 0, ROLE)
    entries = {action.text(): action for action in dialog.role_menu.actions()}
    assert dialog.role_menu.isVisible()
    qtbot.mouseClick(dialog.role_menu, LEFT, pos=dialog.role_menu.actionGeometry(entries["Server"]).center())
    assert dialog.table.roles == ["users", "users", "users", "server"]

    click_cell(dialog, 1, NAME)
    click_cell(dialog, 2, NAME, CTRL)
    entries["Start"].trigger()
    assert not dialog.import_button.isEnabled()
    assert "2 points have the role “start”" in dialog.outcome.text()
    entries["Skip"].trigger()
    assert dialog.outcome.text() == "This replaces 5 users with 1, moves the server."
    dialog.replace_users.click()
    qtbot.mouseClick(dialog.import_button, LEFT)
    scenario = window.document.scenario
    assert scenario.server.position_m == (7, 8)
    assert [user.name for user in scenario.users[4:]] == ["User 5", "D"]


@pytest.mark.parametrize(
    ("row", "remedy", "place"), [(POINT[::-1], "swap", POINT), ((47.4, 8.5), "move_site", (47.4, 8.5))]
)
def test_far_points_ask_first(window, qtbot, drop, row, remedy, place):
    dialog = drop("far.csv", f"lat,lon\n{row[0]},{row[1]}\n".encode())
    assert "Swap latitude and longitude? Or move the site here?" in dialog.prompt.text()
    assert not dialog.import_button.isEnabled()
    getattr(dialog, remedy).click()
    assert not dialog.prompt.isVisible()
    qtbot.mouseClick(dialog.import_button, LEFT)
    scenario = window.document.scenario
    assert to_degrees(scenario.origin, scenario.users[0].position_m) == pytest.approx(place)


def test_a_bad_file_changes_nothing(window, drop):
    assert drop("bad.csv", b"lat,lon\n<b>,1\n") is None
    assert "bad.csv: row 2, column 'lat': '<b>' is not an angle" in shown_box(window).text()
    assert not window.document.modified


def test_zones_are_added_unless_the_user_replaces_them(window, qtbot, drop):
    qtbot.mouseClick(drop("site.poly", FILES["site.poly"]).import_button, LEFT)
    qtbot.waitUntil(lambda: window.findChild(ImportDialog) is None, timeout=RUN_MS)
    circle = {"horizontalProjection": {"type": "Circle", "center": POINT[::-1], "radius": 9}}
    dialog = drop("geozones.json", json.dumps({"features": [{"name": "Pad", "geometry": [circle]}]}).encode())
    assert dialog.outcome.text() == "This adds 1 zone."
    dialog.replace_zones.click()
    qtbot.mouseClick(dialog.import_button, LEFT)
    assert [zone.name for zone in window.document.scenario.no_fly_zones] == ["Pad"]


def test_a_reading_leaves_the_window_free_and_can_be_cancelled(window, qtbot, tmp_path, monkeypatch):
    begun, ended = threading.Event(), threading.Event()

    def endless(path, site):
        begun.set()
        try:
            while not ended.wait(0.01):
                site.progress(0.4)
        finally:
            ended.set()

    monkeypatch.setattr(opening, "read_site", endless)
    (path := tmp_path / "a.kml").write_bytes(FILES["site.kml"])
    driving.drop(window, path)
    qtbot.waitUntil(begun.is_set, timeout=RUN_MS)
    dialog = window.findChild(ReadingDialog)
    qtbot.waitUntil(lambda: dialog.bar.value() == 40, timeout=RUN_MS)
    QTest.keyClick(dialog, Qt.Key.Key_Escape)
    qtbot.waitUntil(lambda: ended.is_set() and not window.findChild(Task), timeout=RUN_MS)
    assert QApplication.activeModalWidget() is None


def test_a_missing_coordinate_system_is_asked_for(window, qtbot, tmp_path):
    window.files.open_scenario(example("field"))
    (path := tmp_path / "a.geojson").write_text('{"type": "Point", "coordinates": [696657.727, 6084604.058]}')
    driving.drop(window, path)
    qtbot.waitUntil(
        lambda: bool((asking := window.findChild(ReadingDialog)) and asking.system.isVisible()), timeout=RUN_MS
    )
    QTest.keyClicks(field := window.findChild(ReadingDialog).system, "32755")
    QTest.keyClick(field, Qt.Key.Key_Return)
    qtbot.mouseClick(preview(window, qtbot).import_button, LEFT)
    assert window.document.scenario.users[0].position_m == pytest.approx(
        metres([(-35.362512, 149.164533)])[0], abs=0.01
    )


def test_buildings_with_a_guess_of_ones_own_and_then_a_move(window, qtbot, drop):
    qtbot.mouseClick(drop("a.kml", kml(kml_polygon(HOLE)).encode()).buildings_button, LEFT)
    dialog = window.findChild(BuildingsDialog)
    assert "1 guessed as 10 m" in tried(dialog, qtbot)
    QTest.keyClicks(dialog.guess, "17,5")
    assert not dialog.import_button.isEnabled()
    assert "1 guessed as 17.5 m" in tried(dialog, qtbot)
    qtbot.mouseClick(dialog.import_button, LEFT)
    (barn,) = window.document.scenario.buildings
    assert (barn.height_m, window.document.scenario.no_fly_zones) == (17.5, ())

    moving = PlaceDialog(window.canvas, True, "{}, {}".format(*HOLE[0]))
    moving.move_button.click()
    assert window.document.scenario.buildings[0].polygon_m[0] == pytest.approx((0, 0), abs=0.02)
    for _ in range(2):
        window.document.undo_stack.undo()
    assert window.document.scenario == example("field")


def test_terrain_elsewhere_offers_to_move_the_site(window, qtbot, tmp_path):
    window.files.open_scenario(example("field"))
    with answering(write_geotiff(tmp_path / "a.tif", np.full((1, 100, 100), 77, "int16"))):
        window.action("file.import_terrain").trigger()
    dialog = window.findChild(TerrainDialog)
    assert "changes from 584 to 77 m" in tried(dialog, qtbot)
    assert re.fullmatch(r"This moves the site [\d,]+ km, and adds the terrain\.", dialog.outcome.text())
    qtbot.mouseClick(dialog.import_button, LEFT)
    scenario = window.document.scenario
    assert (scenario.origin.ground_amsl_m, round(scenario.origin.lat_deg, 1)) == (77, 24.4)
    assert not np.any(scenario.terrain.heights_m)


def town_file(folder):
    """A street 5 km north of the field, with a house every 50 m for 3 km."""
    houses = [(shapely.box(east, 5_000, east + 30, 5_030), {"height": 9}) for east in range(0, 3_000, 50)]
    street = (shapely.LineString([(0, 4_990), (3_000, 4_990)]), {"highway": "residential"})
    (path := folder / "town.geojson").write_text(geojson(*houses, street))
    return path


def station_m(dialog):
    """In the field example's metres."""
    scenario = dialog._result
    return to_metres(example("field").origin, to_degrees(scenario.origin, scenario.tether.position_m))


def test_the_site_is_clicked_and_dragged_on_the_whole_file(window, qtbot, tmp_path):
    window.files.open_scenario(example("field"))
    with answering(town_file(tmp_path)):
        window.action("file.import_buildings").trigger()
    dialog = window.findChild(BuildingsDialog)
    assert re.search(r"Took \d+ of the file's 60 outlines", tried(dialog, qtbot))
    assert len(dialog._source.file_map.streets.points_deg) == 2
    houses = shapely.union_all([shapely.box(east, 5_000, east + 30, 5_030) for east in range(0, 3_000, 50)])
    assert houses.distance(shapely.Point(station_m(dialog))) >= 4.9

    def pixel(point_m):
        here_m = to_metres(dialog._result.origin, to_degrees(example("field").origin, point_m))
        return dialog.sketch.view().map(QPointF(*here_m)).toPoint()

    assert dialog.sketch.rect().contains(pixel((0, 5_000))) and dialog.sketch.rect().contains(pixel((2_980, 5_030)))
    QTest.mouseClick(dialog.sketch, LEFT, pos=pixel((515, 5_015)))
    assert "clear of the buildings" in tried(dialog, qtbot)
    clicked_m = station_m(dialog)
    assert clicked_m == pytest.approx((515, 5_015), abs=30)
    assert houses.distance(shapely.Point(clicked_m)) >= 4.9

    start, end = pixel(clicked_m + 30), pixel((2_030, 4_980))
    QTest.mousePress(dialog.sketch, LEFT, pos=start)
    QTest.mouseMove(dialog.sketch, end)
    QTest.mouseRelease(dialog.sketch, LEFT, pos=end)
    tried(dialog, qtbot)
    assert station_m(dialog) == pytest.approx((2_000, 4_950), abs=8)
    qtbot.mouseClick(dialog.import_button, LEFT)
    assert window.document.scenario.users == example("field").users


def test_the_warning_of_unknown_ground_reads_more_from_the_same_file(window, qtbot, tmp_path):
    document = window.document
    window.files.open_scenario(example("field"))
    with answering(town_file(tmp_path)):
        window.action("file.import_buildings").trigger()
    tried(dialog := window.findChild(BuildingsDialog), qtbot)
    qtbot.mouseClick(dialog.import_button, LEFT)
    qtbot.waitUntil(lambda: window.findChild(BuildingsDialog) is None, timeout=RUN_MS)
    before = len(document.scenario.buildings)
    document.edit(document.scenario.edited({"server.position_m": (800, 0), "buildings.0.height_m": 44}), "edit")
    (advice,) = (each for each in warnings(document.scenario) if getattr(each, "command", ""))

    window.action(advice.command).trigger()
    tried(dialog := window.findChild(BuildingsDialog), qtbot)
    qtbot.mouseClick(dialog.import_button, LEFT)
    assert len(document.scenario.buildings) > before + 10
    assert document.scenario.buildings[0].height_m == 44
    assert advice not in warnings(document.scenario)
