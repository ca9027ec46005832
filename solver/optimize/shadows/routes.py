"""From rotas to lines of search: the best flight for a rota, then the best schedule for that flight, in turn."""

from collections.abc import Generator

import numpy as np

from solver.optimize.attempt import Attempt
from solver.optimize.engine.descent import Descent, step_together
from solver.optimize.engine.point import Relaxation
from solver.optimize.engine.race import shown
from solver.optimize.engine.step import FIXED_PATH
from solver.optimize.shadows.lattice import Lattice
from solver.optimize.shadows.rotas import Rotas
from solver.optimize.shadows.tuning import TUNING
from solver.scenario import Array, Indices


class Routes:
    """A worth is users × steps: what a bit per second in that step adds to the relative efficiency."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._lattice = Lattice(relaxation)
        self.relaxation, self.rotas = self._lattice.relaxation, Rotas(self._lattice)
        problem = self.relaxation.problem
        joules_per_w = problem.scenario.flight_energy_weight * problem.step_s
        energy_j = joules_per_w * self._lattice.hover_w * problem.steps + problem.tasks.transmit_j.sum()
        self._per_watt = joules_per_w / energy_j
        # Until there are prices, every user at its best rate is worth as much.
        self._even = TUNING.even_worth / self.rotas.peak_bps[:, None] / problem.steps
        self._priced: Descent | None = None  # without prices, a step must offer every moment to every user

    def flown(self, stage: str, rotas: list[Indices]) -> Generator[Attempt, None, list[Descent]]:
        time_shares = [self.relaxation.problem.time_shares(rota) for rota in rotas]
        paths_m = [self._best_path_m(each * self._even) for each in time_shares]
        if self._priced is None:
            descents = Descent.from_paths(self.relaxation, paths_m, FIXED_PATH)
        else:
            descents = [
                self._priced.branch(self.relaxation, *pair, FIXED_PATH)
                for pair in zip(paths_m, time_shares, strict=True)
            ]
            for descent in descents:
                descent.lineage = descent.lineage[-1:]  # a start of its own
        step_together(descents)
        self._priced = self._priced or next((descent for descent in descents if descent.prices), None)
        return (yield from self._alternated(stage, descents))

    def bred(self, stage: str, parents: list[Descent], count: int) -> Generator[Attempt, None, list[Descent]]:
        """Lines whose rotas are a parent's with one change, at its prices."""
        descents = []
        for parent in (parents * count)[:count]:
            time_shares = self.relaxation.problem.time_shares(self.rotas.varied(parent.point.schedule))
            descents.append(self._branched(parent, time_shares * self._worth(parent).max(axis=1, keepdims=True)))
        return (yield from self._alternated(stage, descents))

    def _alternated(self, stage: str, descents: list[Descent]) -> Generator[Attempt, None, list[Descent]]:
        step_together(descents)
        for descent in descents:
            yield shown(stage, descent, progress=0.5)
        again = [
            self._branched(descent, self._worth(descent) * (descent.point.time_shares > 0.1)) for descent in descents
        ]
        step_together(again)
        descents = [max(pair, key=lambda descent: descent.merit) for pair in zip(descents, again, strict=True)]
        leaders_m = tuple(descent.point.path_m for descent in sorted(descents, key=lambda descent: -descent.merit)[:3])
        for descent in descents:
            yield shown(stage, descent, progress=1.0, leaders_m=leaders_m)
        return descents

    def _branched(self, descent: Descent, worth: Array) -> Descent:
        return descent.branch(self.relaxation, self._best_path_m(worth), descent.point.time_shares, FIXED_PATH)

    def _best_path_m(self, worth: Array) -> Array:
        return self._lattice.best_path_m(worth, self._per_watt)

    def _worth(self, descent: Descent) -> Array:
        """A starved user's price has no limit, and would draw the whole flight."""
        worth = self._even if descent.prices is None else descent.prices.carried[:, None] * descent.point.airtime_s
        return np.minimum(worth, TUNING.most_worth * self._even)
