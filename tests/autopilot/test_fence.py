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
from tests.support.missions import STATION, arc, plan_along, text_of, zoned_mission

NO_CLEARANCE = {"flight.clearance_m": 0}


def test_the_ways_out_and_home_go_round_zones():
    mission = zoned_mission()
    assert len(mission.course.outbound_m) > 2 and not mission.breaches
    assert shapely.LineString(mission.course.outbound_m).distance(shapely.Point(25, 5)) > 8 + 4.9
    back = build_mission(plan_along(arc(STATION, 45, 3, 5, 1.4), {"no_fly_zones": mission.plan.scenario.no_fly_zones}))
    assert shapely.LineString(back.course.inbound_m).distance(shapely.Point(25, 5)) > 8 + 4.9
    assert [item.command for item in back.loadout("ardupilot").items[-2:]] == [16, 20]


def test_a_take_off_inside_a_zone_is_reported():
    zone = {"name": "Yard", "centre_m": [25, -15], "radius_m": 6}
    mission = build_mission(plan_along(arc(STATION, 45, 3, 5), {"no_fly_zones": [zone]}))
    assert 'The way from take-off to the start is 6.00 m inside the no-fly zone "Yard"' in " ".join(mission.warnings)
    assert "move the station" in mission.warnings[0] and "clearance_m" not in " ".join(mission.warnings)


def test_the_fit_keeps_inside_a_fence_that_the_path_touches():
    mission = build_mission(plan_along(arc(STATION, 84.99, 7, 30), NO_CLEARANCE))
    assert (
        lengths(np.vstack([mission.ardupilot.waypoints_m, mission.ardupilot.predicted_m[30:270]]) - (25, -15)).max()
        < 85
    )
    assert mission.ardupilot.worst_error_m < 3
    # The ends cannot move, so the aircraft sways across the fence there.
    assert mission.breaches and "The start and the end must move too" in mission.warnings[-1]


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


@pytest.mark.parametrize(("near", "refusing"), [(60, []), (66, ["PX4"]), (75, ["ArduPilot", "PX4"])])
def test_fence_points_are_counted_for_each_autopilot(near, refusing):
    zones = [{"name": "near", "centre_m": [-10 + index, -60], "radius_m": 0.4} for index in range(near)]
    zones += [{"name": "far", "centre_m": [500, 10 * index], "radius_m": 2} for index in range(20)]
    mission = build_mission(plan_along(np.full(5, STATION), {"no_fly_zones": zones}))
    warnings = " ".join(mission.warnings)
    assert re.findall(rf"The (\w+) fence has {near + 1} points", warnings) == refusing
    assert warnings.count("leaves out 20 of the no-fly zones") == 2
    assert text_of(mission, "ardupilot-fence.waypoints").count("\t5004\t") == near


def test_flyable_limits_for_the_papers_flight_give_a_flight_that_keeps_time():
    scenario = flyable_scenario(build_mission(replace(drawn_plan("paper"), scenario=example("paper"))))
    flight = scenario.flight
    assert (flight.at_rest, flight.max_speed_m_s, flight.max_accel_m_s2, flight.clearance_m) == (True, 8, 2, 5)
    assert 1200 / 8 < flight.duration_s < 200 and scenario.users == example("paper").users
    plan = solver.solve(scenario, "paper")
    refereed(plan)
    mission = build_mission(plan)
    assert mission.flyable and not mission.warnings
    assert flyable_scenario(mission) == scenario


def test_flyable_limits_respect_the_slot_limit_and_the_ends():
    changes = {"flight.slot_s": 0.01, "flight.at_rest": False, "tether.range_m": 1_002, **NO_CLEARANCE}
    flight = flyable_scenario(build_mission(plan_along(STATION + np.linspace(-1e3, 1e3, 101), changes))).flight
    assert flight.duration_s > 2_000 / 8 + 8 / 2 and flight.slot_count <= 5_000
    assert 1.8 < flight.clearance_m <= 2
