"""Running lines of search side by side, and dropping those that fall behind."""

import math
from collections.abc import Generator

import numpy as np

from solver.model.plan import Plan
from solver.optimize.attempt import Attempt
from solver.optimize.engine.descent import Descent, step_together
from solver.optimize.engine.tuning import TUNING, Effort
from solver.scenario import Array

_LEADERS = 3
_BEARINGS = np.array([[1, 0.707, 0, -0.707], [0, 0.707, 1, 0.707]])


def shown(
    stage: str, descent: Descent, plan: Plan | None = None, progress: float = 0.0, leaders_m: tuple[Array, ...] = ()
) -> Attempt:
    point = descent.point
    offload_bits = point.offload_bits if descent.prices else None
    about = progress, "", descent.lineage, leaders_m
    return Attempt(stage, point.path_m, point.schedule, plan, offload_bits, math.exp(descent.merit), *about)


def advance(stage: str, descent: Descent, effort: Effort) -> Generator[Attempt, None, None]:
    return advance_all(stage, [descent], effort)


def advance_all(stage: str, descents: list[Descent], effort: Effort) -> Generator[Attempt, None, None]:
    """Round by round, a step of each line that still gains."""
    problem, (most_steps, most_turns) = descents[0].point.relaxation.problem, TUNING.stack_size
    size = max(min(most_steps, most_turns // problem.user_count) // problem.steps // 2 * 2, 2)
    going = descents
    for taken in range(effort.steps):
        going = [descent for descent in going if _goes_on(descent, effort)]
        for first in range(0, len(going), size):
            step_together(stack := going[first : first + size])
            ranked = sorted(descents, key=lambda descent: -descent.merit) if len(descents) > 1 else []
            leaders_m = tuple(descent.point.path_m for descent in ranked[:_LEADERS] if descent.prices)
            for done, descent in enumerate(stack, first + 1):
                yield shown(stage, descent, None, (taken + done / len(going)) / effort.steps, leaders_m)


def _goes_on(descent: Descent, effort: Effort) -> bool:
    return descent.gain >= effort.tolerance or (descent.violation > TUNING.settled_violation and descent.stiffen())


def race(
    stage: str, descents: list[Descent], effort: Effort, width: int = 0
) -> Generator[Attempt, None, list[Descent]]:
    """Advance every line, and give the best few: none far behind the first, and no two alike."""
    yield from advance_all(stage, descents, effort)
    stiffness = max(descent.stiffness for descent in descents)
    for descent in descents:  # one price for broken constraints, or the merits would not compare
        descent.stiffness = stiffness
    ranked = sorted(((descent.merit, descent) for descent in descents), key=lambda pair: -pair[0])
    kept: list[tuple[Descent, Array]] = []
    for merit, descent in ranked:
        if len(kept) == effort.keep + width * effort.keep_per_width or merit < ranked[0][0] - effort.within:
            break
        marks, apart = _marks(descent), TUNING.alike[0 if descent.point.relaxation.sketches_loops else 1]
        if all(np.abs(marks - other).mean() >= apart for _, other in kept):
            kept.append((descent, marks))
    return [descent for descent, _ in kept]


def _marks(descent: Descent) -> Array:
    """The path seen from four sides. Without a timeline it matters where the time is spent, not in what order."""
    problem = descent.point.relaxation.problem
    marks = descent.point.path_m @ _BEARINGS / problem.length_unit_m
    return marks if problem.tasks.timeline else np.sort(marks, axis=0)
