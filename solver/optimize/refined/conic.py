"""A sparse conic program fed straight to Clarabel, since compiling one in CVXPY costs ten times its solve."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import clarabel
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from solver.scenario import Array, Indices

# (rows, columns, coefficients), where the coefficients broadcast to the shape of the other two.
# A negative column stands for a variable that is fixed at 0.
Term = tuple[ArrayLike, ArrayLike, ArrayLike]
Kind = Literal["zero", "nonnegative", "disc"]


@dataclass(frozen=True, eq=False)
class Solution:
    values: Array
    duals: Array


class Program:
    """Minimise ½·xᵀPx + cᵀx, with affine rows that are zero, non-negative, or in threes (t, u, v) with t ≥ ‖(u, v)‖."""

    def __init__(self) -> None:
        self._costs: list[Array] = []
        self._size = 0
        self._quadratic: list[Term] = []
        self._terms: list[Term] = []
        self._constants: list[Array] = []
        self._cones: list[object] = []
        self._rows = 0

    def variables(self, costs: Array) -> Indices:
        """New variables with these linear costs. Gives their columns."""
        self._costs.append(costs)
        self._size += len(costs)
        return np.arange(self._size - len(costs), self._size)

    def add_quadratic(self, *terms: Term) -> None:
        """Add to the upper triangle of P."""
        self._quadratic += terms

    def require(self, kind: Kind, constants: Array, *terms: Term) -> slice:
        """Add the rows `constants + terms`, numbered from 0 within the terms. Gives the place of their duals."""
        first, count = self._rows, len(constants)
        if count:
            self._rows += count
            self._constants.append(constants)
            self._terms += [(np.add(rows, first), columns, values) for rows, columns, values in terms]
            if kind == "disc":
                self._cones += [clarabel.SecondOrderConeT(3)] * (count // 3)
            else:
                self._cones.append((clarabel.ZeroConeT if kind == "zero" else clarabel.NonnegativeConeT)(count))
        return slice(first, self._rows)

    def solve(self, tolerance: float) -> Solution | None:
        """Solve quickly, and once more with every safeguard if that fails. None if both do."""
        quadratic = _matrix(self._quadratic, (self._size, self._size), 1)
        rows = _matrix(self._terms, (self._rows, self._size), -1)
        costs, constants = np.concatenate(self._costs), np.concatenate(self._constants)
        for careful in (False, True):
            settings = clarabel.DefaultSettings()
            settings.verbose = False
            settings.direct_solve_method = "qdldl"
            settings.presolve_enable = False
            settings.iterative_refinement_enable = settings.equilibrate_enable = careful
            settings.max_iter = 200 if careful else 50
            settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
            found = clarabel.DefaultSolver(quadratic, costs, rows, constants, self._cones, settings).solve()
            status = found.status
            if status == clarabel.SolverStatus.Solved or (careful and status == clarabel.SolverStatus.AlmostSolved):
                return Solution(np.array(found.x), np.array(found.z))
        return None


def _matrix(terms: Sequence[Term], shape: tuple[int, int], sign: int) -> csc_array:
    """Sorted and summed here: on matrices this small, SciPy's conversion from triplets takes longer than the solve."""
    places = [np.multiply(columns, shape[0]) + rows for rows, columns, _ in terms]
    keys: Indices = np.concatenate([place.ravel() for place in places])
    values, first = np.empty(len(keys)), 0
    for place, (_, _, coefficients) in zip(places, terms, strict=True):
        values[first : first + place.size].reshape(place.shape)[...] = coefficients
        first += place.size
    kept = np.flatnonzero((keys >= 0) & (values != 0))
    kept = kept[np.argsort(keys[kept])]
    keys = keys[kept]
    distinct = np.flatnonzero(np.diff(keys, prepend=-1))
    columns, rows = np.divmod(keys[distinct], shape[0])
    starts = np.searchsorted(columns, np.arange(shape[1] + 1))
    matrix = csc_array((sign * np.add.reduceat(values[kept], distinct), rows, starts), shape=shape)
    matrix.has_canonical_format = True
    return matrix
