"""The set-up search beside the best set-ups known, and its time and a proof's beside that of one solve.

    python -m benchmarks.setups [FOLDER]

Prints the table of docs/setup.md. Exit status 1 if a target is missed. `best-setups.csv` has, for generated
towns, the best of ten set-ups that an independent search on a grid chose and solved. A FOLDER with
scenarios and a `best-setups.csv` of its own takes their place.
"""

import csv
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import solver
from benchmarks.towns import cold
from solver.scenario.setup import FREEDOMS
from tests.support import refereed
from tests.support.towns import HANGING, town

TOWNS = {
    "flat": lambda: town(20),
    "hills": lambda: town(21, hills=True),
    "dense": lambda: town(22, pitch_m=34),
    "hanging": lambda: town(23).edited(HANGING),
}


def cases(folder: Path | None) -> Iterator[tuple[dict[str, str], solver.Scenario]]:
    table = (folder or Path(__file__).parent) / "best-setups.csv"
    for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines()):
        name = row["scenario"]
        yield row, solver.load_scenario(folder / f"{name}.json") if folder else TOWNS[name]()


def proof_s(scenario: solver.Scenario, objective: str) -> float:
    """The time to refuse a minimum that is out of all reach, and to say how much can be had."""
    began_s = time.process_time()
    try:
        cold(scenario.edited({"users.0.min_offload_bits": 1e11}), objective)
    except solver.Infeasible as error:
        assert error.proved
    return time.process_time() - began_s


def main(folder: Path | None) -> bool:
    solver.solve(town(0, 9, 2, duration_s=20))  # so that no timing holds an import
    print("| Site | Objective | Over the given | Of the best known | Time | A proof's time |")
    print("|---|---|--:|--:|--:|--:|")
    gains = []
    parts = []
    times = []
    proofs = []
    for row, scenario in cases(folder):
        given, solve_s = cold(scenario, row["objective"])
        began_s = time.process_time()
        plan = solver.solve(scenario, objective=row["objective"], free=FREEDOMS)
        times.append((time.process_time() - began_s) / solve_s)
        gains.append(plan.efficiency_bits_per_j / given.efficiency_bits_per_j - 1)
        parts.append(refereed(plan) / float(row["best_bits_per_j"]))
        proofs.append(proof_s(scenario, row["objective"]) / solve_s)
        figures = f"{gains[-1]:+.1%} | {parts[-1]:.1%} | {times[-1]:.1f} | {proofs[-1]:.1f}"
        print(f"| {row['scenario']} | {row['objective']} | {figures} |", flush=True)
    verdicts = {
        f"mean {fmean(parts):.1%} of the best known (target 100%)": fmean(parts) >= 1,
        f"lowest {min(parts):.1%} (target 97%)": min(parts) >= 0.97,
        f"least gain over the given set-up {min(gains):+.1%} (target 0%)": min(gains) >= 0,
        f"longest {max(times):.1f} solves (target 10)": max(times) <= 10,
        f"longest proof of impossibility {max(proofs):.1f} solves (target 1)": max(proofs) <= 1,
    }
    for text, met in verdicts.items():
        print(f"{'ok    ' if met else 'MISSED'} {text}")
    return all(verdicts.values())


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1]) if sys.argv[1:] else None))
