"""Rough plans from lines that are still racing, so that a run that is stopped early has something to keep."""

import math
from collections.abc import Generator

from solver.optimize.attempt import Attempt
from solver.optimize.engine.descent import Descent
from solver.optimize.engine.grids import refined_to, resampled
from solver.optimize.engine.point import Relaxation
from solver.optimize.engine.race import shown
from solver.optimize.engine.settle import settle
from solver.optimize.engine.starts import looped
from solver.optimize.engine.step import FIXED_PATH
from solver.optimize.engine.tuning import TUNING
from solver.scenario import Array


class EarlyPlans:
    """They are made on copies, and leave the race as it would be without them."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._space = relaxation
        self._merit = self._source_merit = -math.inf  # of the best plan, and of the line that the last came from

    @property
    def found(self) -> bool:
        return self._merit > -math.inf

    def straight(self, coarse: Relaxation) -> Generator[Attempt, None, None]:
        """Along the straight line, if that will do."""
        descent = Descent.from_path(coarse, coarse.problem.direct_path_m, FIXED_PATH)
        if not descent.point.intrusion_m:
            descent.step()
            yield shown("Rough plan", descent)._replace(label="straight line", lineage=())
            if descent.prices and descent.violation < TUNING.rough_violation:
                yield from self._from(refined_to(self._space, descent, self._space.problem.direct_path_m), tries=1)

    def offer(self, descents: list[Descent]) -> Generator[Attempt, None, None]:
        """From the best of these lines, if it is far enough ahead of the plan in hand."""
        sound = [descent for descent in descents if descent.prices and descent.violation < TUNING.rough_violation]
        descent = max(sound, key=lambda descent: descent.merit, default=None)
        lead, progress = TUNING.rough_lead
        if descent is None or descent.merit < max(self._merit + lead, self._source_merit + progress):
            return
        path_m: Array = resampled(descent.point.path_m, self._space)
        if descent.point.credit_j > TUNING.rough_credit * descent.point.energy_j:
            path_m = looped(self._space, path_m)[0]
        hoped_merit = descent.merit - lead if self.found else -math.inf  # any first plan is welcome
        if (yield from self._from(refined_to(self._space, descent, path_m), TUNING.rough_tries, hoped_merit)):
            self._source_merit = descent.merit

    def _from(self, descent: Descent, tries: int, hoped_merit: float = -math.inf) -> Generator[Attempt, None, bool]:
        """A step of the path on the slots is the costly part, so it is taken only if the path will not do as it is."""
        made = False
        for number in range(tries):
            if number or not _clear(descent):
                if number and descent.violation > TUNING.settled_violation:
                    descent.stiffen()
                descent.step()
                yield shown("Rough plan", descent)._replace(lineage=())
            if not _clear(descent):
                continue
            fixed = Descent(descent.point, descent.prices, FIXED_PATH, descent.stiffness)
            if fixed.violation > TUNING.rough_violation:  # the schedule may just be that of another path
                fixed.stiffen()
                fixed.step()
                yield shown("Rough plan", fixed)._replace(lineage=())
            if fixed.violation > TUNING.rough_violation or (number < tries - 1 and fixed.merit < hoped_merit):
                continue
            for attempt in settle(fixed, rounds=1):
                yield attempt._replace(stage="Rough plan", progress=0.0, lineage=())
                if attempt.plan and attempt.plan.efficiency_bits_per_j > 0:
                    made, self._merit = True, max(self._merit, math.log(attempt.plan.efficiency_bits_per_j))
            if made:
                break
        return made


def _clear(descent: Descent) -> bool:
    return bool(descent.point.flyable and descent.point.intrusion_m <= 1e-3)
