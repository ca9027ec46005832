"""Among shadows: find flights on a lattice, shape the best on smoothed maps, and settle one exactly."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from solver.geometry.obstacles import MARGIN_M
from solver.model.plan import Plan
from solver.optimize.attempt import Attempt, Attempts, spanning
from solver.optimize.earlier import followed_path_m, nudged, resumed
from solver.optimize.engine.descent import Descent, by_merit
from solver.optimize.engine.grids import refined_to, resampled, stretched
from solver.optimize.engine.race import advance, race
from solver.optimize.engine.relaxation import Relaxation, needs_of
from solver.optimize.engine.reversals import with_fewer_reversals
from solver.optimize.engine.sequence import bred
from solver.optimize.engine.settle import on_fixed_path, on_fixed_schedule, settle, settle_in_order
from solver.optimize.engine.step import FIXED_PATH, FREE
from solver.optimize.engine.tuning import TUNING as ENGINE_TUNING
from solver.optimize.problem import Problem
from solver.optimize.shadows.maps import Maps
from solver.optimize.shadows.routes import Routes
from solver.optimize.shadows.timed import TimedRoutes
from solver.optimize.shadows.tuning import TUNING


def relaxation_of(problem: Problem) -> Relaxation:
    return replace(
        Relaxation.of(problem, lookout=TUNING.lookout),
        needs=needs_of(problem),
        zone_price=TUNING.zone_price,
        restoring_damping=TUNING.restoring_damping,
    )


def attempts(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    relaxation = relaxation_of(problem)
    if not problem.path_is_free:
        yield from on_fixed_path(relaxation, problem.direct_path_m)
        return
    search = _Search(relaxation)
    if start is not None and nudged(problem, start):
        if (yield from search.replan(start)):
            return
    elif start is not None:
        yield from spanning(0, 0.2, search.replan(start))
    found = False
    for attempt in search.afresh():
        found |= attempt.plan is not None
        yield attempt
    essential = tuple(need for need in relaxation.needs if not need.optional)
    if not found and essential != relaxation.needs and (search.is_demanding or not search.is_hopeless):
        yield from _Search(replace(relaxation, needs=essential)).afresh()


class _Search:
    def __init__(self, relaxation: Relaxation) -> None:
        maps = Maps(relaxation)
        self._exact = relaxation
        self._fine = maps.fine
        self._safe = maps.safe
        self._routes = Routes(maps.wide)
        self._rough_merit = -np.inf
        self.is_demanding = any(need.demanding for need in relaxation.needs)
        self.is_hopeless = False  # the best flight leaves a user far short of its minimum

    def afresh(self) -> Iterator[Attempt]:
        if self._exact.problem.tasks.timeline:
            yield from self._on_a_timeline()
            return
        entrants = TUNING.entrants
        shaping = TUNING.shaping
        breadth = 1
        if self.is_demanding:
            entrants = TUNING.patient_entrants
            shaping = TUNING.patient_shaping
            breadth = TUNING.rugged_breadth

        descents = yield from self._on_the_lattice(breadth)
        descents = yield from race("Searching", descents, entrants)
        descents = [self._on_slots(descent) for descent in descents]
        for effort, span in zip(shaping, pairwise((0.6, 0.72, 0.8, 0.86)), strict=True):
            descents = yield from spanning(*span, race("Shaping", descents, effort))
        best, *others = descents
        if (yield from self._given_up(best)):
            return
        best = yield from spanning(0.86, 0.9, with_fewer_reversals(best))
        for descent in (best, *others):
            if (yield from spanning(0.9, 1, self._settled(descent, quickly=False))):
                return

    def _on_a_timeline(self) -> Iterator[Attempt]:
        """The usual search finds the better routes where time is ample, and the timed one where it is short."""
        routed = yield from spanning(0, 0.4, self._on_the_lattice(TUNING.rugged_breadth))
        routed = yield from race("Searching", routed, TUNING.timed_entrants)
        timed = TimedRoutes(self._routes, self._fine)
        descents = [self._on_slots(descent) for descent in routed]
        descents += timed.fresh(routed[0], TUNING.timed_drafts, TUNING.kept_timed_drafts)
        flock = yield from spanning(0.28, 0.88, bred(descents, self._exact.problem, timed.children))
        if (yield from self._given_up(flock[0])):
            return
        # Flights of about one merit may differ in what the exact link gives them.
        for descent in flock[: TUNING.polished_flights]:
            point = descent.point
            if point.is_clear(within_m=MARGIN_M):
                polished = on_fixed_schedule("Polishing", self._exact, point.path_m, point.schedule, descent.lineage)
                yield from spanning(0.88, 0.9, polished)
        best = yield from spanning(0.9, 0.92, with_fewer_reversals(flock[0]))
        for descent in (best, *flock[1:2]):
            if (yield from spanning(0.92, 1, self._settled(descent, quickly=False))):
                return

    def _given_up(self, best: Descent) -> Attempts[bool]:
        """If the best flight is far from a plan, only the exact link is still asked about it."""
        self.is_hopeless = bool(best.point.shortfall.max() > ENGINE_TUNING.hopeless_shortfall)
        if self.is_hopeless:
            yield from spanning(0.86, 1, on_fixed_path(self._exact, best.point.path_m))
        return self.is_hopeless

    def _on_the_lattice(self, breadth: int) -> Attempts[list[Descent]]:
        """Fly draft schedules, and then variations on the best of them."""
        stage = "Searching"
        routes = self._routes
        drafts = list(routes.drafts.fresh(TUNING.scouts + breadth * TUNING.drafts))
        descents = yield from spanning(0.08, 0.12, routes.flown(stage, drafts[: TUNING.scouts]))
        yield from self._rough_plan(by_merit(descents)[0])
        descents += yield from spanning(0.16, 0.3, routes.flown(stage, drafts[TUNING.scouts :]))
        for span in pairwise(np.linspace(0.3, 0.6, TUNING.generations + 1)):
            descents = yield from race(stage, descents, TUNING.entrants)
            yield from self._rough_plan(descents[0])
            children = routes.bred(stage, descents[: TUNING.parents], breadth * TUNING.children)
            descents += yield from spanning(*span, children)
        return descents

    def replan(self, start: Plan) -> Attempts[bool]:
        """The earlier path races a few from the lattice, since a moved user's shadows may be anywhere."""
        stage = "Re-planning"
        routes = self._routes
        path_m = followed_path_m(self._fine, start)
        coarse = routes.relaxation
        earlier = Descent.from_path(coarse, stretched(path_m, coarse.problem.steps), FREE)
        earlier.step()
        drafts = [earlier.point.schedule, *routes.drafts.fresh(TUNING.replanning_drafts)]
        rivals = yield from spanning(0.2, 0.5, routes.flown(stage, drafts))
        followed = refined_to(self._fine, earlier, path_m)
        if coarse.problem.tasks.timeline:
            followed = resumed(self._fine, start)
        descents = [followed, self._on_slots(by_merit(rivals)[0])]
        for effort, span in zip(TUNING.replanning, pairwise((0.5, 0.7, 0.85)), strict=True):
            descents = yield from spanning(*span, race(stage, descents, effort))
        return (yield from spanning(0.85, 1, self._settled(descents[0], quickly=True)))

    def _rough_plan(self, source: Descent) -> Iterator[Attempt]:
        """So that a run that is stopped early has something to keep."""
        if source.merit < self._rough_merit + TUNING.rough_lead:
            return
        if source.violation > TUNING.rough_violation:
            return
        # If no plan comes of it, only a better descent is tried.
        self._rough_merit = source.merit - TUNING.rough_lead + 1e-6
        descent = self._on_slots(source)
        for _ in range(TUNING.rough_steps):
            descent.step()
            if descent.point.is_clear(within_m=MARGIN_M):
                break
        point = descent.point
        descent = descent.branch(self._exact, point.path_m, point.time_shares, FIXED_PATH)
        descent.step()
        for attempt in settle(descent, rounds=1):
            yield attempt._replace(stage="Rough plan", progress=0.0, lineage=())
            if attempt.plan:
                self._rough_merit = source.merit

    def _on_slots(self, descent: Descent) -> Descent:
        """A lattice that is too slow to circle has only had the credit for circles. They come here."""
        fine = self._fine
        path_m = resampled(descent.point.path_m, fine)
        if descent.point.credit_j:
            path_m = fine.loiter.looped(fine.problem, path_m)[0]
        descent = refined_to(fine, descent, path_m)
        descent.freedom = FREE
        return descent

    def _settled(self, descent: Descent, *, quickly: bool) -> Attempts[bool]:
        """Whole slots at rates that the flight can count on; then all that the exact link gives in them."""
        point = descent.point
        safe = replace(self._safe, shuns_crawling=point.relaxation.shuns_crawling)
        descent = descent.branch(safe, point.path_m, point.time_shares, FREE)
        if point.problem.tasks.timeline:
            yield from spanning(0, 0.2, advance("Refining", descent, TUNING.refining))
            settled = yield from spanning(0.2, 0.9, settle_in_order(descent))
        elif quickly:
            yield from spanning(0, 0.2, advance("Re-planning", descent, TUNING.quick_refining))
            settled = yield from spanning(0.2, 0.9, settle(descent, rounds=1))
        else:
            yield from spanning(0, 0.2, advance("Refining", descent, TUNING.refining))
            settled = yield from spanning(0.2, 0.9, settle(descent))
        if settled:
            point = settled.point
            yield from on_fixed_schedule("Polishing", self._exact, point.path_m, point.schedule, settled.lineage)
            return True
        # A narrow beam between two shadows may still be enough.
        return (yield from on_fixed_path(self._exact, descent.point.path_m)) is not None
