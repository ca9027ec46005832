import numpy as np
import pytest
import shapely

from solver.files.documents import scenario_data
from solver.geometry.sight import GROUND
from solver.geometry.strikes import Strike, strike_area, strikes
from solver.scenario import tether_range_m
from tests.support import world
from tests.support.towns import box, open_field, town

RIDGE = {"corner_m": (0, -100), "step_m": 10, "heights_m": [[0, 0, 20, 0, 0]] * 2}


def at(scenario, *points_m):
    return strikes(scenario, np.array(points_m, dtype=float))


def test_the_cable_keeps_its_clearance_from_a_roof():
    """It is at 18 + 2 m two fifths of the way up, and must not be within 2 m of the wall at 22 m by then."""
    scenario = open_field(buildings=[box(22, -30, 40, 30, 18)])
    assert at(scenario, (49.99, 0)) == []
    assert at(scenario, (50.01, 0)) == [Strike("cable", 0)]
    assert 49.9 < strike_area(scenario).distance(shapely.Point(0, 0)) <= 50
    assert strike_area(scenario, cable_clearance_m=0).distance(shapely.Point(0, 0)) == pytest.approx(
        22 * 50 / 18, abs=0.1
    )


def test_a_leg_is_checked_between_its_ends():
    scenario = open_field(buildings=[box(20, -0.1, 20.2, 0.1, 30)])
    assert at(scenario, (60, -30)) == at(scenario, (60, 30)) == []
    assert at(scenario, (60, -30), (60, 30)) == [Strike("cable", 0)]


@pytest.mark.parametrize(
    ("height_m", "east_m", "struck"), [(45.1, 25.1, True), (45.1, 24.9, False), (44.9, 25.1, False)]
)
def test_the_aircraft_keeps_its_clearance_from_a_roof_just_below_it(height_m, east_m, struck):
    scenario = open_field(buildings=[box(30, -5, 40, 5, height_m)])
    assert at(scenario, (east_m, 0)) == [Strike("aircraft", 0)] * struck
    assert strike_area(scenario).contains(shapely.Point(east_m, 0)) == struck


def test_a_station_on_a_roof_or_in_a_courtyard_is_free():
    assert at(open_field(buildings=[box(-9, -9, 9, 9, 20)], tether__height_m=20.5), (90, 0)) == []
    court = box(-30, -30, 30, 30, 18) | {"holes_m": [box(-12, -12, 12, 12, 0)["polygon_m"]]}
    assert at(open_field(buildings=[court]), (24.9, 0)) == []
    assert at(open_field(buildings=[court]), (25.1, 0)) == [Strike("cable", 0)]


def test_the_cable_and_the_aircraft_stay_above_the_ground():
    scenario = open_field(terrain=RIDGE)
    assert at(scenario, (49, 0)) == []
    assert at(scenario, (80, 0)) == [Strike("cable", GROUND)]
    assert 44 < strike_area(scenario).bounds[0] <= 50
    assert at(scenario.edited({"flight.altitude_m": 25.1}), (20, 0)) == []
    assert at(scenario.edited({"flight.altitude_m": 24.9}), (20, 0)) == [Strike("aircraft", GROUND)]


@pytest.mark.parametrize("seed", range(4))
def test_strikes_are_the_referees_and_the_area_just_covers_them(seed):
    scenario = town(seed, 40, hills=seed % 2, pitch_m=30)
    points_m = np.random.default_rng(seed).uniform(-80, 80, (4000, 2))
    points_m = points_m[np.hypot(*points_m.T) < tether_range_m(scenario)]
    struck = world.strikes(scenario_data(scenario), points_m)
    assert [bool(at(scenario, point_m)) for point_m in points_m[:80]] == struck[:80].tolist()
    covered = shapely.contains_xy(strike_area(scenario), points_m)
    assert struck.mean() > 0.1
    assert covered[struck].all()
    assert covered[~struck].mean() < 0.03
