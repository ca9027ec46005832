"""Method `paper`: Algorithm 1 of Zhai et al. Its last line, the phase alignment, is `solver.model.link.phases`."""

from collections.abc import Generator, Iterator
from itertools import chain

import numpy as np

from solver.model.plan import Plan
from solver.optimize.attempt import Attempt, repaired
from solver.optimize.engine.descent import Descent
from solver.optimize.engine.point import Relaxation
from solver.optimize.engine.race import advance
from solver.optimize.engine.settle import settle
from solver.optimize.engine.step import FREE
from solver.optimize.engine.tuning import Effort
from solver.optimize.paper.path import dinkelbach
from solver.optimize.paper.schedule import needed_bps, relaxed_schedule, rounded_schedule
from solver.optimize.problem import Problem
from solver.optimize.refined import search
from solver.scenario import Array, Indices

_MOST_ROUNDS = 40
_TOLERANCE = 1e-4


def attempts(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    """Algorithm 1 begins at the straight line whatever `start` is, since its result depends much on where it begins."""
    if not problem.path_is_free:  # only the schedule and the allocation are left
        yield from search.attempts(problem, None)
        return
    plan = _straight_start(problem)
    if plan is None:
        plan = yield from _feasible_start(problem)
    if plan is None:
        return
    yield Attempt("Starting point", plan.path_m, plan.schedule, plan)
    progress = 0.0
    for round_number in range(1, _MOST_ROUNDS + 1):
        before = plan
        schedule = _schedule(problem, plan.path_m, plan.offload_bits, plan.server_hz)
        if schedule is None:
            schedule = plan.schedule
        steps = dinkelbach(problem, before.path_m, schedule, before.offload_bits, before.efficiency_bits_per_j)
        for number, (path_m, share_hz, local_bits) in enumerate(steps, 1):
            found = repaired(problem, path_m, schedule, share_hz, local_bits)
            value = found.efficiency_bits_per_j if found else None
            progress += (1 - progress) / 12  # how many rounds it will take is not known
            about = progress, f"Dinkelbach {number}", (round_number,)
            yield Attempt(f"Round {round_number}", path_m, schedule, found, None, value, *about)
            plan = found or plan
        if abs(plan.efficiency_bits_per_j - before.efficiency_bits_per_j) <= _TOLERANCE * plan.efficiency_bits_per_j:
            return


def _straight_start(problem: Problem) -> Plan | None:
    """The straight line, with equal CPU shares and a schedule that carries every minimum."""
    tasks, path_m = problem.tasks, problem.direct_path_m
    share_hz = np.full(problem.user_count, tasks.server_hz / problem.user_count)
    schedule = _schedule(problem, path_m, tasks.min_offload_bits, share_hz)
    return None if schedule is None else repaired(problem, path_m, schedule, share_hz, tasks.max_local_bits)


def _feasible_start(problem: Problem) -> Generator[Attempt, None, Plan | None]:
    """Algorithm 1 needs a feasible start. Where the straight line is none, take the first that a search finds."""
    for attempt in chain(_bent_until_feasible(problem), search.attempts(problem, None)):
        if attempt.plan:
            return attempt.plan
        yield attempt._replace(stage="Looking for a feasible start", progress=0.0, lineage=(), leaders_m=())
    return None


def _bent_until_feasible(problem: Problem) -> Iterator[Attempt]:
    line = Descent.from_path(Relaxation.of(problem), problem.direct_path_m, FREE)
    for attempt in advance("", line, Effort(steps=15, tolerance=1e-3)):
        yield attempt
        if line.violation < 1e-3:
            yield from settle(line, rounds=2)


def _schedule(problem: Problem, path_m: Array, offload_bits: Array, share_hz: Array) -> Indices | None:
    rates_bps = problem.rates_bps(path_m)
    turns = relaxed_schedule(problem, rates_bps, needed_bps(problem, offload_bits, share_hz))
    if turns is None:
        return None
    return rounded_schedule(
        rates_bps, turns, needed_bps(problem, problem.tasks.min_offload_bits, share_hz) * (1 - 1e-5)
    )
