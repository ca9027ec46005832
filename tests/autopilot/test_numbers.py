"""The numbers in the files themselves, read back as a ground station would."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely

from solver.autopilot import build_mission
from solver.autopilot.advice import timing_warnings
from solver.autopilot.ardupilot.airframe import predict
from solver.autopilot.ardupilot.legs import Legs, Navigation
from solver.autopilot.route import as_complex
from tests.support.missions import metres, parameters_of, plan_along, recorded, text_of, zoned_mission


@cache
def stopping_mission():
    return build_mission(plan_along(recorded("stops")["planned_m"]))


@pytest.mark.parametrize("name", ["ardupilot.plan", "px4.plan"])
def test_the_fence_of_a_plan_file_is_the_scenarios(name):
    mission = zoned_mission()
    fence = json.loads(text_of(mission, name))["geoFence"]
    assert [shape["circle"]["radius"] for shape in fence["circles"]] == pytest.approx([85, 8], rel=0.01)
    centres_m = metres(mission, *np.transpose([shape["circle"]["center"] for shape in fence["circles"]]))
    assert centres_m == pytest.approx(np.array([[25, -15], [25, 5]]), abs=0.002)
    (barn,) = (shapely.Polygon(metres(mission, *np.transpose(shape["polygon"]))) for shape in fence["polygons"])
    assert barn.hausdorff_distance(shapely.Polygon(mission.plan.scenario.no_fly_zones[1].polygon_m)) < 0.002


def test_the_parameters_are_in_centimetres():
    assert parameters_of(zoned_mission(), "ardupilot.param") == {
        "ATC_INPUT_TC": 0.15,
        "WPNAV_ACCEL": 265,
        "WPNAV_ACCEL_C": 0,
        "WPNAV_JERK": 6,
        "WPNAV_RADIUS": 1000,
        "WPNAV_SPEED": pytest.approx(820, abs=30),  # a third above the plan's 6 m/s
        "WP_YAW_BEHAVIOR": 0,
    }


def test_ardupilots_files_flown_in_the_model_keep_to_the_plan():
    mission = stopping_mission()
    values = parameters_of(mission, "ardupilot.param")
    rows = np.loadtxt(text_of(mission, "ardupilot.waypoints").splitlines(), skiprows=1)
    (speed_m_s,) = rows[rows[:, 3] == 178, 5]
    assert speed_m_s == pytest.approx(values["WPNAV_SPEED"] / 100)
    places, waits_s = [], []
    for command, wait_s, lat_deg, lon_deg in rows[mission.loadout("ardupilot").start_hold :, [3, 4, 8, 9]]:
        if command == 16:
            places.append((lat_deg, lon_deg))
            waits_s.append(0)
        elif command == 93:
            waits_s[-1] += wait_s
    navigation = Navigation(speed_m_s, values["WPNAV_ACCEL"] / 100, values["WPNAV_JERK"])
    legs = Legs.through(navigation, as_complex(metres(mission, *np.transpose(places))), np.array(waits_s[:-1]))
    duration_s = mission.plan.scenario.flight.duration_s
    time_s, flown_m, arrival_s = predict(legs, duration_s)
    assert np.abs(np.interp(np.arange(duration_s + 1), time_s, flown_m) - as_complex(mission.plan.path_m)).max() < 2.5
    assert arrival_s + waits_s[-1] == pytest.approx(max(duration_s, arrival_s) + 1, abs=0.3)


def test_px4s_file_has_the_routes_speeds_waits_and_radii():
    mission = stopping_mission()
    route, speed_m_s, legs = mission.px4, None, []
    for item in json.loads(text_of(mission, "px4.plan"))["mission"]["items"]:
        if item["command"] == 178:
            speed_m_s = item["params"][1]
        elif item["command"] == 16 and speed_m_s:
            legs.append((speed_m_s, *item["params"][:2]))
    assert legs == list(zip(route.speeds_m_s, route.waits_s[1:], route.radii_m[1:], strict=True))


@pytest.mark.parametrize(("error_m", "warned"), [(3.95, False), (4.05, True)])
def test_the_warning_comes_at_four_metres(error_m, warned):
    mission = zoned_mission()
    late = replace(mission.ardupilot, predicted_m=mission.ardupilot.planned_m + np.array([0, error_m]))
    assert bool(timing_warnings(replace(mission, ardupilot=late))) == warned
