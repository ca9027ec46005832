"""A polygon of few corners that holds a flight, and lies inside an area of many."""

import numpy as np
import shapely

from solver.geometry.vectors import cross
from solver.scenario import Array


def enclosure(area: shapely.Polygon, flight: shapely.Geometry, most_corners: int) -> list[Array] | None:
    """The outer ring and the holes, with at most so many corners in all; None if the flight leaves no way to that.

    Each step gives up a triangle of the area, and so a corner: the smallest, for its distance from the flight.
    """
    rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(shapely.orient_polygons(area))]
    known: dict[bytes, float] = {}
    cuts = [_cheapest_cut(ring, flight, known) for ring in rings]
    while sum(map(len, rings)) > most_corners:
        at = min(range(len(rings)), key=lambda index: cuts[index][0])
        if not np.isfinite(cuts[at][0]):
            return None
        rings[at] = cuts[at][1]
        cuts[at] = _cheapest_cut(rings[at], flight, known)
        if at == 0 and len(rings) > 1:
            holes = [shapely.Polygon(hole) for hole in rings[1:]]
            kept = np.flatnonzero([True, *shapely.intersects(shapely.Polygon(rings[0]), holes)])
            rings = [rings[index] for index in kept]
            cuts = [cuts[index] for index in kept]
    return rings


def _cheapest_cut(ring: Array, flight: shapely.Geometry, known: dict[bytes, float]) -> tuple[float, Array]:
    """The cost, and the ring with one corner less. The area is on the ring's left."""
    if len(ring) <= 3:
        return np.inf, ring
    before = np.roll(ring, 1, axis=0)
    after = np.roll(ring, -1, axis=0)
    beyond = np.roll(ring, -2, axis=0)
    arriving = ring - before
    side = after - ring
    leaving = beyond - after
    convex = cross(arriving, side) >= 0
    # A convex corner is cut off. Two corners that jut into the area become the one where their outer sides meet.
    merges = ~convex & (cross(side, leaving) < 0) & (cross(arriving, leaving) < -1e-9)
    reach = cross(side, leaving) / np.where(merges, cross(arriving, leaving), 1)
    apex = ring + arriving * reach[:, None]
    triangles = np.stack([np.where(merges[:, None], apex, before), ring, after], axis=1)
    costs = np.full(len(ring), np.inf)
    for at in np.flatnonzero(convex | merges):
        key = triangles[at].tobytes()
        if key not in known:
            triangle = shapely.Polygon(triangles[at])
            room_m = triangle.distance(flight)
            known[key] = triangle.area / room_m**3 if room_m > 0.05 else np.inf
        costs[at] = known[key]
    for at in np.argsort(costs)[: np.isfinite(costs).sum()]:
        cut = ring.copy()
        if merges[at]:
            cut[(at + 1) % len(ring)] = apex[at]
        cut = np.delete(cut, at, axis=0)
        if shapely.LinearRing(cut).is_simple:
            return float(costs[at]), cut
    return np.inf, ring
