"""Find flights on the lattice, shape the best on smoothed maps, and settle one on the exact link."""

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from solver.model.plan import Plan
from solver.optimize.attempt import Attempt
from solver.optimize.problem import Problem
from solver.optimize.refined.descent import Descent
from solver.optimize.refined.grids import refined_to
from solver.optimize.refined.point import Space
from solver.optimize.refined.race import advance, race, shown
from solver.optimize.refined.reversals import with_fewer_reversals
from solver.optimize.refined.settle import on_fixed_path, settle
from solver.optimize.refined.step import FREE, Freedom
from solver.optimize.refined.tuning import Heat
from solver.optimize.shadows.lattice import Lattice
from solver.optimize.shadows.maps import Maps
from solver.optimize.shadows.rotas import Rotas
from solver.optimize.shadows.tuning import TUNING
from solver.scenario import Array, Indices

_SCHEDULE = Freedom(path=False, schedule=True)


def attempts(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    space = Space.of(problem)
    if not problem.path_is_free:
        yield from on_fixed_path(space, problem.direct_path_m)
        return
    maps = Maps(problem)
    wide, fine = replace(space, problem=maps.wide), replace(space, problem=maps.fine)
    lattice = Lattice(wide)
    rotas, found = Rotas(lattice), []
    for rota in rotas.fresh(TUNING.first_rotas):
        found.append((yield from _flown(lattice, rotas, rota)))
    for number in range(TUNING.later_rotas):
        parents = yield from race("Searching", found, Heat(0, 0, TUNING.parents, 0, 1.0))
        parent = parents[number % len(parents)]
        found.append((yield from _flown(lattice, rotas, rotas.varied(parent.point.schedule), parent)))
    lines = yield from race("Searching", found, Heat(0, 0, TUNING.entrants, 0, 0.15))
    lines = [_onto(fine, line) for line in lines]
    for heat in TUNING.shaping:
        lines = yield from race("Shaping", lines, heat)
    line = yield from with_fewer_reversals(lines[0])
    line = line.branch(replace(line.point.space, problem=maps.exact), line.point.path_m, line.point.turns, FREE)
    yield from advance("Refining", line, Heat(4, 1e-4))
    yield from settle(line)


def _onto(space: Space, line: Descent) -> Descent:
    line = refined_to(space, line)
    line.freedom = FREE
    return line


def _flown(
    lattice: Lattice, rotas: Rotas, rota: Indices, parent: Descent | None = None
) -> Generator[Attempt, None, Descent]:
    """The best flight for a rota, then the best schedule for that flight, and so on in turn."""
    space, problem = lattice.space, lattice.space.problem
    joules_per_w = problem.scenario.flight_energy_weight * problem.step_s
    energy_j = joules_per_w * lattice.hover_w * problem.steps + problem.tasks.transmit_j.sum()
    even = 0.7 / rotas.peak_bps / problem.steps
    worth = (
        problem.turns(rota) * (even if parent is None else np.clip(_worth(parent).max(axis=1), 0, 5 * even))[:, None]
    )
    best = None
    for _ in range(TUNING.alternations):
        path_m = lattice.best_path_m(worth, joules_per_w / energy_j)
        if last := best or parent:
            line = last.branch(space, path_m, problem.turns(rota), _SCHEDULE)
            line.prices = None
        else:
            line = Descent.from_path(space, path_m, _SCHEDULE)
        line.step()
        if not last:
            line.step()
        yield shown("Searching", line)
        if best and line.merit <= best.merit:
            break
        best, rota = line, line.point.schedule
        worth = np.minimum(_worth(line), 5 * even[:, None]) * (line.point.turns > 0.1)
    assert best
    return best


def _worth(line: Descent) -> Array:
    """Users × steps: what a bit per second in that step adds to the relative efficiency."""
    return line.prices.carried[:, None] * line.point.airtime_s
