"""Sparse conic programs fed straight to Clarabel, since compiling one in CVXPY costs ten times its solve.

Those of several lines of search are written at once, as one set of arrays, and parted only for the solver.
"""

import multiprocessing
import os
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

import clarabel
import numpy as np
from numpy.typing import NDArray

from solver.optimize import watch
from solver.optimize.engine.tuning import TUNING
from solver.scenario import Array, Indices

Mask = NDArray[np.bool_]
_Term = tuple[Indices, Array | float]  # column · 2³² + row, and the coefficients, which broadcast to that
_DISC = clarabel.SecondOrderConeT(3)
_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Cone(IntEnum):
    ZERO = 0
    NONNEGATIVE = 1
    DISC = 2  # rows in threes (t, u, v), with t ≥ ‖(u, v)‖


class _Matrix(NamedTuple):
    """What Clarabel reads of a SciPy CSC matrix. It reads lists far faster, and SciPy's checks cost half a solve."""

    shape: tuple[int, int]
    indptr: list[int]
    indices: list[int]
    data: list[float]
    has_canonical_format: bool = True


class _Program(NamedTuple):
    quadratic: _Matrix
    costs: list[float]
    rows: _Matrix
    constants: list[float]
    cones: list[object]


class _Sorting(NamedTuple):
    """Rows or columns, in the order of their programs."""

    order: Indices
    place: Indices  # the inverse of `order`
    local: Indices  # within its own program, by place
    bounds: list[int]

    @classmethod
    def by(cls, keys: Indices, sizes: Indices) -> "_Sorting":
        order, bounds = keys.argsort(kind="stable"), np.zeros(len(sizes) + 1, dtype=np.intp)
        place, every = np.empty_like(order), np.arange(len(order))
        place[order], bounds[1:] = every, sizes.cumsum()
        return cls(order, place, every - bounds[:-1].repeat(sizes), bounds.tolist())


class Programs:
    """Each minimises ½·xᵀPx + cᵀx, with affine rows that lie in cones.

    New variables and rows have a first axis over the programs, or else `owners` names the program of each.
    """

    def __init__(self, count: int) -> None:
        self._every = np.arange(count)
        self._costs: list[Array] = []
        self._column_owners: list[Indices] = []
        self._constants: list[Array] = []
        self._row_keys: list[Indices] = []  # owner · 3 + cone
        self._quadratic: list[_Term] = []
        self._terms: list[_Term] = []
        self._columns = self._rows = 0
        self.solved = np.zeros(count, dtype=bool)
        self.values = self.duals = np.zeros(0)

    def variables(self, costs: Array, owners: Indices | None = None) -> Indices:
        """New variables with these linear costs. Gives their columns, in the same shape."""
        self._costs.append(costs.ravel())
        self._column_owners.append(self._every.repeat(costs[0].size) if owners is None else owners)
        self._columns += costs.size
        return np.arange(self._columns - costs.size, self._columns).reshape(costs.shape)

    def rows(self, cone: Cone, constants: Array, owners: Indices | None = None) -> Indices:
        """New rows, each a constant until terms are added. Gives their numbers, in the same shape."""
        owners = self._every if owners is None else owners
        self._constants.append(constants.ravel())
        self._row_keys.append((3 * owners + int(cone)).repeat(constants.size // max(len(owners), 1)))
        self._rows += constants.size
        return np.arange(self._rows - constants.size, self._rows).reshape(constants.shape)

    def add(self, rows: Indices, columns: Indices, coefficients: Array | float = 1.0) -> None:
        """Add terms to rows. A negative column stands for a variable that is fixed at 0."""
        self._terms.append(((columns << 32) + rows, coefficients))

    def add_quadratic(self, rows: Indices, columns: Indices, coefficients: Array) -> None:
        """Add to the upper triangle of P."""
        self._quadratic.append(((columns << 32) + rows, coefficients))

    def solve(self, tolerance: float, which: Iterable[int]) -> None:
        """Set `solved`, `values` and `duals` for these programs. Rows may then be added, and some solved again."""
        count = len(self._every)
        column_owners, row_keys = np.concatenate(self._column_owners), np.concatenate(self._row_keys)
        cone_sizes = np.bincount(row_keys, minlength=3 * count).reshape(count, 3)
        columns = _Sorting.by(column_owners, np.bincount(column_owners, minlength=count))
        rows = _Sorting.by(row_keys, cone_sizes.sum(axis=1))
        quadratic, linear = (
            _matrices(self._quadratic, columns, columns, TUNING.cost_scale),
            _matrices(self._terms, rows, columns, -1),
        )
        costs, constants = (
            np.concatenate(self._costs)[columns.order] * TUNING.cost_scale,
            np.concatenate(self._constants)[rows.order],
        )
        values, duals, stop = np.zeros(self._columns), np.ones(self._rows), watch.current().stop
        values[: len(self.values)], duals[: len(self.duals)] = self.values, self.duals

        def solve_one(index: int) -> None:
            across, down = slice(*columns.bounds[index : index + 2]), slice(*rows.bounds[index : index + 2])
            zero, nonnegative, disc = cone_sizes[index].tolist()
            cones = [clarabel.ZeroConeT(zero), clarabel.NonnegativeConeT(nonnegative), *[_DISC] * (disc // 3)]
            program = _Program(quadratic(index), costs[across].tolist(), linear(index), constants[down].tolist(), cones)
            found = _solution(program, tolerance, stop)
            self.solved[index] = found is not None
            if found is not None:
                values[columns.order[across]] = found[0]
                duals[rows.order[down]] = np.array(found[1]) / TUNING.cost_scale

        which = list(which)
        _each(solve_one, which, shared=self._rows * len(which) >= TUNING.shared_rows * count)
        watch.checkpoint()
        watch.current().failures += len(which) - int(self.solved[which].sum())
        self.values, self.duals = values, duals


def _each(work: Callable[[int], None], items: list[int], shared: bool) -> None:
    """Clarabel solves without the GIL, so a second thread helps; not in a worker process, whose pool has the cores."""
    waiting = iter(items)

    def drain() -> None:
        for item in waiting:
            work(item)

    if not (shared and len(items) > 1 and _CORES > 1 and multiprocessing.current_process().name == "MainProcess"):
        return drain()
    helped = watch.current().second_thread.submit(drain)
    drain()
    if not helped.cancel():
        helped.result()


def _solution(
    program: _Program, tolerance: float, stop: Callable[[], bool] | None
) -> tuple[list[float], list[float]] | None:
    """Values and duals. Solve quickly, and once more with every safeguard if that fails. None if both do."""
    for careful in (False, True):
        if stop and stop():
            break
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.direct_solve_method = "qdldl"
        settings.presolve_enable = False
        settings.iterative_refinement_enable = settings.equilibrate_enable = careful
        settings.max_iter = 200 if careful else 50
        settings.tol_gap_rel = settings.tol_feas = tolerance
        settings.tol_gap_abs = tolerance * TUNING.cost_scale
        solver = clarabel.DefaultSolver(*program, settings)
        if stop and len(program.constants) >= TUNING.stoppable_rows:
            solver.set_termination_callback(lambda _: stop())
        found = solver.solve()
        status = found.status
        if status == clarabel.SolverStatus.Solved or (careful and status == clarabel.SolverStatus.AlmostSolved):
            return found.x, found.z
    return None


def _matrices(terms: Sequence[_Term], rows: _Sorting, columns: _Sorting, factor: float) -> Callable[[int], _Matrix]:
    """Sorts and sums the terms, and gives each program's block of them."""
    keys = np.concatenate([place for place, _ in terms], axis=None)
    values, first = np.empty(len(keys)), 0
    for place, coefficients in terms:
        values[first : first + place.size].reshape(place.shape)[...] = coefficients
        first += place.size
    kept = ((keys >= 0) & (values != 0)).nonzero()[0]
    keys = keys[kept]
    keys = (columns.place[keys >> 32] << 32) + rows.place[keys & 0xFFFFFFFF]
    order = keys.argsort(kind="stable")
    keys, fresh = keys[order], np.ones(len(keys), dtype=bool)
    fresh[1:] = keys[1:] != keys[:-1]
    distinct = fresh.nonzero()[0]
    keys, values = keys[distinct], factor * np.add.reduceat(values[kept[order]], distinct)
    starts = keys.searchsorted(np.arange(len(columns.order) + 1) << 32)
    local_rows = rows.local[keys & 0xFFFFFFFF]

    def block(index: int) -> _Matrix:
        own = starts[columns.bounds[index] : columns.bounds[index + 1] + 1]
        shape, entries = (rows.bounds[index + 1] - rows.bounds[index], len(own) - 1), slice(own[0], own[-1])
        return _Matrix(shape, (own - own[0]).tolist(), local_rows[entries].tolist(), values[entries].tolist())

    return block
