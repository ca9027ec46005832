"""Sparse conic programs fed straight to Clarabel: compiling one in CVXPY costs ten solves.

Those of several descents are written at once, as one set of arrays, and parted only for the solver.
"""

import multiprocessing
import os
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

import clarabel
import numpy as np

from solver.optimize import watch
from solver.optimize.engine.stacks import Entries
from solver.optimize.engine.tuning import TUNING
from solver.scenario import Array, Indices

_Term = tuple[Indices, Array | float]  # column · 2³² + row, and coefficients that broadcast to it
_DISC = clarabel.SecondOrderConeT(3)
_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Cone(IntEnum):
    ZERO = 0
    NONNEGATIVE = 1
    DISC = 2  # rows in threes (t, u, v), with t ≥ ‖(u, v)‖


class _Matrix(NamedTuple):
    """What Clarabel reads of a SciPy CSC matrix.

    It reads lists far faster than arrays, and SciPy's checks cost half a solve.
    """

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
        order = keys.argsort(kind="stable")
        every = np.arange(len(order))
        place = np.empty_like(order)
        place[order] = every
        bounds = np.zeros(len(sizes) + 1, dtype=np.intp)
        bounds[1:] = sizes.cumsum()
        local = every - bounds[:-1].repeat(sizes)
        return cls(order=order, place=place, local=local, bounds=bounds.tolist())

    def of_program(self, index: int) -> slice:
        return slice(self.bounds[index], self.bounds[index + 1])


class Programs:
    """Each minimises ½·xᵀPx + cᵀx, with affine rows that lie in cones.

    New variables and rows have a first axis over the programs, or else `owners` names the
    program of each.
    """

    def __init__(self, count: int) -> None:
        self._every = np.arange(count)
        self._costs: list[Array] = []
        self._column_owners: list[Indices] = []
        self._constants: list[Array] = []
        self._row_keys: list[Indices] = []  # owner · 3 + cone
        self._quadratic: list[_Term] = []
        self._terms: list[_Term] = []
        self._columns = 0
        self._rows = 0
        self.solved = np.zeros(count, dtype=bool)
        self.values = np.zeros(0)
        self.duals = np.zeros(0)

    def variables(self, costs: Array, owners: Indices | None = None) -> Indices:
        """New variables with these linear costs. Gives their columns, in the same shape."""
        if owners is None:
            owners = self._every.repeat(costs[0].size)
        self._costs.append(costs.ravel())
        self._column_owners.append(owners)
        self._columns += costs.size
        return np.arange(self._columns - costs.size, self._columns).reshape(costs.shape)

    def slacks(self, costs: Array, owners: Indices | None = None) -> Indices:
        """As `variables`, but none may be negative."""
        columns = self.variables(costs, owners)
        self.add(self.rows(Cone.NONNEGATIVE, np.zeros(costs.shape), owners), columns)
        return columns

    def rows(self, cone: Cone, constants: Array, owners: Indices | None = None) -> Indices:
        """New rows, each a constant until terms are added. Gives their numbers, in the same shape."""
        if owners is None:
            owners = self._every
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
        """Set `solved`, `values` and `duals` for these programs. They may then get more rows."""
        count = len(self._every)
        column_owners = np.concatenate(self._column_owners)
        row_keys = np.concatenate(self._row_keys)
        cone_sizes = np.bincount(row_keys, minlength=3 * count).reshape(count, 3)
        columns = _Sorting.by(column_owners, np.bincount(column_owners, minlength=count))
        rows = _Sorting.by(row_keys, cone_sizes.sum(axis=1))
        quadratic = _matrices(self._quadratic, columns, columns, TUNING.cost_scale)
        linear = _matrices(self._terms, rows, columns, -1)
        costs = np.concatenate(self._costs)[columns.order] * TUNING.cost_scale
        constants = np.concatenate(self._constants)[rows.order]
        values = np.zeros(self._columns)
        values[: len(self.values)] = self.values
        duals = np.ones(self._rows)
        duals[: len(self.duals)] = self.duals
        stop = watch.current().stop

        def solve_one(index: int) -> None:
            own_columns = columns.of_program(index)
            own_rows = rows.of_program(index)
            zero, nonnegative, disc = cone_sizes[index].tolist()
            linear_cones = [clarabel.ZeroConeT(zero), clarabel.NonnegativeConeT(nonnegative)]
            program = _Program(
                quadratic=quadratic(index),
                costs=costs[own_columns].tolist(),
                rows=linear(index),
                constants=constants[own_rows].tolist(),
                cones=linear_cones + [_DISC] * (disc // 3),
            )
            found = _solution(program, tolerance, stop)
            self.solved[index] = found is not None
            if found is not None:
                values[columns.order[own_columns]] = found[0]
                duals[rows.order[own_rows]] = np.array(found[1]) / TUNING.cost_scale

        which = list(which)
        _each(solve_one, which, threaded=self._rows * len(which) >= TUNING.threaded_rows * count)
        watch.checkpoint()
        watch.current().failures += len(which) - int(self.solved[which].sum())
        self.values = values
        self.duals = duals


class UserRows:
    """For each user of each program, a row that must not be negative. Each step may add to it."""

    def __init__(self, programs: Programs, constants: Array, steps: int) -> None:
        self.rows = programs.rows(Cone.NONNEGATIVE, constants)
        self._steps = steps
        self._part_rows = self.rows[..., None]
        if steps > TUNING.longest_whole_sum:
            # Clarabel takes seconds to order long rows, and cannot be stopped meanwhile.
            zeros = np.zeros((*constants.shape, steps // TUNING.partial_sum_steps))
            parts = programs.variables(zeros)
            programs.add(self._part_rows, parts)
            self._part_rows = programs.rows(Cone.ZERO, zeros)
            programs.add(self._part_rows, parts, -1.0)

    def of(self, entries: Entries) -> Indices:
        """The rows in which to count these steps."""
        parts = entries.steps * self._part_rows.shape[2] // self._steps
        return self._part_rows[entries.points, entries.users, parts]


def _each(work: Callable[[int], None], items: list[int], *, threaded: bool) -> None:
    """Clarabel solves without the GIL, so a second thread helps."""
    waiting = iter(items)

    def drain() -> None:
        for item in waiting:
            work(item)

    in_a_pool = multiprocessing.current_process().name != "MainProcess"  # which has the cores
    if not threaded or len(items) < 2 or _CORES < 2 or in_a_pool:
        drain()
        return
    helped = watch.current().second_thread.submit(drain)
    drain()
    if not helped.cancel():
        helped.result()


def _solution(
    program: _Program, tolerance: float, stop: Callable[[], bool] | None
) -> tuple[list[float], list[float]] | None:
    """Values and duals, from a quick try or else one with every safeguard. None if both fail."""
    for careful in (False, True):
        if stop and stop():
            break
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.direct_solve_method = "qdldl"
        settings.presolve_enable = False
        settings.iterative_refinement_enable = careful
        settings.equilibrate_enable = careful
        settings.max_iter = 200 if careful else 50
        settings.tol_feas = tolerance
        settings.tol_gap_rel = tolerance
        settings.tol_gap_abs = tolerance * TUNING.cost_scale
        solver = clarabel.DefaultSolver(*program, settings)
        if stop and len(program.constants) >= TUNING.stoppable_rows:
            solver.set_termination_callback(lambda _: stop())
        found = solver.solve()
        nearly = careful and found.status == clarabel.SolverStatus.AlmostSolved
        if found.status == clarabel.SolverStatus.Solved or nearly:
            return found.x, found.z
    return None


def _matrices(
    terms: Sequence[_Term],
    rows: _Sorting,
    columns: _Sorting,
    factor: float,
) -> Callable[[int], _Matrix]:
    """Sorts and sums the terms, and gives each program's block of them."""
    keys = np.concatenate([place for place, _ in terms], axis=None)
    values = np.empty(len(keys))
    first = 0
    for place, coefficients in terms:
        values[first : first + place.size].reshape(place.shape)[...] = coefficients
        first += place.size
    kept = ((keys >= 0) & (values != 0)).nonzero()[0]
    keys = keys[kept]
    keys = (columns.place[keys >> 32] << 32) + rows.place[keys & 0xFFFFFFFF]
    order = keys.argsort(kind="stable")
    keys = keys[order]
    fresh = np.ones(len(keys), dtype=bool)
    fresh[1:] = keys[1:] != keys[:-1]
    distinct = fresh.nonzero()[0]
    keys = keys[distinct]
    values = factor * np.add.reduceat(values[kept[order]], distinct)
    starts = keys.searchsorted(np.arange(len(columns.order) + 1) << 32)
    local_rows = rows.local[keys & 0xFFFFFFFF]

    def block(index: int) -> _Matrix:
        own = starts[columns.bounds[index] : columns.bounds[index + 1] + 1]
        entries = slice(own[0], own[-1])
        return _Matrix(
            shape=(rows.bounds[index + 1] - rows.bounds[index], len(own) - 1),
            indptr=(own - own[0]).tolist(),
            indices=local_rows[entries].tolist(),
            data=values[entries].tolist(),
        )

    return block
