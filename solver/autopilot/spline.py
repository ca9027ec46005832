"""Least squares for a spline's control points, under limits on linear functions of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from solver.geometry.vectors import lengths
from solver.scenario import Array

_ROUNDS = 400
_RELAXATION = 1.7


class Limit(NamedTuple):
    """Each row of `rows @ points` must be one that `allowed` leaves as it is."""

    rows: sparse.csr_matrix
    allowed: Callable[[Array], Array]  # the nearest allowed value to each of rows × 2
    stiffness: float  # this only speeds up the solution


def differences(count: int, order: int) -> sparse.csr_matrix:
    weights = np.diff(np.eye(order + 1), order)[:, 0]
    return sparse.diags(weights, range(order + 1), (count - order, count), format="csr")


def curve_rows(count: int, part: float = 0.0) -> sparse.csr_matrix:
    """A uniform cubic B-spline's value at each knot; or, with a `part`, so far into each span."""
    if not part:
        return sparse.diags([1 / 6, 4 / 6, 1 / 6], range(3), (count - 2, count), format="csr")
    rest = 1 - part
    weights = [rest**3, 3 * part**3 - 6 * part**2 + 4, 3 * rest**3 - 6 * rest**2 + 4, part**3]
    return sparse.diags(np.divide(weights, 6), range(4), (count - 3, count), format="csr")


def within(radius: float | Array, centre: float | Array = 0.0) -> Callable[[Array], Array]:
    """For a limit on each row's distance from a centre."""

    def allowed(values: Array) -> Array:
        offsets = values - centre
        return centre + offsets * (radius / np.maximum(lengths(offsets), radius))[:, None]

    return allowed


def nearest_points(
    points_m: Array,
    free: sparse.spmatrix,
    wanted: sparse.spmatrix,
    targets_m: Array,
    limits: list[Limit],
    *,
    is_smooth: bool,
) -> Array:
    """The control points, moved along the columns of `free` to bring `wanted @ points` nearest to the targets.

    This is ADMM on one banded factorisation, so that a companion computer need load no conic solver to fly a plan.
    It removes a kink only slowly. So unless `points_m` is smooth already, it starts from rows that are all 0.
    """
    if not free.shape[1]:
        return points_m
    held = sparse.vstack([limit.stiffness * limit.rows for limit in limits], format="csr")
    ends = np.cumsum([limit.rows.shape[0] for limit in limits]).tolist()
    parts = [slice(first, after) for first, after in zip([0, *ends], ends, strict=False)]
    offsets = held @ points_m
    misses_m = targets_m - wanted @ points_m
    held = held @ free
    wanted = wanted @ free
    solve = splu((wanted.T @ wanted + held.T @ held).tocsc()).solve
    pull = wanted.T @ misses_m
    back = held.T.tocsr()

    allowed = offsets.copy() if is_smooth else np.zeros_like(offsets)
    excess = np.zeros_like(offsets)
    for _ in range(_ROUNDS):
        moves_m = solve(pull + back @ (allowed - excess - offsets))
        values = _RELAXATION * (held @ moves_m + offsets) + (1 - _RELAXATION) * allowed + excess
        for limit, part in zip(limits, parts, strict=True):
            allowed[part] = limit.stiffness * limit.allowed(values[part] / limit.stiffness)
        excess = values - allowed
    return points_m + free @ moves_m
