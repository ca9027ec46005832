"""Solves each scenario named on standard input, and answers with the times of its steps. `release.py` runs it.

It imports whichever `solver` is on the path, and uses only what every version has.
"""

import json
import sys
import time

import solver

for request in map(json.loads, sys.stdin):
    scenario = solver.load_scenario(request["path"])
    clock = getattr(time, request["clock"])
    steps = []
    began_s = clock()
    for step in solver.iterate(scenario, objective=request["objective"]):
        steps.append((clock() - began_s, step.plan.efficiency_bits_per_j if step.plan else 0))
    solver.save_plan(step.plan, request["plan"])
    print(json.dumps(steps), flush=True)
