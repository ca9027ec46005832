"""Running lines of search side by side, and dropping those that fall behind."""

import math
from collections.abc import Generator

import numpy as np

from solver.model.plan import Plan
from solver.optimize.attempt import Attempt
from solver.optimize.refined.descent import Descent, step_together
from solver.optimize.refined.tuning import TUNING, Heat
from solver.scenario import Array

_LEADERS = 3
_BEARINGS = np.array([[1, 0.707, 0, -0.707], [0, 0.707, 1, 0.707]])


def shown(
    stage: str, line: Descent, plan: Plan | None = None, progress: float = 0.0, leaders_m: tuple[Array, ...] = ()
) -> Attempt:
    point = line.point
    offload_bits = point.offload_bits if line.prices else None
    about = progress, "", line.lineage, leaders_m
    return Attempt(stage, point.path_m, point.schedule, plan, offload_bits, math.exp(line.merit), *about)


def advance(stage: str, line: Descent, heat: Heat) -> Generator[Attempt, None, None]:
    return advance_all(stage, [line], heat)


def advance_all(stage: str, lines: list[Descent], heat: Heat) -> Generator[Attempt, None, None]:
    """Round by round, a step of each line that still gains."""
    problem, (most_steps, most_turns) = lines[0].point.space.problem, TUNING.stack_size
    size = max(min(most_steps, most_turns // problem.user_count) // problem.steps // 2 * 2, 2)
    going = lines
    for taken in range(heat.steps):
        going = [line for line in going if _goes_on(line, heat)]
        for first in range(0, len(going), size):
            step_together(stack := going[first : first + size])
            ranked = sorted(lines, key=lambda line: -line.merit) if len(lines) > 1 else []
            leaders_m = tuple(line.point.path_m for line in ranked[:_LEADERS] if line.prices)
            for done, line in enumerate(stack, first + 1):
                yield shown(stage, line, None, (taken + done / len(going)) / heat.steps, leaders_m)


def _goes_on(line: Descent, heat: Heat) -> bool:
    return line.gain >= heat.tolerance or (line.violation > TUNING.settled_violation and line.stiffen())


def race(stage: str, lines: list[Descent], heat: Heat, width: int = 0) -> Generator[Attempt, None, list[Descent]]:
    """Advance every line, and give the best few: none far behind the first, and no two alike."""
    yield from advance_all(stage, lines, heat)
    stiffness = max(line.stiffness for line in lines)
    for line in lines:  # one price for broken constraints, or the merits would not compare
        line.stiffness = stiffness
    ranked = sorted(((line.merit, line) for line in lines), key=lambda pair: -pair[0])
    kept: list[tuple[Descent, Array]] = []
    for merit, line in ranked:
        if len(kept) == heat.keep + width * heat.keep_per_width or merit < ranked[0][0] - heat.within:
            break
        marks, apart = _marks(line), TUNING.alike[0 if line.point.space.sketches_loops else 1]
        if all(np.abs(marks - other).mean() >= apart for _, other in kept):
            kept.append((line, marks))
    return [line for line, _ in kept]


def _marks(line: Descent) -> Array:
    """The path seen from four sides. Without a timeline it matters where the time is spent, not in what order."""
    problem = line.point.space.problem
    marks = line.point.path_m @ _BEARINGS / problem.length_unit_m
    return marks if problem.tasks.timeline else np.sort(marks, axis=0)
