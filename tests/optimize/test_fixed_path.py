"""The best use of a given path."""

import numpy as np
import pytest

import solver
from solver.model.audit import broken
from solver.model.score import with_true_efficiency
from solver.optimize.fixed_path import allocate
from tests.support import solved


def as_plan(scenario, path_m, allocation):
    return with_true_efficiency(solver.Plan(scenario, "given", "total", 0, path_m, *allocation))


@pytest.mark.parametrize("name", ["paper", "timeline"])
@pytest.mark.parametrize("keeps_schedule", [False, True])
def test_the_optimisers_own_path_gets_its_efficiency_back(name, keeps_schedule):
    best = solved(name)
    allocation = allocate(best.scenario, best.path_m, best.schedule if keeps_schedule else None)
    plan = as_plan(best.scenario, best.path_m, allocation)
    assert not broken(plan)
    assert plan.efficiency_bits_per_j == pytest.approx(best.efficiency_bits_per_j, rel=1e-3 if keeps_schedule else 0.01)


def test_a_path_that_breaks_a_limit_is_still_used_well():
    best = solved("paper")
    scenario = best.scenario.edited({"flight.max_accel_m_s2": 0.01})
    plan = as_plan(scenario, best.path_m, allocate(scenario, best.path_m))
    assert [check.name for check in broken(plan)] == ["Acceleration"]
    assert plan.efficiency_bits_per_j == pytest.approx(best.efficiency_bits_per_j, rel=0.01)


def test_a_schedule_that_starves_users_breaks_only_their_minimums():
    best = solved("paper")
    allocation = allocate(best.scenario, best.path_m, np.zeros(len(best.schedule), dtype=int))
    assert [check.name for check in broken(as_plan(best.scenario, best.path_m, allocation))] == ["Minimum offloads"]
    assert allocation.offload_bits[0] > 1e6
    assert not allocation.offload_bits[1:].any()
