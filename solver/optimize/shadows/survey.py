"""What each user could get from a hover anywhere within reach, by the exact link on a coarse grid."""

import numpy as np
import shapely

from solver.geometry.obstacles import Obstacles
from solver.geometry.vectors import lengths
from solver.optimize.problem import Problem
from solver.optimize.watch import checkpoint
from solver.scenario import Array, Indices

_CELLS = 24  # from the station to the edge


class Survey:
    def __init__(self, problem: Problem, users: Indices) -> None:
        self.users = users
        cells = np.indices((2 * _CELLS + 1, 2 * _CELLS + 1)).reshape(2, -1).T / _CELLS - 1
        self.points_m = problem.anchor_m + problem.reach_m * cells[lengths(cells) < 0.999]
        self.free = np.ones(len(self.points_m), dtype=bool)
        obstacles = Obstacles.of(problem.scenario)
        if obstacles:
            self.free = shapely.contains_xy(obstacles.free_space(0), self.points_m)
        rows = []
        for some in np.array_split(users, len(users) // 8 + 1):
            checkpoint()
            rows.append(problem.hover_rates_bps(self.points_m, some[:, None]))
        self.rates_bps: Array = np.vstack(rows)  # users × points, also where the aircraft may not be

    @property
    def peak_bps(self) -> Array:
        return (self.rates_bps * self.free).max(axis=1)

    @property
    def best_spots_m(self) -> Array:
        return self.points_m[np.where(self.free, self.rates_bps, -1).argmax(axis=1)]
