"""How much the users who ask too much could have, while all others get their minimums."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from solver.geometry.vectors import along, distances_m
from solver.model.plan import Plan
from solver.optimize.attempt import Attempt
from solver.optimize.bounds import offload_bounds_bits, rate_bounds_bps
from solver.optimize.problem import Problem
from solver.optimize.refusal.limits import own_limits, sendable_bits
from solver.optimize.shadows.survey import Survey
from solver.scenario import Array, Indices, Scenario
from solver.scenario.errors import Infeasible

Search = Callable[[Problem, Plan | None], Iterator[Attempt]]

_CRUISE = 0.8  # of the top speed, on the first guess at a path
_MOST_VISITED = 8
_FIRST_GUESS = 0.35  # of the progress of a full search


def to_be_had_bits(problem: Problem, users: Indices, search: Search) -> Array | None:
    """Each user's bits in a plan that serves these users as well as it can, and the rest in full.

    It is a quick re-plan from a first guess, so that a refusal takes less time than a solve.
    None if that finds no plan.
    """
    favouring = Problem.of(_favouring(problem, users), problem.method, "min")
    plans = []
    if problem.link.has_shadows:  # a straight way to the best place may lead through anything
        plans = _plans(search(favouring, None), up_to=_FIRST_GUESS)
    start = _most(plans, users) or _visits(favouring, users[:_MOST_VISITED])
    best = _most(plans + _plans(search(favouring, start), up_to=1), users)
    return best.offload_bits if best else None


def _plans(attempts: Iterator[Attempt], up_to: float) -> list[Plan]:
    """Those of a search up to this progress, or until it gives up a re-plan and begins afresh."""
    plans = []
    progress = 0.0
    with suppress(Infeasible):
        for attempt in attempts:
            if attempt.plan:
                plans.append(attempt.plan)
            if attempt.progress > up_to or attempt.progress < progress - 0.5:
                break
            progress = max(progress, attempt.progress)
    return plans


def _most(plans: list[Plan], users: Indices) -> Plan | None:
    return max(plans, key=lambda plan: plan.offload_bits[users].min(), default=None)


def _favouring(problem: Problem, users: Indices) -> Scenario:
    """A scenario in which the objective `min` asks for just that.

    Energy is free, and the other users compute so much by themselves that they are never the
    worst off.
    """
    plenty_bits = 10 * offload_bounds_bits(problem, rate_bounds_bps(problem))[users].max() + 1
    changed = []
    for index, user in enumerate(problem.scenario.users):
        own = {"cpu_hz": min(plenty_bits * user.cycles_per_bit / user.deadline_s, 1e15)}
        if index in users:
            own = {"cpu_hz": 1e-3, "min_offload_bits": 0}
        changed.append(user.model_copy(update={**own, "capacitance": 0}))
    free = {"flight_energy_weight": 0, "server.capacitance": 0, "ris.lean_margin_deg_per_m_s": 0}
    return problem.scenario.edited({"users": changed, **free})


def _visits(problem: Problem, users: Indices) -> Plan:
    """A flight that stays equally long at each user's best place. Only its path means anything."""
    flight = problem.flight
    survey = Survey(problem, users)
    spots_m = survey.points_m[sendable_bits(problem, survey, own_limits(problem)).argmax(axis=1)]
    corners_m = np.vstack([flight.start_m, np.repeat(spots_m, 2, axis=0), flight.end_m])
    times_s = distances_m(corners_m) / (_CRUISE * flight.max_speed_m_s)
    stay_s = max(flight.duration_s - times_s[-1], 1e-3) / len(users)
    times_s += stay_s * (np.arange(len(times_s)) // 2)
    nothing = np.zeros(problem.user_count)
    return Plan(
        scenario=problem.scenario,
        method=problem.method,
        objective=problem.objective,
        efficiency_bits_per_j=0,
        path_m=along(corners_m, times_s, np.linspace(0, times_s[-1], problem.steps + 1)),
        schedule=users[np.arange(problem.steps) * len(users) // problem.steps],
        offload_bits=nothing,
        local_bits=nothing,
        server_hz=nothing,
    )
