import numpy as np
import pytest

from solver.autopilot import FILES, build_loadout, build_mission, smooth_track
from solver.autopilot.ardupilot import fit
from solver.autopilot.build import fit_mission
from solver.geometry.vectors import lengths
from tests.support.missions import STATION, arc, plan_along, planned_m, text_of


def worst_miss_m(mission):
    """Against the plan's own points, not the mission's samples of them."""
    time_s = np.arange(len(mission.plan.path_m)) * mission.plan.scenario.flight.slot_s
    flown_m = np.column_stack(
        [np.interp(time_s, mission.ardupilot.time_s, axis) for axis in mission.ardupilot.predicted_m.T]
    )
    return lengths(flown_m - mission.plan.path_m).max()


def test_the_field_plan_keeps_time_with_few_waypoints():
    mission = build_mission(plan_along(planned_m("field")))
    assert worst_miss_m(mission) < mission.ardupilot.stated_error_m <= 4
    assert len(mission.ardupilot.waypoints_m) < 35
    assert mission.ardupilot.waypoints_m[[0, -1]] == pytest.approx(mission.plan.path_m[[0, -1]])
    assert mission.flyable and not mission.breaches
    assert not mission.warnings and not mission.refusals  # though it rides its speed limit
    assert mission.px4.worst_error_m < 1.5


def test_hovers_become_stops():
    mission = build_mission(plan_along(planned_m("stops")))
    assert worst_miss_m(mission) < 1.5
    stops_m = mission.ardupilot.waypoints_m[1:-1][mission.ardupilot.waits_s[1:-1] > 0]
    assert stops_m == pytest.approx(np.array([[73, -15], [73, 21], [1, 21]]), abs=0.3)
    assert mission.px4.worst_error_m < 1.5
    route = mission.ardupilot
    slips_m = 3**0.5 * 0.1 * route.top_speed_m_s
    assert route.stated_error_m - route.worst_error_m == pytest.approx(np.hypot(1.3, slips_m) + 0.05, abs=0.05)


def test_a_creeping_plan_gets_no_tiny_leg_and_no_arrival_that_may_stall():
    route = build_mission(plan_along(planned_m("wobble"), {"wind_m_s": (3, 0), "tether.range_m": 120})).ardupilot
    assert lengths(np.diff(route.waypoints_m, axis=0)).min() > 0.9
    assert route.stall_s < 0.05 and route.worst_error_m < 2.6 and route.stated_error_m < 4.4


@pytest.mark.parametrize(("to_m", "tacked_m"), [(5.6, 5.6 + 0.8j), (5, 5 + 1j), (5 + 3j, 5 + 3j)])
def test_a_guess_that_is_too_near_is_set_aside_to_a_metre(to_m, tacked_m):
    assert fit._tacked(5, to_m) == pytest.approx(tacked_m)


def test_a_stop_that_may_stall_widens_the_stated_error(monkeypatch):
    monkeypatch.setattr(fit, "stall_s", lambda legs, state: 0.5)
    route = fit_mission(plan_along(planned_m("stops"))).ardupilot
    slips_m = 3**0.5 * (0.1 + 0.5) * route.top_speed_m_s
    assert route.stated_error_m - route.worst_error_m == pytest.approx(np.hypot(1.3, slips_m) + 0.05, abs=0.06)


def test_a_flight_at_the_tilt_limit_is_in_doubt_and_names_the_airspeed():
    path = STATION + np.r_[0, 0, 2, 6, 12, 20:125:8, 130, 134, 136].astype(complex)
    against, along = (
        build_mission(plan_along(path, {"wind_m_s": (east, 0), "tether.range_m": 170})) for east in (-2.5, 2.5)
    )
    assert along.flyable and along.ardupilot.doubt_m == pytest.approx(1.3, abs=0.02)
    assert against.ardupilot.doubt_m > 2.5 and "10.5 m/s through the air" in against.warnings[0]


def test_reversals_on_a_line_are_flown_through_but_never_as_exact_u_turns():
    mission = build_mission(plan_along(STATION + 20 * (1 - np.cos(np.r_[0, 0:34] * np.pi / 11)) + 0j))
    moves = np.diff(mission.ardupilot.waypoints_m, axis=0) @ [1, 1j]
    assert worst_miss_m(mission) < 2 and not mission.ardupilot.waits_s[1:-1].any()
    assert 120 < np.degrees(np.abs(np.angle(moves[1:] / moves[:-1]))).max() < 179


@pytest.mark.parametrize(
    "path",
    [np.full(41, STATION), STATION + 0.3j * np.r_[0, 0:40], STATION + np.array([0, 0, 2]), arc(STATION, 15, 5.4, 40)],
    ids=["hover", "creep", "two slots", "tight loops"],
)
def test_other_shapes_keep_time(path):
    mission = build_mission(plan_along(path))
    assert mission.flyable and worst_miss_m(mission) < 2 and mission.px4.worst_error_m < 2
    # The aircraft does not leave for home before the schedule is over.
    assert (
        mission.ardupilot.waits_s[-1] >= 1 and mission.ardupilot.time_s[-1] >= mission.plan.scenario.flight.duration_s
    )


def test_the_same_plan_gives_the_same_mission():
    first, second = (fit_mission(plan_along(arc(STATION, 30, 8, 20))) for _ in range(2))
    assert text_of(first, "ardupilot.waypoints") == text_of(second, "ardupilot.waypoints")


def test_another_computers_last_digits_do_not_change_the_px4_mission():
    path = arc(STATION, 12, 6, 60)
    first, second = (build_loadout(plan_along(path * scale), "px4").items for scale in (1, 1 + 1e-11))
    assert np.abs(np.subtract([item.place for item in first], [item.place for item in second])).max() < 1e-8


def test_the_longest_flight_stays_within_both_item_limits():
    mission = build_mission(plan_along(arc(STATION, 20, 6, 5_000)))
    assert len(mission.loadout("ardupilot").items) <= 650 and len(mission.loadout("px4").items) <= 500
    assert not mission.flyable
    assert "650 mission items" in mission.warnings[0] and "Shorten" in mission.warnings[0]


def test_a_plan_that_is_too_fast_is_followed_late_and_not_cut_short():
    plan = plan_along(STATION + 70 * np.exp(1j * np.arange(20) * 23 / 70), {"flight.at_rest": False})
    mission = build_mission(plan)
    assert not mission.flyable and "starts at 22.9 m/s" in mission.warnings[0]
    assert mission.ardupilot.time_s[-1] > 2 * plan.scenario.flight.duration_s
    track_m = smooth_track(plan)(np.linspace(0, 19, 1_000))
    assert lengths(track_m[:, None] - mission.ardupilot.predicted_m).min(axis=1).max() < 5


def test_a_long_flight_is_warned_of_drift():
    mission = build_mission(plan_along(arc(STATION, 60, 5, 300)))
    assert mission.flyable and "can drift" in " ".join(mission.warnings_for(["ardupilot"]))
    # Three minutes beyond the first two, at a metre a minute.
    for route, more_m in ((mission.ardupilot, 1.3 + 3), (mission.px4, 2.6 + 3)):
        assert route.stated_error_m - route.worst_error_m == pytest.approx(more_m + 0.04, abs=0.08)


@pytest.mark.parametrize("seed", range(6))
def test_any_path_gives_whole_missions(seed):
    random = np.random.default_rng(seed)
    slot_s, slots = float(random.choice([0.1, 1, 3])), int(random.integers(2, 10))
    moves = random.choice([0, 0.2, 3, 9], slots) * np.exp(2j * np.pi * random.random(slots)) * slot_s
    plan = plan_along(STATION + np.r_[0, moves.cumsum()], {"flight.slot_s": slot_s, "flight.at_rest": bool(seed % 2)})
    mission = build_mission(plan)
    for route in (mission.ardupilot, mission.px4):
        assert route.waypoints_m[[0, -1]] == pytest.approx(plan.path_m[[0, -1]], abs=1e-3)
        assert np.isfinite(route.predicted_m).all() and route.waits_s.min() >= 0
    assert mission.ardupilot.waits_s[0] > 0
    assert mission.flyable == (not mission.warnings or "cannot fly" not in mission.warnings[0])
    assert not any("nan" in text_of(mission, name) for name in FILES)
