"""What the methods written in CVXPY share: a path variable with its limits, and a careful solve."""

import warnings
from typing import Any, NamedTuple

import clarabel
import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL, dims_to_solver_cones
from scipy import sparse

from solver.geometry.obstacles import MARGIN_M, Contacts
from solver.model.state import Slopes
from solver.optimize import watch
from solver.optimize.engine.strain import Strain
from solver.optimize.problem import Problem
from solver.scenario import Array

_LEAN_SPARE = 0.005  # of the tilt's limit, for what its tangent misses


class SoftLimits(NamedTuple):
    """Constraints that may be broken at a price, since a first guess may break them."""

    constraints: list[cp.Constraint]
    excess: cp.Expression | float  # by how much they are broken, summed


NO_LIMITS = SoftLimits([], 0.0)


class PathVariable:
    """A path in units of the tether's reach from its station, with its motion in SI units."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._pinned = self.scaled(problem.direct_path_m)
        movable = problem.movable
        self._free = cp.Variable((movable.stop - movable.start, 2))
        first = self._pinned[: movable.start]
        last = self._pinned[movable.stop :]
        self.points = cp.vstack([first, self._free, last])
        self.velocity_m_s = (self.points[1:] - self.points[:-1]) * (problem.reach_m / problem.step_s)
        final_m_s = np.zeros((1, 2)) if problem.at_rest else self.velocity_m_s[-1:]
        next_m_s = cp.vstack([self.velocity_m_s[1:], final_m_s])
        self.acceleration_m_s2 = (next_m_s - self.velocity_m_s) / problem.step_s

    def scaled(self, points_m: Array) -> Array:
        return (points_m - self._problem.anchor_m) / self._problem.reach_m

    def limits(self) -> list[cp.Constraint]:
        """Airspeed, speed, acceleration and tether range."""
        flight = self._problem.flight
        limits = []
        if flight.max_airspeed_m_s:
            air_m_s = self.velocity_m_s - np.array([self._problem.scenario.wind_m_s])
            limits.append(cp.norm(air_m_s / flight.max_airspeed_m_s, axis=1) <= 1)
        return [
            *limits,
            cp.norm(self.velocity_m_s / flight.max_speed_m_s, axis=1) <= 1,
            cp.norm(self.acceleration_m_s2 / flight.max_accel_m_s2, axis=1) <= 1,
            cp.norm(self._free, axis=1) <= 1,
        ]

    def clear_of(self, contacts: Contacts) -> SoftLimits:
        """Each leg keeps beyond the line that parts it from an obstacle."""
        if not len(contacts.legs):
            return NO_LIMITS
        problem = self._problem
        depth = cp.Variable(len(contacts.legs), nonneg=True)
        offsets_m = contacts.offsets_m + 5 * MARGIN_M - contacts.normals @ problem.anchor_m
        constraints = []
        for ends in (contacts.legs, contacts.legs + 1):
            beyond = cp.sum(cp.multiply(contacts.normals, self.points[ends]), axis=1)
            constraints.append(beyond + depth >= offsets_m / problem.reach_m)
        return SoftLimits(constraints, cp.sum(depth))

    def unstrained(self, strain: Strain, about_m: Array) -> SoftLimits:
        """The tilt limit and the take-off mass, by their tangents at a path."""
        problem = self._problem
        state = problem.state(about_m)
        move_m = (self.points[:-1] - self.scaled(about_m[:-1])) * problem.reach_m

        def change(slopes: Slopes) -> cp.Expression:
            by_axis = cp.multiply(slopes.by_position, move_m)
            by_axis += cp.multiply(slopes.by_velocity, self.velocity_m_s - state.velocity_m_s)
            by_axis += cp.multiply(slopes.by_acceleration, self.acceleration_m_s2 - state.acceleration_m_s2)
            return cp.sum(by_axis, axis=1)

        excess = cp.Variable(problem.steps, nonneg=True)
        constraints = []
        if strain.most_lean_m_s2:
            lean = strain.lean(state)
            parts = [lean[:, axis] + change(strain.lean_slopes(state, axis)) for axis in (0, 1)]
            constraints.append(cp.norm(cp.vstack(parts), axis=0) <= 1 - _LEAN_SPARE + excess)
        if strain.most_load_kg:
            constraints.append(strain.overload(state) + change(strain.overload_slopes(state)) <= excess)
        return SoftLimits(constraints, cp.sum(excess))

    @property
    def value_m(self) -> Array:
        problem = self._problem
        path_m = problem.direct_path_m.copy()
        path_m[problem.movable] = problem.anchor_m + self._free.value * problem.reach_m
        return path_m


class _Stoppable(CLARABEL):
    """CVXPY's own interface has no way to end a solve from outside."""

    def name(self) -> str:
        return "STOPPABLE_CLARABEL"

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        options: Any,
        *_: Any,
    ) -> Any:
        watch.checkpoint()
        size = len(data["c"])
        quadratic = sparse.triu(data.get("P", sparse.csc_array((size, size))), format="csc")
        cones = dims_to_solver_cones(data["dims"])
        settings = self.parse_solver_opts(verbose, options)
        solver = clarabel.DefaultSolver(quadratic, data["c"], data["A"], data["b"], cones, settings)
        stop = watch.current().stop
        if stop:
            solver.set_termination_callback(lambda _: stop())
        found = solver.solve()
        watch.checkpoint()
        return found


_CLARABEL = _Stoppable()
_CAUTIOUS = {"max_step_fraction": 0.8, "equilibrate_enable": False, "max_iter": 400}


def solved(program: cp.Problem) -> bool:
    """Solve with Clarabel, and more cautiously if that fails. The audit judges the accuracy."""
    for settings in ({}, _CAUTIOUS):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                program.solve(solver=_CLARABEL, warm_start=False, max_threads=1, **settings)
        except cp.SolverError:
            continue
        if program.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            return True
        if program.status == cp.INFEASIBLE:
            return False
    watch.current().failures += 1
    return False
