"""The fence as circles and polygons in degrees, which hold under an autopilot's measure and fit its memory."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import Geod

from solver.autopilot.fence.enclosure import enclosure
from solver.autopilot.fence.room import Boundary, Fence
from solver.geometry.geodesy import to_degrees
from solver.scenario import Array, Origin

_WANTED_ROOM_M = 2.0  # between a flight and a simplified fence, where the true one leaves as much
_CORRIDORS_M = (np.inf, 12.0, 5.0)  # how far from the flight such a fence may reach, if it must shed holes
_MOST_CORNERS = 1_500  # that are worth simplifying


class Store(NamedTuple):
    """An autopilot's memory for a fence, and what takes it up."""

    unit: str
    room: int
    small_room: int  # on a small board
    fixed: int
    circle: int
    polygon: int
    corner: int
    polygons_first: bool = False  # a polygon that is stored after a circle is misread

    def size(self, shapes: list["Shape"]) -> int:
        size = self.fixed
        for shape in shapes:
            if shape.radius_m:
                size += self.circle
            else:
                size += self.polygon + self.corner * len(shape.points_deg)
        return size


class Shape(NamedTuple):
    inclusion: bool
    points_deg: Array  # [latitude, longitude]: a circle's centre, or a polygon's corners, clockwise and each once
    radius_m: float = 0.0


class Geofence(NamedTuple):
    shapes: list[Shape]
    left_out: int = 0  # zones that lie wholly beyond the range
    simplified: bool = False  # it also shuts out places where the flight does not go


def geofence(fence: Fence, flight: shapely.Geometry, store: Store, earth_radius_m: float) -> Geofence:
    """The truest fence that fits the store; or, if none does, one that has every zone within the range."""
    found = _fitted(fence, flight, store, earth_radius_m)
    if store.polygons_first:
        return found._replace(shapes=sorted(found.shapes, key=lambda shape: shape.radius_m > 0))
    return found


def _fitted(fence: Fence, flight: shapely.Geometry, store: Store, earth_radius_m: float) -> Geofence:
    origin = fence.scenario.origin
    sphere = Geod(a=earth_radius_m, f=0)
    circle = _shapes(origin, fence.range, sphere)
    zones = [_shapes(origin, zone, sphere) for zone in fence.zones]
    station_m = shapely.get_coordinates(fence.range.shape)
    near = [fence.room_m(zone, station_m)[0] < fence.range.radius_m for zone in fence.zones]
    every = circle + [shape for zone in zones for shape in zone]
    if not fence.strikes and store.size(every) <= store.room:
        return Geofence(every)
    needed = circle + [shape for zone, kept in zip(zones, near, strict=True) if kept for shape in zone]
    if not fence.strikes and store.size(needed) <= store.room:
        return Geofence(needed, near.count(False))

    # The range's circle stays, so this polygon may lie outside it.
    bounds = fence.range.shape.buffer(1.021 * fence.range.radius_m, 4)
    area = bounds.difference(shapely.union_all([each.shape for each in fence.strikes]))
    tries = []  # each: the shapes that stay exact, the area to simplify, and the memory to fit
    if fence.strikes:
        tries = [(needed, area, room) for room in sorted({store.small_room, store.room})]
    free = fence.free_area(0.0)
    if store.polygons_first:
        # With no circle, the order of a ground station's upload cannot spoil the polygon that holds the flight.
        tries.insert(0, ([], free, store.room))
    for exact, inside, room in [*tries, (circle, free, store.room)]:
        corners = (room - store.size(exact) - 1) // store.corner
        for shapes in _enclosures(origin, inside, flight, corners):
            if store.size(exact + shapes) <= room:
                return Geofence(exact + shapes, near.count(False), simplified=True)
    home = _part_with(area, flight)
    if fence.strikes and home:
        needed += _polygon_shapes(origin, _rings(home))
    return Geofence(needed, near.count(False))


def _enclosures(
    origin: Origin, area: shapely.Geometry, flight: shapely.Geometry, corners: int
) -> Iterator[list[Shape]]:
    """Ever smaller ones, which leave the flight most of the room that it has."""
    for width_m in _CORRIDORS_M:
        corridor = area
        if math.isfinite(width_m):
            corridor = area.intersection(flight.buffer(width_m, 2))
        part = _part_with(corridor, flight)
        if part is None or shapely.get_num_coordinates(part) > _MOST_CORNERS or 3 * len(part.interiors) > corners:
            continue
        wanted_m = 0.7 * min(part.boundary.distance(flight), _WANTED_ROOM_M)
        for most in range(corners, 2, -3):
            rings = enclosure(part, flight, most)
            if rings is None or shapely.distance(list(map(shapely.LinearRing, rings)), flight).min() < wanted_m:
                break
            yield _polygon_shapes(origin, rings)


def _part_with(area: shapely.Geometry, flight: shapely.Geometry) -> shapely.Polygon | None:
    parts = [part for part in shapely.get_parts(area) if part.area]
    corners_m = shapely.get_coordinates(flight)

    def share(part: shapely.Polygon) -> tuple[int, float]:
        return shapely.contains_xy(part, corners_m).sum(), -part.distance(flight)

    return max(parts, key=share, default=None)


def _rings(polygon: shapely.Polygon) -> list[Array]:
    return [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(shapely.remove_repeated_points(polygon))]


def _shapes(origin: Origin, boundary: Boundary, sphere: Geod) -> list[Shape]:
    if not boundary.radius_m:
        return _excluded(origin, _rings(boundary.shape)[0])
    inclusion = boundary.kind == "range"
    centre_m = shapely.get_coordinates(boundary.shape)
    rim_m = shapely.get_coordinates(boundary.shape.buffer(boundary.radius_m, 4))
    centre_deg = to_degrees(origin, centre_m)
    rim_deg = to_degrees(origin, rim_m)
    centres_deg = np.broadcast_to(centre_deg, rim_deg.shape)
    _, _, radii_m = sphere.inv(centres_deg[:, 1], centres_deg[:, 0], rim_deg[:, 1], rim_deg[:, 0])
    radius_cm = math.ceil(100 * radii_m.max())
    if inclusion:
        radius_cm = max(math.floor(100 * radii_m.min()), 1)
    return [Shape(inclusion, centre_deg, radius_cm / 100)]


def _polygon_shapes(origin: Origin, rings_m: list[Array]) -> list[Shape]:
    """For an outer ring and its holes."""
    outer_deg = _clockwise_deg(origin, rings_m[0])
    holes = [each for at in rings_m[1:] for each in _excluded(origin, at)]
    inside = _across_180(outer_deg)
    if inside is None:
        return [Shape(True, outer_deg), *holes]
    # Two inclusions would have nothing in common. A frame of 20 m or so round the polygon is shut out instead.
    return [*_halves(inside.envelope.buffer(2e-4, join_style="mitre").difference(inside)), *holes]


def _excluded(origin: Origin, ring_m: Array) -> list[Shape]:
    ring_deg = _clockwise_deg(origin, ring_m)
    whole = _across_180(ring_deg)
    if whole is None:
        return [Shape(False, ring_deg)]
    return _halves(whole)


def _clockwise_deg(origin: Origin, ring_m: Array) -> Array:
    if shapely.LinearRing(ring_m).is_ccw:
        ring_m = np.roll(ring_m[::-1], 1, axis=0)
    return to_degrees(origin, ring_m)


def _across_180(ring_deg: Array) -> shapely.Polygon | None:
    """A polygon that crosses 180°, in longitudes from 0 to 360. Both autopilots would turn it inside out."""
    longitudes = ring_deg[:, 1] % 360
    if np.ptp(ring_deg[:, 1]) <= 180 or np.ptp(longitudes) > 90:  # the latter is round a pole, which nothing mends
        return None
    return shapely.Polygon(np.column_stack([longitudes, ring_deg[:, 0]])).buffer(0)


def _halves(area: shapely.Geometry) -> list[Shape]:
    """An area in longitudes from 0 to 360, as exclusions on either side of 180°."""
    shapes = []
    for west_deg, shift_deg in ((0, 0), (180, 360)):
        half = area.intersection(shapely.box(west_deg, -90, west_deg + 180, 90))
        for part in shapely.get_parts(half):
            if part.area:
                ring_deg = _rings(shapely.orient_polygons(part, exterior_cw=True))[0]
                shapes.append(Shape(False, ring_deg[:, ::-1] - (0, shift_deg)))
    return shapes
