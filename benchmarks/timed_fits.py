"""Fits the mission of each plan named on standard input, and answers with its figures. `missions.py` runs it.

It imports whichever `solver` is on the path, and uses only what every version has.
"""

import json
import sys
import time

import numpy as np

import solver
from solver.autopilot import build, smooth_track

fit = getattr(build, "fit_mission", build.build_mission)  # a fit that was kept would take no time
for path in sys.stdin:
    plan = solver.load_plan(path.strip())
    began_s = time.process_time()
    mission = fit(plan)
    answer = {"time_s": time.process_time() - began_s}
    time_s = np.arange(0, plan.scenario.flight.duration_s, 0.5)
    answer["track_m"] = smooth_track(plan)(time_s).tolist()
    for name in ("ardupilot", "px4"):
        route = getattr(mission, name)
        errors_m = np.linalg.norm(route.predicted_m - route.planned_m, axis=1)
        answer[f"{name} worst"] = errors_m.max()
        flown_m = [np.interp(time_s, route.time_s, axis) for axis in route.predicted_m.T]
        answer[f"{name} flown_m"] = np.transpose(flown_m).tolist()
    answer["warnings"] = mission.warnings
    print(json.dumps(answer), flush=True)
