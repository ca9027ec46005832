"""The plan as a smooth function of time that an aircraft can follow.

A spline through every point of a path would break the limits by far, since a plan changes its acceleration at once,
and brakes up to its last instant. This one keeps the limits, passes as near to the points as they allow, and takes
one slot after the plan's end to come to rest.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.sparse.linalg import splu

from solver.geometry.vectors import along, lengths
from solver.model.plan import Plan
from solver.model.state import flying
from solver.scenario import Array

NEAR_M = 0.5  # the track is meant to pass within this of each point of the path
# Speed and acceleration as parts of their limits, and the weight of jerk. Long slots need the later ones, each of
# which weighs the points that the one before missed most.
_ATTEMPTS = [(1.0, 1.07, 0.01)] + 4 * [(1.07, 1.08, 0.02)]
_KNOT_S = 0.5
_MOST_KNOTS = 10_000
_ROUNDS = 400


@dataclass(frozen=True, eq=False)
class Track:
    spline: BSpline
    end_s: float

    def __call__(self, time_s: ArrayLike, order: int = 0) -> Array:
        """[east, north], or its velocity (order 1) or acceleration (2). It is held before 0 and after `end_s`."""
        return self.spline(np.clip(time_s, 0, self.end_s), order)


@lru_cache(maxsize=4)
def smooth_track(plan: Plan) -> Track:
    flight = plan.scenario.flight
    start_m = plan.path_m[0]
    path_m = plan.path_m - start_m
    if flight.at_rest and lengths(path_m[-1] - path_m[-2]) > 1e-3:
        path_m = np.vstack([path_m, path_m[-1]])
    slots = len(path_m) - 1
    split = max(2, min(math.ceil(flight.slot_s / _KNOT_S), _MOST_KNOTS // slots))
    count = split * slots + 3
    step_s = flight.slot_s / split

    # A uniform cubic B-spline stays within the limits that the differences of its control points keep.
    first, second, third = (_differences(count, order) for order in (1, 2, 3))
    at_slots = sparse.diags([1 / 6, 4 / 6, 1 / 6], [0, 1, 2], (count - 2, count), format="csr")[::split]
    state = flying(flight, plan.path_m)
    speed_m_s = lengths(state.velocity_m_s).max()
    accel_m_s2 = lengths(state.acceleration_m_s2).max()
    steps_m = max(flight.max_speed_m_s, speed_m_s) * step_s, max(flight.max_accel_m_s2, accel_m_s2) * step_s**2
    scales = 2.0, 5.0 * split**2  # these only speed up the solution
    held = sparse.vstack([scales[0] * first, scales[1] * second], format="csr")

    # Three equal control points are rest, and three in line have no acceleration.
    points_m = along(path_m, split * np.arange(slots + 1, dtype=float), np.arange(-1, count - 1, dtype=float))
    points_m[:3] = path_m[0]
    points_m[-3:] = path_m[-1]
    free = sparse.eye(count, format="lil")
    if not flight.at_rest:
        free[0, 2] = free[-1, -3] = -1
    edge = 3 if flight.at_rest else 2
    weights = np.ones(slots + 1)
    for speed_allowance, accel_allowance, smoothing in _ATTEMPTS[: 1 + _MOST_KNOTS // count]:
        radii = np.repeat(np.multiply(scales, steps_m) * (speed_allowance, accel_allowance), [count - 1, count - 2])
        wanted = sparse.vstack([sparse.diags(weights) @ at_slots, smoothing * split**2.5 * third], format="csr")
        targets_m = np.vstack([weights[:, None] * path_m, np.zeros((count - 3, 2))])
        points_m = _nearest(points_m, free.tocsc()[:, edge:-edge], wanted, targets_m, held, radii)
        misses_m = lengths(at_slots @ points_m - path_m)
        if misses_m.max() < 0.98 * NEAR_M:
            break
        weights = np.maximum(weights * np.sqrt(misses_m / misses_m.max()), 0.2 * weights.max())
        weights *= 10 / weights.max()
    return Track(BSpline(step_s * np.arange(-3, count + 1), points_m + start_m, 3), slots * flight.slot_s)


def _differences(count: int, order: int) -> sparse.csr_matrix:
    weights = np.diff(np.eye(order + 1), order)[:, 0]
    return sparse.diags(weights, range(order + 1), (count - order, count), format="csr")


def _nearest(
    points_m: Array,
    free: sparse.spmatrix,
    wanted: sparse.spmatrix,
    targets_m: Array,
    held: sparse.spmatrix,
    radii: Array,
) -> Array:
    """The control points, moved along the columns of `free` to bring `wanted @ points` nearest to the targets,
    with each row of `held @ points` no longer than its radius.

    This is ADMM on one banded factorisation, so that a companion computer need load no conic solver to fly a plan.
    """
    if not free.shape[1]:
        return points_m
    misses_m = targets_m - wanted @ points_m
    offsets = held @ points_m
    held = held @ free
    wanted = wanted @ free
    solve = splu((wanted.T @ wanted + held.T @ held).tocsc()).solve
    pull = wanted.T @ misses_m
    back = held.T.tocsr()
    allowed = np.zeros_like(offsets)
    excess = np.zeros_like(offsets)
    for _ in range(_ROUNDS):
        moves_m = solve(pull + back @ (allowed - excess - offsets))
        values = 1.7 * (held @ moves_m + offsets) - 0.7 * allowed + excess
        allowed = values * (radii / np.maximum(lengths(values), radii))[:, None]
        excess = values - allowed
    return points_m + free @ moves_m
