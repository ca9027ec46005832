"""The method `refined` beside IPOPT: quality, speed and growth.

    python -m benchmarks.optimiser [PART ...]
    python -m benchmarks.optimiser --judge long-7 --objective min    # a new row for ipopt-best.csv

Times are CPU times. Exit status 1 if a target is missed.
"""

import csv
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from statistics import fmean, geometric_mean, median
from typing import TypeVar

import psutil

import solver
from benchmarks import ipopt_peer
from benchmarks.generate import generated
from benchmarks.targets import Verdicts, exit_status, heading, parser_of
from solver.files.documents import scenario_data
from tests.support import EXAMPLES, example, refereed

HERE = Path(__file__).parent
ResultT = TypeVar("ResultT")


def timed(job: Callable[..., ResultT], *arguments: object, runs: int = 3, **named: object) -> tuple[ResultT, float]:
    """The result, and the median seconds."""
    times_s = []
    for _ in range(runs):
        began_s = time.process_time()
        result = job(*arguments, **named)
        times_s.append(time.process_time() - began_s)
    return result, median(times_s)


def rows(examples: bool) -> list[tuple[str, str, float]]:
    with (HERE / "ipopt-best.csv").open() as table:
        chosen = [row for row in csv.DictReader(table) if (EXAMPLES / f"{row['scenario']}.json").exists() == examples]
    return [(row["scenario"], row["objective"], float(row["best_bits_per_j"])) for row in chosen]


def quality(parts: list[float]) -> Verdicts:
    yield f"lowest {min(parts):.2%} of IPOPT's best (target 98%)", min(parts) >= 0.98
    yield f"mean {fmean(parts):.2%} (target 99.5%)", fmean(parts) >= 0.995


def peer(_: Namespace) -> Verdicts:
    heading("Scenario", "bit/J", "Of IPOPT's best", "Time, s", "One IPOPT start: of its best", "Time, s", "Speed-up")
    parts = []
    speed_ups = []
    for name, objective, best in rows(examples=True):
        scenario = example(name)
        plan, ours_s = timed(solver.solve, scenario, objective=objective)
        theirs = "not covered | |"
        if scenario.deadline_model == "average" and not scenario.no_fly_zones:
            found, theirs_s = timed(ipopt_peer.solve, scenario_data(scenario), objective, runs=1)
            parts.append(refereed(plan) / best)
            speed_ups.append(theirs_s / ours_s)
            theirs = (
                f"{found['efficiency_bits_per_j'] / best if found else 0:.1%} | {theirs_s:.1f} | {speed_ups[-1]:.0f}×"
            )
        print(
            f"| {name}, {objective} | {refereed(plan):,.0f} | {refereed(plan) / best:.2%} | {ours_s:.2f} | {theirs} |"
        )
    yield from quality(parts)
    yield f"speed-up {geometric_mean(speed_ups):.1f}× by geometric mean (target 3×)", geometric_mean(speed_ups) >= 3
    yield f"least speed-up {min(speed_ups):.1f}× (target 1×)", min(speed_ups) >= 1


def families(_: Namespace) -> Verdicts:
    heading("Generated family", "Scenarios", "Lowest, of IPOPT's best", "Mean")
    parts: dict[str, list[float]] = {}
    for name, objective, best in rows(examples=False):
        plan = solver.solve(generated(name), objective=objective)
        parts.setdefault(name.rpartition("-")[0], []).append(refereed(plan) / best)
    for family, each in parts.items():
        print(f"| {family} | {len(each)} | {min(each):.2%} | {fmean(each):.2%} |")
    yield from quality([part for each in parts.values() for part in each])


def peak_megabytes(name: str) -> float:
    """Of `uris solve` in a process of its own."""
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            HERE.parent / "main.py",
            "solve",
            EXAMPLES / f"{name}.json",
            "-o",
            Path(folder, "plan.json"),
        ]
        child = psutil.Popen(command, stdout=subprocess.DEVNULL)
        peak = 0
        while child.poll() is None:
            peak = max(peak, child.memory_info().rss)
            time.sleep(0.002)
    return peak / 1e6


def growth(_: Namespace) -> Verdicts:
    heading("Scenario", "Users × slots", "Time, s", "Of `paper`", "Target")
    paper = example("paper")
    base_s = timed(solver.solve, paper)[1]
    met = True
    for name, scenario, most in (
        ("paper, slots of 0.1 s", paper.edited({"flight.slot_s": 0.1}), 15),
        ("paper, 700 s long", paper.edited({"flight.duration_s": 700}), 15),
        ("large-40", example("large-40"), 60),
    ):
        plan, taken_s = timed(solver.solve, scenario)
        met &= refereed(plan) > 0 and taken_s <= most * base_s
        size = f"{len(scenario.users)} × {scenario.flight.slot_count}"
        print(f"| {name} | {size} | {taken_s:.2f} | {taken_s / base_s:.1f}× | {most}× |")
    yield "growth within its targets", met
    megabytes = peak_megabytes("large-40")
    yield f"large-40 peaks at {megabytes:.0f} MB (target 1,000)", megabytes < 1000


def main() -> int:
    parts = (growth, peer, families)
    parser = parser_of(__doc__, parts)
    parser.add_argument("--judge", metavar="FAMILY-SEED", help="find the best of 8 IPOPT starts on this scenario")
    parser.add_argument("--objective", default="total")
    request = parser.parse_args()
    if request.judge:
        best = ipopt_peer.solve(scenario_data(generated(request.judge)), request.objective, 8)
        print(f"{request.judge},{request.objective},{best['efficiency_bits_per_j']:.1f},8")
        return 0
    solver.solve(example("paper-50s"))  # neither side is timed on its imports
    ipopt_peer.solve(scenario_data(example("paper-50s")))
    return exit_status(parts, request)


if __name__ == "__main__":
    sys.exit(main())
