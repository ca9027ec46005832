"""Scoring anyone's path with the exact model."""

import numpy as np
from numpy.typing import ArrayLike

from solver.model.evaluation import Evaluation
from solver.model.plan import OBJECTIVES, Plan
from solver.model.score import with_true_efficiency
from solver.optimize.fixed_path import allocate
from solver.scenario import Array, Indices, Scenario
from solver.scenario.errors import InputError
from solver.scenario.validation import require_choice

GIVEN = "given"  # the method's name in such a plan
_FURTHEST_M = 2.1e7


def evaluate(
    scenario: Scenario,
    path_m: ArrayLike,
    schedule: ArrayLike | None = None,
    *,
    objective: str = "total",
) -> Evaluation:
    """Score a path, with the best bits and CPU shares for it, and the best schedule if none is given.

    `path_m` is (slots + 1) × [east, north], and `schedule` the index of the user served in each slot.
    A limit that the path breaks is in the result's `violations`. InputError is raised only for
    arguments of the wrong shape or kind.
    """
    require_choice("objective", objective, OBJECTIVES)
    points_m = _checked_path_m(scenario, path_m)
    users = None if schedule is None else _checked_schedule(scenario, schedule)
    found = allocate(scenario, points_m, users, objective)
    draft = Plan(
        scenario=scenario,
        method=GIVEN,
        objective=objective,
        efficiency_bits_per_j=0.0,
        path_m=points_m,
        schedule=found.schedule,
        offload_bits=found.offload_bits,
        local_bits=found.local_bits,
        server_hz=found.server_hz,
    )
    return Evaluation.of(with_true_efficiency(draft))


def _numbers(key: str, values: ArrayLike, shape: tuple[int, ...], wanted: str) -> Array:
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError("is not an array of numbers.", key=key, remedy=f"Give {wanted}.") from None
    if numbers.shape != shape:
        problem = f"has the shape {numbers.shape}, and the scenario needs {shape}."
        raise InputError(problem, key=key, remedy=f"Give {wanted}.")
    return numbers


def _checked_path_m(scenario: Scenario, path_m: ArrayLike) -> Array:
    slots = scenario.flight.slot_count
    wanted = f"[east, north] at the start of each of the {slots:,} slots, and at the end"
    points_m = _numbers("path_m", path_m, (slots + 1, 2), wanted)
    wild = np.flatnonzero(~(np.abs(points_m) <= _FURTHEST_M).all(axis=1))
    if len(wild):
        problem = f"point {wild[0]} is {points_m[wild[0]].tolist()}, which is not a place."
        raise InputError(problem, key="path_m", remedy="Give metres from the scenario's origin.")
    return points_m


def _checked_schedule(scenario: Scenario, schedule: ArrayLike) -> Indices:
    count = len(scenario.users)
    wanted = f"a user's index, 0 to {count - 1}, for each slot"
    users = _numbers("schedule", schedule, (scenario.flight.slot_count,), wanted)
    unknown = np.flatnonzero(~np.isin(users, np.arange(count)))
    if len(unknown):
        problem = f"slot {unknown[0]} has {users[unknown[0]]:g}, which is no user."
        raise InputError(problem, key="schedule", remedy=f"Give {wanted}.")
    return users.astype(np.intp)
