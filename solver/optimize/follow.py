"""The quick re-plan of a drag: the earlier path takes a few steps downhill, and no other route is tried."""

from collections.abc import Iterator

from solver.model.plan import Plan
from solver.optimize.attempt import Attempt, repaired, spanning
from solver.optimize.confidence.caution import Caution
from solver.optimize.earlier import resumed
from solver.optimize.engine.race import advance, shown
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.settle import settle
from solver.optimize.engine.step import FIXED_PATH, FREE
from solver.optimize.engine.tuning import TUNING
from solver.optimize.problem import Problem
from solver.optimize.shadows.maps import Maps
from solver.optimize.shadows.search import relaxation_of

_STAGE = "Following"


def attempts(problem: Problem, start: Plan) -> Iterator[Attempt]:
    """Under a confidence it follows with the first guess of caution, and makes no forecast."""
    searched = problem
    confidence = problem.scenario.uncertainty.confidence
    if confidence is not None:
        searched = Caution.first_guess(problem, confidence).applied(problem)
    for attempt in _followed(searched, start):
        plan = attempt.plan
        if plan and plan.scenario is not problem.scenario:
            plan = repaired(problem, plan.path_m, plan.schedule, plan.server_hz, plan.local_bits)
        yield attempt._replace(stage=_STAGE, plan=plan, lineage=())


def _followed(problem: Problem, start: Plan) -> Iterator[Attempt]:
    if problem.link.has_shadows:
        exact = relaxation_of(problem)
        smooth = Maps(exact).fine
    else:
        exact = Relaxation.of(problem)
        smooth = exact
    descent = resumed(smooth, start)
    descent.freedom = FREE if problem.path_is_free else FIXED_PATH
    yield from spanning(0, 0.6, advance(_STAGE, descent, TUNING.following))
    for _ in range(TUNING.clearing_steps):
        if descent.point.is_clear(within_m=1e-3):
            break
        descent.stiffen()
        descent.step()
        yield shown(_STAGE, descent, progress=0.6)

    point = descent.point
    descent = descent.branch(exact, point.path_m, point.time_shares, FIXED_PATH)
    if smooth is not exact:
        descent.step()
    yield from spanning(0.6, 1, settle(descent, rounds=1))
