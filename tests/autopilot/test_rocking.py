"""A mission's pulses of acceleration, on a panel that is fixed to the airframe."""

import math

import numpy as np
import pytest

from solver.autopilot.ardupilot import route
from solver.autopilot.build import fit_mission
from solver.autopilot.rocking import lost_shares
from tests.model.test_lean_margin import EDGE_ON, MARGIN
from tests.support.missions import STATION, arc, plan_along

TIME_S = np.arange(0, 9, 0.1)
DOWN_RAD = math.radians(40)  # of the server, so that the lean margin's own rocking costs nothing
STEEPER = EDGE_ON | {"server.position_m": [25 + 4800 / math.tan(DOWN_RAD), -15]}


def kept_at(lean_m_s2):
    lean_rad = np.arctan(lean_m_s2 / 9.8)
    return np.cos(lean_rad) * np.sin(DOWN_RAD - lean_rad).clip(0) / math.sin(DOWN_RAD)


def shuttling_m(accel_m_s2, period_s=2):
    """East and west about the station, too little to change anything but the lean."""
    rate = 2 * math.pi / period_s
    return np.c_[25 + accel_m_s2 / rate**2 * np.sin(rate * TIME_S), np.full(len(TIME_S), -15)]


def test_the_loss_is_that_of_the_time_for_which_the_panel_is_turned_away():
    plan = plan_along([STATION] * 9, STEEPER | {MARGIN: 1e-6})
    kept = kept_at(9 * np.sin(np.linspace(0, 2 * math.pi, 1000))).mean()
    assert kept < 0.8
    assert lost_shares(plan, TIME_S, shuttling_m(9)) == pytest.approx([0.95 - kept, 0, 0, 0, 0], abs=0.015)
    assert not lost_shares(plan, TIME_S, shuttling_m(0.5)).any()


def test_the_aircraft_has_the_lean_margins_drag():
    plan = plan_along([STATION] * 9, STEEPER | {MARGIN: 3, "aircraft.flat_plate_area_m2": 1e-6})
    eastward_m = np.c_[25 + 4 * (TIME_S - 4), np.full(len(TIME_S), -15)]
    kept = kept_at(9.8 * math.radians(3) * 4)
    assert lost_shares(plan, TIME_S, eastward_m)[0] == pytest.approx(0.95 - kept, abs=0.01)


@pytest.mark.parametrize("change", [{"ris.mount": "level"}, {MARGIN: 0}])
def test_nothing_is_counted_without_a_margin(change):
    assert not lost_shares(plan_along([STATION] * 9, EDGE_ON | change), TIME_S, shuttling_m(9)).any()


def test_what_the_plan_itself_warns_of_is_not_counted_again():
    plan = plan_along([STATION] * 9, EDGE_ON | {"wind_m_s": (-3, 0)})
    assert not lost_shares(plan, TIME_S, shuttling_m(0)).any()


def mission_losing(monkeypatch, shares):
    """Each fit loses the share that is given for its jerk. Also the jerks that were fitted to the end."""
    jerks, predicted = [], route._predicted

    def noting(course, navigation, *rest):
        jerks.append(navigation.jerk_m_s3)
        return predicted(course, navigation, *rest)

    monkeypatch.setattr(route, "_predicted", noting)
    monkeypatch.setattr(route, "lost_shares", lambda *_: np.array([0, shares[jerks[-1]], 0, 0, 0]))
    return fit_mission(plan_along(arc(STATION, 20, 4, 12))), jerks


def test_a_good_route_is_fitted_once(monkeypatch):
    assert mission_losing(monkeypatch, {6: 0})[1] == [6]


def test_a_route_that_rocks_is_fitted_again_until_one_does_not(monkeypatch):
    mission, _ = mission_losing(monkeypatch, {6: 0.2, 9: 0.3, 4: 0.01})
    assert mission.ardupilot.navigation.jerk_m_s3 == 4 and mission.ardupilot.lost_shares[1] == 0.01
    assert not any("rock" in text for text in mission.warnings)


def test_if_all_rock_the_best_is_kept_with_a_warning(monkeypatch):
    mission, _ = mission_losing(monkeypatch, {6: 0.4, 9: 0.12, 4: 0.4})
    [warning] = (text for text in mission.warnings_for(["ardupilot"]) if "rock" in text)
    assert "“User 2” up to 12% of" in warning and warning not in mission.warnings_for(["setpoints"])
