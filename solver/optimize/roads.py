"""Shortest ways round the no-fly zones, on the graph of corners that see each other."""

import numpy as np

from solver.model.flight import lengths
from solver.optimize.obstacles import Obstacles
from solver.optimize.problem import Problem
from solver.scenario import Array


class Roads:
    """A berth, as a part of the tether's reach, leaves room to turn. The first that keeps a way open is used."""

    def __init__(self, obstacles: Obstacles, problem: Problem, berths: tuple[float, ...] = (0.02, 0.002, 0)) -> None:
        import shapely
        from scipy.sparse.csgraph import shortest_path

        ends = shapely.points([problem.flight.start_m, problem.flight.end_m])
        for berth in berths:
            space = obstacles.free_space(berth * problem.reach_m)
            parts = [] if space.is_empty else shapely.get_parts(space)
            homes = [int(shapely.distance(parts, end).argmin()) for end in ends] if len(parts) else [0, 1]
            self.connected = homes[0] == homes[1]
            if self.connected:
                break
        self._area = parts[homes[0]] if len(parts) else shapely.MultiPoint(ends).buffer(1.0).convex_hull
        self._open = self._area.buffer(1e-6 * problem.reach_m, join_style="mitre")
        shapely.prepare(self._open)
        corners = []
        for ring in shapely.get_rings(shapely.orient_polygons(self._area)):
            points = shapely.get_coordinates(ring)[:-1]
            arriving, leaving = points - np.roll(points, 1, axis=0), np.roll(points, -1, axis=0) - points
            jutting = arriving[:, 0] * leaving[:, 1] < arriving[:, 1] * leaving[:, 0]
            corners.append(np.stack([points, arriving, leaving], axis=1)[jutting])
        self._corners_m, arriving, leaving = np.concatenate(corners).transpose(1, 0, 2)
        # A shortest way only grazes a corner: both of its sides lie to one side of the way.
        ways = self._corners_m - self._corners_m[:, None]
        turn_in, turn_out = (ways[..., 0] * side[:, 1] - ways[..., 1] * side[:, 0] for side in (arriving, leaving))
        grazes = turn_in * turn_out <= 1e-9
        first, second = np.nonzero(np.triu(grazes & grazes.T, 1))
        graph_m = np.full(grazes.shape, np.inf)
        graph_m[first, second] = self._sight_m(self._corners_m[first], self._corners_m[second])
        if len(graph_m):
            self._between_m, self._previous = shortest_path(graph_m, directed=False, return_predecessors=True)

    def _sight_m(self, first_m: Array, second_m: Array) -> Array:
        """Distances, which are infinite where a zone is in the way."""
        import shapely

        ends_m = np.stack(np.broadcast_arrays(first_m, second_m), axis=1)
        clear = shapely.covers(self._open, shapely.linestrings(ends_m))
        return np.where(clear, lengths(ends_m[:, 1] - ends_m[:, 0]), np.inf)

    def nearest_free_m(self, point_m: Array) -> Array:
        import shapely

        return np.array(shapely.shortest_line(self._area, shapely.Point(point_m)).coords[0])

    def route_m(self, from_m: Array, to_m: Array) -> Array:
        """The corners to pass between two points."""
        from_m, to_m = self.nearest_free_m(from_m), self.nearest_free_m(to_m)
        if not len(self._corners_m) or np.isfinite(self._sight_m(from_m[None], to_m[None])[0]):
            return np.empty((0, 2))
        total_m = (
            self._sight_m(from_m, self._corners_m)[:, None] + self._between_m + self._sight_m(to_m, self._corners_m)
        )
        if not np.isfinite(total_m.min()):
            return np.empty((0, 2))
        first, last = np.unravel_index(total_m.argmin(), total_m.shape)
        passed = [last]
        while passed[-1] != first:
            passed.append(self._previous[first, passed[-1]])
        return self._corners_m[passed[::-1]]
