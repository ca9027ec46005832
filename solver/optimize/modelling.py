"""What the methods written in CVXPY share: a path variable with its limits, and a careful solve."""

import warnings
from typing import Any

import clarabel
import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL, dims_to_solver_cones
from scipy import sparse

from solver.optimize import watch
from solver.optimize.problem import Problem
from solver.scenario import Array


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
