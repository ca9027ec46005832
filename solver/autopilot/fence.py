"""The geofence: the tether's range and the no-fly zones."""

import numpy as np
import shapely

from solver.geometry.vectors import lengths
from solver.geometry.zones import core
from solver.scenario import Array, Scenario, Zone, tether_range_m


def zone_room_m(zone: Zone, points_m: Array) -> Array:
    """How far each point is outside a zone; negative inside."""
    if zone.radius_m is not None:
        return lengths(points_m - np.array(zone.centre_m)) - zone.radius_m
    shape, _ = core(zone)
    distance_m = shapely.distance(shape.boundary, shapely.points(points_m))
    return np.where(shapely.contains_xy(shape, points_m[..., 0], points_m[..., 1]), -distance_m, distance_m)


class Fence:
    """The room that points have, without asking zones that are far away."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        boxes = [shape.bounds + radius * np.array([-1, -1, 1, 1]) for shape, radius in map(core, scenario.no_fly_zones)]
        self._boxes_m = np.reshape(boxes, (-1, 2, 2))

    def room_m(self, zone: Zone | None, points_m: Array) -> Array:
        """How far each point is on the right side of a zone, or of the tether's range (None)."""
        tether = self.scenario.tether
        return (
            tether_range_m(self.scenario) - lengths(points_m - tether.position_m)
            if zone is None
            else zone_room_m(zone, points_m)
        )

    def rooms_m(self, points_m: Array, within_m: float) -> list[tuple[Zone | None, Array]]:
        """The room to the tether's range (None) and to each zone. Room beyond `within_m` may be overstated."""
        rooms: list[tuple[Zone | None, Array]] = [(None, self.room_m(None, points_m))]
        low_m, high_m = self._boxes_m[:, 0] - within_m, self._boxes_m[:, 1] + within_m
        flat_m = points_m.reshape(-1, 2)
        for index in np.flatnonzero(((flat_m.max(axis=0) >= low_m) & (flat_m.min(axis=0) <= high_m)).all(axis=1)):
            zone = self.scenario.no_fly_zones[index]
            near = ((points_m >= low_m[index]) & (points_m <= high_m[index])).all(axis=-1)
            if near.any():
                room_m = np.full(near.shape, np.inf)
                room_m[near] = zone_room_m(zone, points_m[near])
                rooms.append((zone, room_m))
        return rooms

    def shortfall_m(self, points_m: Array, margin_m: float, zones_only: bool = False) -> Array:
        """By how much each point fails to keep a margin inside the fence."""
        least_m = np.full(points_m.shape[:-1], margin_m)
        for _, room_m in self.rooms_m(points_m, margin_m)[zones_only:]:
            least_m = np.minimum(least_m, room_m)
        return margin_m - least_m


def corners_m(zone: Zone) -> Array:
    """A polygon's corners as a ground station wants them: clockwise, each once."""
    shape, _ = core(zone)
    ring = shapely.orient_polygons(shapely.remove_repeated_points(shape), exterior_cw=True).exterior
    return shapely.get_coordinates(ring)[:-1]
