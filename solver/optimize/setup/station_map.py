"""How good each place is for the station, at the scenario's own altitude and panel."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from solver.model.payload import payload_of
from solver.optimize.problem import Problem
from solver.optimize.setup.grid import Grid
from solver.optimize.setup.score import Scores
from solver.optimize.setup.stations import Stations
from solver.scenario import Array

_LOWEST_PERCENTILE = 20  # of the places with a plan: the poor ones must not take all the colours
_LEAST_SPAN = 0.02  # of the best score, which the score is too rough to divide further


@dataclass(frozen=True, eq=False)
class StationMap:
    stations: Stations
    scores: Array  # stations: estimates in bit/J, and below 0 where a plan is unlikely

    @classmethod
    def of(cls, problem: Problem, stations: Stations) -> Self:
        payload = payload_of(problem.method)
        grid = Grid.at(problem.scenario, stations)
        scores = Scores(problem.scenario, payload, problem.objective, grid)
        return cls(stations, scores.filled().by_station)

    @property
    def best(self) -> float:
        """In bit/J, and 0 if a plan is unlikely everywhere."""
        return float(self.scores.max(initial=0))

    @cached_property
    def lowest(self) -> float:
        """The low end of the scale, in bit/J."""
        if not self.best:
            return 0.0
        low = np.percentile(self.scores[self.scores > 0], _LOWEST_PERCENTILE)
        return min(float(low), (1 - _LEAST_SPAN) * self.best)

    def on_scale(self, scores: Array) -> Array:
        """Where each lies between `lowest` and `best`, from 0 to 1."""
        return np.interp(scores, [self.lowest, self.best], [0, 1])
