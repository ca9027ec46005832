"""An autopilot acts only once the fence is crossed, so the aircraft runs on beyond it, and takes the cable along."""

import numpy as np
import shapely

from solver.autopilot.fence.room import Fence
from solver.geometry.clearances import cable_lengths_m
from solver.geometry.vectors import lengths
from solver.scenario import Array, Scenario

# These two give a little more than either simulator runs on in `benchmarks/failsafes.py`.
_BRAKING_M_S2 = 2.65
_REACTION_S = 0.8
_STRAYING_M = 8.0  # that a drawn-in fence leaves round the flight
_BEARINGS_RAD = np.linspace(0, 2 * np.pi, 12, endpoint=False)


def overrun_m(speed_m_s: float) -> float:
    return speed_m_s * _REACTION_S + speed_m_s**2 / (2 * _BRAKING_M_S2)


def cable_needed_m(fence: Fence, speed_m_s: float) -> float:
    """For an aircraft that flies straight out through the furthest part of the fence."""
    scenario = fence.scenario
    corners_m = shapely.get_coordinates(fence.free_area(0.0))
    furthest_m = lengths(corners_m - scenario.tether.position_m).max(initial=0)
    return float(_cable_m(scenario, np.array([furthest_m + overrun_m(speed_m_s)]))[0])


def drawn_in(fence: Fence, flight_m: Array, speed_m_s: float) -> Fence:
    """With its circle small enough for the cable to cover an overrun, as far as the flight leaves room for that."""
    scenario = fence.scenario
    if scenario.tether.cable_m is None:
        return fence
    radii_m = np.linspace(0, fence.range.radius_m, 200)
    covered = _cable_m(scenario, radii_m + overrun_m(speed_m_s)) <= scenario.tether.cable_m
    least_m = lengths(flight_m - scenario.tether.position_m).max() + _STRAYING_M
    radius_m = float(max(radii_m[covered].max(initial=0), least_m))
    if radius_m >= fence.range.radius_m:
        return fence
    return Fence(scenario, most_radius_m=radius_m)


def _cable_m(scenario: Scenario, out_m: Array) -> Array:
    """At each distance from the station, on the worst bearing."""
    ways = np.column_stack([np.cos(_BEARINGS_RAD), np.sin(_BEARINGS_RAD)])
    points_m = scenario.tether.position_m + out_m[:, None, None] * ways
    return cable_lengths_m(scenario, points_m.reshape(-1, 2)).reshape(len(out_m), -1).max(axis=1)
