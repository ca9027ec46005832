import io

import numpy as np
import pytest

from solver.autopilot import build_mission, smooth_track
from solver.autopilot.setpoints import setpoints_csv
from solver.geometry.vectors import lengths
from tests.support.missions import STATION, metres, plan_along, planned_m, zoned_mission


def table(plan):
    rows = np.genfromtxt(io.StringIO("".join(setpoints_csv(plan))), delimiter=",", names=True)
    names = "{}_m", "vel_{}_m_s", "accel_{}_m_s2"
    return rows, *(np.column_stack([rows[name.format("east")], rows[name.format("north")]]) for name in names)


def dash(slot_s, seconds=24):
    """Full acceleration from the first slot that allows it, full speed, and full braking to the last instant."""
    slots = np.arange(round(seconds / slot_s))
    speeds_m_s = np.minimum(2 * slot_s * np.minimum(slots, len(slots) - slots), 8)
    return plan_along(STATION - 70 + slot_s * np.r_[0, speeds_m_s.cumsum()] * np.exp(0.3j), {"flight.slot_s": slot_s})


@pytest.mark.parametrize("which", ["field", "stops", "jolts", 0.1, 0.5, 1, 2, 3])
def test_setpoints_keep_the_limits_and_the_plan_and_rest_at_both_ends(which):
    if which == "jolts":
        plan = plan_along(STATION + np.array([0, 0, 2, 2, 4, 4, 2, 2, 0]))
    else:
        plan = plan_along(planned_m(which)) if isinstance(which, str) else dash(which)
    rows, place, velocity, acceleration = table(plan)
    flight = plan.scenario.flight
    miss_m = max(0.5, 0.3 * flight.slot_s**2)  # a plan gains all of a slot's speed at once, and an aircraft cannot
    assert lengths(place[:: round(10 * flight.slot_s)][: len(plan.path_m)] - plan.path_m).max() < miss_m
    assert lengths(velocity).max() < 1.02 * 8 and lengths(acceleration).max() < 1.02 * 2
    assert place[[0, -1]] == pytest.approx(plan.path_m[[0, -1]], abs=1e-4)
    assert not velocity[[0, -1]].any() and not acceleration[[0, -1]].any()
    assert flight.duration_s <= rows["time_s"][-1] <= flight.duration_s + flight.slot_s + 1e-6


def test_the_columns_agree_with_each_other():
    mission = zoned_mission()
    rows, place, velocity, acceleration = table(mission.plan)
    assert rows["time_s"] == pytest.approx(np.arange(251) / 10)
    assert metres(mission, rows["lat_deg"], rows["lon_deg"]) == pytest.approx(place, abs=1e-3)
    for value, rate in ((place, velocity), (velocity, acceleration)):
        assert np.diff(value, axis=0) / 0.1 == pytest.approx((rate[1:] + rate[:-1]) / 2, abs=0.01)
    assert set(zip(rows["alt_rel_m"], rows["down_m"], rows["yaw_deg"], strict=True)) == {(60, -60, 250)}
    assert "go on to 25 s" in " ".join(mission.notes_for(["setpoints"])) and not mission.warnings_for(["setpoints"])


def test_a_flying_start_keeps_its_speed_and_ends_with_the_plan():
    plan = plan_along(STATION + np.linspace(0, 50, 904) + 0j, {"flight.slot_s": 0.25, "flight.at_rest": False})
    rows, _, velocity, acceleration = table(plan)
    assert rows["time_s"][-1] == 225.75 and rows["east_m"][-1] == 75
    assert np.diff(rows["time_s"]).min() > 0 and np.diff(rows["time_s"]).max() < 0.1001
    assert velocity[:, 0] == pytest.approx(50 / 225.75, abs=2e-3) and not acceleration[[0, -1]].any()


def test_no_row_is_lost_between_the_pieces_of_a_long_file():
    assert table(plan_along(np.full(201, STATION)))[0]["time_s"] == pytest.approx(np.arange(2_001) / 10)


def test_the_track_is_held_outside_its_time():
    plan = dash(1)
    assert smooth_track(plan)([-5, 99]) == pytest.approx(plan.path_m[[0, -1]])


def test_slots_too_long_to_follow_are_warned_of():
    plan = plan_along(STATION + 32 * np.array([0, 0, 1, 1, 2, 2, 1, 1, 0]), {"flight.slot_s": 4})
    miss_m = lengths(smooth_track(plan)(4 * np.arange(9)) - plan.path_m).max()
    assert miss_m > 0.5 and f"passes up to {miss_m:.1f} m from" in " ".join(build_mission(plan).warnings)
