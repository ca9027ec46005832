"""From a line of search with a fractional schedule to plans."""

from collections.abc import Generator

from solver.geometry.obstacles import MARGIN_M
from solver.model.plan import Plan
from solver.optimize.attempt import Attempt, repaired, spanning
from solver.optimize.refined.descent import Descent
from solver.optimize.refined.point import Space
from solver.optimize.refined.race import advance, advance_all, shown
from solver.optimize.refined.rounding import whole_slots
from solver.optimize.refined.step import FIXED_PATH, Freedom
from solver.optimize.refined.tuning import TUNING
from solver.scenario import Array, Indices


def on_fixed_path(space: Space, path_m: Array) -> Generator[Attempt, None, None]:
    """Optimise the schedule, the bits and the CPU shares alone."""
    line = Descent.from_path(space, path_m, FIXED_PATH)
    yield from spanning(0, 0.7, advance("Scheduling", line, TUNING.scheduling))
    yield from spanning(0.7, 1, settle(line))


def on_fixed_schedule(
    stage: str, space: Space, path_m: Array, schedule: Indices, lineage: tuple[int, ...] = ()
) -> Generator[Attempt, None, Descent]:
    """Optimise the bits and the CPU shares alone. `lineage` is that of the line which this one continues."""
    fixed = Freedom(path=False, schedule=False)
    line = Descent.from_path(space, path_m, fixed).branch(space, path_m, space.problem.turns(schedule), fixed)
    line.lineage = lineage + line.lineage
    yield from advance(stage, line, TUNING.scheduling)
    yield shown(stage, line, repaired(space.problem, path_m, schedule, line.point.share_hz, line.point.local_bits), 1.0)
    return line


def settle(line: Descent, rounds: int = TUNING.rounding_rounds) -> Generator[Attempt, None, Descent | None]:
    """Round the schedule and polish, then round again at the new prices while that pays.

    With fewer `rounds`, each is also less thorough. Gives the line that made the best plan, if any did.
    """
    thorough = rounds == TUNING.rounding_rounds
    flexes = (TUNING.flexes if thorough else (0.05,)) if line.freedom.path else (0.0, 0.02)[:rounds]
    tried: set[tuple[int, ...]] = set()
    relaxed_merit, found = line.merit, False
    best: Descent | None = None
    for number in range(rounds):
        low, middle, high = (1 - 0.5 ** (number + part) for part in (0, 0.4, 1))  # each round is likely to be the last
        rounded = _roundings(best or line, flexes, tried)
        lines = list(rounded.values())
        if len(lines) > 1 or (lines and best):
            yield from spanning(low, middle, advance_all("Rounding", lines, TUNING.rounding))
            lines.sort(key=lambda each: -each.merit)
            hopeless = [flex for flex, each in rounded.items() if each.merit < lines[0].merit - TUNING.hopeless_flex]
            flexes = tuple(flex for flex in flexes if flex not in hopeless)
        if not lines or (best and found and lines[0].merit < best.merit - 2e-4):
            break
        sound = yield from spanning(middle, high, _polish(lines[0], TUNING.polishing.steps if thorough else rounds))
        if best is None or (sound, lines[0].merit) > (found, best.merit):
            best, found = lines[0], sound
        if found and best.merit > relaxed_merit - TUNING.rounding_loss[0 if thorough else 1]:
            break
    if best and not found:
        yield shown("Polishing", best)  # the diagnosis reads the last attempt
    return best if found else None


def _roundings(line: Descent, flexes: tuple[float, ...], tried: set[tuple[int, ...]]) -> dict[float, Descent]:
    """By its flex, a line with a fixed schedule for each rounding that has not been tried."""
    point, lines = line.point, {}
    for flex in flexes:
        schedule = whole_slots(point, line.prices, flex) if line.prices else None
        if schedule is not None and tuple(schedule) not in tried:
            tried.add(tuple(schedule))
            turns = point.space.problem.turns(schedule)
            lines[flex] = line.branch(point.space, point.path_m, turns, Freedom(line.freedom.path, False))
    return lines


def _polish(line: Descent, steps: int) -> Generator[Attempt, None, bool]:
    """Converge with the schedule fixed, taking more steps if a constraint is still broken. Tells if there is a plan."""
    plan = None
    for taken in range(1, (1 + line.freedom.path) * (steps + 1) + 1):
        line.step()
        plan = _plan_of(line)
        yield shown("Polishing", line, plan, min(taken / steps, 1))
        if plan and (line.gain < TUNING.polishing.tolerance or taken >= steps):
            break
        if not plan and line.gain < 1e-5 and not line.stiffen():
            break
    if line.freedom.path and (line.violation > 0 or line.point.space.problem.objective == "min"):
        line.step(Freedom(False, False))  # what the last move of the path left uneven, the CPU shares even out
        evened = _plan_of(line)
        yield shown("Polishing", line, evened)
        plan = evened or plan
    return plan is not None


def _plan_of(line: Descent) -> Plan | None:
    point = line.point
    if not point.flyable or (point.contacts and (point.contacts.gap_m < -MARGIN_M).any()):
        return None
    return repaired(point.space.problem, point.path_m, point.schedule, point.share_hz, point.local_bits)
