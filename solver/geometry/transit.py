"""Untimed ways between two points that keep clear of the no-fly zones, the buildings and the ground."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from solver.geometry.obstacles import Obstacles
from solver.geometry.roads import BERTHS, Roads
from solver.geometry.strikes import strikes
from solver.geometry.tether import reach_m
from solver.geometry.vectors import cross, lengths
from solver.geometry.zones import intrudes
from solver.scenario import Array, Scenario

_obstacles = lru_cache(maxsize=2)(Obstacles.of)
# A narrow gap needs a small berth, and then arcs so fine that their chords stay outside the clearance.
_TRIES = ((BERTHS[0], 4), (BERTHS[0] / 3, 16), (BERTHS[1], 16), (BERTHS[1] / 10, 64))
_SHORT_LEG_M = 5.0


def way_m(scenario: Scenario, from_m: ArrayLike, to_m: ArrayLike) -> Array | None:
    """The two points, and any corners between them. None if there is no way.

    An end within a zone's clearance, but not in the zone, is joined to the nearest place that keeps it.
    """
    ends_m = np.array([from_m, to_m], dtype=float)
    if _clear(scenario, ends_m, scenario.flight.clearance_m):
        return ends_m
    obstacles = _obstacles(scenario)
    if np.ptp(ends_m, axis=0).max() < 0.01 or not obstacles:
        return ends_m if _clear(scenario, ends_m, 0) else None
    clearance_m = scenario.flight.clearance_m
    cramped = [not _clear(scenario, end_m[None], clearance_m) for end_m in ends_m]
    for berth, arc_sides in _TRIES:
        roads = Roads(obstacles, (berth,), ends_m, arc_sides)
        if not roads.connected:
            continue
        entry_m, exit_m = map(roads.nearest_free_m, ends_m)
        passed_m = roads.route_m(*ends_m)
        for joins_first, joins_last in (cramped, [True, True]):
            leaving_m = [ends_m[0], entry_m] if joins_first else [ends_m[0]]
            arriving_m = [exit_m, ends_m[1]] if joins_last else [ends_m[1]]
            found_m = np.vstack([*leaving_m, passed_m, *arriving_m])
            middle_m = found_m[int(cramped[0]) : len(found_m) - int(cramped[1])]
            if _clear(scenario, found_m, 0) and _clear(scenario, middle_m, clearance_m):
                is_new = np.r_[True, lengths(np.diff(found_m, axis=0)) > 1e-6]
                return _squared(scenario, found_m[is_new])
    return None


def _squared(scenario: Scenario, path_m: Array) -> Array:
    """With arcs replaced by a few corners outside them, where there is room: an aircraft stops at every corner."""
    refused = set()
    while True:
        legs_m = np.diff(path_m, axis=0)
        lengths_m = lengths(legs_m)
        for at in 1 + np.argsort(lengths_m[1:-1]):
            before_m, leg_m, after_m = legs_m[at - 1 : at + 2]
            turn = cross(before_m, after_m)
            one_way = min(turn * cross(before_m, leg_m), turn * cross(leg_m, after_m)) > 0 and before_m @ after_m > 0
            if lengths_m[at] > _SHORT_LEG_M or not one_way or path_m[at : at + 2].tobytes() in refused:
                continue
            apex_m = path_m[at] + before_m * cross(leg_m, after_m) / turn
            corner_m = np.array([path_m[at], apex_m, path_m[at + 1]])
            in_reach = lengths(apex_m - scenario.tether.position_m) <= reach_m(scenario)
            if in_reach and _clear(scenario, corner_m, scenario.flight.clearance_m):
                path_m = np.vstack([path_m[:at], apex_m, path_m[at + 2 :]])
                break
            refused.add(path_m[at : at + 2].tobytes())
        else:
            return path_m


def _clear(scenario: Scenario, path_m: Array, zone_clearance_m: float) -> bool:
    entered = any(intrudes(zone, path_m, zone_clearance_m) for zone in scenario.no_fly_zones)
    return not entered and not strikes(scenario, path_m)
