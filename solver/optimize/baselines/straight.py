"""Method `straight`: from the start to the end, at an even speed."""

from collections.abc import Iterator

import numpy as np

from solver.model.audit import Check, broken
from solver.model.plan import Plan
from solver.model.score import with_true_efficiency
from solver.optimize.attempt import Attempt
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.settle import on_fixed_path
from solver.optimize.problem import Problem
from solver.scenario import Array
from solver.scenario.errors import Infeasible
from solver.scenario.messages import Message


def attempts(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    """The path depends on the scenario alone, so `start` is of no use."""
    faults = path_faults(problem, problem.direct_path_m)
    if faults:
        reason = f"The straight line breaks a limit. {faults[0]}."
        raise Infeasible(reason, Message("Use the method {method=refined}, which chooses its own path."))
    yield from on_fixed_path(Relaxation.of(problem), problem.direct_path_m)


def path_faults(problem: Problem, path_m: Array) -> list[Check]:
    """What the flight itself breaks, whoever is served."""
    scenario = problem.scenario.edited({"users.*.min_offload_bits": 0})
    nothing = np.zeros(problem.user_count)
    idle = Plan(
        scenario=scenario,
        method=problem.method,
        objective=problem.objective,
        efficiency_bits_per_j=0.0,
        path_m=path_m,
        schedule=np.zeros(problem.steps, dtype=np.intp),
        offload_bits=nothing,
        local_bits=nothing,
        server_hz=nothing,
    )
    return broken(with_true_efficiency(idle))
