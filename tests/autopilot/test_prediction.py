import numpy as np
import pytest

from benchmarks.airframe import IN_USE, residuals
from solver.autopilot.ardupilot import airframe
from solver.autopilot.ardupilot.legs import Legs, Navigation
from solver.autopilot.route import as_complex
from tests.support.flown import flights, misses_m

NAVIGATION = Navigation(ceiling_m_s=10, accel_m_s2=2.4, jerk_m_s3=5)


def legs_through(points, stops_s=None):
    waits_s = np.zeros(len(points) - 1) if stops_s is None else np.array(stops_s, dtype=float)
    return Legs.through(NAVIGATION, np.array(points, dtype=complex), waits_s)


@pytest.mark.parametrize(("autopilot", "mean_m", "most_m"), [("ardupilot", 0.29, 2.8), ("px4", 0.65, 2)])
def test_the_prediction_matches_the_recorded_flights(autopilot, mean_m, most_m):
    apart_m = np.abs(np.concatenate([misses_m(each, IN_USE[autopilot]) for each in flights(f"{autopilot}.jsonl")]))
    assert len(apart_m) > 600 and apart_m.mean() < mean_m and apart_m.max() < most_m


@pytest.mark.parametrize(
    ("autopilot", "name"), [("ardupilot", "drag_per_s"), ("ardupilot", "slack"), ("px4", "drag_per_s")]
)
def test_a_constant_in_use_is_the_best_for_the_recorded_flights(autopilot, name):
    craft, flown = IN_USE[autopilot], flights(f"{autopilot}.jsonl")
    crafts = (craft._replace(**{name: factor * getattr(craft, name)}) for factor in (0.9, 1, 1.1))
    assert np.argmin([np.square(residuals(each, autopilot, flown)).sum() for each in crafts]) == 1


def stalls_s(flight):
    navigation, waypoints_m = Navigation(**flight["navigation"]), as_complex(np.array(flight["waypoints_m"]))
    waits_s, start = np.array(flight["waits_s"]), airframe.holding(navigation, waypoints_m[0])
    for stop in np.flatnonzero(waits_s[1:-1]) + 1:
        legs = Legs.through(navigation, waypoints_m[: stop + 1], waits_s[:stop])
        target_m = legs.long_target_m(airframe.clock_times_s(start, 3_000))
        yield airframe.stall_s(legs, airframe.follow(navigation, target_m, start, legs.end_s[-1] - 0.35).state)


def test_the_stops_at_which_the_simulator_stalled_are_told_from_the_rest():
    for flight in flights("ardupilot-stalls.jsonl"):  # each lost about 1.5 s at one stop
        assert np.abs(misses_m(flight, airframe.STOCK)).max() > 10 and 1.3 < max(stalls_s(flight)) < 1.8
    usual_s = [stall_s for flight in flights("ardupilot.jsonl") for stall_s in stalls_s(flight)]
    assert len(usual_s) > 15 and np.median(usual_s) == 0 and np.mean(usual_s) < 0.2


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
