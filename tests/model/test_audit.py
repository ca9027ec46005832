from dataclasses import replace

import numpy as np
import pytest

from solver.geometry.zones import intrudes
from solver.model.audit import broken
from solver.model.score import score
from solver.scenario import Zone
from tests.support import solved


def names_broken(plan):
    return {check.name for check in broken(plan)}


@pytest.mark.parametrize(
    ("changes", "check"),
    [
        ({"flight.max_speed_m_s": 10}, "Speed"),
        ({"flight.max_accel_m_s2": 0.1}, "Acceleration"),
        ({"flight.clearance_m": 150}, "Tether range"),
        ({"flight.end_m": [600, 51]}, "Start and end"),
        ({"flight.at_rest": True}, "Start from rest"),
        ({"users.2.deadline_s": 29.99}, "Offload deadlines"),
        ({"deadline_model": "timeline"}, "Offload deadlines"),
        ({"users.1.cpu_hz": 9.9e7}, "Local deadlines"),
        ({"users.1.min_offload_bits": 1.001e6}, "Minimum offloads"),
        ({"server.cpu_hz": 2e9}, "Server CPU"),
        ({"flight_energy_weight": 0.0201}, "Efficiency"),
    ],
)
def test_each_broken_constraint_is_named(changes, check):
    plan = solved("paper")
    assert not names_broken(plan)
    assert check in names_broken(replace(plan, scenario=plan.scenario.edited(changes)))


def test_negative_and_undefined_amounts_are_caught():
    plan = solved("paper")
    assert "Amounts" in names_broken(replace(plan, local_bits=-plan.local_bits))
    assert "Speed" in names_broken(replace(plan, path_m=plan.path_m * np.nan))


def test_a_zone_between_two_waypoints_is_caught():
    plan = solved("paper")
    zone = {"name": "Mast", "centre_m": plan.path_m[10:12].mean(axis=0).tolist(), "radius_m": 0.5}
    assert names_broken(replace(plan, scenario=plan.scenario.edited({"no_fly_zones": [zone]}))) == {"No-fly zones"}


def test_a_path_may_use_the_bay_of_a_concave_zone_down_to_the_clearance():
    zone = Zone(name="U", polygon_m=[(0, 0), (30, 0), (30, 30), (20, 30), (20, 10), (10, 10), (10, 30), (0, 30)])
    into_bay_m = np.array([[15.0, 50], [15, 16]])
    assert not intrudes(zone, into_bay_m, 5)
    assert intrudes(zone, into_bay_m, 5.01)
    assert intrudes(zone, np.array([[2.0, 2], [4, 4]]), 0)


def test_the_average_rule_hides_late_tasks_and_the_timeline_has_none():
    assert score(solved("paper")).late_users
    assert not score(solved("timeline")).late_users
