"""Method `paper`: Algorithm 1 of Zhai et al.

Its last line, the phase alignment, is `solver.model.link.phases`.
"""

from collections.abc import Generator, Iterator
from itertools import chain

import numpy as np

from solver.model.plan import Plan
from solver.optimize.attempt import Attempt, repaired
from solver.optimize.engine.descent import Descent
from solver.optimize.engine.race import advance
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.settle import settle
from solver.optimize.engine.step import FREE
from solver.optimize.engine.tuning import Effort
from solver.optimize.paper.path import dinkelbach
from solver.optimize.paper.rigged import RigLimits
from solver.optimize.paper.schedule import needed_bps, relaxed_schedule, rounded_schedule
from solver.optimize.problem import Problem
from solver.optimize.refined import search
from solver.scenario import Array, Indices

_MOST_ROUNDS = 40
_TOLERANCE = 1e-4


def attempts(problem: Problem, rig: RigLimits) -> Iterator[Attempt]:
    """It always begins at the straight line, since its result depends much on where it begins."""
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
        proposals = dinkelbach(problem, rig, before.path_m, schedule, before.offload_bits, before.efficiency_bits_per_j)
        for number, proposal in enumerate(proposals, 1):
            found = repaired(problem, proposal.path_m, schedule, proposal.share_hz, proposal.local_bits)
            progress += (1 - progress) / 12  # how many rounds it will take is not known
            yield Attempt(
                stage=f"Round {round_number}",
                path_m=proposal.path_m,
                schedule=schedule,
                plan=found,
                estimate_bits_per_j=found.efficiency_bits_per_j if found else None,
                progress=progress,
                label=f"Dinkelbach {number}",
                lineage=(round_number,),
            )
            plan = found or plan
        change_bits_per_j = abs(plan.efficiency_bits_per_j - before.efficiency_bits_per_j)
        is_steady = change_bits_per_j <= _TOLERANCE * plan.efficiency_bits_per_j
        if is_steady and (plan is before or rig.hold(plan.path_m)):
            return


def _straight_start(problem: Problem) -> Plan | None:
    """The straight line, with equal CPU shares and a schedule that carries every minimum."""
    tasks = problem.tasks
    path_m = problem.direct_path_m
    share_hz = np.full(problem.user_count, tasks.server_hz / problem.user_count)
    schedule = _schedule(problem, path_m, tasks.min_offload_bits, share_hz)
    if schedule is None:
        return None
    return repaired(problem, path_m, schedule, share_hz, tasks.max_local_bits)


def _feasible_start(problem: Problem) -> Generator[Attempt, None, Plan | None]:
    """Where the straight line is no feasible start, take the first that a search finds."""
    for attempt in chain(_bent_until_feasible(problem), search.attempts(problem, None)):
        if attempt.plan:
            return attempt.plan
        yield attempt._replace(stage="Looking for a feasible start", progress=0.0, lineage=(), leaders_m=())
    return None


def _bent_until_feasible(problem: Problem) -> Iterator[Attempt]:
    descent = Descent.from_path(Relaxation.of(problem), problem.direct_path_m, FREE)
    for attempt in advance("", descent, Effort(steps=15, tolerance=1e-3)):
        yield attempt
        if descent.violation < 1e-3:
            yield from settle(descent, rounds=2)


def _schedule(problem: Problem, path_m: Array, offload_bits: Array, share_hz: Array) -> Indices | None:
    rates_bps = problem.rates_bps(path_m)
    time_shares = relaxed_schedule(problem, rates_bps, needed_bps(problem, offload_bits, share_hz))
    if time_shares is None:
        return None
    floor_bps = needed_bps(problem, problem.tasks.min_offload_bits, share_hz) * (1 - 1e-5)
    return rounded_schedule(rates_bps, time_shares, floor_bps)
