"""A crude way to a plan that holds with some confidence: raise the roofs, then raise each minimum until the judge's forecast is met.

It plans with `solver`, on the scenario without its uncertainty. Its cost is a ceiling.
"""

import json
import tempfile
from pathlib import Path
from statistics import NormalDist

import numpy as np

import solver
from tests.support import forecast_judge, referee
from tests.support.referee import column


def planned(site, roofs_sd, minimums):
    """A plan for the harder site, with the bits that it carries on the true one."""
    hard = {key: value for key, value in site.items() if key != "uncertainty"}
    hard["users"] = [user | {"min_offload_bits": float(least)} for user, least in zip(site["users"], minimums)]
    hard["buildings"] = [{key: value for key, value in each.items() if key != "height_sd_m"} | {"height_m": each["height_m"] + roofs_sd * each.get("height_sd_m", 0)}
                         for each in site.get("buildings", [])]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "file.json")).write_text(json.dumps(hard))
        solver.save_plan(solver.solve(solver.load_scenario(path)), path)
        plan = json.loads(path.read_text()) | {"scenario": site}
    del plan["efficiency_bits_per_j"]
    plan["efficiency_bits_per_j"], broken = referee.score(site, plan)
    return None if broken else plan


def solve(site, confidence=0.9, rounds=5, draws=150):
    least = column(site["users"], "min_offload_bits")
    minimums = 1.2 * least
    for _ in range(rounds):
        try:
            plan = planned(site, NormalDist().inv_cdf(confidence), minimums)
        except solver.Infeasible:
            return None
        if plan is None:
            return None
        found = forecast_judge.forecast(plan, draws, seed=1)
        if min(found["chance"]) >= confidence:
            return plan
        minimums *= np.where(np.array(found["chance"]) < confidence + 0.03, np.clip(1.04 * least / np.maximum(found["bits_p10"], 1), 1.05, 1.6), 1)
    return None
