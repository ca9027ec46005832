"""How far the aircraft can go from each of many stations, at any altitude.

All cables from one station, straight or hanging, differ only in the angle at which they leave it,
and a steeper one is higher all along. So each roof asks for a least angle, and the aircraft can be
wherever its own cable is steeper than all that the roofs before it ask. This is an estimate for
ranking set-ups: it takes the air to be still, and roofs from a raster.
"""

import math
from dataclasses import replace

import numpy as np
import shapely

from solver.geometry.buildings import town
from solver.geometry.catenary import Winch
from solver.geometry.hanging import RAMP
from solver.optimize.setup.stations import Stations
from solver.optimize.watch import checkpoint
from solver.scenario import Array, Indices, Scenario, ground_m

_BEARINGS = 72
_RADII = 44
_HEIGHTS = 600  # in the table of cables
_ROOF_CELL_M = 2.0
_MOST_ROOF_CELLS = 1000  # each way


def longest_range_m(scenario: Scenario) -> float:
    """Over the ground, at any altitude."""
    return min(scenario.tether.range_m or math.inf, scenario.tether.cable_m or math.inf)


def bearing_indices(ways_m: Array) -> Indices:
    """For each [east, north], the nearest of the bearings on which the reach is known."""
    turns = np.arctan2(ways_m[..., 1], ways_m[..., 0]) / (2 * np.pi)
    return np.round(turns * _BEARINGS).astype(np.intp) % _BEARINGS


class _Cables:
    """A table of the cables from a station to each radius and height above it."""

    def __init__(self, scenario: Scenario, radii_m: Array, lowest_m: float, highest_m: float) -> None:
        self._lowest_m = lowest_m
        self._step_m = (highest_m - lowest_m) / (_HEIGHTS - 1)
        heights_m = np.linspace(lowest_m, highest_m, _HEIGHTS)
        out_m, up_m = np.meshgrid(np.maximum(radii_m, 0.01), heights_m, indexing="ij")
        tether = scenario.tether
        cable_m = tether.cable_m or math.inf
        clearance_m = scenario.flight.clearance_m

        winch = Winch.of(scenario)
        if winch is None:
            angle_rad = np.arctan2(up_m, out_m)
            fits = np.hypot(out_m + clearance_m, up_m) <= cable_m
        else:
            winch = replace(winch, foot_m=(0, 0, 0), wind_m_s=(0, 0))
            cables = winch.hang(np.stack([out_m, 0 * out_m, up_m], axis=-1))
            lift_at_foot_n = -cables.pull_n[..., 2] - cables.load_n_per_m * cables.length_m
            # A place that no cable reaches lies below all of them.
            angle_rad = np.arctan2(lift_at_foot_n, -cables.pull_n[..., 0])
            angle_rad[~cables.holds] = -np.pi
            fits = cables.holds & (cables.length_m + clearance_m <= cable_m)
        fits &= out_m + clearance_m <= (tether.range_m or math.inf)
        self._angle_rad = angle_rad.astype(np.float32)
        self._flown_angle_rad = np.where(fits, self._angle_rad, -np.inf)

    def _cells(self, heights_m: Array) -> Indices:
        rows = np.floor((heights_m - self._lowest_m) / self._step_m).clip(0, _HEIGHTS - 1)
        return rows.astype(np.intp) + _HEIGHTS * np.arange(len(self._angle_rad))

    def angle_through_rad(self, heights_m: Array) -> Array:
        """Of the cable that passes through each height, … × radii."""
        return self._angle_rad.take(self._cells(heights_m))

    def angle_to_aircraft_rad(self, heights_m: Array) -> Array:
        """The same for a cable that ends there, and −inf if the tether does not let it."""
        return self._flown_angle_rad.take(self._cells(heights_m))


def _roofs_m(scenario: Scenario, points_m: Array, within_m: float) -> Array:
    """The highest roof within this of each point (… × 2), or −inf."""
    if not scenario.buildings:
        return np.full(points_m.shape[:-1], -np.inf)
    built = town(scenario)
    low_m = np.array([points_m[..., 0].min(), points_m[..., 1].min()])
    high_m = np.array([points_m[..., 0].max(), points_m[..., 1].max()])
    cell_m = max(_ROOF_CELL_M, (high_m - low_m).max() / _MOST_ROOF_CELLS)
    raster_m = np.full(np.ceil((high_m - low_m) / cell_m).astype(int) + 1, -np.inf, np.float32)

    near = built.tree.query(shapely.box(*(low_m - within_m), *(high_m + within_m)))
    grown = shapely.buffer(shapely.make_valid(built.footprints[near]), within_m, quad_segs=2)
    for outline, roof_m in zip(grown, built.roof_m[near], strict=True):
        if outline.is_empty:
            continue
        box = np.ceil((np.reshape(outline.bounds, (2, 2)) - low_m) / cell_m).astype(int)
        (west, south), (east, north) = box.clip(0, raster_m.shape)
        east_m = low_m[0] + cell_m * np.arange(west, east)
        north_m = low_m[1] + cell_m * np.arange(south, north)
        covered = shapely.intersects_xy(outline, east_m[:, None], north_m)
        patch_m = raster_m[west:east, south:north]
        patch_m[covered] = np.maximum(patch_m[covered], roof_m)
    cells = ((points_m - low_m) / cell_m + 0.5).astype(np.intp)
    return raster_m[cells[..., 0], cells[..., 1]]


def _against_a_wall(scenario: Scenario, stations: Stations) -> Indices:
    """The stations whose cable has no clearance even at its foot. The raster is too coarse to tell."""
    if not scenario.buildings:
        return np.empty(0, dtype=np.intp)
    built = town(scenario)
    rows, buildings = built.tree.query(shapely.points(stations.points_m), "dwithin", scenario.tether.clearance_m)
    return rows[built.roof_m[buildings] > stations.feet_m(scenario)[rows]]


class Reach:
    def __init__(self, scenario: Scenario, stations: Stations, highest_altitude_m: float) -> None:
        self._radii_m = np.linspace(0, longest_range_m(scenario), _RADII)
        self._feet_m = stations.feet_m(scenario)
        bearings = np.linspace(0, 2 * np.pi, _BEARINGS, endpoint=False)
        ways = np.column_stack([np.cos(bearings), np.sin(bearings)])
        # Stations × bearings × radii, here and below.
        points_m = stations.points_m[:, None, None] + ways[:, None] * self._radii_m[:, None]
        level_m = ground_m(scenario, points_m)
        checkpoint()

        clearance_m = scenario.flight.clearance_m
        lowest_flight_m = np.maximum(level_m, _roofs_m(scenario, points_m, clearance_m)) + clearance_m
        self._lowest_flight_m = np.maximum.accumulate(lowest_flight_m, axis=2, dtype=np.float32)
        checkpoint()

        clearance_m = scenario.tether.clearance_m
        feet_m = self._feet_m[:, None, None]
        if scenario.tether.tension_n:
            level_m = level_m + np.minimum(clearance_m, RAMP * self._radii_m)
        # A roof that is first met at one radius begins, on average, half a step before it.
        ahead_m = ways[:, None] * (self._radii_m[1] / 2 * (self._radii_m > 0))[:, None]
        roofs_m = _roofs_m(scenario, points_m + ahead_m, clearance_m)
        roofs_m[roofs_m <= feet_m] = -np.inf  # a roof below the station does not count
        to_clear_m = np.maximum(level_m, roofs_m + clearance_m) - feet_m
        highest_m = max(highest_altitude_m - self._feet_m.min(), 1)
        self._cables = _Cables(scenario, self._radii_m, min(to_clear_m.min(), 0), highest_m)
        least_rad = self._cables.angle_through_rad(to_clear_m)
        self._least_angle_rad = np.maximum.accumulate(least_rad, axis=2)
        self._least_angle_rad[_against_a_wall(scenario, stations)] = np.inf

    def at_m(self, altitude_m: float) -> Array:
        """Stations × bearings: the distance over the ground, or less than 0 if it cannot even rise."""
        rises_m = np.repeat(altitude_m - self._feet_m[:, None], _RADII, axis=1)
        angle_rad = self._cables.angle_to_aircraft_rad(rises_m)[:, None]
        clear = (angle_rad >= self._least_angle_rad) & (self._lowest_flight_m <= altitude_m)
        return (clear.sum(axis=2) - 1) * self._radii_m[1]
