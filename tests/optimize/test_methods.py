import csv
import itertools
import pickle
from pathlib import Path

import numpy as np
import pytest
import shapely

import solver
from benchmarks.generate import generated
from solver.files.documents import scenario_data
from solver.geometry.tour import _improved, shortest_order
from solver.geometry.vectors import distances_m
from solver.model.score import score
from solver.optimize.engine import reversals
from solver.optimize.paper.schedule import rounded_schedule
from tests.support import EXAMPLES, example, referee, refereed, solved
from tests.support.random_scenarios import random_scenario

with (Path(__file__).parents[2] / "benchmarks" / "ipopt-best.csv").open() as table:
    IPOPT_BEST = [row for row in csv.DictReader(table) if (EXAMPLES / f"{row['scenario']}.json").exists()]


@pytest.mark.parametrize("row", IPOPT_BEST, ids=lambda row: f"{row['scenario']}-{row['objective']}")
def test_refined_comes_within_one_percent_of_the_best_ipopt_start(row):
    assert refereed(solved(row["scenario"], "refined", row["objective"])) >= 0.988 * float(row["best_bits_per_j"])


def test_the_largest_example_is_solved():
    assert refereed(solved("large-40")) > refereed(solved("large-40", "heuristic"))


@pytest.mark.parametrize("name", ["paper", "paper-literal", "field", "mixed-8"])
def test_the_papers_algorithm_gives_a_sound_plan_that_refined_matches_or_beats(name):
    efficiency = refereed(solved(name, "paper"))
    assert (68_000 if name == "paper" else 0) < efficiency <= refereed(solved(name))


@pytest.mark.parametrize("method", ["refined", "paper", "heuristic", "uav-server"])
def test_min_serves_the_worst_user_better_and_total_serves_all_better(method):
    fair, greedy = solved("paper", method, "min"), solved("paper", method)
    assert refereed(fair) > score(greedy).min_bits_per_j
    assert refereed(greedy) > score(fair).total_bits_per_j


def test_the_papers_algorithm_recovers_from_an_infeasible_straight_line():
    scenario = example("round-trip").edited({"flight.slot_s": 4})
    steps = list(solver.iterate(scenario, "paper"))
    assert steps[0].stage == "Looking for a feasible start"
    assert refereed(steps[-1].plan) <= refereed(solver.solve(scenario))


def test_rounding_starves_no_one():
    rates_bps = np.ones((3, 6))
    turns = np.repeat([[0.6], [0.3], [0.1]], 6, axis=1)
    assert np.bincount(rounded_schedule(rates_bps, turns, np.array([0.5, 0.3, 0.1]))).tolist() == [3, 2, 1]
    assert rounded_schedule(rates_bps, turns, np.array([0.6, 0.3, 0.1])) is None


def test_the_heuristic_passes_over_every_user():
    plan = solved("paper", "heuristic")
    track = shapely.LineString(plan.path_m)
    assert max(track.distance(shapely.Point(user.position_m)) for user in plan.scenario.users) < 25


@pytest.mark.parametrize("seed", range(4))
def test_tours_are_the_shortest_for_few_places_and_nearly_so_by_the_method_for_many(seed):
    start_m, end_m, *places = np.random.default_rng(seed).uniform(0, 100, (8, 2))
    places_m = np.array(places)

    def length_m(order):
        return distances_m(np.vstack([start_m, places_m[list(order)], end_m]))[-1]

    shortest_m = min(map(length_m, itertools.permutations(range(6))))
    assert length_m(shortest_order(start_m, places_m, end_m)) == pytest.approx(shortest_m)
    points_m = np.vstack([places_m, start_m, end_m])
    order = _improved(np.linalg.norm(points_m - points_m[:, None], axis=2))
    assert sorted(order) == list(range(6))
    assert length_m(order) <= 1.02 * shortest_m


@pytest.mark.parametrize("objective", ["total", "min"])
def test_a_tiny_case_agrees_with_brute_force(objective):
    """Three slots from rest leave one free point, eight schedules and one split of the server."""
    paper = example("paper")
    scenario = paper.edited(
        {"users": paper.users[2:], "flight.start_m": [0, 100], "flight.end_m": [200, 200], "flight.at_rest": True}
        | {"flight.slot_s": 20, "flight.duration_s": 60}
    )
    data, best = scenario_data(scenario), 0
    turns = np.array([np.arange(2)[:, None] == each for each in itertools.product(range(2), repeat=3)])
    split = np.linspace(0.005, 0.995, 199)
    share_hz = 3e9 * np.c_[split, 1 - split]
    for point_m in itertools.product(range(-300, 501, 10), range(0, 481, 10)):
        path_m = np.array([[0, 100], [0, 100], point_m, [200, 200]])
        mean_bps = (referee.rates(data, path_m) * turns).mean(axis=2)[:, None]
        offload_bits = 30 * mean_bps * share_hz / (share_hz + 1000 * mean_bps)
        energy_j = 0.4 * referee.flight_power(data, *referee.motion(data, path_m)).sum() + 6
        energy_j = energy_j + (1e-26 * offload_bits * share_hz**2).sum(axis=2)
        bits = (np.min if objective == "min" else np.sum)(offload_bits + 3e6, axis=2)
        best = max(best, (bits / energy_j)[offload_bits.min(axis=2) >= 1e6].max(initial=0))
    assert refereed(solver.solve(scenario, objective=objective)) == pytest.approx(best, rel=2e-3)


def test_a_run_repeats_exactly_and_improves_an_early_plan():
    steps = list(solver.iterate(example("paper")))
    plans = [step.plan for step in steps if step.plan]
    assert len(plans) > len(steps) / 2
    assert refereed(plans[0]) < refereed(plans[-1])
    assert (np.diff(plans[-1].history_bits_per_j) >= 0).all()
    assert plans[-1] == solved("paper") == pickle.loads(pickle.dumps(plans[-1]))


@pytest.mark.parametrize("name", ["paper", "round-trip"])
def test_replanning_after_a_nudge_matches_a_cold_solve_in_far_fewer_steps(name):
    moved = example(name).edited({"users.3.position_m": np.add(example(name).users[3].position_m, [30, -40])})
    warm, cold = list(solver.iterate(moved, start=solved(name))), list(solver.iterate(moved))
    assert refereed(warm[-1].plan) > 0.99 * refereed(cold[-1].plan)
    assert len(warm) < len(cold) / 4


@pytest.mark.parametrize("changes", [{"flight.duration_s": 50}, {"users": example("scatter-6").users}])
def test_replanning_after_a_large_edit_searches_again(changes):
    edited = example("paper").edited(changes)
    assert refereed(solver.solve(edited, start=solved("paper"))) >= refereed(solver.solve(edited))


def test_shuttling_gives_way_to_turns_when_that_costs_under_one_percent(monkeypatch):
    def slow_spells(plan):
        return (np.diff((score(plan).speed_m_s < 1.8).astype(int)) == 1).sum()

    scenario = generated("field-7")
    turning = solver.solve(scenario)
    monkeypatch.setattr(reversals, "TUNING", reversals.TUNING._replace(opening_cost=-1))
    shuttling = solver.solve(scenario)
    assert slow_spells(turning) <= 3 < slow_spells(shuttling)
    assert refereed(turning) > 0.99 * refereed(shuttling)


def test_a_zone_out_of_reach_changes_nothing():
    far = example("paper").edited({"no_fly_zones": [{"name": "Far", "centre_m": [0, 900], "radius_m": 150}]})
    for method in ("refined", "heuristic"):
        assert np.array_equal(solver.solve(far, method).path_m, solved("paper", method).path_m)


@pytest.mark.parametrize("side", [1, -1])
def test_a_wall_is_passed_on_the_side_of_the_server_even_if_that_is_longer(side):
    wall_m = [[-5, -150 * side], [5, -150 * side], [5, 330 * side], [-5, 330 * side]]
    users = [
        dict(user) | {"position_m": [user.position_m[0], side * user.position_m[1]]} for user in example("paper").users
    ]
    changes = {"users": users, "server.position_m": [0, 800 * side], "flight.clearance_m": 10}
    plan = solver.solve(example("paper").edited(changes | {"no_fly_zones": [{"name": "Wall", "polygon_m": wall_m}]}))
    assert refereed(plan) > 0
    assert side * plan.path_m[np.abs(plan.path_m[:, 0]).argmin(), 1] > 330


def test_a_way_is_found_through_a_town_of_small_zones():
    blocks = itertools.product(range(-450, 451, 100), range(-450, 451, 100))
    square_m = np.array([[-20, -20], [20, -20], [20, 20], [-20, 20]])
    zones = [{"name": "Block", "polygon_m": (square_m + block).tolist()} for block in blocks]
    assert refereed(solver.solve(example("paper").edited({"no_fly_zones": zones}))) > 0.95 * refereed(solved("paper"))


@pytest.mark.parametrize(("name", "method"), [("no-fly", "paper"), ("no-fly", "heuristic"), ("timeline", "paper")])
def test_a_method_that_cannot_honour_the_scenario_says_so(name, method):
    with pytest.raises(solver.InputError, match=f"{method} cannot honour.*refined"):
        solver.solve(example(name), method)


@pytest.mark.parametrize("seed", range(24))
def test_a_random_scenario_ends_in_a_sound_plan_or_a_diagnosis(seed):
    scenario, objective = random_scenario(seed, most_slots=30), "min" if seed % 3 == 0 else "total"
    try:
        efficiency = refereed(solver.solve(scenario, objective=objective))
    except solver.Infeasible as error:
        assert error.culprits
        assert error.remedy
        efficiency = 0
    try:
        assert refereed(solver.solve(scenario, "heuristic", objective)) <= efficiency * (1 + 1e-4)
    except (solver.Infeasible, solver.InputError) as error:
        assert "solver failed" not in str(error)
