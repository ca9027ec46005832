"""Shortest ways round what is in the way, on the graph of corners that see each other."""

import numpy as np
import shapely

from solver.geometry.obstacles import Obstacles
from solver.geometry.tether import reach_m
from solver.geometry.vectors import cross, lengths
from solver.scenario import Array, Indices

_MOST_EXACT = 300  # corners; among more, each is joined only to its neighbours and a few hubs to each other
_NEIGHBOURS = 24
_HUBS = 80
BERTHS = (0.02, 0.002, 0.0)


class Roads:
    """A berth, as a part of the tether's reach, leaves room to turn. The first that keeps a way open is used."""

    def __init__(
        self, obstacles: Obstacles, berths: tuple[float, ...] = BERTHS, ends_m: Array | None = None, arc_sides: int = 4
    ) -> None:
        """The way is to be open between `ends_m`, or else between the flight's start and end."""
        scenario = obstacles.scenario
        if ends_m is None:
            ends_m = np.array([scenario.flight.start_m, scenario.flight.end_m])
        ends = shapely.points(ends_m)
        for berth in berths:
            space = obstacles.free_space(berth * reach_m(scenario), arc_sides)
            self._area, self.connected = _part_at(space, ends)
            if self.connected:
                break
        self._open = self._area.buffer(1e-6 * reach_m(scenario), join_style="mitre")
        shapely.prepare(self._open)
        self._corners_m, arriving, leaving = _jutting_corners_m(self._area)
        self.exact = len(self._corners_m) <= _MOST_EXACT  # whether the routes are truly the shortest
        self._hubs = np.arange(0, len(self._corners_m), 1 if self.exact else len(self._corners_m) // _HUBS)
        first, second = self._pairs()
        if self.exact:  # a shortest way only grazes a corner: both of its sides lie to one side of the way
            ways = self._corners_m[second] - self._corners_m[first]
            grazes = [cross(ways, arriving[end]) * cross(ways, leaving[end]) <= 1e-9 for end in (first, second)]
            first = first[grazes[0] & grazes[1]]
            second = second[grazes[0] & grazes[1]]
        self._links = self._in_sight(first, second, self._corners_m)

    def _pairs(self) -> tuple[Indices, Indices]:
        pairs = self._hubs[np.column_stack(np.triu_indices(len(self._hubs), 1))]
        if not self.exact:
            from scipy.spatial import KDTree

            near = KDTree(self._corners_m).query(self._corners_m, _NEIGHBOURS)[1]
            neighbours = np.column_stack([np.repeat(near[:, 0], _NEIGHBOURS - 1), near[:, 1:].ravel()])
            pairs = np.unique(np.sort(np.vstack([pairs, neighbours]), axis=1), axis=0)
        return pairs[:, 0], pairs[:, 1]

    def _in_sight(self, first: Indices, second: Indices, points_m: Array) -> Array:
        """Rows of (first, second, distance) for the pairs that have no zone between them."""
        ends_m = np.stack([points_m[first], points_m[second]], axis=1)
        links = np.column_stack([first, second, lengths(ends_m[:, 1] - ends_m[:, 0]) + 1e-9])
        return links[shapely.covers(self._open, shapely.linestrings(ends_m))]

    def nearest_free_m(self, point_m: Array) -> Array:
        return np.array(shapely.shortest_line(self._area, shapely.Point(point_m)).coords[0])

    def edge_points_m(self, count: int) -> Array:
        """Points spread evenly along the edge of where the aircraft may be."""
        parts = (np.arange(count) + 0.5) / count
        return shapely.get_coordinates(shapely.line_interpolate_point(self._area.boundary, parts, normalized=True))

    def route_m(self, from_m: Array, to_m: Array) -> Array:
        """The corners to pass between two points."""
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import dijkstra

        points_m = np.vstack([self._corners_m, self.nearest_free_m(from_m), self.nearest_free_m(to_m)])
        source = len(points_m) - 2
        target = len(points_m) - 1
        if len(self._in_sight(np.array([source]), np.array([target]), points_m)):
            return np.empty((0, 2))
        links = [self._links]
        for end in (source, target):
            near = np.union1d(self._hubs, np.argsort(lengths(self._corners_m - points_m[end]))[: 2 * _NEIGHBOURS])
            links.append(self._in_sight(near, np.full(len(near), end), points_m))
        first, second, way_m = np.vstack(links).T
        graph = csr_matrix((way_m, (first.astype(int), second.astype(int))), shape=(len(points_m),) * 2)
        _, onward = dijkstra(graph, directed=False, indices=target, return_predecessors=True)
        passed = [source]
        while onward[passed[-1]] >= 0:
            passed.append(onward[passed[-1]])
        return points_m[passed[1:-1]]


def _part_at(space: shapely.Geometry, ends: np.ndarray) -> tuple[shapely.Geometry, bool]:
    """The part of the free space that is nearest the first end, and whether the second is in it too."""
    if space.is_empty:
        return shapely.MultiPoint(ends).buffer(1.0).convex_hull, False
    parts = shapely.get_parts(space)
    first, second = (int(shapely.distance(parts, end).argmin()) for end in ends)
    return parts[first], first == second


def _jutting_corners_m(area: shapely.Geometry) -> Array:
    """3 × corners × 2: the corners that a way can bend round, and the sides that arrive and leave."""
    corners = []
    for ring in shapely.get_rings(shapely.orient_polygons(area)):
        points = shapely.get_coordinates(ring)[:-1]
        arriving = points - np.roll(points, 1, axis=0)
        leaving = np.roll(points, -1, axis=0) - points
        corners.append(np.stack([points, arriving, leaving])[:, cross(arriving, leaving) < 0])
    return np.concatenate(corners, axis=1)
