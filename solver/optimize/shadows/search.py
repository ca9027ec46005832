"""Find flights on the lattice, shape the best on smoothed maps, and settle one on the exact link."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from solver.geometry.obstacles import MARGIN_M, Obstacles
from solver.geometry.vectors import along
from solver.model.plan import Plan
from solver.optimize.attempt import Attempt, spanning
from solver.optimize.problem import Problem
from solver.optimize.refined.descent import Descent
from solver.optimize.refined.grids import refined_to, resampled
from solver.optimize.refined.loiter import Loiter
from solver.optimize.refined.point import Space
from solver.optimize.refined.race import advance, race
from solver.optimize.refined.reversals import with_fewer_reversals
from solver.optimize.refined.search import followed_path_m, nudged
from solver.optimize.refined.settle import on_fixed_path, on_fixed_schedule, settle
from solver.optimize.refined.starts import looped
from solver.optimize.refined.step import FIXED_PATH, FREE
from solver.optimize.refined.tuning import Heat
from solver.optimize.shadows.maps import Maps
from solver.optimize.shadows.routes import Routes
from solver.optimize.shadows.tuning import TUNING


def attempts(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    obstacles = Obstacles.of(problem.scenario, TUNING.lookout * problem.length_unit_m)
    space = Space(
        problem,
        Loiter.of(problem),
        obstacles,
        zone_price=TUNING.zone_price,
        restoring_damping=TUNING.restoring_damping,
        lean_margin=problem.lean_margin,
    )
    if not problem.path_is_free:
        yield from on_fixed_path(space, problem.direct_path_m)
        return
    search = _Search(space)
    if start is not None:
        enough = nudged(problem, start)
        if (yield from spanning(0, 1 if enough else 0.2, search.replan(start))) and enough:
            return
    found = False
    for attempt in search.afresh():
        found |= attempt.plan is not None
        yield attempt
    if space.lean_margin and not found:  # the minimums come first, and the plan then warns
        yield from _Search(replace(space, lean_margin=None)).afresh()


class _Search:
    def __init__(self, space: Space) -> None:
        maps = Maps(space)
        self._exact, self._fine, self._safe = space, maps.fine, maps.safe
        self._routes, self._rough_merit = Routes(maps.wide), -np.inf

    def afresh(self) -> Iterator[Attempt]:
        routes, (scouts, rest) = self._routes, TUNING.first_rotas
        firm = self._exact.lean_margin is not None and self._exact.lean_margin.firm
        breadth = TUNING.rugged_breadth if firm or self._exact.problem.tasks.timeline else 1
        last_heat, *shaping = TUNING.patient if firm else (TUNING.entrants, *TUNING.shaping)
        rotas, children = list(routes.rotas.fresh(scouts + breadth * rest)), breadth * TUNING.children
        lines = yield from spanning(0.08, 0.12, routes.flown("Searching", rotas[:scouts]))
        yield from self._rough_plan(max(lines, key=lambda line: line.merit))
        lines += yield from spanning(0.16, 0.3, routes.flown("Searching", rotas[scouts:]))
        for span in pairwise(np.linspace(0.3, 0.6, TUNING.generations + 1)):
            lines = yield from race("Searching", lines, TUNING.entrants)
            yield from self._rough_plan(lines[0])
            lines += yield from spanning(*span, routes.bred("Searching", lines[: TUNING.parents], children))
        entrants = yield from race("Searching", lines, last_heat)
        lines = [self._on_slots(line) for line in entrants]
        for heat, span in zip(shaping, pairwise((0.6, 0.72, 0.8, 0.86)), strict=True):
            lines = yield from spanning(*span, race("Shaping", lines, heat))
        if lines[0].point.shortfall.max() > TUNING.hopeless_shortfall:
            yield from spanning(0.86, 1, on_fixed_path(self._exact, lines[0].point.path_m))
            return
        first = yield from spanning(0.86, 0.9, with_fewer_reversals(lines[0]))
        for line in (first, *lines[1:]):
            if (yield from spanning(0.9, 1, self._settled(line, quickly=False))):
                return

    def replan(self, start: Plan) -> Generator[Attempt, None, bool]:
        """The earlier path races a few flights from the lattice, since a moved user's shadows may be anywhere."""
        routes, path_m = self._routes, followed_path_m(self._fine, start)
        coarse = routes.space
        marks = np.linspace(0, 1, len(path_m)), np.linspace(0, 1, coarse.problem.steps + 1)
        earlier = Descent.from_path(coarse, along(path_m, *marks), FREE)
        earlier.step()
        rotas = [earlier.point.schedule, *routes.rotas.fresh(TUNING.replanning_rotas)]
        rivals = yield from spanning(0.2, 0.5, routes.flown("Re-planning", rotas))
        lines = [refined_to(self._fine, earlier, path_m), self._on_slots(max(rivals, key=lambda line: line.merit))]
        for heat, span in zip(TUNING.replanning, pairwise((0.5, 0.7, 0.85)), strict=True):
            lines = yield from spanning(*span, race("Re-planning", lines, heat))
        return (yield from spanning(0.85, 1, self._settled(lines[0], quickly=True)))

    def _rough_plan(self, line: Descent) -> Iterator[Attempt]:
        """So that a run that is stopped early has something to keep."""
        if line.merit < self._rough_merit + TUNING.rough_lead or line.violation > TUNING.rough_violation:
            return
        merit, line = line.merit, self._on_slots(line)
        self._rough_merit = merit - TUNING.rough_lead + 1e-6  # if no plan comes of it, only a better line is tried
        for _ in range(TUNING.rough_steps):
            line.step()
            if line.point.flyable and line.point.intrusion_m < MARGIN_M:
                break
        line = line.branch(self._exact, line.point.path_m, line.point.turns, FIXED_PATH)
        line.step()
        for attempt in settle(line, rounds=1):
            yield attempt._replace(stage="Rough plan", progress=0.0, line=())
            if attempt.plan:
                self._rough_merit = merit

    def _on_slots(self, line: Descent) -> Descent:
        """A lattice that is too slow to circle has only been credited with circles, and gets them here."""
        path_m = resampled(line.point.path_m, self._fine)
        line = refined_to(self._fine, line, looped(self._fine, path_m)[0] if line.point.credit_j else path_m)
        line.freedom = FREE
        return line

    def _settled(self, line: Descent, quickly: bool) -> Generator[Attempt, None, bool]:
        """Whole slots at rates that the flight can count on; then all that the exact link gives in those slots."""
        point, stage = line.point, "Re-planning" if quickly else "Refining"
        safe = replace(self._safe, shuns_crawling=point.space.shuns_crawling)
        line = line.branch(safe, point.path_m, point.turns, FREE)
        yield from spanning(0, 0.2, advance(stage, line, Heat(1, 0) if quickly else TUNING.refining))
        settled = yield from spanning(0.2, 0.9, settle(line, rounds=1) if quickly else settle(line))
        if settled:
            yield from on_fixed_schedule(
                "Polishing", self._exact, settled.point.path_m, settled.point.schedule, settled.lineage
            )
            return True
        found = False  # a narrow beam between two shadows may still be enough
        for attempt in on_fixed_path(self._exact, line.point.path_m):
            found |= attempt.plan is not None
            yield attempt
        return found
