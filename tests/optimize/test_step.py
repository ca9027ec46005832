"""The step that is fed straight to Clarabel, against the same step written in CVXPY."""

import cvxpy as cp
import numpy as np
import pytest

from solver.geometry.vectors import lengths
from solver.optimize.engine.contest import Contest
from solver.optimize.engine.descent import Descent
from solver.optimize.engine.minimum import MINIMUM_MARGIN
from solver.optimize.engine.point import Prices, SearchPoint
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.step import FREE, propose
from solver.optimize.modelling import PathVariable
from solver.optimize.problem import Problem
from tests.support import example

DAMPING, STIFFNESS = 0.05, 3.0


def path_statement(point, prices):
    """The path, its cost in relative efficiency, its limits, and the change in each user's carried bits."""
    problem = point.relaxation.problem
    nodes, path = problem.nodes, PathVariable(problem)
    move_m = (path.points - path.scaled(point.path_m)) * problem.reach_m
    faster, harder = path.velocity_m_s - point.velocity, path.acceleration_m_s2 - point.acceleration
    power = problem.vehicle.slopes(point.state)
    along, across = (
        cp.sum(cp.multiply(faster, axis), axis=1) for axis in (power.heading, power.heading[:, ::-1] * [1, -1])
    )
    power_w = (
        cp.sum(cp.multiply(power.by_velocity, faster) + cp.multiply(power.by_acceleration, harder))
        + np.maximum(power.along, 0) / 2 @ along**2
        + np.maximum(power.across, 0) / 2 @ across**2
        + power.thrust / 2 @ cp.sum(harder**2, axis=1)
    )
    # The rate's slopes in the squared lengths of the two hops, derived afresh.
    to_user_m2 = ((point.path_m[:-1] - nodes.users_m[:, None]) ** 2).sum(axis=2) + nodes.user_rise_m[:, None] ** 2
    to_server_m2 = ((point.path_m[:-1] - nodes.server_m) ** 2).sum(axis=1) + nodes.server_rise_m**2
    bandwidth_hz = problem.link.bandwidth_hz
    fall = bandwidth_hz / np.log(2) * nodes.exponent / 2 * (1 - 2 ** (-point.rates_bps / bandwidth_hz))
    user_fall, server_fall = fall / to_user_m2, fall / to_server_m2
    seconds = point.time_shares * point.airtime_s
    gained_bits = 0
    for axis in (0, 1):
        here_m = point.path_m[:-1, axis]
        slope = user_fall * (nodes.users_m[:, [axis]] - here_m) + server_fall * (nodes.server_m[axis] - here_m)
        gained_bits += 2 * seconds * slope @ move_m[:-1, axis]
    cost = (
        problem.scenario.flight_energy_weight * problem.step_s / point.energy_j * power_w
        + prices.carried @ (seconds * (user_fall + server_fall)) @ cp.sum(move_m[:-1] ** 2, axis=1)
        + DAMPING / (2 * problem.steps) * cp.sum_squares(faster / point.relaxation.loiter.cruise_m_s)
    )
    limits = path.limits()
    if point.contacts:
        legs, normals = point.contacts.legs, point.contacts.normals
        depth = cp.Variable(len(legs), nonneg=True)
        cost += STIFFNESS / 4 * cp.sum(depth)
        for ends in (legs, legs + 1):
            beyond_m = (
                cp.sum(cp.multiply(normals, point.path_m[ends] + move_m[ends]), axis=1) - point.contacts.offsets_m
            )
            limits.append(beyond_m / problem.length_unit_m + depth >= 0)
    return path, cost, limits, gained_bits


@pytest.mark.parametrize(
    ("name", "objective"), [("paper", "min"), ("field", "total"), ("costly-server", "total"), ("no-fly", "total")]
)
def test_the_direct_step_is_the_cvxpy_step(name, objective):
    problem = Problem.of(example(name), "refined", objective)
    tasks, users = problem.tasks, problem.user_count
    line = Descent.from_path(Relaxation.of(problem), problem.direct_path_m, FREE)
    for _ in range(4):
        line.step()
    point, prices = line.point, line.prices

    path, cost, constraints, gained_bits = path_statement(point, prices)
    turns, (offload, compute, local, short) = (
        cp.Variable(point.time_shares.shape, nonneg=True),
        cp.Variable((4, users), nonneg=True),
    )
    stack, stacked_prices = SearchPoint.stacked([point]), Prices(*(each[None] for each in prices))
    [allowed] = Contest(stack, stacked_prices).entered * 1.0
    # In Mbit: what the slots carry, and what the CPU share computes, within the deadline.
    carried = (cp.sum(cp.multiply(point.rates_bps * point.airtime_s, turns), axis=1) + gained_bits) / 1e6
    hz_per_mbit = 1e6 * tasks.cycles_per_bit / tasks.deadline_s
    constraints += [
        cp.sum(turns, axis=0) == 1,
        turns <= allowed,
        *(offload[user] <= cp.harmonic_mean(cp.hstack([carried[user], compute[user]])) / 2 for user in range(users)),
        offload >= cp.multiply(tasks.min_offload_bits / 1e6, 1 + MINIMUM_MARGIN - short),
        hz_per_mbit / tasks.server_hz @ compute <= 1,
        local <= tasks.max_local_bits / 1e6,
    ]
    bits, share = point.offload_bits / 1e6, point.share_hz / hz_per_mbit
    heat = (
        cp.multiply(share**2, offload)
        + cp.multiply(2 * bits * share, compute)
        + cp.multiply(share**2 / (bits + 0.1 * share), (offload - bits) ** 2)
        + cp.multiply(2 * bits + 0.1 * share, (compute - share) ** 2)
    )
    cost += (tasks.server_energy_j(1e6, hz_per_mbit) @ heat + 1e6 * tasks.local_j_per_bit @ local) / point.energy_j
    gain = (cp.min if objective == "min" else cp.sum)(offload + local) * 1e6 / point.objective_bits
    cp.Problem(cp.Minimize(cost - gain + STIFFNESS * cp.sum(short)), constraints).solve(solver=cp.CLARABEL)

    proposal = propose(
        stack, stacked_prices, FREE, damping=np.array([DAMPING]), stiffness=np.array([STIFFNESS]), tolerance=1e-9
    )
    assert lengths(proposal.path_m - point.path_m).max() > 1
    assert lengths(proposal.path_m - path.value_m).max() < 0.1
    assert proposal.share_hz[0] == pytest.approx(compute.value * hz_per_mbit, rel=5e-3)
    assert (proposal.time_shares[0] * point.rates_bps).sum(axis=1) == pytest.approx(
        (turns.value * point.rates_bps).sum(axis=1), rel=2e-3
    )
