"""Flights recorded in the simulators by `benchmarks/flights.py`, and the airframe models' misses on them."""

import json
from functools import cache
from pathlib import Path

import numpy as np

from solver.autopilot.ardupilot.airframe import predict
from solver.autopilot.ardupilot.legs import Legs, Navigation
from solver.autopilot.px4.airframe import STEP_S, fly
from solver.autopilot.px4.route import TICK_S
from solver.autopilot.route import as_complex

FOLDER = Path(__file__).parents[1] / "autopilot" / "flights"


@cache
def flights(path):
    return [json.loads(line) for line in Path(FOLDER, path).read_text("ascii").splitlines()]


def misses_m(flight, craft):
    """Predicted less flown, as east + 1j·north, once a second from time 0."""
    waypoints_m, flown_m = (as_complex(np.array(flight[key])) for key in ("waypoints_m", "flown_m"))
    waits_s, seconds = np.array(flight["waits_s"]), np.arange(len(flown_m))
    if "navigation" in flight:
        legs = Legs.through(Navigation(**flight["navigation"]), waypoints_m, waits_s[:-1])
        time_s, predicted_m, _ = predict(legs, seconds[-1], craft)
    else:
        time_s = STEP_S * np.arange(seconds[-1] / STEP_S + 1)
        changes_s = np.cumsum(waits_s[1:-1] + TICK_S / 2).round(1)
        aims_m = waypoints_m[1:][np.searchsorted(changes_s, time_s + STEP_S / 2)]
        predicted_m = fly(complex(waypoints_m[0]), aims_m, flight["ceiling_m_s"], 0j, craft)
    return np.interp(seconds, time_s, predicted_m) - flown_m
