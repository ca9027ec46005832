"""What a failsafe would meet on a site, against geometry that can be worked out by hand."""

import numpy as np
import pytest
import shapely

from solver.autopilot import FAILSAFE_PARAMETERS, failsafe_notes, safety_parameters
from solver.autopilot.exposure import exposure_of
from tests.support.missions import STATION, plan_along

# Eastward at a steady speed, 60 m north of the station.
PASS = STATION + 60j + np.linspace(-50, 50, 21)


def box(west, south, east, north):
    """Measured from the station."""
    return shapely.box(25 + west, south - 15, 25 + east, north - 15).exterior.coords[:-1]


def zoned():
    return plan_along(PASS, {"no_fly_zones": [{"name": "Yard", "polygon_m": box(-5, 30, 5, 40)}]})


def built():
    return plan_along(PASS, {"buildings": [{"name": "Shed", "height_m": 4, "polygon_m": box(-10, 40, 10, 70)}]})


def told(plan, autopilot, values, event):
    (note,) = (note for note in failsafe_notes(plan, autopilot, values) if event in note.event)
    return note


def test_the_blocked_share_is_the_zones_shadow_from_the_station():
    # The near corners, half a metre wider, shade twice their width at twice their distance.
    assert exposure_of(zoned()).blocked_share == pytest.approx(2 * 11 / 100, abs=0.006)
    assert exposure_of(plan_along(PASS)).blocked_share == 0


def test_a_descent_is_on_the_roof_above_it_and_fouls_the_cable_behind_it():
    exposure = exposure_of(built())
    assert exposure.roof_share == pytest.approx(0.2, abs=0.005)
    assert exposure.fouled_share == pytest.approx(0.3, abs=0.005)
    for autopilot in FAILSAFE_PARAMETERS:
        note = told(built(), autopilot, None, "position")
        assert note.is_warning and "30% of the flight" in note.text and "20% it is on a roof" in note.text
        assert not told(plan_along(PASS), autopilot, None, "position").is_warning


def test_the_fence_never_brakes_and_a_blocked_return_retraces_the_flight():
    blocked = safety_parameters(zoned(), "ardupilot")
    clear = safety_parameters(plan_along(PASS), "ardupilot")
    assert (blocked["FENCE_ACTION"], blocked["FS_THR_ENABLE"]) == (3, 4)
    assert clear["FENCE_ACTION"] == 1 and "FS_THR_ENABLE" not in clear


def test_the_ways_out_and_home_keep_the_airspeed_limit_into_the_wind():
    plan = plan_along(PASS, {"wind_m_s": (3, 4), "flight.max_airspeed_m_s": 9})
    assert safety_parameters(plan, "ardupilot")["RTL_SPEED"] == 400


@pytest.mark.parametrize(
    ("autopilot", "values", "event", "words", "is_warning"),
    [
        ("ardupilot", None, "radio", "the way that it came, and lands (FS_THR_ENABLE is 4)", False),
        ("ardupilot", {"FENCE_ACTION": 4}, "radio", "hovers with no time limit. Set FS_THR_ENABLE to 4", True),
        ("ardupilot", {"FS_THR_ENABLE": 1, "FS_OPTIONS": 17}, "radio", "flies on", False),
        ("ardupilot", {"FS_GCS_ENABLE": 1, "FS_OPTIONS": 17}, "station", 'crosses the no-fly zone "Yard"', True),
        ("ardupilot", {"FS_THR_ENABLE": 3}, "radio", "comes down", False),
        ("ardupilot", {"FS_GCS_ENABLE": 3}, "station", "the way that it came", False),
        ("ardupilot", {"FS_THR_ENABLE": 7}, "radio", "with no pilot", True),
        ("ardupilot", {"FS_THR_ENABLE": 99}, "radio", "does not know", True),
        ("ardupilot", {"BATT_FS_CRT_ACT": 5}, "critical", "falls", True),
        ("ardupilot", {"BATT_FS_LOW_ACT": 1}, "low", "comes down", False),
        ("ardupilot", {"FS_EKF_ACTION": 2}, "position", "drifts until", True),
        ("ardupilot", {"FENCE_ENABLE": 0}, "fence", "flies on with its mission (FENCE_ENABLE is 0)", True),
        ("px4", None, "radio", "(NAV_RCL_ACT is 2 by default). For 22% of the flight", True),
        ("px4", {"COM_RCL_EXCEPT": 1}, "radio", "flies on", False),
        ("px4", {"RTL_TYPE": 2}, "radio", "in reverse", True),
        ("px4", {"COM_LOW_BAT_ACT": 3}, "critical", "straight home", True),
        ("px4", {"COM_LOW_BAT_ACT": 3}, "empty", "comes down", False),
        ("px4", None, "fence", "stops and hovers", False),
    ],
)
def test_each_setting_is_told_for_this_site(autopilot, values, event, words, is_warning):
    note = told(zoned(), autopilot, values, event)
    assert words in note.text and note.is_warning == is_warning
    assert set(values or ()) <= set(FAILSAFE_PARAMETERS[autopilot])
