"""Fit the constants of ArduCopter's airframe model to recorded flights, and compare them with those in use.

python benchmarks/airframe.py [FLIGHT.json ...]
"""

import json
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from solver.autopilot.ardupilot.airframe import STOCK, Airframe, predict
from solver.autopilot.ardupilot.legs import Legs, Navigation
from solver.autopilot.route import as_complex

FLIGHTS = Path(__file__).parents[1] / "tests" / "autopilot" / "flights"
# The autopilot's default gains and tilt limit, and round guesses for the rest.
FIRST_GUESS = Airframe(1, 2, 1, 0.25, 0.12, 0.12, 0.2, 0.04, 5.7, 0.05, 1, 1, 0.5, 1)
PULL_M = 0.3  # what doubling a constant costs; it settles those that the flights leave free


def misses_m(craft: Airframe, flight: dict) -> np.ndarray:
    waypoints_m, flown_m = (as_complex(np.array(flight[key])) for key in ("waypoints_m", "flown_m"))
    legs = Legs.through(Navigation(**flight["navigation"]), waypoints_m, np.array(flight["stops_s"][:-1]))
    time_s, predicted_m, _ = predict(legs, len(flown_m) - 1, craft)
    return np.interp(np.arange(len(flown_m)), time_s, predicted_m) - flown_m


def main() -> None:
    flights = [json.loads(Path(path).read_text("utf-8")) for path in sys.argv[1:] or sorted(FLIGHTS.glob("*.json"))]

    def residuals(logs: np.ndarray) -> np.ndarray:
        craft = Airframe(*(FIRST_GUESS * np.exp(logs)).tolist())
        return np.r_[np.concatenate([misses_m(craft, flight) for flight in flights]).view(float), PULL_M * logs]

    logs = least_squares(residuals, np.zeros(len(STOCK)), ftol=1e-4).x
    fitted = Airframe(*(FIRST_GUESS * np.exp(logs)).tolist())
    print(f"{'':18}{'fitted':>8}{'in use':>8}")
    for name, found, used in zip(Airframe._fields, fitted, STOCK, strict=True):
        print(f"{name:18}{found:8.4f}{used:8.4f}")
    worst_m = [max(np.abs(misses_m(craft, flight)).max() for flight in flights) for craft in (fitted, STOCK)]
    print(f"{'largest miss, m':18}{worst_m[0]:8.2f}{worst_m[1]:8.2f}")


if __name__ == "__main__":
    main()
