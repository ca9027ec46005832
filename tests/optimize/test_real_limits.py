"""Refusals and the simpler methods, under the limits of a real aircraft on a real cable."""

import re

import numpy as np
import pytest

import solver
from solver.model.score import trace_of
from solver.optimize.bounds import rate_bounds_bps
from solver.optimize.problem import Problem
from tests.support import example, refereed
from tests.support.towns import HANGING, RADIO, box, open_field

SIGHT = {"radio.line_of_sight": {"a": 9.61, "b": 0.16, "extra_loss_db": 19}}
DIRECT = {"radio.direct_link": "coherent", "users.*.direct_loss_db": 115}
# A user in a street, who is seen only from 50 m to the west of the station.
STREET = RADIO | {
    "buildings": [box(-56, -10, -48, 40, 28, "East row"), box(-72, -10, -64, 40, 28, "West row")],
    "server.height_m": 25,
    "users.0.position_m": (-60, 20),
    "users.0.min_offload_bits": 2e6,
    "flight.duration_s": 50,
    "flight.slot_s": 2,
}


def refusal(scenario):
    with pytest.raises(solver.Infeasible) as caught:
        solver.solve(scenario)
    return caught.value


def test_a_load_that_cannot_be_lifted_is_proved_in_kilograms():
    error = refusal(example("field").edited({"ris.mass_kg": 15, "aircraft.mass_kg": 3.7, "aircraft.max_takeoff_kg": 6}))
    assert error.proved
    assert error.reason.startswith("The aircraft must lift 18.7 kg, and aircraft.max_takeoff_kg is 6 kg.")
    assert error.remedy.startswith("Take off 12.7 kg")
    assert "“Take-off limit” is 6 kg" in error.labelled


def test_the_cables_pull_counts_towards_the_load():
    """Straight above the station it is the winch's 10 N and the weight of 50 m of cable."""
    scenario = open_field().edited(HANGING)
    load_kg = scenario.aircraft.mass_kg + scenario.ris.mass_kg + 10 / 9.8 + 0.5
    error = refusal(scenario.edited({"aircraft.max_takeoff_kg": load_kg - 0.02}))
    assert error.proved and "the cable pulls down with 1.52 kg" in error.reason
    refereed(solver.solve(scenario.edited({"aircraft.max_takeoff_kg": load_kg + 0.02, "flight.duration_s": 10})))


def test_a_weak_winch_is_named_with_a_tension_that_will_do():
    scenario = open_field().edited(HANGING | {"tether.tension_n": 1, "flight.end_m": (80, 0), "flight.duration_s": 20})
    error = refusal(scenario)
    assert error.proved
    tension_n = float(re.search(r"too weak at 1 N: a tether.tension_n of (\d+) N", error.remedy)[1])
    refereed(solver.solve(scenario.edited({"tether.tension_n": tension_n})))


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"wind_m_s": (11.9, 0), "flight.max_airspeed_m_s": 12}, "flight.max_airspeed_m_s"),
        ({"flight.max_speed_m_s": 0.5}, "flight.max_speed_m_s"),
        ({"flight.max_accel_m_s2": 0.02}, "flight.max_accel_m_s2"),
        (HANGING | {"aircraft.max_tilt_deg": 2}, "aircraft.max_tilt_deg"),
    ],
)
def test_the_limit_that_keeps_the_aircraft_from_a_user_is_named(changes, key):
    error = refusal(open_field().edited(STREET | changes))
    assert key in error.culprits and key in error.reason
    assert ("wind of 11.9 m/s" in error.reason) == ("wind_m_s" in changes)


@pytest.mark.parametrize("hidden_first", [False, True])
def test_the_hidden_user_is_blamed_and_not_the_one_that_it_crowds_out(hidden_first):
    seen = dict(open_field().users[0]) | {"name": "Seen", "position_m": (20, 0), "min_offload_bits": 1e7}
    hidden = seen | {"name": "Hidden", "position_m": (-100, 0), "min_offload_bits": 1e6}
    users = [hidden, seen] if hidden_first else [seen, hidden]
    scenario = open_field().edited(STREET | {"buildings": [box(-96, -150, -90, 150, 44, "Cliff")]})
    error = refusal(scenario.edited({"users": users}))
    assert [key for key in error.culprits if key.startswith("users")] == [f"users.{users.index(hidden)}"]
    assert "'Cliff'" in error.reason and "Seen" not in str(error)


@pytest.mark.parametrize("changes", [DIRECT, DIRECT | {"radio.direct_link": "power"}, SIGHT, HANGING | RADIO])
def test_no_flight_beats_the_bound_that_proofs_rest_on(changes):
    scenario = example("field").edited(changes | {"flight.duration_s": 30, "wind_m_s": (3, 1)})
    problem = Problem.of(scenario, "refined", "total")
    bounds_bps = rate_bounds_bps(problem)
    rng = np.random.default_rng(0)
    nearest = 0
    for bearing_rad in rng.uniform(0, 2 * np.pi, 30):
        out_m = np.minimum(problem.furthest_m, problem.furthest_m[-1] - problem.furthest_m) * rng.uniform(0.5, 1)
        path_m = problem.direct_path_m + out_m[:, None] * [np.cos(bearing_rad), np.sin(bearing_rad)]
        nearest = max(nearest, (problem.rates_bps(problem.within_reach_m(path_m)) / bounds_bps).max())
    assert 0.05 < nearest <= 1


@pytest.mark.parametrize("method", ["paper", "heuristic"])
def test_the_simpler_methods_keep_the_tilt_limit_and_use_it(method):
    scenario = example("field").edited({"flight.duration_s": 40, "flight.slot_s": 2, "aircraft.max_tilt_deg": 6})
    plan = solver.solve(scenario, method)
    refereed(plan)
    assert 5.8 < trace_of(plan).tilt_deg.max() <= 6


@pytest.mark.parametrize("method", ["paper", "heuristic"])
def test_the_simpler_methods_keep_a_hanging_cable_off_a_roof(method):
    site = {"buildings": [box(-22, -60, -12, 60, 12)], "flight.duration_s": 40, "flight.slot_s": 2, "wind_m_s": (0, 3)}
    plan = solver.solve(open_field().edited(HANGING | site | {"server.position_m": (-80, 0)}), method)
    refereed(plan)
    assert -35 < plan.path_m[:, 0].min() < -10


@pytest.mark.parametrize("method", ["paper", "heuristic"])
def test_the_simpler_methods_count_the_real_direct_link(method):
    """Behind the wall the direct link is poor, and in the paper's empty site it would be ample."""
    site = {"buildings": [box(70, -60, 72, 60, 6)], "flight.duration_s": 40, "flight.slot_s": 2}
    scenario = open_field().edited(site | {"radio.direct_link": "power", "server.position_m": (110, 0)})
    plan = solver.solve(scenario, method)
    refereed(plan)
    alone = solver.solve(scenario.edited({"radio.direct_link": "none"}), method)
    assert plan.offload_bits[0] > 1.1 * alone.offload_bits[0]


def test_a_longer_cable_is_not_advised_where_the_user_would_still_be_hidden():
    behind_a_building = {"users.0.position_m": (-130, -19), "deadline_model": "average", "uncertainty.confidence": None}
    error = refusal(example("small-town").edited(behind_a_building))
    assert error.reason.startswith("'Health centre' hides Clinic by 46 dB")
    assert "cable" not in error.reason + error.remedy
    assert "with the station at" in error.remedy
