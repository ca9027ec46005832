"""The hanging cable: against closed forms, MoorPy, and the referee on random towns."""

import numpy as np
import pytest
import shapely
from moorpy.Catenary import catenary

from solver.files.documents import scenario_data
from solver.geometry.catenary import Winch
from solver.geometry.hanging import FREE, Rigging
from solver.geometry.obstacles import Obstacles
from solver.geometry.strikes import Strike, strike_area, strikes
from solver.geometry.tether import reach_m
from tests.support import cable
from tests.support.towns import box, open_field, town

HANGS = {"tether.tension_n": 10, "tether.mass_kg_per_m": 0.01, "tether.diameter_m": 0.002}
PARTS = np.linspace(0, 1, 200)


def winch(**changes):
    return Winch.of(open_field().edited(HANGS | {key.replace("__", "."): value for key, value in changes.items()}))


@pytest.mark.parametrize(("tension_n", "out_m", "up_m"), [(10, 70, 60), (10, 20, 90), (5, 45, 50), (40, 110, 30)])
def test_shape_and_force_agree_with_moorpy(tension_n, out_m, up_m):
    hung = winch(tether__tension_n=tension_n).hang(np.array([out_m, 0.0, up_m]))
    foot_level, foot_up, top_level, top_up, found = catenary(
        out_m, up_m, float(hung.length_m), EA=1e10, W=0.098, CB=-1000, Tol=1e-9, nNodes=41, plots=1
    )
    assert np.hypot(foot_level, foot_up) == pytest.approx(tension_n, abs=1e-3)
    assert hung.pull_n == pytest.approx([top_level, 0, top_up], abs=1e-3)
    assert hung.points_m(found["X"] / out_m)[:, 2] == pytest.approx(found["Z"], abs=1e-3)


def test_straight_up_the_cable_pulls_with_the_tension_and_its_own_weight():
    hung = winch().hang(np.array([0.0, 0, 50]))
    assert hung.pull_n == pytest.approx([0, 0, -(10 + 0.098 * 50)])
    assert hung.length_m == pytest.approx(50)


def test_a_weightless_cable_is_straight():
    hung = winch(tether__mass_kg_per_m=0).hang(np.array([30.0, 0, 40]))
    assert hung.pull_n == pytest.approx([-6, 0, -8])
    assert hung.points_m(np.array([0.5])) == pytest.approx(np.array([[15, 0, 20]]))


@pytest.mark.parametrize("tension_n", [3, 10])
def test_in_wind_it_agrees_with_the_referee_also_on_where_the_winch_is_too_weak(tension_n):
    scenario = open_field(wind_m_s=(7, -4)).edited(HANGS | {"tether.tension_n": tension_n})
    points_m = np.random.default_rng(0).uniform(-110, 110, (60, 2))
    shapes_m, lengths_m, pulls_n = cable.hang(scenario_data(scenario), points_m)
    hung = Rigging.of(scenario).hang(points_m)
    assert hung.holds.tolist() == np.isfinite(lengths_m).tolist()
    assert 0 < hung.holds.sum() < 60 or tension_n == 10
    assert hung.pull_n[hung.holds] == pytest.approx(pulls_n[hung.holds])
    assert hung.points_m(PARTS)[hung.holds] == pytest.approx(shapes_m[hung.holds], abs=1e-6)
    assert np.isfinite(hung.pull_n).all()


def test_a_roof_that_a_straight_cable_clears_is_met_by_one_that_hangs():
    scenario, place_m = open_field(buildings=[box(38, -10, 42, 10, 18)]), np.array([[80.0, 0]])
    assert strikes(scenario, place_m) == []
    assert strikes(scenario.edited(HANGS), place_m) == [Strike("cable", 0)]
    assert strikes(scenario.edited(HANGS | {"tether.tension_n": 100}), place_m) == []


def test_a_roof_below_the_station_does_not_count():
    scenario = open_field(buildings=[box(-10, -10, 10, 10, 20)], tether__height_m=20.5).edited(HANGS)
    assert strikes(scenario, np.array([[0.0, 0], [60, 0]])) == []


@pytest.mark.parametrize(
    ("changes", "what"),
    [({"tether.cable_m": 91.5}, "length"), ({"tether.tension_n": 2}, "winch"), ({"tether.tension_n": 6}, "cable")],
)
def test_the_length_the_winch_and_flat_ground_each_stop_the_aircraft(changes, what):
    scenario, place_m = open_field().edited(HANGS), np.array([[70.0, 0]])
    assert strikes(scenario, place_m) == []
    scenario = scenario.edited(changes)
    assert strikes(scenario, place_m) == [Strike(what)]
    edge_m = np.array([[0, reach_m(scenario)]])
    assert not strikes(scenario, edge_m)
    assert strikes(scenario, 1.001 * edge_m)
    assert Obstacles.of(scenario) is None


@pytest.mark.parametrize(("seed", "wind_m_s"), [(0, (0, 0)), (1, (3, -1)), (2, (9, 4))])
def test_in_a_town_the_faults_are_the_referees_and_the_region_just_covers_them(seed, wind_m_s):
    scenario = town(seed, 30, hills=seed % 2).edited(HANGS | {"wind_m_s": wind_m_s})
    points_m = np.random.default_rng(seed).uniform(-80, 80, (4000, 2))
    points_m = points_m[np.hypot(*points_m.T) < reach_m(scenario)]
    fouled = Rigging.of(scenario).faults(points_m) != FREE
    judged = cable.fouls(scenario_data(scenario), points_m[:150])
    assert 10 < judged.sum() < 140
    assert not (judged & ~fouled[:150]).any()
    assert (fouled[:150] & ~judged).sum() <= 2
    hatched = shapely.contains_xy(strike_area(scenario), *points_m.T)
    assert not (fouled & ~hatched).any()
    assert hatched.mean() < fouled.mean() + 0.02
    assert not (fouled & shapely.contains_xy(Obstacles.of(scenario).free_space(0), *points_m.T)).any()
