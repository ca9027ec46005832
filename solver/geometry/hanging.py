"""Where a hanging cable lets the aircraft be: the exact test of a place, and the region in plan."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
import shapely

from solver.geometry.buildings import town_on
from solver.geometry.catenary import Catenaries, Winch
from solver.geometry.sight import GROUND
from solver.geometry.vectors import lengths
from solver.geometry.zones import GRAZE_M
from solver.scenario import Array, Building, Indices, Mask, Scenario, Terrain

# What is wrong at a place: one of these, GROUND, or a building's index.
FREE = -2
TOO_SHORT = -3
TOO_WEAK = -4

RAMP = 0.2  # near the station the cable need rise only this much a metre
_GROUND_PARTS = np.linspace(0, 1, 200)
_OUTLINE_PARTS = np.linspace(0, 1, 33)  # within a centimetre of a cable that sags ten metres
_PLACES_AT_ONCE = 2048
_BEARINGS = 720
_RINGS = 8  # tried on each bearing, before the edges between them are found by halving
_FINE_RINGS = 48
_PRECISION = 1e-3  # of an edge, as a part of the region's radius


@dataclass(frozen=True)
class Rigging:
    """All that a hanging cable's strikes depend on, so that other edits keep the cached region."""

    winch: Winch
    altitude_m: float
    longest_m: float  # the cable, less what is kept spare
    clearance_m: float
    buildings: tuple[Building, ...]
    terrain: Terrain | None

    @classmethod
    def of(cls, scenario: Scenario) -> Self | None:
        """None if the cable is taken to be straight."""
        winch = Winch.of(scenario)
        if winch is None:
            return None
        return cls(
            winch=winch,
            altitude_m=scenario.flight.altitude_m,
            longest_m=(scenario.tether.cable_m or math.inf) - scenario.flight.clearance_m,
            clearance_m=scenario.tether.clearance_m,
            buildings=scenario.buildings,
            terrain=scenario.terrain,
        )

    def hang(self, points_m: Array) -> Catenaries:
        """For the aircraft at each point, rows × [east, north], at the flight's altitude."""
        return self.winch.hang(np.column_stack([points_m, np.full(len(points_m), self.altitude_m)]))

    def faults(self, points_m: Array) -> Indices:
        """For the aircraft at each point, FREE or the first thing that is wrong."""
        chunks = np.array_split(points_m, len(points_m) // _PLACES_AT_ONCE + 1)
        return np.concatenate([self._faults(self.hang(chunk)) for chunk in chunks])

    def _faults(self, cables: Catenaries) -> Indices:
        found = np.full(len(cables.holds), FREE)
        found[cables.length_m > self.longest_m + GRAZE_M] = TOO_SHORT
        found[~cables.holds] = TOO_WEAK
        if self.buildings:
            rows = np.flatnonzero(found == FREE)
            found[rows] = self._buildings_met(cables.at(rows))
        rows = np.flatnonzero(found == FREE)
        found[rows[self.meets_ground(cables.at(rows))]] = GROUND
        return found

    def meets_ground(self, cables: Catenaries) -> Mask:
        highest_m = self.terrain.heights_m.highest if self.terrain else 0.0
        # A cable's height is convex along it, so once above all of the ground it stays above.
        coarse_m = cables.points_m(_OUTLINE_PARTS[::4])[..., 2]
        low = (coarse_m < highest_m + self.clearance_m).any(axis=0)
        if not low.any():
            return np.zeros(len(coarse_m), dtype=bool)
        up_to = _OUTLINE_PARTS[::4][np.flatnonzero(low)[-1]] + _OUTLINE_PARTS[4]
        points_m = cables.points_m(_GROUND_PARTS[: np.searchsorted(_GROUND_PARTS, up_to) + 1])
        ground_m = self.terrain.ground_m(points_m[..., :2]) if self.terrain else 0.0
        out_m = lengths(points_m[..., :2] - cables.foot_m[:2])
        needed_m = np.minimum(self.clearance_m, RAMP * out_m)
        return np.any(points_m[..., 2] - ground_m < needed_m - GRAZE_M, axis=1)

    def _buildings_met(self, cables: Catenaries) -> Indices:
        """For each cable, FREE or the building nearest the station that it comes too near."""
        found = np.full(len(cables.holds), FREE)
        built = town_on(self.buildings, self.terrain)
        points_m = cables.points_m(_OUTLINE_PARTS)
        out_m = lengths(points_m[..., :2] - cables.foot_m[:2])
        station = shapely.Point(cables.foot_m[:2])
        near = built.tree.query(station, "dwithin", out_m.max(initial=0) + self.clearance_m)
        near = near[built.roof_m[near] > cables.foot_m[2]]  # a roof below the station does not count
        gaps_m = shapely.distance(built.footprints[near], station) - self.clearance_m
        for gap_m, building in sorted(zip(gaps_m, near, strict=True)):
            top_m = built.roof_m[building] + self.clearance_m - GRAZE_M
            # Only a cable that gets as far as the building while it is still low can meet it.
            arrives = (points_m[:, :-1, 2] < top_m) & (out_m[:, 1:] >= gap_m)
            rows = np.flatnonzero(arrives.any(axis=1) & (found == FREE))
            if len(rows):
                meets = _pass_near(_below(points_m[rows], top_m), built.footprints[building], self.clearance_m)
                found[rows[meets]] = building
        return found


def _below(points_m: Array, top_m: float) -> Array:
    """Cables × points × [east, north]: each cable in plan, cut off where it rises past `top_m`."""
    low = points_m[..., 2] < top_m
    last = np.minimum(low.sum(axis=1), low.shape[1] - 1)
    cables = np.arange(len(points_m))
    before_m = points_m[cables, last - 1]
    way_m = points_m[cables, last] - before_m
    part = np.clip((top_m - before_m[:, 2]) / np.maximum(way_m[:, 2], 1e-12), 0, 1)
    cut_m = before_m[:, :2] + np.where(low[:, -1], 1, part)[:, None] * way_m[:, :2]
    kept = last.max() + 1
    return np.where(low[:, :kept, None], points_m[:, :kept, :2], cut_m[:, None])


def _pass_near(lines_m: Array, footprint: shapely.Geometry, clearance_m: float) -> Mask:
    """Of lines in plan, lines × points × 2."""
    west, south, east, north = footprint.bounds
    boxed = (lines_m.max(axis=1) >= [west - clearance_m, south - clearance_m]).all(axis=1)
    boxed &= (lines_m.min(axis=1) <= [east + clearance_m, north + clearance_m]).all(axis=1)
    gaps_m = shapely.distance(footprint, shapely.linestrings(lines_m[boxed]))
    boxed[boxed] = gaps_m <= max(clearance_m - GRAZE_M, 0)
    return boxed


def _ways(count: int) -> Array:
    """Unit vectors, evenly round the circle."""
    bearings = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([np.cos(bearings), np.sin(bearings)])


@lru_cache(maxsize=32)
def furthest_m(rigging: Rigging, outer_m: float) -> float:
    """The cable's length, its winch or flat ground stops the aircraft within this, on every bearing."""
    ways = _ways(36 if rigging.winch.feels_wind else 1)
    station_m = np.array(rigging.winch.foot_m[:2])

    def free(out_m: Array) -> Mask:
        """Whether any bearing is free, at each distance."""
        cables = rigging.hang((station_m + out_m[:, None, None] * ways).reshape(-1, 2))
        fits = cables.holds & (cables.length_m <= rigging.longest_m)
        if not rigging.terrain:
            fits &= ~rigging.meets_ground(cables)
        return np.any(fits.reshape(len(out_m), -1), axis=1)

    low_m = 0.0
    high_m = outer_m
    for _ in range(4):
        out_m = np.linspace(low_m, high_m, 17)
        fitting = np.flatnonzero(free(out_m))
        if not len(fitting) or fitting[-1] == len(out_m) - 1:
            return high_m  # with no free place at all, the strikes name the cause
        low_m, high_m = out_m[fitting[-1] : fitting[-1] + 2]
    return float(low_m) or outer_m


@lru_cache(maxsize=16)
def fouled_area(rigging: Rigging, outer_m: float) -> shapely.Geometry:
    """Where, within `outer_m` of the station, the cable would be at fault. It errs on the safe side."""
    station_m = np.array(rigging.winch.foot_m[:2])
    ways = _ways(_BEARINGS)
    free_m, stretches = _scanned(rigging, ways, np.linspace(0, outer_m, _RINGS + 1))
    if rigging.winch.feels_wind:
        # Wind slants the sides of a building's shadow, so a corner can slip between two rings.
        winch = rigging.winch
        blown = winch.drag_kg_m2 * np.square(winch.wind_m_s).sum() / (winch.weight_n_per_m + 1e-9)
        width = int(min(3 + 14 * blown, 24))
        bounded_m = np.minimum(free_m, outer_m)
        sides = np.flatnonzero(np.abs(bounded_m - np.roll(bounded_m, 1)) > outer_m / _FINE_RINGS)
        near = np.unique((sides[:, None] + np.arange(-width, width)) % _BEARINGS)
        free_m[near], more = _scanned(rigging, ways[near], np.linspace(0, outer_m, _FINE_RINGS + 1))
        stretches += more
    return shapely.union_all([beyond(station_m, free_m, outer_m), *stretches])


def _scanned(rigging: Rigging, ways: Array, rings_m: Array) -> tuple[Array, list[shapely.Geometry]]:
    """Along each way, from where on the cable is at fault for good; and shapes round faults that end."""
    station_m = np.array(rigging.winch.foot_m[:2])
    fouled = np.ones((len(ways), len(rings_m)), dtype=bool)
    fouled[:, 0] = rigging.faults(station_m[None]) != FREE
    for ring in range(1, len(rings_m)):
        # In still air a cable only gets lower further out, so a fault lasts.
        unknown = ~fouled[:, ring - 1] | rigging.winch.feels_wind
        fouled[unknown, ring] = rigging.faults(station_m + rings_m[ring] * ways[unknown]) != FREE

    rays, inner = np.nonzero(fouled[:, :-1] != fouled[:, 1:])
    begins = fouled[rays, inner + 1]
    free_m = rings_m[inner + ~begins]
    bad_m = rings_m[inner + begins]
    while np.abs(bad_m - free_m).max(initial=0) > _PRECISION * rings_m[-1]:
        middle_m = (free_m + bad_m) / 2
        bad = rigging.faults(station_m + middle_m[:, None] * ways[rays]) != FREE
        bad_m = np.where(bad, middle_m, bad_m)
        free_m = np.where(bad, free_m, middle_m)

    stretches = []
    begun_m = np.where(fouled[:, 0], 0.0, np.inf)
    for ray, edge_m, beginning in zip(rays, free_m, begins, strict=True):
        if not beginning:
            ends_m = station_m + np.outer([begun_m[ray], edge_m], ways[ray])
            width_m = 2 * np.pi * edge_m / _BEARINGS
            stretches.append(shapely.LineString(ends_m).buffer(width_m, cap_style="square"))
        begun_m[ray] = edge_m if beginning else np.inf
    return begun_m, stretches


def beyond(station_m: Array, free_m: Array, outer_m: float) -> shapely.Geometry:
    """The disc of `outer_m`, less what is free on each of evenly spread bearings and on its neighbours."""
    if free_m.min() >= outer_m:
        return shapely.Polygon()
    ways = _ways(len(free_m))
    free_m = np.minimum.reduce([np.roll(free_m, 1), free_m, np.roll(free_m, -1)])
    free = shapely.Polygon(station_m + free_m.clip(1e-3, outer_m)[:, None] * ways)
    return disc(station_m, outer_m, len(ways)).difference(free.simplify(1e-3).buffer(0))


def disc(station_m: Array, outer_m: float, bearings: int) -> shapely.Polygon:
    """Just inside the circle, so that a free bearing's end lies outside it."""
    return shapely.Polygon(station_m + (outer_m * (1 - 1e-4)) * _ways(bearings)[::8])
