"""On a timeline: the search for who is served when, together with the path.

A descent keeps the order of the users, and about the time that each gets. So flights are bred: a
child is a parent with another timing or route, for which order and path are then fitted in turn.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from solver.geometry.vectors import along
from solver.optimize.attempt import Attempt, Attempts, repaired, spanning
from solver.optimize.engine.cpu_sharing import CpuSharing
from solver.optimize.engine.descent import Descent, step_together
from solver.optimize.engine.grids import resampled
from solver.optimize.engine.point import SearchPoint
from solver.optimize.engine.race import advance_all, shown
from solver.optimize.engine.reorder import reordered
from solver.optimize.engine.rounding import carried_over
from solver.optimize.engine.step import FIXED_PATH_AND_SCHEDULE, FIXED_SCHEDULE, FREE
from solver.optimize.engine.tuning import TUNING
from solver.optimize.problem import Problem
from solver.scenario import Indices

Rerouting = Callable[[list[Descent]], list[Descent]]  # from parents to children on other routes

_STAGE = "Ordering"


def in_best_order(descent: Descent, rng: np.random.Generator, generations: int, *, hopeful: bool = False) -> Descent:
    """A descent from the same path, with whole steps in the best order that was found.

    If `hopeful`, a user may be left a little short, at about what the path would pay to make that up.
    """
    point = descent.point
    sharing = CpuSharing(point)
    if hopeful and descent.prices:
        lack_price = descent.prices.needs.sum(axis=0) + TUNING.hoped_lack_price
        sharing = CpuSharing(point, np.minimum(lack_price, 1))
    schedule, share_hz = reordered(sharing, carried_over(point.time_shares), generations, rng)
    time_shares = point.problem.time_shares(schedule)
    freedom = descent.freedom._replace(schedule=False)
    return descent.branch(point.relaxation, point.path_m, time_shares, freedom, share_hz=share_hz + 1)


def bred(descents: list[Descent], exact: Problem, rerouted: Rerouting | None = None) -> Attempts[list[Descent]]:
    """The flock: the best few that come of these, best first. Each has whole slots.

    The descents may see a smoothed link. Each leader is offered as a plan for the `exact` problem.
    """
    rng = np.random.default_rng(0)
    problem = descents[0].point.problem
    first_stiffness = min(descent.stiffness for descent in descents)
    affordable = TUNING.breeding_time_shares // (problem.user_count * problem.steps)
    first, *spans = pairwise(np.linspace(0, 1, min(TUNING.most_generations, affordable) + 2))
    flock = yield from spanning(*first, _raised(descents, [], rng))
    is_rugged = rerouted is not None or problem.user_count > TUNING.few_users
    full_patience = int(np.clip(problem.user_count, *TUNING.stalled_generations))
    patience = full_patience if is_rugged else 1
    for number, span in enumerate(spans, start=1):
        yield _offered(flock[0], exact)._replace(progress=span[0])
        best_worth = _worth(flock[0])
        children = [_retimed(favoured(flock, rng), rng) for _ in range(TUNING.retimed_children)]
        if is_rugged:
            children += [_bent(favoured(flock, rng), rng) for _ in range(TUNING.bent_children)]
        if rerouted:
            children += rerouted(flock)
        for child in children:  # a high price for its first faults would tear it from its place
            child.stiffness = first_stiffness
        flock = yield from spanning(*span, _raised(children, flock, rng))
        patience -= 1
        if _worth(flock[0]) > best_worth + TUNING.generation_gain:
            is_rugged = True
            patience = full_patience
        is_hopeless = flock[0].point.shortfall.max() > TUNING.hopeless_shortfall
        if not patience or (is_hopeless and number >= TUNING.hopeless_generations):
            break
    return flock


def _offered(leader: Descent, exact: Problem) -> Attempt:
    point = leader.point
    return shown(_STAGE, leader, repaired(exact, point.path_m, point.schedule, point.share_hz, point.local_bits))


def _raised(children: list[Descent], flock: list[Descent], rng: np.random.Generator) -> Attempts[list[Descent]]:
    """Fit path and order in turn, for as long as a child may still catch up. Gives the new flock."""
    for child in children:
        child.freedom = FREE
    yield from spanning(0, 0.3, advance_all(_STAGE, children, TUNING.first_fitting))
    for effort, span in zip(TUNING.fitting, pairwise((0.3, 0.7, 0.9, 1)), strict=True):
        hopeful = effort is TUNING.fitting[0]
        children = [in_best_order(each, rng, TUNING.ordering_generations, hopeful=hopeful) for each in children]
        yield from spanning(*span, advance_all(_STAGE, children, effort))
        if children[0].point.problem.objective == "min":  # its merit holds only once the CPU evens out the users
            step_together(children, FIXED_PATH_AND_SCHEDULE)
        rivals = flock + children
        stiffness = max(each.stiffness for each in rivals)
        for each in rivals:  # one price for broken constraints, or the merits would not compare
            each.stiffness = stiffness
        distinct = _distinct(rivals)
        flock = distinct[: TUNING.flock_size]
        least_worth = _worth(flock[0]) - effort.within
        children = [each for each in distinct if each in children and _worth(each) >= least_worth][: effort.keep]
        if not children:
            break
    return flock


def _worth(descent: Descent) -> float:
    """Its merit, as the run will rank its plan: a need that nobody asked for shapes a flight, but does not choose."""
    worth = descent.merit
    if descent.prices is None:
        return worth
    point = descent.point
    for need, (standing, duals) in zip(point.relaxation.needs, point.priced_standings(descent.prices), strict=True):
        if need.optional and not need.demanding:
            worth += float(standing.penalty(duals, np.array(descent.stiffness)))
    return worth


def _distinct(descents: list[Descent]) -> list[Descent]:
    """Best first, without those that fly like a better one while they serve."""
    kept: list[Descent] = []
    for descent in sorted(descents, key=_worth, reverse=True):
        if not any(_alike(descent.point, other.point) for other in kept):
            kept.append(descent)
    return kept


def favoured(flock: list[Descent], rng: np.random.Generator) -> Descent:
    """At random, but more often one of the first."""
    return flock[int(len(flock) * rng.random() ** 2)]


def _alike(one: SearchPoint, other: SearchPoint) -> bool:
    slots = serving_slots(one)
    apart_m = np.abs(one.position_m - other.position_m)[slots].mean()
    return bool(apart_m < TUNING.alike_while_serving * one.problem.length_unit_m)


def serving_slots(point: SearchPoint) -> Indices:
    """Those that carry bits in time, or else the first."""
    slots = np.flatnonzero((point.served_bps * point.airtime_s).sum(axis=0) > 0)
    return slots if len(slots) else np.zeros(1, dtype=np.intp)


def _retimed(parent: Descent, rng: np.random.Generator) -> Descent:
    """The same route, on which the aircraft passes one place a little earlier or later."""
    point = parent.point
    steps = point.problem.steps
    slots = serving_slots(point)
    moment = rng.choice(slots) + 0.5
    span = max(len(slots), 4)
    shift = rng.choice([-1, 1]) * rng.uniform(0.03, 0.12) * span
    before = max(moment - rng.uniform(0.2, 0.6) * span, 0)
    after = min(moment + rng.uniform(0.3, 2) * span, steps)
    shifted = np.clip(moment + shift, (before + moment) / 2, (moment + after) / 2)
    marks = np.arange(steps + 1.0)
    sources = np.interp(marks, [0, before, shifted, after, steps], [0, before, moment, after, steps])
    path_m = resampled(along(point.path_m, marks, sources), point.relaxation)
    served = ((sources[:-1] + sources[1:]) / 2).astype(int)
    child = parent.branch(point.relaxation, path_m, point.time_shares[:, served], FIXED_SCHEDULE)
    return in_best_order(child, rng, generations=0)


def _bent(parent: Descent, rng: np.random.Generator) -> Descent:
    """With a stretch of the route pushed aside, perhaps into another gap between the shadows."""
    point = parent.point
    problem = point.problem
    slots = serving_slots(point)
    width = rng.uniform(0.15, 0.35) * max(len(slots), 4)
    away = np.minimum(np.abs(np.arange(problem.steps + 1) - rng.choice(slots)) / width, 1)
    push_m = rng.normal(0, TUNING.bend * problem.length_unit_m, 2)
    path_m = point.path_m + np.cos(np.pi / 2 * away)[:, None] ** 2 * push_m
    child = parent.branch(point.relaxation, resampled(path_m, point.relaxation), point.time_shares, FIXED_SCHEDULE)
    return in_best_order(child, rng, generations=1)
