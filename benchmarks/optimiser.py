"""The method `refined` beside IPOPT: quality, speed, live re-planning, growth, and the window during a run.

    python -m benchmarks.optimiser [PART ...]
    python -m benchmarks.optimiser --judge long-7 --objective min    # a new row for ipopt-best.csv

Prints the tables of docs/benchmarks.md. Needs an idle machine. Exit status 1 if a target is missed.
"""

import argparse
import csv
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import fmean, geometric_mean, median
from typing import TypeVar

import numpy as np
import psutil

import solver
from benchmarks import ipopt_peer
from benchmarks.generate import generated
from solver.files.documents import scenario_data
from tests.support import EXAMPLES, example, refereed

HERE = Path(__file__).parent
ResultT = TypeVar("ResultT")
Verdicts = Iterator[tuple[str, bool]]


def timed(job: Callable[..., ResultT], *arguments: object, runs: int = 3, **named: object) -> tuple[ResultT, float]:
    """The result, and the median seconds."""
    times_s = []
    for _ in range(runs):
        began_s = time.perf_counter()
        result = job(*arguments, **named)
        times_s.append(time.perf_counter() - began_s)
    return result, median(times_s)


def rows(examples: bool) -> list[tuple[str, str, float]]:
    with (HERE / "ipopt-best.csv").open() as table:
        chosen = [row for row in csv.DictReader(table) if (EXAMPLES / f"{row['scenario']}.json").exists() == examples]
    return [(row["scenario"], row["objective"], float(row["best_bits_per_j"])) for row in chosen]


def heading(*columns: str) -> None:
    print(f"\n| {' | '.join(columns)} |\n|---|{'--:|' * (len(columns) - 1)}")


def quality(parts: list[float]) -> Verdicts:
    yield f"lowest {min(parts):.2%} of IPOPT's best (target 98%)", min(parts) >= 0.98
    yield f"mean {fmean(parts):.2%} (target 99.5%)", fmean(parts) >= 0.995


def peer() -> Verdicts:
    heading("Scenario", "bit/J", "Of IPOPT's best", "Time, s", "One IPOPT start: of its best", "Time, s", "Speed-up")
    parts, speed_ups = [], []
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


def families() -> Verdicts:
    heading("Generated family", "Scenarios", "Lowest, of IPOPT's best", "Mean")
    parts: dict[str, list[float]] = {}
    for name, objective, best in rows(examples=False):
        plan = solver.solve(generated(name), objective=objective)
        parts.setdefault(name.rpartition("-")[0], []).append(refereed(plan) / best)
    for family, each in parts.items():
        print(f"| {family} | {len(each)} | {min(each):.2%} | {fmean(each):.2%} |")
    yield from quality([part for each in parts.values() for part in each])


def live() -> Verdicts:
    """Four users of each example are moved 50 m in turn: the three who offload most, and the one who offloads least."""
    heading("Scenario", "Re-plan, of a cold solve's time: median", "Highest", "Of its efficiency: lowest")
    costs, parts = [], []
    for name in ("paper", "paper-110s", "scatter-6", "mixed-8", "costly-server", "field", "round-trip", "town-20"):
        scenario = example(name)
        start = solver.solve(scenario)
        for turn, user in enumerate(np.argsort(-start.offload_bits)[[0, 1, 2, -1]]):
            move_m = 50 * np.array([np.cos(1 + 2 * turn), np.sin(1 + 2 * turn)])
            moved = scenario.edited({f"users.{user}.position_m": scenario.users[user].position_m + move_m})
            (cold, cold_s), (warm, warm_s) = timed(solver.solve, moved, runs=1), timed(solver.solve, moved, start=start)
            costs.append(warm_s / cold_s)
            parts.append(refereed(warm) / refereed(cold))
        print(f"| {name} | {median(costs[-4:]):.0%} | {max(costs[-4:]):.0%} | {min(parts[-4:]):.2%} |")
    yield f"re-planning costs at most {max(costs):.0%} of a cold solve (target 25%)", max(costs) <= 0.25
    yield f"and keeps at least {min(parts):.2%} of its efficiency (target 99%)", min(parts) >= 0.99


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
        child, peak = psutil.Popen(command, stdout=subprocess.DEVNULL), 0
        while child.poll() is None:
            peak = max(peak, child.memory_info().rss)
            time.sleep(0.002)
    return peak / 1e6


def growth() -> Verdicts:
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


def window() -> Verdicts:
    print(flush=True)
    yield (
        "the window stays responsive",
        subprocess.call([sys.executable, "-m", "benchmarks.window.responsiveness"]) == 0,
    )


PARTS = {part.__name__: part for part in (growth, peer, families, live, window)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; default: all")
    parser.add_argument("--judge", metavar="FAMILY-SEED", help="find the best of 8 IPOPT starts on this scenario")
    parser.add_argument("--objective", default="total")
    request = parser.parse_args()
    if request.judge:
        best = ipopt_peer.solve(scenario_data(generated(request.judge)), request.objective, 8)
        print(f"{request.judge},{request.objective},{best['efficiency_bits_per_j']:.1f},8")
        return 0
    solver.solve(example("paper-50s"))  # neither side is timed on its imports
    ipopt_peer.solve(scenario_data(example("paper-50s")))
    missed = False
    for name in request.parts or PARTS:
        for text, met in PARTS[name]():
            print(f"{'ok    ' if met else 'MISSED'} {text}", flush=True)
            missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
