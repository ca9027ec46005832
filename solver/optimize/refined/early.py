"""Rough plans from descents that are still racing, so that a stopped run has something to keep."""

import math

from solver.optimize.attempt import Attempt, Attempts
from solver.optimize.engine.descent import Descent
from solver.optimize.engine.grids import refined_to, resampled
from solver.optimize.engine.race import shown
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.settle import settle
from solver.optimize.engine.step import FIXED_PATH
from solver.optimize.engine.tuning import TUNING as ENGINE_TUNING
from solver.optimize.refined.tuning import TUNING

_STAGE = "Rough plan"


class EarlyPlans:
    """They are made on copies, and leave the race as it would be without them."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        self._merit = -math.inf  # of the best plan
        self._source_merit = -math.inf  # of the descent that the last came from

    @property
    def found(self) -> bool:
        return self._merit > -math.inf

    def straight(self, coarse: Relaxation) -> Attempts[None]:
        """Along the straight line, if that will do."""
        descent = Descent.from_path(coarse, coarse.problem.direct_path_m, FIXED_PATH)
        if descent.point.intrusion_m:
            return
        descent.step()
        yield _shown(descent)._replace(label="straight line")
        if descent.prices and descent.violation < TUNING.rough_violation:
            path_m = self._relaxation.problem.direct_path_m
            yield from self._from(refined_to(self._relaxation, descent, path_m), tries=1)

    def offer(self, descents: list[Descent]) -> Attempts[None]:
        """From the best of these, if it is far enough ahead of the plan in hand."""
        relaxation = self._relaxation
        sound = [each for each in descents if each.prices and each.violation < TUNING.rough_violation]
        best = max(sound, key=lambda each: each.merit, default=None)
        least_merit = max(self._merit + TUNING.rough_lead, self._source_merit + TUNING.rough_progress)
        if best is None or best.merit < least_merit:
            return
        path_m = resampled(best.point.path_m, relaxation)
        if best.point.credit_j > TUNING.rough_credit * best.point.energy_j:
            path_m = relaxation.loiter.looped(relaxation.problem, path_m)[0]
        hoped_merit = -math.inf  # any first plan is welcome
        if self.found:
            hoped_merit = best.merit - TUNING.rough_lead
        descent = refined_to(relaxation, best, path_m)
        if (yield from self._from(descent, TUNING.rough_tries, hoped_merit)):
            self._source_merit = best.merit

    def _from(self, descent: Descent, tries: int, hoped_merit: float = -math.inf) -> Attempts[bool]:
        """A step of the path on the slots is costly, so it is taken only if the path will not do."""
        for number in range(tries):
            if number or not _clear(descent):
                if number and descent.violation > ENGINE_TUNING.settled_violation:
                    descent.stiffen()
                descent.step()
                yield _shown(descent)
            if not _clear(descent):
                continue
            fixed = Descent(descent.point, descent.prices, FIXED_PATH, descent.stiffness)
            if fixed.violation > TUNING.rough_violation:  # the schedule may be that of another path
                fixed.stiffen()
                fixed.step()
                yield _shown(fixed)
            may_improve = number < tries - 1 and fixed.merit < hoped_merit
            if fixed.violation > TUNING.rough_violation or may_improve:
                continue
            if (yield from self._settled(fixed)):
                return True
        return False

    def _settled(self, descent: Descent) -> Attempts[bool]:
        made = False
        for attempt in settle(descent, rounds=1):
            yield attempt._replace(stage=_STAGE, progress=0.0, lineage=())
            if attempt.plan and attempt.plan.efficiency_bits_per_j > 0:
                made = True
                self._merit = max(self._merit, math.log(attempt.plan.efficiency_bits_per_j))
        return made


def _shown(descent: Descent) -> Attempt:
    return shown(_STAGE, descent)._replace(lineage=())


def _clear(descent: Descent) -> bool:
    return descent.point.is_clear(within_m=1e-3)
