"""From rotas to lines of search: the best flight for a rota, then the best schedule for that flight, in turn."""

from collections.abc import Generator

import numpy as np

from solver.optimize.attempt import Attempt
from solver.optimize.refined.descent import Descent, step_together
from solver.optimize.refined.point import Space
from solver.optimize.refined.race import shown
from solver.optimize.refined.step import FIXED_PATH
from solver.optimize.shadows.lattice import Lattice
from solver.optimize.shadows.rotas import Rotas
from solver.optimize.shadows.tuning import TUNING
from solver.scenario import Array, Indices


class Routes:
    """A worth is users × steps: what a bit per second in that step adds to the relative efficiency."""

    def __init__(self, space: Space) -> None:
        self._lattice = Lattice(space)
        self.space, self.rotas = self._lattice.space, Rotas(self._lattice)
        problem = self.space.problem
        joules_per_w = problem.scenario.flight_energy_weight * problem.step_s
        energy_j = joules_per_w * self._lattice.hover_w * problem.steps + problem.tasks.transmit_j.sum()
        self._per_watt = joules_per_w / energy_j
        # Until there are prices, every user at its best rate is worth as much.
        self._even = TUNING.even_worth / self.rotas.peak_bps[:, None] / problem.steps
        self._priced: Descent | None = None  # without prices, a step must offer every moment to every user

    def flown(self, stage: str, rotas: list[Indices]) -> Generator[Attempt, None, list[Descent]]:
        turns = [self.space.problem.turns(rota) for rota in rotas]
        paths_m = [self._best_path_m(each * self._even) for each in turns]
        if self._priced is None:
            lines = Descent.from_paths(self.space, paths_m, FIXED_PATH)
        else:
            lines = [self._priced.branch(self.space, *pair, FIXED_PATH) for pair in zip(paths_m, turns, strict=True)]
            for line in lines:
                line.lineage = line.lineage[-1:]  # a start of its own
        step_together(lines)
        self._priced = self._priced or next((line for line in lines if line.prices), None)
        return (yield from self._alternated(stage, lines))

    def bred(self, stage: str, parents: list[Descent], count: int) -> Generator[Attempt, None, list[Descent]]:
        """Lines whose rotas are a parent's with one change, at its prices."""
        lines = []
        for parent in (parents * count)[:count]:
            turns = self.space.problem.turns(self.rotas.varied(parent.point.schedule))
            lines.append(self._branched(parent, turns * self._worth(parent).max(axis=1, keepdims=True)))
        return (yield from self._alternated(stage, lines))

    def _alternated(self, stage: str, lines: list[Descent]) -> Generator[Attempt, None, list[Descent]]:
        step_together(lines)
        for line in lines:
            yield shown(stage, line, progress=0.5)
        again = [self._branched(line, self._worth(line) * (line.point.turns > 0.1)) for line in lines]
        step_together(again)
        lines = [max(pair, key=lambda line: line.merit) for pair in zip(lines, again, strict=True)]
        leaders_m = tuple(line.point.path_m for line in sorted(lines, key=lambda line: -line.merit)[:3])
        for line in lines:
            yield shown(stage, line, progress=1.0, leaders_m=leaders_m)
        return lines

    def _branched(self, line: Descent, worth: Array) -> Descent:
        return line.branch(self.space, self._best_path_m(worth), line.point.turns, FIXED_PATH)

    def _best_path_m(self, worth: Array) -> Array:
        return self._lattice.best_path_m(worth, self._per_watt)

    def _worth(self, line: Descent) -> Array:
        """A starved user's price has no limit, and would draw the whole flight."""
        worth = self._even if line.prices is None else line.prices.carried[:, None] * line.point.airtime_s
        return np.minimum(worth, TUNING.most_worth * self._even)
