"""The forecast beside an independent judge, planning for a confidence beside a crude peer, and the tracer's scatter.

    python -m benchmarks.forecast [confidence] [tracer] [SCENARIO.json ...]

Prints the figures of docs/forecast.md, for generated towns or for the scenarios given. A roof whose height is
not in doubt gets a doubt of 3 m. Times are those of the processor. Exit status 1 if a target is missed.
"""

import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import fmean, median
from typing import Any

import numpy as np

import solver
from benchmarks import cautious_peer
from benchmarks.towns import cold
from solver.files.documents import plan_data, scenario_data
from solver.forecast.chances import Forecast, forecast
from solver.progress import finished
from solver.rays.tracer import THOROUGH, Sweep, tracing
from tests.support import forecast_judge, refereed
from tests.support.towns import town

Sites = dict[str, solver.Scenario]
Verdicts = Iterator[tuple[str, bool]]

CONFIDENCE = 0.9
JUDGE_DRAWS = 400
SEED = 7
USEFUL_DB = 125


def generated() -> Sites:
    demanding = {"users.*.min_offload_bits": 2e6}
    return {
        "Flat": town(20).edited(demanding),
        "Hills, true deadlines": town(21, hills=True).edited({"deadline_model": "timeline", "users.*.deadline_s": 90}),
        "Fixed panel in wind": town(22).edited(demanding | {"ris.mount": "body", "wind_m_s": (2, 2)}),
        "Hanging cable": town(23).edited(demanding | {"tether.tension_n": 10}),
    }


def doubted(scenario: solver.Scenario) -> solver.Scenario:
    buildings = [each.model_copy(update={"height_sd_m": each.height_sd_m or 3.0}) for each in scenario.buildings]
    return scenario.edited({"buildings": buildings, "uncertainty.confidence": None})


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    began_s = time.process_time()
    return work(*arguments), time.process_time() - began_s


def gap_in_errors(ours: Forecast, judged: dict[str, Any]) -> float:
    """The largest gap between two chances, in standard errors of their difference."""
    found = np.array([*ours.chance, ours.chance_of_all, ours.chance_clear])
    theirs = np.array([*judged["chance"], judged["chance_of_all"], judged["chance_clear"]])
    both = ((found + theirs) / 2).clip(0.01, 0.99)
    return float((np.abs(found - theirs) / np.sqrt(2 * both * (1 - both) / JUDGE_DRAWS)).max())


def confidence(sites: Sites) -> Verdicts:
    """Each plan is forecast by us, with a seed for which it was not made, and by the judge."""
    print("\n| Site | Of a plain plan | Of the peer | Plain solves | Least chance | Gap, errors | Speed-up |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    chances = []
    parts = []
    solves = []
    gaps = []
    speed_ups = []
    for name, scenario in sites.items():
        plain, plain_s = cold(scenario)
        plan, plan_s = cold(scenario.edited({"uncertainty.confidence": CONFIDENCE}))
        solves.append(plan_s / plain_s)
        ours, ours_s = timed(forecast, plan, JUDGE_DRAWS, SEED)
        judged, judge_s = timed(forecast_judge.forecast, plan_data(plan), JUDGE_DRAWS, SEED)
        chances.append(min(*judged["chance"], judged["chance_clear"]))
        gaps.append(gap_in_errors(ours, judged))
        speed_ups.append(judge_s / ours_s)

        efficiency = refereed(plan)
        peer = cautious_peer.solve(scenario_data(scenario), CONFIDENCE)
        of_peer = "it found none"
        if peer:
            parts.append(efficiency / peer["efficiency_bits_per_j"])
            of_peer = f"{parts[-1]:.1%}"
        cost = f"{efficiency / plain.efficiency_bits_per_j:.1%} | {of_peer} | {solves[-1]:.1f}"
        print(f"| {name} | {cost} | {chances[-1]:.0%} | {gaps[-1]:.1f} | {speed_ups[-1]:.0f}× |", flush=True)
    yield f"largest gap from the judge {max(gaps):.1f} standard errors (target 3)", max(gaps) <= 3
    yield f"least speed-up {min(speed_ups):.0f}× (target 20×)", min(speed_ups) >= 20
    yield f"least chance {min(chances):.0%} (target 85%)", min(chances) >= 0.85
    yield f"at most {max(solves):.1f} plain solves (target 5)", max(solves) <= 5
    if parts:
        yield f"mean {fmean(parts):.1%} of the peer (target 100%)", fmean(parts) >= 1


def tracer(sites: Sites) -> Verdicts:
    """Against a search with four times the rays and other seeds."""
    deeper = tuple(Sweep(rays=4 * sweep.rays, depth=sweep.depth, seed=sweep.seed + 100) for sweep in THOROUGH)
    gaps_db = []
    for scenario in sites.values():
        usual = finished(tracing(scenario))
        deep = finished(tracing(scenario, deeper))
        for user in range(len(scenario.users)):
            deep_db = deep.loss_db(user)
            if deep_db is not None and deep_db < USEFUL_DB:
                gaps_db.append(abs((usual.loss_db(user) or np.inf) - deep_db))
    if gaps_db:
        told = f"{len(gaps_db)} links under {USEFUL_DB} dB: a median {median(gaps_db):.1f} dB from a deeper search"
        yield f"{told} (target 1.5), and at most {max(gaps_db):.1f}", median(gaps_db) <= 1.5


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (confidence, tracer)}
    chosen = [name for name in sys.argv[1:] if name in PARTS] or PARTS
    given = {Path(name).stem: solver.load_scenario(name) for name in sys.argv[1:] if name not in PARTS}
    sites = {name: doubted(scenario) for name, scenario in (given or generated()).items()}
    forecast(solver.solve(town(0, 9, 2, duration_s=20)), draws=10)  # so that no timing holds an import
    verdicts = [verdict for name in chosen for verdict in PARTS[name](sites)]
    print(*(f"{'ok    ' if met else 'MISSED'} {text}" for text, met in verdicts), sep="\n")
    sys.exit(not all(met for _, met in verdicts))
