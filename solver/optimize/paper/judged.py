"""Method `paper` in a world that its model lacks: it plans as if the site were empty, and the real model judges."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver.geometry.strikes import strikes
from solver.model.link.link import Link
from solver.model.plan import Plan
from solver.model.state import flying
from solver.optimize.attempt import Attempt, repaired, spanning
from solver.optimize.diagnose import struck_keys
from solver.optimize.engine.point import Relaxation
from solver.optimize.engine.settle import on_fixed_schedule
from solver.optimize.paper import algorithm
from solver.optimize.problem import Problem
from solver.scenario import Scenario, place_m, user_places_m
from solver.scenario.errors import Infeasible
from solver.scenario.wording import listing


def attempts(problem: Problem, start: Plan | None) -> Iterator[Attempt]:
    scenario = problem.scenario
    if not (problem.link.further or any(scenario.wind_m_s) or scenario.flight.max_airspeed_m_s):
        yield from algorithm.attempts(problem, start)
        return
    own, believed = (
        replace(Problem.of(_emptied(scenario), problem.method, problem.objective), tasks=problem.tasks),
        None,
    )
    for attempt in algorithm.attempts(own, None):
        if attempt.plan and (believed is None or attempt.plan.efficiency_bits_per_j > believed.efficiency_bits_per_j):
            believed = attempt.plan
        yield attempt._replace(plan=None, progress=0.95 * attempt.progress)
    if believed:
        yield from _judged(problem, believed)


def _emptied(scenario: Scenario) -> Scenario:
    """With every antenna where it really is, and a speed limit that keeps the airspeed's on any heading."""
    flight, wind_m_s = scenario.flight, float(np.hypot(*scenario.wind_m_s))
    heights_m = {f"users.{at}.height_m": up_m for at, up_m in enumerate(user_places_m(scenario)[:, 2])}
    heights_m |= {f"{key}.height_m": place_m(scenario, getattr(scenario, key))[2] for key in ("server", "tether")}
    speed_m_s = float(np.clip((flight.max_airspeed_m_s or np.inf) - wind_m_s, 1e-3, flight.max_speed_m_s))
    lacking = {"buildings": (), "terrain": None, "wind_m_s": (0, 0), "ris.model": "isotropic"}
    return scenario.edited({**heights_m, **lacking, "flight.max_speed_m_s": speed_m_s, "flight.max_airspeed_m_s": None})


def _judged(problem: Problem, believed: Plan) -> Iterator[Attempt]:
    """The path and the schedule stay. The bits and the CPU shares are what the real link then allows."""
    path_m, schedule = believed.path_m, believed.schedule
    line = yield from spanning(0.95, 1, on_fixed_schedule("Judging", Relaxation.of(problem), path_m, schedule))
    plan = repaired(problem, path_m, schedule, line.point.share_hz, line.point.local_bits)
    struck = strikes(problem.scenario, path_m)
    if plan and not struck:
        return
    scenario, state = problem.scenario, flying(problem.flight, path_m)
    part = problem.link.rates_bps(state, schedule).sum() / Link.of(believed.scenario).rates_bps(state, schedule).sum()
    starved = [] if plan else np.flatnonzero(line.point.shortfall >= line.point.shortfall.max() / 100).tolist()
    faults = [strike.told(scenario) for strike in struck[:2]]
    if starved:
        faults.append(f"the minimum is missed for {listing([scenario.users[user].name for user in starved])}")
    raise Infeasible(
        f"The paper's algorithm plans for an empty site. In the real one its slots carry {part:.0%} of the bits that "
        f"it expects, and {' and '.join(faults)}.",
        "Use the method refined.",
        culprits=(*(f"users.{user}" for user in starved), *struck_keys(struck)),
    )
