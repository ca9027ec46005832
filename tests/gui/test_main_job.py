"""The main job from end to end: drag, optimise live, export, and read the mission back."""

import csv

import numpy as np
import pytest
import shapely
from pymavlink import mavutil, mavwp
from pyproj import Transformer
from PySide6.QtCore import Qt

from tests.gui.driving import CTRL, LEFT, RUN_MS, drag, press, settle
from tests.support import refereed
from uris_gui.features.export.dialog import ExportDialog


def test_drag_optimise_and_export(window, qtbot, tmp_path):
    document = window.document
    assert not window.action("file.export").isEnabled()

    drag(window, (100, -400), (200, -250))
    assert document.scenario.users[1].position_m == pytest.approx((200, -250), abs=2 * window.canvas.metres_per_pixel)
    assert document.undo_stack.count() == 1

    paths, curve_lengths = set(), set()

    def note_progress():
        if window.runner.running and document.step is not None:
            paths.add(document.step.path_m.tobytes())
            curve_lengths.add(document.history.iterations)

    document.progress_changed.connect(note_progress)
    press(window, Qt.Key.Key_F5)
    assert window.runner.running
    settle(window, qtbot)
    plan = document.fresh_plan
    assert len(paths) >= 3
    assert len(curve_lengths) >= 2
    assert plan.scenario == document.scenario
    assert refereed(plan) == pytest.approx(plan.efficiency_bits_per_j)
    assert window.plots.convergence.curve.yData[-1] == pytest.approx(plan.efficiency_bits_per_j / 1e3)
    assert window.results.headline.text() == f"{plan.efficiency_bits_per_j / 1e3:.4g} kbit/J"

    press(window, Qt.Key.Key_E, CTRL)
    dialog = window.findChild(ExportDialog)
    dialog.folder.setText(str(folder := tmp_path / "flight"))
    qtbot.waitUntil(dialog.export_button.isEnabled, timeout=RUN_MS)
    with qtbot.waitSignal(dialog.exported, timeout=RUN_MS):
        qtbot.mouseClick(dialog.export_button, LEFT)
    dialog.close()

    mission = mavwp.MAVWPLoader()
    mission.load(str(folder / "ardupilot.waypoints"))
    commands, mavlink = [item.command for item in mission.wpoints], mavutil.mavlink
    assert mavlink.MAV_CMD_NAV_TAKEOFF in commands
    assert commands[-1] in (mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH, mavlink.MAV_CMD_NAV_LAND)
    flown = (mavlink.MAV_CMD_NAV_WAYPOINT, mavlink.MAV_CMD_NAV_SPLINE_WAYPOINT)
    waypoints = [item for item in mission.wpoints[1:] if item.command in flown]
    assert {item.z for item in waypoints} == {plan.scenario.flight.altitude_m}
    origin = plan.scenario.origin
    local = Transformer.from_crs(
        "EPSG:4326", f"+proj=aeqd +lat_0={origin.lat_deg} +lon_0={origin.lon_deg} +ellps=WGS84"
    )
    route = shapely.LineString([local.transform(item.x, item.y) for item in waypoints])
    # A few fitted waypoints stand for the whole path, and the autopilot rounds their corners.
    assert shapely.distance(route, shapely.points(plan.path_m[[0, -1]])).max() < 1
    assert np.mean(shapely.distance(route, shapely.points(plan.path_m))) < 30

    with (folder / "schedule.csv").open(encoding="utf-8-sig", newline="") as stream:
        served = [row["user"] for row in csv.DictReader(stream)]
    assert served == [plan.scenario.users[user].name for user in plan.schedule]

    drag(window, (400, 250), (400, 100))
    assert document.plan_is_stale
    assert not window.action("file.export").isEnabled()
