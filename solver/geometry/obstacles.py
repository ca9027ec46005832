"""No-fly zones and strikes as a search sees them: convex pieces, and the lines that keep legs off them."""

from dataclasses import dataclass

import numpy as np
import shapely

from solver.geometry.catenary import Winch
from solver.geometry.strikes import strike_area, strikes
from solver.geometry.tether import reach_m
from solver.geometry.vectors import lengths
from solver.geometry.zones import core
from solver.scenario import Array, Indices, Scenario, tether_range_m

MARGIN_M = 2e-3  # kept beyond the clearance, against round-off
_STRIKE_DETAIL = 3e-3  # of the reach
_MOST_CORNERS = 6  # of a piece
_DETAILED_CORNERS = 60  # an outline with more is simplified, and grown to cover the difference


@dataclass(frozen=True, eq=False)
class Contacts:
    """For each leg and piece near it, a line normal·q = offset. A leg with both ends beyond it is clear."""

    legs: Indices
    normals: Array
    offsets_m: Array
    gap_m: Array  # negative where the leg intrudes


def zones_in_reach(scenario: Scenario) -> list[int]:
    """The zones that a path within the tether's reach could come too near."""
    station = shapely.Point(scenario.tether.position_m)
    within_m = tether_range_m(scenario)
    cores = enumerate(map(core, scenario.no_fly_zones))
    return [index for index, (shape, radius_m) in cores if shape.distance(station) < within_m + radius_m]


def _zone_shapes(scenario: Scenario) -> list[tuple[shapely.Geometry, float]]:
    """Each zone in reach, with the radius round it that a path must keep."""
    station = shapely.Point(scenario.tether.position_m)
    surroundings = station.buffer(1.5 * tether_range_m(scenario)).envelope
    shapes = []
    for zone in zones_in_reach(scenario):
        shape, radius_m = core(scenario.no_fly_zones[zone])
        if not radius_m:
            shape = shape.intersection(surroundings)
        if shapely.get_num_coordinates(shape) > _DETAILED_CORNERS:
            radius_m = 1e-3 * reach_m(scenario)
            shape = shape.simplify(radius_m)
        radius_m += scenario.flight.clearance_m + MARGIN_M
        shapes.append((shape, radius_m))
    return shapes


def _struck_shapes(scenario: Scenario, spare_m: float) -> list[tuple[shapely.Geometry, float]]:
    """The strike area with few corners, and the radius that covers what was cut off. It spares the ways out."""
    area = strike_area(scenario)
    station = shapely.Point(scenario.tether.position_m)
    winch = Winch.of(scenario)
    if winch and not winch.feels_wind:
        # Where the area only follows the circle of the reach, that circle is limit enough.
        inner = area.intersection(station.buffer(0.995 * reach_m(scenario), quad_segs=32))
        area = area.intersection(inner.buffer(0.1 * reach_m(scenario), quad_segs=2))
    if spare_m:
        ways_m = [scenario.flight.start_m, scenario.tether.position_m, scenario.flight.end_m]
        spare = area.buffer(spare_m, quad_segs=2).difference(shapely.LineString(ways_m).buffer(1.5 * spare_m))
        area = area.union(spare)
    if area.is_empty or area.distance(station) > reach_m(scenario):
        return []
    detail_m = _STRIKE_DETAIL * reach_m(scenario)
    area = area.simplify(detail_m)
    for end_m in (scenario.flight.start_m, scenario.flight.end_m):
        way_m = np.array([scenario.tether.position_m, end_m])
        way = shapely.MultiPoint(way_m).convex_hull
        if area.dwithin(way, 1.1 * detail_m) and not strikes(scenario, way_m):
            area = area.difference(way.buffer(1.1 * detail_m, cap_style="square"))
    return [(area, detail_m)]


class Obstacles:
    def __init__(self, scenario: Scenario, lookout_m: float = 0.0, spare_m: float = 0.0) -> None:
        """`contacts` tells of the pieces within `lookout_m` of a leg. The strike area is grown by `spare_m`."""
        self.scenario = scenario
        self._lookout_m = lookout_m
        self._shapes = _zone_shapes(scenario) + _struck_shapes(scenario, spare_m)
        corners = []
        radii_m = []
        for shape, radius_m in self._shapes:
            for piece in _convex_pieces(shape):
                corners.append(np.resize(piece, (_MOST_CORNERS, 2)))
                radii_m.append(radius_m)
        self._corners_m = np.reshape(corners, (-1, _MOST_CORNERS, 2))
        self._radii_m = np.array(radii_m)
        low_m = self._corners_m.min(axis=1)
        high_m = self._corners_m.max(axis=1)
        grown_m = self._radii_m[:, None] + lookout_m
        self._tree = shapely.STRtree(shapely.box(*(low_m - grown_m).T, *(high_m + grown_m).T))

    @classmethod
    def of(cls, scenario: Scenario, lookout_m: float = 0.0, spare_m: float = 0.0) -> "Obstacles | None":
        """None if nothing is in the way."""
        found = cls(scenario, lookout_m, spare_m)
        return found if found._shapes else None

    def contacts(self, path_m: Array) -> Contacts:
        """The best separating line is normal to an edge or to the leg, or runs from a corner to an end of the leg."""
        ends_m = np.stack([path_m[:-1], path_m[1:]], axis=1)
        legs, pieces = self._tree.query(shapely.linestrings(ends_m))
        ends_m = ends_m[legs]
        corners_m = self._corners_m[pieces]
        sides = np.concatenate([np.roll(corners_m, -1, axis=1) - corners_m, ends_m[:, 1:] - ends_m[:, :1]], axis=1)
        sides = sides[..., ::-1] * [1, -1]
        normals = np.concatenate([sides, -sides[:, -1:], ends_m[:, :1] - corners_m, ends_m[:, 1:] - corners_m], axis=1)
        size = lengths(normals)[..., None]
        normals = np.where(size > 1e-9, normals / np.maximum(size, 1e-9), [1.0, 0.0])
        across = normals.transpose(0, 2, 1)
        offsets_m = (corners_m @ across).max(axis=1) + self._radii_m[pieces, None]
        gaps_m = (ends_m @ across).min(axis=1) - offsets_m
        near = np.flatnonzero(gaps_m.max(axis=1) < self._lookout_m)
        best = near, gaps_m[near].argmax(axis=1)
        return Contacts(legs[near], normals[best], offsets_m[best], gaps_m[best])

    def free_space(self, berth_m: float, arc_sides: int = 4) -> shapely.Geometry:
        """Where the aircraft may be, keeping this much further from the zones than it must; less, if negative."""
        blocked = shapely.union_all(
            [shape.buffer(radius_m + berth_m, quad_segs=arc_sides) for shape, radius_m in self._shapes]
        )
        range_m = reach_m(self.scenario) - min(berth_m, 0)
        return shapely.Point(self.scenario.tether.position_m).buffer(range_m, quad_segs=32).difference(blocked)


def _convex_pieces(shape: shapely.Geometry) -> list[Array]:
    """Triangles, merged across their shared sides while they stay convex. Corners run anticlockwise."""
    if shape.is_empty:
        return []
    if not shape.area:
        return [shapely.get_coordinates(shape)[:1]]
    triangles = shapely.orient_polygons(shapely.get_parts(shapely.constrained_delaunay_triangles(shape)))
    pieces = dict(enumerate([tuple(corner) for corner in triangle.exterior.coords[:3]] for triangle in triangles))
    owner = {(ring[at - 1], ring[at]): key for key, ring in pieces.items() for at in range(3)}
    for first, second in list(owner):
        if (first, second) not in owner or (second, first) not in owner:
            continue
        mine = owner[first, second]
        theirs = owner[second, first]
        ring = _from(pieces[mine], second)[:-1] + _from(pieces[theirs], first)[:-1]
        sides = np.diff(np.array([*ring, *ring[:2]]), axis=0)
        if len(ring) <= _MOST_CORNERS and (sides[:-1, 0] * sides[1:, 1] >= sides[:-1, 1] * sides[1:, 0]).all():
            del pieces[theirs], owner[first, second], owner[second, first]
            pieces[mine] = ring
            owner.update({(ring[at - 1], ring[at]): mine for at in range(len(ring))})
    return [np.array(ring) for ring in pieces.values()]


def _from(ring: list[tuple[float, ...]], corner: tuple[float, ...]) -> list[tuple[float, ...]]:
    at = ring.index(corner)
    return ring[at:] + ring[:at]
