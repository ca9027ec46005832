"""Untimed ways between two points that keep clear of the no-fly zones, the buildings and the ground."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from solver.geometry.obstacles import Obstacles
from solver.geometry.roads import BERTHS, Roads
from solver.geometry.strikes import strikes
from solver.geometry.zones import intrudes
from solver.scenario import Array, Scenario

_obstacles = lru_cache(maxsize=2)(Obstacles.of)
# A narrow gap needs a small berth, and then arcs so fine that their chords stay outside the clearance.
_TRIES = ((BERTHS[0], 4), (BERTHS[0] / 3, 16), (BERTHS[1], 16), (BERTHS[1] / 10, 64))


def way_m(scenario: Scenario, from_m: ArrayLike, to_m: ArrayLike) -> Array | None:
    """The two points, and any corners between them. None if there is no way.

    An end within a zone's clearance, but not in the zone, is joined to the nearest place that keeps it.
    """
    ends_m = np.array([from_m, to_m], dtype=float)
    if _clear(scenario, ends_m, scenario.flight.clearance_m):
        return ends_m
    if np.ptp(ends_m, axis=0).max() < 0.01 or not (obstacles := _obstacles(scenario)):
        return ends_m if _clear(scenario, ends_m, 0) else None
    cramped = [not _clear(scenario, end_m[None], scenario.flight.clearance_m) for end_m in ends_m]
    for berth, arc_sides in _TRIES:
        roads = Roads(obstacles, (berth,), ends_m, arc_sides)
        if not roads.connected:
            continue
        entry_m, exit_m = map(roads.nearest_free_m, ends_m)
        passed_m = roads.route_m(*ends_m)
        for joined in (cramped, [True, True]):
            found_m = np.vstack([ends_m[0], *[entry_m] * joined[0], passed_m, *[exit_m] * joined[1], ends_m[1]])
            middle_m = found_m[int(cramped[0]) : len(found_m) - cramped[1]]
            if _clear(scenario, found_m, 0) and _clear(scenario, middle_m, scenario.flight.clearance_m):
                return found_m[np.r_[True, np.abs(np.diff(found_m, axis=0)).max(axis=1) > 1e-6]]
    return None


def _clear(scenario: Scenario, path_m: Array, zone_clearance_m: float) -> bool:
    entered = any(intrudes(zone, path_m, zone_clearance_m) for zone in scenario.no_fly_zones)
    return not entered and not strikes(scenario, path_m)
