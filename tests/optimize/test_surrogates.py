"""Each convex stand-in touches the exact function where it is expanded, and bounds it where it claims to."""

import cvxpy as cp
import numpy as np
import pytest
import shapely

from solver.geometry.obstacles import MARGIN_M, Obstacles
from solver.geometry.zones import core
from solver.model.state import State
from solver.model.vehicle import Vehicle
from solver.optimize.bounds import rate_bounds_bps
from solver.optimize.engine.curvature import quadratic_model
from solver.optimize.engine.descent import Descent
from solver.optimize.engine.point import Prices, SearchPoint
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.step import FREE, Freedom, propose
from solver.optimize.modelling import PathVariable
from solver.optimize.paper.path import power_bound_w, rate_bound_bps
from solver.optimize.problem import Problem
from tests.support import example, solved


def problem_of(name, method="refined"):
    return Problem.of(example(name), method, "total")


def shaken(problem, path_m, size_m, seed=0):
    moved_m = path_m.copy()
    moved_m[problem.movable] += np.random.default_rng(seed).normal(0, size_m, path_m.shape)[problem.movable]
    return moved_m


@pytest.mark.parametrize("name", ["paper", "field"])
def test_the_papers_power_bound_is_above_the_power_and_touches_it_in_a_hover(name):
    vehicle, rng = Vehicle.of(example(name)), np.random.default_rng(0)
    velocity, acceleration = rng.normal(0, 15, (500, 2)), rng.normal(0, 8, (500, 2))
    velocity[0] = acceleration[0] = 0
    bound_w = power_bound_w(vehicle, cp.Constant(velocity), cp.Constant(acceleration)).value
    exact_w = vehicle.power_w(State(position_m=0 * velocity, velocity_m_s=velocity, acceleration_m_s2=acceleration))
    assert bound_w[0] == pytest.approx(exact_w[0])
    assert (bound_w[1:] > exact_w[1:]).all()


@pytest.mark.parametrize(("name", "method"), [("paper", "paper"), ("field", "paper"), ("paper", "uav-server")])
def test_the_rate_bound_touches_the_rate_and_stays_below_it(name, method):
    problem, plan = problem_of(name, method), solved(name)
    path = PathVariable(problem)
    bound = rate_bound_bps(problem, path, plan.path_m, plan.schedule)
    for size_m, closeness in ((0, 1e-12), (0.1, 1e-4), (30, np.inf), (300, np.inf)):
        path_m = shaken(problem, plan.path_m, size_m)
        bound.variables()[0].value = path.scaled(path_m)[problem.movable]
        exact_bps = (problem.rates_bps(path_m) * problem.time_shares(plan.schedule)).mean(axis=1)
        assert (bound.value <= exact_bps * (1 + 1e-12)).all()
        assert (bound.value >= exact_bps * (1 - closeness)).all()


@pytest.mark.parametrize(("name", "steps"), [("paper", 70), ("field", 90), ("paper", 30)])
def test_the_path_model_has_the_exact_slopes_and_is_convex(name, steps):
    space = Relaxation.of(problem_of(name)).on_grid(steps)
    problem = space.problem
    line = Descent.from_path(space, shaken(problem, problem.direct_path_m, 0.3), FREE)
    for _ in range(3):
        line.step()
    point = line.point
    prices = Prices(*(each[None] for each in line.prices))
    [gradient], band, (_, users, slots), slopes = quadratic_model(
        SearchPoint.stacked([point]), prices, np.array([0.01])
    )
    band = band.reshape(len(band), -1)
    move_m = shaken(problem, 0 * point.path_m, 1e-4)
    ahead, behind = (
        SearchPoint(space, point.path_m + way, point.time_shares, 0 * point.share_hz, point.local_bits)
        for way in (move_m, -move_m)
    )
    assert (gradient * move_m).sum() == pytest.approx((ahead.energy_j - behind.energy_j) / 2 / point.energy_j, rel=1e-4)
    carried_bits = np.bincount(users, (slopes.by_position * problem.state(move_m).position_m[slots]).sum(axis=1))
    assert carried_bits == pytest.approx(
        ((ahead.served_bps - behind.served_bps) * point.airtime_s).sum(axis=1) / 2, rel=1e-4
    )
    upper = sum(np.diag(band[offset, offset:], offset) for offset in range(len(band)))
    inner = slice(2 * problem.movable.start, 2 * problem.movable.stop)
    assert np.linalg.eigvalsh(upper[inner, inner], UPLO="U").min() > 0


@pytest.mark.parametrize("name", ["timeline", "costly-server"])
def test_the_task_model_never_promises_more_than_the_exact_model_gives(name):
    """So with the path and the schedule fixed, each whole step improves, until it stays where it is."""
    plan, space = solved(name), Relaxation.of(problem_of(name))
    point = SearchPoint(
        space, plan.path_m, space.problem.time_shares(plan.schedule), plan.server_hz * 0.6, plan.local_bits
    )
    efficiencies = []
    for _ in range(12):
        proposal = propose(
            SearchPoint.stacked([point]),
            None,
            Freedom(False, False),
            damping=np.zeros(1),
            stiffness=np.full(1, 3.0),
            tolerance=1e-9,
        )
        point = SearchPoint(space, plan.path_m, point.time_shares, proposal.share_hz[0], proposal.local_bits[0])
        efficiencies.append(point.objective_bits / point.energy_j)
        assert point.shortfall.max() < 1e-4
    assert (np.diff(efficiencies) > -1e-6 * efficiencies[0]).all()
    assert efficiencies[-1] == pytest.approx(plan.efficiency_bits_per_j, rel=1e-3)


def test_separating_lines_give_the_true_distance_to_the_zones():
    problem = Problem.of(example("no-fly").edited({"flight.clearance_m": 4}), "refined", "total")
    obstacles, rng, near = Obstacles.of(problem.scenario, 50), np.random.default_rng(0), 0
    for _ in range(200):
        leg_m = rng.uniform([-300, -150], [350, 480]) + rng.normal(0, 25, (2, 2))
        shapes = map(core, problem.scenario.no_fly_zones)
        exact_m = min(shape.distance(shapely.LineString(leg_m)) - radius_m for shape, radius_m in shapes) - 4 - MARGIN_M
        gap_m = obstacles.contacts(leg_m).gap_m.min(initial=np.inf)
        assert (gap_m < 0) == (exact_m < 0)
        if 0 < exact_m < 40:
            near += 1
            assert gap_m == pytest.approx(exact_m)
    assert near > 20


@pytest.mark.parametrize(("name", "method"), [("paper", "refined"), ("field", "refined"), ("paper", "uav-server")])
def test_no_flown_path_beats_the_rate_bounds(name, method):
    problem = problem_of(name, method)
    for plan in (solved(name, method), solved(name, "heuristic")):
        assert (problem.rates_bps(plan.path_m) <= rate_bounds_bps(problem) * (1 + 1e-6)).all()
