"""Where the tether station may stand."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from solver.geometry.buildings import town
from solver.geometry.surveyed import known_ground
from solver.geometry.vectors import lengths
from solver.scenario import Array, Mask, Scenario, ground_m, place_m, tether_range_m

MOVE_M = 100  # from where it stands, unless `tether.allowed_m` says where
OPEN_M = 5  # from any building, likewise
STEP_M = 8.0
_OPEN_STEP_M = 16.0  # with nothing in the way, a few metres make no difference
_PLACES = 450  # about so many are tried within `tether.allowed_m`
_FINEST_STEP_M = 1.0
_SURFACE_STEP_M = 5  # a terrain as fine as this is taken to show roofs and trees


@dataclass(frozen=True, eq=False)
class Stations:
    points_m: Array  # stations × [east, north]
    heights_m: Array  # `tether.height_m` at each
    step_m: float  # of the square grid on which they lie

    @classmethod
    def given(cls, scenario: Scenario) -> Self:
        tether = scenario.tether
        return cls(np.array([tether.position_m]), np.array([tether.height_m]), STEP_M)

    @classmethod
    def moved(cls, scenario: Scenario, station_m: tuple[float, float]) -> Self:
        """As an edit would move it, which keeps its height."""
        return cls(np.array([station_m]), np.array([scenario.tether.height_m]), STEP_M)

    @classmethod
    def around(cls, scenario: Scenario) -> Self:
        """Wherever an edit might move it, be that a bad place or a forbidden one, but into no building."""
        step_m = STEP_M * max(tether_range_m(scenario) / (2 * MOVE_M), 1)
        offsets_m = _disc_m((0, 0), STEP_M) * step_m / STEP_M
        points_m = scenario.tether.position_m + offsets_m
        points_m = points_m[_heights_m(scenario, points_m)[1] | ~_near_buildings(scenario, points_m, 0)]
        return cls(points_m, np.full(len(points_m), scenario.tether.height_m), step_m)

    @classmethod
    def permitted(cls, scenario: Scenario) -> Self:
        """Places all over the ground on which it may stand. There may be none."""
        station_m = scenario.tether.position_m
        if scenario.tether.allowed_m:
            return cls._among(scenario, *_within(_useful_area(scenario), station_m))
        if not (scenario.buildings or scenario.terrain):
            return cls._among(scenario, _disc_m(station_m, _OPEN_STEP_M), _OPEN_STEP_M)
        found = cls._among(scenario, _disc_m(station_m, STEP_M), STEP_M)
        if len(found.points_m) < _PLACES / 8:  # open ground is scarce, so look closer
            return cls._among(scenario, _disc_m(station_m, STEP_M / 2), STEP_M / 2)
        return found

    @classmethod
    def _among(cls, scenario: Scenario, points_m: Array, step_m: float) -> Self:
        """Those of the points at which it may stand. The nearest come first, and so win a tie."""
        moves_m = lengths(points_m - scenario.tether.position_m)
        points_m = points_m[np.argsort(moves_m, kind="stable")].round(2)
        heights_m, on_own_roof = _heights_m(scenario, points_m)
        if scenario.tether.allowed_m:
            fits = shapely.intersects_xy(allowed_area(scenario), points_m)
            fits &= on_own_roof | ~_near_buildings(scenario, points_m, scenario.tether.clearance_m)
        else:
            fits = _is_open(scenario, points_m) & is_surveyed(scenario, points_m)
            fits[0] = True  # where it stands now
        return cls(points_m[fits], heights_m[fits], step_m)

    def feet_m(self, scenario: Scenario) -> Array:
        """The height of the cable's foot above the origin's level, at each."""
        return ground_m(scenario, self.points_m) + self.heights_m


def _disc_m(centre_m: tuple[float, float], step_m: float) -> Array:
    """The points of a square grid about the centre, as far as the station may move."""
    half = int(MOVE_M / step_m)
    cells = np.indices((2 * half + 1, 2 * half + 1)).reshape(2, -1).T - half
    offsets_m = step_m * cells.astype(np.float64)
    return centre_m + offsets_m[lengths(offsets_m) <= MOVE_M - 0.01]


def allowed_area(scenario: Scenario) -> shapely.Geometry:
    polygons = [shapely.Polygon(ring_m) for ring_m in scenario.tether.allowed_m]
    return shapely.union_all(shapely.make_valid(polygons))


def antennas_m(scenario: Scenario) -> list[tuple[float, float]]:
    return [*(user.position_m for user in scenario.users), scenario.server.position_m]


def _useful_area(scenario: Scenario) -> shapely.Geometry:
    """The allowed ground near the users and the server. A grid over a whole county would miss them."""
    allowed = allowed_area(scenario)
    nodes = shapely.MultiPoint([*antennas_m(scenario), scenario.tether.position_m])
    near = allowed.intersection(nodes.convex_hull.buffer(tether_range_m(scenario)))
    return near if near.area else allowed


def may_stay(scenario: Scenario) -> bool:
    """Whether the station may stand where it does."""
    if not scenario.tether.allowed_m:
        return True
    return bool(allowed_area(scenario).intersects(shapely.Point(scenario.tether.position_m)))


def _within(area: shapely.Geometry, through_m: tuple[float, float]) -> tuple[Array, float]:
    """A grid over the area, and its step. A part that is too thin for the grid gets one point."""
    step_m = max(round(math.sqrt(area.area / _PLACES)), _FINEST_STEP_M)
    found_m = [np.empty((0, 2))]
    for part in shapely.get_parts(area):
        low, high = np.round((np.reshape(part.bounds, (2, 2)) - through_m) / step_m)
        # A long, thin, slanting part has a box far larger than itself.
        stride = math.ceil(math.sqrt(np.prod(high - low + 1) / 1e6))
        cells = np.mgrid[low[0] : high[0] + 1 : stride, low[1] : high[1] + 1 : stride]
        points_m = through_m + step_m * cells.reshape(2, -1).T
        points_m = points_m[shapely.intersects_xy(part, points_m)]
        if not len(points_m):
            points_m = shapely.get_coordinates(part.representative_point())
        found_m.append(points_m)
    return np.vstack(found_m), step_m


def is_surveyed(scenario: Scenario, points_m: Array) -> Mask:
    """Ground of which nothing was imported looks empty, and so would draw the search to it."""
    known = known_ground(scenario)
    if known is None or not known.intersects(shapely.Point(scenario.tether.position_m)):
        return np.ones(len(points_m), dtype=bool)
    return shapely.intersects_xy(known, points_m)


def _near_buildings(scenario: Scenario, points_m: Array, within_m: float) -> Mask:
    near = np.zeros(len(points_m), dtype=bool)
    if scenario.buildings:
        rows, _ = town(scenario).tree.query(shapely.points(points_m), "dwithin", within_m)
        near[rows] = True
    return near


def _is_open(scenario: Scenario, points_m: Array) -> Mask:
    """A surface model has no outlines, so there the ground must look neither walled in nor high."""
    is_open = ~_near_buildings(scenario, points_m, OPEN_M)
    if scenario.terrain is None or scenario.terrain.step_m > _SURFACE_STEP_M:
        return is_open
    bearings = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    ways = np.column_stack([np.cos(bearings), np.sin(bearings)])

    def rises_m(distances_m: list[float]) -> Array:
        """Points × samples: of the ground at these distances, above that at the point."""
        offsets_m = np.multiply.outer(distances_m, ways).reshape(-1, 2)
        around_m = ground_m(scenario, points_m[:, None] + offsets_m)
        return around_m - ground_m(scenario, points_m)[:, None]

    by_a_wall = rises_m([OPEN_M / 2, OPEN_M]).max(axis=1) > 2
    on_a_roof = rises_m([5, 10, 15, 20, 25]).min(axis=1) < -3
    return is_open & ~by_a_wall & ~on_a_roof


def _heights_m(scenario: Scenario, points_m: Array) -> tuple[Array, Mask]:
    """`tether.height_m` at each point, and whether that lies on the roof on which it stands now.

    A station that leaves its roof must not keep the building's height.
    """
    tether = scenario.tether
    heights_m = np.full(len(points_m), tether.height_m)
    nowhere = np.zeros(len(points_m), dtype=bool)
    if not scenario.buildings:
        return heights_m, nowhere
    built = town(scenario)
    foot_m = place_m(scenario, tether)[2]
    under = built.tree.query(shapely.Point(tether.position_m), "intersects")
    under = under[built.roof_m[under] <= foot_m]
    if not len(under):
        return heights_m, nowhere
    building = under[built.roof_m[under].argmax()]
    on_roof = shapely.intersects_xy(built.footprints[building], points_m)
    heights_m[:] = round(foot_m - built.roof_m[building], 2)
    heights_m[on_roof] = foot_m - ground_m(scenario, points_m[on_roof])
    return heights_m, on_roof
