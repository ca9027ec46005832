"""From a line of search with a fractional schedule to plans."""

from collections.abc import Generator

from solver.geometry.obstacles import MARGIN_M
from solver.model.plan import Plan
from solver.optimize.attempt import Attempt, repaired, spanning
from solver.optimize.engine.descent import Descent
from solver.optimize.engine.point import Relaxation
from solver.optimize.engine.race import advance, advance_all, shown
from solver.optimize.engine.rounding import whole_slots
from solver.optimize.engine.step import FIXED_PATH, Freedom
from solver.optimize.engine.tuning import TUNING
from solver.scenario import Array, Indices


def on_fixed_path(relaxation: Relaxation, path_m: Array) -> Generator[Attempt, None, None]:
    """Optimise the schedule, the bits and the CPU shares alone."""
    descent = Descent.from_path(relaxation, path_m, FIXED_PATH)
    yield from spanning(0, 0.7, advance("Scheduling", descent, TUNING.scheduling))
    yield from spanning(0.7, 1, settle(descent))


def on_fixed_schedule(
    stage: str, relaxation: Relaxation, path_m: Array, schedule: Indices, lineage: tuple[int, ...] = ()
) -> Generator[Attempt, None, Descent]:
    """Optimise the bits and the CPU shares alone. `lineage` is that of the line which this one continues."""
    fixed = Freedom(path=False, schedule=False)
    descent = Descent.from_path(relaxation, path_m, fixed).branch(
        relaxation, path_m, relaxation.problem.time_shares(schedule), fixed
    )
    descent.lineage = lineage + descent.lineage
    yield from advance(stage, descent, TUNING.scheduling)
    yield shown(
        stage,
        descent,
        repaired(relaxation.problem, path_m, schedule, descent.point.share_hz, descent.point.local_bits),
        1.0,
    )
    return descent


def settle(descent: Descent, rounds: int = TUNING.rounding_rounds) -> Generator[Attempt, None, Descent | None]:
    """Round the schedule and polish, then round again at the new prices while that pays.

    With fewer `rounds`, each is also less thorough. Gives the line that made the best plan, if any did.
    """
    thorough = rounds == TUNING.rounding_rounds
    elasticities = (TUNING.elasticities if thorough else (0.05,)) if descent.freedom.path else (0.0, 0.02)[:rounds]
    tried: set[tuple[int, ...]] = set()
    relaxed_merit, found = descent.merit, False
    best: Descent | None = None
    for number in range(rounds):
        low, middle, high = (1 - 0.5 ** (number + part) for part in (0, 0.4, 1))  # each round is likely to be the last
        rounded = _roundings(best or descent, elasticities, tried)
        descents = list(rounded.values())
        if len(descents) > 1 or (descents and best):
            yield from spanning(low, middle, advance_all("Rounding", descents, TUNING.rounding))
            descents.sort(key=lambda each: -each.merit)
            hopeless = [
                elasticity
                for elasticity, each in rounded.items()
                if each.merit < descents[0].merit - TUNING.hopeless_elasticity
            ]
            elasticities = tuple(elasticity for elasticity in elasticities if elasticity not in hopeless)
        if not descents or (best and found and descents[0].merit < best.merit - 2e-4):
            break
        sound = yield from spanning(middle, high, _polish(descents[0], TUNING.polishing.steps if thorough else rounds))
        if best is None or (sound, descents[0].merit) > (found, best.merit):
            best, found = descents[0], sound
        if found and best.merit > relaxed_merit - TUNING.rounding_loss[0 if thorough else 1]:
            break
    if best and not found:
        yield shown("Polishing", best)  # the diagnosis reads the last attempt
    return best if found else None


def _roundings(descent: Descent, elasticities: tuple[float, ...], tried: set[tuple[int, ...]]) -> dict[float, Descent]:
    """By its flex, a line with a fixed schedule for each rounding that has not been tried."""
    point, descents = descent.point, {}
    for elasticity in elasticities:
        schedule = whole_slots(point, descent.prices, elasticity) if descent.prices else None
        if schedule is not None and tuple(schedule) not in tried:
            tried.add(tuple(schedule))
            time_shares = point.relaxation.problem.time_shares(schedule)
            descents[elasticity] = descent.branch(
                point.relaxation, point.path_m, time_shares, Freedom(descent.freedom.path, False)
            )
    return descents


def _polish(descent: Descent, steps: int) -> Generator[Attempt, None, bool]:
    """Converge with the schedule fixed, taking more steps if a constraint is still broken. Tells if there is a plan."""
    plan = None
    for taken in range(1, (1 + descent.freedom.path) * (steps + 1) + 1):
        descent.step()
        plan = _plan_of(descent)
        yield shown("Polishing", descent, plan, min(taken / steps, 1))
        if plan and (descent.gain < TUNING.polishing.tolerance or taken >= steps):
            break
        if not plan and descent.gain < 1e-5 and not descent.stiffen():
            break
    if descent.freedom.path and (descent.violation > 0 or descent.point.relaxation.problem.objective == "min"):
        descent.step(Freedom(False, False))  # what the last move of the path left uneven, the CPU shares even out
        evened = _plan_of(descent)
        yield shown("Polishing", descent, evened)
        plan = evened or plan
    return plan is not None


def _plan_of(descent: Descent) -> Plan | None:
    point = descent.point
    if not point.flyable or (point.contacts and (point.contacts.gap_m < -MARGIN_M).any()):
        return None
    return repaired(point.relaxation.problem, point.path_m, point.schedule, point.share_hz, point.local_bits)
