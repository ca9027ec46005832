"""Method `refined`: race many starts on a coarse grid, shape the best on finer ones, then round the schedule."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from solver.geometry.vectors import distances_m, lengths
from solver.model.plan import Plan
from solver.optimize.attempt import Attempt
from solver.optimize.problem import Problem
from solver.optimize.refined.descent import Descent
from solver.optimize.refined.grids import coarse_grid, middle_grid, refined_to, resampled
from solver.optimize.refined.point import Space
from solver.optimize.refined.race import advance, race
from solver.optimize.refined.reversals import with_fewer_reversals
from solver.optimize.refined.settle import on_fixed_path, settle
from solver.optimize.refined.starts import best_spots, looped, neediness, starting_paths
from solver.optimize.refined.step import FREE, Freedom
from solver.optimize.refined.tuning import TUNING, Heat
from solver.scenario import Array


def attempts(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    space = Space.of(problem)
    if not problem.path_is_free:
        yield from on_fixed_path(space, problem.direct_path_m)
        return
    if start is not None:
        moved_m = _users_moved_m(problem, start)
        nudged = moved_m <= max(problem.length_unit_m, TUNING.nudge_m)
        rivals = nudged and moved_m > TUNING.rival_move * problem.reach_m
        if (yield from _replan(space, start, rivals)) and nudged:
            return
    if not (yield from _search(space, TUNING.stiffness[0])):
        # The constraints first, whatever they cost. If some must give, let it be those of the neediest users.
        need = neediness(problem, best_spots(problem)[1])
        yield from _search(
            replace(space, priority=np.where(need > need.max() / 2, 0.1, 1)), TUNING.last_resort_stiffness
        )


def _search(space: Space, stiffness: float) -> Generator[Attempt, None, Descent | None]:
    coarse, width, (first, second, last) = coarse_grid(space), _width(space), TUNING.searching
    straight = Descent.from_path(coarse, coarse.problem.direct_path_m, Freedom(path=False, schedule=True))
    straight.step()
    yield from _rough_plan(space, straight, space.problem.direct_path_m)
    paths_m = starting_paths(coarse, TUNING.tours_per_width * (width + 1), TUNING.patrols_per_width * (width - 1))
    lines = [Descent.from_path(coarse, path_m, FREE, stiffness) for path_m in paths_m]
    lines = yield from race("Searching", lines, first, width)
    yield from _rough_plan(space, lines[0])
    lines = yield from race("Searching", lines, second, width)
    # The credit for circles is a guess, so the more of it there is, the less the coarse ranking is trusted.
    doubt = last.within + TUNING.circle_doubt * max(line.point.credit_j / line.point.energy_j for line in lines)
    lines = yield from race("Searching", lines, last._replace(within=doubt), width)

    middle = middle_grid(coarse)
    lines = [shape for line in lines for shape in _shapes(middle, line)]
    for heat in TUNING.shaping[: -1 if middle.problem.exact else None]:
        lines = yield from race("Shaping", lines, heat, width)
    if not middle.problem.exact:
        lines = [refined_to(space, line) for line in lines]

    [line] = yield from race("Refining", lines, TUNING.refining[0])
    yield from advance("Refining", line, TUNING.refining[1])
    return (yield from settle((yield from with_fewer_reversals(line))))


def _width(space: Space) -> int:
    easy_m = space.loiter.cruise_m_s * space.problem.flight.duration_s
    return 1 + int(easy_m > TUNING.spare_time * distances_m(space.problem.direct_path_m)[-1]) + bool(space.obstacles)


def _shapes(space: Space, line: Descent) -> list[Descent]:
    return [refined_to(space, line, path_m) for path_m in looped(space, resampled(line.point.path_m, space))]


def _rough_plan(space: Space, line: Descent, path_m: Array | None = None) -> Iterator[Attempt]:
    """So that a run that is stopped early has something to keep."""
    if line.violation < TUNING.rough_violation:
        line = refined_to(space, line, path_m)
        yield from advance("Rough plan", line, Heat(1, 0))
        yield from settle(line, rounds=1)


def _replan(space: Space, start: Plan, rivals: bool) -> Generator[Attempt, None, Descent | None]:
    """Follow the earlier plan to the nearest optimum, unless one of a few rival routes is clearly better."""
    coarse = coarse_grid(space)
    moved_m = space.problem.direct_path_m[[0, -1]] - start.path_m[[0, -1]]
    path_m = resampled(start.path_m + np.linspace(moved_m[0], moved_m[1], len(start.path_m)), space)
    earlier = Descent.from_path(coarse, resampled(path_m, coarse), FREE)
    earlier.step()
    line = refined_to(space, earlier, path_m)
    if rivals:
        lines = [Descent.from_path(coarse, each, FREE) for each in islice(starting_paths(coarse, 6, 0), 2, 5)]
        lines = yield from race("Re-planning", [earlier, *lines], TUNING.rivals[0])
        [best] = yield from race("Re-planning", lines, TUNING.rivals[1])
        if best.merit > earlier.merit + TUNING.rival_lead:
            best = _shapes(middle_grid(coarse), best)[0]
            yield from advance("Re-planning", best, TUNING.rivals[2])
            line = refined_to(space, best)
    yield from advance("Re-planning", line, TUNING.replanning)
    return (yield from settle(line, rounds=2))


def _users_moved_m(problem: Problem, start: Plan) -> float:
    """How far the users have moved in all since `start`; infinite if anything else that matters has changed."""
    now, before = problem.scenario, start.scenario
    if (start.method, start.objective, len(before.users)) != (problem.method, problem.objective, len(now.users)):
        return np.inf
    labels = {"name": True, "origin": True, "users": {"__all__": {"name", "position_m"}}}
    if now.model_dump(exclude=labels) != before.model_dump(exclude=labels):  # type: ignore[arg-type]
        return np.inf
    return float(lengths(problem.nodes.users_m - [user.position_m for user in before.users]).sum())
