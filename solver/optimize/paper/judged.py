"""Method `paper` on a real site: it plans as if that were empty, and the real model judges."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver.geometry.strikes import strikes
from solver.model.link.direct import direct_losses_db
from solver.model.link.link import Link
from solver.model.plan import Plan
from solver.model.state import flying
from solver.optimize.attempt import Attempt, repaired, spanning
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.settle import on_fixed_schedule
from solver.optimize.paper import algorithm
from solver.optimize.paper.rigged import RigLimits
from solver.optimize.problem import Problem
from solver.optimize.refusal.wording import struck_keys
from solver.scenario import Scenario, place_m, user_places_m
from solver.scenario.errors import Infeasible
from solver.scenario.messages import Message
from solver.scenario.wording import listing

_MOST_LOSS_DB = 400  # that a scenario may state


def attempts(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    """Algorithm 1 has its own starting point, so `start` is of no use."""
    scenario = problem.scenario
    rig = RigLimits.of(problem)
    if not (problem.link.further or any(scenario.wind_m_s) or scenario.flight.max_airspeed_m_s):
        yield from algorithm.attempts(problem, rig)
        return
    empty = Problem.of(_emptied(scenario), problem.method, problem.objective)
    believed = []
    for attempt in algorithm.attempts(replace(empty, tasks=problem.tasks), rig):
        if attempt.plan:
            believed.append(attempt.plan)
        yield attempt._replace(plan=None, progress=0.95 * attempt.progress)
    if believed:
        best = max(believed, key=lambda plan: (rig.hold(plan.path_m), plan.efficiency_bits_per_j))
        yield from _judged(problem, best)


def _emptied(scenario: Scenario) -> Scenario:
    """Every antenna stays where it is, and so does every direct loss.

    The speed limit keeps the airspeed's on any heading.
    """
    flight = scenario.flight
    spare_m_s = (flight.max_airspeed_m_s or np.inf) - np.hypot(*scenario.wind_m_s)
    changes = {
        "buildings": (),
        "terrain": None,
        "wind_m_s": (0, 0),
        "ris.model": "isotropic",
        "flight.max_speed_m_s": np.clip(spare_m_s, 1e-3, flight.max_speed_m_s),
        "flight.max_airspeed_m_s": None,
        "server.height_m": place_m(scenario, scenario.server)[2],
        "tether.height_m": place_m(scenario, scenario.tether)[2],
    }
    for user, place in enumerate(user_places_m(scenario)):
        changes[f"users.{user}.height_m"] = place[2]
    if scenario.radio.direct_link != "none":
        for user, loss_db in enumerate(direct_losses_db(scenario)):
            changes[f"users.{user}.direct_loss_db"] = min(loss_db, _MOST_LOSS_DB)
    return scenario.edited(changes)


def _judged(problem: Problem, believed: Plan) -> Iterator[Attempt]:
    """The path and the schedule stay. The bits and the CPU shares are what the real link allows."""
    scenario = problem.scenario
    path_m = believed.path_m
    schedule = believed.schedule
    judging = on_fixed_schedule("Judging", Relaxation.of(problem), path_m, schedule)
    point = (yield from spanning(0.95, 1, judging)).point
    plan = repaired(problem, path_m, schedule, point.share_hz, point.local_bits)
    struck = strikes(scenario, path_m)
    if plan and not struck:
        return

    faults = [strike.told(scenario) for strike in struck[:2]]
    starved = []
    if plan is None:
        starved = np.flatnonzero(point.shortfall >= point.shortfall.max() / 100).tolist()
        names = listing([scenario.users[user].name for user in starved])
        faults.append(f"the minimum is missed for {names}")
    state = flying(problem.flight, path_m)
    real_bps = problem.link.rates_bps(state, schedule).sum()
    believed_bps = Link.of(believed.scenario).rates_bps(state, schedule).sum()
    raise Infeasible(
        "The paper's algorithm plans for an empty site. In the real one its slots carry "
        f"{real_bps / believed_bps:.0%} of the bits that it expects, and {' and '.join(faults)}.",
        Message("Use the method {method=refined}."),
        culprits=(*(f"users.{user}" for user in starved), *struck_keys(struck)),
    )
