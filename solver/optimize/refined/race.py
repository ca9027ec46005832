"""Running lines of search side by side, and dropping those that fall behind."""

from collections.abc import Generator, Iterator

import numpy as np

from solver.model.plan import Plan
from solver.optimize.attempt import Attempt
from solver.optimize.refined.descent import Descent
from solver.optimize.refined.tuning import TUNING, Heat
from solver.scenario import Array

_BEARINGS = np.array([[1, 0.707, 0, -0.707], [0, 0.707, 1, 0.707]])


def shown(stage: str, line: Descent, plan: Plan | None = None) -> Attempt:
    point = line.point
    offload_bits = point.offload_bits if line.prices else None
    return Attempt(stage, point.path_m, point.schedule, plan, offload_bits, float(np.exp(line.merit)))


def advance(stage: str, line: Descent, heat: Heat) -> Iterator[Attempt]:
    for _ in range(heat.steps):
        if line.gain < heat.tolerance and not (line.violation > TUNING.settled_violation and line.stiffen()):
            return
        line.step()
        yield shown(stage, line)


def race(stage: str, lines: list[Descent], heat: Heat, width: int = 0) -> Generator[Attempt, None, list[Descent]]:
    """Advance every line, and give the best few: none far behind the first, and no two alike."""
    for line in lines:
        yield from advance(stage, line, heat)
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
