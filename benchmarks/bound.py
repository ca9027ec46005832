"""How near the best the method `refined` is: its plans against a proven upper bound.

    python -m benchmarks.bound [SCENARIO.json ...]

Without files it takes the examples in the open that have average deadlines. The argument for the bound
is at the top of `bound_peer.py`. Exit status 1 if a plan exceeds its bound, which would be a fault in one.
"""

import argparse
import sys
import time
from pathlib import Path

import solver
from benchmarks.bound_peer import bound
from solver.files.documents import scenario_data
from tests.support import EXAMPLES, refereed

TOTAL = (
    "paper", "paper-50s", "paper-110s", "paper-literal", "scatter-6", "mixed-8", "costly-server",
    "round-trip", "no-fly", "field",
)  # fmt: skip
FAIR = ("paper", "scatter-6")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, metavar="SCENARIO")
    cases = [(path, "total") for path in parser.parse_args().files]
    if not cases:
        cases = [(EXAMPLES / f"{name}.json", "total") for name in TOTAL]
        cases += [(EXAMPLES / f"{name}.json", "min") for name in FAIR]
    print("| Scenario | Plan, bit/J | Bound, bit/J | Bound above the plan | CPU time, s |")
    print("|---|--:|--:|--:|--:|")
    holds = True
    for path, objective in cases:
        scenario = solver.load_scenario(path)
        plan_bits_per_j = refereed(solver.solve(scenario, objective=objective))
        began_s = time.process_time()
        most_bits_per_j = bound(scenario_data(scenario), plan_bits_per_j, objective)
        taken_s = time.process_time() - began_s
        gap = most_bits_per_j / plan_bits_per_j - 1
        holds &= gap >= 0
        figures = f"{plan_bits_per_j:,.0f} | {most_bits_per_j:,.0f} | {gap:.1%} | {taken_s:.0f}"
        print(f"| {path.stem}, {objective} | {figures} |", flush=True)
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
