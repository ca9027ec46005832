"""Planning for a confidence, held against closed forms and the independent judge."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import solver
from solver.files.documents import plan_data
from solver.forecast import answer
from solver.forecast.chances import forecast
from solver.model.score import trace_of
from solver.model.state import flying
from solver.optimize.confidence.pointing import Pointing
from tests.forecast.test_chances import EXACT, bits_with_gain, flight
from tests.support import forecast_judge, refereed
from tests.support.towns import box, open_field

SURE = {"uncertainty.confidence": 0.9}


def near_and_far(least_bits=3e6, **changes):
    """The far user gets no more than it must, so a plain plan serves it in about half of the flights."""
    user = dict(open_field().users[0])
    far = user | {"name": "Far", "position_m": (-170, 40), "min_offload_bits": least_bits}
    return open_field(users=[user | {"position_m": (40, 0)}, far], flight__duration_s=30, **changes)


@cache
def sure_plan():
    return solver.solve(near_and_far().edited(SURE))


def test_the_judge_finds_the_confidence_that_a_plain_plan_lacks():
    plain = solver.solve(near_and_far())
    assert forecast(plain).least_chance < 0.6
    plan = sure_plan()
    assert 0.85 <= forecast_judge.forecast(plan_data(plan), 200, seed=3)["chance"][1] <= 0.97
    assert plan.scenario == near_and_far().edited(SURE)
    assert refereed(plan) == pytest.approx(plan.efficiency_bits_per_j)
    assert 0.8 < plan.efficiency_bits_per_j / plain.efficiency_bits_per_j < 1
    assert answer.confidence_note(forecast(plan)) == "Each user has the 90% asked for."


@pytest.mark.parametrize("method", ["refined", "heuristic"])
def test_against_doubt_of_the_gain_alone_it_keeps_the_normal_laws_margin(method):
    scenario = near_and_far(uncertainty=EXACT | {"gain_db": 3, "confidence": 0.9})
    plan = solver.solve(scenario, method)
    unlucky = replace(plan, scenario=scenario.edited({"radio.margin_db": scenario.radio.margin_db + 1.28 * 3}))
    bits = trace_of(unlucky).delivery.in_time_bits(plan.server_hz)[1]
    assert bits >= 0.98 * 3e6
    if method == "refined":
        assert bits < 1.15 * 3e6


def test_it_keeps_the_cable_off_a_roof_of_doubtful_height():
    hall = box(-45, -60, -30, 80, 17) | {"height_sd_m": 5}
    beyond = {"users__0__position_m": (-130, 0), "server__position_m": (-130, 10), "users__0__deadline_s": 30}
    scenario = open_field(buildings=[hall], flight__duration_s=30, tether__clearance_m=0.5, **beyond)
    assert forecast(solver.solve(scenario)).chance_clear < 0.75
    plan = solver.solve(scenario.edited(SURE))
    assert forecast(plan, seed=9).chance_clear >= 0.87


def test_where_it_cannot_be_had_it_gives_the_surest_plan_and_says_so():
    scenario = near_and_far(uncertainty={"gain_db": 12}, least_bits=5e6)
    plain = forecast(solver.solve(scenario))
    found = forecast(solver.solve(scenario.edited(SURE)))
    assert plain.least_chance + 0.05 < found.least_chance < 0.85
    refereed(found.plan)
    note = answer.confidence_note(found)
    assert f"not reached. In the surest plan found, “Far” gets its minimum in {answer.percent(found.chance[1])}" in note
    stopped = replace(found, plan=replace(found.plan, stopped_early=True))
    assert answer.confidence_note(stopped).startswith("The run was stopped")


def test_what_has_no_plan_at_all_is_still_refused():
    with pytest.raises(solver.Infeasible):
        solver.solve(near_and_far(5e8).edited(SURE))


def test_a_replan_keeps_the_confidence():
    moved = sure_plan().scenario.edited({"users.1.position_m": (-178, 44)})
    assert forecast(solver.solve(moved, start=sure_plan())).least_chance >= 0.9


@pytest.mark.parametrize("error", [{"position_m": 1.5}, {"heading_deg": 2}])
def test_the_searchs_loss_of_aim_is_near_that_of_the_worst_tenth_of_flights(error):
    changes = {"ris.elements": (32, 32), "ris.mount": "level", "uncertainty": EXACT | error, "server.cpu_hz": 1e13}
    scenario = open_field(flight__duration_s=4, radio__noise_dbm_per_hz=-120).edited(changes)
    plan = replace(flight(scenario, centre_m=(0, 40)), server_hz=np.array([1e13]))
    kept = forecast(plan).bits_at(10) / bits_with_gain(plan, 0)  # so weak a link carries in proportion to its gain
    gain = Pointing(scenario, 0.9).gain(flying(scenario.flight, plan.path_m), plan.schedule)
    assert 1 - kept[0] > 0.05
    assert 1 - gain[0] == pytest.approx(1 - kept[0], rel=0.25)
