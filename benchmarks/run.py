"""A run of `refined`: beside one of the last release, its early plans, and Stop.

    python -m benchmarks.run [PART ...] [--cpu-time]

Needs an idle machine, or --cpu-time. Exit status 1 if a target is missed.
"""

import sys
import time
from argparse import Namespace
from collections.abc import Callable
from itertools import pairwise
from statistics import geometric_mean

import solver
from benchmarks.generate import crowd
from benchmarks.release import side_by_side
from benchmarks.targets import Verdicts, exit_status, heading, parser_of, row
from solver.model.plan import METHODS
from solver.optimize.run import method_module
from tests.support import example, refereed

EXAMPLES = (
    "paper", "paper-50s", "paper-110s", "paper-literal", "scatter-6", "mixed-8", "costly-server", "field",
    "round-trip", "no-fly", "timeline", "town-20", "large-40",
)  # fmt: skip


def examples(request: Namespace) -> Verdicts:
    heading("Scenario", "Time, s", "Of the release's", "Of its efficiency", "First plan at", "Held at half time")
    runs = []
    times = []
    kept = []
    with side_by_side(request.cpu_time) as pair:
        pair.compare(example("no-fly"), runs=1)  # neither side is timed on its imports
        for name in EXAMPLES:
            before, now = pair.compare(example(name), runs=request.runs)
            runs.append(now)
            times.append(now.time_s / before.time_s)
            kept.append(refereed(solver.load_plan(pair.plan_path)) / before.bits_per_j)
            early = (f"{now.first_plan:.0%}", f"{now.at_half_time:.1%}")
            row(name, f"{now.time_s:.2f}", f"{times[-1]:.2f}×", f"{kept[-1]:.2%}", *early)
    mean = geometric_mean(times)
    first = max(run.first_plan for run in runs)
    half = min(run.at_half_time for run in runs)
    yield f"{mean:.2f}× the release's time by geometric mean (target 1.1×, for the noise)", mean <= 1.1
    yield f"at least {min(kept):.2%} of its efficiency (target 99.9%)", min(kept) >= 0.999
    yield f"a first plan within {first:.0%} of the time (target 25%)", first <= 0.25
    yield f"at least {half:.1%} of the result at half time (target 90%)", half >= 0.9


def _longest_wait_s(scenario: solver.Scenario, method: str, clock: Callable[[], float]) -> float:
    """The longest that a Stop could have waited: between two times that the run asks, or from the last to its end."""
    method_module(method)  # the window has imported it before the first run
    asked_s = [clock()]

    def stop() -> bool:
        asked_s.append(clock())
        return asked_s[-1] - asked_s[0] > 6

    for _ in solver.iterate(scenario, method, stop=stop):
        pass
    return max(later - earlier for earlier, later in pairwise([*sorted(asked_s), clock()]))


def stopping(request: Namespace) -> Verdicts:
    """At the largest sizes that a scenario may have, over the first 6 s of each run."""
    clock = time.process_time if request.cpu_time else time.perf_counter
    heading("Longest wait for Stop, s", *METHODS)
    longest_s = 0.0
    for users, slots in ((200, 1000), (40, 5000)):
        waits_s = [_longest_wait_s(crowd(users, slots), method, clock) for method in METHODS]
        row(f"{users} × {slots}", *(f"{wait_s:.2f}" for wait_s in waits_s))
        longest_s = max(longest_s, *waits_s)
    yield f"Stop answers within {longest_s:.2f} s (target 1 s)", longest_s <= 1


def main() -> int:
    parts = (examples, stopping)
    parser = parser_of(__doc__, parts)
    parser.add_argument("--cpu-time", action="store_true", help="for a busy machine; a second core then gains nothing")
    parser.add_argument("--runs", type=int, default=3, help="of each example, whose median counts")
    return exit_status(parts, parser.parse_args())


if __name__ == "__main__":
    sys.exit(main())
