"""The method `refined` among buildings, on generated towns: beside the lattice peer, and as the town grows.

    python -m benchmarks.towns [peer] [growth] [replanning]

Prints the tables of docs/world.md. The peer takes about a minute a town. Exit status 1 if a target is missed.
"""

import sys
import time
import tracemalloc
from collections.abc import Iterator
from statistics import fmean

import numpy as np

import solver
from benchmarks import lattice_peer
from solver.files.documents import scenario_data
from solver.geometry import buildings
from solver.optimize.shadows import maps
from tests.support import refereed
from tests.support.towns import town

Verdicts = Iterator[tuple[str, bool]]
CASES = {
    "Flat": (20, False, {}, "total"),
    "Hills, fair": (21, True, {}, "min"),
    "Fixed panel in wind": (22, False, {"ris.mount": "body", "wind_m_s": (2, 2)}, "total"),
    "Hills, tilted panel": (23, True, {"ris.tilt_deg": 15, "ris.heading_deg": 200}, "total"),
}


def cold(scenario: solver.Scenario, objective: str = "total") -> tuple[solver.Plan, float]:
    """With no map kept from before. Time is that of the processor, summed over its cores."""
    maps._kept.clear()
    buildings.town_on.cache_clear()
    began_s = time.process_time()
    return solver.solve(scenario, objective=objective), time.process_time() - began_s


def peer() -> Verdicts:
    print("\n| Town | bit/J | Of the peer | Time, s | Peer, s | Speed-up |\n|---|--:|--:|--:|--:|--:|")
    parts, speed_ups = [], []
    for name, (seed, hills, changes, objective) in CASES.items():
        scenario = town(seed, hills=hills).edited(changes)
        plan, ours_s = cold(scenario, objective)
        began_s = time.process_time()
        theirs = lattice_peer.solve(scenario_data(scenario), objective)
        theirs_s = time.process_time() - began_s
        parts.append(refereed(plan) / theirs["efficiency_bits_per_j"])
        speed_ups.append(theirs_s / ours_s)
        figures = f"{plan.efficiency_bits_per_j:,.0f} | {parts[-1]:.1%} | {ours_s:.1f} | {theirs_s:.0f}"
        print(f"| {name} | {figures} | {speed_ups[-1]:.0f}× |", flush=True)
    yield f"mean {fmean(parts):.1%} of the peer (target 101%)", fmean(parts) >= 1.01
    yield f"lowest {min(parts):.1%} (target 99%)", min(parts) >= 0.99
    yield f"least speed-up {min(speed_ups):.0f}× (target 10×)", min(speed_ups) >= 10


def growth() -> Verdicts:
    """A wider town, and then a denser one on the same ground."""
    for name, few, many in (
        ("500 to 5,000 buildings, wider", town(20, 500), town(20, 5000)),
        ("100 to 1,000 buildings, denser", town(20, 100), _divided(town(20, 100))),
    ):
        ratio = cold(many)[1] / cold(few)[1]
        tracemalloc.start()
        refereed(cold(many)[0])
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        yield (
            f"{name}: {ratio:.2f}× the time (target 3×), {peak_mb:.0f} MB allocated (1,000)",
            ratio <= 3 and peak_mb < 1000,
        )


def _divided(scenario: solver.Scenario) -> solver.Scenario:
    """Each building as a terrace of ten houses, of slightly different heights."""
    import shapely

    houses, rng = [], np.random.default_rng(0)
    for footprint, building in zip(buildings.town(scenario).footprints, scenario.buildings, strict=True):
        west, south, east, north = footprint.bounds
        edges = np.linspace(west, east, 11)
        for strip in shapely.intersection(footprint, shapely.box(edges[:-1], south, edges[1:], north)):
            outline = max(shapely.get_parts(strip), key=lambda part: part.area).exterior.coords[:-1]
            houses.append(
                {"name": building.name, "polygon_m": outline, "height_m": building.height_m - rng.uniform(0, 3)}
            )
    return scenario.edited({"buildings": houses})


def replanning() -> Verdicts:
    parts, shares = [], []
    for seed in range(20, 26):
        scenario = town(seed)
        elsewhere_m = [user.position_m for user in town(seed, users=25).users[5:]]
        near_m = min(elsewhere_m, key=lambda point_m: np.hypot(*np.subtract(point_m, scenario.users[0].position_m)))
        moved = scenario.edited({"users.0.position_m": near_m})
        afresh, cold_s = cold(moved)
        before, _ = cold(scenario)
        began_s = time.process_time()
        after = solver.solve(moved, start=before)
        shares.append((time.process_time() - began_s) / cold_s)
        parts.append(refereed(after) / afresh.efficiency_bits_per_j)
    told = f"{fmean(parts):.1%} of a cold solve (least {min(parts):.1%}) in {fmean(shares):.0%} of its time"
    yield f"re-planning after a user moves: {told}", min(parts) > 0.95


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (peer, growth, replanning)}
    solver.solve(town(0, 9, 2, duration_s=20))  # so that no timing holds an import
    verdicts = [verdict for name in sys.argv[1:] or PARTS for verdict in PARTS[name]()]
    print(*(f"{'ok    ' if met else 'MISSED'} {text}" for text, met in verdicts), sep="\n")
    sys.exit(not all(met for _, met in verdicts))
