"""Method `refined`: race many starts on a coarse grid, shape the best on finer ones, then round the schedule."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from solver.geometry.vectors import distances_m, lengths
from solver.model.plan import Plan
from solver.optimize.attempt import Attempt, spanning
from solver.optimize.engine.descent import Descent
from solver.optimize.engine.grids import coarse_grid, middle_grid, refined_to, resampled
from solver.optimize.engine.point import Relaxation
from solver.optimize.engine.race import advance, advance_all, race
from solver.optimize.engine.reversals import with_fewer_reversals
from solver.optimize.engine.settle import on_fixed_path, settle
from solver.optimize.engine.starts import best_spots, looped, neediness, starting_paths
from solver.optimize.engine.step import FREE
from solver.optimize.engine.tuning import TUNING
from solver.optimize.problem import Problem
from solver.optimize.refined.early import EarlyPlans
from solver.scenario import Array


def attempts(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    relaxation = Relaxation.of(problem)
    if not problem.path_is_free:
        yield from on_fixed_path(relaxation, problem.direct_path_m)
        return
    if start is not None:
        enough = nudged(problem, start)
        rivals = enough and _users_moved_m(problem, start) > TUNING.rival_move * problem.reach_m
        if (yield from spanning(0, 1 if enough else 0.1, _replan(relaxation, start, rivals))) and enough:
            return
    if not (yield from _search(relaxation, TUNING.stiffness[0])):
        # The constraints first, whatever they cost. If some must give, let it be those of the neediest users.
        need = neediness(problem, best_spots(problem)[1])
        yield from _search(
            replace(relaxation, priority=np.where(need > need.max() / 2, 0.1, 1)), TUNING.last_resort_stiffness
        )


def _search(relaxation: Relaxation, stiffness: float) -> Generator[Attempt, None, Descent | None]:
    """The spans are the parts of the time that each stage usually takes."""
    coarse, width, early = coarse_grid(relaxation), _width(relaxation), EarlyPlans(relaxation)
    yield from early.straight(coarse)
    descents = yield from spanning(0.03, 0.52, _race_starts(coarse, width, stiffness, early))

    middle = middle_grid(coarse)
    descents = [shape for descent in descents for shape in _shapes(middle, descent)]
    efforts = TUNING.shaping[: -1 if middle.problem.exact else None]
    for effort, span in zip(efforts, pairwise((0.52, 0.63, 0.71, 0.75)), strict=False):
        descents = yield from spanning(*span, race("Shaping", descents, effort, width))
        yield from early.offer(descents)
    if not middle.problem.exact:
        descents = [refined_to(relaxation, descent) for descent in descents]

    [descent] = yield from spanning(0.75, 0.81, race("Refining", descents, TUNING.refining[0]))
    yield from spanning(0.81, 0.85, advance("Refining", descent, TUNING.refining[1]))
    descent = yield from spanning(0.85, 0.9, with_fewer_reversals(descent))
    return (yield from spanning(0.88, 1, settle(descent)))


def _race_starts(
    coarse: Relaxation, width: int, stiffness: float, early: EarlyPlans
) -> Generator[Attempt, None, list[Descent]]:
    first, second, last = TUNING.searching
    opening = first._replace(steps=first.steps - 1)
    paths_m = starting_paths(coarse, TUNING.tours_per_width * (width + 1), TUNING.patrols_per_width * (width - 1))
    scouts = Descent.from_paths(coarse, list(islice(paths_m, TUNING.scouts)), FREE, stiffness)
    yield from spanning(0, 0.07, advance_all("Searching", scouts, opening._replace(steps=opening.steps - 1)))
    yield from early.offer([] if early.found else scouts)
    yield from spanning(0.07, 0.1, advance_all("Searching", scouts, opening._replace(steps=1)))
    yield from early.offer(scouts)
    if descents := Descent.from_paths(coarse, list(paths_m), FREE, stiffness):
        yield from spanning(0.15, 0.55, advance_all("Searching", descents, opening))
    yield from early.offer(descents := scouts + descents)
    descents = yield from spanning(0.6, 0.72, race("Searching", descents, first._replace(steps=1), width))
    yield from early.offer(descents)
    descents = yield from spanning(0.72, 0.88, race("Searching", descents, second, width))
    yield from early.offer(descents)
    # The credit for circles is a guess, so the more of it there is, the less the coarse ranking is trusted.
    credit = max(float(descent.point.credit_j / descent.point.energy_j) for descent in descents)
    last = last._replace(within=last.within + TUNING.circle_doubt * credit)
    return (yield from spanning(0.88, 1, race("Searching", descents, last, width)))


def _width(relaxation: Relaxation) -> int:
    easy_m = relaxation.loiter.cruise_m_s * relaxation.problem.flight.duration_s
    return (
        1
        + int(easy_m > TUNING.spare_time * distances_m(relaxation.problem.direct_path_m)[-1])
        + bool(relaxation.obstacles)
    )


def _shapes(relaxation: Relaxation, descent: Descent) -> list[Descent]:
    return [
        refined_to(relaxation, descent, path_m)
        for path_m in looped(relaxation, resampled(descent.point.path_m, relaxation))
    ]


def _replan(relaxation: Relaxation, start: Plan, rivals: bool) -> Generator[Attempt, None, Descent | None]:
    """Follow the earlier plan to the nearest optimum, unless one of a few rival routes is clearly better."""
    coarse, path_m = coarse_grid(relaxation), followed_path_m(relaxation, start)
    earlier = Descent.from_path(coarse, resampled(path_m, coarse), FREE)
    earlier.step()
    descent = refined_to(relaxation, earlier, path_m)
    if rivals:
        descents = Descent.from_paths(coarse, list(islice(starting_paths(coarse, 6, 0), 2, 5)), FREE)
        descents = yield from spanning(0, 0.3, race("Re-planning", [earlier, *descents], TUNING.rivals[0]))
        [best] = yield from spanning(0.3, 0.4, race("Re-planning", descents, TUNING.rivals[1]))
        if best.merit > earlier.merit + TUNING.rival_lead:
            best = _shapes(middle_grid(coarse), best)[0]
            yield from spanning(0.4, 0.5, advance("Re-planning", best, TUNING.rivals[2]))
            descent = refined_to(relaxation, best)
    yield from spanning(0.5 * rivals, 0.8, advance("Re-planning", descent, TUNING.replanning))
    return (yield from spanning(0.8, 1, settle(descent, rounds=2)))


def followed_path_m(relaxation: Relaxation, start: Plan) -> Array:
    """The earlier path on this grid, drawn over to the present start and end."""
    moved_m = relaxation.problem.direct_path_m[[0, -1]] - start.path_m[[0, -1]]
    return resampled(start.path_m + np.linspace(moved_m[0], moved_m[1], len(start.path_m)), relaxation)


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
