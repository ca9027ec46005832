"""What is flown keeps the limits that the plan was audited for. The judge is the tests' own referee."""

import math

import numpy as np
import pytest
import shapely

import solver
from solver.autopilot import build_loadout, build_mission, refusals, safety_parameters, smooth_track
from solver.autopilot.build import course_of, fit_mission
from solver.autopilot.fence.flight import flight_shape
from solver.autopilot.load import load_of
from solver.autopilot.px4.route import px4_route
from solver.autopilot.verdict import verdict_on
from solver.autopilot.ways import transit_speed_m_s, ways_m
from solver.files.documents import scenario_data
from solver.geometry.transit import way_m
from solver.geometry.vectors import lengths
from tests.support import cable, referee
from tests.support.drawn import drawn_plan
from tests.support.missions import STATION, arc, plan_along

HANGING = {"position_m": [25, -15], "cable_m": 110, "mass_kg_per_m": 0.01, "tension_n": 10}
MAST = {"name": "Mast", "centre_m": [25, -15 + 30], "radius_m": 10}


def long_slots_plan():
    """Corners on the edge of the range, which a plain spline overshoots by metres, and a leg that grazes a zone."""
    corners = [0, 0, 79.9, 79.9j + 0.01, -79.9, -65 + 45.1j, 65 + 45.1j, 0]
    return plan_along(STATION + np.array(corners), {"flight.slot_s": 30, "no_fly_zones": [MAST]})


def test_with_long_slots_the_track_and_every_waypoint_keep_the_range_and_the_clearance():
    plan = long_slots_plan()
    mission, track = build_mission(plan), smooth_track(plan)
    time_s = np.arange(0, track.end_s, 0.05)
    assert not mission.refusals
    for points_m in (track(time_s), mission.ardupilot.waypoints_m, mission.px4.waypoints_m):
        assert lengths(points_m - (25, -15)).max() < 80.1
        assert lengths(points_m - MAST["centre_m"]).min() > 14.9
    assert lengths(track(time_s, 1)).max() <= 8 and lengths(track(time_s, 2)).max() <= 2
    assert lengths(track(30 * np.arange(8)) - plan.path_m).max() < 2


def test_along_the_edge_px4s_lures_stay_inside_the_fence_and_its_track_on_the_edge():
    mission = build_mission(plan_along(arc(STATION, 79.99, 8, 30)))
    lures_m, flown_m = (lengths(each - (25, -15)).max() for each in (mission.px4.waypoints_m, mission.px4.predicted_m))
    assert flown_m < 80.5 and 81 < lures_m < 84.5
    assert f"some lie up to {lures_m - 80:.1f} m into the clearance" in " ".join(mission.notes_for(["px4"]))
    assert lengths(mission.ardupilot.waypoints_m - (25, -15)).max() < 80.01


def test_a_track_that_cannot_keep_the_limits_gives_no_flight_files_and_names_the_slots(monkeypatch, tmp_path):
    monkeypatch.setattr(refusals, "excesses", lambda plan, track: {"speed": 0.01, "room": 7.4})
    plan = drawn_plan("field", {"flight.duration_s": 20, "ris.heading_deg": 33})
    words = r"slots of 1 s.*7\.4 m beyond the tether's reach.*flight\.slot_s"
    with pytest.raises(solver.InputError, match=words + ".*can still be written: schedule, ris, kml"):
        solver.export(plan, tmp_path / "flight")
    with pytest.raises(solver.InputError, match=words):
        build_loadout(plan, "px4")
    assert not (tmp_path / "flight").exists() and solver.export(plan, tmp_path / "flight", targets=["schedule"])
    assert "ArduPilot cannot fly this plan" in verdict_on(build_mission(plan)).text


@pytest.mark.parametrize(("wind_m_s", "refused"), [(9.5, False), (11.9, True)])
def test_a_wind_that_would_blow_the_copter_away_is_named_as_the_cause(wind_m_s, refused):
    # Its drag of 0.2·v + 0.039·v² reaches the 5.9 m/s² of a 30° lean at about 10.4 m/s, in this thinner air.
    mission = fit_mission(plan_along(np.full(6, STATION), {"wind_m_s": [wind_m_s, 0]}))
    refusal = mission.refusals.get("ardupilot", "")
    assert (f"hold its place in a wind of {wind_m_s} m/s" in refusal) == refused and "clearance" not in refusal


def test_more_corners_than_a_mission_holds_are_refused_but_the_setpoints_are_not():
    round_the_mast = 25 + 15j + 15.3 * np.exp(0.35j * np.r_[0, 0:1_300])
    mission = fit_mission(plan_along(round_the_mast, {"flight.slot_s": 2, "no_fly_zones": [MAST]}))
    assert "setpoints" not in mission.refusals
    assert "more corners than its 500 mission items" in mission.refusals["px4"]


def test_the_track_keeps_the_tilt_limit_against_the_cables_pull():
    speeds_m_s = np.r_[0, 1.5, 3, 4.5, 4.5, 3, 1.5]
    plan = plan_along(STATION + 30 + np.r_[0, speeds_m_s.cumsum()] + 0j, {"tether": HANGING})
    data = scenario_data(plan.scenario)

    def tilt_deg(position_m, velocity_m_s, acceleration_m_s2):
        lean = referee.lean(data, velocity_m_s, acceleration_m_s2, pull=referee.cable_pull(data, position_m))
        return np.degrees(np.arctan(lengths(lean) / 9.8)).max()

    def flown_deg(plan):
        return tilt_deg(*(smooth_track(plan)(np.arange(0, 8, 0.1), order) for order in range(3)))

    limit_deg = tilt_deg(plan.path_m[:-1], *referee.motion(data, plan.path_m))
    limited = plan_along(plan.path_m, {"tether": HANGING, "aircraft.max_tilt_deg": limit_deg})
    assert flown_deg(limited) < 1.02 * limit_deg < flown_deg(plan)


def test_the_models_of_the_autopilots_feel_the_cables_pull():
    plan = plan_along(arc(STATION, 50, 4, 14), {"tether": HANGING})
    data, load = scenario_data(plan.scenario), load_of(plan)
    pull_m_s2 = referee.cable_pull(data, plan.path_m[:1])[0] / referee.rotor(data)[0]
    assert load.pull_m_s2(STATION + 50) == pytest.approx(complex(*pull_m_s2[:2]), abs=0.02) and pull_m_s2[0] < -1
    assert load.weight_m_s2 == pytest.approx(9.8 - pull_m_s2[2], abs=0.05)
    mission = build_mission(plan)
    for route in (mission.ardupilot, mission.px4):
        assert route.worst_error_m < 1.5 and route.simulator_worst_m != route.worst_error_m
    assert "Its simulator has no such cable" in " ".join(mission.notes_for(["px4"]))


def test_the_error_stated_for_px4s_simulator_is_for_still_air_since_it_has_no_wind():
    upwind = STATION - 50 + np.r_[0, 0, 1.5, 3, 4.5, [6] * 12, 4.5, 3, 1.5].cumsum() + 0j
    route = px4_route(course_of(plan_along(upwind, {"tether": HANGING, "wind_m_s": [-5, 0]})))
    assert route.simulator_worst_m < 2  # against that wind, its drag would leave it 15 m behind


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"aircraft.max_tilt_deg": 3}, r"lean the aircraft by \d+\.\d°, and its limit is 3°"),
        ({"aircraft.max_takeoff_kg": 5}, r"must hold up \d\.\d\d kg with the cable's pull, and its limit is 5 kg"),
    ],
)
def test_the_way_out_keeps_the_tilt_limit_and_the_take_off_mass(changes, words):
    with pytest.raises(solver.InputError, match=words):
        ways_m(plan_along([STATION + 40] * 4, {"tether": HANGING} | changes))


def test_the_way_out_keeps_a_hanging_cable_off_a_roof_that_a_straight_one_clears():
    shed = {"name": "Shed", "polygon_m": [[45, -19], [50, -19], [50, -11], [45, -11]], "height_m": 13}
    plan = plan_along([STATION + 55 + 30j] * 4, {"tether": HANGING, "buildings": [shed]})
    data = scenario_data(plan.scenario)

    ends_m = np.array([[80, 15], [80, -45]])
    assert cable.fouls(data, np.linspace(*ends_m, 30)).any()
    straight = plan.scenario.edited({"tether.tension_n": None})
    assert len(way_m(straight, *ends_m)) == 2
    corners_m = way_m(plan.scenario, *ends_m)
    assert not cable.fouls(data, np.linspace(corners_m[:-1], corners_m[1:], 20).reshape(-1, 2)).any()


@pytest.mark.parametrize(
    ("changes", "speed_m_s"),
    [({}, 8), ({"flight.max_speed_m_s": 30}, 10), ({"flight.max_airspeed_m_s": 9, "wind_m_s": (3, -4)}, 4)],
)
def test_the_ways_out_and_home_keep_the_speed_limits(changes, speed_m_s):
    plan = plan_along([STATION + 40] * 4, changes)
    assert transit_speed_m_s(plan) == safety_parameters(plan, "ardupilot")["RTL_SPEED"] / 100 == speed_m_s
    assert safety_parameters(plan, "px4").get("MPC_XY_CRUISE", 5) == min(speed_m_s, 5)


@pytest.mark.parametrize(("radius_m", "is_covered"), [(20, True), (78, False)])
def test_the_fence_is_drawn_in_for_the_overrun_or_the_spare_cable_is_stated(radius_m, is_covered):
    mission = build_mission(
        plan_along(arc(STATION, radius_m, 6, 12), {"tether": {"position_m": [25, -15], "cable_m": 104}})
    )
    speed_m_s, fence_m = mission.course.top_speed_m_s, mission.course.fence.range.radius_m
    needed_m = math.hypot(fence_m + 0.8 * speed_m_s + speed_m_s**2 / 5.3, 60)
    said = " ".join(mission.notes_for(["px4"]))
    assert fence_m > radius_m + 5
    if is_covered:
        assert needed_m == pytest.approx(103.8, abs=0.25) and "the scenario's 104 m cover that" in said
    else:
        spare_m = float(said.split(": have ")[1].split()[0])
        assert 0 <= spare_m - (needed_m - 104) + 0.5 < 1.5 and spare_m > 5


def test_hours_of_flight_become_one_small_shape_that_holds_them():
    turns_rad = np.linspace(0, 2_000, 60_000)
    line_m = np.column_stack([np.cos(turns_rad), np.sin(turns_rad)]) * (45 + 5 * np.sin(0.37 * turns_rad))[:, None]
    shape = flight_shape([line_m], np.array([[0.0, 0.0]]))
    assert shapely.get_num_coordinates(shape) < 5_000
    assert shapely.distance(shape, shapely.points(line_m[::97])).max() < 0.2
    assert (
        shape.area == pytest.approx(math.pi * (50**2 - 40**2), rel=0.05) and shape.distance(shapely.Point(0, 0)) < 0.2
    )
