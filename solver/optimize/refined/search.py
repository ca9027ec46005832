"""In the open: race many starts on a coarse grid, shape the best on finer ones, then round."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from solver.geometry.vectors import distances_m
from solver.model.plan import Plan
from solver.optimize.attempt import Attempt, Attempts, spanning
from solver.optimize.earlier import followed_path_m, moved_m, nudged, resumed
from solver.optimize.engine.descent import Descent
from solver.optimize.engine.grids import coarse_grid, middle_grid, refined_to, resampled, with_circles
from solver.optimize.engine.minimum import Minimum
from solver.optimize.engine.race import advance, advance_all, race
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.reversals import with_fewer_reversals
from solver.optimize.engine.sequence import bred
from solver.optimize.engine.settle import on_fixed_path, settle, settle_in_order
from solver.optimize.engine.step import FREE
from solver.optimize.engine.tuning import TUNING as ENGINE_TUNING
from solver.optimize.problem import Problem
from solver.optimize.refined.early import EarlyPlans
from solver.optimize.refined.starts import best_spots, starting_paths
from solver.optimize.refined.tuning import TUNING


def attempts(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    relaxation = Relaxation.of(problem)
    if not problem.path_is_free:
        yield from on_fixed_path(relaxation, problem.direct_path_m)
        return
    if start is not None and nudged(problem, start):
        rivals = moved_m(problem, start) > TUNING.rival_move * problem.reach_m
        if (yield from _replan(relaxation, start, rivals=rivals)):
            return
    elif start is not None:
        yield from spanning(0, 0.1, _replan(relaxation, start, rivals=False))
    if (yield from _search(relaxation, ENGINE_TUNING.first_stiffness)):
        return

    # The constraints first, whatever they cost. If some must give, let it be the neediest users'.
    neediness = relaxation.neediness(best_spots(problem).rates_bps)
    priority = np.where(neediness > neediness.max() / 2, 0.1, 1)
    yield from _search(replace(relaxation, needs=(Minimum(priority),)), TUNING.last_resort_stiffness)


def _search(relaxation: Relaxation, stiffness: float) -> Attempts[Descent | None]:
    """The spans are the parts of the time that each stage usually takes."""
    coarse = coarse_grid(relaxation)
    width = _width(relaxation)
    early = EarlyPlans(relaxation)
    yield from early.straight(coarse)
    descents = yield from spanning(0.03, 0.52, _race_starts(coarse, width, stiffness, early))

    middle = middle_grid(coarse)
    descents = [shape for descent in descents for shape in with_circles(middle, descent)]
    efforts = TUNING.shaping
    if relaxation.problem.tasks.timeline:  # the breeding shapes them further
        efforts = efforts[:1]
    elif middle.problem.exact:  # the races on the slots follow at once
        efforts = efforts[:-1]
    for effort, span in zip(efforts, pairwise((0.52, 0.63, 0.71, 0.75)), strict=False):
        descents = yield from spanning(*span, race("Shaping", descents, effort, width))
        yield from early.offer(descents)
    if not middle.problem.exact:
        descents = [refined_to(relaxation, descent) for descent in descents]

    if relaxation.problem.tasks.timeline:
        return (yield from spanning(0.75, 1, _in_best_order(descents)))
    [best] = yield from spanning(0.75, 0.81, race("Refining", descents, TUNING.final_race))
    yield from spanning(0.81, 0.85, advance("Refining", best, TUNING.refining))
    best = yield from spanning(0.85, 0.9, with_fewer_reversals(best))
    return (yield from spanning(0.88, 1, settle(best)))


def _in_best_order(descents: list[Descent]) -> Attempts[Descent | None]:
    best, *others = yield from spanning(0, 0.8, bred(descents[: TUNING.bred_descents], descents[0].point.problem))
    best = yield from spanning(0.8, 0.9, with_fewer_reversals(best))
    for descent in (best, *others):
        settled = yield from spanning(0.9, 1, settle_in_order(descent))
        if settled:
            return settled
    return None


def _race_starts(
    coarse: Relaxation,
    width: int,
    stiffness: float,
    early: EarlyPlans,
) -> Attempts[list[Descent]]:
    """All starts take the steps of the first race, but a few scouts take theirs ahead of the rest."""
    stage = "Searching"
    first, second, last = TUNING.searching
    one_step = replace(first, steps=1)
    paths_m = starting_paths(
        coarse,
        tours=TUNING.tours_per_width * (width + 1),
        patrols=TUNING.patrols_per_width * (width - 1),
    )
    scouts = Descent.from_paths(coarse, list(islice(paths_m, TUNING.scouts)), FREE, stiffness)
    yield from spanning(0, 0.07, advance_all(stage, scouts, replace(first, steps=first.steps - 2)))
    if not early.found:
        yield from early.offer(scouts)
    yield from spanning(0.07, 0.1, advance_all(stage, scouts, one_step))
    yield from early.offer(scouts)
    rest = Descent.from_paths(coarse, list(paths_m), FREE, stiffness)
    if rest:
        yield from spanning(0.15, 0.55, advance_all(stage, rest, replace(first, steps=first.steps - 1)))
    descents = scouts + rest
    yield from early.offer(descents)

    descents = yield from spanning(0.6, 0.72, race(stage, descents, one_step, width))
    yield from early.offer(descents)
    descents = yield from spanning(0.72, 0.88, race(stage, descents, second, width))
    yield from early.offer(descents)
    # The credit for circles is a guess, so the more there is, the less the ranking is trusted.
    credit = max(float(each.point.credit_j / each.point.energy_j) for each in descents)
    last = replace(last, within=last.within + TUNING.circle_doubt * credit)
    return (yield from spanning(0.88, 1, race(stage, descents, last, width)))


def _width(relaxation: Relaxation) -> int:
    problem = relaxation.problem
    cruised_m = relaxation.loiter.cruise_m_s * problem.flight.duration_s
    has_time = cruised_m > TUNING.spare_time * distances_m(problem.direct_path_m)[-1]
    return 1 + int(has_time) + int(relaxation.obstacles is not None)


def _replan(relaxation: Relaxation, start: Plan, *, rivals: bool) -> Attempts[Descent | None]:
    """Follow the earlier plan to the nearest optimum, unless a rival route is clearly better."""
    stage = "Re-planning"
    if relaxation.problem.tasks.timeline and not rivals:
        descent = resumed(relaxation, start)
        yield from spanning(0, 0.7, advance(stage, descent, TUNING.replanning))
        return (yield from spanning(0.7, 1, settle_in_order(descent)))
    coarse = coarse_grid(relaxation)
    path_m = followed_path_m(relaxation, start)
    earlier = Descent.from_path(coarse, resampled(path_m, coarse), FREE)
    earlier.step()
    descent = refined_to(relaxation, earlier, path_m)
    progress = 0.0
    if rivals:
        tours_m = list(islice(starting_paths(coarse, tours=6, patrols=0), 2, 5))
        routes = [earlier, *Descent.from_paths(coarse, tours_m, FREE)]
        routes = yield from spanning(0, 0.3, race(stage, routes, TUNING.rival_races[0]))
        [best] = yield from spanning(0.3, 0.4, race(stage, routes, TUNING.rival_races[1]))
        if best.merit > earlier.merit + TUNING.rival_lead:
            best = with_circles(middle_grid(coarse), best)[0]
            yield from spanning(0.4, 0.5, advance(stage, best, TUNING.rival_shaping))
            descent = refined_to(relaxation, best)
        progress = 0.5
    yield from spanning(progress, 0.8, advance(stage, descent, TUNING.replanning))
    return (yield from spanning(0.8, 1, settle(descent, rounds=2)))
