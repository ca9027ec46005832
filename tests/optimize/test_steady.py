"""A search that is steady: laws that any optimum obeys, tiny moves, and starts."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import solver
from solver.model.score import with_true_efficiency
from solver.optimize.engine.cpu_sharing import CpuSharing
from solver.optimize.engine.point import SearchPoint
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.problem import Problem
from solver.optimize.run import quick_run
from solver.optimize.shadows import maps
from solver.optimize.shadows.lattice import Lattice
from solver.scenario.station import edited_with_ends
from tests.support import example, refereed, solved
from tests.support.towns import on_a_timeline, town


def lower_minimum(scenario, rng):
    user = rng.integers(len(scenario.users))
    return scenario.edited({f"users.{user}.min_offload_bits": rng.uniform() * scenario.users[user].min_offload_bits})


def a_building_fewer(scenario, rng):
    gone = rng.integers(8)  # the first stand round the station
    return scenario.edited({"buildings": scenario.buildings[:gone] + scenario.buildings[gone + 1 :]})


def another_order(scenario, rng):
    order = np.roll(np.arange(len(scenario.users))[::-1], rng.integers(len(scenario.users)))
    return scenario.edited({"users": [scenario.users[user] for user in order]})


@cache
def town_plan(seed):
    return solver.solve(town(seed, 24, 3, duration_s=50).edited({"users.*.min_offload_bits": 2e5}))


@pytest.mark.parametrize("seed", [12, 13])
@pytest.mark.parametrize("eased", [lower_minimum, a_building_fewer, another_order])
def test_an_easier_town_never_costs_more_than_a_hundredth(eased, seed):
    before = town_plan(seed)
    after = solver.solve(eased(before.scenario, np.random.default_rng(seed)))
    assert refereed(after) >= 0.99 * before.efficiency_bits_per_j


@pytest.mark.parametrize(
    ("eased", "name"), [(lower_minimum, "mixed-8"), (another_order, "mixed-8"), (another_order, "timeline")]
)
def test_an_easier_field_never_costs_more_than_a_hundredth(eased, name):
    after = solver.solve(eased(example(name), np.random.default_rng(1)))
    assert refereed(after) >= 0.99 * solved(name).efficiency_bits_per_j


def test_on_a_timeline_a_centimetre_changes_next_to_nothing():
    scenario = on_a_timeline(town(2, 24, 4, duration_s=40), 2)
    nudged = edited_with_ends(scenario, {"tether.position_m": (0.01, 0)})
    results = [refereed(solver.solve(each)) for each in (scenario, nudged)]
    assert min(results) > 0.99 * max(results)
    assert min(results) > 110_000  # the best that is known is 111,247


def test_users_with_tiny_minimums_get_a_slot_each_among_needy_ones():
    roomy = solved("timeline")
    edits = {f"users.{user}.min_offload_bits": 0.9 * bits for user, bits in enumerate(roomy.offload_bits)}
    tiny = [dict(user) | {"name": f"Tiny {user.name}", "min_offload_bits": 5} for user in roomy.scenario.users]
    scenario = roomy.scenario.edited(edits)
    plan = solver.solve(scenario.edited({"users": [*scenario.users, *tiny]}))
    refereed(plan)
    assert (plan.offload_bits[4:] >= 5).all()


@pytest.mark.parametrize(("objective", "capacitance"), [("total", 1e-28), ("min", 1e-28), ("total", 1e-26)])
def test_the_quick_sharing_of_the_server_agrees_with_the_convex_program(objective, capacitance):
    flown = solved("timeline")
    scenario = flown.scenario.edited({"server.capacitance": capacitance})
    best = solver.evaluate(scenario, flown.path_m, flown.schedule, objective=objective).plan
    problem = Problem.of(scenario, "refined", objective)
    flight = (Relaxation.of(problem), flown.path_m, problem.time_shares(flown.schedule))
    convex = SearchPoint(*flight, best.server_hz, best.local_bits)
    [share_hz] = CpuSharing(convex)(flown.schedule[None]).share_hz
    quick = SearchPoint(*flight, share_hz, problem.tasks.max_local_bits)
    assert share_hz.sum() <= problem.tasks.server_hz * (1 + 1e-9)
    if objective == "min":
        assert quick.objective_bits == pytest.approx(convex.objective_bits, rel=5e-3)
    else:
        assert quick.objective_bits / quick.energy_j == pytest.approx(best.efficiency_bits_per_j, rel=5e-3)


@pytest.mark.parametrize("changes", [{}, {"users.*.min_offload_bits": 1e5}, {"tether.cable_m": 110}])
def test_a_start_that_still_holds_is_never_lost(changes, monkeypatch):
    start = town_plan(12)
    scenario = start.scenario.edited(changes)
    holds = solver.evaluate(scenario, start.path_m, start.schedule)
    # With one poor flight to choose from, only the start can give as much.
    monkeypatch.setattr(Lattice, "best_path_m", lambda lattice, *_: lattice.relaxation.problem.direct_path_m)
    assert not holds.violations
    held = with_true_efficiency(replace(start, scenario=scenario))  # a longer cable weighs more
    assert refereed(solver.solve(scenario, start=start)) >= held.efficiency_bits_per_j * (1 - 1e-9)


@pytest.mark.parametrize(
    "changes",
    [{"tether.cable_m": 2000, "flight.duration_s": 5, "users.*.deadline_s": 5}, {"flight.max_speed_m_s": 0.01}],
)
def test_the_lattice_stays_small_however_long_the_cable_or_slow_the_flight(changes):
    scenario = town(11, 24, 3, duration_s=40).edited(changes | {"users.*.min_offload_bits": 0})
    lattice = Lattice(maps.Maps(Relaxation.of(Problem.of(scenario, "refined", "total"))).wide)
    assert len(lattice.points_m) < 4000
    assert refereed(solver.solve(scenario)) > 0


@pytest.mark.parametrize("what", ["users.0", "tether"])
@pytest.mark.parametrize("before", [lambda: solved("timeline"), lambda: town_plan(12)], ids=["open", "town"])
def test_a_quick_replan_follows_a_drag_in_a_few_steps(before, what):
    plan = before()
    scenario = plan.scenario
    from_m = scenario.tether.position_m if what == "tether" else scenario.users[0].position_m
    for dragged_m in (0.5, 1.0):
        moved = edited_with_ends(scenario, {f"{what}.position_m": (from_m[0] + dragged_m, from_m[1])})
        steps = list(quick_run(moved, start=plan))
        plan = steps[-1].plan
        assert len(steps) <= 8
        assert plan.scenario == moved
        assert plan.stopped_early
    assert refereed(plan) == pytest.approx(before().efficiency_bits_per_j, rel=0.03)
