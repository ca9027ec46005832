"""Running descents side by side, and dropping those that fall behind."""

import math

import numpy as np

from solver.model.plan import Plan
from solver.optimize.attempt import Attempt, Attempts
from solver.optimize.engine.descent import Descent, by_merit, step_together
from solver.optimize.engine.tuning import TUNING, Effort
from solver.scenario import Array

_LEADERS = 3
_BEARINGS = np.array([[1, 0.707, 0, -0.707], [0, 0.707, 1, 0.707]])


def shown(
    stage: str,
    descent: Descent,
    plan: Plan | None = None,
    *,
    progress: float = 0.0,
    leaders_m: tuple[Array, ...] = (),
) -> Attempt:
    point = descent.point
    return Attempt(
        stage=stage,
        path_m=point.path_m,
        schedule=point.schedule,
        plan=plan,
        offload_bits=point.offload_bits if descent.prices else None,
        estimate_bits_per_j=math.exp(descent.merit),
        progress=progress,
        lineage=descent.lineage,
        leaders_m=leaders_m,
    )


def leading_paths_m(descents: list[Descent]) -> tuple[Array, ...]:
    if len(descents) < 2:
        return ()
    return tuple(each.point.path_m for each in by_merit(descents)[:_LEADERS] if each.prices)


def advance(stage: str, descent: Descent, effort: Effort) -> Attempts[None]:
    return advance_all(stage, [descent], effort)


def advance_all(stage: str, descents: list[Descent], effort: Effort) -> Attempts[None]:
    """Round by round, a step of each descent that still gains."""
    problem = descents[0].point.problem
    most_steps = min(TUNING.most_stacked_steps, TUNING.most_stacked_time_shares // problem.user_count)
    size = max(most_steps // problem.steps // 2 * 2, 2)  # even, for two threads
    going = descents
    for taken in range(effort.steps):
        going = [descent for descent in going if _goes_on(descent, effort)]
        for first in range(0, len(going), size):
            stack = going[first : first + size]
            step_together(stack)
            leaders_m = leading_paths_m(descents)
            for done, descent in enumerate(stack, start=first + 1):
                progress = (taken + done / len(going)) / effort.steps
                yield shown(stage, descent, progress=progress, leaders_m=leaders_m)


def _goes_on(descent: Descent, effort: Effort) -> bool:
    if descent.gain >= effort.tolerance:
        return True
    return descent.violation > TUNING.settled_violation and descent.stiffen()


def race(stage: str, descents: list[Descent], effort: Effort, width: int = 0) -> Attempts[list[Descent]]:
    """Advance every descent, and give the best few: none far behind the first, and no two alike."""
    yield from advance_all(stage, descents, effort)
    stiffness = max(descent.stiffness for descent in descents)
    for descent in descents:  # one price for broken constraints, or the merits would not compare
        descent.stiffness = stiffness
    ranked = by_merit(descents)
    most_kept = effort.keep + width * effort.keep_per_width
    kept: list[Descent] = []
    kept_marks: list[Array] = []
    for descent in ranked:
        if len(kept) == most_kept or descent.merit < ranked[0].merit - effort.within:
            break
        marks = _marks(descent)
        apart = TUNING.alike_with_real_circles
        if descent.point.relaxation.sketches_loops:
            apart = TUNING.alike_with_sketched_circles
        if all(np.abs(marks - other).mean() >= apart for other in kept_marks):
            kept.append(descent)
            kept_marks.append(marks)
    return kept


def _marks(descent: Descent) -> Array:
    """The path seen from four sides."""
    problem = descent.point.problem
    marks = descent.point.path_m @ _BEARINGS / problem.length_unit_m
    if problem.tasks.timeline:
        return marks
    return np.sort(marks, axis=0)  # it matters where the time is spent, and not in what order
