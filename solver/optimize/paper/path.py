"""The second half of the paper's Algorithm 1: the SCA problem for path, bits and CPU, solved by Dinkelbach."""

from collections.abc import Iterator

import cvxpy as cp
import numpy as np

from solver.model.power import GRAVITY_M_S2, Rotor
from solver.optimize.modelling import PathVariable, solved
from solver.optimize.problem import Problem
from solver.scenario import Array, Indices

_DINKELBACH_STEPS = 8
_DINKELBACH_TOLERANCE = 1e-4


def power_bound_w(rotor: Rotor, velocity_m_s: cp.Expression, acceleration_m_s2: cp.Expression) -> cp.Expression:
    """E_up = P0(1 + 3v²/U²) + ½·d0·ρ·s·A·v³ + Pi·κ̂², with κ̂² = 1 + (‖a‖ + ρS‖v‖²/2m)²/g². Convex, and at least P."""
    unit_m_s = 2 * rotor.induced_speed_m_s
    speed = cp.norm(velocity_m_s / unit_m_s, axis=1)
    squared = cp.square(speed)
    lateral_m_s2 = cp.norm(acceleration_m_s2, axis=1) + rotor.drag_per_m * unit_m_s**2 * squared
    return (
        rotor.blade_power_w
        + rotor.blade_w_s2_m2 * unit_m_s**2 * squared
        + rotor.parasite_w_s3_m3 * unit_m_s**3 * cp.power(speed, 3)
        + rotor.induced_power_w * (1 + cp.square(lateral_m_s2 / GRAVITY_M_S2))
    )


def rate_bound_bps(problem: Problem, path: PathVariable, about_m: Array, schedule: Indices) -> cp.Expression:
    """R̂: each user's mean rate, from the tangent in the squared hop lengths y and p. Concave, and at most R.

    Both lengths are ‖q‖² plus something linear in q, so one cone a slot stands for the paper's slacks y and p.
    """
    state = problem.state(about_m)
    slopes, move = problem.link.slopes(state, schedule), path.points[:-1] - path.scaled(about_m[:-1])
    bound = (
        problem.link.rates_bps(state, schedule)
        + cp.sum(cp.multiply(problem.reach_m * slopes.by_position, move), axis=1)
        - cp.multiply(slopes.position_curvature / 2 * problem.reach_m**2, cp.sum(cp.square(move), axis=1))
    )
    return problem.time_shares(schedule) / problem.steps @ bound


def _product_at_least(first: cp.Expression, second: cp.Expression, root: cp.Expression) -> cp.Constraint:
    """first · second ≥ root², element by element."""
    return cp.SOC(first + second, cp.vstack([2 * root, first - second]), axis=0)


def dinkelbach(
    problem: Problem, about_m: Array, schedule: Indices, about_bits: Array, guess_bits_per_j: float
) -> Iterator[tuple[Array, Array, Array]]:
    """Yields path, CPU shares and local bits as the ratio of the bounds rises to its maximum."""
    tasks, unit_bits = problem.tasks, problem.bit_units
    unit_hz = unit_bits * tasks.cycles_per_bit / tasks.deadline_s
    path = PathVariable(problem)
    offload, local, share, rate, upload, compute, heat = (
        cp.Variable(problem.user_count, nonneg=True) for _ in range(7)
    )
    about = np.maximum(about_bits / unit_bits, 1e-2)
    constraints = [
        *path.limits(),
        rate <= cp.multiply(tasks.deadline_s / unit_bits, rate_bound_bps(problem, path, about_m, schedule)),
        # l²/d + χl²/f ≤ T·l
        _product_at_least(upload, rate, offload),
        _product_at_least(compute, share, offload),
        upload + compute <= offload,
        # u ≥ l·f², through the tangent of 1/l
        _product_at_least(heat, 2 - offload / about, cp.multiply(np.sqrt(about), share)),
        offload >= tasks.min_offload_bits / unit_bits,
        local <= 1,
        unit_hz / tasks.server_hz @ share <= 1,
    ]
    each_bits = cp.multiply(unit_bits, offload) + cp.multiply(tasks.max_local_bits, local)
    scale_bits = float((unit_bits + tasks.max_local_bits).mean())
    bits = (cp.min if problem.objective == "min" else cp.sum)(each_bits / scale_bits)
    flight_j = problem.step_s * cp.sum(power_bound_w(problem.rotor, path.velocity_m_s, path.acceleration_m_s2))
    energy_j = (
        problem.scenario.flight_energy_weight * flight_j
        + tasks.transmit_j.sum()
        + (tasks.local_j_per_bit * tasks.max_local_bits) @ local
        + tasks.server_energy_j(unit_bits, unit_hz) @ heat
    )
    ratio = cp.Parameter(nonneg=True, value=guess_bits_per_j / scale_bits)
    program = cp.Problem(cp.Maximize(bits - ratio * energy_j), constraints)
    for _ in range(_DINKELBACH_STEPS):
        if not solved(program):
            return
        yield path.value_m, share.value * unit_hz, local.value * tasks.max_local_bits
        previous, ratio.value = ratio.value, max(bits.value / energy_j.value, 0)
        if abs(ratio.value - previous) <= _DINKELBACH_TOLERANCE * previous:
            return
