"""From lines of search to plans: racing them, moving to a finer grid, and settling on whole slots."""

from collections.abc import Generator, Iterator

import numpy as np

from solver.optimize.attempt import Attempt, repaired
from solver.optimize.descent import Descent
from solver.optimize.obstacles import MARGIN_M
from solver.optimize.point import Space
from solver.optimize.rounding import whole_slots
from solver.optimize.step import Freedom
from solver.optimize.tour import along
from solver.plan import Plan
from solver.scenario import Array

_BEARINGS = np.array([[1, 0.707, 0, -0.707], [0, 0.707, 1, 0.707]])
_SETTLED = 2e-3  # a violation that further steps will remove


def shown(stage: str, line: Descent, plan: Plan | None = None) -> Attempt:
    return Attempt(
        stage, line.point.path_m, line.point.schedule, plan, line.point.offload_bits if line.prices else None
    )


def advance(stage: str, line: Descent, steps: int, tolerance: float) -> Iterator[Attempt]:
    """Take up to `steps` steps, until one gains less than `tolerance`."""
    for _ in range(steps):
        if line.gain < tolerance and not (line.violation > _SETTLED and line.stiffen()):
            return
        line.step()
        yield shown(stage, line)


def leaders(lines: list[Descent], count: int, within: float, apart: float) -> list[Descent]:
    """The best few: none more than `within` behind the first, and no two less than `apart` length units apart."""
    ranked = sorted(((line.merit, -index, line) for index, line in enumerate(lines)), reverse=True)
    kept: list[tuple[Descent, Array]] = []
    for merit, _, line in ranked:
        if len(kept) == count or merit < ranked[0][0] - within:
            break
        problem = line.point.space.problem
        marks = line.point.path_m @ _BEARINGS / problem.length_unit_m
        if not problem.tasks.timeline:  # then it matters where the time is spent, and not in what order
            marks = np.sort(marks, axis=0)
        if all(np.abs(marks - other).mean() >= apart for _, other in kept):
            kept.append((line, marks))
    return [line for line, _ in kept]


def resampled(path_m: Array, space: Space) -> Array:
    """The path on another grid, with its corners eased."""
    problem, steps = space.problem, len(path_m) - 1
    while (
        steps != problem.steps and len(path_m) <= problem.steps
    ):  # the four-point scheme, which passes through the points that it has
        padded = np.vstack([2 * path_m[0] - path_m[1], path_m, 2 * path_m[-1] - path_m[-2]])
        finer = np.empty((2 * len(path_m) - 1, 2))
        finer[::2], finer[1::2] = path_m, (9 * (padded[1:-2] + padded[2:-1]) - padded[:-3] - padded[3:]) / 16
        path_m = finer
    result_m = problem.direct_path_m.copy()
    result_m[problem.movable] = along(path_m, np.linspace(0, 1, len(path_m)), np.linspace(0, 1, problem.steps + 1))[
        problem.movable
    ]
    return result_m


def refined_to(space: Space, line: Descent, path_m: Array | None = None) -> Descent:
    """The line continued on a finer grid, from its own path or from `path_m`."""
    steps, turns = space.problem.steps, line.point.turns
    turns = turns[:, ((np.arange(steps) + 0.5) * turns.shape[1] / steps).astype(int)]
    return line.branch(space, resampled(line.point.path_m, space) if path_m is None else path_m, turns, line.freedom)


def plan_of(line: Descent) -> Plan | None:
    """The plan at a point whose schedule is in whole slots."""
    point = line.point
    if not point.flyable or (point.contacts and (point.contacts.gap_m < -MARGIN_M).any()):
        return None
    return repaired(point.space.problem, point.path_m, point.schedule, point.share_hz, point.local_bits)


def settle(line: Descent, thorough: bool = True) -> Generator[Attempt, None, bool]:
    """Round the schedule and polish, then round again at the new prices while that pays. Tells if there is a plan."""
    flexes = ((0.1, 0.4, 0.02) if thorough else (0.05,)) if line.freedom.path else (0.0, 0.02)
    tried: set[tuple[int, ...]] = set()
    relaxed_merit, best, found = line.merit, None, False
    for _ in range(4):
        lines = _roundings(best or line, flexes, tried)
        if len(lines) > 1 or best:
            for each in lines:
                yield from advance("Rounding", each, 2, 1e-5)
            lines.sort(key=lambda each: -each.merit)
        if not lines or (best and found and lines[0].merit < best.merit - 2e-4):
            break
        sound = yield from _polish(lines[0], 10 if thorough else 2)
        if best is None or (sound, lines[0].merit) > (found, best.merit):
            best, found = lines[0], sound
        if found and best.merit > relaxed_merit - (3e-4 if thorough else 5e-3):
            break
    if best and not found:
        yield shown("Polishing", best)
    return found


def _roundings(line: Descent, flexes: tuple[float, ...], tried: set[tuple[int, ...]]) -> list[Descent]:
    """A line with a fixed schedule for each rounding that has not been tried."""
    point, lines = line.point, []
    for flex in flexes:
        schedule = whole_slots(point, line.prices, flex) if line.prices else None
        if schedule is not None and tuple(schedule) not in tried:
            tried.add(tuple(schedule))
            turns = point.space.problem.turns(schedule)
            lines.append(line.branch(point.space, point.path_m, turns, Freedom(line.freedom.path, False)))
    return lines


def _polish(line: Descent, steps: int) -> Generator[Attempt, None, bool]:
    """Converge with the schedule fixed, taking more steps if a constraint is still broken. Tells if there is a plan."""
    plan = None
    for taken in range(1, steps + 12):
        line.step()
        plan = plan_of(line)
        yield shown("Polishing", line, plan)
        if plan and (line.gain < 2e-5 or taken >= steps):
            break
        if not plan and line.gain < 1e-5 and not line.stiffen():
            break
    if line.freedom.path and (line.violation > 0 or line.point.space.problem.objective == "min"):
        line.step(Freedom(False, False))  # what the last move of the path left uneven, the CPU shares even out
        evened = plan_of(line)
        yield shown("Polishing", line, evened)
        plan = evened or plan
    return plan is not None
