"""What lies in the way of an aircraft that a failsafe sends straight home, or straight down."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely

from solver.autopilot.fence.room import fence_of
from solver.geometry.buildings import town
from solver.geometry.vectors import along
from solver.model.plan import Plan
from solver.scenario import Array, Scenario

_SAMPLES_A_SLOT = 4
_LEAST_SAMPLES = 400
_MOST_SAMPLES = 4_000
_STRAYING_M = 0.5  # of a return from its straight line


@dataclass(frozen=True)
class Exposure:
    """Shares of the flight's time, from 0 to 1."""

    blocked_share: float  # the straight way home crosses the fence
    blockers: tuple[str, ...]  # what it crosses, in words
    roof_share: float  # the aircraft is above a roof
    fouled_share: float  # it is above a roof, or its cable would lie across a building once it is down


@lru_cache(maxsize=4)
def exposure_of(plan: Plan) -> Exposure:
    scenario = plan.scenario
    slots = len(plan.path_m) - 1
    samples = int(np.clip(_SAMPLES_A_SLOT * slots, _LEAST_SAMPLES, _MOST_SAMPLES))
    points_m = along(plan.path_m, np.arange(slots + 1.0), np.linspace(0, slots, samples))
    stations_m = np.broadcast_to(scenario.tether.position_m, points_m.shape)
    ways_home = shapely.linestrings(np.stack([points_m, stations_m + 1e-6], axis=1))

    blocked = np.zeros(samples, dtype=bool)
    blockers = []
    for boundary in fence_of(scenario).keep_outs:
        # A flight that itself runs along a boundary is not blocked by that alone.
        ends_m = np.minimum(
            shapely.distance(boundary.shape, shapely.points(points_m)),
            boundary.shape.distance(shapely.Point(scenario.tether.position_m)),
        )
        needed_m = np.minimum(boundary.radius_m + _STRAYING_M, ends_m - 0.01)
        crossing = shapely.dwithin(boundary.shape, ways_home, np.maximum(needed_m, 0))
        if crossing.any():
            blocked |= crossing
            blockers.append(boundary.name)

    on_roof = _meets_building(scenario, shapely.points(points_m))
    fouled = _meets_building(scenario, ways_home)
    return Exposure(
        blocked_share=float(blocked.mean()),
        blockers=tuple(blockers),
        roof_share=float(on_roof.mean()),
        fouled_share=float(fouled.mean()),
    )


def _meets_building(scenario: Scenario, shapes: Array) -> np.ndarray:
    """Whether each shape meets a footprint, other than one on which the station stands."""
    meets = np.zeros(len(shapes), dtype=bool)
    if scenario.buildings:
        tree = town(scenario).tree
        own = tree.query(shapely.Point(scenario.tether.position_m), "intersects")
        which, buildings = tree.query(shapes, "intersects")
        meets[which[~np.isin(buildings, own)]] = True
    return meets
