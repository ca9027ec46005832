"""The best use of a path that someone else chose, whatever limits it breaks."""

from typing import NamedTuple

import numpy as np

from solver.optimize.attempt import Attempts
from solver.optimize.engine.loiter import Loiter
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.settle import on_fixed_path, on_fixed_schedule
from solver.optimize.problem import Problem
from solver.optimize.watch import Watch
from solver.progress import finished
from solver.scenario import Array, Indices, Scenario


class Allocation(NamedTuple):
    schedule: Indices  # slots: the user served
    offload_bits: Array  # this and the next two: a value a user
    local_bits: Array
    server_hz: Array


def allocate(
    scenario: Scenario,
    path_m: Array,
    schedule: Indices | None = None,
    objective: str = "total",
    method: str = "refined",
) -> Allocation:
    """The best schedule, unless one is given, with the best bits and CPU shares.

    `path_m` is (slots + 1) × [east, north], and `method` decides only the payload. Every deadline
    holds. Where the minimums cannot all be met, the users come as near to them as they can.
    """
    problem = Problem.of(scenario, method, objective)
    relaxation = Relaxation(problem=problem, loiter=Loiter.of(problem), obstacles=None, minds_the_path=False)
    attempts = list(Watch().over(_attempts(relaxation, path_m, schedule)))
    plans = [attempt.plan for attempt in attempts if attempt.plan]
    if plans:
        best = max(plans, key=lambda plan: plan.efficiency_bits_per_j)
        return Allocation(best.schedule, best.offload_bits, best.local_bits, best.server_hz)
    return _nearest_to_minimums(relaxation, path_m, attempts[-1].schedule)


def _attempts(relaxation: Relaxation, path_m: Array, schedule: Indices | None) -> Attempts[None]:
    if schedule is None:
        yield from on_fixed_path(relaxation, path_m)
    else:
        yield from on_fixed_schedule("Scheduling", relaxation, path_m, schedule)


def _nearest_to_minimums(relaxation: Relaxation, path_m: Array, schedule: Indices) -> Allocation:
    point = finished(on_fixed_schedule("Scheduling", relaxation, path_m, schedule)).point
    tasks = relaxation.problem.tasks
    offload_bits = np.where(point.offload_bits < 1, 0, point.offload_bits)
    least_hz = tasks.least_share_hz(point.served_bps, offload_bits)
    return Allocation(schedule, offload_bits, point.local_bits, np.minimum(point.share_hz, least_hz))
