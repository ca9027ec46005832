"""Running lines of search side by side, and dropping those that fall behind."""

from collections.abc import Generator, Iterator

import numpy as np

from solver.model.plan import Plan
from solver.optimize.attempt import Attempt
from solver.optimize.refined.descent import Descent
from solver.scenario import Array

_BEARINGS = np.array([[1, 0.707, 0, -0.707], [0, 0.707, 1, 0.707]])
_SETTLED = 2e-3  # a violation that further steps will remove


def shown(stage: str, line: Descent, plan: Plan | None = None) -> Attempt:
    point = line.point
    return Attempt(stage, point.path_m, point.schedule, plan, point.offload_bits if line.prices else None)


def advance(stage: str, line: Descent, steps: int, tolerance: float) -> Iterator[Attempt]:
    """Take up to `steps` steps, until one gains less than `tolerance`."""
    for _ in range(steps):
        if line.gain < tolerance and not (line.violation > _SETTLED and line.stiffen()):
            return
        line.step()
        yield shown(stage, line)


def race(
    stage: str, lines: list[Descent], *, steps: int, tolerance: float, keep: int, within: float
) -> Generator[Attempt, None, list[Descent]]:
    """Advance every line, and give the best few: none more than `within` behind the first, and no two alike."""
    for line in lines:
        yield from advance(stage, line, steps, tolerance)
    stiffness = max(line.stiffness for line in lines)
    for line in lines:  # one price for broken constraints, or the merits would not compare
        line.stiffness = stiffness
    ranked = sorted(((line.merit, line) for line in lines), key=lambda pair: -pair[0])
    kept: list[tuple[Descent, Array]] = []
    for merit, line in ranked:
        if len(kept) == keep or merit < ranked[0][0] - within:
            break
        marks, apart = _marks(line), 0.1 if line.point.space.sketches_loops else 0.03
        if all(np.abs(marks - other).mean() >= apart for _, other in kept):
            kept.append((line, marks))
    return [line for line, _ in kept]


def _marks(line: Descent) -> Array:
    """The path seen from four sides. Without a timeline it matters where the time is spent, not in what order."""
    problem = line.point.space.problem
    marks = line.point.path_m @ _BEARINGS / problem.length_unit_m
    return marks if problem.tasks.timeline else np.sort(marks, axis=0)
