"""The numbers in the files themselves, read back as a ground station would."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely

import solver
from solver import cli
from solver.autopilot import build_loadout, build_mission, smooth_track
from solver.autopilot.advice import cautions
from solver.autopilot.ardupilot.airframe import predict
from solver.autopilot.ardupilot.legs import Legs, Navigation
from solver.autopilot.px4.airframe import fly
from solver.autopilot.route import as_complex
from tests.support.drawn import drawn_plan
from tests.support.missions import metres, parameters_of, plan_along, planned_m, text_of, zoned_mission


@cache
def stopping_mission():
    return build_mission(plan_along(planned_m("stops")))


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
    transit_m_s, speed_m_s = rows[rows[:, 3] == 178, 5]
    assert transit_m_s == 8
    assert speed_m_s == pytest.approx(values["WPNAV_SPEED"] / 100)
    places, waits_s = [], []
    for command, wait_s, lat_deg, lon_deg in rows[mission.loadout("ardupilot").start_hold :, [3, 4, 8, 9]]:
        if command == 16:
            places.append((lat_deg, lon_deg))
            waits_s.append(0)
        elif command == 93:
            waits_s[-1] += wait_s
    navigation = Navigation(speed_m_s, values["WPNAV_ACCEL"] / 100, values["WPNAV_JERK"], density=0.94)
    legs = Legs.through(navigation, as_complex(metres(mission, *np.transpose(places))), np.array(waits_s[:-1]))
    duration_s = mission.plan.scenario.flight.duration_s
    time_s, flown_m, arrival_s = predict(legs, duration_s)
    assert np.abs(np.interp(np.arange(duration_s + 1), time_s, flown_m) - as_complex(mission.plan.path_m)).max() < 2.5
    assert arrival_s + waits_s[-1] == pytest.approx(max(smooth_track(mission.plan).end_s, arrival_s) + 1, abs=0.3)


def test_px4s_file_flown_in_the_model_keeps_to_the_plan():
    mission = stopping_mission()
    items = json.loads(text_of(mission, "px4.plan"))["mission"]["items"]
    assert [item["command"] for item in items] == [22, 178, 16, 16, 178, *[16] * (len(items) - 7), 178, 20]
    hold, *timed, last = np.array([item["params"] for item in items if item["command"] == 16])
    way_out_m_s, speed_m_s, way_home_m_s = (item["params"][1] for item in items if item["command"] == 178)
    assert way_out_m_s == way_home_m_s == 8
    assert (hold[0], last[0], last[1], mission.loadout("px4").start_hold) == (10, 1, 1, 2)
    holds_s, radii_m, _, _, lat_deg, lon_deg, _ = np.transpose(timed)
    aims_m, ends_s = as_complex(metres(mission, lat_deg, lon_deg)), np.cumsum(holds_s + 0.025)
    path_m = as_complex(mission.plan.path_m)
    in_force = np.searchsorted(ends_s[:-1], np.arange(0.05, len(path_m) - 0.9, 0.1))
    flown_m = fly(path_m[0], aims_m[in_force], speed_m_s, 0j)
    assert np.abs(flown_m[::10] - path_m).max() < 1.5
    assert 0 <= round(ends_s[-1]) - (len(path_m) - 1) <= 1 and 7 < speed_m_s < 12
    # Every timer runs from its first instant, but would wait for an aircraft that is far behind.
    spare_m = radii_m[in_force] - np.abs(aims_m[in_force] - flown_m)
    assert spare_m.min() > 6 and spare_m[np.diff(in_force, prepend=-1) > 0].max() < 10
    assert np.histogram(holds_s % 0.05, 5, (0, 0.05))[0].min() > len(holds_s) / 7


def test_copter_4_7_gets_the_same_values_in_metres():
    mission = zoned_mission()
    assert parameters_of(mission, "ardupilot-4.7.param") == {
        "ATC_INPUT_TC": 0.15,
        "WP_ACC": 2.65,
        "WP_ACC_CNR": 0,
        "WP_JERK": 6,
        "WP_RADIUS_M": 10,
        "WP_SPD": parameters_of(mission, "ardupilot.param")["WPNAV_SPEED"] / 100,
        "WP_YAW_BEHAVIOR": 0,
    }
    both = {"FENCE_ACTION": 3, "FS_THR_ENABLE": 4, "FENCE_ALT_MAX": 65, "FENCE_ENABLE": 1, "FENCE_TYPE": 5}
    both |= {"RALLY_LIMIT_KM": 0.001, "RTL_ALT_TYPE": 0}
    assert parameters_of(mission, "ardupilot-fence.param") == both | {
        "RTL_ALT": 6000,
        "RTL_CLIMB_MIN": 0,
        "RTL_SPEED": 800,
    }
    metric = {"RTL_ALT_M": 60, "RTL_CLIMB_MIN_M": 0, "RTL_SPEED_MS": 8, "FENCE_ALT_MAX_TP": 1}
    assert parameters_of(mission, "ardupilot-4.7-fence.param") == both | metric
    assert "WP_SPD" in mission.loadout("ardupilot", (5, 0)).parameters


def test_px4s_parameters_are_in_qgroundcontrols_format():
    def rows(name):
        return [line for line in text_of(zoned_mission(), name).splitlines() if not line.startswith("#")]

    timing = ["MIS_YAW_TMT\t0.1", "MPC_ACC_HOR\t3", "MPC_JERK_AUTO\t4", "MPC_XY_ERR_MAX\t10", "NAV_MC_ALT_RAD\t2"]
    assert rows("px4.params") == [f"1\t1\t{row}\t9" for row in timing]
    fencing = ["GF_ACTION\t2\t6", "GF_MAX_VER_DIST\t65\t9", "RTL_RETURN_ALT\t60\t9"]
    assert rows("px4-fence.params") == [f"1\t1\t{row}" for row in fencing]


@pytest.mark.parametrize("name", ["ardupilot", "px4"])
def test_the_loadout_marks_the_start_hold_and_the_way_home(name):
    mission = zoned_mission()
    loadout = mission.loadout(name)
    hold, after = loadout.items[loadout.start_hold : loadout.start_hold + 2]
    assert (hold.command, hold.params[0]) == (16, 10)
    assert metres(mission, *np.transpose([hold.place[:2]]))[0] == pytest.approx(mission.plan.path_m[0], abs=0.01)
    # An item that ends at once would be reported in the hold's place.
    assert after.command in (16, 93) and after.params[0] > 0
    assert f"whose seq is {loadout.start_hold} or more" in " ".join(mission.notes_for([name]))
    assert len(loadout.items) - loadout.way_home == len(mission.course.inbound_m) - 1
    alone = build_loadout(mission.plan, name)
    assert (alone.items, alone.fence, alone.parameters) == (loadout.items, loadout.fence, loadout.parameters)


def test_every_parameter_of_every_item():
    """A corner of a transit is a stop, ArduPilot's timed waypoints are flown through, and the rest is unused."""
    mission = zoned_mission()
    corners, route = len(mission.course.outbound_m) - 2, mission.ardupilot
    ardupilot, px4 = (
        [(item.command, *item.params, *item.place[: 2 * (item.frame == 2)], item.place[2]) for item in loadout.items]
        for loadout in map(mission.loadout, ("ardupilot", "px4"))
    )
    assert corners and ardupilot[1:] == [
        (22, 0, 0, 0, 0, 60),
        (178, 1, 8, -1, 0, 0, 0, 0),
        (115, 250, 0, 0, 0, 0, 0, 0),
        *corners * [(16, 1, 0, 0, 0, 60)],
        (16, 10, 0, 0, 0, 60),
        (93, route.waits_s[0], -1, -1, -1, 0, 0, 60),
        (178, 1, route.navigation.ceiling_m_s, -1, 0, 0, 0, 0),
        *(len(route.waypoints_m) - 1) * [(16, 0, 0, 0, 0, 60)],
        (93, route.waits_s[-1], -1, -1, -1, 0, 0, 60),
        (20, 0, 0, 0, 0, 0, 0, 0),
    ]
    assert [*px4[: corners + 3], px4[corners + 4], *px4[-3:]] == [
        (22, 0, 0, 0, 250, 60),
        (178, 1, 8, 0, 0, 0, 0, 0),
        *corners * [(16, 1, 1, 0, 250, 60)],
        (16, 10, 1, 0, 250, 60),
        (178, 1, mission.px4.ceiling_m_s, 0, 0, 0, 0, 0),
        (16, 1, 1, 0, 250, 60),
        (178, 1, 8, 0, 0, 0, 0, 0),
        (20, 0, 0, 0, 0, 0, 0, 0),
    ]


def warned_of(mission, name, **changes):
    """The warnings for one autopilot, had its route been predicted otherwise."""
    changed = replace(mission, **{name: replace(getattr(mission, name), **changes)})
    return " ".join(text for text, concerns in cautions(changed) if concerns == (name,))


@pytest.mark.parametrize("name", ["ardupilot", "px4"])
@pytest.mark.parametrize(("error_m", "warned"), [(3.95, False), (4.05, True)])
def test_the_warning_comes_at_four_metres(name, error_m, warned):
    route = getattr(zoned_mission(), name)
    text = warned_of(zoned_mission(), name, planned_m=route.predicted_m + np.array([0, error_m - 1]), doubt_m=1)
    assert ("4.1 m from the planned position" in text, "planned position" in text) == (warned, warned)
    assert ("Offboard" in text) == (warned and name == "px4")


@pytest.mark.parametrize("name", ["ardupilot", "px4"])
@pytest.mark.parametrize(("speed_m_s", "warned"), [(8.84, False), (8.86, True)])
def test_more_than_a_tenth_over_the_speed_limit_is_warned_of(name, speed_m_s, warned):
    route = getattr(zoned_mission(), name)
    text = warned_of(zoned_mission(), name, time_s=route.time_s * route.top_speed_m_s / speed_m_s)
    assert ("reach 8.9 m/s" in text, "speed limit of 8 m/s" in text) == (warned, warned)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"flight.altitude_m": 95}, None),
        ({"flight.altitude_m": 110}, "FENCE_ALT_MAX to 115."),
        ({"tether.position_m": (25, -314), "tether.range_m": 400}, None),
        ({"tether.position_m": (25, -316), "tether.range_m": 400}, "goes 301 m from the station"),
    ],
)
def test_a_flight_beyond_copters_stock_fence_is_warned_of(changes, words):
    mission = build_mission(plan_along([25 - 15j] * 4, changes))
    found = [text for text in mission.warnings_for(["ardupilot"]) if "FENCE_ENABLE" in text]
    assert [words in text for text in found] == ([True] if words else [])


def test_the_command_and_the_readme_give_the_warnings_of_the_chosen_targets(tmp_path, capsys):
    changes = {"flight.duration_s": 12, "flight.max_speed_m_s": 30, "flight.max_accel_m_s2": 30}
    solver.save_plan(drawn_plan("field", changes | {"tether.range_m": 200}), tmp_path / "plan.json")
    for target, warned in (("px4", True), ("ardupilot", False)):
        arguments = ["export", str(tmp_path / "plan.json"), "-o", str(tmp_path / target), "--only", target]
        assert cli.run(cli.parse(arguments)) == 0
        readme = " ".join((tmp_path / target / "README.txt").read_text("utf-8").split())
        assert ("PX4's mission may be up to" in capsys.readouterr().err) == warned
        assert ("PX4's mission may be up to" in readme) == warned
        assert all(path.name in readme for path in (tmp_path / target).glob("*.param*"))
