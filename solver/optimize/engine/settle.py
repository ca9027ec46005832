"""From a descent whose users share steps to plans."""

import math

import numpy as np

from solver.geometry.obstacles import MARGIN_M
from solver.model.plan import Plan
from solver.optimize.attempt import Attempts, repaired, spanning
from solver.optimize.engine.descent import Descent, by_merit
from solver.optimize.engine.race import advance, advance_all, shown
from solver.optimize.engine.relaxation import Relaxation
from solver.optimize.engine.rounding import whole_slots
from solver.optimize.engine.sequence import in_best_order
from solver.optimize.engine.step import FIXED_PATH, FIXED_PATH_AND_SCHEDULE
from solver.optimize.engine.tuning import TUNING
from solver.scenario import Array, Indices


def on_fixed_path(relaxation: Relaxation, path_m: Array) -> Attempts[Descent | None]:
    """Optimise the schedule, the bits and the CPU shares alone. Gives what `settle` gives."""
    descent = Descent.from_path(relaxation, path_m, FIXED_PATH)
    yield from spanning(0, 0.7, advance("Scheduling", descent, TUNING.scheduling))
    if not relaxation.problem.tasks.timeline:
        return (yield from spanning(0.7, 1, settle(descent)))
    rounded = yield from spanning(0.7, 0.85, settle(descent))
    ordered = yield from spanning(0.85, 1, settle_in_order(rounded or descent))
    return ordered or rounded


def on_fixed_schedule(
    stage: str,
    relaxation: Relaxation,
    path_m: Array,
    schedule: Indices,
    lineage: tuple[int, ...] = (),
) -> Attempts[Descent]:
    """Optimise the bits and the CPU shares alone. `lineage` is that of a descent that this continues."""
    problem = relaxation.problem
    equal = Descent.from_path(relaxation, path_m, FIXED_PATH_AND_SCHEDULE)
    descent = equal.branch(relaxation, path_m, problem.time_shares(schedule), equal.freedom)
    descent.lineage = lineage + descent.lineage
    yield from advance(stage, descent, TUNING.scheduling)
    plan = repaired(problem, path_m, schedule, descent.point.share_hz, descent.point.local_bits)
    yield shown(stage, descent, plan, progress=1.0)
    return descent


def settle(descent: Descent, rounds: int = TUNING.rounding_rounds) -> Attempts[Descent | None]:
    """Round the schedule and polish, then round again at the new prices while that pays.

    With fewer `rounds`, each is also less thorough. Gives the descent that made the best plan,
    if any did.
    """
    elasticities = TUNING.elasticities
    polishing_steps = TUNING.polishing.steps
    good_merit = descent.merit - TUNING.rounding_loss
    if rounds != TUNING.rounding_rounds:
        elasticities = TUNING.quick_elasticities
        polishing_steps = rounds
        good_merit = descent.merit - TUNING.quick_rounding_loss
    if not descent.freedom.path:
        elasticities = TUNING.fixed_path_elasticities[:rounds]

    tried: set[tuple[int, ...]] = set()
    best: Descent | None = None
    found = False
    for number in range(rounds):
        # Each round is likely to be the last.
        low, middle, high = (1 - 0.5 ** (number + part) for part in (0, 0.4, 1))
        rounded = _roundings(best or descent, elasticities, tried)
        if not rounded:
            break
        rivals = list(rounded.values())
        if len(rivals) > 1 or best:
            yield from spanning(low, middle, advance_all("Rounding", rivals, TUNING.rounding))
            rivals = by_merit(rivals)
            least_merit = rivals[0].merit - TUNING.hopeless_rounding
            hopeless = [key for key, each in rounded.items() if each.merit < least_merit]
            elasticities = tuple(each for each in elasticities if each not in hopeless)
        leader = rivals[0]
        if best and found and leader.merit < best.merit - 2e-4:
            break
        sound = yield from spanning(middle, high, _polish(leader, polishing_steps))
        if best is None or (sound, leader.merit) > (found, best.merit):
            best = leader
            found = sound
        if found and best.merit > good_merit:
            break
    if found:
        return best
    if best:
        yield shown("Polishing", best)  # the diagnosis reads the last attempt
    return None


def settle_in_order(descent: Descent) -> Attempts[Descent | None]:
    """On a timeline: as `settle`, but whole schedules are searched in place of the rounding."""
    ordered = in_best_order(descent, np.random.default_rng(0), TUNING.last_ordering_generations)
    if (yield from _polish(ordered, TUNING.polishing.steps)):
        return ordered
    return None


def _roundings(
    descent: Descent,
    elasticities: tuple[float, ...],
    tried: set[tuple[int, ...]],
) -> dict[float, Descent]:
    """By its elasticity, a descent with a fixed schedule for each rounding that is not yet `tried`."""
    if descent.prices is None:
        return {}
    point = descent.point
    freedom = descent.freedom._replace(schedule=False)
    rounded = {}
    for elasticity in elasticities:
        schedule = whole_slots(point, descent.prices, elasticity)
        if tuple(schedule) not in tried:
            tried.add(tuple(schedule))
            time_shares = point.problem.time_shares(schedule)
            rounded[elasticity] = descent.branch(point.relaxation, point.path_m, time_shares, freedom)
    return rounded


def _polish(descent: Descent, steps: int) -> Attempts[bool]:
    """Converge with the schedule fixed, for longer if a constraint is broken. Tells if there is a plan."""
    plan = None
    most_steps = steps + 1
    if descent.freedom.path:
        most_steps *= 2
    for taken in range(1, most_steps + 1):
        descent.step()
        plan = _plan_of(descent)
        yield shown("Polishing", descent, plan, progress=min(taken / steps, 1))
        if plan and (descent.gain < TUNING.polishing.tolerance or taken >= steps):
            break
        if not plan and descent.gain < 1e-5 and not descent.stiffen():
            break
    if descent.freedom.path and (descent.violation > 0 or descent.point.problem.objective == "min"):
        # What the last move of the path left uneven, the CPU shares even out.
        descent.step(FIXED_PATH_AND_SCHEDULE)
        evened = _plan_of(descent)
        yield shown("Polishing", descent, evened)
        plan = evened or plan
    return plan is not None


def _plan_of(descent: Descent) -> Plan | None:
    point = descent.point
    if point.relaxation.minds_the_path:
        intrudes = point.contacts and (point.contacts.gap_m < -MARGIN_M).any()
        if intrudes or not point.is_clear(within_m=math.inf):
            return None
    return repaired(point.problem, point.path_m, point.schedule, point.share_hz, point.local_bits)
