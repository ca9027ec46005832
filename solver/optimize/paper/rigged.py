"""The limits that the paper does not know: a cable that hangs, the tilt, and the take-off mass.

Algorithm 1 takes them in as it does the rate, by their tangents at the path of the round before.
"""

from dataclasses import dataclass
from typing import Self

import cvxpy as cp

from solver.geometry.obstacles import MARGIN_M, Obstacles
from solver.optimize.engine.strain import SPARE, Strain
from solver.optimize.modelling import PathVariable, SoftLimits
from solver.optimize.problem import Problem
from solver.scenario import Array

_LOOKOUT = 0.25  # of the reach: obstacles so near are seen, and a round moves no further


@dataclass(frozen=True, eq=False)
class RigLimits:
    problem: Problem  # the real one, whatever the algorithm believes of the site
    obstacles: Obstacles | None
    strain: Strain | None

    @classmethod
    def of(cls, problem: Problem) -> Self:
        obstacles = None
        if problem.scenario.tether.tension_n:
            obstacles = Obstacles.of(problem.scenario, _LOOKOUT * problem.reach_m, problem.spare_m)
        return cls(problem, obstacles, Strain.of(problem))

    def near(self, path: PathVariable, about_m: Array) -> list[SoftLimits]:
        limits = []
        if self.obstacles:
            moves = cp.norm(path.points - path.scaled(about_m), axis=1)
            limits.append(SoftLimits([moves <= _LOOKOUT], 0.0))
            limits.append(path.clear_of(self.obstacles.contacts(about_m)))
        if self.strain:
            limits.append(path.unstrained(self.strain, about_m))
        return limits

    def hold(self, path_m: Array) -> bool:
        if self.obstacles and (self.obstacles.contacts(path_m).gap_m < -MARGIN_M).any():
            return False
        return not self.strain or self.strain(self.problem.state(path_m)).max() <= SPARE
