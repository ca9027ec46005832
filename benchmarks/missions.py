"""The mission's fit beside that of an earlier release: its time, its error, and how far the flights differ.

    python -m benchmarks.missions 120 121 plan.json

A plan is a seed, as for `benchmarks.flights`, or a file that the release can open. The default is ten seeds. The exit
status is 1 unless the fit is twice as fast, with a mean worst error that is no more than 0.1 m larger.
"""

import argparse
import json
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from benchmarks.release import released

RELEASE = "668edb0"
LEAST_SPEED_UP = 2.0
MOST_LOSS_M = 0.1
SOLVE = """
import sys, solver
from benchmarks.flights import fresh_plan
for seed in sys.argv[1:]:
    solver.save_plan(fresh_plan(int(seed), windy=True), f"{seed}.json")
"""
HERE = Path(__file__).resolve().parent


def fitter(tree: Path) -> subprocess.Popen[str]:
    command = [sys.executable, HERE / "timed_fits.py"]
    environment = os.environ | {"PYTHONPATH": str(tree)}
    return subprocess.Popen(command, env=environment, text=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def fitted(child: subprocess.Popen[str], plan: Path) -> dict:
    assert child.stdin and child.stdout
    print(plan, file=child.stdin, flush=True)
    return json.loads(child.stdout.readline())


def compared(before: dict, now: dict) -> dict[str, float]:
    figures = {"s before": before["time_s"], "s now": now["time_s"]}
    for name in ("ardupilot", "px4"):
        figures[f"{name} before"] = before[f"{name} worst"]
        figures[f"{name} now"] = now[f"{name} worst"]
    for name in ("track_m", "ardupilot flown_m", "px4 flown_m"):
        apart_m = np.linalg.norm(np.subtract(before[name], now[name]), axis=1)
        figures[f"{name.split()[0].removesuffix('_m')} apart"] = apart_m.max()
    figures["warnings before"] = len(before["warnings"])
    figures["warnings now"] = len(now["warnings"])
    return figures


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plans", nargs="*", metavar="PLAN", default=[str(seed) for seed in range(120, 130)])
    names = parser.parse_args().plans
    rows = []
    with ExitStack() as stack:
        old = stack.enter_context(released(commit=RELEASE))
        seeds = [name for name in names if name.isdigit()]
        environment = os.environ | {"PYTHONPATH": str(old)}
        subprocess.run([sys.executable, "-c", SOLVE, *seeds], cwd=old, env=environment, check=True)
        # The two take turns, so that a slow spell of the computer falls on both.
        children = [stack.enter_context(fitter(tree)) for tree in (old, HERE.parent)]
        for name in names:
            plan = old / f"{name}.json" if name.isdigit() else Path(name).resolve()
            figures = compared(*(fitted(child, plan) for child in children))
            if not rows:
                print("CPU seconds; the worst predicted error, and the largest distance apart, in metres")
                print(" " * 10, *figures, sep="  ")
            rows.append(figures)
            print(f"{plan.stem:10}", *(f"{value:{len(key)}.2f}" for key, value in figures.items()), sep="  ")
    mean = {key: np.mean([row[key] for row in rows]) for key in rows[0]}
    print(f"{'mean':10}", *(f"{value:{len(key)}.2f}" for key, value in mean.items()), sep="  ")
    speed_up = mean["s before"] / mean["s now"]
    loss_m = max(mean[f"{name} now"] - mean[f"{name} before"] for name in ("ardupilot", "px4"))
    print(f"The fit is {speed_up:.2f} times as fast as at {RELEASE}, and loses {loss_m:+.2f} m at most on average.")
    return int(speed_up < LEAST_SPEED_UP or loss_m > MOST_LOSS_M)


if __name__ == "__main__":
    raise SystemExit(main())
