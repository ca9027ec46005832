"""What a method yields, and the exact repair that turns a solver's numbers into a plan."""

from collections.abc import Generator
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from solver.model.plan import Plan
from solver.model.score import score
from solver.optimize.problem import Problem
from solver.scenario import Array, Indices

ResultT = TypeVar("ResultT")


class Attempt(NamedTuple):
    """A path and schedule being tried, with the plan that they make, if any. It is not audited yet."""

    stage: str
    path_m: Array  # (steps + 1) × [east, north]
    schedule: Indices  # steps
    plan: Plan | None = None
    offload_bits: Array | None = None  # what each user gets, minimum or not: the diagnosis reads it
    estimate_bits_per_j: float | None = None  # less penalties for what it breaks
    progress: float = 0.0  # of the part of the run that yields it: see `spanning`
    label: str = ""
    lineage: tuple[int, ...] = ()  # as `Step.line`, but with any numbers
    leaders_m: tuple[Array, ...] = ()
    sureness: float = 0.0  # how near the plan comes to a confidence that was asked for, up to 1. It ranks first


Attempts = Generator[Attempt, None, ResultT]  # a part of a run, which may give a result at its end


def spanning(low: float, high: float, part: Attempts[ResultT]) -> Attempts[ResultT]:
    """A part of a run, with its progress from 0 to 1 placed between `low` and `high` of the whole."""
    while True:
        try:
            attempt = next(part)
        except StopIteration as end:
            return end.value
        yield attempt._replace(progress=low + (high - low) * attempt.progress)


def repaired(
    problem: Problem,
    path_m: Array,
    schedule: Indices,
    share_hz: Array,
    local_bits: Array,
) -> Plan | None:
    """The plan nearest to these CPU shares that meets every deadline exactly.

    None if a minimum is out of reach.
    """
    tasks = problem.tasks
    served_bps = problem.link.rates_bps(problem.state(path_m), schedule) * problem.time_shares(schedule)
    least_hz = tasks.least_share_hz(served_bps, tasks.min_offload_bits)
    spare_hz = tasks.server_hz - least_hz.sum()
    if not spare_hz >= 0:
        return None
    extra_hz = np.maximum(share_hz - least_hz, 0)
    if extra_hz.sum() > spare_hz:
        extra_hz *= spare_hz / extra_hz.sum()
    share_hz = least_hz + extra_hz

    offload_bits = tasks.max_offload_bits(served_bps, share_hz)
    offload_bits[offload_bits < 1] = 0  # less than a bit is a solver's way of writing zero
    offload_bits = np.maximum(offload_bits, tasks.min_offload_bits)
    local_bits = np.clip(local_bits, 0, tasks.max_local_bits)
    nearly_all = local_bits > tasks.max_local_bits * (1 - 1e-6)
    plan = Plan(
        scenario=problem.scenario,
        method=problem.method,
        objective=problem.objective,
        efficiency_bits_per_j=0,
        path_m=path_m,
        schedule=schedule,
        offload_bits=offload_bits,
        local_bits=np.where(nearly_all, tasks.max_local_bits, local_bits),
        server_hz=np.minimum(share_hz, tasks.least_share_hz(served_bps, offload_bits)),
    )
    return replace(plan, efficiency_bits_per_j=score(plan).efficiency_bits_per_j)
