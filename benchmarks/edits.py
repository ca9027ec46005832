"""The method `refined` after small edits: how steady its result is, and how quickly it follows them.

    python -m benchmarks.edits [PART ...]

Times are CPU times. Exit status 1 if a target is missed.
"""

import sys
import time
from argparse import Namespace
from statistics import median

import numpy as np

import solver
from benchmarks.targets import Verdicts, exit_status, heading, parser_of, row
from benchmarks.towns import HANGING, WINDY, cold
from solver.optimize.run import quick_run
from solver.scenario.station import edited_with_ends
from tests.support import example, refereed
from tests.support.towns import on_a_timeline, town

NUDGES_M = ((0, 0), (0.01, 0), (0, -0.01), (0.1, 0.1), (-0.3, 0.2))
DRAG_STEP_M = (1.6, 1.2)


def _moved(scenario: solver.Scenario, what: str, move_m: object) -> solver.Scenario:
    nodes = {"users.0": scenario.users[0], "server": scenario.server, "tether": scenario.tether}
    return edited_with_ends(scenario, {f"{what}.position_m": tuple(np.add(nodes[what].position_m, move_m))})


def steadiness(_: Namespace) -> Verdicts:
    """Under `timeline`, with the station moved by up to 0.4 m."""
    cases = {
        "timeline": example("timeline"),
        "mixed-8": example("mixed-8").edited({"deadline_model": "timeline"}),
        "Town": on_a_timeline(town(1, 36, duration_s=60), 1),
        "Town, hanging cable": on_a_timeline(town(3, 36, duration_s=60), 3).edited(HANGING),
        "Town, fixed panel in wind": on_a_timeline(town(4, 36, duration_s=60), 4).edited(WINDY),
    }
    heading("Scenario", "Best, bit/J", "Spread", "Time, s")
    spreads = []
    for name, scenario in cases.items():
        runs = [cold(_moved(scenario, "tether", move_m)) for move_m in NUDGES_M]
        results = [refereed(plan) for plan, _ in runs]
        spreads.append(1 - min(results) / max(results))
        row(name, f"{max(results):,.0f}", f"{spreads[-1]:.2%}", f"{median(taken_s for _, taken_s in runs):.1f}")
    yield f"a spread of at most {max(spreads):.2%} (target 1%)", max(spreads) < 0.01


def dragging(_: Namespace) -> Verdicts:
    """A user, the server and the station are each dragged in three steps of 2 m, with a quick re-plan after each."""
    cases = {name: example(name) for name in ("paper", "field", "no-fly", "timeline")}
    cases["Town"] = town(20)
    cases["Town, hanging cable in wind"] = town(22).edited(HANGING | WINDY)
    heading("Scenario", "Cold solve, s", "To a path, at most", "To a plan, at most", "Efficiency, lowest", "No plan")
    waits = []
    for name, scenario in cases.items():
        first, cold_s = cold(scenario)
        to_path_s = []
        to_plan_s = []
        kept = []
        without = 0
        for what in ("users.0", "server", "tether"):
            plan = first
            for number in (1, 2, 3):
                moved = _moved(scenario, what, np.multiply(number, DRAG_STEP_M))
                began_s = time.process_time()
                steps = quick_run(moved, start=plan)
                next(steps)
                to_path_s.append(time.process_time() - began_s)
                *_, last = steps
                to_plan_s.append(time.process_time() - began_s)
                without += last.plan is None
                plan = last.plan or plan
            if last.plan:
                kept.append(refereed(last.plan) / solver.solve(moved).efficiency_bits_per_j)
        waits.append(max(to_path_s) / cold_s)
        row(
            name,
            f"{cold_s:.2f}",
            f"{waits[-1]:.0%}",
            f"{max(to_plan_s) / cold_s:.0%}",
            f"{min(kept):.1%}",
            str(without),
        )
    yield f"a path within {max(waits):.0%} of a cold solve's time (target 25%)", max(waits) <= 0.25


def replanning(_: Namespace) -> Verdicts:
    """From the last plan, after a move of 50 m by the user who offloads most, second most or least."""
    heading("Scenario", "Of a cold solve's time, median", "Of its efficiency, lowest")
    costs = []
    kept = []
    for name in ("paper", "paper-110s", "scatter-6", "mixed-8", "costly-server", "field", "round-trip", "town-20"):
        scenario = example(name)
        start = solver.solve(scenario)
        for turn, user in enumerate(np.argsort(-start.offload_bits)[[0, 1, -1]]):
            move_m = 50 * np.array([np.cos(1 + 2 * turn), np.sin(1 + 2 * turn)])
            moved = scenario.edited({f"users.{user}.position_m": scenario.users[user].position_m + move_m})
            afresh, cold_s = cold(moved)
            began_s = time.process_time()
            plan = solver.solve(moved, start=start)
            costs.append((time.process_time() - began_s) / cold_s)
            kept.append(refereed(plan) / afresh.efficiency_bits_per_j)
        row(name, f"{median(costs[-3:]):.0%}", f"{min(kept[-3:]):.2%}")
    yield f"a re-plan takes a median {median(costs):.0%} of a cold solve's time (target 25%)", median(costs) <= 0.25
    yield f"and keeps at least {min(kept):.2%} of its efficiency (target 99%)", min(kept) >= 0.99


def main() -> int:
    parts = (steadiness, dragging, replanning)
    request = parser_of(__doc__, parts).parse_args()
    solver.solve(town(0, 9, 2, duration_s=20))  # so that no timing holds an import
    return exit_status(parts, request)


if __name__ == "__main__":
    sys.exit(main())
