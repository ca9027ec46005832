"""The second half of the paper's Algorithm 1: path, bits and CPU shares for a fixed schedule.

Successive convex approximation (SCA) bounds the rate from below and the power from above.
Dinkelbach's method then maximises the ratio of those bounds, by a series of convex programs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from solver.model.rotors import GRAVITY_M_S2
from solver.model.vehicle import Vehicle
from solver.optimize.modelling import PathVariable, solved
from solver.optimize.paper.rigged import RigLimits
from solver.optimize.problem import Problem
from solver.scenario import Array, Indices

_DINKELBACH_STEPS = 8
_DINKELBACH_TOLERANCE = 1e-4
_EXCESS_PRICE = 20  # for each user, whose bits count about 1


class Proposal(NamedTuple):
    path_m: Array  # (slots + 1) × 2
    share_hz: Array  # a value a user
    local_bits: Array


def power_bound_w(vehicle: Vehicle, velocity_m_s: cp.Expression, acceleration_m_s2: cp.Expression) -> cp.Expression:
    """The paper's E_up = P0(1 + 3v²/U²) + ½·d0·ρ·s·A·v³ + Pi·κ̂². It is convex, and at least P.

    Here κ̂² = 1 + (‖a‖ + ρS‖v‖²/2m)²/g².
    """
    rotors = vehicle.rotors
    unit_m_s = 2 * rotors.induced_speed_m_s
    speed = cp.norm(velocity_m_s / unit_m_s, axis=1)
    squared = cp.square(speed)
    drag_m_s2 = vehicle.body_drag_per_m * unit_m_s**2 * squared
    level_m_s2 = cp.norm(acceleration_m_s2, axis=1) + drag_m_s2
    return (
        rotors.blade_power_w
        + rotors.blade_w_s2_m2 * unit_m_s**2 * squared
        + rotors.parasite_w_s3_m3 * unit_m_s**3 * cp.power(speed, 3)
        + rotors.induced_power_w * (1 + cp.square(level_m_s2 / GRAVITY_M_S2))
    )


def rate_bound_bps(problem: Problem, path: PathVariable, about_m: Array, schedule: Indices) -> cp.Expression:
    """R̂: each user's mean rate, from the tangent in the squared hop lengths. It is at most R.

    Both lengths are ‖q‖² plus something linear in q, so one cone a slot stands for the paper's
    slacks y and p.
    """
    state = problem.state(about_m)
    slopes = problem.link.slopes(state, schedule)
    move = path.points[:-1] - path.scaled(about_m[:-1])
    rise_bps = cp.sum(cp.multiply(problem.reach_m * slopes.by_position, move), axis=1)
    curvature_bps = slopes.position_curvature / 2 * problem.reach_m**2
    fall_bps = cp.multiply(curvature_bps, cp.sum(cp.square(move), axis=1))
    bound_bps = problem.link.rates_bps(state, schedule) + rise_bps - fall_bps
    return problem.time_shares(schedule) / problem.steps @ bound_bps


def _product_at_least(first: cp.Expression, second: cp.Expression, root: cp.Expression) -> cp.Constraint:
    """first · second ≥ root², element by element."""
    return cp.SOC(first + second, cp.vstack([2 * root, first - second]), axis=0)


def dinkelbach(
    problem: Problem,
    rig: RigLimits,
    about_m: Array,
    schedule: Indices,
    about_bits: Array,
    guess_bits_per_j: float,
) -> Iterator[Proposal]:
    """One proposal for each convex program, as the ratio of the bounds rises to its maximum."""
    tasks = problem.tasks
    path = PathVariable(problem)

    # A value a user, each in a unit that brings it near 1.
    unit_bits = problem.bit_units
    unit_hz = unit_bits * tasks.cycles_per_bit / tasks.deadline_s
    offload = cp.Variable(problem.user_count, nonneg=True)
    local = cp.Variable(problem.user_count, nonneg=True)
    cpu_share = cp.Variable(problem.user_count, nonneg=True)
    rate = cp.Variable(problem.user_count, nonneg=True)
    upload = cp.Variable(problem.user_count, nonneg=True)
    compute = cp.Variable(problem.user_count, nonneg=True)
    server_energy = cp.Variable(problem.user_count, nonneg=True)

    about = np.maximum(about_bits / unit_bits, 1e-2)
    mean_bps = rate_bound_bps(problem, path, about_m, schedule)
    constraints = [
        *path.limits(),
        rate <= cp.multiply(tasks.deadline_s / unit_bits, mean_bps),
        # The deadline: l²/d + χl²/f ≤ T·l
        _product_at_least(upload, rate, offload),
        _product_at_least(compute, cpu_share, offload),
        upload + compute <= offload,
        # The server's energy: u ≥ l·f², through the tangent of 1/l
        _product_at_least(server_energy, 2 - offload / about, cp.multiply(np.sqrt(about), cpu_share)),
        offload >= tasks.min_offload_bits / unit_bits,
        local <= 1,
        unit_hz / tasks.server_hz @ cpu_share <= 1,
    ]

    scale_bits = float((unit_bits + tasks.max_local_bits).mean())
    each = (cp.multiply(unit_bits, offload) + cp.multiply(tasks.max_local_bits, local)) / scale_bits
    bits = cp.min(each) if problem.objective == "min" else cp.sum(each)
    power_w = power_bound_w(Vehicle.of(problem.scenario), path.velocity_m_s, path.acceleration_m_s2)
    energy_j = (
        problem.scenario.flight_energy_weight * (problem.step_s * cp.sum(power_w))
        + tasks.transmit_j.sum()
        + (tasks.local_j_per_bit * tasks.max_local_bits) @ local
        + tasks.server_energy_j(unit_bits, unit_hz) @ server_energy
    )
    ratio = cp.Parameter(nonneg=True, value=guess_bits_per_j / scale_bits)
    goal = bits - ratio * energy_j
    for soft in rig.near(path, about_m):
        constraints += soft.constraints
        goal -= _EXCESS_PRICE * problem.user_count * soft.excess
    program = cp.Problem(cp.Maximize(goal), constraints)
    for _ in range(_DINKELBACH_STEPS):
        if not solved(program):
            return
        yield Proposal(path.value_m, cpu_share.value * unit_hz, local.value * tasks.max_local_bits)
        previous = ratio.value
        ratio.value = max(bits.value / energy_j.value, 0)
        if abs(ratio.value - previous) <= _DINKELBACH_TOLERANCE * previous:
            return
