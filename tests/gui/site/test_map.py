"""What the map shows of a site."""

import math
import threading
import tracemalloc

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest

import solver
from solver.model.rate_map import RateMap
from tests.gui.driving import LEFT, click, drag, editor, pixel, press, settle, type_into
from tests.gui.features.test_heatmap import item
from tests.gui.looking import colour_at, rendered
from tests.support.towns import box, open_field
from uris_gui.canvas.surroundings import strikes
from uris_gui.canvas.surroundings.dials import Dials
from uris_gui.canvas.surroundings.ground import roof_colours
from uris_gui.features.heatmap.legend import Legend
from uris_gui.features.heatmap.rates import HeatMap


def warmth(window, point_m):
    """Red less blue, over a patch that holds several lines of a hatching."""
    x, y = pixel(window, point_m).toTuple()
    red, _, blue = rendered(window)[y - 6 : y + 7, x - 6 : x + 7].mean(axis=(0, 1))
    return red - blue


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_roofs_have_the_colour_of_their_height_and_a_tower_stands_over_its_podium(window, site, theme):
    window.set_theme(theme)
    site(buildings=[box(150, -70, 170, -50, 35), box(135, -100, 190, -30, 7)])
    for point_m, band in {(160, -60): 5, (160, -85): 1}.items():
        assert colour_at(window, point_m) == QColor(roof_colours()[band]).getRgb()[:3]


def test_a_ridge_is_lit_from_the_north_west(window, site):
    site(terrain={"corner_m": (-60, -120), "step_m": 60, "heights_m": [[0, 20, 0]] * 5})
    assert sum(colour_at(window, (-33, -80))) > sum(colour_at(window, (33, -80))) + 60


def test_the_cables_shadow_is_hatched_off_the_windows_thread_and_follows_the_station(window, site, qtbot, monkeypatch):
    threads, real = set(), strikes.strike_area
    monkeypatch.setattr(strikes, "strike_area", lambda scenario: threads.add(threading.get_ident()) or real(scenario))
    site(buildings=[box(-10, 30, 10, 40, 23)])
    # The cable, 50 m high at its end, must be 25 m high at 28 m from the station: so within 56 m.
    assert window.canvas.strikes.area().bounds[1] == pytest.approx(56, abs=2)
    assert warmth(window, (8, 85)) > warmth(window, (8, -85)) + 15
    drag(window, (0, 0), (0, 70))
    settle(window, qtbot)
    assert window.canvas.strikes.area().bounds[3] == pytest.approx(70 - 56, abs=3)
    assert threads and threading.get_ident() not in threads


def test_in_a_large_town_the_hatching_waits_for_a_dragged_building(window, site, qtbot):
    site(buildings=[box(-10, 30, 10, 40, 23), *(box(400, 9 * at, 406, 9 * at + 6, 9) for at in range(600))])
    click(window, (5, 35))
    window.canvas.zoom(2)
    drag(window, (5, 35), (5, -35), release=False)
    settle(window, qtbot)
    assert window.document.dragging and window.canvas.strikes.area().centroid.y > 56
    QTest.mouseRelease(window.canvas.viewport(), LEFT, pos=pixel(window, (5, -35)))
    settle(window, qtbot)
    assert window.canvas.strikes.area().centroid.y < -50


def test_on_a_fixed_cable_the_range_shrinks_with_altitude_and_its_rim_sets_the_cable(window, site, qtbot):
    document = site()
    inside = colour_at(window, (-30, -90))
    type_into(editor(window, "Altitude", "Flight"), "120")
    settle(window, qtbot)
    assert colour_at(window, (-15, -30)) == inside != colour_at(window, (-30, -90))
    drag(window, (0, -50), (0, -90))  # √(130² − 120²) = 50
    assert document.scenario.tether.cable_m == pytest.approx(math.hypot(90, 120), abs=1)


def test_the_heat_map_shows_the_shadow_of_the_selected_user(window, site, qtbot):
    site(buildings=[box(-70, 10, -30, 14, 45)])
    click(window, (-60, 0))
    press(window, Qt.Key.Key_H)
    settle(window, qtbot)
    assert warmth(window, (-60, -70)) > warmth(window, (-60, 70)) + 50
    drag(window, (-60, 0), (-60, 24))
    settle(window, qtbot)
    assert warmth(window, (-60, 70)) > warmth(window, (-60, -70)) + 50


def test_a_far_user_over_a_fine_terrain_costs_the_heat_map_little_memory():
    terrain = {"corner_m": (0, 0), "step_m": 0.5, "heights_m": [[0, 0], [0, 0]]}
    scenario = open_field(terrain=terrain, users__0__position_m=(-20_000, 0))
    tracemalloc.start()
    field = RateMap(scenario, "refined", 0)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert field.high_bps > 0 and peak_bytes < 3e8


def test_the_heat_map_keeps_its_colours_where_the_panel_faces_away(window, site):
    document = site(ris__model="aperture", ris__tilt_deg=60, ris__heading_deg=0)
    press(window, Qt.Key.Key_H)
    field = item(window, HeatMap).rate_map
    assert field.high_bps / field.low_bps == pytest.approx(1e5) and item(window, Legend).key().low.startswith("≤")
    document.edit(document.scenario.edited({"ris.tilt_deg": 90, "server.position_m": (0, -300)}), "turn")
    assert item(window, Legend).key().note == "No link from anywhere in range"


def test_the_dials_show_the_wind_and_the_panels_facing(window, site):
    document = site(wind_m_s=(3, -3), ris__model="aperture", ris__tilt_deg=-20, ris__heading_deg=90)
    dials = item(window, Dials).dials
    assert dials() == [("Wind 4.24 m/s from NW", 135), ("Panel tilted 20° to W", 270)]
    document.choose("uav-server", "total")
    assert len(dials()) == 1


def test_in_playback_a_fan_shows_where_a_tilted_panel_points(window, site, qtbot):
    document = site(ris__tilt_deg=70, ris__heading_deg=120, flight__duration_s=4)
    document.show_plan(solver.solve(document.scenario, "heuristic"))
    settle(window, qtbot)
    east_m, north_m = 48 * window.canvas.metres_per_pixel * np.array([math.sqrt(0.75), -0.5])
    assert warmth(window, (east_m, north_m)) < warmth(window, (-east_m, north_m)) - 20
