"""The method `refined` among buildings, on generated towns: beside the lattice peer, and as the town grows.

    python -m benchmarks.towns [PART ...]
    python -m benchmarks.towns sites --sites FOLDER
    python -m benchmarks.towns --judge TOWN    # the peer's row for lattice-best.csv, in about a minute

FOLDER holds scenarios, and a `best-known.csv` with the columns scenario, objective and best_bits_per_j.
Times are CPU times. Exit status 1 if a target is missed.
"""

import csv
import sys
import time
import tracemalloc
from argparse import Namespace
from pathlib import Path
from statistics import fmean

import numpy as np
import shapely

import solver
from benchmarks import lattice_peer
from benchmarks.targets import Verdicts, exit_status, heading, parser_of, row
from solver.files.documents import scenario_data
from solver.geometry import buildings, hanging
from solver.optimize.shadows import maps
from tests.support import refereed
from tests.support.towns import town

WINDY = {"ris.mount": "body", "wind_m_s": (2, 2)}
TILTED = {"ris.tilt_deg": 15, "ris.heading_deg": 200}
HANGING = {
    "tether.tension_n": 10,
    "tether.diameter_m": 0.002,
    "aircraft.rotor_drag_per_s": 0.15,
    "aircraft.max_tilt_deg": 30,
}
STRAIGHT = {
    "tether.tension_n": None,
    "tether.diameter_m": 0,
    "aircraft.rotor_drag_per_s": 0,
    "aircraft.max_tilt_deg": None,
    "aircraft.max_takeoff_kg": None,
}
TOWNS = {
    "straight-flat": (lambda: town(20), "total"),
    "straight-hills-min": (lambda: town(21, hills=True), "min"),
    "straight-wind": (lambda: town(22).edited(WINDY), "total"),
    "straight-hills-tilted": (lambda: town(23, hills=True).edited(TILTED), "total"),
    "cable-flat": (lambda: town(20).edited(HANGING), "total"),
    "cable-wind": (lambda: town(22).edited(HANGING | WINDY), "total"),
    "cable-hills-tilted": (lambda: town(23, hills=True).edited(HANGING | TILTED), "total"),
    "direct-power": (lambda: town(20).edited({"radio.direct_link": "power"}), "total"),
    "direct-coherent-min": (lambda: town(21, hills=True).edited({"radio.direct_link": "coherent"}), "min"),
}
PEER_TABLE = Path(__file__).with_name("lattice-best.csv")


def cold(scenario: solver.Scenario, objective: str = "total") -> tuple[solver.Plan, float]:
    """With no map or region kept from before. Time is that of the processor, summed over its cores."""
    maps._kept.clear()
    buildings.town_on.cache_clear()
    hanging.fouled_area.cache_clear()
    hanging.furthest_m.cache_clear()
    began_s = time.process_time()
    plan = solver.solve(scenario, objective=objective)
    return plan, time.process_time() - began_s


def _peer_row(name: str) -> str:
    made, objective = TOWNS[name]
    return f"{name},{lattice_peer.solve(scenario_data(made()), objective)['efficiency_bits_per_j']:.1f}"


def _compared(cases: list[tuple[str, solver.Scenario, str, float]]) -> Verdicts:
    """Each case is a name, a scenario, an objective and the peer's efficiency."""
    heading("Site", "bit/J", "Of the peer", "Time, s", "Of a straight cable's time")
    parts = []
    slowdowns = []
    for name, scenario, objective, peer_bits_per_j in cases:
        plan, taken_s = cold(scenario, objective)
        parts.append(refereed(plan) / peer_bits_per_j)
        slowdown = ""
        if scenario.tether.tension_n is not None:
            slowdowns.append(taken_s / cold(scenario.edited(STRAIGHT), objective)[1])
            slowdown = f"{slowdowns[-1]:.2f}×"
        row(name, f"{plan.efficiency_bits_per_j:,.0f}", f"{parts[-1]:.1%}", f"{taken_s:.1f}", slowdown)
    yield f"mean {fmean(parts):.1%} of the peer (target 100%)", fmean(parts) >= 1
    yield f"lowest {min(parts):.1%} (target 99%)", min(parts) >= 0.99
    if slowdowns:
        yield f"at most {max(slowdowns):.2f}× a straight cable's time (target 2×)", max(slowdowns) <= 2


def _beside_the_peer(family: str) -> Verdicts:
    with PEER_TABLE.open(encoding="utf-8") as table:
        known = {each["town"]: float(each["best_bits_per_j"]) for each in csv.DictReader(table)}
    cases = []
    for name, (made, objective) in TOWNS.items():
        if name.startswith(family):
            cases.append((name, made(), objective, known[name]))
    return _compared(cases)


def straight(_: Namespace) -> Verdicts:
    return _beside_the_peer("straight")


def cable(_: Namespace) -> Verdicts:
    """A cable that hangs, with a limit on the tilt."""
    return _beside_the_peer("cable")


def direct(_: Namespace) -> Verdicts:
    """With the direct path beside the panel's."""
    return _beside_the_peer("direct")


def sites(request: Namespace) -> Verdicts:
    if request.sites is None:
        return
    with (request.sites / "best-known.csv").open(encoding="utf-8") as table:
        known = list(csv.DictReader(table))
    cases = []
    for each in known:
        scenario = solver.load_scenario(request.sites / f"{each['scenario']}.json")
        name = f"{each['scenario']}, {each['objective']}"
        cases.append((name, scenario, each["objective"], float(each["best_bits_per_j"])))
    yield from _compared(cases)


def growth(_: Namespace) -> Verdicts:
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
        yield f"{name}: {ratio:.2f}× the time (target 3×)", ratio <= 3
        yield f"and {peak_mb:.0f} MB allocated (target 1,000)", peak_mb < 1000


def _divided(scenario: solver.Scenario) -> solver.Scenario:
    """Each building as a terrace of ten houses, of slightly different heights."""
    houses = []
    rng = np.random.default_rng(0)
    for footprint, building in zip(buildings.town(scenario).footprints, scenario.buildings, strict=True):
        west, south, east, north = footprint.bounds
        edges = np.linspace(west, east, 11)
        for strip in shapely.intersection(footprint, shapely.box(edges[:-1], south, edges[1:], north)):
            outline = max(shapely.get_parts(strip), key=lambda part: part.area).exterior.coords[:-1]
            height_m = building.height_m - rng.uniform(0, 3)
            houses.append({"name": building.name, "polygon_m": outline, "height_m": height_m})
    return scenario.edited({"buildings": houses})


def main() -> int:
    parts = (straight, cable, direct, sites, growth)
    parser = parser_of(__doc__, parts)
    parser.add_argument("--sites", type=Path, metavar="FOLDER", help="your own sites, for the part `sites`")
    parser.add_argument("--judge", choices=TOWNS, metavar="TOWN", help="run the lattice peer on this town")
    request = parser.parse_args()
    if request.judge:
        print(_peer_row(request.judge))
        return 0
    solver.solve(town(0, 9, 2, duration_s=20))  # so that no timing holds an import
    return exit_status(parts, request)


if __name__ == "__main__":
    sys.exit(main())
