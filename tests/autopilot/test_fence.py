import re
from dataclasses import replace

import numpy as np
import pytest
import shapely

import solver
from solver.autopilot import build_mission, flyable_scenario
from solver.geometry.vectors import lengths
from tests.support import example, refereed
from tests.support.drawn import drawn_plan
from tests.support.missions import STATION, arc, metres, plan_along, text_of, zoned_mission

NO_CLEARANCE = {"flight.clearance_m": 0}


def test_the_ways_out_and_home_go_round_zones():
    mission = zoned_mission()
    assert len(mission.course.outbound_m) > 2 and not mission.breaches
    assert shapely.LineString(mission.course.outbound_m).distance(shapely.Point(25, 5)) > 8 + 4.9
    back = build_mission(plan_along(arc(STATION, 45, 3, 5, 1.4), {"no_fly_zones": mission.plan.scenario.no_fly_zones}))
    assert shapely.LineString(back.course.inbound_m).distance(shapely.Point(25, 5)) > 8 + 4.9
    assert [item.command for item in back.loadout("ardupilot").items[-2:]] == [16, 20]


def gap_plan(half_gap_m):
    walls = shapely.box(-200, 20, -half_gap_m, 30), shapely.box(half_gap_m, 20, 200, 30)
    zones = [{"name": "Wall", "polygon_m": wall.exterior.coords[:]} for wall in walls]
    changes = {"no_fly_zones": zones, "tether.position_m": [30, 0]}
    return plan_along(50j + np.array([30, 30, 32, 35, 38, 40, 40]), changes), shapely.MultiPolygon(walls)


def test_the_ways_out_and_home_take_a_narrow_gap():
    plan, walls = gap_plan(6)
    mission = build_mission(plan)
    assert not mission.breaches
    for name in ("ardupilot", "px4"):
        loadout = mission.loadout(name)
        ends = loadout.items[: loadout.start_hold + 1], (*loadout.items[loadout.way_home - 2 :], loadout.items[0])
        for items in ends:
            places = [item.place[:2] for item in items if item.command in (16, 22)]
            assert shapely.LineString(metres(mission, *np.transpose(places))).distance(walls) > 4.99


@pytest.mark.parametrize("obstacle", ["no gap", "station in a zone"])
def test_with_no_way_no_mission_is_written(obstacle, tmp_path):
    zones = [{"name": "Yard", "centre_m": [30, 0], "radius_m": 6}]
    scenario = (
        gap_plan(4)[0].scenario if obstacle == "no gap" else gap_plan(6)[0].scenario.edited({"no_fly_zones": zones})
    )
    plan = solver.solve(scenario.edited({"users.*.min_offload_bits": 0}))
    with pytest.raises(solver.InputError, match="no way from the tether station to the start"):
        solver.export(plan, tmp_path / "out")
    assert not list(tmp_path.glob("out/*"))
    assert solver.export(plan, tmp_path / "out", targets=["schedule"])


def test_the_fit_keeps_inside_a_fence_that_the_path_touches():
    mission = build_mission(plan_along(arc(STATION, 84.99, 7, 30), NO_CLEARANCE))
    assert (
        lengths(np.vstack([mission.ardupilot.waypoints_m, mission.ardupilot.predicted_m[30:270]]) - (25, -15)).max()
        < 85
    )
    assert mission.ardupilot.worst_error_m < 3
    # The ends cannot move, so the aircraft sways across the fence there.
    assert mission.breaches and "The start and the end must move too" in " ".join(mission.warnings)


def test_a_breach_is_placed_and_the_named_clearance_cures_it():
    barn = shapely.box(-20, -60, 40, 0)

    def around_the_barn(clearance_m):
        # Too fast to keep time, so that the mission follows the path and cuts its corner.
        zone = {"name": "Barn", "polygon_m": barn.exterior.coords[:]}
        path = (40 + clearance_m * (1 + 1j)) + np.r_[np.arange(-45, 0, 15), -1j * np.arange(0, 46, 15)]
        changes = {"no_fly_zones": [zone], "tether.position_m": [50, 20], "flight.clearance_m": clearance_m}
        return build_mission(plan_along(path, changes | {"flight.at_rest": False}))

    mission = around_the_barn(0)
    deepest, spot = mission.breaches[0], shapely.Point(mission.breaches[0].position_m)
    assert barn.contains(spot) and deepest.depth_m == pytest.approx(barn.exterior.distance(spot))
    assert not barn.buffer(-deepest.depth_m - 0.05).intersects(shapely.LineString(mission.ardupilot.predicted_m))
    assert re.search(r'from [\d.]+ s to [\d.]+ s, is [\d.]+ m inside the no-fly zone "Barn", at .* north', deepest.text)
    assert deepest.text in mission.warnings
    needed_m = float(re.search(r"flight.clearance_m from 0 m to (\d+) m", " ".join(mission.warnings))[1])
    assert not around_the_barn(needed_m).breaches


def test_a_waypoint_outside_is_named_by_its_item_number():
    mission = build_mission(plan_along(STATION + np.array([83, 83, 85, 87]) + 0j, NO_CLEARANCE))
    number = int(re.search(r"ArduPilot waypoint (\d+) is 2.00 m beyond the tether", " ".join(mission.warnings))[1])
    row = text_of(mission, "ardupilot.waypoints").splitlines()[1 + number].split("\t")
    assert row[3] == "16" and f"{float(row[8]):.7f}, {float(row[9]):.7f}" in " ".join(mission.warnings)


def test_flyable_limits_for_the_papers_flight_give_a_flight_that_keeps_time():
    scenario = flyable_scenario(build_mission(replace(drawn_plan("paper"), scenario=example("paper"))))
    flight = scenario.flight
    assert (flight.at_rest, flight.max_speed_m_s, flight.max_accel_m_s2, flight.clearance_m) == (True, 8, 2, 5)
    assert 1200 / 8 < flight.duration_s < 200 and scenario.users == example("paper").users
    plan = solver.solve(scenario, "paper")
    refereed(plan)
    mission = build_mission(plan)
    assert mission.flyable and not mission.breaches
    assert flyable_scenario(mission) == scenario


def test_flyable_limits_respect_the_slot_limit_and_the_ends():
    changes = {"flight.slot_s": 0.01, "flight.at_rest": False, "tether.range_m": 1_002, **NO_CLEARANCE}
    flight = flyable_scenario(build_mission(plan_along(STATION + np.linspace(-1e3, 1e3, 101), changes))).flight
    assert flight.duration_s > 2_000 / 8 + 8 / 2 and flight.slot_count <= 5_000
    assert 1.8 < flight.clearance_m <= 2


def test_flyable_limits_in_wind_bound_the_airspeed():
    mission = build_mission(
        plan_along(STATION + 60 + np.r_[0, 0, -2, -6, -12:-109:-8, -114, -118, -120] + 0j, {"wind_m_s": [5, 0]})
    )
    assert not mission.flyable and "13.0 m/s through the air" in mission.warnings[0]
    flight = flyable_scenario(mission).flight
    assert (flight.max_speed_m_s, flight.max_airspeed_m_s) == (8, 8)
