"""A run beside one of the first release: speed, quality, early plans, Stop, and what is proved without a search.

    python -m benchmarks.run [PART ...] [--cpu-time]

Prints the figures of docs/benchmarks.md. Needs an idle machine. Exit status 1 if a target is missed.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from itertools import pairwise
from statistics import geometric_mean

import solver
from benchmarks.generate import FAMILIES, crowd, generated
from benchmarks.release import Pair, side_by_side
from solver.model.plan import METHODS
from solver.optimize.run import method_module
from tests.support import example, refereed

EXAMPLES = (
    "paper", "paper-50s", "paper-110s", "paper-literal", "scatter-6", "mixed-8", "costly-server", "field",
    "round-trip", "no-fly", "timeline", "town-20", "large-40",
)  # fmt: skip
Verdicts = Iterator[tuple[str, bool]]
Clock = Callable[[], float]


def compared(pair: Pair, scenarios: dict[str, solver.Scenario], runs: int) -> Verdicts:
    print("\n| Scenario | Release, s | Now, s | Speed-up | Of its efficiency | First plan at | Held at half time |")
    print("|---|" + "--:|" * 6)
    rows = []
    for name, scenario in scenarios.items():
        before, now = pair.compare(scenario, runs=runs)
        kept = refereed(solver.load_plan(pair.plan_path)) / before.bits_per_j
        rows.append(row := (before.time_s / now.time_s, kept, now.first_plan, now.at_half_time))
        figures = "{:.2f}× | {:.2%} | {:.0%} | {:.1%}".format(*row)
        print(f"| {name} | {before.time_s:.2f} | {now.time_s:.2f} | {figures} |", flush=True)
    speed_ups, kept_parts, firsts, halves = zip(*rows, strict=True)
    yield f"{geometric_mean(speed_ups):.2f}× as fast by geometric mean (target 2×)", geometric_mean(speed_ups) >= 2
    yield f"at least {min(kept_parts):.2%} of the release's efficiency (target 99.9%)", min(kept_parts) >= 0.999
    yield f"a first plan within {max(firsts):.0%} of the time (target 20%)", max(firsts) <= 0.2
    yield f"at least {min(halves):.1%} at half time (target 90%)", min(halves) >= 0.9


def examples(pair: Pair, _: Clock) -> Verdicts:
    return compared(pair, {name: example(name) for name in EXAMPLES}, runs=3)


def fresh(pair: Pair, _: Clock) -> Verdicts:
    """Seeds on which nothing was tuned."""
    names = [f"{family}-{seed}" for family in FAMILIES for seed in (201, 202)]
    return compared(pair, {name: generated(name) for name in names}, runs=1)


def large(pair: Pair, _: Clock) -> Verdicts:
    return compared(pair, {f"200 × 400, seed {seed}": crowd(200, 400, seed) for seed in (0, 1)}, runs=1)


def longest_wait_s(scenario: solver.Scenario, method: str, clock: Clock, stop_at_s: float) -> float:
    """The longest that a Stop could have waited: between two times that the run asks, or from the last to its end."""
    method_module(method)  # the window has imported it before the first run
    asked_s = [clock()]

    def stop() -> bool:
        asked_s.append(clock())
        return asked_s[-1] - asked_s[0] > stop_at_s

    for _ in solver.iterate(scenario, method, stop=stop):
        pass
    return max(later - earlier for earlier, later in pairwise([*sorted(asked_s), clock()]))


def stopping(_: Pair, clock: Clock) -> Verdicts:
    """At the largest sizes that a scenario may have, over the first 6 s of each run."""
    print(f"\n| Longest wait for Stop, s | {' | '.join(METHODS)} |\n|---|{'--:|' * len(METHODS)}")
    waits_s = []
    for users, slots in ((200, 1000), (40, 5000)):
        waits_s += (row := [longest_wait_s(crowd(users, slots), method, clock, 6) for method in METHODS])
        print(f"| {users} × {slots} | {' | '.join(f'{wait_s:.2f}' for wait_s in row)} |", flush=True)
    yield f"Stop answers within {max(waits_s):.2f} s (target 0.5 s)", max(waits_s) <= 0.5


def proof(_: Pair, clock: Clock) -> Verdicts:
    scenario, proved = crowd(200, 90), False
    method_module("refined")
    began_s = clock()
    try:
        next(solver.iterate(scenario))
    except solver.Infeasible as error:
        proved = error.proved
    yield f"200 minimums in 90 slots are proved impossible before any step, in {clock() - began_s:.2f} s", proved


PARTS = {part.__name__: part for part in (examples, fresh, large, stopping, proof)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; default: all")
    parser.add_argument("--cpu-time", action="store_true", help="for a busy machine; a second core then gains nothing")
    request, missed = parser.parse_args(), False
    with side_by_side(request.cpu_time) as pair:
        pair.compare(example("no-fly"), runs=1)  # neither side is timed on its imports
        for name in request.parts or PARTS:
            for text, met in PARTS[name](pair, time.process_time if request.cpu_time else time.perf_counter):
                print(f"{'ok    ' if met else 'MISSED'} {text}", flush=True)
                missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
