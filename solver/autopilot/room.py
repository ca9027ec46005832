"""An area that points are to stay in, and the area that a plan's audit allows."""

from functools import cached_property, lru_cache

import numpy as np
import shapely
from scipy.spatial import KDTree

from solver.geometry.strikes import strike_area
from solver.geometry.tether import reach_m
from solver.geometry.vectors import lengths
from solver.geometry.zones import core
from solver.model.plan import Plan
from solver.scenario import Array, Scenario

_CHORD_ALLOWANCE = 1.002  # a buffer's arcs are chords, of 16 to the quarter
_LEG_WIDTH_M = 0.002
_OVERLOOKED_M = 0.02
_PIECE_M = 0.2
_MOST_PIECES = 20_000


class Room:
    """Points are … × [east, north]. An empty area holds everything, since nothing could be moved into it."""

    def __init__(self, area: shapely.Geometry) -> None:
        self.area = area
        shapely.prepare(area)

    @cached_property
    def _edge(self) -> tuple[KDTree, Array, Array]:
        """The boundary in short pieces: a tree of their middles, their starts, and their lengths as vectors.

        This finds the nearest point of the boundary some ten times as fast as `shapely.shortest_line`.
        """
        piece_m = max(_PIECE_M, self.area.length / _MOST_PIECES)
        polygons = shapely.get_parts(shapely.orient_polygons(self.area))
        rings = shapely.segmentize(shapely.get_rings(polygons), piece_m)
        corners_m, ring_of = shapely.get_coordinates(rings, return_index=True)
        steps_m = np.diff(corners_m, axis=0)
        real = (ring_of[:-1] == ring_of[1:]) & steps_m.any(axis=1)
        starts_m = corners_m[:-1][real]
        return KDTree(starts_m + steps_m[real] / 2), starts_m, steps_m[real]

    def narrowed(self, by_m: float) -> "Room":
        return Room(self.area.buffer(-by_m))

    def holds(self, points_m: Array) -> np.ndarray:
        return shapely.contains_xy(self.area, points_m[..., 0], points_m[..., 1])

    def edges(self, points_m: Array) -> tuple[Array, Array]:
        """For rows of points: the nearest point of the boundary, and the unit vector that points inward there."""
        tree, starts_m, steps_m = self._edge
        _, pieces = tree.query(points_m)
        step_m = steps_m[pieces]
        offset_m = points_m - starts_m[pieces]
        parts = np.clip(np.vecdot(offset_m, step_m) / np.vecdot(step_m, step_m), 0, 1)
        away_m = offset_m - parts[:, None] * step_m
        inward = np.where(self.holds(points_m)[:, None], away_m, -away_m)
        on_edge = lengths(away_m) < 1e-6
        inward[on_edge] = step_m[on_edge, ::-1] * (-1, 1)
        return points_m - away_m, inward / lengths(inward)[:, None]

    def moves_m(self, points_m: Array) -> Array:
        """The shortest move that brings each point inside."""
        moves_m = np.zeros(points_m.shape)
        outside = ~self.holds(points_m)
        if outside.any() and not self.area.is_empty:
            strays_m = points_m[outside]
            moves_m[outside] = self.edges(strays_m)[0] - strays_m
        return moves_m

    def outside_m(self, points_m: Array) -> Array:
        return lengths(self.moves_m(points_m))


@lru_cache(maxsize=8)
def audited_room(plan: Plan, margin_m: float = 0.0) -> Room:
    """Where the aircraft keeps every clearance, and a margin more. The plan's own legs always count as inside."""
    area = allowed_area(plan.scenario)
    # That area errs on the safe side, so an audited leg may stick out of it.
    legs = shapely.linestrings(np.stack([plan.path_m[:-1], plan.path_m[1:]], axis=1))
    generous = area.buffer(_OVERLOOKED_M)
    shapely.prepare(generous)
    protruding = legs[~shapely.contains(generous, legs)]
    strips = shapely.buffer(protruding, _LEG_WIDTH_M, quad_segs=2)
    return Room(shapely.union_all([area.buffer(-margin_m), *strips]))


@lru_cache(maxsize=4)
def allowed_area(scenario: Scenario) -> shapely.Geometry:
    """Where the aircraft and its cable keep every clearance. It errs on the safe side."""
    blocked = [strike_area(scenario)]
    for zone in scenario.no_fly_zones:
        shape, radius_m = core(zone)
        blocked.append(shape.buffer(_CHORD_ALLOWANCE * (radius_m + scenario.flight.clearance_m)))
    disc = shapely.Point(scenario.tether.position_m).buffer(reach_m(scenario), quad_segs=128)
    return disc.difference(shapely.union_all(blocked))
