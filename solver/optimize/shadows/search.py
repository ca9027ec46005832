"""Find flights on the lattice, shape the best on smoothed maps, and settle one on the exact link."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from solver.geometry.obstacles import MARGIN_M, Obstacles
from solver.geometry.vectors import along
from solver.model.plan import Plan
from solver.optimize.attempt import Attempt, spanning
from solver.optimize.engine.descent import Descent
from solver.optimize.engine.grids import refined_to, resampled
from solver.optimize.engine.loiter import Loiter
from solver.optimize.engine.point import Relaxation
from solver.optimize.engine.race import advance, race
from solver.optimize.engine.reversals import with_fewer_reversals
from solver.optimize.engine.settle import on_fixed_path, on_fixed_schedule, settle
from solver.optimize.engine.starts import looped
from solver.optimize.engine.step import FIXED_PATH, FREE
from solver.optimize.engine.tuning import Effort
from solver.optimize.problem import Problem
from solver.optimize.refined.search import followed_path_m, nudged
from solver.optimize.shadows.maps import Maps
from solver.optimize.shadows.routes import Routes
from solver.optimize.shadows.tuning import TUNING


def attempts(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    obstacles = Obstacles.of(problem.scenario, TUNING.lookout * problem.length_unit_m)
    relaxation = Relaxation(
        problem,
        Loiter.of(problem),
        obstacles,
        zone_price=TUNING.zone_price,
        restoring_damping=TUNING.restoring_damping,
        lean_margin=problem.lean_margin,
    )
    if not problem.path_is_free:
        yield from on_fixed_path(relaxation, problem.direct_path_m)
        return
    search = _Search(relaxation)
    if start is not None:
        enough = nudged(problem, start)
        if (yield from spanning(0, 1 if enough else 0.2, search.replan(start))) and enough:
            return
    found = False
    for attempt in search.afresh():
        found |= attempt.plan is not None
        yield attempt
    if relaxation.lean_margin and not found:  # the minimums come first, and the plan then warns
        yield from _Search(replace(relaxation, lean_margin=None)).afresh()


class _Search:
    def __init__(self, relaxation: Relaxation) -> None:
        maps = Maps(relaxation)
        self._exact, self._fine, self._safe = relaxation, maps.fine, maps.safe
        self._routes, self._rough_merit = Routes(maps.wide), -np.inf

    def afresh(self) -> Iterator[Attempt]:
        routes, (scouts, rest) = self._routes, TUNING.first_rotas
        firm = self._exact.lean_margin is not None and self._exact.lean_margin.firm
        breadth = TUNING.rugged_breadth if firm or self._exact.problem.tasks.timeline else 1
        last_effort, *shaping = TUNING.patient if firm else (TUNING.entrants, *TUNING.shaping)
        rotas, children = list(routes.rotas.fresh(scouts + breadth * rest)), breadth * TUNING.children
        descents = yield from spanning(0.08, 0.12, routes.flown("Searching", rotas[:scouts]))
        yield from self._rough_plan(max(descents, key=lambda descent: descent.merit))
        descents += yield from spanning(0.16, 0.3, routes.flown("Searching", rotas[scouts:]))
        for span in pairwise(np.linspace(0.3, 0.6, TUNING.generations + 1)):
            descents = yield from race("Searching", descents, TUNING.entrants)
            yield from self._rough_plan(descents[0])
            descents += yield from spanning(*span, routes.bred("Searching", descents[: TUNING.parents], children))
        entrants = yield from race("Searching", descents, last_effort)
        descents = [self._on_slots(descent) for descent in entrants]
        for effort, span in zip(shaping, pairwise((0.6, 0.72, 0.8, 0.86)), strict=True):
            descents = yield from spanning(*span, race("Shaping", descents, effort))
        if descents[0].point.shortfall.max() > TUNING.hopeless_shortfall:
            yield from spanning(0.86, 1, on_fixed_path(self._exact, descents[0].point.path_m))
            return
        first = yield from spanning(0.86, 0.9, with_fewer_reversals(descents[0]))
        for descent in (first, *descents[1:]):
            if (yield from spanning(0.9, 1, self._settled(descent, quickly=False))):
                return

    def replan(self, start: Plan) -> Generator[Attempt, None, bool]:
        """The earlier path races a few flights from the lattice, since a moved user's shadows may be anywhere."""
        routes, path_m = self._routes, followed_path_m(self._fine, start)
        coarse = routes.relaxation
        marks = np.linspace(0, 1, len(path_m)), np.linspace(0, 1, coarse.problem.steps + 1)
        earlier = Descent.from_path(coarse, along(path_m, *marks), FREE)
        earlier.step()
        rotas = [earlier.point.schedule, *routes.rotas.fresh(TUNING.replanning_rotas)]
        rivals = yield from spanning(0.2, 0.5, routes.flown("Re-planning", rotas))
        descents = [
            refined_to(self._fine, earlier, path_m),
            self._on_slots(max(rivals, key=lambda descent: descent.merit)),
        ]
        for effort, span in zip(TUNING.replanning, pairwise((0.5, 0.7, 0.85)), strict=True):
            descents = yield from spanning(*span, race("Re-planning", descents, effort))
        return (yield from spanning(0.85, 1, self._settled(descents[0], quickly=True)))

    def _rough_plan(self, descent: Descent) -> Iterator[Attempt]:
        """So that a run that is stopped early has something to keep."""
        if descent.merit < self._rough_merit + TUNING.rough_lead or descent.violation > TUNING.rough_violation:
            return
        merit, descent = descent.merit, self._on_slots(descent)
        self._rough_merit = merit - TUNING.rough_lead + 1e-6  # if no plan comes of it, only a better line is tried
        for _ in range(TUNING.rough_steps):
            descent.step()
            if descent.point.flyable and descent.point.intrusion_m < MARGIN_M:
                break
        descent = descent.branch(self._exact, descent.point.path_m, descent.point.time_shares, FIXED_PATH)
        descent.step()
        for attempt in settle(descent, rounds=1):
            yield attempt._replace(stage="Rough plan", progress=0.0, lineage=())
            if attempt.plan:
                self._rough_merit = merit

    def _on_slots(self, descent: Descent) -> Descent:
        """A lattice that is too slow to circle has only been credited with circles, and gets them here."""
        path_m = resampled(descent.point.path_m, self._fine)
        descent = refined_to(self._fine, descent, looped(self._fine, path_m)[0] if descent.point.credit_j else path_m)
        descent.freedom = FREE
        return descent

    def _settled(self, descent: Descent, quickly: bool) -> Generator[Attempt, None, bool]:
        """Whole slots at rates that the flight can count on; then all that the exact link gives in those slots."""
        point, stage = descent.point, "Re-planning" if quickly else "Refining"
        safe = replace(self._safe, shuns_crawling=point.relaxation.shuns_crawling)
        descent = descent.branch(safe, point.path_m, point.time_shares, FREE)
        yield from spanning(0, 0.2, advance(stage, descent, Effort(1, 0) if quickly else TUNING.refining))
        settled = yield from spanning(0.2, 0.9, settle(descent, rounds=1) if quickly else settle(descent))
        if settled:
            yield from on_fixed_schedule(
                "Polishing", self._exact, settled.point.path_m, settled.point.schedule, settled.lineage
            )
            return True
        found = False  # a narrow beam between two shadows may still be enough
        for attempt in on_fixed_path(self._exact, descent.point.path_m):
            found |= attempt.plan is not None
            yield attempt
        return found
