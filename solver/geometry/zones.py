"""No-fly zones as geometry: how far the legs of a path stay from them."""

from functools import lru_cache

import numpy as np
import shapely

from solver.scenario import Array, Zone

# A leg may graze a zone by this much, which is below any position's precision.
GRAZE_M = 1e-4


@lru_cache(maxsize=2048)
def core(zone: Zone) -> tuple[shapely.Geometry, float]:
    """The zone as a shape and a radius around it: a point for a circle, and no radius for a polygon."""
    if zone.radius_m is not None:
        return shapely.Point(zone.centre_m), zone.radius_m
    return shapely.Polygon(zone.polygon_m), 0.0


def intrudes(zone: Zone, path_m: Array, clearance_m: float) -> bool:
    """Whether any leg of the path (or its only point) enters the zone or comes nearer than the clearance."""
    shape, radius_m = core(zone)
    track = shapely.LineString(path_m) if np.ptp(path_m, axis=0).any() else shapely.Point(path_m[0])
    keep_m = radius_m + clearance_m - GRAZE_M
    if keep_m > 0:
        return bool(shape.distance(track) < keep_m)
    return bool(shape.intersects(track) and shape.buffer(keep_m).intersects(track))
