"""`solver.evaluate`: anyone's path, scored with the exact model."""

from dataclasses import replace

import numpy as np
import pytest

import solver
from solver.files.documents import plan_data, scenario_data
from solver.model.evaluation import draft_of
from tests.support import example, referee, refereed, solved


def straight(scenario):
    return np.linspace(scenario.flight.start_m, scenario.flight.end_m, scenario.flight.slot_count + 1)


@pytest.mark.parametrize(("name", "objective"), [("paper", "total"), ("paper", "min"), ("timeline", "total")])
def test_our_own_path_scores_what_its_plan_does(name, objective):
    plan = solved(name, objective=objective)
    kept = solver.evaluate(plan.scenario, plan.path_m, plan.schedule, objective=objective)
    assert kept.violations == [] and kept.plan.schedule.tolist() == plan.schedule.tolist()
    assert refereed(kept.plan) == pytest.approx(plan.efficiency_bits_per_j, rel=1e-3)
    free = solver.evaluate(plan.scenario, plan.path_m.tolist(), objective=objective)
    assert free.efficiency_bits_per_j == pytest.approx(refereed(free.plan))
    assert free.efficiency_bits_per_j > 0.99 * plan.efficiency_bits_per_j


def test_the_tables_are_the_referees():
    scenario = example("paper")
    data, path_m = scenario_data(scenario), straight(scenario)
    result = solver.evaluate(scenario, path_m)
    slots, users = result.slots, result.users
    assert {column.shape for column in slots.values()} == {(70,)}
    assert {column.shape for column in users.values()} == {(4,)}
    assert slots["rate_bps"] == pytest.approx(referee.rates(data, path_m)[slots["user"], np.arange(70)])
    assert slots["snr_db"] == pytest.approx(10 * np.log10(2 ** (slots["rate_bps"] / 1e6) - 1))
    assert slots["power_w"] == pytest.approx(referee.flight_power(data, *referee.motion(data, path_m)))
    assert users["slots"].sum() == 70 and (users["offload_bits"] >= users["min_offload_bits"]).all()


def test_broken_limits_are_data():
    scenario = example("paper")
    path_m = straight(scenario)
    path_m[30] += [0, 2000]
    result = solver.evaluate(scenario, path_m, np.zeros(70))
    found = {each.name: each for each in result.violations}
    assert result.plan is None and set(found) == {"Speed", "Acceleration", "Tether range", "Minimum offloads"}
    assert (found["Speed"].value, found["Speed"].limit) == (pytest.approx(2000, rel=0.01), 50)
    data = plan_data(draft_of(result))
    assert result.efficiency_bits_per_j == pytest.approx(referee.score(data["scenario"], data)[0])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"path_m": np.zeros((70, 2))}, r"\(70, 2\), and the scenario needs \(71, 2\)"),
        ({"path_m": np.full((71, 2), np.nan)}, "point 0 is"),
        ({"path_m": "east"}, "not an array of numbers"),
        ({"schedule": [4] * 70}, "slot 0 has 4, which is no user"),
        ({"schedule": [0.5] * 70}, "slot 0 has 0.5"),
        ({"objective": "most"}, "objective"),
    ],
)
def test_bad_arguments_name_their_cause(changes, words):
    with pytest.raises(solver.InputError, match=words):
        solver.evaluate(example("paper"), **{"path_m": straight(example("paper"))} | changes)


def test_such_a_plan_saves_opens_and_exports_under_any_name(tmp_path):
    scenario = example("paper")
    plan = replace(solver.evaluate(scenario, straight(scenario)).plan, method="Ann’s <PPO>")
    solver.save_plan(plan, tmp_path / "plan.json")
    assert solver.load_plan(tmp_path / "plan.json") == plan
    assert "schedule.csv" in [path.name for path in solver.export(plan, tmp_path / "out", targets=["schedule", "kml"])]
    for unreadable in ({"method": ""}, {"method": "two\nlines"}, {"objective": "most"}):
        with pytest.raises(solver.InputError):
            solver.save_plan(replace(plan, **unreadable), tmp_path / "plan.json")


def test_the_version_is_the_one_that_plans_carry():
    assert plan_data(solved("paper"))["program_version"] == solver.__version__
