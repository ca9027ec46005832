"""Untimed ways between two points that keep clear of the no-fly zones."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from solver.geometry.obstacles import Obstacles
from solver.geometry.roads import Roads
from solver.geometry.zones import intrudes
from solver.scenario import Array, Scenario


@lru_cache(maxsize=2)
def roads(scenario: Scenario) -> Roads | None:
    """None if no zone is within reach."""
    obstacles = Obstacles.of(scenario)
    return Roads(obstacles) if obstacles else None


def way_m(scenario: Scenario, from_m: ArrayLike, to_m: ArrayLike) -> Array:
    """The two points, and any corners between them. It is straight if there is no way round."""
    ends_m = np.array([from_m, to_m], dtype=float)
    blocked = any(intrudes(zone, ends_m, scenario.flight.clearance_m) for zone in scenario.no_fly_zones)
    if not blocked or np.ptp(ends_m, axis=0).max() < 0.01 or not (found := roads(scenario)):
        return ends_m
    return np.vstack([ends_m[0], found.route_m(*ends_m), ends_m[1]])
