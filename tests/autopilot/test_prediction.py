import numpy as np
import pytest

from solver.autopilot.ardupilot.airframe import predict
from solver.autopilot.ardupilot.legs import Legs, Navigation
from solver.autopilot.route import as_complex
from tests.support.missions import recorded

NAVIGATION = Navigation(ceiling_m_s=10, accel_m_s2=2.4, jerk_m_s3=5)


def legs_through(points, stops_s=None):
    waits_s = np.zeros(len(points) - 1) if stops_s is None else np.array(stops_s, dtype=float)
    return Legs.through(NAVIGATION, np.array(points, dtype=complex), waits_s)


@pytest.mark.parametrize("name", ["field", "stops"])
def test_the_prediction_matches_a_recorded_flight(name):
    flight = recorded(name)
    legs = Legs.through(
        Navigation(**flight["navigation"], density=0.94), as_complex(flight["waypoints_m"]), flight["stops_s"][:-1]
    )
    flown_m, seconds = as_complex(flight["flown_m"]), np.arange(len(flight["flown_m"]), dtype=float)
    time_s, predicted_m, _ = predict(legs, seconds[-1])
    assert np.abs(np.interp(seconds, time_s, predicted_m) - flown_m).max() < 2
    assert np.abs(as_complex(flight["planned_m"]) - flown_m).max() < 3
    # The autopilot's target alone is far out: the time that the aircraft loses matters.
    assert np.abs(legs.long_target_m(seconds) - flown_m).max() > 8


@pytest.mark.parametrize(("length_m", "measured_s"), [(0.8, 1.11), (1.5, 1.30), (3, 1.57), (10, 2.47), (25, 3.64)])
def test_evenly_spaced_waypoints_are_passed_at_the_simulators_pace(length_m, measured_s):
    assert np.diff(legs_through(length_m * np.arange(5)).start_s) == pytest.approx(measured_s, abs=0.012)


@pytest.mark.parametrize("speed_m_s", [0.1, 1, 1.87, 1.88, 5, 9.9])
def test_a_leg_peaks_at_the_speed_that_its_length_stands_for(speed_m_s):
    legs = legs_through([0, NAVIGATION.length_m(speed_m_s) * 1j])
    clock_s = np.linspace(0, legs.end_s[0], 2001)
    velocity = np.gradient(legs.target_m(clock_s), clock_s)
    assert legs.end_s[0] == pytest.approx(2 * NAVIGATION.ramp_s(speed_m_s))
    assert np.abs(velocity).max() == pytest.approx(speed_m_s, rel=1e-3)
    assert np.abs(np.gradient(velocity, clock_s)).max() < 1.001 * NAVIGATION.accel_m_s2


def test_a_long_leg_cruises_at_the_ceiling_and_a_stop_adds_its_wait():
    legs = legs_through([0, 500, 500 + 500j], [2, 7])
    assert legs.end_s[-1] == pytest.approx(2 + 7 + 2 * (50 + 10 / 2.4 + 2.4 / 5 + 0.3))
    assert legs.target_m(legs.end_s[0] + np.array([0, 7.0])) == pytest.approx(500)


def test_both_ways_to_the_target_agree():
    random = np.random.default_rng(0)
    legs = legs_through(random.normal(0, 30, (20, 2)) @ [1, 1j], random.choice([0, 0, 3.0], 19))
    clock_s = np.linspace(0, legs.end_s[-1] + 5, 999)
    assert legs.long_target_m(clock_s) == pytest.approx(legs.target_m(clock_s))
