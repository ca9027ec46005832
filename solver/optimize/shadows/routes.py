"""From draft schedules to descents: the best flight for a schedule, then the best schedule for it."""

import numpy as np

from solver.optimize.attempt import Attempts
from solver.optimize.engine.descent import Descent, step_together
from solver.optimize.engine.race import leading_paths_m, shown
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.step import FIXED_PATH
from solver.optimize.shadows.drafts import Drafts
from solver.optimize.shadows.lattice import Lattice
from solver.optimize.shadows.tuning import TUNING
from solver.scenario import Array, Indices


class Routes:
    """A worth is users × steps: what a bit per second in that step adds to the merit."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._lattice = Lattice(relaxation)
        self.relaxation = self._lattice.relaxation
        self.drafts = Drafts(self._lattice)
        problem = self.relaxation.problem
        hover_j = problem.joules_per_w * self._lattice.hover_w * problem.steps
        self._per_watt = problem.joules_per_w / (hover_j + problem.tasks.transmit_j.sum())
        # Until there are prices, every user at its best rate is worth as much.
        self.even_worth = TUNING.even_worth / self.drafts.peak_bps[:, None] / problem.steps
        self._priced: Descent | None = None  # without prices, a step offers every moment to every user

    def flown(self, stage: str, schedules: list[Indices]) -> Attempts[list[Descent]]:
        time_shares = [self.relaxation.problem.time_shares(schedule) for schedule in schedules]
        paths_m = [self.best_path_m(each * self.even_worth) for each in time_shares]
        if self._priced is None:
            descents = Descent.from_paths(self.relaxation, paths_m, FIXED_PATH)
        else:
            descents = []
            for path_m, each in zip(paths_m, time_shares, strict=True):
                descent = self._priced.branch(self.relaxation, path_m, each, FIXED_PATH)
                descent.lineage = descent.lineage[-1:]  # a start of its own
                descents.append(descent)
        step_together(descents)
        if self._priced is None:
            self._priced = next((descent for descent in descents if descent.prices), None)
        return (yield from self._alternated(stage, descents))

    def bred(self, stage: str, parents: list[Descent], count: int) -> Attempts[list[Descent]]:
        """Descents whose schedules are a parent's with one change, at its prices."""
        descents = []
        for parent in (parents * count)[:count]:
            schedule = self.drafts.varied(parent.point.schedule)
            worth = self._worth(parent).max(axis=1, keepdims=True)
            descents.append(self._branched(parent, self.relaxation.problem.time_shares(schedule) * worth))
        return (yield from self._alternated(stage, descents))

    def _alternated(self, stage: str, descents: list[Descent]) -> Attempts[list[Descent]]:
        step_together(descents)
        for descent in descents:
            yield shown(stage, descent, progress=0.5)
        again = []
        for descent in descents:
            served = descent.point.time_shares > 0.1
            again.append(self._branched(descent, self._worth(descent) * served))
        step_together(again)
        pairs = zip(descents, again, strict=True)
        descents = [max(pair, key=lambda descent: descent.merit) for pair in pairs]
        leaders_m = leading_paths_m(descents)
        for descent in descents:
            yield shown(stage, descent, progress=1.0, leaders_m=leaders_m)
        return descents

    def _branched(self, descent: Descent, worth: Array) -> Descent:
        path_m = self.best_path_m(worth)
        return descent.branch(self.relaxation, path_m, descent.point.time_shares, FIXED_PATH)

    def best_path_m(self, worth: Array) -> Array:
        return self._lattice.best_path_m(worth, self._per_watt)

    def _worth(self, descent: Descent) -> Array:
        if descent.prices is None:
            return self.even_worth
        worth = descent.prices.carried[:, None] * descent.point.airtime_s
        # A starved user's price has no limit, and would draw the whole flight.
        return np.minimum(worth, TUNING.most_worth * self.even_worth)
