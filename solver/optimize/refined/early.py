"""Rough plans from lines that are still racing, so that a run that is stopped early has something to keep."""

import math
from collections.abc import Generator

from solver.optimize.attempt import Attempt
from solver.optimize.refined.descent import Descent
from solver.optimize.refined.grids import refined_to, resampled
from solver.optimize.refined.point import Space
from solver.optimize.refined.race import shown
from solver.optimize.refined.settle import settle
from solver.optimize.refined.starts import looped
from solver.optimize.refined.step import FIXED_PATH
from solver.optimize.refined.tuning import TUNING
from solver.scenario import Array


class EarlyPlans:
    """They are made on copies, and leave the race as it would be without them."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._merit = self._source_merit = -math.inf  # of the best plan, and of the line that the last came from

    @property
    def found(self) -> bool:
        return self._merit > -math.inf

    def straight(self, coarse: Space) -> Generator[Attempt, None, None]:
        """Along the straight line, if that will do."""
        line = Descent.from_path(coarse, coarse.problem.direct_path_m, FIXED_PATH)
        if not line.point.intrusion_m:
            line.step()
            yield shown("Rough plan", line)._replace(label="straight line", line=())
            if line.prices and line.violation < TUNING.rough_violation:
                yield from self._from(refined_to(self._space, line, self._space.problem.direct_path_m), tries=1)

    def offer(self, lines: list[Descent]) -> Generator[Attempt, None, None]:
        """From the best of these lines, if it is far enough ahead of the plan in hand."""
        sound = [line for line in lines if line.prices and line.violation < TUNING.rough_violation]
        line = max(sound, key=lambda line: line.merit, default=None)
        lead, progress = TUNING.rough_lead
        if line is None or line.merit < max(self._merit + lead, self._source_merit + progress):
            return
        path_m: Array = resampled(line.point.path_m, self._space)
        if line.point.credit_j > TUNING.rough_credit * line.point.energy_j:
            path_m = looped(self._space, path_m)[0]
        hoped_merit = line.merit - lead if self.found else -math.inf  # any first plan is welcome
        if (yield from self._from(refined_to(self._space, line, path_m), TUNING.rough_tries, hoped_merit)):
            self._source_merit = line.merit

    def _from(self, line: Descent, tries: int, hoped_merit: float = -math.inf) -> Generator[Attempt, None, bool]:
        """A step of the path on the slots is the costly part, so it is taken only if the path will not do as it is."""
        made = False
        for number in range(tries):
            if number or not _clear(line):
                if number and line.violation > TUNING.settled_violation:
                    line.stiffen()
                line.step()
                yield shown("Rough plan", line)._replace(line=())
            if not _clear(line):
                continue
            fixed = Descent(line.point, line.prices, FIXED_PATH, line.stiffness)
            if fixed.violation > TUNING.rough_violation:  # the schedule may just be that of another path
                fixed.stiffen()
                fixed.step()
                yield shown("Rough plan", fixed)._replace(line=())
            if fixed.violation > TUNING.rough_violation or (number < tries - 1 and fixed.merit < hoped_merit):
                continue
            for attempt in settle(fixed, rounds=1):
                yield attempt._replace(stage="Rough plan", progress=0.0, line=())
                if attempt.plan and attempt.plan.efficiency_bits_per_j > 0:
                    made, self._merit = True, max(self._merit, math.log(attempt.plan.efficiency_bits_per_j))
            if made:
                break
        return made


def _clear(line: Descent) -> bool:
    return bool(line.point.flyable and line.point.intrusion_m <= 1e-3)
