"""Fit the constants of an airframe model to recorded flights, and compare them with those in use.

    python -m benchmarks.airframe ardupilot|px4 [FLIGHTS.jsonl]

`benchmarks.flights --record` writes such a file. The default is the one from which the constants in use came.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from solver.autopilot.ardupilot.airframe import STOCK, Airframe
from solver.autopilot.px4.airframe import SIH, Px4Airframe
from tests.support.flown import flights, misses_m

IN_USE = {"ardupilot": STOCK, "px4": SIH}
# The autopilots' default gains and tilt limit, and round guesses for the rest.
FIRST_GUESS = {
    "ardupilot": Airframe(1, 2, 1, 0.25, 0.12, 0.12, 0.2, 0.04, 5.7, 0.05, 1, 1, 0.5, 1),
    "px4": Px4Airframe(0.95, 1.8, 0.4, 0.2, 0.2, 1),
}
PULL_M = 2.0  # what changing a constant by a factor of e costs; it settles those that the flights leave free


def residuals(craft: Any, autopilot: str, flown: list[dict]) -> np.ndarray:
    pulls_m = PULL_M * np.log(np.divide(craft, FIRST_GUESS[autopilot]))
    return np.r_[np.concatenate([misses_m(flight, craft) for flight in flown]).view(float), pulls_m]


def fitted(autopilot: str, flown: list[dict]) -> Any:
    first = FIRST_GUESS[autopilot]

    def craft(logs: np.ndarray) -> Any:
        return first._make((first * np.exp(logs - 1)).tolist())

    # The models are rough at small scales, so the differences are taken over a whole per cent.
    found = least_squares(lambda logs: residuals(craft(logs), autopilot, flown), np.ones(len(first)), diff_step=0.01)
    return craft(found.x)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("autopilot", choices=IN_USE)
    parser.add_argument("flights", nargs="?", type=lambda text: Path(text).resolve())
    request = parser.parse_args()
    flown = flights(request.flights or f"{request.autopilot}.jsonl")
    crafts = fitted(request.autopilot, flown), IN_USE[request.autopilot]
    print(f"{f'{len(flown)} flights':18}{'fitted':>8}{'in use':>8}")
    for name, found, used in zip(crafts[0]._fields, *crafts, strict=True):
        print(f"{name:18}{found:8.4f}{used:8.4f}")
    apart_m = [np.abs(np.concatenate([misses_m(flight, craft) for flight in flown])) for craft in crafts]
    for name, figure in (("mean miss, m", np.mean), ("largest miss, m", np.max)):
        print(f"{name:18}{figure(apart_m[0]):8.2f}{figure(apart_m[1]):8.2f}")


if __name__ == "__main__":
    main()
