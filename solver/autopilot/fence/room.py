"""How much room points have inside the fence, as an autopilot measures it."""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from solver.autopilot.fence.limits import cylinder_m
from solver.autopilot.room import Room
from solver.geometry.geodesy import ellipsoid
from solver.geometry.strikes import strike_area
from solver.geometry.vectors import lengths
from solver.geometry.zones import core
from solver.scenario import Array, Scenario

_FENCED_SHARE = 0.25  # of the clearances from buildings; a plan may use all of them, and an aircraft strays
_DETAIL_M = 0.05
_SAFE_MARGIN_M = 0.6


class Boundary(NamedTuple):
    """A polygon, or a point with a radius."""

    kind: str  # "range", "zone" or "strikes"
    name: str
    where: str  # being on its wrong side, in words
    shape: shapely.Geometry
    radius_m: float = 0.0


def stretch(lat_deg: float, earth_radius_m: float) -> tuple[float, float]:
    """An autopilot's metres in a true metre, east and north: its earth is a sphere."""
    earth = ellipsoid()
    flatness = 1 - earth.es * math.sin(math.radians(lat_deg)) ** 2
    east = earth_radius_m * flatness**0.5 / earth.a
    return east, east * flatness / (1 - earth.es)


class Fence:
    """The tether's range, the no-fly zones, and where the aircraft or its cable would strike something."""

    def __init__(self, scenario: Scenario, most_radius_m: float = math.inf) -> None:
        self.scenario = scenario
        radius_m, self.ceiling_m = cylinder_m(scenario)
        radius_m = min(radius_m, most_radius_m)
        station = shapely.Point(scenario.tether.position_m)
        self.range = Boundary("range", "the tether's range", "beyond the tether's range", station, radius_m)
        self.zones = []
        for zone in scenario.no_fly_zones:
            name = f'the no-fly zone "{zone.name}"'
            self.zones.append(Boundary("zone", name, f"inside {name}", *core(zone)))
        area = _strike_area(scenario, aircraft_share=_FENCED_SHARE, cable_share=_FENCED_SHARE)
        self.strikes = []
        if not area.is_empty:
            name = "places where the aircraft or its cable is too near a building or the ground"
            self.strikes.append(Boundary("strikes", name, f"into {name}", area))
        self.keep_outs = self.zones + self.strikes
        boxes = [each.shape.bounds + 1.01 * each.radius_m * np.array([-1, -1, 1, 1]) for each in self.keep_outs]
        self._boxes_m = np.reshape(boxes, (-1, 2, 2))
        self._stretch = np.array(stretch(scenario.origin.lat_deg, 1.0))

    def room_m(self, boundary: Boundary, points_m: Array) -> Array:
        """How far each point is on the right side of a boundary; negative on the wrong side."""
        if not boundary.radius_m:
            return _outside_m(boundary.shape, points_m)
        # An autopilot's circle is an oval, which is written so as to lie on the safe side of the true circle.
        offsets_m = (points_m - shapely.get_coordinates(boundary.shape)[0]) * self._stretch
        if boundary.kind == "range":
            return boundary.radius_m - lengths(offsets_m) / self._stretch.min()
        return lengths(offsets_m) / self._stretch.max() - boundary.radius_m

    def rooms_m(self, points_m: Array, within_m: float) -> list[tuple[Boundary, Array]]:
        """The room to the range and to each keep-out near the points. Room beyond `within_m` may be overstated."""
        rooms = [(self.range, self.room_m(self.range, points_m))]
        low_m = self._boxes_m[:, 0] - within_m
        high_m = self._boxes_m[:, 1] + within_m
        flat_m = points_m.reshape(-1, 2)
        overlaps = (flat_m.max(axis=0) >= low_m) & (flat_m.min(axis=0) <= high_m)
        for index in np.flatnonzero(overlaps.all(axis=1)):
            boundary = self.keep_outs[index]
            if boundary.kind == "strikes":
                near = shapely.contains_xy(_grown(boundary.shape, within_m), points_m[..., 0], points_m[..., 1])
            else:
                near = ((points_m >= low_m[index]) & (points_m <= high_m[index])).all(axis=-1)
            if near.any():
                room_m = np.full(near.shape, np.inf)
                room_m[near] = self.room_m(boundary, points_m[near])
                rooms.append((boundary, room_m))
        return rooms

    def crossing_m(self, points_m: Array) -> float:
        """How far the worst of the points is beyond the fence."""
        return float(self._free_room.outside_m(points_m).max())

    @cached_property
    def _free_room(self) -> Room:
        return Room(self.free_area(0.0))

    @cached_property
    def safe_room(self) -> Room:
        """Where a predicted track should stay."""
        return Room(self.free_area(_SAFE_MARGIN_M))

    @cached_property
    def uncrowded(self) -> Room:
        """Where the cable keeps all of its clearance, which is for its sag and not for straying."""
        everywhere = self.range.shape.buffer(2 * self.range.radius_m)
        return Room(everywhere.difference(_strike_area(self.scenario, aircraft_share=0.5, cable_share=1.0)))

    def free_area(self, margin_m: float) -> shapely.Geometry:
        """Where the aircraft keeps a margin inside the fence."""
        oval = self._stretch.max() / self._stretch.min()
        blocked = [each.shape.buffer(1.005 * (oval * each.radius_m + margin_m)) for each in self.keep_outs]
        disc = self.range.shape.buffer(self.range.radius_m / oval - margin_m, quad_segs=64)
        return disc.difference(shapely.union_all(blocked))


@lru_cache(maxsize=4)
def fence_of(scenario: Scenario) -> Fence:
    return Fence(scenario)


@lru_cache(maxsize=8)
def _strike_area(scenario: Scenario, aircraft_share: float, cable_share: float) -> shapely.Geometry:
    """With these shares of the clearances."""
    aircraft_m = aircraft_share * scenario.flight.clearance_m
    area = strike_area(scenario, aircraft_m, cable_share * scenario.tether.clearance_m)
    return area.buffer(_DETAIL_M, join_style="mitre", mitre_limit=2).simplify(_DETAIL_M)


def _outside_m(shape: shapely.Geometry, points_m: Array) -> Array:
    distance_m = shapely.distance(shape.boundary, shapely.points(points_m))
    return np.where(shapely.contains_xy(shape, points_m[..., 0], points_m[..., 1]), -distance_m, distance_m)


@lru_cache(maxsize=8)
def _grown(shape: shapely.Geometry, by_m: float) -> shapely.Geometry:
    grown = shape.buffer(1.01 * by_m)
    shapely.prepare(grown)
    return grown
