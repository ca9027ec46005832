"""Method `refined`: race many starts on a coarse grid, refine the best on the slots, then round the schedule."""

from collections.abc import Generator, Iterator

import numpy as np

from solver.model.flight import lengths
from solver.optimize.attempt import Attempt
from solver.optimize.descent import Descent
from solver.optimize.finish import advance, leaders, refined_to, resampled, settle
from solver.optimize.point import Space
from solver.optimize.problem import Problem
from solver.optimize.starts import looped, starting_paths
from solver.optimize.step import Freedom
from solver.optimize.tour import distances_m
from solver.plan import Plan

_FREE = Freedom(path=True, schedule=True)


def attempts(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    space = Space.of(problem)
    if not problem.path_is_free:
        line = Descent.from_path(space, problem.direct_path_m, Freedom(path=False, schedule=True))
        yield from advance("Scheduling", line, 30, 1e-5)
        yield from settle(line)
        return
    coarse = space.on_grid(_coarse_steps(space))
    if start is not None and (yield from _replan(space, coarse, start)) and _is_nudge(problem, start):
        return
    width = _width(space)
    lines = [Descent.from_path(coarse, path_m, _FREE) for path_m in starting_paths(coarse, 5 + 5 * width, 6 * width - 6)]
    lines = yield from _race("Searching", lines, 4, 1e-3, 3 + 3 * width, 0.3, 0.1)
    yield from _first_plan(space, lines[0])
    lines = yield from _race("Searching", lines, 3, 1e-3, 2 + 2 * width, 0.08, 0.1)
    doubt = 0.015 + max(line.point.credit_j / line.point.energy_j for line in lines) / 4
    lines = yield from _race("Searching", lines, 4, 5e-4, 1 + 2 * width, doubt, 0.1)
    middle = space.on_grid(_middle_steps(coarse))
    lines = [
        refined_to(middle, line, path_m)
        for line in lines
        for path_m in looped(middle, resampled(line.point.path_m, middle))
    ]
    lines = yield from _race("Shaping", lines, 3, 2e-4, 1 + 2 * width, 0.03, 0.03)
    lines = yield from _race("Shaping", lines, 5, 2e-4, 1 + width, 0.01, 0.03)
    if not middle.problem.exact:
        lines = yield from _race("Shaping", lines, 6, 2e-4, 2, 0.005, 0.03)
        lines = [refined_to(space, line) for line in lines]
    [line] = yield from _race("Refining", lines, 3, 1e-4, 1, 0, 0)
    yield from advance("Refining", line, 12, 1e-4)
    yield from settle(line)


def _width(space: Space) -> int:
    """The search is twice as wide when there is time to spare, since there are many ways to spend it."""
    easy_m = space.loiter.cruise_m_s * space.problem.flight.duration_s
    return 2 if easy_m > 1.15 * distances_m(space.problem.direct_path_m)[-1] else 1


def _race(
    stage: str, lines: list[Descent], steps: int, tolerance: float, keep: int, within: float, apart: float
) -> Generator[Attempt, None, list[Descent]]:
    for line in lines:
        yield from advance(stage, line, steps, tolerance)
    return leaders(lines, keep, within, apart)


def _middle_steps(coarse: Space) -> int:
    """Enough steps to hold circles; the slots themselves if those are not many more."""
    problem = coarse.problem
    steps = max(int(9 * problem.flight.duration_s / coarse.loiter.period_s) + 1, 3 * problem.steps // 2)
    return steps if 1.5 * steps < problem.flight.slot_count else problem.flight.slot_count


def _first_plan(space: Space, line: Descent) -> Iterator[Attempt]:
    """A rough plan, so that a run that is stopped early has something to keep."""
    line = refined_to(space, line)
    yield from advance("First plan", line, 1, 0)
    yield from settle(line, thorough=False)


def _replan(space: Space, coarse: Space, start: Plan) -> Generator[Attempt, None, bool]:
    """Follow the earlier plan to the nearest optimum. Tells if that gave a plan."""
    problem = space.problem
    moved_m = problem.direct_path_m[[0, -1]] - start.path_m[[0, -1]]
    path_m = resampled(start.path_m + np.linspace(moved_m[0], moved_m[1], len(start.path_m)), space)
    line = Descent.from_path(coarse, resampled(path_m, coarse), _FREE)
    line.step()
    line = refined_to(space, line, path_m)
    yield from advance("Re-planning", line, 6, 5e-4)
    return (yield from settle(line, thorough=False))


def _is_nudge(problem: Problem, start: Plan) -> bool:
    """Whether only a few users have moved, and not far. After any other edit, the best route may be another."""
    now, before = problem.scenario, start.scenario
    if (start.method, start.objective, len(before.users)) != (problem.method, problem.objective, len(now.users)):
        return False
    moved_m = lengths(problem.channel.users_m - [user.position_m for user in before.users])
    users = [
        dict(user) | {"name": old.name, "position_m": old.position_m}
        for user, old in zip(now.users, before.users, strict=True)
    ]
    same = now.edited({"users": users, "name": before.name, "origin": before.origin}) == before
    return same and moved_m.sum() <= max(problem.length_unit_m, 60)


def _coarse_steps(space: Space) -> int:
    """About a step for each stretch over which the link changes."""
    problem = space.problem
    flown_m = max(space.loiter.cruise_m_s * problem.flight.duration_s, 1.0)
    return min(int(np.clip(flown_m / (0.7 * problem.length_unit_m), 16, 48)), problem.steps)
