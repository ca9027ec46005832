import numpy as np
import pytest
import shapely

from solver.geometry.strikes import strikes
from solver.geometry.transit import way_m
from tests.support import example
from tests.support.towns import box, open_field


def walled(half_gap_m, *more):
    walls = box(-200, 20, -half_gap_m, 30, 0), box(half_gap_m, 20, 200, 30, 0)
    zones = [{"name": "Wall", "polygon_m": wall["polygon_m"]} for wall in walls]
    ends = {"tether.position_m": (30, 0), "flight.start_m": (30, 50), "flight.end_m": (40, 50)}
    return example("field").edited(ends | {"no_fly_zones": [*zones, *more]})


@pytest.mark.parametrize("half_gap_m", [20, 6, 5.05])
def test_the_way_goes_through_a_gap_that_is_wide_enough(half_gap_m):
    scenario = walled(half_gap_m)
    way = shapely.LineString(way_m(scenario, (30, 0), (30, 50)))
    assert min(way.distance(shapely.Polygon(zone.polygon_m)) for zone in scenario.no_fly_zones) >= 5
    assert (way.coords[0], way.coords[-1]) == ((30, 0), (30, 50))
    assert way.length < 88
    assert len(way.coords) <= 8  # an aircraft stops at each corner


def test_there_is_no_way_through_a_gap_that_is_too_narrow_or_out_of_a_zone():
    assert way_m(walled(4.9), (30, 0), (30, 50)) is None
    assert way_m(walled(20, {"name": "Home", "centre_m": (30, 0), "radius_m": 3}), (30, 0), (30, 50)) is None


def test_a_station_within_a_clearance_leaves_it_without_entering_the_zone():
    found_m = way_m(walled(20, {"name": "Near", "centre_m": (30, 5), "radius_m": 3}), (30, 0), (30, 50))
    assert shapely.LineString(found_m).distance(shapely.Point(30, 5)) == pytest.approx(5, abs=0.05)
    assert shapely.LineString(found_m[1:]).distance(shapely.Point(30, 5)) >= 8


def test_the_way_takes_the_cable_round_a_tower():
    scenario = open_field(buildings=[box(20, -3, 26, 3, 30)])
    found_m = way_m(scenario, (60, -40), (60, 40))
    assert strikes(scenario, found_m[[0, -1]])
    assert not strikes(scenario, found_m)
    assert np.min(found_m[:, 0]) == pytest.approx(18 * 50 / 32, abs=3)
