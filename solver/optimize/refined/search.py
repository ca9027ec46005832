"""Method `refined`: race many starts on a coarse grid, shape the best on finer ones, then round the schedule."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from solver.geometry.vectors import distances_m, lengths
from solver.model.plan import Plan
from solver.optimize.attempt import Attempt, spanning
from solver.optimize.problem import Problem
from solver.optimize.refined.descent import Descent
from solver.optimize.refined.early import EarlyPlans
from solver.optimize.refined.grids import coarse_grid, middle_grid, refined_to, resampled
from solver.optimize.refined.point import Space
from solver.optimize.refined.race import advance, advance_all, race
from solver.optimize.refined.reversals import with_fewer_reversals
from solver.optimize.refined.settle import on_fixed_path, settle
from solver.optimize.refined.starts import best_spots, looped, neediness, starting_paths
from solver.optimize.refined.step import FREE
from solver.optimize.refined.tuning import TUNING
from solver.scenario import Array


def attempts(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    space = Space.of(problem)
    if not problem.path_is_free:
        yield from on_fixed_path(space, problem.direct_path_m)
        return
    if start is not None:
        enough = nudged(problem, start)
        rivals = enough and _users_moved_m(problem, start) > TUNING.rival_move * problem.reach_m
        if (yield from spanning(0, 1 if enough else 0.1, _replan(space, start, rivals))) and enough:
            return
    if not (yield from _search(space, TUNING.stiffness[0])):
        # The constraints first, whatever they cost. If some must give, let it be those of the neediest users.
        need = neediness(problem, best_spots(problem)[1])
        yield from _search(
            replace(space, priority=np.where(need > need.max() / 2, 0.1, 1)), TUNING.last_resort_stiffness
        )


def _search(space: Space, stiffness: float) -> Generator[Attempt, None, Descent | None]:
    """The spans are the parts of the time that each stage usually takes."""
    coarse, width, early = coarse_grid(space), _width(space), EarlyPlans(space)
    yield from early.straight(coarse)
    lines = yield from spanning(0.03, 0.52, _race_starts(coarse, width, stiffness, early))

    middle = middle_grid(coarse)
    lines = [shape for line in lines for shape in _shapes(middle, line)]
    heats = TUNING.shaping[: -1 if middle.problem.exact else None]
    for heat, span in zip(heats, pairwise((0.52, 0.63, 0.71, 0.75)), strict=False):
        lines = yield from spanning(*span, race("Shaping", lines, heat, width))
        yield from early.offer(lines)
    if not middle.problem.exact:
        lines = [refined_to(space, line) for line in lines]

    [line] = yield from spanning(0.75, 0.81, race("Refining", lines, TUNING.refining[0]))
    yield from spanning(0.81, 0.85, advance("Refining", line, TUNING.refining[1]))
    line = yield from spanning(0.85, 0.9, with_fewer_reversals(line))
    return (yield from spanning(0.88, 1, settle(line)))


def _race_starts(
    coarse: Space, width: int, stiffness: float, early: EarlyPlans
) -> Generator[Attempt, None, list[Descent]]:
    first, second, last = TUNING.searching
    opening = first._replace(steps=first.steps - 1)
    paths_m = starting_paths(coarse, TUNING.tours_per_width * (width + 1), TUNING.patrols_per_width * (width - 1))
    scouts = Descent.from_paths(coarse, list(islice(paths_m, TUNING.scouts)), FREE, stiffness)
    yield from spanning(0, 0.07, advance_all("Searching", scouts, opening._replace(steps=opening.steps - 1)))
    yield from early.offer([] if early.found else scouts)
    yield from spanning(0.07, 0.1, advance_all("Searching", scouts, opening._replace(steps=1)))
    yield from early.offer(scouts)
    if lines := Descent.from_paths(coarse, list(paths_m), FREE, stiffness):
        yield from spanning(0.15, 0.55, advance_all("Searching", lines, opening))
    yield from early.offer(lines := scouts + lines)
    lines = yield from spanning(0.6, 0.72, race("Searching", lines, first._replace(steps=1), width))
    yield from early.offer(lines)
    lines = yield from spanning(0.72, 0.88, race("Searching", lines, second, width))
    yield from early.offer(lines)
    # The credit for circles is a guess, so the more of it there is, the less the coarse ranking is trusted.
    credit = max(float(line.point.credit_j / line.point.energy_j) for line in lines)
    last = last._replace(within=last.within + TUNING.circle_doubt * credit)
    return (yield from spanning(0.88, 1, race("Searching", lines, last, width)))


def _width(space: Space) -> int:
    easy_m = space.loiter.cruise_m_s * space.problem.flight.duration_s
    return 1 + int(easy_m > TUNING.spare_time * distances_m(space.problem.direct_path_m)[-1]) + bool(space.obstacles)


def _shapes(space: Space, line: Descent) -> list[Descent]:
    return [refined_to(space, line, path_m) for path_m in looped(space, resampled(line.point.path_m, space))]


def _replan(space: Space, start: Plan, rivals: bool) -> Generator[Attempt, None, Descent | None]:
    """Follow the earlier plan to the nearest optimum, unless one of a few rival routes is clearly better."""
    coarse, path_m = coarse_grid(space), followed_path_m(space, start)
    earlier = Descent.from_path(coarse, resampled(path_m, coarse), FREE)
    earlier.step()
    line = refined_to(space, earlier, path_m)
    if rivals:
        lines = Descent.from_paths(coarse, list(islice(starting_paths(coarse, 6, 0), 2, 5)), FREE)
        lines = yield from spanning(0, 0.3, race("Re-planning", [earlier, *lines], TUNING.rivals[0]))
        [best] = yield from spanning(0.3, 0.4, race("Re-planning", lines, TUNING.rivals[1]))
        if best.merit > earlier.merit + TUNING.rival_lead:
            best = _shapes(middle_grid(coarse), best)[0]
            yield from spanning(0.4, 0.5, advance("Re-planning", best, TUNING.rivals[2]))
            line = refined_to(space, best)
    yield from spanning(0.5 * rivals, 0.8, advance("Re-planning", line, TUNING.replanning))
    return (yield from spanning(0.8, 1, settle(line, rounds=2)))


def followed_path_m(space: Space, start: Plan) -> Array:
    """The earlier path on this grid, drawn over to the present start and end."""
    moved_m = space.problem.direct_path_m[[0, -1]] - start.path_m[[0, -1]]
    return resampled(start.path_m + np.linspace(moved_m[0], moved_m[1], len(start.path_m)), space)


def nudged(problem: Problem, start: Plan) -> bool:
    """Whether so little has changed since `start` that re-planning from it needs no full search."""
    return not start.stopped_early and _users_moved_m(problem, start) <= max(problem.length_unit_m, TUNING.nudge_m)


def _users_moved_m(problem: Problem, start: Plan) -> float:
    """How far the users have moved in all since `start`; infinite if anything else that matters has changed."""
    now, before = problem.scenario, start.scenario
    if (start.method, start.objective, len(before.users)) != (problem.method, problem.objective, len(now.users)):
        return np.inf
    pairs = zip(before.users, now.users, strict=True)
    users = tuple(old.model_copy(update={"name": new.name, "position_m": new.position_m}) for old, new in pairs)
    if now != before.model_copy(update={"name": now.name, "origin": now.origin, "users": users}):
        return np.inf
    return float(lengths(problem.nodes.users_m - [user.position_m for user in before.users]).sum())
