"""Figures and data leave the window by a right click."""

import csv

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QContextMenuEvent, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu
from scipy.io import loadmat

from solver.autopilot import build_mission
from solver.figures.style import render
from solver.model.score import score
from tests.gui.driving import RIGHT, RUN_MS, answering, click, settle
from tests.support.drawn import drawn_plan
from tests.support.studies import first_plan, quick
from uris_gui.features.export.dialog import ExportDialog
from uris_gui.plots.take_out import TakeOut


@pytest.fixture
def plan(window, qtbot):
    window.document.replace(quick())
    window.document.show_plan(first_plan(quick()))
    settle(window, qtbot)
    return window.document.plan


def right_click(widget):
    at = widget.rect().center()
    QApplication.sendEvent(widget, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, widget.mapToGlobal(at)))
    return QApplication.activePopupWidget()


def choose(menu, *titles):
    for title in titles[:-1]:
        submenu = next(each for each in menu.findChildren(QMenu) if each.title() == title)
        menu.setActiveAction(submenu.menuAction())
        menu = submenu
    action = next(action for action in menu.actions() if titles[-1] in action.text().replace("&", ""))
    menu.setActiveAction(action)
    QTest.keyClick(menu, Qt.Key.Key_Return)


def test_the_rate_plot_is_saved_at_a_columns_width_copied_and_saved_as_data(window, qtbot, tmp_path, plan):
    for title, name in (("as a figure", "rate.png"), ("the data", "rate.csv")):
        with answering(tmp_path / name):
            choose(right_click(window.plots.rate.widget.viewport()), title)
        qtbot.waitUntil((tmp_path / name).exists, timeout=RUN_MS)
    assert QImage(str(tmp_path / "rate.png")).width() == 3.5 * 300
    rows = list(csv.DictReader((tmp_path / "rate.csv").read_text("utf-8").splitlines()))
    assert [float(row["rate_bps"]) for row in rows] == score(plan).rate_bps.tolist()

    choose(right_click(window.plots.rate.widget.viewport()), "Copy")
    qtbot.waitUntil(lambda: QApplication.clipboard().image().width() == 1050, timeout=RUN_MS)


def test_the_heat_maps_data_is_the_rate_at_each_place(window, qtbot, tmp_path, plan):
    window.action("view.heat_map").trigger()
    settle(window, qtbot)
    click(window, (300, -300), button=RIGHT)
    with answering(tmp_path / "heat.csv"):
        choose(QApplication.activePopupWidget(), "Heat map", "the data")
    qtbot.waitUntil((tmp_path / "heat.csv").exists, timeout=RUN_MS)
    rows = list(csv.DictReader((tmp_path / "heat.csv").read_text("utf-8").splitlines()))
    best = max(rows, key=lambda row: float(row["rate_bps"]))
    assert (float(best["east_m"]), float(best["north_m"])) == pytest.approx((-500, -200), abs=15)  # over the user


def test_every_figure_is_drawn_with_labelled_axes(window, qtbot):
    window.document.replace(quick())
    for action in ("view.heat_map", "view.link", "plan.optimise"):
        window.action(action).trigger()
    settle(window, qtbot)
    labels = {
        "Map": "North (m)",
        "Heat map": "Rate of User 1",
        "Link from the side": "Above the origin (m)",
        "Convergence": "Iteration",
        "Schedule": "User 4",
        "Speed": "Speed (m/s)",
        "Power": "Flight power (W)",
    }
    exhibits = {take_out.title: take_out.exhibit() for take_out in window.findChildren(TakeOut)}
    for title, label in labels.items():
        drawing = render(exhibits[title].draw, ["svg"]).files["svg"].decode()
        assert label in drawing and 'width="252pt"' in drawing, title
        assert exhibits[title].csv().count("\n") > 2


def test_the_plan_is_saved_for_matlab(window, tmp_path, plan):
    with answering(tmp_path / "plan.mat"):
        window.action("file.save_matlab").trigger()
    assert loadmat(tmp_path / "plan.mat")["path_m"].tolist() == plan.path_m.tolist()


def test_the_export_previews_data_holds_the_missions_waypoints(window, qtbot):
    plan = drawn_plan("field", {"flight.duration_s": 30})
    window.document.show_plan(plan)
    window.action("file.export").trigger()
    dialog = window.findChild(ExportDialog)
    qtbot.waitUntil(dialog.export_button.isEnabled, timeout=RUN_MS)
    exhibit = dialog.preview.map.findChild(TakeOut).exhibit()
    saved_m = [list(map(float, row[1:])) for row in csv.reader(exhibit.csv().splitlines()) if row[0] == "Waypoints"]
    assert saved_m == pytest.approx(build_mission(plan).ardupilot.waypoints_m)
    assert b"Predicted track" in render(exhibit.draw, ["svg"]).files["svg"]
