"""The methods `straight` and `hover`, judged by the referee."""

import numpy as np
import pytest

import solver
from tests.support import example, refereed, solved
from tests.support.towns import box, open_field

HANGING = {"position_m": (0, 0), "cable_m": 130, "tension_n": 3, "mass_kg_per_m": 0.02}


def resting_place_m(plan):
    still = np.flatnonzero(~np.diff(plan.path_m, axis=0).any(axis=1))
    return plan.path_m[still[len(still) // 2]]


def test_straight_flies_the_line_and_is_worth_what_evaluate_says():
    plan = solved("paper", "straight")
    line_m = np.linspace((-600, 50), (600, 50), 71)
    assert plan.path_m == pytest.approx(line_m)
    assert refereed(plan) == pytest.approx(solver.evaluate(example("paper"), line_m).efficiency_bits_per_j, rel=1e-4)


def test_hover_stays_where_a_lone_user_is_served_best():
    """An isotropic panel's gain peaks at sqrt(70² − 50²) m from the middle of two nodes that are 140 m apart."""
    scenario = open_field(ris__model="isotropic", users__0__deadline_s=60, flight__duration_s=120, flight__slot_s=4)
    plan = solver.solve(scenario, "hover")
    assert np.abs(resting_place_m(plan) - (10, 0)) == pytest.approx((49, 0), abs=3)
    assert refereed(plan) > refereed(solver.solve(scenario, "straight"))


def test_hover_goes_round_a_zone_that_stops_straight():
    scenario = example("no-fly").edited({"flight.slot_s": 5})
    with pytest.raises(solver.Infeasible, match=r"straight line breaks a limit.*School"):
        solver.solve(scenario, "straight")
    plan = solver.solve(scenario, "hover")
    assert refereed(plan) == pytest.approx(plan.efficiency_bits_per_j)


@pytest.mark.parametrize(
    "changes",
    [
        {"tether": HANGING, "buildings": [box(-25, -30, -15, 30, 25)]},
        {"aircraft.max_tilt_deg": 6},
        {"radio.direct_link": "coherent", "radio.line_of_sight": "urban"},
    ],
    ids=["hanging cable", "tilt", "direct link"],
)
@pytest.mark.parametrize("method", ["straight", "hover"])
def test_both_plan_in_the_real_world(method, changes):
    plan = solver.solve(open_field(flight__slot_s=5).edited(changes), method)
    assert refereed(plan) == pytest.approx(plan.efficiency_bits_per_j)


@pytest.mark.parametrize("method", ["straight", "hover"])
def test_neither_lifts_too_much(method):
    with pytest.raises(solver.Infeasible, match="max_takeoff_kg"):
        solver.solve(open_field(aircraft__max_takeoff_kg=1), method)


def test_a_user_whom_the_line_cannot_serve_is_blamed_on_the_line():
    scenario = example("paper").edited({"flight.slot_s": 5, "users.0.position_m": (0, -650)})
    with pytest.raises(solver.Infeasible, match=r"on the straight line.*User 1.*use the method refined"):
        solver.solve(scenario, "straight")
